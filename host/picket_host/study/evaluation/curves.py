"""Precision against recall as the threshold falls, after Daigavane et al."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from picket_host.study.evaluation.ranking import Regions, Scores


class Point(NamedTuple):
    threshold: float
    precision: float
    recall: float


def local_peaks(scores: NDArray[np.floating], radius: int) -> NDArray[np.intp]:
    """The rows that score above zero and highest within `radius`; of equals, the first."""
    values = np.asarray(scores, float)
    radius = min(radius, len(values))
    if not radius:
        return np.flatnonzero(values > 0)
    around = maximum_filter1d(values, 2 * radius + 1, mode="constant")
    trailing = maximum_filter1d(values, radius, mode="constant", origin=(radius - 1) // 2)
    return np.flatnonzero((values == around) & (values > np.r_[0, trailing[:-1]].clip(min=0)))


def precision_recall(scores: Scores, windows: Regions, radii: list[int]) -> list[Point]:
    """Give a point for each threshold at which a peak in a window comes in, highest first.

    Precision is the share of local peaks that lie in a window, and recall the share of windows that
    hold one. Between these thresholds precision only falls.
    """
    heights, true, best = [], [], []
    for values, spans, radius in zip(scores, windows, radii, strict=True):
        rows = local_peaks(values, radius)
        inside = np.zeros(len(rows), bool)
        for start, end in spans:
            held = slice(*np.searchsorted(rows, [start, end + 1]))
            inside[held] = True
            best.append(values[rows[held]].max(initial=0))
        heights.append(values[rows])
        true.append(values[rows[inside]])
    thresholds = np.unique(np.concatenate(true))[::-1]

    def reaching(values: NDArray[np.floating]) -> NDArray[np.intp]:
        return len(values) - np.searchsorted(np.sort(values), thresholds)

    precision = reaching(np.concatenate(true)) / reaching(np.concatenate(heights))
    recall = reaching(np.array(best)) / max(len(best), 1)
    return list(map(Point, thresholds.tolist(), precision.tolist(), recall.tolist()))


def recall_at(curve: list[Point], precision: float) -> float:
    return max((point.recall for point in curve if point.precision >= precision), default=0.0)


def average_precision(curve: list[Point]) -> float:
    """The area under the curve, as steps."""
    gains = np.diff([0, *(point.recall for point in curve)])
    return float(gains @ [point.precision for point in curve])
