"""The memory that the host shares with a board under QEMU: its mailbox and its disk."""

import mmap
from pathlib import Path

import numpy as np

from picket_host.errors import UsageError
from picket_host.output import replacing

SIZE = 16 << 20  # fixed by QEMU's MPS2 machines

# These mirror memory.ld, mphalport.h and disk.c in boards/cortex.
_INPUT_BYTES = 65536
_DISK_OFFSET = 0x20000
_BLOCK_BYTES, _BLOCKS, _ENTRIES, _PATH_BYTES = 4096, 1024, 512, 128
_DIRECTORY, _FILE = 0x4000, 0x8000
_SENT, _TAKEN, _MAILBOX_WORDS = 3, 4, 7
_ENTRY = np.dtype(
    [("path", f"S{_PATH_BYTES}"), ("kind", "<u4"), ("size", "<u4"), ("blocks", "<u2", _BLOCKS)]
)
_DISK = np.dtype(
    [
        ("entries_used", "<u4"),
        ("entries", _ENTRY, _ENTRIES),
        ("taken", "u1", _BLOCKS),
        ("blocks", "u1", (_BLOCKS, _BLOCK_BYTES)),
    ]
)


class SharedMemory:
    def __init__(self, path: Path, offset: int, settings: tuple[int, int, int]) -> None:
        """`settings`: the heap's bytes, an instruction's picoseconds, instructions a tick."""
        with open(path, "w+b") as file:
            file.truncate(SIZE)
            memory = mmap.mmap(file.fileno(), SIZE - offset, offset=offset)
        self._words = np.frombuffer(memory, "<u4", _MAILBOX_WORDS)
        self._input = np.frombuffer(memory, "u1", _INPUT_BYTES, 4 * _MAILBOX_WORDS)
        self._disk = np.frombuffer(memory, _DISK, 1, _DISK_OFFSET)[0]
        self._words[:_SENT] = settings
        self._loaded: list[Path] = []

    def room(self) -> int:
        """How many bytes `send` can take now."""
        return _INPUT_BYTES - (int(self._words[_SENT]) - int(self._words[_TAKEN])) % 2**32

    def send(self, data: bytes) -> None:
        sent = int(self._words[_SENT])
        self._input[(sent + np.arange(len(data))) % _INPUT_BYTES] = np.frombuffer(data, "u1")
        self._words[_SENT] = (sent + len(data)) % 2**32

    def load_files(self, folder: Path) -> None:
        """Fill the disk from a folder, while the board is idle."""
        self._loaded = sorted(folder.rglob("*"))
        used = 0
        for index, path in enumerate(self._loaded):
            name = ("/" + path.relative_to(folder).as_posix()).encode()
            data = b"" if path.is_dir() else path.read_bytes()
            end = used + -(-len(data) // _BLOCK_BYTES)
            if index == _ENTRIES or end > _BLOCKS or len(name) >= _PATH_BYTES:
                raise UsageError(
                    f"{path} does not fit the board's disk: it holds {_ENTRIES} files, "
                    f"4 MB, and paths of {_PATH_BYTES - 1} bytes"
                )
            entry = self._disk["entries"][index]
            entry["path"], entry["size"] = name, len(data)
            entry["kind"] = _DIRECTORY if path.is_dir() else _FILE
            entry["blocks"][: end - used] = range(used, end)
            self._disk["blocks"][used:end].flat[: len(data)] = np.frombuffer(data, "u1")
            self._disk["taken"][used:end] = 1
            used = end
        self._disk["entries_used"] = len(self._loaded)

    def save_files(self, folder: Path) -> None:
        """Make the folder follow what the board did to its disk, once it has stopped."""
        contents: dict[Path, bytes | None] = {}
        for entry in self._disk["entries"][self._disk["entries"]["kind"] != 0]:
            name = entry["path"].partition(b"\0")[0].decode(errors="replace")
            blocks = entry["blocks"][: -(-int(entry["size"]) // _BLOCK_BYTES)]
            data = self._disk["blocks"][blocks % _BLOCKS].tobytes()[: entry["size"]]
            if ".." not in name.split("/"):  # native code can overwrite any of this memory
                contents[folder / name.lstrip("/")] = data if entry["kind"] == _FILE else None
        for path in reversed(self._loaded):
            if path.is_file() and contents.get(path) is None:
                path.unlink()
            elif path.is_dir() and contents.get(path, b"") is not None and not any(path.iterdir()):
                path.rmdir()
        for path, content in sorted(contents.items()):
            if content is None:
                path.mkdir(parents=True, exist_ok=True)
            elif not path.is_file() or path.read_bytes() != content:
                with replacing(path, "wb") as file:
                    file.write(content)
