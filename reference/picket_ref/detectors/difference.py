"""The consecutive difference (Daigavane et al., Eq. 1), each channel over its usual step."""

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, Decision, Detector, Vector

_RATIO_MAX = 1024.0


class Difference(Detector):
    def __init__(
        self, features: int = 1, *, threshold: float = 6.0, memory: int = 128, warmup: int = 32
    ) -> None:
        self.threshold, self.memory, self.warmup = threshold, memory, warmup
        self.usual = np.zeros(features)
        self.last: Vector | None = None
        self.steps = 0

    def new_interval(self) -> None:
        self.last = None

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        x = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        last, self.last = self.last, x
        self.mode = int(self.steps >= self.warmup)
        if last is None:
            return 0.0
        size = np.abs(x - last)
        usual = np.maximum(self.usual, 1)
        ratios = np.minimum(size / usual, _RATIO_MAX)
        self.steps += 1
        self.usual += (size - self.usual) / min(self.steps, self.memory)
        # The board holds a usual step to 1/32 count, and a ratio to 1/64.
        self.tolerance = 0.01 + 1 / (16 * usual.min()) + 1 / (64 * self.threshold)
        return self.mode * ALARM * float(np.sqrt(np.mean(ratios**2))) / self.threshold
