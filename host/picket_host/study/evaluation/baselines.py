"""Scores that take no skill, to print beside a detector's."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from picket_host.recording import Recording
from picket_ref.intake import Hold

RANDOM_RUNS = 20


def scaled_difference(recording: Recording) -> NDArray[np.float64]:
    """The length of each step, with each channel over its standard deviation so far."""
    width = len(recording.channels)
    hold = Hold(width, np.nan)
    hold.last = np.full(width, np.nan)
    origin = last = np.full(width, np.nan)
    totals = np.zeros((3, 1, width))  # of 1, x and x**2
    scores = np.zeros(recording.rows)
    for start, values in recording.chunks():
        values = hold.process(np.where(np.isfinite(values), values, np.nan))
        valid = ~np.isnan(values)
        # Sums of squares about the first value keep their precision under a large offset.
        origin = np.where(np.isnan(origin), values[valid.argmax(axis=0), range(width)], origin)
        with np.errstate(all="ignore"):
            x = np.where(valid, values - origin, 0)
            totals = totals[:, -1:] + np.cumsum([valid, x, x * x], axis=1)
            count, total, squares = totals
            variance = (squares - total * total / count) / (count - 1)
            steps = np.diff(values, axis=0, prepend=last[None]) ** 2 / variance
        scores[start : start + len(values)] = np.sqrt(steps.sum(axis=1, where=np.isfinite(steps)))
        last = values[-1]
    scores[recording.gaps] = 0
    return scores


def random_scores(lengths: Sequence[int]) -> Iterator[list[NDArray[np.float64]]]:
    """Several runs of uniform noise, an array a file, the same each time."""
    for seed in range(RANDOM_RUNS):
        rng = np.random.default_rng(seed)
        yield [rng.random(length) for length in lengths]
