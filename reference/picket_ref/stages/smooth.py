"""Exponential averages in a row."""

import numpy as np

from picket_ref.base import SAMPLE_MAX, Stage, Vector


class Smooth(Stage):
    def __init__(self, features: int = 1, *, window: int = 4, passes: int = 1) -> None:
        self.outputs, self.window = features, window
        self.averages = np.zeros((passes, features))
        self.primed = False

    def new_interval(self) -> None:
        self.primed = False

    def process(self, x: Vector) -> Vector:
        x = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        for average in self.averages:
            average += (x - average) / (self.window if self.primed else 1)
            x = average
        self.primed = True
        return x.copy()
