"""HOT SAX: the windows farthest from their nearest non-overlapping window, on many channels.

Keogh, Lin and Fu's search, with the Frobenius distance of Daigavane et al. SAX words only order
the search, so the discords are those that brute force finds.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.signal import oaconvolve

from picket_host.plan.preprocessing import check, preprocessed
from picket_host.study.whole._symbols import Matrix, Windows, choose_window, sax_words
from picket_ref.base import ALARM, Vector

SEARCH = {"window": [0, 25, 50, 100, 200], "components": [1, 3, 5]}
THRESHOLD = "threshold"

_TYPICAL_WINDOWS = 48


@preprocessed(components=5)
def score(
    values: Matrix,
    *,
    window: int = 0,
    discords: int = 10,
    segments: int = 4,
    alphabet: int = 3,
    threshold: float = 10.0,
) -> Vector:
    """Score the middle row of each of the top discords; all other rows score 0.

    A discord reaches the alarm level at `threshold` robust deviations above the median
    nearest-neighbour distance, both taken from evenly spread windows.
    """
    check("discords", discords, 1, 1_000_000, whole=True)
    check("segments", segments, 1, 64, whole=True)
    check("alphabet", alphabet, 2, 26, whole=True)
    check("threshold", threshold, 0.1, 1000)
    window = choose_window(values, window)
    search = Search(Windows(values, window), segments, alphabet)

    spread = np.linspace(0, len(values) - window, _TYPICAL_WINDOWS).astype(int)
    typical = np.sqrt([search.scan(start) for start in spread])
    median = np.median(typical)
    deviation = max(1.4826 * np.median(abs(typical - median)), 0.01 * np.sqrt(window))
    scores = np.zeros(len(values))
    for start, distance in search.discords(discords):
        scores[start + window // 2] = ALARM * distance / (median + threshold * deviation)
    return scores


class Search:
    """Keeps an upper bound on each window's squared distance to its nearest neighbour."""

    def __init__(self, windows: Windows, segments: int = 4, alphabet: int = 3) -> None:
        self._windows = windows
        self._bound = np.full(windows.count, np.inf)
        self._exact = np.zeros(windows.count, dtype=bool)
        self._random = np.random.default_rng(0)
        # One word for all channels: the mean of the normalised channels, at unit variance.
        means = windows.segment_means(segments)
        self._word = sax_words(means.sum(axis=1) / np.sqrt(means.shape[1]), alphabet)
        shuffled = self._random.permutation(windows.count)
        by_word = shuffled[np.argsort(self._word[shuffled], kind="stable")]
        sizes = np.bincount(self._word)
        self._alike = np.split(by_word, np.cumsum(sizes)[:-1])
        self._rare_first = shuffled[np.argsort(sizes[self._word[shuffled]], kind="stable")]

    def discords(self, count: int) -> Iterator[tuple[int, float]]:
        """Yield (start, distance) of up to `count` discords that do not overlap, best first."""
        length = self._windows.length
        free = np.ones(self._windows.count, dtype=bool)
        for _ in range(count):
            best, at = 1e-9 * length, -1  # less than this is rounding error
            known = np.where(free & self._exact, self._bound, 0)
            if known.max() > best:
                best, at = known.max(), int(known.argmax())
            for start in self._rare_first[(free & (self._bound > best))[self._rare_first]].tolist():
                if self._bound[start] > best and self._survives(start, best):
                    best, at = self._bound[start], start
            if at < 0:
                return
            yield at, float(np.sqrt(best))
            free[max(0, at - length + 1) : at + length] = False

    def scan(self, start: int) -> float:
        """Compare one window with all others at once, and return its exact squared distance."""
        windows = self._windows
        if not self._exact[start]:
            query = windows[start]
            dots = oaconvolve(windows.values, query[:, ::-1], mode="valid", axes=1).T
            energy = windows.length * np.count_nonzero(windows.gain, axis=1)
            squares = (energy + energy[start] - 2 * (dots * windows.gain).sum(axis=1)).clip(0)
            squares[max(0, start - windows.length + 1) : start + windows.length] = np.inf
            np.minimum(self._bound, squares, out=self._bound)
            self._exact[start] = True
            self._follow(start, int(squares.argmin()))
        return float(self._bound[start])

    def _survives(self, start: int, best: float) -> bool:
        """The inner loop: windows with the same word, then random ones, then all the rest."""
        windows = self._windows
        query = windows[start]
        alike = self._alike[self._word[start]]
        for others in (alike[:16], alike[16:128], self._random.integers(windows.count, size=128)):
            apart = others[abs(others - start) >= windows.length]
            if len(apart):
                squares = ((windows[apart] - query) ** 2).sum(axis=(1, 2))
                if squares.min() <= best:
                    self._follow(start, int(apart[squares.argmin()]))
                    return False
        return self.scan(start) > best

    def _follow(self, start: int, match: int) -> None:
        """Windows beside `start` tend to match those beside `match`: tighten their bounds too."""
        windows = self._windows
        reach = min(windows.length, 32)
        shifts: NDArray[np.intp] = np.arange(
            -min(reach, start, match), min(reach + 1, windows.count - max(start, match))
        )
        squares = ((windows[start + shifts] - windows[match + shifts]) ** 2).sum(axis=(1, 2))
        for side in (start + shifts, match + shifts):
            self._bound[side] = np.minimum(self._bound[side], squares)
