"""Outliers by a Kolmogorov-Smirnov test on the distances among a sample's nearest neighbours."""

from array import array

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.kernels.common import ALARM, FEATURES, OUT, SAMPLE_MAX, SCORE_MAX, clamp, report, root

_STATE = const(10)  # slots of the table
WINDOW = const(11)  # a ring of samples, the newest included
WORK = const(12)
SLOTS = const(13)
K = const(14)
REACH = const(15)
NEWEST = const(16)
SHIFT = const(17)  # this and the next two are what `compare` found
FARTHER = const(18)
NEARER = const(19)
COMPARE = const(20)
_P_VALUES = const(21)
_UNIT = const(22)  # of the statistic, from one p-value to the next
_TWO_SIDED = const(23)
_ALARM_P = const(24)
_MARGIN_Q4 = const(25)

_SLOT = const(1)  # words of the state
_FILLED = const(2)
_LEARNED = const(3)
_MEAN = const(4)  # of the distance to the neighbours; each average is followed by its remainder
_SPREAD = const(6)
_P = const(8)

NEAR = const(0)  # regions of the work array: the neighbours' slots, nearest first
DISTANCE = const(16)  # their squared distances
_BELOW = const(32)  # how many pairs are nearer than this neighbour, but not than the one before
_WITHIN = const(49)  # the same, counting ties
_ROWS = const(66)  # a distance for each slot, then the neighbours' offsets

_FAR = const(0x20000000)
_DISTANCE_MAX = const(0xFFFFFFF)
_WARMUP = const(32)
_MEMORY = const(256)


def _p_values(k: int, pairs: int, unit: int, two_sided: bool) -> "array[int]":
    """Return P(statistic >= i * unit / (k * pairs)) in Q15, for every i.

    Each order of the pooled distances is a path through a grid; count those that stay inside.
    """
    values = array("H", bytes(2 * (k * pairs // unit + 1)))
    total = 1
    for i in range(1, k + 1):
        total = total * (pairs + i) // i
    for entry in range(len(values)):
        bound = entry * unit
        paths = [1] + [0] * pairs
        for i in range(k + 1):
            inside = 0
            for j in range(pairs + 1):
                gap = j * k - i * pairs
                inside = paths[j] + inside if gap < bound and (-gap < bound or not two_sided) else 0
                paths[j] = inside
        values[entry] = ((total - inside << 16) // total + 1) >> 1
        if not values[entry]:
            break
    return values


class KNNKS(Detector):
    """Finds samples that stand apart from the last `window`, whatever shape those make.

    The distances from a sample to its `k` nearest neighbours are compared with the distances among
    them. `mode` is the paper's class, from the exact p-value: an outlier at 0.05, a potential one
    at 0.10. That alone flags far more than 5% of plain noise, so an alarm also needs a distance
    `margin` spreads beyond the usual one, and the score grows with it. `margin=0` is the paper's.
    `explain` gives the sum of the latest sample's offsets from its neighbours.

    Features must share a scale. It ignores order, so it misses a change of rhythm, and a new level
    is normal once k / 3 samples have been there. Time and memory go with features * window.

    >>> detector = KNNKS(features=2)
    >>> for i in range(200):
    ...     score = detector.update([i * 37 % 101 * 10, i * 37 % 101 * 10 + i % 7])
    >>> detector.alarm
    False
    >>> detector.update([900, 100]) > 256, detector.MODES[detector.mode], detector.p_q15()
    (True, 'outlier', 0)

    Borne, "Effective Outlier Detection using K-Nearest Neighbor Data Distributions".
    """

    MODES = ("learning", "normal", "potential outlier", "outlier")
    _door = False

    def __init__(
        self,
        features: int = 1,
        *,
        k: int = 9,
        window: int = 64,
        level: float = 0.95,
        one_sided: bool = False,
        margin: float = 16,
    ) -> None:
        whole("features", features, 1, 64)
        whole("k", k, 3, 16)
        whole("window", window, k, 4096)
        q8("level", level, 0.5, 0.999)  # only checked here: it is kept in thousandths
        margin_q4 = q8("margin", margin, 0, 63) + 15 >> 4
        if not isinstance(one_sided, bool):
            raise ValueError("one_sided must be true or false")
        super().__init__(features)
        pairs = k * (k - 1) // 2
        unit = k if k & 1 else k // 2  # the greatest common divisor of k and pairs
        p_values = _p_values(k, pairs, unit, not one_sided)
        # With k = 3 no p-value is as small as 0.05; the smallest must then do.
        alarm_p = max(((1000 - round(1000 * level)) * 32768 + 500) // 1000, p_values[-1])
        reach = 2047
        while features * reach * reach >> 22:
            reach -= 1
        self._link(
            __name__,
            {
                _STATE: self._own("i", _P + 1),
                WINDOW: self._own("i", (window + 1) * features),
                WORK: array("i", bytes(4 * (_ROWS + window + 1 + k * features))),
                OUT: array("i", bytes(4 * features)),
                SLOTS: window + 1,
                K: k,
                REACH: reach,
                COMPARE: "compare",
                _P_VALUES: p_values,
                _UNIT: unit,
                _TWO_SIDED: int(not one_sided),
                _ALARM_P: alarm_p,
                _MARGIN_Q4: margin_q4,
            },
        )

    def p_q15(self) -> int:
        """The latest p-value, where 32768 is 1. The paper's outlier index is 1 - p."""
        return self.arrays[0][_P] if self.mode else 32768


@kernel
def step(part: table, x: ptr32) -> int:
    """score = 256 · distance / (mean + margin · spread) if the test rejects, and under 256 if not.

    The distance, its mean and its mean absolute deviation are Q4 counts; p is Q15.
    """
    s: ptr32 = part[_STATE]
    score = mode = 0
    _store(part, s, x)
    if s[_FILLED] < part[SLOTS] - 1:
        s[_FILLED] += 1
    else:
        part[COMPARE](part)
        score = _judge(part, s)
        if part[_MARGIN_Q4] and s[_LEARNED] <= _WARMUP:
            score = 0
        else:  # p <= 0.05 is an outlier, and p < 0.10 a potential one
            mode = 3 if s[_P] <= 1638 else 2 if s[_P] < 3277 else 1
    return report(part, score, mode, 0)


@kernel
def _store(part: table, s: ptr32, x: ptr32) -> None:
    window: ptr32 = part[WINDOW]
    slot = s[_SLOT] if 0 <= s[_SLOT] < part[SLOTS] else 0
    part[NEWEST] = slot
    s[_SLOT] = slot + 1
    at = slot * part[FEATURES]
    for i in range(part[FEATURES]):
        value = x[i]
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            s[0] += 1
        window[at + i] = value


@kernel
def compare(part: table) -> int:
    """Find the neighbours, and both one-sided KS statistics in units of 1 / (k · pairs).

    Offsets from the newest sample are shifted right until k rows lie within `reach` on every axis,
    so precision follows the neighbourhood at any scale. As features · reach² < 2**22, squared
    distances to neighbours stay under 2**22, those among them under 2**24, and any under 2**29.
    """
    work: ptr32 = part[WORK]
    _spans(part, work)
    span = _nearest(part, work)
    shift = 0
    while span >> shift >= part[REACH]:
        shift += 1
    part[SHIFT] = shift
    _squares(part, work, shift)
    _nearest(part, work)
    _rank_pairs(part, work)
    k = part[K]
    pairs = (k * (k - 1)) >> 1
    below = within = part[FARTHER] = part[NEARER] = 0
    for i in range(k):
        below += work[_BELOW + i] * k
        part[FARTHER] = max(part[FARTHER], below)
        below -= pairs
        within += pairs - work[_WITHIN + i] * k
        part[NEARER] = max(part[NEARER], within)
    return 0


@subroutine
def _spans(part: table, work: ptr32) -> None:
    """Each row's largest offset from the newest sample."""
    window: ptr32 = part[WINDOW]
    first = part[NEWEST] * part[FEATURES]
    end = first + part[FEATURES]
    at = 0
    for row in range(_ROWS, _ROWS + part[SLOTS]):
        span = 0
        for i in range(first, end):
            offset = window[at] - window[i]
            if offset < 0:
                offset = -offset
            if offset > span:
                span = offset
            at += 1
        work[row] = span


@subroutine
def _squares(part: table, work: ptr32, shift: int) -> None:
    """Each row's squared distance, unless its span already rules it out."""
    window: ptr32 = part[WINDOW]
    n = part[FEATURES]
    first = part[NEWEST] * n
    end = first + n
    for row in range(part[SLOTS]):
        total = _FAR
        if work[_ROWS + row] >> shift < 2048:
            total = 0
            at = row * n
            for i in range(first, end):
                offset = (window[at] - window[i]) >> shift
                total += offset * offset
                at += 1
        work[_ROWS + row] = total


@subroutine
def _nearest(part: table, work: ptr32) -> int:
    """Sort the k least rows into place and return the last. Of equals, the lowest slot wins."""
    last = part[K] - 1
    for rank in range(part[K]):
        work[DISTANCE + rank] = _FAR
    work[_ROWS + part[NEWEST]] = worst = _FAR
    for slot in range(part[SLOTS]):
        distance = work[_ROWS + slot]
        if distance < worst:
            at = last
            while at and distance < work[DISTANCE - 1 + at]:
                work[DISTANCE + at] = work[DISTANCE - 1 + at]
                work[NEAR + at] = work[NEAR - 1 + at]
                at -= 1
            work[DISTANCE + at] = distance
            work[NEAR + at] = slot
            worst = work[DISTANCE + last]
    return worst


@subroutine
def _rank_pairs(part: table, work: ptr32) -> None:
    """Count where each distance between two neighbours falls among the distances to them."""
    window: ptr32 = part[WINDOW]
    n = part[FEATURES]
    k = part[K]
    for i in range(_BELOW, _ROWS):
        work[i] = 0
    mine = _ROWS + part[SLOTS]
    for rank in range(k):
        at = work[NEAR + rank] * n
        newest = part[NEWEST] * n
        for i in range(n):
            work[mine + i] = (window[at + i] - window[newest + i]) >> part[SHIFT]
        end = mine + n
        at = _ROWS + part[SLOTS]
        while at < mine:
            total = 0
            for i in range(mine, end):
                offset = work[at] - work[i]
                total += offset * offset
                at += 1
            place = 0
            while place < k and work[DISTANCE + place] < total:
                place += 1
            work[_WITHIN + place] += 1
            while place < k and work[DISTANCE + place] == total:
                place += 1
            work[_BELOW + place] += 1
        mine = end


@subroutine
def _judge(part: table, s: ptr32) -> int:
    """Score the distance to neighbour k // 3, and learn from it. It stops at 2**28 - 1."""
    work: ptr32 = part[WORK]
    p_values: ptr16 = part[_P_VALUES]
    p = p_values[max(part[FARTHER], part[NEARER] * part[_TWO_SIDED]) // part[_UNIT]]
    s[_P] = p
    distance = root(work[DISTANCE - 1 + part[K] // 3] << 8)
    if distance > _DISTANCE_MAX >> part[SHIFT]:
        distance = _DISTANCE_MAX
        s[0] += 1
    else:
        distance <<= part[SHIFT]
    limit = _limit(s, part[_MARGIN_Q4])
    score = _ratio(distance, limit)
    if not part[_MARGIN_Q4] and score < ALARM:
        score = ALARM
    if p > part[_ALARM_P]:
        score = min(score, ALARM - 1) * (32768 - p) // (32768 - part[_ALARM_P])
    _learn(s, distance, limit)
    return score


@kernel
def _limit(s: ptr32, margin_q4: int) -> int:
    """mean + margin · spread, with a margin under 64 and a spread of at least a count."""
    spread = max(s[_SPREAD], 16)
    limit = _DISTANCE_MAX
    if (spread >> 8) * margin_q4 < 1 << 24:
        limit = s[_MEAN] + (spread >> 4) * margin_q4 + (((spread & 15) * margin_q4) >> 4)
    return clamp(limit, 16, _DISTANCE_MAX)


@kernel
def _ratio(distance: int, limit: int) -> int:
    """256 · distance / limit, by long division: the product would not fit."""
    score = distance // limit
    if score >> 13:
        return SCORE_MAX
    rest = distance - score * limit
    for _ in range(8):
        score <<= 1
        rest <<= 1
        if rest >= limit:
            score += 1
            rest -= limit
    return score


@subroutine
def _learn(s: ptr32, distance: int, limit: int) -> None:
    """Average the distance, and then its departure from that. An outlier counts as two limits."""
    count = s[_LEARNED] + 1
    if count > _WARMUP and distance > limit << 1:
        distance = limit << 1
    if not 0 < count <= _MEMORY:
        count = _MEMORY
    s[_LEARNED] = count
    for at in range(_MEAN, _P, 2):
        change = distance - s[at] + s[at + 1]
        move = change // count
        s[at + 1] = change - move * count
        s[at] += move
        distance = abs(distance - s[at])


@kernel
def explain(part: table) -> int:
    """The sum of the newest sample's offsets from its neighbours, which is under 2**28."""
    window: ptr32 = part[WINDOW]
    work: ptr32 = part[WORK]
    out: ptr32 = part[OUT]
    n = part[FEATURES]
    for i in range(n):
        total = window[part[NEWEST] * n + i] * part[K]
        for rank in range(part[K]):
            total -= window[work[NEAR + rank] * n + i]
        out[i] = total
    return 1


@kernel
def new_interval(part: table) -> int:
    s: ptr32 = part[_STATE]
    s[_FILLED] = 0
    return 0
