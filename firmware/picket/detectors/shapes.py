"""The sliced match of a finished period with those before it, for `fourier`.

A channel's record is its results, two banks of sums that swap at each period's end, and a ring of
shapes. A shape is its squared length (Q28), then its first harmonics in Q14, of length at most 1.
"""

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket.kernels.common import FEATURES, root

SINES = const(10)  # slots of the owner's table
BANK_WORDS = const(11)
RECORD_WORDS = const(12)
MATCHED = const(13)  # harmonics in a shape
MEMORY = const(14)
DRIFT_STEP = const(15)
THRESHOLD_Q8 = const(16)
FLOOR_Q28 = const(17)

BANK = const(3)  # words of the state. 0 or 1: the open one
CHARTS = const(5)  # periods matched so far
STAGE = const(6)  # of the match; 0 when none is under way
_SLOT = const(9)
CHANNEL = const(10)
_INDEX = const(11)
_AGE = const(12)  # of the shape being compared
_SHIFT = const(13)
_PEAK = const(14)
_SOFT = const(15)
_NORM = const(16)
TOP = const(17)  # the highest score of any channel
_CROSS = const(18)  # the cross spectrum
RECORDS = const(35)

_TYPICAL = const(0)  # words of a record. Q14 distance, with 4 more bits
DISTANCE = const(1)  # squared, in Q28
MATCH_AGE = const(2)
DRIFT = const(3)  # Q24 turns
_LAST_RANGE = const(4)
EVIDENCE = const(5)
BANKS = const(6)

COUNT = const(0)  # words of a bank
CENTRE = const(1)
LEAST = const(2)
MOST = const(3)
SUMS = const(4)
_FIRST_HARMONIC = const(10)

OPEN = const(1)
_WEIGH = const(2)
_MEASURE = const(3)
_NORMALISE = const(4)
_SLIDE = const(5)
_JUDGE = const(6)

LEARNING_CHARTS = const(3)
TURN = const(0x1000000)


@subroutine
def match(part: table, s: ptr32, steps: int) -> int:
    """Take that many steps, each at most nine drifts and their opposites. Returns 1 at the end."""
    for _ in range(steps):
        if _is_damaged(part, s):
            s[STAGE] = s[_INDEX] = s[_SLOT] = s[_AGE] = 0
            return 0
        record = RECORDS + s[CHANNEL] * part[RECORD_WORDS]
        bank = record + BANKS + (~s[BANK] & 1) * part[BANK_WORDS]
        ring = record + BANKS + 2 * part[BANK_WORDS] + 1
        new = ring + s[_SLOT] * (2 * part[MATCHED] + 1)
        if s[STAGE] == _SLIDE:
            _compare(part, s, record, new)
        elif s[STAGE] == OPEN:
            _open(s, bank)
            s[new - 1] = s[record + MATCH_AGE] = s[record + DRIFT] = 0
            s[record + DISTANCE] = 0x3FFFFFFF
        elif OPEN < s[STAGE] < _SLIDE:
            _shape(s, bank, new, 2 * part[MATCHED])
        else:
            _judge(part, s, record, s[bank + MOST] - s[bank + LEAST])
            if not s[STAGE]:
                return 1
    return 0


@kernel
def _is_damaged(part: table, s: ptr32) -> int:
    """Whether a flipped bit would lead the match outside its record."""
    return int(
        (s[_INDEX] | s[_SLOT] | s[_AGE] | s[CHANNEL]) < 0
        or s[_INDEX] > TURN >> 1
        or max(s[_SLOT], s[_AGE]) > part[MEMORY]
        or s[CHANNEL] >= part[FEATURES]
    )


@subroutine
def _bits(n: int) -> int:
    count = 0
    half = 16
    while half:
        if n >> half:
            n >>= half
            count += half
        half >>= 1
    return count + (n & 1)


@subroutine
def _open(s: ptr32, bank: int) -> None:
    """Choose the shift that brings a bank's sums below 2**29, and the softening in that scale.

    The softening is an amplitude of 1 + range / 256. It keeps a flat period's shape near zero.
    """
    span = ((s[bank + MOST] - s[bank + LEAST]) & 0xFFFFFF) + 256
    count = s[bank + COUNT] & 0xFFFFF
    span_bits = _bits(span)
    count_bits = _bits(count)
    shift = max(span_bits + count_bits - 15, 0)
    span = span << (15 - span_bits) if span_bits < 15 else span >> (span_bits - 15)
    count = count << (14 - count_bits) if count_bits < 14 else count >> (count_bits - 14)
    s[_SOFT] = s[_PEAK] = (span * count) >> (24 + shift - span_bits - count_bits)
    s[_SHIFT] = shift
    s[_INDEX] = 0
    s[_AGE] = 1
    s[STAGE] = _WEIGH


@subroutine
def _shape(s: ptr32, bank: int, new: int, words: int) -> None:
    """A slice of the three passes from sums to a shape: weigh, measure, normalise."""
    stage = s[STAGE]
    end = words if stage == _NORMALISE else min(s[_INDEX] + 8, words)
    shift = s[_SHIFT] & 31
    for i in range(s[_INDEX], end):
        if stage == _WEIGH:  # harmonic k counts 1/k
            at = bank + _FIRST_HARMONIC + 2 * i
            if shift > 28:
                value = s[at + 1] >> (shift - 28)
            else:
                value = (s[at + 1] << (28 - shift)) + (s[at] >> shift)
            value //= (i >> 1) + 1
            s[_PEAK] |= value ^ (value >> 30)
        elif stage == _MEASURE:
            value = ((s[new + i] >> shift) + 1) >> 1
            s[_NORM] += (value * value) >> 6
        else:
            value = (s[new + i] * s[_NORM] + 4096) >> 13
            s[new - 1] += value * value
        s[new + i] = value
    s[_INDEX] = end
    if end == words:
        _end_pass(s)


@kernel
def _end_pass(s: ptr32) -> None:
    if s[STAGE] == _WEIGH:  # bring the largest value to 14 bits
        s[_SHIFT] = (_bits(s[_PEAK]) - 15) & 15
        soft = s[_SOFT] >> (s[_SHIFT] + 1)
        s[_NORM] = (soft * soft) >> 6
    elif s[STAGE] == _MEASURE:  # 2**27 over the length
        s[_NORM] = (1 << 25) // (root(s[_NORM] << 2) | 1)
    s[_INDEX] = 0
    s[STAGE] += 1


@subroutine
def _compare(part: table, s: ptr32, record: int, new: int) -> None:
    """Try the next nine drifts of the new shape against an older one."""
    age = s[_AGE]
    last = s[_INDEX] + 8 * part[DRIFT_STEP]
    if age <= s[CHARTS]:
        back = age if age <= s[_SLOT] else age - part[MEMORY] - 1
        old = new - back * (2 * part[MATCHED] + 1)
        if not s[_INDEX]:
            _multiply(s, new, old, 2 * part[MATCHED])
        _slide(part, s, record, min(last, TURN >> 1), s[new - 1] + s[old - 1])
    s[_INDEX] = last + part[DRIFT_STEP]
    if s[_INDEX] > TURN >> 1:
        s[_INDEX] = 0
        if age < part[MEMORY]:
            s[_AGE] = age + 1
        else:
            s[STAGE] = _JUDGE


@kernel
def _multiply(s: ptr32, new: int, old: int, words: int) -> None:
    """The cross spectrum: one shape times the conjugate of the other. Q14 in, Q15 out."""
    for i in range(0, words, 2):
        re = s[new + i]
        im = s[new + i + 1]
        s[_CROSS + i] = (re * s[old + i] + im * s[old + i + 1] + 4096) >> 13
        s[_CROSS + i + 1] = (im * s[old + i] - re * s[old + i + 1] + 4096) >> 13


@subroutine
def _slide(part: table, s: ptr32, record: int, last: int, lengths: int) -> None:
    """Keep the least of lengths - Σ re·cos kθ - |Σ im·sin kθ| in the record, with its ±θ.

    The cross spectrum's lengths add up to at most 1, so each Q29 sum stays below 2**30.
    """
    sines: ptr16 = part[SINES]
    end = _CROSS + 2 * part[MATCHED]
    drift = s[_INDEX]
    while drift <= last:
        angle = even = odd = 0
        for at in range(_CROSS, end, 2):
            angle = (angle + drift) & 0xFFFFFF
            even += s[at] * (sines[(angle >> 14) + 256] - 16384)
            odd += s[at + 1] * (sines[angle >> 14] - 16384)
        even += abs(odd)
        if even > lengths - s[record + DISTANCE]:
            s[record + DISTANCE] = lengths - even
            s[record + MATCH_AGE] = s[_AGE]
            s[record + DRIFT] = -drift if odd < 0 else drift
        drift += part[DRIFT_STEP]


@subroutine
def _judge(part: table, s: ptr32, record: int, span: int) -> None:
    """score = 256 · d / (threshold · typical d), with d = √(distance² + floor²) in Q14."""
    squared = max(s[record + DISTANCE], 0) if s[CHARTS] > 0 else 0
    s[record + DISTANCE] = squared
    score = 0
    if s[CHARTS] > 0:
        distance = root(((squared >> 2) + (part[FLOOR_Q28] >> 2)) & 0x3FFFFFFF) << 5
        if s[CHARTS] >= LEARNING_CHARTS:
            limit = (((s[record + _TYPICAL] >> 3) & 0x1FFFF) * part[THRESHOLD_Q8]) >> 5
            score = (distance << 8) // (limit | 1)
            distance = min(distance, limit)  # an outlier raises the typical distance only so far
        weight = min(s[CHARTS], 16)
        s[record + _TYPICAL] += (distance - s[record + _TYPICAL]) // weight
    s[record + EVIDENCE] = score if span >= s[record + _LAST_RANGE] else -score
    s[record + _LAST_RANGE] = span
    s[TOP] = max(s[TOP], score)
    _next_channel(part, s)


@kernel
def _next_channel(part: table, s: ptr32) -> None:
    s[STAGE] = OPEN
    s[CHANNEL] += 1
    if s[CHANNEL] == part[FEATURES]:
        s[STAGE] = 0
        s[_SLOT] = 0 if s[_SLOT] == part[MEMORY] else s[_SLOT] + 1
        if s[CHARTS] < 0x3FFFFFFF:
            s[CHARTS] += 1
