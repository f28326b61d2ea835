"""The interface of every detector."""

from picket._port import const
from picket.kernels.common import LAG, MODE, SCORE
from picket.part import Part

if False:
    from array import array
    from typing import Any

ALARM = const(256)
SCORE_MAX = const(0x1FFFFF)


class Detector(Part):
    """`update` scores one sample, and sets `alarm` (the score is 256 or more) and `mode`."""

    MODES: "tuple[str, ...]" = ("learning", "watching")

    def __init__(self, features: int = 1) -> None:
        if not isinstance(features, int) or features < 1:
            raise ValueError("features must be a whole number, 1 or more")
        self._expect(features)
        self.alarm = False
        self.mode = 0
        self.lag = 0  # how many samples back the latest score points

    if False:  # each subclass has its own, and a stub would take heap

        def update(self, sample: "Any") -> int: ...

    def explain(self) -> "array[int] | None":
        """Signed evidence per feature for the latest score, where the method has any."""
        return None

    def reset(self) -> None:
        self.alarm = False
        self.mode = self.lag = 0
        super().reset()


class Compiled(Detector):
    """A detector whose whole step is a kernel. Its verdict is in its table."""

    def __init__(self, features: int = 1) -> None:
        if not isinstance(features, int) or features < 1:
            raise ValueError("features must be a whole number, 1 or more")
        self._expect(features)

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            sample = self._take(sample)
        sample = self._step(self._table, sample)
        if sample > SCORE_MAX:
            self._attend()
            return sample & SCORE_MAX
        return sample

    if False:  # only where `step` can ask for it

        def _attend(self) -> None: ...

    @property
    def alarm(self) -> bool:  # type: ignore[override]
        return self._table[SCORE] >= ALARM

    @property
    def mode(self) -> int:  # type: ignore[override]
        return self._table[MODE] & 255

    @property
    def lag(self) -> int:  # type: ignore[override]
        """How many samples back the latest score points."""
        return self._table[LAG]

    def explain(self) -> "array[int] | None":
        if hasattr(self._code, "explain") and self._code.explain(self._table):
            return self._out
        return None

    def reset(self) -> None:
        self._table[SCORE] = self._table[MODE] = self._table[LAG] = 0
        Part.reset(self)
