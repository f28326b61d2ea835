"""The left matrix profile over a bounded history."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors._cells import describe, distance, largest
from picket.detectors._windowed import Windowed

if False:
    from typing import Any

_FLOOR = const(512)  # of the limit: an eighth of the distance between unrelated windows


class MatrixProfile(Windowed):
    """Score how unlike the latest `window` samples are to every earlier window in `history`.

    Each feature's distance is to its own nearest z-normalised window that does not overlap. The
    statistic is the mean of the `top` largest (0: all). Variation below `noise` times the measured
    noise is discounted, so flat windows match each other. Samples are first centred and scaled by
    their last `memory` or so; with `memory=0` they are used as they are, within +-511.

    It finds a new shape at any scale. It misses a second event like one still in the history, and
    it is weak where the signal has no recurring shapes.
    Cost: 8 bytes and six multiplications for each feature and sample of history.

    >>> detector = MatrixProfile(1, window=16, history=100)
    >>> max(detector.update(i % 10 * 50) for i in range(400)) < 256
    True
    >>> max(detector.update(i % 4 * 150) for i in range(16)) > 256
    True

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 5 and 6, which also search the future.
    """

    def __init__(
        self,
        features: int = 1,
        *,
        window: int = 50,
        history: int = 500,
        top: int = 0,
        noise: float = 1.0,
        threshold: float = 4.0,
        memory: int = 256,
    ) -> None:
        whole("mprofile: window", window, 8, 256)
        whole("mprofile: history", history, 3 * window, 65536)
        self._top = whole("mprofile: top", top, 0, features) or features
        reach = min(511, 32767 // window)
        super().__init__("mprofile", features, threshold, memory, reach, _FLOOR)
        noise_q8 = q8("mprofile: noise", noise, 0, 4)
        bits = 18
        while window >> (bits - 18):
            bits += 1
        least_q4 = (reach >> 3) << 2  # a quarter of a deviation
        # `_cells` names the words of the query.
        self._query = array("i", [window, history, bits, noise_q8] + [0] * 6 + [least_q4] + [0] * 5)
        self._whole = self._own("i", 1)  # whole windows seen, up to `window`
        self._cells = [self._own("i", history + 6) for _ in range(features)]
        self._products = [self._own("i", history - 2 * window + 1) for _ in range(features)]
        self.distances = array("i", [0] * features)  # 4096 is sqrt(2 * window): no correlation
        self._ranked = array("i", [0] * features)
        self._window = window
        self._root = kernels.load("root").root
        self._scan = kernels.load("diagonals").scan
        self._restored()

    def update(self, sample: "Any") -> int:
        window = self._window
        is_whole = self._advance(self._take(sample), window)
        query = self._query
        distances = self.distances
        for i in range(len(distances)):
            cells = self._cells[i]
            describe(cells, query, self._levels[i], is_whole, self._root)
            distances[i] = distance(query, self._scan(cells, self._products[i], query), self._root)
        if not is_whole or self._whole[0] < window:  # nothing to compare with yet
            self._whole[0] += 1 if is_whole else 0
            return self._judge(-1, 0)
        mean = largest(distances, self._ranked, len(distances), self._top) // self._top
        return self._judge(mean, 2 * window)

    def explain(self) -> "array[int]":
        return self.distances

    def _restored(self) -> None:
        self.lag = self._window // 2
