"""Fourier pattern charts, as the board keeps them."""

import math
from collections import deque

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, Decision, Detector, Vector

_LEARNING_CHARTS = 3
_MATCHED = 8  # harmonics
_TABLE_STEPS = 1024


class Fourier(Detector):
    """Each period's shape against the last `memory`, at the best of `drifts` circular shifts."""

    def __init__(
        self,
        features: int = 1,
        *,
        period: float = 256,
        harmonics: int = 30,
        memory: int = 16,
        drifts: int = 64,
        threshold: float = 2,
        floor: float = 0.0625,
    ) -> None:
        self.sixteenths = math.floor(period * 16 + 0.5)
        self.orders = np.arange(1, min(harmonics, _MATCHED, (int(period) - 1) // 2) + 1)

        def steps() -> int:
            """Of the board's sliced match, for one channel."""
            return (
                3 + 2 * math.ceil(len(self.orders) / 4) + memory * math.ceil((drifts // 2 + 1) / 9)
            )

        while drifts > 32 and steps() >= int(period):
            drifts //= 2
        total = features * steps()
        self.delay = math.ceil(total / math.ceil(total / (int(period) - 1)))
        # A drift by θ turns harmonic k by k·θ.
        self.turns = np.exp(2j * np.pi * np.outer(self.orders, np.arange(drifts)) / drifts)
        self.threshold, self.floor = (math.floor(v * 256 + 0.5) / 256 for v in (threshold, floor))
        # The board has a squared distance to about 2e-4, and the floor keeps its root well posed.
        self.tolerance = 0.01 + 2e-4 / self.floor**2

        self.shapes: deque[np.ndarray] = deque(maxlen=memory)
        self.typical = np.zeros(features)
        self.charts = self.wait = self.middle = 0
        self.new_interval()

    def new_interval(self) -> None:
        self.rows: list[Vector] = []
        self.phases: list[int] = []
        self.samples = 0
        self.pending = 0.0

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        score, self.lag = 0.0, 0
        self.wait -= 1
        if self.wait == 0:
            score, self.lag = self.pending, self.middle + self.delay
            self.mode = int(self.charts > _LEARNING_CHARTS)

        self.rows.append(np.clip(x, -SAMPLE_MAX, SAMPLE_MAX))
        periods, position = divmod(16 * self.samples, self.sixteenths)
        self.phases.append(position * 2**24 // self.sixteenths)
        self.samples += 1
        if 16 * self.samples // self.sixteenths > periods:
            self.pending = self._judge(self._shape(np.array(self.rows), np.array(self.phases)))
            self.wait, self.middle = self.delay, len(self.rows) // 2
            self.rows, self.phases = [], []
        return score

    def _shape(self, rows: Vector, phases: np.ndarray) -> np.ndarray:
        """Harmonic k counts 1/k. The length is 1, or less for a period that is nearly flat."""
        steps = np.floor(np.outer(phases, self.orders) / 2**24 * _TABLE_STEPS + 0.5)
        coefficients = (
            (rows - rows[0]).T @ np.exp(2j * np.pi * steps / _TABLE_STEPS) * 2 / len(rows)
        )
        weighted = coefficients / self.orders
        softening = 1 + np.ptp(rows, axis=0) / 256
        return weighted / np.hypot(np.linalg.norm(weighted, axis=1), softening)[:, None]

    def _judge(self, shape: np.ndarray) -> float:
        score = 0.0
        if self.shapes:
            old = np.array(self.shapes)
            agreement = ((shape * old.conj()) @ self.turns).real.max(axis=2)
            lengths = (abs(shape) ** 2).sum(axis=1) + (abs(old) ** 2).sum(axis=2)
            distance = np.sqrt((lengths - 2 * agreement).min(axis=0) + self.floor**2)
            if self.charts >= _LEARNING_CHARTS:
                limit = self.threshold * self.typical
                score = ALARM * float((distance / limit).max())
                distance = np.minimum(distance, limit)
            self.typical += (distance - self.typical) / min(self.charts, 16)
        self.shapes.append(shape)
        self.charts += 1
        return score
