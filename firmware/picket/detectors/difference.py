"""The consecutive-difference baseline."""

from array import array

from picket import kernels
from picket._settings import q8, whole
from picket.detectors.detector import Detector

if False:
    from typing import Any


class Difference(Detector):
    """Score the step between consecutive samples, each channel over its usual step.

    The score is the root mean square of those ratios, with `threshold` as the alarm level. The
    usual step is the mean absolute step of about the last `memory` samples, and at least one
    count. The first `warmup` steps only teach it.

    It needs no scaling and sees any abrupt change at once. It is blind to slow change, marks only
    the edges of an event, and takes each flip of a rarely changing flag for one.
    Cost: two divisions and three words of state a channel.

    >>> detector = Difference(1)
    >>> max(detector.update(1000 + i % 3) for i in range(100)) < 256
    True
    >>> detector.update(1100) > 256
    True

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 1, which does not scale the channels.
    """

    def __init__(
        self, features: int = 1, *, threshold: float = 6.0, memory: int = 128, warmup: int = 32
    ) -> None:
        super().__init__(features)
        whole("difference: features", features, 1, 1000)
        whole("difference: memory", memory, 2, 65536)
        whole("difference: warmup", warmup, 1, 65536)
        level = q8("difference: threshold", threshold, 1, 1000)
        self._settings = array("i", (features, memory, warmup, level, 0, 0, 0, 0, 0))
        self._state = self._own("i", 3 + 3 * features)
        self._ratios = array("i", [0] * features)
        self._step = kernels.load("difference").step

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            sample = self._take(sample)
        score = self._step(sample, self._state, self._ratios, self._settings)
        if score < 0:
            self.mode = score = 0
        else:
            self.mode = 1
        self.alarm = score >= 256
        return score

    def new_interval(self) -> None:
        self._state[2] = 0  # there is no previous sample

    def explain(self) -> "array[int]":
        return self._ratios
