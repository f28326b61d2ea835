"""Fuzzy symbolic discords over a whole recording, with the search over peak distance.

Christodoulou, Bi and Wilkie, "A Fuzzy Curve-based Anomaly Detection and its application to
Electromagnetic data". docs/detectors/fuzzy.md has the tables and the departures from the paper.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import find_peaks, savgol_filter
from scipy.spatial import KDTree
from scipy.stats import norm

from picket_host.errors import UsageError
from picket_host.plan.preprocessing import check
from picket_ref.base import ALARM, Vector
from picket_ref.detectors.fuzzy import ENCODINGS, infer

DISTANCES = (10, 13, 16, 21, 27, 34, 44, 56, 72, 92, 117, 150)  # the paper's range, in even ratios

_TIE_BREAK = 0.25  # the unquantised output's share of a coarse symbol's level
_SPACING = 0.25  # what a doubled spacing adds to a word's distance
_FLAT = 1 / 32  # a smaller step of the output counts as level
_FLOOR = 0.02  # a word distance that is no surprise, however regular the signal


class Words(NamedTuple):
    """Every word of one channel at one peak distance: its rows, and how far its neighbour is."""

    start: NDArray[np.intp]
    middle: NDArray[np.intp]
    end: NDArray[np.intp]
    distance: Vector

    def surprise(self) -> Vector:
        """Distances over the mean distance, so that peak distances can be compared."""
        return self.distance / (self.distance.mean() + _FLOOR)


def score(
    values: NDArray[np.float64],
    *,
    encoding: str = "fine",
    distance: int = 0,
    word: int = 2,
    smoothing: int = 9,
    spacing: bool = True,
    threshold: float = 2.0,
) -> Vector:
    """Score each discord at its middle row. Without a `distance`, all of DISTANCES vote."""
    if encoding not in ENCODINGS:
        raise UsageError(f"encoding must be one of {', '.join(ENCODINGS)}")
    check("word", word, 1, 32, whole=True)
    check("smoothing", smoothing, 1, 1001, whole=True)
    if smoothing % 2 == 0:
        raise UsageError("smoothing must be odd")
    check("distance", distance, 0, 1_000_000, whole=True)
    check("threshold", threshold, 0.1, 1000)

    scores = np.zeros(len(values))
    for channel in values.T:
        curve = smooth(channel, smoothing)
        found = []
        for apart in (distance,) if distance else DISTANCES:
            peaks = find_peaks(curve, distance=apart)[0]
            if len(peaks) > 3 * word:
                found.append(words(curve, peaks, word, encoding, spacing))
        scores = np.maximum(scores, _vote(found, len(values)))
    return scores * ALARM / threshold


def smooth(channel: Vector, width: int = 9) -> Vector:
    """Min-max scaling, then the quadratic Savitzky-Golay filter."""
    scaled = (channel - channel.min()) / (np.ptp(channel) or 1.0)
    if not 3 < width <= len(channel):
        return np.asarray(scaled)
    # Rounding error would otherwise put peaks on level stretches.
    return np.asarray(savgol_filter(scaled, width, 2).round(12))


def encode(output: Vector, encoding: str) -> tuple[NDArray[np.intp], int]:
    """The symbols for a run of outputs in 0..1, and the size of their alphabet."""
    if encoding == "bands":
        return np.digitize(output, [0.2, 0.4, 0.6, 0.8]), 5
    if encoding == "gaussian":
        return np.digitize(output, output.mean() + output.std() * norm.ppf([1 / 3, 2 / 3])), 3
    if encoding == "shape":
        steps = np.digitize(np.diff(output, prepend=[output[0]] * 2), [-_FLAT, _FLAT])
        return 3 * steps[:-1] + steps[1:], 9
    return np.floor(255 * output).astype(np.intp), 256


def words(curve: Vector, peaks: NDArray[np.intp], word: int, encoding: str, spacing: bool) -> Words:
    """Each word's distance to its nearest non-overlapping word."""
    heights = curve[peaks].clip(0, 1)
    output = infer(heights[1:], np.diff(heights))
    symbols, alphabet = encode(output, encoding)
    levels = (1 - _TIE_BREAK) * symbols / alphabet + _TIE_BREAK * output
    columns = [levels, _SPACING * np.log2(np.diff(peaks))] if spacing else [levels]
    vectors = np.hstack([sliding_window_view(column, word) for column in columns])

    # At most 2 * word - 1 words overlap a word, so one of the 2 * word nearest does not.
    distances, neighbours = KDTree(vectors).query(vectors, k=2 * word)
    overlapping = abs(neighbours - np.arange(len(vectors))[:, None]) < word
    nearest = np.where(overlapping, np.inf, distances).min(axis=1)
    start, end = peaks[:-word], peaks[word:]
    return Words(start, (start + end) // 2, end, nearest)


def _vote(found: list[Words], rows: int) -> Vector:
    """The mean over peak distances of the surprise around each row, kept at its local peaks."""
    votes = np.zeros(rows)
    for each in found:
        votes += np.interp(np.arange(rows), each.middle, each.surprise(), left=0, right=0)
    scores = np.zeros(rows)
    if found:
        apart = max(1, min(np.median(each.end - each.start) for each in found))
        peaks = find_peaks(votes, distance=apart)[0]
        scores[peaks] = votes[peaks] / len(found)
    return scores
