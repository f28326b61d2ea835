"""Fuzzy across time: a strip of a block is smoothed at once, then followed channel by channel."""

from array import array

from ulab import numpy as np

from picket._port import const
from picket.detectors import fuzzy
from picket.detectors.fuzzy import (
    AGE,
    AREA,
    EXTREME,
    EXTREME_AT,
    FALLING,
    FILLED,
    HALVINGS,
    HEADER,
    HIGH,
    KINK,
    KINK_AT,
    LAST,
    LATEST,
    LISTENING,
    LOW,
    NEXT_SLOPE,
    OVERDUE,
    PATH,
    PROMINENCE,
    ROUGHNESS,
    SCALE,
    SCALE_MIN,
    SINCE,
    SLOPE,
    STATE,
    TAPS,
    WARMUP,
    WIDTH,
    WINDOW,
)
from picket.kernels.common import ALARM, FEATURES, SCORE, STEP
from picket.on_ulab._strips import Block, block_of
from picket.on_ulab._words import SAMPLES, Floats, Words, copy, split

if False:
    from typing import Any

_STRIP_ROWS = const(16)  # at least
_STRIP_VALUES = const(512)


def take(part: "Any", samples: "Any", scores: "Any") -> "int | None":
    """The last row gives the detector's verdict, so it goes as usual."""
    n = part[FEATURES]
    block = block_of(samples)
    if block is None or part[LISTENING]:
        return None
    best = first = 0
    while left := len(block) // n - first:
        found = [0] * min(left - 1, max(_STRIP_VALUES // n, _STRIP_ROWS))
        if strip := _smooth(part, block, first, len(found)):
            for channel in range(n):
                _follow(part, channel, strip[0], strip[1], found)
        else:
            found = [part[STEP](part, block.words(first * n, n))]
        if scores:
            scores[first : first + len(found)] = array("i", found)
        best = max(best, max(found))
        first += len(found)
    return best


def _smooth(part: "Any", block: Block, first: int, rows: int) -> "tuple[Any, Any] | None":
    """Push rows through the windows. Returns the smoothed values, and the samples under them."""
    s, n, width = part[STATE], part[FEATURES], part[WIDTH]
    if not rows or s[FILLED] < width:
        return None
    stride, size, count = WINDOW + width, (width + rows) * n, rows * n
    oldest = HEADER + stride - 1
    places = [at - i for i in range(width) for at in range(oldest, len(s), stride)]
    x = array("i", bytes(4 * size))
    for i, at in enumerate(places):
        x[i] = s[at]
    raw, floats = Words(x, 0, size), Floats(size)
    if not raw.within(SAMPLES):
        return None
    low = floats.load(raw)
    block.read(first * n, low[width * n :])
    floats.store(raw)
    for i, at in enumerate(places):
        s[at] = x[count + i]

    high = split(low, 256)
    sums, floats = np.zeros(count), Floats(count)
    for i in range(width):
        tap, at = float(part[TAPS][min(i, width - 1 - i)]), (i + 1) * n
        sums += low[at : at + count] * tap
        floats.values += high[at : at + count] * tap
    floats.values += split(sums, 256)
    copy(floats.values, split(floats.values, 16))
    return floats.words(), memoryview(x)[(width - (width >> 1)) * n :]


def _follow(part: "Any", channel: int, smoothed: "Any", raw: "Any", scores: "list[int]") -> None:
    s, n = part[STATE], part[FEATURES]
    b = HEADER + channel * (WINDOW + part[WIDTH])
    at = channel
    while at < len(smoothed):
        if s[b + SCALE] >= SCALE_MIN and not s[b + HALVINGS]:
            begin, at = at, _coast(part, b, smoothed, raw, at)
            if fuzzy._in_alarm(s, b):
                for row in range(begin // n, at // n):
                    scores[row] = max(scores[row], ALARM)
        if at < len(smoothed):
            part[SCORE] = 0
            fuzzy._measure(s, b, smoothed[at], raw[at])
            fuzzy._watch(part, s, channel, b, 0)
            scores[at // n] = max(scores[at // n], part[SCORE])
            at += n


def _coast(part: "Any", b: int, smoothed: "Any", raw: "Any", begin: int) -> int:
    """`_measure` and `_follow` in local variables, up to the first sample that may be a turn."""
    s, n = part[STATE], part[FEATURES]
    sign = -1 if s[b + FALLING] else 1  # the stroke is taken to rise
    latest, extreme, last = s[b + LATEST] * sign, s[b + EXTREME] * sign, s[b + LAST] * sign
    area, path, roughness = s[b + AREA], s[b + PATH], s[b + ROUGHNESS]
    rise, fall, worst = s[b + SLOPE], s[b + NEXT_SLOPE], s[b + KINK]
    since, enough = s[b + SINCE], s[b + SCALE] * part[PROMINENCE] >> 5
    end = min(len(smoothed), begin + n * ((s[b + OVERDUE] + 2 * part[WARMUP] >> 1) - since))
    if warming := s[b + AGE] < part[WARMUP]:
        # Only while the range stands, and so that one more sample of the warm-up goes as usual.
        at, end = begin, min(end, begin + n * (part[WARMUP] - s[b + AGE])) - n
        low, high = s[b + LOW], s[b + HIGH]
        while at < end and low <= smoothed[at] <= high:
            at += n
        end = at
    at, extreme_at, kink_at = begin, -1, -1
    while at < end:
        y = smoothed[at]
        kink = raw[at] - y
        y *= sign
        if y > extreme:
            extreme = y
            extreme_at = at
        elif extreme - y > enough:
            break
        if (slope := y - latest) < 0:
            path -= slope
            if -slope > fall:
                fall = -slope
        else:
            path += slope
            if slope > rise:
                rise = slope
        if kink < 0:
            kink = -kink
        if kink > worst:
            worst = kink
            kink_at = at
        area += y - last if y > last else last - y
        roughness += kink
        latest = y
        at += n
    if (area | path | roughness) >> 29:  # they would have been halved on the way
        return begin
    if warming:
        s[b + AGE] += (at - begin) // n
    if extreme_at >= 0:
        s[b + EXTREME], s[b + EXTREME_AT] = (
            extreme * sign,
            since + (extreme_at - begin) // n + 1,
        )
    if kink_at >= 0:
        s[b + KINK], s[b + KINK_AT] = worst, since + (kink_at - begin) // n + 1
    s[b + LATEST], s[b + SINCE] = latest * sign, since + (at - begin) // n
    s[b + AREA], s[b + PATH], s[b + ROUGHNESS] = area, path, roughness
    s[b + SLOPE], s[b + NEXT_SLOPE] = rise, fall
    return at
