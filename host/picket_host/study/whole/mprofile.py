"""The multidimensional matrix profile of Daigavane et al. (Eq. 5 and 6)."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from picket_host.plan.preprocessing import Floats, check, preprocessed, to_score

_BLOCK = 512  # a block of correlations stays in the cache


@preprocessed(components=10)
def score(
    values: Floats,
    *,
    window: int = 50,
    top: int = 0,
    noise: float | None = None,
    history: int = 20_000,
    threshold: float = 4.0,
) -> Floats:
    """The sum of the `top` largest (0: all) of the features' own profiles, at the window's centre.

    `noise` is the deviation that the noise correction discounts, in the prepared features' units.
    By default it is each feature's measured noise, and at least a quarter of its deviation.
    A recording of more than `history` windows is searched in equal parts, to keep the time linear.
    """
    check("window", window, 4, 10_000, whole=True)
    check("top", top, 0, values.shape[1], whole=True)
    check("noise", noise or 0, 0, 1e150)
    check("history", history, 6 * window, 1e9, whole=True)
    statistic = np.zeros(len(values))
    count = len(values) - window + 1
    if count < 2 * window:
        return statistic  # some window would have no neighbour
    # White noise of deviation s has second differences of mean size 1.95 s.
    measured = np.abs(np.diff(values, 2, axis=0)).mean(axis=0) / 2
    noises = (
        np.maximum(measured, values.std(axis=0) / 4)
        if noise is None
        else np.full_like(measured, noise)
    )
    profiles = np.empty((count, values.shape[1]))
    for start, end in pairwise(np.linspace(0, count, -(-count // history) + 1).astype(int)):
        for feature, series in enumerate(values[start : end + window - 1].T):
            profiles[start:end, feature] = profile(series, window, noises[feature])
    largest = np.sort(profiles, axis=1)[:, -top:].mean(axis=1) / np.sqrt(2 * window)
    statistic[window // 2 : window // 2 + count] = to_score(largest, threshold, floor=1 / 8)
    return statistic


def profile(series: Floats, window: int, noise: float = 0.0) -> Floats:
    """Each window's z-normalised distance to the nearest one that does not overlap it.

    De Paepe's correction takes (2m + 2) noise**2 / (the greater variance) from the squared
    distance. As in STUMPY, constant windows are 0 from each other and sqrt(m) from the rest.
    """
    windows = sliding_window_view(series, window)
    centred = windows - windows.mean(axis=1, keepdims=True)
    deviation = centred.std(axis=1)
    constant = deviation <= 1e-12 * np.abs(series).max()
    deviation[constant] = np.inf
    shapes = centred / (deviation[:, None] * np.sqrt(window))
    correction = np.where(constant, 2 * (noise > 0), (1 + 1 / window) * (noise / deviation) ** 2)

    # In order of rising correction, each pair takes that of its first window. So one product gives
    # 1 - distance**2 / 2m for a block of pairs, and each pair is met once.
    order = np.argsort(correction, kind="stable")
    half, ones = constant / 2, np.ones(len(order))
    firsts = np.column_stack([shapes, np.minimum(correction, 2) + half, ones])[order]
    seconds = np.column_stack([shapes, ones, half])[order]
    overlaps = _overlapping_pairs(order, window)
    below = np.tri(_BLOCK, dtype=bool)
    best = np.full(len(order), -1.0)
    for top in range(0, len(order), _BLOCK):
        rows = slice(top, top + _BLOCK)
        blocks, places = np.divmod(overlaps[rows], _BLOCK)
        for left in range(top, len(order), _BLOCK):
            columns = slice(left, left + _BLOCK)
            likeness = firsts[rows] @ seconds[columns].T
            row, which = np.nonzero(blocks == left // _BLOCK)
            likeness[row, places[row, which]] = -1
            if left == top:
                likeness[below[: len(likeness), : len(likeness)]] = -1
            np.maximum(best[rows], likeness.max(axis=1), out=best[rows])
            np.maximum(best[columns], likeness.max(axis=0), out=best[columns])
    distances = np.empty(len(order))
    distances[order] = np.sqrt(2 * window * np.maximum(1 - best, 0))
    return distances


def _overlapping_pairs(order: np.ndarray, window: int) -> np.ndarray:
    """For each place in `order`, the places of the windows that overlap it; -1 past the ends."""
    place = np.pad(np.argsort(order).astype(np.int32), window - 1, constant_values=-1)
    return sliding_window_view(place, 2 * window - 1)[order]
