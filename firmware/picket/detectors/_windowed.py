"""What the detectors that compare windows share: a small-integer input and an adaptive limit.

A detector's statistic, under 2**15, is judged against its own recent values. The limit is their
mean, plus `threshold` mean absolute deviations, plus `floor`.
"""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.kernels.common import FEATURES, LAG, SAMPLE_MAX, SCORE_MAX, clamp, report

if False:
    from typing import Any

    from picket.part import Part

_LIMIT = const(10)  # slots of the owner's table
_TRACKER = const(11)
LEVELS = const(12)
_MEMORY = const(13)
_REACH = const(14)  # under 512
_THRESHOLD_Q8 = const(15)
_FLOOR = const(16)

_RUN = const(1)  # words of the limit: samples of this interval, up to the span
_COUNT = const(2)
_MEAN = const(3)  # Q12
_SPREAD = const(4)  # Q12

_SEEN = const(0)  # words of the tracker
_CENTRED = const(1)  # samples of this interval, up to the memory
_CHANNELS = const(2)  # four words each: the centre, the deviation, and after each its remainder

_LIMIT_MEMORY = const(512)
_COUNT_MAX = const(0x3FFF0000)


def allocate(
    owner: "Part", name: str, threshold: float, memory: int, reach: int, floor: int
) -> "dict[int, Any]":
    """Give `owner` the state, and return the slots of its table that the kernels here use."""
    return {
        _MEMORY: whole(name + ": memory", memory, 0, 65536),
        _THRESHOLD_Q8: q8(name + ": threshold", threshold, 0, 100),
        _LIMIT: owner._own("i", 5),
        _TRACKER: owner._own("i", _CHANNELS + 4 * owner.features),
        LEVELS: array("i", bytes(4 * owner.features)),
        _REACH: reach,
        _FLOOR: floor,
    }


@subroutine
def advance(part: table, x: ptr32, span: int) -> int:
    """Turn the sample into levels. Returns 1 once the last `span` are unbroken.

    With no memory, a level is the value itself, within ±reach.
    """
    limit: ptr32 = part[_LIMIT]
    tracker: ptr32 = part[_TRACKER]
    levels: ptr32 = part[LEVELS]
    memory = part[_MEMORY]
    for i in range(_CHANNELS):
        tracker[i] = tracker[i] + 1 if 0 <= tracker[i] < memory else memory
    edge = SAMPLE_MAX if memory else part[_REACH]
    for i in range(part[FEATURES]):
        value = clamp(x[i], -edge, edge)
        if value != x[i] and limit[0] < _COUNT_MAX:
            limit[0] += 1
        if memory:
            value = _level(tracker, _CHANNELS + 4 * i, value << 5, part[_REACH])
        levels[i] = value
    if limit[_RUN] < span:
        limit[_RUN] += 1
    return int(limit[_RUN] >= span)


@subroutine
def _level(tracker: ptr32, at: int, value: int, reach: int) -> int:
    """(value - centre) / deviation · (reach // 8), within ±reach. Both learn first.

    Centre and mean absolute deviation are Q5 exponential averages, under 2**29.
    """
    if tracker[_CENTRED] <= 1:
        tracker[at + 1] = 0
    _average(tracker, at, value, tracker[_CENTRED])
    value -= tracker[at]
    _average(tracker, at + 2, abs(value), tracker[_SEEN])
    deviation = max(tracker[at + 2], 32)
    if abs(value) >> 4 >= deviation:
        return reach if value > 0 else -reach
    if deviation < 1 << 19:
        value = value * (reach >> 3) // deviation
    else:
        value //= deviation // (reach >> 3)
    return clamp(value, -reach, reach)


@kernel
def _average(s: ptr32, at: int, value: int, count: int) -> None:
    pull = value - s[at] + s[at + 1]
    move = pull // count
    s[at] += move
    s[at + 1] = pull - move * count


@subroutine
def judge(part: table, value: int, warmup: int) -> int:
    """Report the score of `value`, which is negative if there is none. The first only teach."""
    s: ptr32 = part[_LIMIT]
    score = mode = 0
    if value >= 0:
        count = s[_COUNT]
        if count >= warmup:
            spread = (s[_SPREAD] >> 12) * part[_THRESHOLD_Q8]
            spread += ((s[_SPREAD] & 4095) * part[_THRESHOLD_Q8]) >> 12
            limit = max((s[_MEAN] >> 12) + (spread >> 8) + part[_FLOOR], 1)
            score = (value << 8) // limit & SCORE_MAX
            mode = 1
            value = min(value, limit)  # an event must not hide the next one
        if count < _COUNT_MAX:
            count += 1
            s[_COUNT] = count
        if not 0 < count < _LIMIT_MEMORY:
            count = _LIMIT_MEMORY
        value <<= 12
        s[_MEAN] += (value - s[_MEAN]) // count
        departure = abs(value - s[_MEAN])
        s[_SPREAD] += (departure - s[_SPREAD]) // count
    return report(part, score, mode, part[LAG])


@kernel
def new_interval(part: table) -> int:
    """No window is whole, and the centre is unknown."""
    limit: ptr32 = part[_LIMIT]
    tracker: ptr32 = part[_TRACKER]
    limit[_RUN] = tracker[_CENTRED] = 0
    return 0
