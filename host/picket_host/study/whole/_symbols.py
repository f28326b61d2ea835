"""What the symbolic methods share: normalised windows, SAX words and the choice of a window."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import correlate, find_peaks
from scipy.stats import norm

from picket_host.errors import UsageError
from picket_host.plan.preprocessing import check

Matrix = NDArray[np.float64]

_FLAT = 1e-4  # of the channel's deviation; a flatter window normalises to zeros
_DEFAULT_WINDOW = 50
_CHUNK_VALUES = 2**21


def _standardise(values: Matrix) -> Matrix:
    """Channels that hold only rounding error, as spare principal components do, become zero."""
    centred = values - values.mean(axis=0)
    deviation = centred.std(axis=0)
    return np.asarray(centred / np.where(deviation > 1e-12 * abs(values).max(), deviation, np.inf))


def choose_window(values: Matrix, window: int) -> int:
    """The given window, checked. For 0, the signal's period if it has one, else 50 rows."""
    rows = len(values)
    if window == 0:
        window = max(4, min(_period(values) or _DEFAULT_WINDOW, rows // 4))
    check("window", window, 4, 1_000_000, whole=True)
    if rows < 3 * window:
        raise UsageError(
            f"a window of {window} needs {3 * window} rows, and there are {rows}; "
            "use a longer recording or a shorter window"
        )
    return window


def _period(values: Matrix) -> int | None:
    """The first lag at which the autocorrelation has a peak nearly as prominent as any."""
    rows = len(values)
    total = sum(correlate(c, c, method="fft")[rows - 1 :] for c in _standardise(values).T)
    lags = np.asarray(total)[: min(rows // 4 + 2, 4096)]
    peaks, found = find_peaks(lags, prominence=max(0.2 * lags[0], 1e-6))
    if not len(peaks):
        return None
    lag = int(peaks[np.argmax(found["prominences"] >= 0.7 * found["prominences"].max())])
    return lag if lag >= 8 else None


class Windows:
    """Every window of a recording, z-normalised per channel on demand."""

    def __init__(self, values: Matrix, length: int) -> None:
        self.length = length
        self.values = np.ascontiguousarray(_standardise(values).T)
        self._view = sliding_window_view(self.values, length, axis=1).transpose(1, 0, 2)
        self.count = len(self._view)
        self.block = max(1, _CHUNK_VALUES // self._view[0].size)  # windows to handle at once
        parts = [self._view[i : i + self.block] for i in range(0, self.count, self.block)]
        self.mean = np.concatenate([part.mean(axis=2) for part in parts])
        deviation = np.concatenate([part.std(axis=2) for part in parts])
        self.gain = np.where(deviation > _FLAT, 1 / np.maximum(deviation, _FLAT), 0.0)

    def __getitem__(self, starts: int | NDArray[np.intp]) -> Matrix:
        """The windows at `starts`, as [..., channel, row]."""
        centred = self._view[starts] - self.mean[starts][..., None]
        return np.asarray(centred * self.gain[starts][..., None])

    def segment_means(self, segments: int) -> Matrix:
        """The piecewise aggregate approximation of every window, as [start, channel, segment]."""
        edges = np.linspace(0, self.length, min(segments, self.length) + 1).round().astype(int)
        sums = np.pad(self.values.cumsum(axis=1), ((0, 0), (1, 0)))
        at_edges = np.stack([sums[:, edge : edge + self.count].T for edge in edges], axis=2)
        means = np.diff(at_edges, axis=2) / np.diff(edges)
        return np.asarray((means - self.mean[..., None]) * self.gain[..., None])


def sax_words(means: Matrix, alphabet: int) -> NDArray[np.intp]:
    """A number for each row of segment means, equal where the SAX words are equal."""
    letters = np.digitize(means.round(9), norm.ppf(np.arange(1, alphabet) / alphabet))
    spelled = np.ascontiguousarray(letters, dtype=np.uint8).view(f"V{letters.shape[1]}")
    return np.unique(spelled.ravel(), return_inverse=True)[1]
