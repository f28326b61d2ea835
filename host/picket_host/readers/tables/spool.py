"""An append-only table that moves from memory to a temporary file when it grows."""

import tempfile
import weakref
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from picket_host.errors import UsageError

_MEMORY_BYTES = 16 << 20


class Spool:
    """Rows of `width` numbers. Append them all, then read any span, any number of times."""

    def __init__(self, width: int, dtype: DTypeLike = np.float64) -> None:
        self.width = width
        self.rows = 0
        self._dtype = np.dtype(dtype)
        self._memory = bytearray()
        self._file: IO[bytes] | None = None

    def append(self, block: NDArray[Any]) -> None:
        self._memory += np.ascontiguousarray(block, self._dtype).tobytes()
        self.rows += len(block)
        if self._file is not None or len(self._memory) > _MEMORY_BYTES:
            self._spill()

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """A copy of rows `start` to `stop`, which must exist."""
        shape = (max(stop - start, 0), self.width)
        if 0 in shape:
            return np.empty(shape, self._dtype)
        offset = start * self.width * self._dtype.itemsize
        if self._file is None:
            return np.ndarray(shape, self._dtype, self._memory, offset).copy()
        # A map for each read: no file position to share, and no page stays resident.
        return np.array(np.memmap(self._file, self._dtype, "r", offset, shape))

    def _spill(self) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="picket-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.write(self._memory)
            self._file.flush()
        except OSError as error:
            raise UsageError(
                f"cannot keep a long recording in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with room"
            ) from error
        self._memory = bytearray()
