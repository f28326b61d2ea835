"""The mixed EWMA-CUSUM chart, with Page's CUSUM and the EWMA chart as special cases."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import whole
from picket.detectors.detector import Compiled
from picket.kernels.common import (
    ALARM,
    FEATURES,
    OUT,
    SAMPLE_MAX,
    SCORE_MAX,
    report,
    root,
)

if False:
    from collections.abc import Sequence

# The table.
_STATE = const(10)
_SMOOTHING = const(11)  # Q12
_K = const(12)  # Q10, as are h, z and the sums
_H = const(13)
_KEEP = const(14)  # all ones for a CUSUM; 0 forgets the sum, which leaves the EWMA chart
_FLOOR = const(15)  # Q6 counts, as are all levels
_MEAN_MEMORY = const(16)  # 0 if the mean was given
_DEVIATION_MEMORY = const(17)  # 0 if the deviation was given
_WARMUP = const(18)
_SETTLE = const(19)
_INTERVAL = const(20)  # between false alarms; 0 keeps h fixed
_RAMP_LENGTH = const(21)
_CONSTANTS = const(22)  # the ramp (Q11), then the given means, then the given deviations
_LARGEST = const(23)  # of this sample's sums so far

# The state: a header, then one record a channel.
_SATURATIONS = const(0)
_SCORE = const(1)
_MODE = const(2)
_LAG = const(3)
_WAIT = const(4)  # samples of learning or settling still to come
_AGE = const(5)  # samples since the charts restarted, up to the end of the ramp
_LIMIT = const(6)  # h, as steered
_MEAN_COUNT = const(7)
_MEAN_SHIFT = const(8)
_DEVIATION_COUNT = const(9)
_DEVIATION_SHIFT = const(10)
_CLOCK = const(11)
_HEADER = const(12)

_MEAN = const(0)  # each average is followed by its remainder, so that none stalls
_BASELINE = const(2)
_SMOOTH = const(3)
_DEVIATION = const(5)
_UP = const(7)  # each sum is followed by the length of its run
_DOWN = const(9)
_RECORD = const(11)

_LEARNING = const(0)
_WATCHING = const(1)
_SETTLING = const(2)

_SUM_MAX = const(0xFFFFFFF)  # deviations and z stop here too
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
    return [_fixed(name, item, low, SAMPLE_MAX, 6) for item in values]


def _ramp(smoothing_q12: int) -> "list[int]":
    """Return sqrt(1 - (1 - smoothing)**(2 i)) in Q11, until it is within a thousandth of 1."""
    keep = 4096 - smoothing_q12
    left = 1 << 17
    ramp: list[int] = []
    while not ramp or ramp[-1] < 2046:
        left = (((left * keep + 2048) >> 12) * keep + 2048) >> 12
        ramp.append((root((1 << 24) - (left << 7)) + 1) >> 1)
    return ramp


class CUSUM(Compiled):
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
        limit = _fixed("h", usual[2] if h is None else h, 0.25, 511, 10)
        if whole("memory", memory, 16, 16384) & (memory - 1):
            raise ValueError("memory must be a power of two, such as 256")
        whole("warmup", warmup, 8, 1 << 20)
        if false_alarm_interval != 0:
            whole("false_alarm_interval", false_alarm_interval, 50, 1 << 29)
        means = _each("mean", mean, -SAMPLE_MAX, features)
        narrowing = root(((gain << 16) // (8192 - gain)) << 12)  # of white noise by the EWMA, Q14
        deviations = [
            min((size >> 14) * narrowing + ((size & 16383) * narrowing >> 14), _SUM_MAX)
            for size in _each("deviation", deviation, 0, features)
        ]
        ramp = _ramp(gain)
        slots = {
            OUT: array("i", bytes(4 * features)),
            _STATE: self._own("i", _HEADER + _RECORD * features),
            _SMOOTHING: gain,
            _K: _fixed("k", usual[1] if k is None else k, 0, 64, 10),
            _H: limit,
            _KEEP: 0 if chart == "ewma" else -1,
            _FLOOR: _fixed("floor", floor, 0.25, 1 << 21, 6),
            _MEAN_MEMORY: 0 if means else memory,
            _DEVIATION_MEMORY: 0 if deviations else memory,
            _WARMUP: 0 if means and deviations else warmup,
            _SETTLE: whole("settle", settle, 0, 16384),
            _INTERVAL: int(false_alarm_interval),
            _RAMP_LENGTH: len(ramp),
            _CONSTANTS: array("i", ramp + means + deviations),
            _LARGEST: 0,
        }
        self._link(__name__, slots)


@kernel
def step(part: table, x: ptr32) -> int:
    """Q += smoothing * (x - Q); z = (Q - baseline) / deviation; sum = max(0, sum +- z - k * ramp);
    score = 256 * largest sum / (h * ramp). Differences of levels stay under 2**30.
    """
    s: ptr32 = part[_STATE]
    if s[_WAIT] == 0:
        s[_MODE] = _WATCHING
    elif s[_MODE] != _LEARNING:
        s[_MODE] = _SETTLING

    # A young chart varies less, so its limits start narrow.
    slack = part[_K]
    limit = s[_LIMIT]
    age = s[_AGE]
    if 0 <= age < part[_RAMP_LENGTH]:
        ramp: ptr32 = part[_CONSTANTS]
        slack = slack * ramp[age] >> 11
        limit = limit * ramp[age] >> 11
        s[_AGE] = age + 1

    _follow_levels(part, s, x, age)
    part[_LARGEST] = s[_LAG] = 0
    _advance_charts(part, s, slack, age)
    score = _score(part[_LARGEST], limit)
    s[_SCORE] = score
    if not score:
        s[_LAG] = 0

    if s[_WAIT]:
        s[_WAIT] -= 1
        if not s[_WAIT]:
            s[_AGE] = 0
    elif score >= ALARM:
        s[_WAIT] = part[_SETTLE]
        if part[_SETTLE]:
            s[_MEAN_COUNT] = s[_MEAN_SHIFT] = 0
        else:
            s[_AGE] = 0
    if part[_INTERVAL]:
        _steer(part, s)
    return report(part, score, s[_MODE], s[_LAG])


@kernel
def _shift(s: ptr32, at: int, memory: int) -> int:
    """Count a sample at s[at], and return log2 of the count, which is kept in the next word.

    A gain of 1 / count, rounded up to a power of two, learns fast at first and then holds steady.
    """
    shift = s[at + 1] & 15
    if s[at] < memory:
        s[at] += 1
        if s[at] >> shift > 1:
            shift += 1
            s[at + 1] = shift
    return shift


@kernel
def _share(s: ptr32, remainder: int, change: int, shift: int) -> int:
    """change / 2**shift, with what is left over carried in s[remainder]."""
    mask = (1 << shift) - 1
    carry = (change & mask) + (s[remainder] & mask)
    s[remainder] = carry & mask
    return (change >> shift) + (carry >> shift)


@kernel
def _follow_levels(part: table, s: ptr32, x: ptr32, age: int) -> None:
    """Move each channel's mean and its EWMA. While settling, the baseline stays where it was."""
    shift = _shift(s, _MEAN_COUNT, part[_MEAN_MEMORY])
    at = _HEADER
    for channel in range(part[FEATURES]):
        value = x[channel]
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            s[_SATURATIONS] += 1
        value <<= 6

        mean = s[at + _MEAN]
        if part[_MEAN_MEMORY]:
            mean += _share(s, at + _MEAN + 1, value - mean, shift)
            s[at + _MEAN] = mean
        if s[_MODE] != _SETTLING:
            s[at + _BASELINE] = mean

        smooth = s[at + _SMOOTH] if age else mean
        change = value - smooth
        carry = (change & 4095) * part[_SMOOTHING] + s[at + _SMOOTH + 1]
        s[at + _SMOOTH] = smooth + (change >> 12) * part[_SMOOTHING] + (carry >> 12)
        s[at + _SMOOTH + 1] = carry & 4095
        at += _RECORD


@kernel
def _advance_charts(part: table, s: ptr32, slack: int, age: int) -> None:
    shift = _shift(s, _DEVIATION_COUNT, part[_DEVIATION_MEMORY]) + 1
    for at in range(_HEADER, _HEADER + _RECORD * part[FEATURES], _RECORD):
        change = s[at + _SMOOTH] - s[at + _BASELINE]
        size = abs(change)
        deviation = max(s[at + _DEVIATION], part[_FLOOR])
        z = _large_z(size, deviation) if size >> 18 else (size << 10) // deviation
        if part[_DEVIATION_MEMORY]:
            _learn_deviation(s, at + _DEVIATION, deviation, size, z, shift)
        if change < 0:
            z = -z
        _gather(part, s, at + _UP, z - slack, age)
        _gather(part, s, at + _DOWN, -z - slack, age)


@subroutine
def _large_z(size: int, deviation: int) -> int:
    """size / deviation in Q10, by long division, since size << 10 may not fit."""
    if size >> 18 >= deviation:
        return _SUM_MAX
    if not size >> 20:
        return (size << 10) // deviation
    z = size // deviation
    left = size - z * deviation
    for _ in range(10):
        z <<= 1
        left <<= 1
        if left >= deviation:
            z += 1
            left -= deviation
    return z


@kernel
def _learn_deviation(s: ptr32, at: int, deviation: int, size: int, z: int, shift: int) -> None:
    """Newton's step toward the RMS. Capping z at 4 keeps one glitch from blinding the chart."""
    if z > 4096:
        z = 4096
        if s[_MODE] == _SETTLING:
            size = deviation << 2
    size = min(size, _SUM_MAX)
    estimate = (size >> 10) * z + ((size & 1023) * z >> 10)
    deviation += _share(s, at + 1, estimate - deviation, shift)
    s[at] = min(deviation, _SUM_MAX)


@kernel
def _gather(part: table, s: ptr32, at: int, total: int, age: int) -> None:
    """Add to one sum. The run of the largest is the lag."""
    if age:
        total += s[at] & part[_KEEP]
    if total <= 0 or s[_MODE] == _LEARNING:
        s[at] = s[at + 1] = 0
    else:
        _extend(part, s, at, total, s[at + 1] if age else 0)


@subroutine
def _extend(part: table, s: ptr32, at: int, total: int, run: int) -> None:
    if total >= _SUM_MAX:
        total = _SUM_MAX
        s[_SATURATIONS] += 1
    if total > part[_LARGEST]:
        part[_LARGEST] = total
        s[_LAG] = run
    s[at] = total
    s[at + 1] = run + 1 if run < 32767 else run


@kernel
def _score(largest: int, limit: int) -> int:
    if not largest or limit <= 0:
        return 0
    if not largest >> 22:
        return min((largest << 8) // limit, SCORE_MAX)
    times = largest // limit
    return SCORE_MAX if times >> 13 else (times << 8) + ((largest - times * limit) << 8) // limit


@kernel
def _steer(part: table, s: ptr32) -> None:
    """Move h so that alarms come once an interval on average, whatever the noise.

    An alarm raises h by an eighth, and eight cuts spread over an interval take that back.
    """
    if s[_SCORE] >= ALARM and s[_WAIT] == part[_SETTLE]:
        s[_LIMIT] = min((s[_LIMIT] * 9 + 4) >> 3, _LIMIT_MAX)
    s[_CLOCK] += 8
    if s[_CLOCK] >= part[_INTERVAL]:
        s[_CLOCK] -= part[_INTERVAL]
        s[_LIMIT] = max((s[_LIMIT] * 1009 + 512) >> 10, (part[_H] + 2) >> 2)


@kernel
def explain(part: table) -> int:
    """Each channel's own score, negative where it fell. Sums are cut to 9 bits for that."""
    s: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    largest = 1
    for at in range(_HEADER, _HEADER + _RECORD * part[FEATURES], _RECORD):
        largest = max(largest, max(s[at + _UP], s[at + _DOWN]))
    shift = 0
    while largest >> shift > 511:
        shift += 1
    for i in range(part[FEATURES]):
        at = _HEADER + _RECORD * i
        share = (max(s[at + _UP], s[at + _DOWN]) >> shift) * s[_SCORE] // (largest >> shift)
        out[i] = share if s[at + _UP] >= s[at + _DOWN] else -share
    return 1


@kernel
def new_interval(part: table) -> int:
    """The charts restart, and a mean that was learned is found again."""
    s: ptr32 = part[_STATE]
    s[_AGE] = 0
    if part[_MEAN_MEMORY]:
        s[_WAIT] = _RELEARN if s[_MODE] else max(_RELEARN, s[_WAIT])
        s[_MEAN_COUNT] = s[_MEAN_SHIFT] = s[_MODE] = s[_SCORE] = s[_LAG] = 0
    elif s[_MODE]:
        s[_WAIT] = 0
    return report(part, s[_SCORE], s[_MODE], s[_LAG])


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[_STATE]
    if not s[_LIMIT]:  # a blank state
        s[_LIMIT] = part[_H]
        s[_WAIT] = part[_WARMUP]
        given: ptr32 = part[_CONSTANTS]
        means = part[_RAMP_LENGTH]
        deviations = means if part[_MEAN_MEMORY] else means + part[FEATURES]
        for i in range(part[FEATURES]):
            if not part[_MEAN_MEMORY]:
                s[_HEADER + _RECORD * i + _MEAN] = given[means + i]
            if not part[_DEVIATION_MEMORY]:
                s[_HEADER + _RECORD * i + _DEVIATION] = given[deviations + i]
    return report(part, s[_SCORE], s[_MODE], s[_LAG])
