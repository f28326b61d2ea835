"""The mixed EWMA-CUSUM chart, with Page's CUSUM and the EWMA chart as special cases."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import whole
from picket.detectors.detector import Detector

if False:
    from collections.abc import Sequence

# The kernel describes the state and the settings in full.
_SCORE = const(1)
_MODE = const(2)
_LAG = const(3)
_WAIT = const(4)
_AGE = const(5)
_LIMIT = const(6)
_MEAN_COUNT = const(7)
_MEAN_SHIFT = const(8)
_CLOCK = const(11)
_HEADER = const(12)
_MEAN = const(0)
_DEVIATION = const(5)
_RECORD = const(11)
_SETTLE = const(4)
_SCRATCH = const(6)

_SAMPLE_MAX = const(0x7FFFFF)
_LIMIT_MAX = const(511 << 10)
_RELEARN = const(16)  # samples that find the mean again after a gap

# smoothing, k, h
_CHARTS = {"mixed": (0.125, 2, 16), "page": (1, 0.5, 5), "ewma": (0.125, 0, 4)}


def _fixed(name: str, value: float, low: float, high: float, bits: int) -> int:
    if not isinstance(value, (int, float)) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low} to {high}")
    return round(value * (1 << bits))


def _each(name: str, value: "float | Sequence[float] | None", low: int, count: int) -> "list[int]":
    """Return a level in Q6 for each channel, or nothing if it is to be learned."""
    if value is None:
        return []
    values = [value] * count if isinstance(value, (int, float)) else value
    if len(values) != count:
        raise ValueError(f"{name} must be one number or a list of {count}")
    return [_fixed(name, item, low, _SAMPLE_MAX, 6) for item in values]


def _root(square: int) -> int:
    root = 0
    for bit in range(14, -1, -1):
        trial = root | 1 << bit
        if trial * trial <= square:
            root = trial
    return root


def _ramp(smoothing_q12: int) -> "list[int]":
    """Return sqrt(1 - (1 - smoothing)**(2 i)) in Q11, until it is within a thousandth of 1."""
    keep = 4096 - smoothing_q12
    left = 1 << 17
    ramp: list[int] = []
    while not ramp or ramp[-1] < 2046:
        left = (((left * keep + 2048) >> 12) * keep + 2048) >> 12
        ramp.append((_root((1 << 24) - (left << 7)) + 1) >> 1)
    return ramp


class CUSUM(Detector):
    """Finds a lasting shift in the level of any channel, even one smaller than the noise.

    Each channel is smoothed by an EWMA, and two sums gather how far it stays above and below its
    mean. Beyond `k` deviations a sum grows, and at `h` it alarms. The deviation is learned from the
    smoothed signal itself, so slow wander widens the limits. After an alarm the sums run on for
    `settle` samples, to measure the shift, while the mean is learned anew. `explain` tells which
    channel moved and which way, and `lag` how many samples ago.

    It sees neither a change of shape nor one in how channels relate, and a short spike counts for
    little. An alarm on one channel restarts all. Cost: 44 bytes and a division a channel.

    >>> detector = CUSUM(features=2)
    >>> for i in range(300):
    ...     score = detector.update([2000 + i % 7, 500 + i % 5 - (9 if i >= 200 else 0)])
    ...     if detector.alarm:
    ...         break
    >>> i, i - detector.lag, list(detector.explain())[1] <= -256
    (205, 200, True)

    The chart is a baseline in Christodoulou et al., "A Fuzzy Curve-based Anomaly Detection and its
    application to Electromagnetic data", and is usually credited to Abbas, Riaz and Does.
    """

    MODES = ("learning", "watching", "settling")

    def __init__(
        self,
        features: int = 1,
        *,
        chart: str = "mixed",
        smoothing: "float | None" = None,
        k: "float | None" = None,
        h: "float | None" = None,
        false_alarm_interval: int = 0,
        warmup: int = 100,
        memory: int = 256,
        settle: int = 16,
        floor: float = 0.5,
        mean: "float | Sequence[float] | None" = None,
        deviation: "float | Sequence[float] | None" = None,
    ) -> None:
        super().__init__(features)
        if not isinstance(chart, str) or chart not in _CHARTS:
            raise ValueError("chart must be mixed, page or ewma")
        usual = _CHARTS[chart]
        gain = _fixed("smoothing", usual[0] if smoothing is None else smoothing, 0.02, 1, 12)
        self._limit = _fixed("h", usual[2] if h is None else h, 0.25, 511, 10)
        if whole("memory", memory, 16, 16384) & (memory - 1):
            raise ValueError("memory must be a power of two, such as 256")
        self._warmup = whole("warmup", warmup, 8, 1 << 20)
        self._means = _each("mean", mean, -_SAMPLE_MAX, features)
        narrowing = _root(((gain << 16) // (8192 - gain)) << 12)  # of white noise by the EWMA, Q14
        self._deviations = [
            min((size >> 14) * narrowing + ((size & 16383) * narrowing >> 14), 0xFFFFFFF)
            for size in _each("deviation", deviation, 0, features)
        ]
        ramp = _ramp(gain)
        settings = [
            features,
            gain,
            _fixed("k", usual[1] if k is None else k, 0, 64, 10),
            0 if chart == "ewma" else -1,
            whole("settle", settle, 0, 16384),
            0 if self._means else memory,
            0 if self._deviations else memory,
            _fixed("floor", floor, 0.25, 1 << 21, 6),
            len(ramp),
        ]
        self._settings = array("i", settings + [0] * _SCRATCH + ramp)
        self._state = self._own("i", _HEADER + _RECORD * features)
        self._evidence = array("i", bytes(4 * features))
        self._step = kernels.load("cusum").step
        self._interval = false_alarm_interval
        if false_alarm_interval != 0:
            whole("false_alarm_interval", false_alarm_interval, 50, 1 << 29)
        self._call = (self._steer if self._interval else self._step, self._state, self._settings)
        methods = kernels.load("cusum_methods")
        self._weigh = methods.weigh
        # `update` is itself a kernel: as bytecode, it would cost more than the chart does.
        CUSUM.update = methods.update  # type: ignore[method-assign]
        self._restored()

    def explain(self) -> "array[int]":
        """Return each channel's own score, negative where it fell."""
        self._weigh(self._state, self._evidence, self.features)
        return self._evidence

    def new_interval(self) -> None:
        state = self._state
        state[_AGE] = 0
        if self._means:
            if state[_MODE]:
                state[_WAIT] = 0
            return
        state[_WAIT] = max(_RELEARN, 0 if state[_MODE] else state[_WAIT])
        state[_MEAN_COUNT] = state[_MEAN_SHIFT] = state[_MODE] = state[_SCORE] = state[_LAG] = 0
        self._restored()

    def _steer(self, x: "array[int]", state: "array[int]", settings: "array[int]") -> int:
        """Step, then move h so that alarms come once an interval on average, whatever the noise.

        An alarm raises h by an eighth, and eight cuts spread over an interval take that back.
        """
        busy: int = self._step(x, state, settings)
        limit = state[_LIMIT]
        if state[_SCORE] >= 256 and state[_WAIT] == settings[_SETTLE]:
            limit = min((limit * 9 + 4) >> 3, _LIMIT_MAX)
        state[_CLOCK] += 8
        if state[_CLOCK] >= self._interval:
            state[_CLOCK] -= self._interval
            limit = max((limit * 1009 + 512) >> 10, (self._limit + 2) >> 2)
        state[_LIMIT] = limit
        return busy

    def _restored(self) -> None:
        state = self._state
        if not state[_LIMIT]:
            state[_LIMIT] = self._limit
            state[_WAIT] = 0 if self._means and self._deviations else self._warmup
            for word, values in ((_MEAN, self._means), (_DEVIATION, self._deviations)):
                for channel, value in enumerate(values):
                    state[_HEADER + _RECORD * channel + word] = value
        self.alarm = state[_SCORE] >= 256
        self.mode = state[_MODE]
        self.lag = state[_LAG]
