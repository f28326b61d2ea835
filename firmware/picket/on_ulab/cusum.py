"""One sample of CUSUM across the channels. Rounding at each step rules out working across time."""

from array import array

from ulab import numpy as np

from picket.detectors import cusum
from picket.detectors.cusum import (
    AGE,
    BASELINE,
    CONSTANTS,
    DEVIATION,
    DEVIATION_COUNT,
    DEVIATION_MEMORY,
    DOWN,
    FLOOR,
    HEADER,
    KEEP,
    LARGEST,
    LEARNING,
    LIMIT,
    MEAN,
    MEAN_COUNT,
    MEAN_MEMORY,
    ONSET,
    PHASE,
    RAMP_LENGTH,
    RECORD,
    SETTLING,
    SMOOTH,
    SMOOTHING,
    STATE,
    UP,
    K,
)
from picket.kernels.common import FEATURES, STEP
from picket.on_ulab._words import NARROW, SAMPLES, WIDEST, Floats, Words, copy, quotient, split

if False:
    from typing import Any

_Z_MAX = 8192.0 if NARROW else 1048576.0  # in Q10


class _Charts:
    def __init__(self, part: "Any") -> None:
        n = part[FEATURES]
        self._sample, self._value = Words(array("i", bytes(4 * n)), 0, n), Floats(n)
        self._words, self._floats = Words(part[STATE], HEADER, RECORD * n), Floats(RECORD * n)
        self._fields = [self._floats.values[i::RECORD] for i in range(RECORD)]

    def step(self, part: "Any", x: "Any") -> int:
        s = part[STATE]
        memoryview(self._sample.array)[:] = x
        if self._sample.within(SAMPLES) and self._words.within(WIDEST):
            header = s[:HEADER]
            cusum._begin_sample(s)
            age = s[AGE]
            ramp = 2048
            if 0 <= age < part[RAMP_LENGTH]:
                ramp = part[CONSTANTS][age]
                s[AGE] = age + 1
            self._floats.load(self._words)
            z = self._standardise(part, self._follow_levels(part, age))
            if z is not None and self._gather(part, z, part[K] * ramp >> 11, age):
                return cusum._conclude(part, s, s[LIMIT] * ramp >> 11)
            s[:HEADER] = header
        return cusum.step(part, x)

    def _follow_levels(self, part: "Any", age: int) -> "Any":
        """Returns each EWMA less its baseline."""
        s, fields = part[STATE], self._fields
        value = self._value.load(self._sample)
        value *= 64.0
        mean, smooth, carry = fields[MEAN], fields[SMOOTH], fields[SMOOTH + 1]
        shift = cusum._shift(s, MEAN_COUNT, part[MEAN_MEMORY])
        if part[MEAN_MEMORY]:
            mean += _share(value - mean, fields[MEAN + 1], shift)
        if s[PHASE] != SETTLING:
            copy(fields[BASELINE], mean)
        if not age:
            copy(smooth, mean)
        value -= smooth
        whole = split(value, 4096)
        whole *= part[SMOOTHING]
        value *= part[SMOOTHING]
        carry += value
        smooth += whole
        smooth += split(carry, 4096)
        return smooth - fields[BASELINE]

    def _standardise(self, part: "Any", change: "Any") -> "Any":
        """Returns z, and learns the deviations. None if either is too large for floats."""
        s, learned = part[STATE], self._fields[DEVIATION]
        size = abs(change)
        deviation = np.maximum(learned, float(part[FLOOR]))
        z = quotient(size * 1024.0, deviation)
        if np.max(z) >= _Z_MAX or np.max(size) >= WIDEST >> 1:
            return None
        shift = cusum._shift(s, DEVIATION_COUNT, part[DEVIATION_MEMORY]) + 1
        if part[DEVIATION_MEMORY]:
            if s[PHASE] == SETTLING:
                size += (deviation * 4.0 - size) * (z > 4096.0)
            capped = np.minimum(z, 4096.0)
            estimate = split(size, 1024)
            estimate *= capped
            size *= capped
            estimate += split(size, 1024)
            estimate -= deviation
            deviation += _share(estimate, self._fields[DEVIATION + 1], shift)
            if np.max(copy(learned, deviation)) >= WIDEST >> 1:
                return None
        z *= np.clip(change, -1.0, 1.0)
        return z

    def _gather(self, part: "Any", z: "Any", slack: int, age: int) -> bool:
        """Add to both sums and store the state, unless one is too large."""
        s = part[STATE]
        largest = where = onset = 0
        for side in (UP, DOWN):
            total, run = self._fields[side], self._fields[side + 1]
            if not (age and part[KEEP]):
                total -= total
            total += z
            total -= float(slack)
            z *= -1.0
            live = total > (1e30 if s[PHASE] == LEARNING else 0.0)
            total *= live
            channel = int(np.argmax(total))  # the first of equals
            top = int(total[channel])
            if top > largest or (top == largest and channel < where):
                largest, where = top, channel
                onset = s[HEADER + RECORD * channel + side + 1] if age else 0
            if not age:
                run -= run
            run += run < 32767.0
            run *= live
        if largest >> 22:
            return False
        part[LARGEST], s[ONSET] = largest, onset
        self._floats.store(self._words)
        return True


def _share(change: "Any", remainder: "Any", shift: int) -> "Any":
    """change / 2**shift, with what is left over carried in `remainder`."""
    split(remainder, 1 << shift)
    remainder += change
    return split(remainder, 1 << shift)


def attach(detector: "Any") -> None:
    part = detector._table
    if part[FLOOR] < WIDEST >> 1:
        part[STEP] = detector._step = _Charts(part).step
