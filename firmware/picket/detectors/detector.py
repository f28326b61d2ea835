"""The interface of every detector."""

from array import array

from picket import kernels
from picket._port import ON_BOARD, const
from picket.kernels.common import ALARM, LAG, MODE, SAMPLE_MAX, SCORE, SCORE_MAX
from picket.part import Part

if False:
    from typing import Any

_MISSING = const(-0x800000)
_DOOR_END = const(8)  # the last slot of `_door`'s table

# A built-in name is found by a linear search, after a miss among the globals.
_type, _len, _int = type, len, int
_NUMBERS = (int, float, bool, type(None))


class Detector(Part):
    """`update` scores one sample, and sets `alarm` (the score is 256 or more) and `mode`."""

    MODES: "tuple[str, ...]" = ("learning", "watching")
    MERGE_GAP = 13  # a Monitor's default

    _resolution: "Any" = None  # for each channel, if it was stated
    _rounding: "Any" = None  # these two are made on first use
    _feeder: "Any" = None
    _door: "Any" = None  # False where a sample costs so much that `_door` is not worth its heap

    def __init__(self, features: int = 1) -> None:
        if not isinstance(features, int) or features < 1:
            raise ValueError("features must be a whole number, 1 or more")
        self.features = features
        self.sample = self._direct = array("i", bytes(4 * features))
        self._foreign: Any = None  # the caller's array, once it is known not to hold int32
        self._number: Any = int if features == 1 else None  # the type that is a whole sample

    def _link(self, module: str, slots: "dict[int, Any]") -> None:
        super()._link(module, slots)
        native = self._backend in kernels.BACKENDS[:2]
        if native and self._door is None and type(self).update is Detector.update:
            code = kernels.code("picket.detectors._door")
            code.attach(self, code, kernels.link(self, code, {_DOOR_END: 0}))

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            if _type(sample) is self._number and -SAMPLE_MAX <= sample <= SAMPLE_MAX:
                self.sample[0] = sample
                sample = self.sample
            else:
                sample = self._take(sample)
        sample = self._step(self._table, sample)
        if sample > SCORE_MAX:
            self._attend()
            return sample & SCORE_MAX
        return sample

    if False:  # only where `step` can ask for it

        def _attend(self) -> None: ...

    @property
    def alarm(self) -> bool:
        return self._table[SCORE] >= ALARM

    @property
    def mode(self) -> int:
        return self._table[MODE] & 255

    @property
    def lag(self) -> int:
        """How many samples back the latest score points."""
        return self._table[LAG]

    def explain(self) -> "array[int] | None":
        """Signed evidence per feature for the latest score, where the method has any."""
        if hasattr(self._code, "explain") and self._code.explain(self._table):
            return self._out
        return None

    def reset(self) -> None:
        self._table[SCORE] = self._table[MODE] = self._table[LAG] = 0
        super().reset()

    def update_block(self, samples: "Any", scores: "array[int] | None" = None) -> int:
        """`update` for many samples, each after the last. Returns the highest score."""
        if not self._feeder:
            from picket.detectors._blocks import Feeder

            self._feeder = Feeder(self)
            if type(self).update_block is Detector.update_block:  # later blocks save a call
                self.update_block = self._feeder.update  # type: ignore[method-assign]
        return self._feeder.update(samples, scores)

    def set_resolution(self, resolution: "float | list[float]") -> "Any":
        """From now on samples are readings, and a change of this size is one count."""
        from picket.detectors._rounding import set_resolution

        set_resolution(self, resolution)
        return self

    def _take(self, sample: "Any") -> "array[int]":
        """Return the sample as an array('i'). None and NaN are held, or become MISSING."""
        if sample is self._direct:
            return sample
        if _type(sample) is array and sample is not self._foreign and self._recognise(sample):
            return sample
        return self._convert(sample)

    def _recognise(self, sample: "array[int]") -> bool:
        """Kernels check no bounds, and MicroPython's arrays do not tell their type code.

        They do refuse to be compared across types, and that needs no allocation.
        """
        if _len(sample) != self.features or self._resolution:
            return False
        if not (ON_BOARD or sample.typecode == "i"):
            return False
        try:
            sample == self.sample  # noqa: B015
        except Exception:  # a MemoryError instead, under heap_lock
            self._foreign = sample
            return False
        self._direct = sample
        return True

    def _convert(self, sample: "Any") -> "array[int]":
        single = _type(sample) in _NUMBERS or not (ON_BOARD or hasattr(sample, "__len__"))
        i = 1 if single else _len(sample)
        if i != self.features:
            raise ValueError("a sample needs %d values, not %d" % (self.features, i))
        while i:
            i -= 1
            value = sample if single else sample[i]
            if value is None or value != value or (value == _MISSING and self.SEES_MISSING):
                if self.SEES_MISSING:
                    self.sample[i] = _MISSING
                continue
            if _type(value) is not _int or self._resolution:
                value = self._round(i, value)
            if not -SAMPLE_MAX <= value <= SAMPLE_MAX:
                value = 1 << 24 if value > 0 else -1 << 24  # the kernel clamps it, and counts
            self.sample[i] = value
        return self.sample

    def _round(self, i: int, value: float) -> int:
        if not self._rounding:
            from picket.detectors._rounding import Rounding

            self._rounding = Rounding(self.features)
        return self._rounding.counts(i, value, self._resolution)
