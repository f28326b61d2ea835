"""Whether the best few peaks are the right ones: what counts when downlink is a budget."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Region = tuple[int, int]  # first and last row
Scores = Sequence[NDArray[Any]]  # one array a file
Regions = Sequence[Sequence[Region]]  # one list a file

TOLERANCE = 13
_FILE_SPACING = 51
_FILE_WARMUP = 250


class Peak(NamedTuple):
    file: int
    row: int
    score: float


def within_reach(spacing: int, regions: Sequence[Region]) -> int:
    """At most half the distance between the closest two regions, so that each can have its peak."""
    middles = np.unique([start + end for start, end in regions]) / 2
    return max(1, int(np.diff(middles).min(initial=2 * spacing) // 2))


def top_peaks(scores: Scores, count: int, spacing: int | list[int], skip: int = 0) -> list[Peak]:
    """Return the highest rows of all files, best first, `spacing` (or each file's) rows apart.

    The first `skip` rows of each file are passed over, as are rows that score nothing. Of equal
    scores the earliest wins.
    """
    peaks = []
    for file, values in enumerate(scores):
        apart = spacing if isinstance(spacing, int) else spacing[file]
        rows = np.flatnonzero(values[skip:] > 0) + skip
        enough = count * 2 * apart  # no more rows than this can be taken or blocked
        if len(rows) > enough > 0:
            rows = rows[values[rows] >= np.partition(values[rows], -enough)[-enough]]
        blocked = np.zeros(len(values), bool)
        for row in rows[np.argsort(-values[rows], kind="stable")[:enough]].tolist():
            if not blocked[row]:
                peaks.append(Peak(file, row, float(values[row])))
                blocked[max(0, row - apart + 1) : row + apart] = True
    return sorted(peaks, key=lambda peak: -peak.score)[:count]


def regions_hit(peaks: Sequence[Peak], regions: Regions, tolerance: int = TOLERANCE) -> int:
    """Count the regions that have a peak in them or within `tolerance` rows of them."""
    return sum(
        any(
            peak.file == file and start - tolerance <= peak.row <= end + tolerance for peak in peaks
        )
        for file, spans in enumerate(regions)
        for start, end in spans
    )


def found_in_top(scores: Scores, regions: Regions, k: int, tolerance: int = TOLERANCE) -> int:
    """Count the regions found by the `k` best peaks of all files together."""
    return regions_hit(top_peaks(scores, k, 2 * tolerance + 1), regions, tolerance)


def found_per_file(scores: Scores, regions: Regions, tolerance: int = TOLERANCE) -> int:
    """Count the regions found when each file may name as many peaks as it has regions.

    Peaks are more than 50 rows apart, unless regions are close. None is in the first 250 rows,
    where methods are still learning, unless a region ends there.
    """
    found = 0
    for values, spans in zip(scores, regions, strict=True):
        early = any(end < _FILE_WARMUP for _, end in spans)
        spacing = within_reach(_FILE_SPACING, spans)
        peaks = top_peaks([values], len(spans), spacing, 0 if early else _FILE_WARMUP)
        found += regions_hit(peaks, [spans], tolerance)
    return found
