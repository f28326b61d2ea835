"""Borne's kNN-KS outlier index in float64, with p-values from SciPy."""

import math
import warnings

import numpy as np
from scipy.stats import ks_2samp

from picket_ref.base import ALARM, SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector

LEARNING, NORMAL, POTENTIAL_OUTLIER, OUTLIER = range(4)
_WARMUP = 32
_MEMORY = 256
_DISTANCE_MAX = 2**24


class NeighbourTest:
    """The KS test of the distances to `k` neighbours against the distances among them."""

    def __init__(self, k: int, one_sided: bool, level: float) -> None:
        self.pairs = np.triu_indices(k, 1)
        self.one_sided = one_sided
        self._known: dict[int, float] = {}
        least_p = (1 if one_sided else 2) / math.comb(k + len(self.pairs[0]), k)
        self.alarm_p = max(1 - round(level, 3), least_p) + 1e-9

    def p_values(self, offsets: Vector) -> Vector:
        """Test each point, given the offsets to its neighbours: [point, neighbour, feature]."""
        near = np.sort(np.square(offsets).sum(axis=2), axis=1)
        among = np.square(offsets[:, self.pairs[0]] - offsets[:, self.pairs[1]]).sum(axis=2)
        k, pairs = near.shape[1], among.shape[1]
        # The two distribution functions are farthest apart just before or at a step of the first.
        steps = np.arange(k) * pairs
        gaps = (among[:, None, :] < near[:, :, None]).sum(axis=2) * k - steps
        if not self.one_sided:
            within = (among[:, None, :] <= near[:, :, None]).sum(axis=2) * k
            gaps = np.maximum(gaps, steps + pairs - within)
        statistics = gaps.max(axis=1).tolist()
        for point, statistic in enumerate(statistics):
            if statistic not in self._known:
                self._known[statistic] = self._exact(near[point], among[point])
        return np.array([self._known[statistic] for statistic in statistics])

    def scores(self, p: Vector, size: Vector) -> Vector:
        """Score distances of `size` times their limit. Where the test accepts, none alarms."""
        score = np.minimum(ALARM * size, SCORE_MAX)
        accepted = np.minimum(score, ALARM - 1) * (1 - p) / (1 - self.alarm_p)
        return np.where(p <= self.alarm_p, score, accepted)

    def _exact(self, near: Vector, among: Vector) -> float:
        side = "less" if self.one_sided else "two-sided"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy warns where rounding takes p just past 1
            return float(ks_2samp(near, among, side, method="exact").pvalue)


class KNNKS(Detector):
    """The index over a sliding window, gated by the usual distance to the neighbours."""

    def __init__(
        self,
        features: int = 1,
        *,
        k: int = 9,
        window: int = 64,
        level: float = 0.95,
        one_sided: bool = False,
        margin: float = 16,
    ) -> None:
        self.k, self.margin = k, math.ceil(int(256 * margin + 0.5) / 16) / 16
        self.test = NeighbourTest(k, one_sided, level)
        self.ring = np.zeros((window + 1, features))
        self.reach = math.isqrt((2**22 - 1) // features)
        self.samples = self.filled = self.learned = 0
        self.mean = self.spread = self.doubt = 0.0

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        slot = self.samples % len(self.ring)
        self.ring[slot] = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        self.samples += 1
        self.filled += 1
        self.mode = LEARNING
        if self.filled < len(self.ring):
            return 0.0

        offsets = self._neighbours(slot)
        p = self.test.p_values(offsets[None])
        distance = min(math.hypot(*offsets[self.k // 3 - 1]), _DISTANCE_MAX)
        limit = min(max(self.mean + self.margin * max(self.spread, 1), 1), _DISTANCE_MAX)
        size = distance / limit if self.margin else max(1, distance / limit)
        # The board keeps distances to 1/16 count, which shows when the limit is a few counts. While
        # distances are capped at twice the limit, that error is learned and grows with the limit.
        rounding = (2 + self.margin) / 16
        doubt = self.doubt + rounding
        self.tolerance = 0.01 + doubt / limit

        self.learned = min(self.learned + 1, _MEMORY)
        if self.learned > _WARMUP and distance > 2 * limit:
            distance = 2 * limit
            rounding += 2 * doubt * (1 + self.margin)
        self.doubt += (rounding - self.doubt) / self.learned
        self.mean += (distance - self.mean) / self.learned
        self.spread += (abs(distance - self.mean) - self.spread) / self.learned
        if self.margin and self.learned <= _WARMUP:
            return 0.0
        rounded = round(p[0], 9)
        self.mode = OUTLIER if rounded <= 0.05 else POTENTIAL_OUTLIER if rounded < 0.1 else NORMAL
        return float(self.test.scores(p, np.array(size))[0])

    def new_interval(self) -> None:
        self.filled = 0

    def _neighbours(self, slot: int) -> Vector:
        """Return the offsets to the nearest samples, on the grid that the board measures them on.

        A rank test jumps at each tie, so no tolerance could cover a different rounding.
        """
        offsets = self.ring - self.ring[slot]
        span = np.partition(np.abs(offsets).max(axis=1), self.k)[self.k]
        grid = 2.0 ** int(span // self.reach).bit_length()
        offsets = np.floor(offsets / grid) * grid
        squares = np.square(offsets).sum(axis=1)
        squares[slot] = np.inf
        return offsets[np.argsort(squares, kind="stable")[: self.k]]
