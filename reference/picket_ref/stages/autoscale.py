"""Centre and scale, learned online from clipped samples."""

import numpy as np

from picket_ref.base import SAMPLE_MAX, Stage, Vector
from picket_ref.stages._groups import GRAIN, averaging

_UNIT = 4096
_CLIP = 4
_UNCLIPPED = 16


class AutoScale(Stage):
    """(x - centre) / scale: a centre for each channel, a mean absolute deviation for each group."""

    def __init__(
        self, features: int = 1, *, groups: list[int] | None = None, memory: int = 1024
    ) -> None:
        self.outputs = features
        self.members, self.share = averaging(groups, features)
        self.memory = memory
        self.centre = self.last = np.zeros(features)
        self.scale = np.zeros(len(self.members))
        self.least_step = np.full(len(self.members), np.inf)
        self.seen = self.age = 0
        self.coarseness = 0.0

    def new_interval(self) -> None:
        self.seen = 0

    def process(self, x: Vector) -> Vector:
        x = np.minimum(np.maximum(x, -SAMPLE_MAX), SAMPLE_MAX)
        if not self.seen:
            self.centre = self.last = x
        alive = np.isfinite(self.least_step)
        unit = self.scale + np.where(alive, self.least_step / 2, 0) + 1
        sizes = self.members.sum(axis=1)
        error = x - self.centre
        out = _UNIT * error * self.share * ((sizes / unit) @ self.members)

        # The board's rounding shows where a scale is a few grains, and lingers in what it learns.
        grains = (sizes * GRAIN / unit).max(where=alive, initial=0)
        self.coarseness = max(self.coarseness * (1 - 0.5 / self.memory), grains)
        self.tolerance = 0.001 + 3 * self.coarseness
        self.slack = 2 + _UNIT * 6 * self.coarseness

        young = self.age < _UNCLIPPED
        self._learn(x, error, np.full(len(unit), np.inf) if young else _CLIP * unit)
        most = 2 * _UNIT if young else SAMPLE_MAX
        return np.minimum(np.maximum(out, -most), most)

    def _learn(self, x: Vector, error: Vector, limit: Vector) -> None:
        if self.seen:
            step = self.members @ (np.floor(np.abs(x - self.last) * self.share / GRAIN) * GRAIN)
            np.minimum(self.least_step, step, out=self.least_step, where=step > 0)
            spread = np.minimum(self.members @ (np.abs(error) * self.share), limit)
            self.scale += (spread - self.scale) * self._rate(self.age)
        if self.seen >= _UNCLIPPED:
            reach = limit @ self.members / self.share
            error = np.minimum(np.maximum(error, -reach), reach)
        self.seen += 1
        self.age += 1
        self.centre = self.centre + error * self._rate(self.seen)
        self.last = x

    def _rate(self, count: int) -> float:
        """That of a running mean, to a power of two, until the memory is full."""
        return 1 / min(1 << (count.bit_length() - 1), self.memory)
