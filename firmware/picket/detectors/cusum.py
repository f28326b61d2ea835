"""The mixed EWMA-CUSUM chart, with Page's CUSUM and the EWMA chart as special cases."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import whole
from picket.detectors.detector import Detector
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
STATE = const(10)
SMOOTHING = const(11)  # Q12
K = const(12)  # Q10, as are h, z and the sums
_H = const(13)
KEEP = const(14)  # all ones for a CUSUM; 0 forgets the sum, which leaves the EWMA chart
FLOOR = const(15)  # Q6 counts, as are all levels
MEAN_MEMORY = const(16)  # 0 if the mean was given
DEVIATION_MEMORY = const(17)  # 0 if the deviation was given
_WARMUP = const(18)
_SETTLE = const(19)
_INTERVAL = const(20)  # between false alarms; 0 keeps h fixed
RAMP_LENGTH = const(21)
CONSTANTS = const(22)  # the ramp (Q11), then the given means, then the given deviations
LARGEST = const(23)  # of this sample's sums so far

# The state: a header, then one record a channel.
_SATURATIONS = const(0)
_SCORE = const(1)
PHASE = const(2)  # the mode
ONSET = const(3)  # the lag: how long the largest sum has run
_WAIT = const(4)  # samples of learning or settling still to come
AGE = const(5)  # samples since the charts restarted, up to the end of the ramp
LIMIT = const(6)  # h, as steered
MEAN_COUNT = const(7)
_MEAN_SHIFT = const(8)
DEVIATION_COUNT = const(9)
_DEVIATION_SHIFT = const(10)
_CLOCK = const(11)
HEADER = const(12)

MEAN = const(0)  # each average is followed by its remainder, so that none stalls
BASELINE = const(2)
SMOOTH = const(3)
DEVIATION = const(5)
UP = const(7)  # each sum is followed by the length of its run
DOWN = const(9)
RECORD = const(11)

LEARNING = const(0)
_WATCHING = const(1)
SETTLING = const(2)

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
            STATE: self._own("i", HEADER + RECORD * features),
            SMOOTHING: gain,
            K: _fixed("k", usual[1] if k is None else k, 0, 64, 10),
            _H: limit,
            KEEP: 0 if chart == "ewma" else -1,
            FLOOR: _fixed("floor", floor, 0.25, 1 << 21, 6),
            MEAN_MEMORY: 0 if means else memory,
            DEVIATION_MEMORY: 0 if deviations else memory,
            _WARMUP: 0 if means and deviations else warmup,
            _SETTLE: whole("settle", settle, 0, 16384),
            _INTERVAL: int(false_alarm_interval),
            RAMP_LENGTH: len(ramp),
            CONSTANTS: array("i", ramp + means + deviations),
            LARGEST: 0,
        }
        self._link(__name__, slots)


@kernel
def step(part: table, x: ptr32) -> int:
    """Q += smoothing * (x - Q); z = (Q - baseline) / deviation; sum = max(0, sum +- z - k * ramp);
    score = 256 * largest sum / (h * ramp). Differences of levels stay under 2**30.
    """
    s: ptr32 = part[STATE]
    _begin_sample(s)

    # A young chart varies less, so its limits start narrow.
    slack = part[K]
    limit = s[LIMIT]
    age = s[AGE]
    if 0 <= age < part[RAMP_LENGTH]:
        ramp: ptr32 = part[CONSTANTS]
        slack = slack * ramp[age] >> 11
        limit = limit * ramp[age] >> 11
        s[AGE] = age + 1

    _follow_levels(part, s, x, age)
    part[LARGEST] = s[ONSET] = 0
    _advance_charts(part, s, slack, age)
    return _conclude(part, s, limit)


@kernel
def _begin_sample(s: ptr32) -> None:
    if s[_WAIT] == 0:
        s[PHASE] = _WATCHING
    elif s[PHASE] != LEARNING:
        s[PHASE] = SETTLING


@kernel
def _conclude(part: table, s: ptr32, limit: int) -> int:
    """Score the largest sum. An alarm starts the settling, after which the charts restart."""
    score = _score(part[LARGEST], limit)
    s[_SCORE] = score
    if not score:
        s[ONSET] = 0

    if s[_WAIT]:
        s[_WAIT] -= 1
        if not s[_WAIT]:
            s[AGE] = 0
    elif score >= ALARM:
        s[_WAIT] = part[_SETTLE]
        if part[_SETTLE]:
            s[MEAN_COUNT] = s[_MEAN_SHIFT] = 0
        else:
            s[AGE] = 0
    if part[_INTERVAL]:
        _steer(part, s)
    return report(part, score, s[PHASE], s[ONSET])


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
    shift = _shift(s, MEAN_COUNT, part[MEAN_MEMORY])
    at = HEADER
    for channel in range(part[FEATURES]):
        value = x[channel]
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            s[_SATURATIONS] += 1
        value <<= 6

        mean = s[at + MEAN]
        if part[MEAN_MEMORY]:
            mean += _share(s, at + MEAN + 1, value - mean, shift)
            s[at + MEAN] = mean
        if s[PHASE] != SETTLING:
            s[at + BASELINE] = mean

        smooth = s[at + SMOOTH] if age else mean
        change = value - smooth
        carry = (change & 4095) * part[SMOOTHING] + s[at + SMOOTH + 1]
        s[at + SMOOTH] = smooth + (change >> 12) * part[SMOOTHING] + (carry >> 12)
        s[at + SMOOTH + 1] = carry & 4095
        at += RECORD


@kernel
def _advance_charts(part: table, s: ptr32, slack: int, age: int) -> None:
    shift = _shift(s, DEVIATION_COUNT, part[DEVIATION_MEMORY]) + 1
    for at in range(HEADER, HEADER + RECORD * part[FEATURES], RECORD):
        change = s[at + SMOOTH] - s[at + BASELINE]
        size = abs(change)
        deviation = max(s[at + DEVIATION], part[FLOOR])
        z = _large_z(size, deviation) if size >> 18 else (size << 10) // deviation
        if part[DEVIATION_MEMORY]:
            _learn_deviation(s, at + DEVIATION, deviation, size, z, shift)
        if change < 0:
            z = -z
        _gather(part, s, at + UP, z - slack, age)
        _gather(part, s, at + DOWN, -z - slack, age)


@subroutine
def _large_z(size: int, deviation: int) -> int:
    """size / deviation in Q10, by long division, since size << 10 may not fit."""
    if size >> 18 >= deviation:
        return _SUM_MAX
    if not size >> 20:
        return (size << 10) // deviation
    z = size // deviation if size >= deviation else 0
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
        if s[PHASE] == SETTLING:
            size = deviation << 2
    size = min(size, _SUM_MAX)
    estimate = (size >> 10) * z + ((size & 1023) * z >> 10)
    deviation += _share(s, at + 1, estimate - deviation, shift)
    s[at] = min(deviation, _SUM_MAX)


@kernel
def _gather(part: table, s: ptr32, at: int, total: int, age: int) -> None:
    """Add to one sum. The run of the largest is the lag."""
    if age:
        total += s[at] & part[KEEP]
    if total <= 0 or s[PHASE] == LEARNING:
        s[at] = s[at + 1] = 0
    else:
        _extend(part, s, at, total, s[at + 1] if age else 0)


@subroutine
def _extend(part: table, s: ptr32, at: int, total: int, run: int) -> None:
    if total >= _SUM_MAX:
        total = _SUM_MAX
        s[_SATURATIONS] += 1
    if total > part[LARGEST]:
        part[LARGEST] = total
        s[ONSET] = run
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
        s[LIMIT] = min((s[LIMIT] * 9 + 4) >> 3, _LIMIT_MAX)
    s[_CLOCK] += 8
    if s[_CLOCK] >= part[_INTERVAL]:
        s[_CLOCK] -= part[_INTERVAL]
        s[LIMIT] = max((s[LIMIT] * 1009 + 512) >> 10, (part[_H] + 2) >> 2)


@kernel
def explain(part: table) -> int:
    """Each channel's own score, negative where it fell. Sums are cut to 9 bits for that."""
    s: ptr32 = part[STATE]
    out: ptr32 = part[OUT]
    largest = 1
    for at in range(HEADER, HEADER + RECORD * part[FEATURES], RECORD):
        largest = max(largest, max(s[at + UP], s[at + DOWN]))
    shift = 0
    while largest >> shift > 511:
        shift += 1
    for i in range(part[FEATURES]):
        at = HEADER + RECORD * i
        share = (max(s[at + UP], s[at + DOWN]) >> shift) * s[_SCORE] // (largest >> shift)
        out[i] = share if s[at + UP] >= s[at + DOWN] else -share
    return 1


@kernel
def new_interval(part: table) -> int:
    """The charts restart, and a mean that was learned is found again."""
    s: ptr32 = part[STATE]
    s[AGE] = 0
    if part[MEAN_MEMORY]:
        s[_WAIT] = _RELEARN if s[PHASE] else max(_RELEARN, s[_WAIT])
        s[MEAN_COUNT] = s[_MEAN_SHIFT] = s[PHASE] = s[_SCORE] = s[ONSET] = 0
    elif s[PHASE]:
        s[_WAIT] = 0
    return report(part, s[_SCORE], s[PHASE], s[ONSET])


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[STATE]
    if not s[LIMIT]:  # a blank state
        s[LIMIT] = part[_H]
        s[_WAIT] = part[_WARMUP]
        given: ptr32 = part[CONSTANTS]
        means = part[RAMP_LENGTH]
        deviations = means if part[MEAN_MEMORY] else means + part[FEATURES]
        for i in range(part[FEATURES]):
            if not part[MEAN_MEMORY]:
                s[HEADER + RECORD * i + MEAN] = given[means + i]
            if not part[DEVIATION_MEMORY]:
                s[HEADER + RECORD * i + DEVIATION] = given[deviations + i]
    return report(part, s[_SCORE], s[PHASE], s[ONSET])
