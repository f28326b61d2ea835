"""The interface of every detector."""

from picket._port import const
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
