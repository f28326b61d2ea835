"""Fourier pattern charts: is this day, orbit or machine cycle shaped like the last few?"""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector

if False:
    from collections.abc import Callable
    from typing import Any

_PHASE = const(1)  # words of the state, as in kernels/viper/fourier.py
_REMAINDER = const(2)
_FILL = const(4)
_CHARTS = const(5)
_LAG = const(7)
_MUTED = const(8)
_RECORDS = const(35)
_EVIDENCE = const(5)
_LEARNING_CHARTS = const(3)
_MATCHED = const(8)
_PERIOD_MAX = const(500_000)


def _sines() -> "array[int]":
    """16384 · (1 + sin) by its series in Q20, so that every board has the same table."""
    table = array("H", bytes(2562))
    for i in range(257):
        total = -4
        for term in (168, -4909, 83564, -677342, 1647099):
            total = term + ((total * i >> 8) * i >> 8)
        sine = (total * i + 8192) >> 14
        table[i] = table[512 - i] = table[1024 + i] = 16384 + sine
        table[512 + i] = table[1024 - i] = 16384 - sine
    return table


class Fourier(Detector):
    """Sums each period's leading Fourier coefficients as samples arrive, and never stores it.

    A finished period's shape (its first eight harmonics, the k-th counting 1/k) is matched with
    those of the last `memory`, at any scale and offset and at `drifts` circular shifts. It is an
    alarm if the best match is `threshold` times as far as usual. The match is sliced, so one score
    comes during the next period, with `lag` pointing to the middle of the period judged; every
    other sample scores 0. `on_chart(detector)` is called then, and `picket.chart` turns the sums
    into bytes to keep or send.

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
        self._bank_words = 10 + 4 * harmonics
        self._record_words = 6 + 2 * self._bank_words + (memory + 1) * (2 * matched + 1)
        self._state = self._own("i", _RECORDS + features * self._record_words)
        self._evidence = array("i", bytes(4 * features))
        settings = [0, 0, 0, harmonics, matched, (1 << 24) // drifts, 0, features, period_q4]
        settings += [(1 << 28) // period_q4, (1 << 28) % period_q4, memory]
        settings += [-(-steps * features // (samples - 1))]
        settings += [q8("threshold", threshold, 1, 30), q8("floor", floor, 0.03, 1) ** 2 << 12]
        sums = kernels.load("harmonics")
        self._step = kernels.load("fourier").step
        self._links = (
            self._state,
            array("i", settings + [self._bank_words, self._record_words]),
            _sines(),
            sums.accumulate,
            sums.clear,
            sums.multiply,
            sums.slide,
        )
        self.on_chart: Callable[[Fourier], object] | None = None

    def update(self, sample: "Any") -> int:
        if sample is not self._direct:
            sample = self._take(sample)
        score = self._step(self._links, sample)
        if score == -1:
            return 0
        if score < 0:
            self.lag = 0
            self.alarm = False
            return 0
        s = self._state
        self.alarm = score >= 256
        self.lag = s[_LAG] & 0xFFFFF
        self.mode = 1 if s[_CHARTS] > _LEARNING_CHARTS else 0
        if self.on_chart:
            self.on_chart(self)
        return score

    def explain(self) -> "array[int]":
        """Each channel's score for the last period; negative if its range shrank."""
        for i in range(self.features):
            self._evidence[i] = self._state[self._record(i) + _EVIDENCE]
        return self._evidence

    def new_interval(self) -> None:
        """Start a period afresh. The allowance for drift makes up for the unknown phase."""
        s = self._state
        s[_PHASE] = s[_REMAINDER] = s[_FILL] = 0
        s[_MUTED] = 1

    def _record(self, channel: int) -> int:
        return _RECORDS + channel * self._record_words

    def _restored(self) -> None:
        self.alarm = False
        self.lag = 0
        self.mode = 1 if self._state[_CHARTS] > _LEARNING_CHARTS else 0
