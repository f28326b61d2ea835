"""The left matrix profile (Daigavane et al., Eq. 5 and 6) with De Paepe's noise correction."""

import numpy as np

from picket_ref.base import Decision, Detector, Vector
from picket_ref.detectors._windowed import Leveller, Limit


class MatrixProfile(Detector):
    """`distances` holds each feature's distance to its nearest window, over sqrt(2 * window)."""

    def __init__(
        self,
        features: int = 1,
        *,
        window: int = 50,
        history: int = 500,
        top: int = 0,
        noise: float = 1.0,
        threshold: float = 4.0,
        memory: int = 256,
    ) -> None:
        self.window, self.top, self.lag = window, top or features, window // 2
        self.level = Leveller(features, memory, min(511, 32767 // window))
        self.limit = Limit(threshold, floor=1 / 8, warmup=2 * window)
        self.noise = round(noise * 256) / 256
        self.measured_noise = np.zeros(features)
        self.recent = np.zeros((features, window))
        # A ring of z-normalised windows, and each one's variance.
        self.shapes = np.zeros((features, history - window + 1, window))
        self.variances = np.full(self.shapes.shape[:2], np.inf)
        self.distances = np.zeros(features)
        self.samples = self.run = self.whole = 0

    def new_interval(self) -> None:
        self.run = 0
        self.level.new_interval()

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        m, slots = self.window, self.shapes.shape[1]
        self.recent[:, :-1] = self.recent[:, 1:]
        self.recent[:, -1] = self.level(x)
        self.run += 1
        self.samples += 1
        is_whole = self.run >= m
        self.whole += is_whole
        centred = self.recent - self.recent.mean(axis=1, keepdims=True)
        variance = np.maximum((centred**2).mean(axis=1), 1)
        shape = centred / np.sqrt(m * variance)[:, None]
        self.shapes[:, self.samples % slots] = shape * is_whole
        self.variances[:, self.samples % slots] = variance if is_whole else np.inf
        if is_whole:
            bend = np.abs(self.recent[:, -3:] @ [1, -2, 1]) / 2
            self.measured_noise += (bend - self.measured_noise) / min(self.whole, 256)
        self.mode = 0
        if not is_whole or self.whole <= m:
            return 0.0

        # distance**2 = 2m (1 - correlation) - (2m + 2) noise / the greater variance
        likeness = (self.shapes @ shape[:, :, None])[:, :, 0]
        noise = np.maximum(self.noise * np.maximum(self.measured_noise, self.level.unit / 4), 1)
        greater = np.maximum(self.variances, variance[:, None])
        likeness += np.minimum((1 + 1 / m) * noise[:, None] ** 2 / greater, 1.5**2)
        likeness[:, (self.samples - np.arange(m)) % slots] = 0  # these overlap the newest
        unlikeness = 1 - likeness.max(axis=1)
        self.distances = np.sqrt(np.clip(unlikeness, 0, 1))

        # The board's likeness is good to about 1/500, which the root magnifies near zero.
        errors = np.sqrt(np.clip(unlikeness + 0.002, 0, 1.002)) - self.distances
        mean = np.sort(self.distances)[-self.top :].mean()
        score = self.limit.score(mean, np.sort(errors)[-self.top :].mean())
        self.mode, self.tolerance = int(self.limit.ready), self.limit.tolerance
        return score
