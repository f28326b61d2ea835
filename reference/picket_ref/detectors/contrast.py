"""Jumps, swings and drifts of each group of channels, each against a scale that it learns."""

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector
from picket_ref.stages._groups import GRAIN, averaging

_RATIO_MAX = 1024.0
_PRIME, _SETTLE, _LEARN = 2, 18, 32
_STILL = 1024
_WOKE_SCORE = 1.25 * ALARM


def _rate(doublings: int, most: int) -> float:
    return 0.5 ** min(max(doublings, 0), most)


class Contrast(Detector):
    """Nothing here depends on past alarms, so there are no decisions to follow."""

    def __init__(
        self,
        features: int = 1,
        *,
        groups: list[int] | None = None,
        window: int = 128,
        threshold: float = 1,
        jump: float = 4,
        swing: float = 4.5,
        drift: float = 0.7,
    ) -> None:
        self.members, self.share = averaging(groups, features)
        self.window = window.bit_length() - 1
        factor = np.floor(threshold * 256 + 0.5) / 256
        self.levels = np.ceil(np.floor(np.array([jump, swing, drift]) * 256 + 0.5) * factor) / 256
        self.waking_score = _WOKE_SCORE / factor
        self.last = self.before_last = self.fast = self.slow = np.zeros(features)
        self.top = self.bottom = np.zeros(features)
        count = len(self.members)
        self.mean_step = np.zeros(count)
        self.least_step = np.full(count, np.inf)
        self.last_move = np.full(count, -np.inf)
        self.stirred = np.zeros(count, bool)
        self.scales = np.zeros((2, count))  # of jumps and of swings
        self.usual, self.spread = [1.0, 1.0], [0.0, 0.0]
        self.seen = self.age = self.total = 0
        self.coarseness = 0.0

    def new_interval(self) -> None:
        self.seen = 0
        self.age = min(self.age, 8)

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        self.seen += 1
        self.mode = 0 if self.total < _LEARN else 2 if self.seen <= _SETTLE else 1
        moves = self._moves(np.minimum(np.maximum(x, -SAMPLE_MAX), SAMPLE_MAX))
        if self.seen <= _PRIME:
            return 0.0
        if self.seen <= (14 if self.total >= _LEARN else 26):
            self._shed_wild_starts(moves)
        self.age += 1
        self.total += 1
        step, swing, outside, width = moves
        woke = self._note_steps(step)
        ratios = self._ratios(swing, outside, width)
        if self.seen <= _SETTLE:
            return 0.0
        views = [self._standardise(0, ratios[0]), self._standardise(1, ratios[1]), ratios[2]]
        if 2 * (self.seen - 1) < 2**self.window:
            views[2] = 0.0
        scores = [
            ALARM * v / level if level else 0.0 for v, level in zip(views, self.levels, strict=True)
        ]
        scores[0] = min(scores[0], ALARM + (scores[0] - ALARM) / 8)
        return min(max(*scores, self.waking_score * woke), SCORE_MAX) if self.mode == 1 else 0.0

    def _moves(self, x: Vector) -> Vector:
        """Each group's step, swing, distance outside its range, and the width of that range."""
        doublings = max(self.seen - _PRIME, 1).bit_length() - 1
        low, high = np.minimum(x, self.last), np.maximum(x, self.last)
        median = np.maximum(low, np.minimum(high, self.before_last))
        step = np.floor(np.abs(x - self.last) * self.share / GRAIN) * GRAIN / self.share
        self.before_last, self.last = self.last, x
        self.fast = self.fast + (median - self.fast) * _rate(doublings, 2)
        self.slow = self.slow + (median - self.slow) * _rate(doublings, self.window)

        above, below = self.slow - self.top, self.bottom - self.slow
        width = self.top - self.bottom
        widen = _rate(doublings - 4, self.window - 1)
        narrow = _rate(self.window + 4, 12) if doublings else 1.0
        self.top = self.top + above * np.where(above > 0, widen, narrow)
        self.bottom = self.bottom - below * np.where(below > 0, widen, narrow)
        outside = np.maximum(np.maximum(above, below), 0)
        return (np.abs([step, self.fast - self.slow, outside, width]) * self.share) @ self.members.T

    def _shed_wild_starts(self, moves: Vector) -> None:
        """Start a group afresh once its steps are tiny beside what its first readings taught."""
        step, first = moves[0], self.total < _LEARN
        taught = np.maximum(moves[3], self.scales[0] * first)
        wild = taught / 16 >= self.mean_step + step + 1 + GRAIN
        channels = self.members[wild].any(axis=0)
        self.fast, self.slow, self.top, self.bottom = (
            np.where(channels, self.last, level)
            for level in (self.fast, self.slow, self.top, self.bottom)
        )
        moves[1:, wild] = 0
        self.scales[:, wild] = self.mean_step[wild] = step[wild]
        if first:
            self.least_step[wild], self.last_move[wild] = np.inf, -np.inf

    def _note_steps(self, step: Vector) -> bool:
        """Whether a group moved that had been still for long. A least step must also last."""
        moved = step > 0
        waking = moved & (self.total - self.last_move > _STILL)
        slight = step <= np.maximum(1.5 * np.nan_to_num(self.least_step, posinf=0), 1)
        lasted = self.stirred & ~moved
        woke = bool((waking & ~slight | lasted).any())
        self.stirred = waking & slight
        self.last_move[moved | lasted] = self.total
        np.minimum(self.least_step, step, out=self.least_step, where=moved)
        self.mean_step += (step - self.mean_step) / 2
        return woke

    def _ratios(self, swing: Vector, outside: Vector, width: Vector) -> list[float]:
        """The greatest jump, swing and drift of any group, in its own scales, which then learn."""
        alive = np.isfinite(self.least_step)
        floor = np.where(alive, self.least_step / 2, 0) + GRAIN
        sizes = np.array([self.mean_step, swing, outside])
        scales = np.array([*self.scales, width + self.scales[0] / 4]) + floor
        ratios = np.minimum((sizes / scales).max(axis=1), _RATIO_MAX)

        # The board's rounding shows where a scale is a few grains, and lingers in what it learns.
        grains = (self.members.sum(axis=1) * GRAIN / scales[:2]).max(where=alive, initial=0)
        self.coarseness = max(self.coarseness * (1 - 2.0**-9), grains)
        self.tolerance = 0.02 + 8 * self.coarseness

        age = self.age.bit_length() - 1
        rise = [[_rate(age - 2, 8)], [_rate(age - 1, self.window + 1)]]
        fall = [[_rate(age + 2, 11)], [_rate(age + 1, self.window + 2)]]
        error = sizes[:2] - self.scales
        if self.seen > _SETTLE:
            error = np.minimum(error, 8 * scales[:2])
        self.scales += error * np.where(error > 0, rise, fall)
        return list(ratios.tolist())

    def _standardise(self, view: int, ratio: float) -> float:
        """How far a view's greatest ratio lies above its usual one, in spreads."""
        usual, spread = self.usual[view], self.spread[view] + 0.25
        rate = _rate(self.total.bit_length() - 2, 7)
        error = min(ratio - usual, 4 * spread)
        self.usual[view] += error * rate
        self.spread[view] += (abs(error) - self.spread[view]) * rate
        return (ratio - max(usual, 0.75)) / spread
