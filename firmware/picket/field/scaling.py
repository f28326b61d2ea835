"""Readings, in their own units, to counts: fill values, counters and angles, offset and gain.

A reading is a 32-bit integer or the bits of a float32, and all arithmetic is on integers, so every
board and the desk get the same counts. A reading is first made *fine*: multiplied by the power of
two that leaves 32 to 64 steps to a count, and held as high * 2**28 + low.
"""

import struct
from array import array

from picket._port import ON_BOARD, const, kernel, ptr32, subroutine, table
from picket.kernels.common import FEATURES, OUT, SAMPLE_MAX
from picket.part import Stage

if False:
    from typing import Any

SIGNED = const(0)  # the forms of a reading
UNSIGNED = const(1)
FLOAT = const(2)
ABSENT = const(3)
LISTED = const(4)  # as FORM: each reading's own form follows the readings

STEPPED = const(1)  # the bits of a channel's kind: take the change since the last reading,
COUNTER = const(2)  # which only falls by wrapping or by a reset;
ANGLE = const(4)  # fold into half a turn on each side

FORM = const(10)  # slots
_ROWS = const(11)
_LAST = const(12)  # saturations; then for each channel, the high and low of its last reading

_SHIFT = const(0)  # a channel's row
_FACTOR = const(1)  # counts in a fine step, Q28
_KIND = const(2)
_OFFSET = const(3)  # high, low
_WRAP = const(5)  # high, low
_FILL_WORDS = const(7)
_FILLS = const(8)  # a word and its form, for each

_LOW = const(0xFFFFFFF)
_FAR = const(1 << 28)  # a high word beyond any range; added to a low word, it marks it as known
_MISSING = const(-0x800000)
_NUMBERS = (int, float)


class Scaling(Stage):
    """`rows` holds each channel's words from `scaling_table`. Only stepped ones have state."""

    def __init__(self, features: int, rows: "list[int]") -> None:
        super().__init__(features)
        self.words = array("i", bytes(8 * features))  # readings, then their forms
        self._single: list[Any] = [None]
        self._seen: Any = None
        self._form = LISTED
        slots: dict[int, Any] = {OUT: array("i", bytes(4 * features)), FORM: LISTED}
        slots[_ROWS] = slots[_LAST] = array("i", rows)  # `_LAST` is unused where none is stepped
        at = stepped = 0
        while at < len(rows):
            stepped |= rows[at + _KIND] & STEPPED
            at += _FILLS + rows[at + _FILL_WORDS]
        if stepped:
            slots[_LAST] = self._own("i", 1 + 2 * features)
        self._link(__name__, slots)

    def new_interval(self) -> None:
        self.reset()

    def take(self, readings: "Any") -> "Any":
        """What `step` needs for these readings. An array of 32-bit items is used in place."""
        if type(readings) is array:
            if readings is not self._seen:
                self._recognise(readings)
            self._table[FORM] = self._form
            if self._form != LISTED:
                return readings
        else:
            self._table[FORM] = LISTED
            if readings is None or isinstance(readings, _NUMBERS):
                self._single[0] = readings
                readings = self._single
        if len(readings) != self.features:
            raise ValueError("a sample needs %d values" % self.features)
        _list(readings, self.words, self.features)
        return self.words

    def _recognise(self, readings: "array[Any]") -> None:
        """MicroPython's arrays tell their type code only in their text."""
        self._seen = readings
        self._form = LISTED
        if len(readings) == self.features:
            code = repr(readings[:0])[7]
            if code == "i":
                self._form = SIGNED
            elif code in "If" and type(self._table) is not list:  # compiled code sees the bits
                self._form = UNSIGNED if code == "I" else FLOAT


def _list(readings: "Any", words: "array[int]", n: int) -> None:
    """Few locals: a large frame comes from the heap."""
    i = 0
    for value in readings:
        if type(value) is int and -0x40000000 <= value <= 0x3FFFFFFF:
            words[i] = value
            words[n + i] = SIGNED
        elif value is None:
            words[n + i] = ABSENT
        elif isinstance(value, int) and -0x80000000 <= value <= 0xFFFFFFFF:
            words[i] = value - 0x100000000 if value > 0x7FFFFFFF else value
            words[n + i] = UNSIGNED if value > 0 else SIGNED
        else:
            if not ON_BOARD:  # CPython's struct refuses what would overflow
                value = array("f", [value])[0]
            struct.pack_into("<f", words, 4 * i, value)
            words[n + i] = FLOAT
        i += 1


@kernel
def step(part: table, x: ptr32) -> int:
    """Write each reading's counts, MISSING, or ±SAMPLE_MAX where it is out of range."""
    rows: ptr32 = part[_ROWS]
    last: ptr32 = part[_LAST]
    out: ptr32 = part[OUT]
    n = part[FEATURES]
    at = 0
    for i in range(n):
        form = part[FORM]
        if form == LISTED:
            form = x[n + i]
        word = x[i]
        if form == UNSIGNED and word >= 0:
            form = SIGNED
        end = at + _FILLS + rows[at + _FILL_WORDS]
        for fill in range(at + _FILLS, end, 2):
            if rows[fill] == word and rows[fill + 1] == form:
                form = ABSENT
        shift = rows[at + _SHIFT]
        if (
            form == SIGNED
            and not rows[at + _KIND]
            and 0 <= shift < 28
            and _fits(word, shift, rows[at + _OFFSET])
        ):
            counts = _counts(word * (1 << shift) - _joined(rows, at + _OFFSET), rows[at + _FACTOR])
        else:
            counts = _any_reading(rows, at, last, 1 + 2 * i, word, form)
        out[i] = counts
        at = end
    return 0


@kernel
def _fits(word: int, shift: int, offset_high: int) -> int:
    """Whether a fine reading, the offset and their difference each fit one word."""
    return int(-1 <= word >> (28 - shift) <= 0 and -1 <= offset_high <= 0)


@kernel
def _joined(rows: ptr32, at: int) -> int:
    return rows[at] * _FAR + rows[at + 1]


@subroutine
def _any_reading(rows: ptr32, at: int, last: ptr32, own: int, word: int, form: int) -> int:
    """The counts of a reading of any form and kind. `own` is its place in `last`."""
    kind = rows[at + _KIND]
    shift = rows[at + _SHIFT]
    known = 0
    if kind & STEPPED:
        known = last[own + 1] & _FAR
        last[own + 1] = last[own + 1] & _LOW
    if form == FLOAT:
        exponent = (word >> 23) & 0xFF
        digits = word & 0x7FFFFF
        if exponent == 0xFF:
            return _MISSING if digits else _clipped(word)
        if exponent:
            digits += 0x800000
        shift += max(exponent, 1) - 150
        word = -digits if word < 0 else digits
    elif form == ABSENT:
        return _MISSING
    high = _high(word, shift)
    low = _low(word, shift)
    if form == UNSIGNED:
        low += _low(1, shift + 32)
        high += _high(1, shift + 32) + (low >> 28)
        low &= _LOW
    if not -_FAR <= high < _FAR:
        return _clipped(high)
    if kind & STEPPED:
        before_high = last[own]
        before_low = last[own + 1]
        last[own] = high
        last[own + 1] = low | _FAR
        if not known:
            return _MISSING
        high -= before_high
        low -= before_low
    return _moved(rows, at, high, low)


@subroutine
def _moved(rows: ptr32, at: int, high: int, low: int) -> int:
    """The counts of a fine reading or step, less the offset."""
    kind = rows[at + _KIND]
    if kind & COUNTER and high + (low >> 28) < 0:
        high += rows[at + _WRAP]
        low += rows[at + _WRAP + 1]
        if high + (low >> 28) < 0:
            return _MISSING  # it was reset
    low -= rows[at + _OFFSET + 1]
    high += (low >> 28) - rows[at + _OFFSET]
    if not -3 <= high < 3:
        return _clipped(high)
    fine = high * _FAR + (low & _LOW)
    if kind & ANGLE:
        turn = _joined(rows, at + _WRAP)
        fine = (fine + (turn >> 1)) % turn - (turn >> 1)
    return _counts(fine, rows[at + _FACTOR])


@kernel
def _high(digits: int, shift: int) -> int:
    """digits * 2**shift >> 28, or beyond ±2**28 where it would be."""
    if shift <= 28:
        return digits >> min(28 - shift, 31)
    if (shift <= 56 and -1 <= digits >> (56 - shift) <= 0) or not digits:
        return digits * (1 << min(shift - 28, 28))
    return _FAR if digits > 0 else -_FAR - 1


@kernel
def _low(digits: int, shift: int) -> int:
    """The low 28 bits of digits * 2**shift, rounded down."""
    if shift < 0:
        return (digits >> min(-shift, 31)) & _LOW
    return (digits & (_LOW >> shift)) << shift if shift < 28 else 0


@kernel
def _counts(fine: int, factor: int) -> int:
    """fine * factor / 2**28, rounded half away from zero. |fine| < 2**30 and factor < 2**23."""
    size = abs(fine)
    upper = size >> 15
    size &= 0x7FFF
    carry = (size * (factor & 0xFFF) >> 12) + size * (factor >> 12)
    carry = (carry >> 3) + upper * (factor & 0xFFF)
    size = ((carry >> 12) + upper * (factor >> 12) + 1) >> 1
    size = min(size, SAMPLE_MAX)
    return -size if fine < 0 else size


@kernel
def _clipped(sign: int) -> int:
    return -SAMPLE_MAX if sign < 0 else SAMPLE_MAX
