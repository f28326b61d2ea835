"""RuLSIF (Daigavane et al., Eq. 3) with a few kernels, fitted by Gauss-Seidel sweeps."""

from collections import deque

import numpy as np

from picket_ref.base import Decision, Detector, Vector
from picket_ref.detectors._windowed import Leveller, Limit

_SWEEPS = 8


class RuLSIF(Detector):
    def __init__(
        self,
        features: int = 1,
        *,
        window: int = 20,
        basis: int = 4,
        packing: int = 1,
        width: float = 1.0,
        alpha: float = 0.1,
        ridge: float = 0.1,
        threshold: float = 6.0,
        memory: int = 256,
    ) -> None:
        width, self.alpha, self.ridge = (round(v * 256) / 256 for v in (width, alpha, ridge))
        self.window, self.packing, self.lag = window, packing, window - 1
        self.level = Leveller(features, memory, 511)
        self.variance = (width * self.level.unit) ** 2 * features * packing
        self.centres = (2 * np.arange(basis) + 1) * window // (2 * basis)
        self.span = 2 * window + packing - 1
        self.recent: deque[Vector] = deque(maxlen=self.span)  # newest first
        self.limit = Limit(threshold, floor=1 / 4, warmup=2 * self.span)
        self.divergence = 0.0

    def new_interval(self) -> None:
        self.recent.clear()
        self.level.new_interval()

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        self.recent.appendleft(self.level(x))
        self.mode = 0
        if len(self.recent) < self.span:
            return 0.0
        n, recent = self.window, np.array(self.recent)
        packed = np.hstack([recent[k : k + 2 * n] for k in range(self.packing)])
        after, before = packed[:n], packed[n:]
        self.divergence = max(0.0, self._pearson(after, before) + self._pearson(before, after))
        score = self.limit.score(self.divergence, error=0.004 * (1 + self.divergence))
        self.mode, self.tolerance = int(self.limit.ready), self.limit.tolerance
        return score

    def _pearson(self, own: Vector, rival: Vector) -> float:
        """The alpha-relative Pearson divergence of `own` from `rival`."""
        n = self.window
        squares = ((np.vstack([own, rival])[:, None] - own[self.centres]) ** 2).sum(axis=2)
        kernels = np.exp(-squares / (2 * self.variance))
        mixture = np.repeat([self.alpha / n, (1 - self.alpha) / n], n)
        second = (kernels.T * mixture) @ kernels
        first = kernels[:n].mean(axis=0)

        rows, targets, weights = second.tolist(), first.tolist(), [0.0] * len(first)
        for _ in range(_SWEEPS):
            for k, row in enumerate(rows):
                weights[k] = 0.0
                rest = targets[k] - sum(map(float.__mul__, row, weights))
                weights[k] = max(0.0, rest / (row[k] + self.ridge))
        theta = np.array(weights)
        return float(first @ theta - theta @ second @ theta / 2 - 1 / 2)
