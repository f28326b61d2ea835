"""Eigenstate monitoring: alarms when the channels stop moving together as they used to."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector

if False:
    from typing import Any

_ALARM = const(256)
_LEARNING = const(0)
_WATCHING = const(1)
_SHARE = const(2)

_COUNT = const(1)  # words of the state, as in kernels/viper/eigen.py
_AGE = const(2)
_SCALE = const(3)
_SHARES = const(8)
_EXCESS = const(16)
_Z = const(24)


def _gear(name: str, length: int, low: int, high: int) -> int:
    whole(name, length, 1 << low, 1 << high)
    while 1 << low < length:
        low += 1
    if 1 << low != length:
        raise ValueError("%s must be a power of two, such as %d" % (name, 1 << low))
    return low


class Eigen(Detector):
    """Tracks the leading principal components, and scores shifts in their share or direction.

    The components and their shares of the variance follow the last `memory` samples. Over the last
    `window`, two changes are measured: in the shares, and in the pull that turns the components.
    Either alarms at its usual size plus `sigmas` mean deviations. Both lengths are powers of two.

    Weaknesses: it needs two channels or more, on like scales. It answers tens of samples late,
    misses single spikes by design, and learns a change slower than `memory` without alarming.

    Cost: about (3 + 4 · components) · features products a sample, and
    4 · features · (3 + 2 · components) + 96 bytes.

    >>> detector = Eigen(features=2)
    >>> for i in range(2000):
    ...     score = detector.update([i * 37 % 101 + i * 5 % 13, i * 37 % 101])
    >>> detector.alarm, [round(share / 4096, 2) for share, _ in detector.eigenstate()]
    (False, [1.0])
    >>> for i in range(50):
    ...     score = detector.update([i * 37 % 101 + i * 5 % 13, 100 - i * 37 % 101])
    >>> detector.alarm, detector.MODES[detector.mode]
    (True, 'share')

    Borne, "Effective Outlier Detection using K-Nearest Neighbor Data Distributions", section 3.
    """

    MODES = ("learning", "watching", "share", "turn")

    def __init__(
        self,
        features: int = 2,
        *,
        components: int = 2,
        window: int = 128,
        memory: int = 2048,
        sigmas: float = 10,
    ) -> None:
        super().__init__(whole("features", features, 1, 256))
        components = min(whole("components", components, 1, 8), features - 1)
        fast = _gear("window", window, 4, 11)
        slow = _gear("memory", memory, max(fast + 2, 7), 14)
        headroom = 0
        while 1 << 2 * headroom < features:
            headroom += 1
        sigmas_q4 = q8("sigmas", sigmas, 1, 100) + 8 >> 4
        self._settings = array("i", (features, components, headroom, fast, slow, sigmas_q4))
        self._state = self._own("i", _Z + (3 + 2 * components) * features)
        loops = kernels.load("eigen_vectors")
        self._loops = (loops.centre, loops.scale, loops.along, loops.track)
        self._step = kernels.load("eigen").step
        self._restored()

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            sample = self._take(sample)
        result = self._step(self._state, self._settings, sample, self._loops)
        self.alarm = result >> 1 >= _ALARM
        if self.alarm:
            self.mode = _SHARE + (result & 1)
        else:
            self.mode = _WATCHING if self._state[_COUNT] >= 4 * self.lag else _LEARNING
        return result >> 1

    def eigenstate(self) -> "list[tuple[int, list[int]]]":
        """Each component's share of the variance and its direction, in Q12. This allocates."""
        s, n = self._state, self.features
        starts = range(_Z + 3 * n, len(s), 2 * n)
        return [
            (s[_SHARES + k] >> 10, [value >> 10 for value in s[at : at + n]])
            for k, at in enumerate(starts)
        ]

    def new_interval(self) -> None:
        """Keep the components and the thresholds; find the mean and the scale again."""
        s, n = self._state, self.features
        s[_AGE] = s[_SCALE] = 0
        for i in range(_EXCESS, len(s)):
            if i < _Z + 3 * n or (i - _Z) // n % 2 == 0:  # all but the components
                s[i] = 0

    def _restored(self) -> None:
        s, n = self._state, self.features
        self.lag = 1 << self._settings[3]
        if s[_COUNT]:
            return
        seed = 1
        for at in range(_Z + 3 * n, len(s), 2 * n):  # unit vectors, square to nothing in particular
            total = length = 0
            for i in range(at, at + n):
                seed = (seed * 1103 + 74) % 65537
                s[i] = (seed >> 6) - 512
                total += s[i] * s[i]
            while length * length < total * 16:
                length += 1
            for i in range(at, at + n):
                s[i] = (s[i] << 20) // length << 4
