"""Readings, in their own units, to counts: fill values, counters and angles, offset and gain.

A reading is a 32-bit integer or the bits of a float32, and all arithmetic is on integers, so every
board and the desk get the same counts. A reading is first made *fine*: multiplied by the power of
two that leaves 32 to 64 steps to a count, and held as high * 2**28 + low.
"""

import struct
from array import array

from picket._port import ON_BOARD, const, glue, kernel, ptr32, subroutine, table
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
_AS_READ = const(13)  # every channel has a gain of 1, and no offset, kind or fill
_INFINITY_CLIPS = const(14)  # as under a version 1 config; otherwise it is missing, as in a file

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
_WATCHED = const(64)  # readings of each channel
_NUMBERS = (int, float)
# A built-in name is found by a linear search, after a miss among the globals.
_type, _len, _list, _isinstance = type, len, list, isinstance


class Scaling(Stage):
    """`rows` holds each channel's words from `scaling_table`. Only stepped ones have state.

    A channel whose gain in `gains` is 1 gets a warning if its first floats are rounded away.
    """

    def __init__(
        self, features: int, rows: "list[int]", gains: "Any" = (), version: int = 2
    ) -> None:
        super().__init__(features)
        self.words = array("i", bytes(8 * features))  # readings, then their forms
        self._single: list[Any] = [None]
        self._seen: Any = None
        self._form = LISTED
        self._gains = gains
        self._rounding: Any = None
        self._watching = _WATCHED * features if 1 in gains else 0
        slots: dict[int, Any] = {OUT: array("i", bytes(4 * features)), FORM: LISTED}
        slots[_ROWS] = slots[_LAST] = array("i", rows)  # `_LAST` is unused where none is stepped
        slots[_AS_READ] = int(list(rows) == [6, 1 << 22, 0, 0, 0, 0, 0, 0] * features)
        slots[_INFINITY_CLIPS] = int(version == 1)
        at = stepped = 0
        while at < len(rows):
            stepped |= rows[at + _KIND] & STEPPED
            at += _FILLS + rows[at + _FILL_WORDS]
        if stepped:
            slots[_LAST] = self._own("i", 1 + 2 * features)
        self._link(__name__, slots)
        self._real = array("f", [0])
        self._gather = None if type(self._table) is list else self._code.gather
        self.objects = self._gather and _objects(self._code)
        self._small = self._code.gather_small

    def new_interval(self) -> None:
        self.reset()

    def take(self, readings: "Any") -> "Any":
        """What `step` needs for these readings. An array of 32-bit items is used in place."""
        if self.objects and self._small(readings, self.objects, self.words, self._table):
            return self.words
        kind = _type(readings)
        form = LISTED
        if kind is array:
            if readings is not self._seen:
                self._learn_form(readings)
            form = self._form
        elif kind is not _list and (readings is None or _isinstance(readings, _NUMBERS)):
            self._single[0] = readings
            readings = self._single
        self._table[FORM] = form
        if form == LISTED and _len(readings) != self.features:
            raise ValueError("a sample needs %d values" % self.features)
        if self._watching and form >= FLOAT:
            self._watch(readings)
        if form != LISTED:
            return readings
        if not (self._gather and self._gather(readings, self.words, self._real, self.features)):
            _gather_any(readings, self.words, self.features)
        return self.words

    def _watch(self, readings: "Any") -> None:
        """The channels take turns of 16 samples, so that many cost no more than one."""
        self._watching -= 1
        i = self.features - 1 - (self._watching >> 4) % self.features
        if self._gains[i] == 1 and _isinstance(readings[i], float):
            if not self._rounding:
                from picket.detectors._rounding import Rounding

                self._rounding = Rounding(self.features, "picket deploy --resolution 0.01")
            self._rounding.counts(i, readings[i], None)

    def _learn_form(self, readings: "array[Any]") -> None:
        """MicroPython's arrays tell their type code only in their text."""
        self._seen = readings
        self._form = LISTED
        if len(readings) == self.features:
            code = repr(readings[:0])[7]
            if code == "i":
                self._form = SIGNED
            elif code in "If" and self._gather:  # compiled code sees the bits
                self._form = UNSIGNED if code == "I" else FLOAT


def _objects(code: "Any") -> "Any":
    """The array for `gather_small`, if this interpreter lays its objects out as that expects."""
    try:
        objects = array("O", [None, list, tuple])  # type: ignore[type-var]
    except ValueError:
        return None
    if struct.calcsize("O") != 4 or struct.calcsize("P") != 4:
        return None
    trial, pair = array("i", bytes(4 * (FORM + 1))), array("i", bytes(8))
    trial[FEATURES] = 1
    for readings in ([-77], (-77,), -77):
        pair[0] = 0
        if not code.gather_small(readings, objects, pair, trial) or pair[0] != -77:
            return None
    return objects


@glue
def gather_small(readings: object, objects: object, words: ptr32, part: ptr32) -> int:
    """Take a small int, or a list or tuple of them, straight from memory. 0: it is not that.

    Asking each item for its type and value costs 15 times as much.
    """
    objects[0] = readings  # type: ignore[index]
    items = ptr32(objects)
    count = 1
    if not items[0] & 3:  # an object, whose first word is its type
        fields = ptr32(items[0])
        if fields[0] == items[1]:
            count = fields[2]
            items = ptr32(fields[3])
        elif fields[0] == items[2]:
            count = fields[1]
            items = ptr32(items[0] + 8)
    if count != part[FEATURES]:
        return 0
    while count:
        count -= 1
        tagged = items[count]
        if not tagged & 1:
            return 0
        words[count] = tagged >> 1
    part[FORM] = SIGNED
    return 1


@glue
def gather(readings: object, words: ptr32, real: object, n: int) -> int:
    """`_gather_any` for small ints and floats, where `real`'s bits can be seen. 0: another came."""
    bits = ptr32(real)
    kind_of = type
    whole = kind_of(0)
    nothing = kind_of(None)
    small_bits = whole(30)  # an object, as viper needs beside another
    i = 0
    for value in readings:  # type: ignore[attr-defined]
        kind = kind_of(value)
        if kind is whole:
            if (int(value >> small_bits) + 1) >> 1:
                return 0
            words[i] = int(value)
            words[n + i] = SIGNED
        elif kind is nothing:
            words[n + i] = ABSENT
        else:
            real[0] = value  # type: ignore[index]
            words[i] = bits[0]
            words[n + i] = FLOAT
        i += 1
    return 1


def _gather_any(readings: "Any", words: "array[int]", n: int) -> None:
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
    out: ptr32 = part[OUT]
    n = part[FEATURES]
    if part[_AS_READ] and part[FORM] == SIGNED:
        for i in range(n):
            word = x[i]
            out[i] = word if -SAMPLE_MAX <= word <= SAMPLE_MAX else _clipped(word)
        return 0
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
            counts = _any_reading(part, x, i, at, form)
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
def _any_reading(part: table, x: ptr32, i: int, at: int, form: int) -> int:
    """The counts of reading i, of any form and kind. Its row is at `at`."""
    rows: ptr32 = part[_ROWS]
    last: ptr32 = part[_LAST]
    own = 1 + 2 * i
    word = x[i]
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
            return _clipped(word) if part[_INFINITY_CLIPS] and not digits else _MISSING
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
