"""A Gaussian hidden Markov model's forward filter, and the decision to change region."""

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, Decision, Detector, Vector

_RESIDUAL_MAX = 32.0


class HMM(Detector):
    """`log_posterior` is ln P(state | samples so far), less its greatest value.

    The board's rounding can build up while two states fit alike, so the tolerance follows a bound
    on it: `_error` for any log odds, and `_evidence_error` for their sum.
    """

    def __init__(
        self,
        features: int = 1,
        *,
        model: list[int] | None = None,
        confirm: int = 10,
        dwell: int = 10,
        margin: float = 2.0,
    ) -> None:
        if not model:
            raise ValueError("hmm: needs a model")
        states, triangle = model[1], np.tril_indices(features)
        sizes = [features, states * len(triangle[0]), states * features]
        sizes.append(states * (states + 1 + features))
        parts = np.split(np.array(model[3:], float), np.cumsum(sizes))
        self.centre, weights, shifts, blocks, scores = parts
        incoming, constants, means = np.hsplit(blocks.reshape(states, -1), [states, states + 1])
        self.whitening = np.zeros((states, features, features))
        self.whitening[:, triangle[0], triangle[1]] = weights.reshape(states, -1)
        self.whitening /= 1024 * np.exp2(shifts).reshape(states, features, 1)
        self.means = means / 1024
        self.constants = constants[:, 0] / 4096
        self.transitions = np.exp(-incoming.T / 4096)
        self.change_scores = scores.reshape(states, states)

        self.confirm, self.dwell, self.margin = confirm, dwell, round(margin * 256) / 256
        self.lag = confirm - 1
        self.log_posterior = np.zeros(states)
        self.run = self.age = 0
        self.evidence = self._error = self._evidence_error = 0.0

    def new_interval(self) -> None:
        self.run = 0
        self.log_posterior[:] = self._error = 0.0

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        self._filter(np.clip(x, -SAMPLE_MAX, SAMPLE_MAX))
        self.run += 1
        self.age += 1
        self.tolerance = 0.0
        if self.run <= self.confirm:
            self.evidence = self._evidence_error = 0.0
            if self.run == self.confirm:
                self._enter(follow.mode if follow else int(self.log_posterior.argmax()) + 1)
            return 0.0

        region = self.mode - 1
        others = np.where(np.arange(len(self.constants)) == region, -np.inf, self.log_posterior)
        rival = int(others.argmax())
        odds = others[rival] - self.log_posterior[region] - self.margin
        if abs(odds) < 1 + self._error:
            self._evidence_error += self._error
        if self.evidence + max(odds, -1) + self._evidence_error <= 0:
            self._evidence_error = 0.0
        evidence = max(0.0, self.evidence + min(max(odds, -1.0), 1.0))
        self.evidence = min(evidence, self.confirm)
        self.tolerance = self._evidence_error / self.confirm

        changes = evidence >= self.confirm and self.age >= self.dwell
        progress = min(ALARM * evidence / self.confirm, ALARM - 1)
        score = self.change_scores[region, rival] if changes else progress
        near_limit = 0 < self._evidence_error >= abs(evidence - self.confirm)
        if near_limit or (changes and np.sum(others >= others[rival] - self._error) > 1):
            self.tolerance += self.change_scores[region].max() / ALARM  # a near tie
        self._enter(follow.mode if follow else rival + 1 if changes else self.mode)
        return float(score)

    def _filter(self, x: Vector) -> None:
        whitened = np.clip(self.whitening @ (x - self.centre), -8192, 8192)
        residuals = np.minimum(np.abs(whitened - self.means), _RESIDUAL_MAX - 1 / 1024)
        log_joint = -0.5 * (residuals**2).sum(axis=1) - self.constants
        paths = np.exp(self.log_posterior)[:, None] * self.transitions
        predicted = paths.sum(axis=0) + 1e-300
        log_joint += np.log(predicted)
        # The filter forgets an error as far as all states came from the same one.
        carried = self._error * (1 - (paths / predicted).min(axis=1).sum())
        self.log_posterior = log_joint - log_joint.max()
        self._error = carried + (residuals.sum() + residuals.size) / 1024

    def _enter(self, mode: int) -> None:
        if mode != self.mode and 1 <= mode <= len(self.constants):
            self.mode, self.age = mode, 0
            self.evidence = self._evidence_error = 0.0
