"""Fuzzy's smoothing of one sample, across the channels."""

from ulab import numpy as np

from picket.detectors import fuzzy
from picket.detectors.fuzzy import (
    HEADER,
    SCRATCH,
    STATE,
    TAPS,
    WIDTH,
    WINDOW,
)
from picket.kernels.common import FEATURES
from picket.on_ulab._words import copy

if False:
    from typing import Any


class Smoother:
    def __init__(self, part: "Any") -> None:
        taps = list(part[TAPS])
        self._taps = np.array(taps + taps[-2::-1])
        self._stride = WINDOW + part[WIDTH]
        # A sample's three bytes, each times the taps, give sums under 2**21.
        self._bytes = [self._windows(part, np.uint8, 4)[:, i::4] for i in (0, 1)]
        self._bytes.append(self._windows(part, np.int8, 4)[:, 2::4])
        halves = self._windows(part, np.uint16, 2)
        self._newer, self._older = halves[:, :-2], halves[:, 2:]

    def _windows(self, part: "Any", dtype: int, per_word: int) -> "Any":
        items = np.frombuffer(part[STATE], dtype=dtype, offset=4 * HEADER)
        records = items.reshape((part[FEATURES], per_word * self._stride))
        return records[:, per_word * WINDOW :]

    def step(self, part: "Any", x: "Any") -> int:
        if min(x) < -0x7FFFFF or max(x) > 0x7FFFFF:
            return fuzzy.step(part, x)
        self._smooth(part[STATE], x, part[SCRATCH])
        return fuzzy._observe(part, part[STATE], part[SCRATCH], part[WIDTH])

    def _smooth(self, s: "Any", x: "Any", smoothed: "Any") -> None:
        copy(self._older, self._newer.copy())
        at, stride = HEADER + WINDOW, self._stride
        for channel in range(len(x)):
            s[at + channel * stride] = x[channel]
        low, middle, top = [np.dot(byte, self._taps).tolist() for byte in self._bytes]
        for i in range(len(x)):
            smoothed[i] = (int(top[i]) << 8) + int(middle[i]) + (int(low[i]) >> 8) >> 4
