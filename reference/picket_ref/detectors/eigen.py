"""Eigenstate monitoring, after Borne: the share and the direction of the leading components."""

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector

LEARNING, WATCHING, SHARE, TURN, PARTED = range(5)

_WARM_UP_WINDOWS = 4
_SETTLING = 8  # samples before the scale is trusted
_LEAST_LIMIT = 8.0  # counts a channel: smaller deviations are mostly the converter's steps
_LEAST_CHANGE = 2.0**-7


def _gear(samples: int, longest: int) -> int:
    """An average over all samples so far, up to `longest`, in steps of a power of two."""
    return min(1 << (max(samples, 1).bit_length() - 1), longest)


def first_components(features: int, components: int) -> Vector:
    """Unit vectors that are square to nothing in particular."""
    seed, values = 1, []
    for _ in range(features * components):
        seed = (seed * 1103 + 74) % 65537
        values.append((seed >> 6) - 512)
    rows = np.array(values, dtype=float).reshape(components, features)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


class _Ties:
    """Each pair's evidence that its steps no longer go together.

    A doubt adds up hundreds of small terms, so they are floored as the firmware floors them.
    """

    def __init__(self, features: int, window: int, memory: int, sigmas: float) -> None:
        self._window, self._memory, self._sigmas = window, memory, round(16 * sigmas) / 16
        reach = np.arange(1, min(features // 2, 6) + 1)
        self._partners = (np.arange(features)[:, None] + reach) % features
        self._last, self._usual_step = np.zeros((2, features))
        self._bonds, self._doubts = np.zeros((2, *self._partners.shape))  # Q20 and Q12
        self._usual = self._spread = 0.0
        self._count = 0

    def score(self, x: Vector, follows: bool) -> float:
        self._count += 1
        steps = self._steps(x - self._last) if follows else 0 * x
        self._last = x
        products = steps[:, None] * steps[self._partners] // 256
        if self._count > 128:
            bonds = self._bonds // 4096
            odds = bonds * (bonds * abs(products) // 512 - products) // 16
            self._doubts = np.maximum(self._doubts + odds - self._doubts // (8 * self._window), 0)
        spans = _gear(self._count, self._memory) * np.where(self._doubts > 6 * 4096, 4, 1)
        self._bonds += (4096 * products - self._bonds) // spans
        return self._judge(self._doubts.max(initial=0.0))

    def _steps(self, changes: Vector) -> Vector:
        """In 256ths of each channel's usual step, and within two of them."""
        span, usual, sizes = _gear(self._count >> 1, 32), self._usual_step, 16 * abs(changes)
        if span > 1:
            sizes = np.minimum(sizes, 4 * usual + 256)
        self._usual_step = usual + (sizes - usual) // span
        sizes = np.minimum(sizes, 2 * usual + 16)
        divisors = np.where(usual < 2**20, (usual + 8) / 256, (usual + 8) // 256)
        return np.asarray(np.sign(changes) * (sizes // divisors))

    def _judge(self, doubt: float) -> float:
        margin = max(self._spread // 16 * 16 * self._sigmas, self._usual)
        limit = max(self._usual + margin, 2 * 4096 * self._sigmas)
        learning = self._count < _WARM_UP_WINDOWS * self._window
        lesson = doubt if learning else min(doubt, (limit + self._usual) // 2)
        span = _gear(self._count - 2 * self._window, self._memory) if learning else self._memory
        self._usual += (lesson - self._usual + span // 2) // span
        self._spread += (abs(lesson - self._usual) - self._spread + span // 2) // span
        return 0.0 if learning else min(doubt // (limit // ALARM), SCORE_MAX)


class Eigen(Detector):
    """Sanger's rule tracks the components slowly; fast averages show how recent samples differ."""

    def __init__(
        self,
        features: int = 2,
        *,
        components: int = 2,
        window: int = 128,
        memory: int = 2048,
        sigmas: float = 10,
    ) -> None:
        count = min(components, features - 1)
        self._window, self._memory, self._sigmas = window, memory, sigmas
        self._width = 2.0 ** np.ceil(np.log2(features) / 2)  # √features, up to a power of two
        self._floors = _LEAST_CHANGE * np.array([1, self._width])
        self.components = first_components(features, count)
        self._rounded, self._doubt = self.components.copy(), 0.0
        self.shares = np.zeros(count)
        self._usual, self._spread = np.zeros((2, 2))  # of the change in share, and of the turn
        self._count = 0
        self._ties = _Ties(features, window, memory, sigmas)
        self.lag = window
        self.new_interval()

    def new_interval(self) -> None:
        self._mean = np.zeros(self.components.shape[1])
        self._scale = 0.0
        self._age = 0
        self._excess = np.zeros_like(self.shares)
        self._pull = np.zeros_like(self.components)

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        x = np.clip(x, -SAMPLE_MAX, SAMPLE_MAX)
        deviation = x - np.floor(self._mean)
        self._age += 1
        limit = max(2 * self._scale, _LEAST_LIMIT * self._width)
        bound = 2 * limit if self._age > _SETTLING else np.inf  # a spike counts only this much
        self._mean += np.clip(deviation, -bound, bound) / _gear(self._age, self._memory)
        if self._age > 1:
            self._count += 1
            length = float(np.sqrt(deviation @ deviation))
            self._scale += (min(length, bound) - self._scale) / _gear(self._age - 1, 32)
            z = deviation / max(length, limit)
            if follow:
                self._bound_board(z, limit)
            self._track(z)
        score = self._judge(np.array([np.abs(self._excess).sum(), np.abs(self._pull).sum()]))
        parting = self._ties.score(x, follows=self._age > 1)
        if score < ALARM <= parting:
            self.mode = PARTED
        return max(score, parting)

    def _track(self, z: Vector) -> None:
        span = _gear(self._count >> 1, self._memory)
        energy = z @ z
        for k, component in enumerate(self.components):
            y = component @ z
            z = z - y * component
            self._pull[k] += (y * z - self._pull[k]) / self._window
            # The fours make up for z·z, whose mean is near a quarter.
            component += 4 / max(span, 128) * y * z / max(self.shares[k], 1 / 16)
            excess = y * y - self.shares[k] * energy
            self._excess[k] += (excess - self._excess[k]) / self._window
            self.shares[k] = min(max(self.shares[k] + 4 / max(span, 16) * excess, 0), 1)

    def _bound_board(self, z: Vector, limit: float) -> None:
        """Leaving a near tie magnifies rounding. A copy that rounds as the board does shows how
        much. The board's scale also has a step, which counts when the signal is small.
        """
        rate = 4 / max(_gear(self._count >> 1, self._memory), 128)
        apart = np.abs(self._rounded - self.components).max(initial=0.0)
        z = np.rint(z * 2**11) / 2**11
        for share, component in zip(self.shares, self._rounded, strict=True):
            y = np.rint(component @ z * 2**11) / 2**11
            z = np.rint((z - y * component) * 2**11) / 2**11
            component += rate * y * z / max(share, 1 / 16)
        step = 4 * self._width / limit if limit > _LEAST_LIMIT * self._width else 0.0
        self._doubt = max(8 * apart + step, self._doubt * (1 - 1 / self._memory))

    def _judge(self, changes: Vector) -> float:
        limits = self._usual + np.maximum(self._sigmas * self._spread, self._usual)
        limits = np.maximum(limits, self._floors)
        scores = np.minimum(ALARM * changes / limits, SCORE_MAX)
        # The board's samples have 11 bits, which shows when a limit is as low as its floor.
        self.tolerance = 0.02 + self._doubt + float((self._floors / limits).max()) ** 2 / 8
        learning = self._count < _WARM_UP_WINDOWS * self._window
        if not learning:
            changes = np.minimum(changes, (limits + self._usual) / 2)
        span = _gear(self._count - 2 * self._window, self._memory)  # not the first rough samples
        self._usual += (changes - self._usual) / span
        self._spread += (np.abs(changes - self._usual) - self._spread) / span
        score = 0.0 if learning else float(scores.max())
        alarmed = SHARE if scores[0] >= scores[1] else TURN
        self.mode = LEARNING if learning else WATCHING if score < ALARM else alarmed
        return score
