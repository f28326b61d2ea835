"""The mixed EWMA-CUSUM chart in float64."""

import math
from collections.abc import Sequence

import numpy as np

from picket_ref.base import SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector

LEARNING, WATCHING, SETTLING = range(3)
_CHARTS = {"mixed": (0.125, 2, 16), "page": (1, 0.5, 5), "ewma": (0.125, 0, 4)}
_SIDES = np.array([[1.0], [-1.0]])

# The board's limits.
_DEVIATION_MAX = 2**22
_SUM_MAX = 2**18
_LEVEL_STEP = 1 / 64


def _gain(count: int, memory: int) -> float:
    """Return 1/count, rounded up to a power of two, and never less than 1/memory."""
    return 2.0 ** (1 - min(count, memory).bit_length())


class CUSUM(Detector):
    """Two one-sided CUSUMs of each channel's EWMA, in units of that EWMA's deviation."""

    def __init__(
        self,
        features: int = 1,
        *,
        chart: str = "mixed",
        smoothing: float | None = None,
        k: float | None = None,
        h: float | None = None,
        false_alarm_interval: int = 0,
        warmup: int = 100,
        memory: int = 256,
        settle: int = 16,
        floor: float = 0.5,
        mean: float | Sequence[float] | None = None,
        deviation: float | Sequence[float] | None = None,
    ) -> None:
        usual = _CHARTS[chart]
        self.smoothing = round(4096 * (usual[0] if smoothing is None else smoothing)) / 4096
        self.k = round(1024 * (usual[1] if k is None else k)) / 1024
        self.h = round(1024 * (usual[2] if h is None else h)) / 1024
        self.least_h = self.h / 4
        self.cumulative = chart != "ewma"
        self.interval, self.memory, self.settle = false_alarm_interval, memory, settle
        self.floor = round(64 * floor) / 64
        self.learns_mean, self.learns_deviation = mean is None, deviation is None

        zeros = np.zeros(features)
        self.mean = zeros + (0 if mean is None else mean)
        narrowing = math.sqrt(self.smoothing / (2 - self.smoothing))
        self.deviation = (zeros + (0 if deviation is None else deviation)) * narrowing
        self.deviation = np.minimum(self.deviation, _DEVIATION_MAX)
        self.baseline = self.smooth = self.mean
        self.sums = self.doubt = np.zeros((2, features))
        self.coarse = 0.0
        self.wait = warmup if self.learns_mean or self.learns_deviation else 0
        self.mode = LEARNING
        self.age = self.mean_count = self.samples = 0

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        x = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        if not self.wait:
            self.mode = WATCHING
        elif self.mode != LEARNING:
            self.mode = SETTLING
        self.samples += 1
        self.mean_count += 1
        if self.learns_mean:
            self.mean = self.mean + (x - self.mean) * _gain(self.mean_count, self.memory)
        if self.mode != SETTLING:
            self.baseline = self.mean
        if not self.age:
            self.smooth, self.coarse = self.mean, 0.0
            self.sums = self.doubt = np.zeros_like(self.sums)
        self.age += 1

        self.smooth = self.smooth + self.smoothing * (x - self.smooth)
        self.deviation = np.maximum(self.deviation, self.floor)
        z = (self.smooth - self.baseline) / self.deviation
        score = 0.0 if self.mode == LEARNING else self._chart(z)
        if self.learns_deviation:
            self._learn_deviation(np.abs(z))
        self._decide(follow.alarm if follow else score >= 256)
        return score

    def new_interval(self) -> None:
        self.age = 0
        if self.learns_mean:
            self.wait = max(16, self.wait if self.mode == LEARNING else 0)
            self.mode, self.mean_count = LEARNING, 0
        elif self.mode != LEARNING:
            self.wait = 0

    def _chart(self, z: Vector) -> float:
        ramp = math.sqrt(1 - (1 - self.smoothing) ** (2 * self.age))
        step = _SIDES * np.clip(z, -_SUM_MAX, _SUM_MAX) - self.k * ramp
        sums = self.sums * self.cumulative + step
        self.sums = np.clip(sums, 0, _SUM_MAX)
        best = float(self.sums.max())

        # The board keeps levels to 1/64 count and z to 1/1024. That shows when the deviation is
        # only a few counts, and it adds up for as long as a sum stays above zero.
        doubt = self.doubt * self.cumulative + 2 * _LEVEL_STEP / self.deviation + 1 / 1024
        self.doubt = np.where(sums + doubt > 0, doubt, 0)
        self.coarse = max(_LEVEL_STEP / self.deviation.min(), self.coarse * (best > 0))
        limit = self.h * ramp
        self.tolerance = 0.01 + self.coarse + float(self.doubt.max()) / max(limit, best)
        return min(256 * best / limit, SCORE_MAX)

    def _learn_deviation(self, size: Vector) -> None:
        capped = np.minimum(size, 4)
        distance = (capped if self.mode == SETTLING else size) * self.deviation
        pull = np.minimum(distance, _DEVIATION_MAX) * capped
        change = (pull - self.deviation) * _gain(self.samples, self.memory) / 2
        self.deviation = np.minimum(self.deviation + change, _DEVIATION_MAX)

    def _decide(self, alarm: bool) -> None:
        if self.wait:
            self.wait -= 1
            if not self.wait:
                self.age = 0
        elif alarm:
            self.wait = self.settle
            if self.settle:
                self.mean_count = 0
            else:
                self.age = 0
            if self.interval:
                self._move_limit(min(self.h * 9 / 8, 511))
        if self.interval and 8 * self.samples % self.interval < 8:
            self._move_limit(max(self.h * 1009 / 1024, self.least_h))

    def _move_limit(self, h: float) -> None:
        # Nothing pulls a steered limit back, so rounding unlike the board's would add up for good.
        self.h = math.floor(h * 1024 + 0.5) / 1024
