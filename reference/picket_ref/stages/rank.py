"""Running minimum, median and maximum."""

from collections import deque

import numpy as np

from picket_ref.base import SAMPLE_MAX, Stage, Vector


class Median(Stage):
    slack = 0.0

    def __init__(self, features: int = 1, *, window: int = 5) -> None:
        self.outputs = features
        self.recent: deque[Vector] = deque(maxlen=window)

    def new_interval(self) -> None:
        self.recent.clear()

    def process(self, x: Vector) -> Vector:
        self.recent.append(np.clip(x, -SAMPLE_MAX, SAMPLE_MAX))
        return np.sort(self.recent, axis=0)[self._rank(len(self.recent))]

    def _rank(self, count: int) -> int:
        return count // 2


class Minimum(Median):
    def _rank(self, count: int) -> int:
        return 0


class Maximum(Median):
    def _rank(self, count: int) -> int:
        return count - 1
