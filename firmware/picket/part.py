"""What detectors and front-end stages share: state that lives in arrays, and taking samples."""

from array import array

from picket import kernels
from picket._port import ON_BOARD, const
from picket.kernels.common import EXPLAIN, FEATURES, LAG, NEW_INTERVAL, OUT, RESTORE, STEP

if False:
    from typing import Any

SAMPLE_MAX = const(0x7FFFFF)

# A built-in name is found by a linear search, after a miss among the globals.
_type, _len, _round = type, len, round
_NUMBERS = (int, float, bool, type(None))


class Part:
    """Keeps all that changes in `arrays`, so that reset, save, load and scrubbing are generic.

    There are no properties here: one would slow every attribute store of every subclass.
    """

    features = 1
    arrays: "tuple[Any, ...]" = ()
    parts: "tuple[Any, ...]" = ()  # where there are several to save as one
    state_bytes = 0
    _code: "Any" = None  # its kernels
    _direct: "Any" = ()  # the caller's array, once it is known to hold 32-bit integers
    _foreign: "Any" = None  # the caller's array, once it is known to hold something else
    sample: "Any" = None  # an array for the caller to fill, and where other forms are copied

    def _own(self, typecode: str, length: int) -> "array[int]":
        """Allocate zeroed state. Word 0 of a part's first array counts its saturations."""
        size = length * (4 if typecode in "iI" else 2 if typecode in "hH" else 1)
        # Made from bytes, a large array would need twice its size for a moment.
        state = array(typecode, range(length) if typecode == "i" else bytes(size))
        for i in range(length):
            state[i] = 0
        self.arrays += (state,)
        self.state_bytes += size
        return state

    def _link(self, module: str, slots: "dict[int, Any]") -> None:
        """Make the table that the kernels of `module` work on, and let them set the state up."""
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
        kernels.attach(self, module)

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

    def _take(self, sample: "Any", missing: "int | None" = None) -> "array[int]":
        """Return the sample as an array('i'). None and NaN become `missing`, or are held."""
        if sample is self._direct:
            return sample
        if _type(sample) is array and sample is not self._foreign and self._recognise(sample):
            return sample
        return self._convert(sample, missing)

    def _recognise(self, sample: "array[int]") -> bool:
        """Kernels check no bounds, and MicroPython's arrays do not tell their type code.

        They do refuse to be compared across types, and that needs no allocation.
        """
        if _len(sample) != self.features or not (ON_BOARD or sample.typecode == "i"):
            return False
        try:
            sample == self.sample  # noqa: B015
        except Exception:  # a MemoryError instead, under heap_lock
            self._foreign = sample
            return False
        self._direct = sample
        return True

    def _convert(self, sample: "Any", missing: "int | None") -> "array[int]":
        single = _type(sample) in _NUMBERS or not (ON_BOARD or hasattr(sample, "__len__"))
        i = 1 if single else _len(sample)
        if i != self.features:
            raise ValueError("a sample needs %d values, not %d" % (self.features, i))
        while i:
            i -= 1
            value = sample if single else sample[i]
            if value is None or value != value or value == missing:
                if missing is not None:
                    self.sample[i] = missing
            elif -SAMPLE_MAX <= value <= SAMPLE_MAX:
                self.sample[i] = _round(value)
            else:
                self.sample[i] = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
                self.arrays[0][0] += 1
        return self.sample

    def _expect(self, features: int) -> None:
        """Prepare `_take`, so that it never has to grow the instance."""
        self.features = features
        self.sample = self._direct = array("i", bytes(4 * features))
        self._foreign = None


class Stage(Part):
    """A step of the front end: `process` turns `features` integers into `outputs` integers."""

    MIXES = False  # true where output i is no longer channel i

    def __init__(self, features: int) -> None:
        self.features = self.outputs = features

    def process(self, x: "array[int]") -> "array[int]":
        self._step(self._table, x)
        return self._out
