"""Parts a run in time: the earlier rows to tune on, and the later ones to report on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from picket_host.errors import UsageError
from picket_host.recording import Recording
from picket_host.study.evaluation.measures import Answer, Detection, Truth

_LEAST_ROWS = 300


class Cut(NamedTuple):
    """The first row that is held out."""

    file: int
    row: int


def choose(truths: Sequence[Truth], share: float) -> Cut:
    """Hold out about `share` of the regions, or of the rows if there are no regions.

    The cut falls between files if it can, and never inside a region's tolerance window.
    """
    rows = np.array([truth.rows for truth in truths])
    regions = np.array([len(truth.regions) for truth in truths])
    weights = regions if regions.any() else rows
    # Each candidate is a cut, and how much lies before it.
    cuts = [(Cut(file, 0), int(weights[:file].sum())) for file in range(1, len(truths))]
    cuts = [(cut, before) for cut, before in cuts if 0 < before < weights.sum()]
    if not cuts and regions.any():
        file = int(regions.argmax())
        cuts = [(Cut(file, row), before) for row, before in _between_windows(truths[file])]
        if not cuts:
            raise UsageError(
                "tuning needs two separate labelled regions, one to tune on and one to report on: "
                "add recordings, or tune on normal data with --false-alarm-interval"
            )
    if not cuts:
        row = round(int(rows[0]) * (1 - share))
        if not _LEAST_ROWS <= row < rows[0]:
            raise UsageError(f"{rows[0]} rows are too few to tune on: give a longer recording")
        return Cut(0, row)
    return min(cuts, key=lambda pair: abs(pair[1] - (1 - share) * weights.sum()))[0]


def _between_windows(truth: Truth) -> list[tuple[int, int]]:
    windows = sorted(truth.windows)
    reach = np.maximum.accumulate([end for _, end in windows]).tolist()
    return [
        ((reach[i - 1] + windows[i][0] + 1) // 2, i)
        for i in range(1, len(windows))
        if reach[i - 1] < windows[i][0]
    ]


def before(
    cut: Cut, recordings: Sequence[Recording], truths: Sequence[Truth]
) -> tuple[list[Recording], list[Truth]]:
    """The recordings end at the cut, so that nothing, a gain included, is fitted past it."""
    kept, known = list(recordings[: cut.file]), list(truths[: cut.file])
    if cut.row:
        recording, truth = recordings[cut.file], truths[cut.file]
        kept.append(replace(recording, rows=cut.row, gaps=recording.gaps[recording.gaps < cut.row]))
        known.append(
            replace(truth, rows=cut.row, regions=[r for r in truth.regions if r[0] < cut.row])
        )
    return kept, known


def after(cut: Cut, answer: Answer, truths: Sequence[Truth]) -> tuple[Answer, list[Truth]]:
    """What a run over everything says from the cut on. The detector arrives there warmed up."""
    file, row = cut
    events = []
    for event in answer.events:
        if (event.file, event.end) >= cut:
            shift = row if event.file == file else 0
            events.append(Detection(event.file - file, *(max(at - shift, 0) for at in event[1:])))
    scores = [answer.scores[file][row:], *answer.scores[file + 1 :]]
    alarms = [answer.alarms[file][row:], *answer.alarms[file + 1 :]]
    regions = [(start - row, end - row) for start, end in truths[file].regions if start >= row]
    first = replace(truths[file], rows=truths[file].rows - row, regions=regions)
    return Answer(scores, alarms, events), [first, *truths[file + 1 :]]
