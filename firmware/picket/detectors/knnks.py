"""Outliers by a Kolmogorov-Smirnov test on the distances among a sample's nearest neighbours."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector

if False:
    from typing import Any

# The kernels describe the state and the work array in full.
_FILLED = const(2)
_P = const(8)
_ROWS = const(90)


def _p_values(k: int, pairs: int, unit: int, two_sided: bool) -> "array[int]":
    """Return P(statistic >= i * unit / (k * pairs)) in Q15, for every i.

    Each order of the pooled distances is a path through a grid; count those that stay inside.
    """
    table = array("H", bytes(2 * (k * pairs // unit + 1)))
    total = 1
    for i in range(1, k + 1):
        total = total * (pairs + i) // i
    for entry in range(len(table)):
        bound = entry * unit
        paths = [1] + [0] * pairs
        for i in range(k + 1):
            inside = 0
            for j in range(pairs + 1):
                gap = j * k - i * pairs
                inside = paths[j] + inside if gap < bound and (-gap < bound or not two_sided) else 0
                paths[j] = inside
        table[entry] = ((total - inside << 16) // total + 1) >> 1
        if not table[entry]:
            break
    return table


class KNNKS(Detector):
    """Finds samples that stand apart from the last `window`, whatever shape those make.

    The distances from a sample to its `k` nearest neighbours are compared with the distances among
    them. `mode` is the paper's class, from the exact p-value: an outlier at 0.05, a potential one
    at 0.10. That alone flags far more than 5% of plain noise, so an alarm also needs a distance
    `margin` spreads beyond the usual one, and the score grows with it. `margin=0` is the paper's.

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
        self._p_values = _p_values(k, pairs, unit, not one_sided)
        # With k = 3 no p-value is as small as 0.05; the smallest must then do.
        alarm_p = max(((1000 - round(1000 * level)) * 32768 + 500) // 1000, self._p_values[-1])
        reach = 2047
        while features * reach * reach >> 22:
            reach -= 1
        slots = window + 1  # the newest sample is in the ring too
        self._state = self._own("i", _P + 1)
        self._window = self._own("i", slots * features)
        self._work = array("i", bytes(4 * (_ROWS + slots + k * features)))
        settings = (features, slots, k, reach, 0, 0, 0, 0, int(not one_sided), unit, alarm_p)
        for i, value in enumerate(settings + (margin_q4,)):
            self._work[i] = value
        self._evidence = array("i", bytes(4 * features))
        self._compare = kernels.load("neighbours").compare
        family = kernels.load("knnks")
        self._store = family.store
        self._judge = family.judge
        self._offset = family.offset

    def update(self, sample: "Any") -> int:
        work = self._work
        verdict = 0
        if self._store(self._take(sample), self._window, self._state, work):
            self._compare(self._window, work)
            verdict = self._judge(self._state, work, self._p_values)
        self.mode = verdict & 3
        self.alarm = verdict >= 256 << 2
        return verdict >> 2

    def p_q15(self) -> int:
        """The latest p-value, where 32768 is 1. The paper's outlier index is 1 - p."""
        return self._state[_P] if self.mode else 32768

    def explain(self) -> "array[int]":
        """Return the sum of the latest sample's offsets from its neighbours."""
        self._offset(self._window, self._work, self._evidence)
        return self._evidence

    def new_interval(self) -> None:
        self._state[_FILLED] = 0
