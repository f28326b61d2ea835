"""What the detectors that compare windows share: their input levels and their adaptive limit."""

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, Vector

_LIMIT_MEMORY = 512


class Leveller:
    """Rounds (x - running centre) / running deviation to whole levels.

    It is the detector's own converter, so it rounds as the board does: in a nearly flat window one
    level changes the shape.
    """

    def __init__(self, features: int, memory: int, reach: int) -> None:
        self.memory, self.reach, self.unit = memory, reach, reach // 8
        self.centre, self.centre_rest, self.deviation, self.deviation_rest = np.zeros((4, features))
        self.seen = self.run = 0

    def new_interval(self) -> None:
        self.run = 0
        self.centre_rest[:] = 0

    def __call__(self, x: Vector) -> Vector:
        if not self.memory:
            return np.clip(x, -self.reach, self.reach)
        self.seen, self.run = min(self.seen + 1, self.memory), min(self.run + 1, self.memory)
        x = 32 * np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        move, self.centre_rest = np.divmod(x - self.centre + self.centre_rest, self.run)
        self.centre += move
        offset = x - self.centre
        pull = np.abs(offset) - self.deviation + self.deviation_rest
        move, self.deviation_rest = np.divmod(pull, self.seen)
        self.deviation += move
        step = np.maximum(self.deviation, 32)
        step = np.where(step < 2**19, step, step - step % self.unit)
        return np.clip(offset * self.unit // step, -self.reach, self.reach)


class Limit:
    """Scores a statistic against its running mean + threshold * mean absolute deviation + floor."""

    def __init__(self, threshold: float, floor: float, warmup: int) -> None:
        self.threshold, self.floor, self.warmup = threshold, floor, warmup
        self.mean = self.spread = self.usual_error = self.tolerance = 0.0
        self.count = 0
        self.ready = False

    def score(self, value: float, error: float) -> float:
        """`error` bounds the board's rounding of `value`; `tolerance` is what follows from it."""
        score = 0.0
        self.ready = self.count >= self.warmup
        if self.ready:
            limit = self.mean + self.threshold * self.spread + self.floor
            score = ALARM * value / limit
            self.tolerance = 0.01 + (error + (1 + self.threshold) * self.usual_error) / limit
            value = min(value, limit)
        self.count += 1
        rate = 1 / min(self.count, _LIMIT_MEMORY)
        self.mean += rate * (value - self.mean)
        self.spread += rate * (abs(value - self.mean) - self.spread)
        self.usual_error += rate * (error - self.usual_error)
        return score
