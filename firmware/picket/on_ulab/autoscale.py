"""One sample of AutoScale across the channels, a run of equally large groups at a time."""

from array import array

from ulab import numpy as np

from picket._port import const
from picket.kernels.common import FEATURES, OUT, STEP
from picket.on_ulab._words import SAMPLES, WIDEST, Floats, Words, copy, quotient, split
from picket.stages import autoscale
from picket.stages.autoscale import AGE, GROUPS, HEADER, MEMORY, SEEN, STATE, UNCLIPPED

if False:
    from typing import Any

_LEAST_FEATURES = const(10)  # for each run


class _Run:
    """Views with a column for each group, and in a matrix a row for each member."""

    def __init__(self, state: "Any", levels: "Any", members: int, shift: int) -> None:
        count = len(levels) // members
        records = state.reshape((count, 3 + 3 * members)).transpose()
        self._scale, self._scale_rest, self._least = records[0], records[1], records[2]
        self._centre, self._centre_rest, self._last = records[3::3], records[4::3], records[5::3]
        self._levels = levels.reshape((count, members)).transpose()
        if members == 1:  # a vector's loop is quicker
            self._centre, self._centre_rest, self._last = records[3], records[4], records[5]
            self._levels = levels
        self._ones, self._shift = np.ones(members), shift
        self._power = np.ones(count)  # of two, that brings the unit to 13 bits
        self._one = np.ones(count) * 33554432.0

    def advance(self, centre_gain: int, scale_gain: int) -> bool:
        """Turn the levels into outputs, and learn. False if a value is too large for floats."""
        level, scale, least = self._levels, self._scale, self._least
        unit = np.floor(least * 0.5)
        unit += scale
        unit += 32.0
        if not 0 < np.min(unit) <= np.max(unit) < WIDEST >> 2:
            return False
        gain = quotient(self._one, self._normalised(unit))
        moved = self._sum(abs(level - self._last))
        copy(self._last, level)
        error = level - self._centre
        size, sign = abs(error), np.clip(error, -1.0, 1.0)
        low = np.floor(size * self._power)
        if np.max(low) >= 1 << 20:
            return False
        if self._shift:
            gain = np.floor(gain * (len(self._ones) / (1 << self._shift)))
        value = split(low, 1024)
        value *= gain
        low *= gain
        value += split(low, 1024)
        copy(level, split(value, 8))
        level *= sign

        unit *= 4.0  # a sample counts as at most this
        spread = self._sum(size)
        if self._shift:
            edge = unit * float(1 << self._shift)
            size -= (size - edge) * (size - float(1 << self._shift) >= edge)
        else:
            size = np.minimum(size, unit)
        size *= sign
        _pursue(self._centre, self._centre_rest, size, centre_gain)
        moved += least * (moved < 1.0)  # zero, in either, stands for no step
        least += moved * (least < 1.0)
        copy(least, np.minimum(least, moved))
        spread = np.minimum(spread, unit)
        spread -= scale
        _pursue(scale, self._scale_rest, spread, scale_gain)
        return True

    def _normalised(self, unit: "Any") -> "Any":
        while True:
            scaled = unit * self._power
            if np.min(scaled) >= 4096 and np.max(scaled) < 8192:
                return np.floor(scaled)
            self._power *= (scaled < 4096.0) * 1.0 - (scaled >= 8192.0) * 0.5 + 1.0

    def _sum(self, sizes: "Any") -> "Any":
        """Over each group's members, each shifted."""
        if not self._shift:
            return sizes
        return np.dot(np.floor(sizes * (1 / (1 << self._shift))).transpose(), self._ones)


def _pursue(value: "Any", rest: "Any", error: "Any", gain_q12: int) -> None:
    value += split(error, 4096 // gain_q12)
    error *= gain_q12
    rest += error
    value += split(rest, 4096)


class _Scaler:
    def __init__(self, part: "Any", runs: "list[list[int]]", order: "list[int]") -> None:
        n, count = part[FEATURES], len(part[STATE]) - HEADER
        self._order = None if order == sorted(order) else order
        self._sample, self._levels = Words(array("i", bytes(4 * n)), 0, n), Floats(n)
        self._words, self._floats = Words(part[STATE], HEADER, count), Floats(count)
        self._runs = []
        word = channel = 0
        for members, shift, groups in runs:
            state = self._floats.values[word : word + 3 * (members + 1) * groups]
            levels = self._levels.values[channel : channel + members * groups]
            self._runs.append(_Run(state, levels, members, shift))
            word += len(state)
            channel += len(levels)

    def step(self, part: "Any", x: "Any") -> int:
        s, sample = part[STATE], self._sample.array
        memoryview(sample)[:] = x
        if not (
            min(s[SEEN], s[AGE]) >= UNCLIPPED
            and self._sample.within(SAMPLES)
            and self._words.within(WIDEST >> 1)
        ):
            return autoscale.step(part, x)
        for i, channel in enumerate(self._order or ()):
            sample[i] = x[channel]
        levels = self._levels.load(self._sample)
        levels *= 32.0
        self._floats.load(self._words)
        gains = autoscale._gain(s[SEEN] + 1, part[MEMORY]), autoscale._gain(s[AGE], part[MEMORY])
        for run in self._runs:
            if not run.advance(*gains):
                return autoscale.step(part, x)
        self._floats.store(self._words)
        self._levels.store(self._sample)
        part[OUT][:] = sample
        for i, channel in enumerate(self._order or ()):
            part[OUT][channel] = sample[i]
        autoscale._count(s)
        return 0


def attach(stage: "Any") -> None:
    part = stage._table
    words = list(part[GROUPS])
    runs: list[list[int]] = []  # members, shift, groups
    order = []
    while words:
        if not runs or runs[-1][0] != words[0]:
            runs.append(words[:2] + [0])
        runs[-1][2] += 1
        order += words[2 : 2 + words[0]]
        words = words[2 + words[0] :]
    if stage.features >= _LEAST_FEATURES * len(runs):
        part[STEP] = stage._step = _Scaler(part, runs, order).step
