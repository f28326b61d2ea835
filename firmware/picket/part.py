"""What detectors and front-end stages share: state that lives in arrays, and their kernels."""

from array import array

from picket import kernels
from picket.kernels.common import EXPLAIN, FEATURES, LAG, NEW_INTERVAL, OUT, RESTORE, STEP

if False:
    from typing import Any


class Part:
    """Keeps all that changes in `arrays`, so that reset, save, load and scrubbing are generic."""

    SEES_MISSING = False  # true where a Monitor should pass MISSING on, and not the held value

    features = 1
    arrays: "tuple[Any, ...]" = ()
    parts: "tuple[Any, ...]" = ()  # where there are several to save as one
    state_bytes = 0
    _code: "Any" = None  # its kernels

    def _own(self, typecode: str, length: int) -> "array[int]":
        """Allocate zeroed state. Word 0 of a part's first array counts its saturations."""
        size = length * len(bytes(array(typecode, [0])))
        # Made from bytes, a large array would need twice its size for a moment.
        state = array(typecode, range(length) if typecode == "i" else bytes(size))
        for i in range(length):
            state[i] = 0
        self.arrays += (state,)
        self.state_bytes += size
        return state

    def _link(self, module: str, slots: "dict[int, Any]") -> None:
        """Make the table that the kernels of `module` work on, and let them set the state up."""
        self._backend = kernels.backend()
        self._code = code = kernels.code(module)
        slots[FEATURES] = self.features
        slots[LAG] = 0
        for slot, name in (
            (STEP, "step"),
            (EXPLAIN, "explain"),
            (NEW_INTERVAL, "new_interval"),
            (RESTORE, "restore"),
        ):
            if hasattr(code, name):
                slots[slot] = name
        self._out: Any = slots.get(OUT)
        self._table = kernels.link(self, code, slots)
        self._step = code.step
        self._restored()
        if self._backend == "ulab":
            from picket.kernels.attaching import attach

            attach(self, module, self.features)

    def _restored(self) -> None:
        """Rebuild whatever derives from the arrays, after a reset or a load."""
        if hasattr(self._code, "restore"):
            self._code.restore(self._table)

    def new_interval(self) -> None:
        """The next sample does not follow the last: drop recent history, keep what was learned."""
        if hasattr(self._code, "new_interval"):
            self._code.new_interval(self._table)

    def saturations(self) -> int:
        """How many times a value was clamped to its range."""
        return self.arrays[0][0] if self.arrays else 0

    def reset(self) -> None:
        """Forget everything."""
        for state in self.arrays:
            for i in range(len(state)):
                state[i] = 0
        self._restored()

    def save(self) -> bytes:
        """Return the whole state. It loads on any board and back end, given the same settings."""
        from picket.snapshot import pack

        return pack(self.parts or (self,))

    def load(self, data: bytes) -> None:
        """Continue from `save`'s bytes. On a ValueError the state is as it was."""
        from picket.snapshot import unpack

        unpack(self.parts or (self,), data)


class Stage(Part):
    """A step of the front end: `process` turns `features` integers into `outputs` integers."""

    MIXES = False  # true where output i is no longer channel i

    def __init__(self, features: int) -> None:
        self.features = self.outputs = features

    def process(self, x: "array[int]") -> "array[int]":
        self._step(self._table, x)
        return self._out
