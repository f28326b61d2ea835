"""Fuzzy's smoothing across the channels, and its history of words."""

from ulab import numpy as np

from picket._port import const
from picket.detectors import fuzzy as f
from picket.kernels.common import FEATURES, STEP
from picket.kernels.ulab._words import copy

if False:
    from typing import Any

_LEAST_FEATURES = const(10)
_LEAST_CANDIDATES = const(4)


def nearest(part: "Any", newest: int, candidates: int) -> int:
    if candidates < _LEAST_CANDIDATES:
        return f.nearest(part, newest, candidates)
    history = part[f.HISTORY]
    past = np.frombuffer(history, dtype=np.uint16)[2 * part[f.WORD] + 2 & 60 :]
    totals = np.zeros(candidates)
    for at in range(newest, newest + 2 * part[f.WORD]):
        if at & 1 or part[f.SEES] & 1:  # a spacing, or a level
            gaps = past[at : at + 4 * candidates - 3 : 4] - float(history[at])
            if at & 1 and part[f.BLUR]:
                gaps = np.floor(abs(gaps) * (1 / (1 << part[f.BLUR])))
            gaps *= gaps
            totals += np.minimum(gaps, 1023 * 1023) if at & 1 else gaps
    rank = min(part[f.NEIGHBOUR] - 1, candidates // 6)
    totals = np.sort(totals)
    high = int(totals[rank]) >> 22 << 22  # a Python float may keep only 22 bits
    return high + int((totals - high if high else totals)[rank])


def make_room(part: "Any", newest: int, end: int) -> int:
    history = part[f.HISTORY]
    memoryview(history)[newest + 2 : end] = history[newest : end - 2]
    return 0


class _Smoother:
    def __init__(self, part: "Any") -> None:
        taps = list(part[f.TAPS])
        self._taps = np.array(taps + taps[-2::-1])
        self._stride = f.WINDOW + part[f.WIDTH]
        # A sample's three bytes, each times the taps, give sums under 2**21.
        self._bytes = [self._windows(part, np.uint8, 4)[:, i::4] for i in (0, 1)]
        self._bytes.append(self._windows(part, np.int8, 4)[:, 2::4])
        halves = self._windows(part, np.uint16, 2)
        self._newer, self._older = halves[:, :-2], halves[:, 2:]

    def _windows(self, part: "Any", dtype: int, per_word: int) -> "Any":
        items = np.frombuffer(part[f.STATE], dtype=dtype, offset=4 * f.HEADER)
        records = items.reshape((part[FEATURES], per_word * self._stride))
        return records[:, per_word * f.WINDOW :]

    def step(self, part: "Any", x: "Any") -> int:
        if min(x) < -0x7FFFFF or max(x) > 0x7FFFFF:
            return f.step(part, x)
        self._smooth(part[f.STATE], x, part[f.SCRATCH])
        return f._observe(part, part[f.STATE], part[f.SCRATCH], part[f.WIDTH])

    def _smooth(self, s: "Any", x: "Any", smoothed: "Any") -> None:
        copy(self._older, self._newer.copy())
        at, stride = f.HEADER + f.WINDOW, self._stride
        for channel in range(len(x)):
            s[at + channel * stride] = x[channel]
        low, middle, top = [np.dot(byte, self._taps).tolist() for byte in self._bytes]
        for i in range(len(x)):
            smoothed[i] = (int(top[i]) << 8) + int(middle[i]) + (int(low[i]) >> 8) >> 4


def attach(detector: "Any") -> None:
    part = detector._table

    def block(samples: "Any", scores: "Any") -> "int | None":
        from picket.kernels.ulab.fuzzy_blocks import take

        return take(part, samples, scores)

    part[f.NEAREST], part[f.MAKE_ROOM] = nearest, make_room
    detector._block, detector._block_rows = block, max(16, 48 // detector.features)
    if detector.features >= _LEAST_FEATURES and part[f.WIDTH] >= 5:
        part[STEP] = detector._step = _Smoother(part).step
