"""Fuzzy's smoothing across the channels or a block, and its search of past words."""

from array import array

from ulab import numpy as np

from picket._port import const
from picket.detectors import fuzzy as f
from picket.kernels.common import ALARM, FEATURES, SCORE, STEP
from picket.kernels.ulab._words import SAMPLES, Block, Floats, Words, block_of, copy, split

if False:
    from typing import Any

_LEAST_FEATURES = const(4)
_LEAST_CANDIDATES = const(5)
_LEAST_ROWS = const(16)
_LEAST_VALUES = const(40)
_STRIP_VALUES = const(512)


def nearest(part: "Any", newest: int, candidates: int) -> int:
    if candidates < _LEAST_CANDIDATES:
        return f.nearest(part, newest, candidates)
    history = part[f.HISTORY]
    values = np.frombuffer(history, dtype=np.uint16)
    first = 2 * part[f.WORD] + 2 & 60
    totals = np.zeros(candidates)
    for at in range(newest, newest + 2 * part[f.WORD]):
        if at & 1 or part[f.SEES] & 1:  # a spacing, or a level
            gaps = values[at + first : at + first + 4 * candidates - 3 : 4] - float(history[at])
            if at & 1:
                gaps = np.minimum(np.floor(abs(gaps) * (1 / (1 << part[f.BLUR]))), 1023.0)
            gaps *= gaps
            totals += gaps
    rank = min(part[f.NEIGHBOUR] - 1, candidates // 6)
    low = np.sort(totals)[rank : rank + 1]
    return (int(split(low, 4096)[0]) << 12) + int(low[0])


class _Smoother:
    def __init__(self, part: "Any") -> None:
        self._part = part
        taps = list(part[f.TAPS])
        self._taps = np.array(taps + taps[-2::-1])
        self._stride = f.WINDOW + part[f.WIDTH]
        # A sample's three bytes, each times the taps, give sums under 2**21.
        self._bytes = [self._windows(np.uint8, 4)[:, i::4] for i in (0, 1)]
        self._bytes.append(self._windows(np.int8, 4)[:, 2::4])
        halves = self._windows(np.uint16, 2)
        self._newer, self._older = halves[:, :-2], halves[:, 2:]

    def _windows(self, dtype: int, per_word: int) -> "Any":
        items = np.frombuffer(self._part[f.STATE], dtype=dtype, offset=4 * f.HEADER)
        records = items.reshape((self._part[FEATURES], per_word * self._stride))
        return records[:, per_word * f.WINDOW :]

    def step(self, part: "Any", x: "Any") -> int:
        s, width, smoothed = part[f.STATE], part[f.WIDTH], part[f.SCRATCH]
        for channel in range(part[FEATURES]):
            if not -0x7FFFFF <= x[channel] <= 0x7FFFFF:
                return f.step(part, x)
        copy(self._older, self._newer.copy())
        at, stride = f.HEADER + f.WINDOW, self._stride
        for channel in range(part[FEATURES]):
            s[at + channel * stride] = x[channel]
        low, middle, top = [np.dot(byte, self._taps).tolist() for byte in self._bytes]
        for i in range(len(low)):
            smoothed[i] = (int(top[i]) << 8) + int(middle[i]) + (int(low[i]) >> 8) >> 4
        return f._observe(part, s, smoothed, width)

    def block(self, samples: "Any", scores: "Any") -> "int | None":
        """Channel by channel, but for the last row: it gives the verdict, so it goes as usual."""
        part = self._part
        n, width = part[FEATURES], part[f.WIDTH]
        block = block_of(samples, max(_LEAST_ROWS * n, _LEAST_VALUES))
        if block is None or part[f.LISTENING]:
            return None
        count = len(block) // n
        best = first = 0
        while first < count:
            rows = min(count - 1 - first, max(_STRIP_VALUES // n, _LEAST_ROWS))
            found = self._strip(block, first, rows) if part[f.STATE][f.FILLED] >= width else None
            if not found:
                row, x = Floats(n), Words(array("i", bytes(4 * n)), 0, n)
                block.read(first * n, row.values)
                row.store(x)
                found = [part[STEP](part, x.array)]
            if scores:
                scores[first : first + len(found)] = array("i", found)
            best = max(best, max(found))
            first += len(found)
        return best

    def _strip(self, block: Block, first: int, rows: int) -> "list[int] | None":
        """Smooth the rows behind those in the windows, follow each channel, and score them."""
        part = self._part
        s, n, width = part[f.STATE], part[FEATURES], part[f.WIDTH]
        held, size = width * n, (width + rows) * n
        raw, floats = Words(array("i", bytes(4 * size)), 0, size), Floats(size)
        x = raw.array
        for i in range(held):
            x[i] = s[f.HEADER + (i % n + 1) * self._stride - 1 - i // n]
        if not rows or not raw.within(SAMPLES):
            return None
        low = floats.load(raw)
        block.read(first * n, low[held:])
        floats.store(raw)
        high = split(low, 256)
        sums, floats = np.zeros(rows * n), Floats(rows * n)
        for i, tap in enumerate(self._taps.tolist()):
            sums += low[(i + 1) * n : (i + 1 + rows) * n] * tap
            floats.values += high[(i + 1) * n : (i + 1 + rows) * n] * tap
        floats.values += split(sums, 256)
        copy(floats.values, split(floats.values, 16))
        smoothed = Words(array("i", bytes(4 * rows * n)), 0, rows * n)
        floats.store(smoothed)

        scores = [0] * rows
        middle = memoryview(x)[(width - (width >> 1)) * n :]
        for channel in range(n):
            _follow(part, channel, smoothed.array, middle, scores)
        for i in range(held):
            s[f.HEADER + (i % n + 1) * self._stride - 1 - i // n] = x[rows * n + i]
        return scores


def _follow(part: "Any", channel: int, smoothed: "Any", raw: "Any", scores: "list[int]") -> None:
    s, n = part[f.STATE], part[FEATURES]
    b = f.HEADER + channel * (f.WINDOW + part[f.WIDTH])
    at = channel
    while at < len(smoothed):
        if s[b + f.AGE] >= part[f.WARMUP] and s[b + f.SCALE] >= f.SCALE_MIN:
            begin, at = at, _coast(part, b, smoothed, raw, at)
            if f._in_alarm(s, b):
                for row in range(begin // n, at // n):
                    scores[row] = max(scores[row], ALARM)
        if at < len(smoothed):
            part[SCORE] = 0
            f._measure(s, b, smoothed[at], raw[at])
            f._watch(part, s, channel, b, 0)
            scores[at // n] = max(scores[at // n], part[SCORE])
            at += n


def _coast(part: "Any", b: int, smoothed: "Any", raw: "Any", at: int) -> int:
    """`_measure` and `_follow` in local variables, up to the first sample that may be a turn."""
    s, n = part[f.STATE], part[FEATURES]
    sign = -1 if s[b + f.FALLING] else 1  # the stroke is taken to rise
    latest, extreme, last = s[b + f.LATEST] * sign, s[b + f.EXTREME] * sign, s[b + f.LAST] * sign
    area, path, roughness = s[b + f.AREA], s[b + f.PATH], s[b + f.ROUGHNESS]
    rise, fall, worst = s[b + f.SLOPE], s[b + f.NEXT_SLOPE], s[b + f.KINK]
    since, halvings = s[b + f.SINCE], s[b + f.HALVINGS] & 15
    enough = s[b + f.SCALE] * part[f.PROMINENCE] >> 5
    end = min(len(smoothed), at + n * ((s[b + f.OVERDUE] + 2 * part[f.WARMUP] >> 1) - since))
    while at < end and (area | path | roughness) < 15 << 25:
        y = smoothed[at] * sign
        if extreme - y > enough:
            break
        since += 1
        if y > extreme:
            extreme = y
            s[b + f.EXTREME_AT] = since
        slope = y - latest
        if slope > rise:
            rise = slope
        if -slope > fall:
            fall = -slope
        kink = raw[at] - smoothed[at]
        if kink < 0:
            kink = -kink
        if kink > worst:
            worst = kink
            s[b + f.KINK_AT] = since
        area += (y - last if y > last else last - y) >> halvings
        path += (slope if slope > 0 else -slope) >> halvings
        roughness += kink >> halvings
        latest = y
        at += n
    s[b + f.LATEST], s[b + f.EXTREME], s[b + f.SINCE] = latest * sign, extreme * sign, since
    s[b + f.AREA], s[b + f.PATH], s[b + f.ROUGHNESS] = area, path, roughness
    s[b + f.SLOPE], s[b + f.NEXT_SLOPE], s[b + f.KINK] = rise, fall, worst
    return at


def attach(detector: "Any") -> None:
    part = detector._table
    smoother = _Smoother(part)
    part[f.NEAREST] = nearest
    detector._block = smoother.block
    if detector.features >= _LEAST_FEATURES and part[f.WIDTH] >= 5:
        part[STEP] = detector._step = smoother.step
