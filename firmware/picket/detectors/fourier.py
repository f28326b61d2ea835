"""Fourier pattern charts: is this day, orbit or machine cycle shaped like the last few?"""

from array import array

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.detectors.shapes import (
    BANK,
    BANK_WORDS,
    BANKS,
    CENTRE,
    CHANNEL,
    CHARTS,
    COUNT,
    DRIFT_STEP,
    EVIDENCE,
    FLOOR_Q28,
    LEARNING_CHARTS,
    LEAST,
    MATCHED,
    MEMORY,
    MOST,
    OPEN,
    RECORD_WORDS,
    RECORDS,
    SINES,
    STAGE,
    SUMS,
    THRESHOLD_Q8,
    TOP,
    TURN,
    match,
)
from picket.kernels.common import ATTEND, FEATURES, OUT, SAMPLE_MAX, SCORE_MAX, report

if False:
    from collections.abc import Callable

_STATE = const(18)  # slots, after those of `shapes`
_HARMONICS = const(19)
_PERIOD_Q4 = const(20)
_STEP = const(21)  # of the phase
_STEP_REMAINDER = const(22)
_PACE = const(23)  # steps of the match a sample

_PHASE = const(1)  # the words of the state that `shapes` leaves. Q24 turns
_REMAINDER = const(2)
_FILL = const(4)  # samples in the open period
_LAG = const(7)
_MUTED = const(8)
_SPOKE = const(34)  # 1 if the latest sample ended a match

_MATCHED = const(8)
_PERIOD_MAX = const(500_000)


def _sines() -> "array[int]":
    """16384 · (1 + sin) at 1,024 steps a turn, for a turn and a quarter.

    It is summed as a series in Q20, so that every board has the same table.
    """
    sines = array("H", bytes(2562))
    for i in range(257):
        total = -4
        for term in (168, -4909, 83564, -677342, 1647099):
            total = term + ((total * i >> 8) * i >> 8)
        sine = (total * i + 8192) >> 14
        sines[i] = sines[512 - i] = sines[1024 + i] = 16384 + sine
        sines[512 + i] = sines[1024 - i] = 16384 - sine
    return sines


class Fourier(Detector):
    """Sums each period's leading Fourier coefficients as samples arrive, and never stores it.

    A finished period's shape (its first eight harmonics, the k-th counting 1/k) is matched with
    those of the last `memory`, at any scale and offset and at `drifts` circular shifts. It is an
    alarm if the best match is `threshold` times as far as usual. The match is sliced, so one score
    comes during the next period, with `lag` pointing to the middle of the period judged; every
    other sample scores 0. `on_chart(detector)` is called then, and `picket.chart` turns the sums
    into bytes to keep or send. `explain` gives each channel's score, negative if its range shrank.

    Weaknesses: a change of level or size alone is allowed, and so unseen. A gap drops the open
    period. An odd period is remembered too, so its repeat soon after passes.

    Cost for each channel: 2 · harmonics products a sample, and about 32 · harmonics + 68 · memory
    bytes, beside one 2.5 KB table.

    >>> detector = Fourier(period=100)
    >>> for i in range(1000):
    ...     teeth = 50 if 700 <= i < 800 else 100
    ...     if detector.update(2000 + i % teeth * 9) >= 256:
    ...         print("odd period around sample", i - detector.lag)
    odd period around sample 749

    Bouleau and Schommer, "Finding Outliers in Satellite Patterns by Learning Pattern Identities".
    """

    def __init__(
        self,
        features: int = 1,
        *,
        period: float = 256,
        harmonics: int = 30,
        memory: int = 16,
        drifts: int = 64,
        threshold: float = 2,
        floor: float = 0.0625,
    ) -> None:
        super().__init__(features)
        if not isinstance(period, (int, float)) or not 8 <= period <= _PERIOD_MAX:
            raise ValueError("period must be from 8 to 500000 samples")
        samples = int(period)
        self.period_q4 = period_q4 = 16 * samples + int((period - samples) * 16 + 0.5)
        self.harmonics = harmonics = min(whole("harmonics", harmonics, 1, 60), (samples - 1) // 2)
        if whole("drifts", drifts, 1, 1024) & (drifts - 1):
            raise ValueError("drifts must be a power of two")
        matched = min(harmonics, _MATCHED)
        whole("memory", memory, 1, 64)
        while True:  # a short period gets fewer drifts, so that a step a sample will do
            steps = 3 + (matched + 3) // 4 * 2 + memory * ((drifts // 2 + 9) // 9)
            if steps < samples or drifts <= 32:
                break
            drifts >>= 1
        bank_words = 10 + 4 * harmonics
        record_words = BANKS + 2 * bank_words + (memory + 1) * (2 * matched + 1)
        self.on_chart: Callable[[Fourier], object] | None = None
        self._link(
            __name__,
            {
                _STATE: self._own("i", RECORDS + features * record_words),
                OUT: array("i", bytes(4 * features)),
                SINES: _sines(),
                BANK_WORDS: bank_words,
                RECORD_WORDS: record_words,
                MATCHED: matched,
                MEMORY: memory,
                DRIFT_STEP: TURN // drifts,
                THRESHOLD_Q8: q8("threshold", threshold, 1, 30),
                FLOOR_Q28: q8("floor", floor, 0.03, 1) ** 2 << 12,
                _HARMONICS: harmonics,
                _PERIOD_Q4: period_q4,
                _STEP: (1 << 28) // period_q4,
                _STEP_REMAINDER: (1 << 28) % period_q4,
                _PACE: -(-steps * features // (samples - 1)),
            },
        )

    def _attend(self) -> None:
        if self.on_chart:
            self.on_chart(self)


@kernel
def step(part: table, x: ptr32) -> int:
    """A slice of the last period's match, and then the sample. Only a match's end has a score."""
    s: ptr32 = part[_STATE]
    ended = 0
    if s[STAGE]:
        s[_LAG] += 1
        ended = match(part, s, part[_PACE])
    s[_SPOKE] = ended
    score = s[TOP] & SCORE_MAX if ended and not s[_MUTED] else 0
    _take(part, s, x)
    _turn(part, s)
    mode = int(s[CHARTS] > LEARNING_CHARTS)
    if ended:
        return report(part, score, mode, s[_LAG] & 0xFFFFF) | ATTEND
    return report(part, 0, mode, 0)


@subroutine
def _take(part: table, s: ptr32, x: ptr32) -> None:
    """Add the sample to each channel's open bank, as a departure from the period's first."""
    bank = RECORDS + BANKS + (s[BANK] & 1) * part[BANK_WORDS]
    s[_FILL] += 1
    for i in range(part[FEATURES]):
        value = x[i]
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            if s[0] < 0x3FFFFFFF:
                s[0] += 1
        s[bank + COUNT] = s[_FILL]
        if s[_FILL] == 1:
            s[bank + CENTRE] = s[bank + LEAST] = s[bank + MOST] = value
            for at in range(bank + SUMS, bank + part[BANK_WORDS]):
                s[at] = 0
        else:
            s[bank + LEAST] = min(s[bank + LEAST], value)
            s[bank + MOST] = max(s[bank + MOST], value)
            _accumulate(part, s, bank + SUMS, value - s[bank + CENTRE])
        bank += part[RECORD_WORDS]


@subroutine
def _accumulate(part: table, s: ptr32, at: int, d: int) -> None:
    """Add d times each of: 1, d >> 12, d & 4095, then every harmonic's Q14 cosine and sine.

    A sum is exact, in two words: low 28 bits, then the rest. With |d| <= 2**24 the second grows by
    at most 2**10 a sample, so 2**19 samples fit.
    """
    sines: ptr16 = part[SINES]
    high = d >> 12
    low = d & 4095
    angle = 0x2000  # rounds to the nearest step
    for i in range(-3, 2 * part[_HARMONICS]):
        if i < 0:
            factor = 1 if i == -3 else high if i == -2 else low
        elif i & 1:
            factor = sines[angle >> 14] - 16384
        else:
            angle = (angle + s[_PHASE]) & 0xFFFFFF
            factor = sines[(angle >> 14) + 256] - 16384
        product = high * factor
        total = s[at] + low * factor + ((product & 0xFFFF) << 12)
        s[at] = total & 0xFFFFFFF
        s[at + 1] += (product >> 16) + (total >> 28)
        at += 2


@kernel
def _turn(part: table, s: ptr32) -> None:
    """Advance the phase. At the period's end the banks swap, and a match begins."""
    s[_PHASE] += part[_STEP]
    s[_REMAINDER] += part[_STEP_REMAINDER]
    if s[_REMAINDER] >= part[_PERIOD_Q4]:
        s[_REMAINDER] -= part[_PERIOD_Q4]
        s[_PHASE] += 1
    if s[_PHASE] >= TURN:
        s[_PHASE] -= TURN
        s[_LAG] = s[_FILL] >> 1
        s[BANK] ^= 1
        s[_FILL] = s[CHANNEL] = s[TOP] = s[_MUTED] = 0
        s[STAGE] = OPEN


@kernel
def explain(part: table) -> int:
    s: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    for i in range(part[FEATURES]):
        out[i] = s[RECORDS + i * part[RECORD_WORDS] + EVIDENCE]
    return 1


@kernel
def new_interval(part: table) -> int:
    """Start a period afresh. The allowance for drift makes up for the unknown phase."""
    s: ptr32 = part[_STATE]
    s[_PHASE] = s[_REMAINDER] = s[_FILL] = 0
    s[_MUTED] = 1
    return 0


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[_STATE]
    return report(part, 0, int(s[CHARTS] > LEARNING_CHARTS), 0)
