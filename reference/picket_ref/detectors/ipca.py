"""Adaptive incremental PCA, after Ekelund et al.

"Adaptive PCA-Based Outlier Detection for Multi-Feature Time Series in Space Missions", section 3.1.
"""

from collections import deque

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector
from picket_ref.detectors.subspace import Subspace

LEARNING, CHECK, OUTLIER, CALIBRATE, FIT = range(5)


class IPCA(Detector):
    """Alone, it updates the model between two samples. Following a board, it waits for the board's
    sliced update to end, so `steps` has no effect here.

    The tolerance is 1%, plus what the board's rounding and any near tie of singular values can do
    to this error and to those that set the threshold.
    """

    def __init__(
        self,
        features: int = 1,
        *,
        components: int = 2,
        batch: int = 25,
        window: int = 150,
        sigmas: float = 5,
        outlier_limit: int = 10,
        forget: float = 0.5,
        short_window: int = 25,
        patience: int = 2,
        floor: float = 2,
        steps: int = 1,
        model: list[int] | None = None,
    ) -> None:
        self._shape = (features, min(components, features - 1), 1 - round(forget * 256) / 256)
        self.subspace = Subspace(*self._shape)
        if model is not None:
            self.subspace.adopt(model)
        self._batch, self._outlier_limit, self._patience = batch, outlier_limit, patience
        self._floor = floor * np.sqrt(features)
        self._widest = 2.0 ** (25 + np.ceil(np.log2(features) / 2))  # where the margin saturates
        self._windows = [(window, sigmas)]
        if 0 < short_window < window:
            self._windows.append((short_window, 2 * sigmas))
        self._errors: deque[float] = deque(maxlen=window)  # the paper's m_buffer
        self._slacks: deque[float] = deque(maxlen=window)
        self._samples: list[Vector] = []  # its c_buffer
        self._run = self._updates = 0
        self.threshold = self._threshold_slack = 0.0

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        x = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        fitting = len(self._samples) == self._batch
        if fitting and not (follow and follow.mode == FIT):
            self.subspace.update(np.array(self._samples))
            self._samples = []
            fitting = False
        self.mode = FIT if fitting else CHECK if self.threshold else LEARNING
        self.tolerance = Detector.tolerance
        if not self.subspace.seen:
            if not fitting:
                self._samples.append(x)
            return 0.0

        error = float(np.linalg.norm(self.subspace.residual(x)))
        slack = self.subspace.slack(x)
        score = 0.0
        if self.threshold:
            score = min(ALARM * error / self.threshold, SCORE_MAX)
            self._widen(error, slack)
        if not (follow.alarm if follow else score >= ALARM):
            self._admit(error, slack)
            if not fitting:
                self._end_run()
        elif not fitting:
            self._outlier(x)
        return score

    def _outlier(self, x: Vector) -> None:
        self.mode = OUTLIER
        if self._run < self._outlier_limit:
            self._run += 1
        elif 0 < self._patience <= self._updates:
            self.subspace = Subspace(*self._shape)
            self._end_run()
            self.new_interval()
        else:
            self.mode = CALIBRATE
            self._samples.append(x)
            if len(self._samples) == self._batch:
                self._run = 0
                self._updates += 1

    def _admit(self, error: float, slack: float) -> None:
        """Equation 2, with floors under the margin; the lower of the full windows holds."""
        self._errors.append(error)
        self._slacks.append(slack)
        errors = np.array(self._errors)
        thresholds = []
        for size, sigmas in self._windows:
            if len(errors) >= size:
                mean = errors[-size:].sum() / size
                spread = errors[-size:] - mean
                deviation = np.sqrt(spread @ spread / size)
                margin = max(sigmas * deviation, mean / 32, self._floor)
                thresholds.append(mean + min(margin, self._widest))
        self.threshold = min(thresholds, default=0.0)
        self._threshold_slack = 2 * max(self._slacks)

    def _widen(self, error: float, slack: float) -> None:
        lowest = max(self.threshold - self._threshold_slack, self._floor / 2)
        highest = (error + slack) / lowest - error / self.threshold
        self.tolerance += highest / max(1, error / self.threshold)

    def _end_run(self) -> None:
        self._run = self._updates = 0
        if len(self._samples) < self._batch:
            self._samples = []

    def new_interval(self) -> None:
        if self.subspace.seen:
            self._end_run()
        self._errors.clear()
        self._slacks.clear()
        self.threshold = 0.0
