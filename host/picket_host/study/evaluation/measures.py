"""Measures of one method's scores and events against the labelled regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket_host.study.evaluation import curves, ranking
from picket_host.study.evaluation.ranking import TOLERANCE, Region

PRECISION = 0.8  # at which recall is quoted

Measures = dict[str, Any]


class Detection(NamedTuple):
    """An event, in rows of its file."""

    file: int
    start: int
    peak: int
    end: int


@dataclass(frozen=True)
class Truth:
    """One file's labels. A detection counts from `early` rows before a region to `late` after."""

    rows: int
    regions: Sequence[Region]
    cadence_s: float | None = None
    early: int = TOLERANCE
    late: int = TOLERANCE

    @property
    def windows(self) -> list[Region]:
        return [(max(start - self.early, 0), end + self.late) for start, end in self.regions]


@dataclass(frozen=True)
class Answer:
    """What a method made of the files."""

    scores: list[NDArray[Any]]  # each at the row that it points to
    alarms: list[NDArray[np.bool_]]  # each at the row where it was raised
    events: list[Detection]  # the most important first


def measure(answer: Answer, truths: Sequence[Truth], top: Sequence[int] = ()) -> Measures:
    """None stands for a measure that has nothing to go on, such as precision with no events."""
    return _of_events(answer, truths) | _of_scores(answer.scores, truths, top)


def _of_events(answer: Answer, truths: Sequence[Truth]) -> Measures:
    true = false = normal_rows = normal_flagged = 0
    normal_s: float | None = 0.0
    delays, delays_s, misplacements = [], [], []
    for file, truth in enumerate(truths):
        events = [event for event in answer.events if event.file == file]
        starts, peaks, ends = np.array(events, int).reshape(-1, 4).T[1:]
        matched = np.zeros(len(events), bool)
        normal = np.ones(truth.rows, bool)
        for (start, end), (first, last) in zip(truth.regions, truth.windows, strict=True):
            normal[first : last + 1] = False
            hits = (starts <= last) & (ends >= first)
            if not hits.any():
                continue
            matched |= hits
            since = max(first, starts[hits].min())
            raised = since + int(answer.alarms[file][since:].argmax())
            delays.append(max(raised - start, 0))
            delays_s.append(delays[-1] * (truth.cadence_s or np.nan))
            if end > start:
                off_centre = abs(peaks[hits.argmax()] - (start + end) / 2)
                misplacements.append(min(1, off_centre / ((end - start + 1) / 2)))
        true += int(matched.sum())
        false += int((~matched).sum())
        count = int(normal.sum())
        normal_rows += count
        normal_flagged += int((normal & _covered(events, truth.rows)).sum())
        timed = truth.cadence_s and normal_s is not None
        normal_s = (normal_s or 0) + count * (truth.cadence_s or 0) if timed else None

    regions = sum(len(truth.regions) for truth in truths)
    precision = _ratio(true, true + false) if regions else None
    recall = _ratio(len(delays), regions)
    f1 = 2 / (1 / precision + 1 / recall) if precision and recall else 0.0
    return {
        "events": true + false,
        "regions_found": len(delays),
        "precision": precision,
        "recall": recall,
        "f1": f1 if regions else None,
        "r": f1 * (1 - float(np.mean(misplacements or [1]))) if _has_widths(truths) else None,
        "delay_samples": float(np.median(delays)) if delays else None,
        "delay_s": float(np.median(delays_s)) if delays and normal_s is not None else None,
        "false_alarms": false,
        "false_alarms_per_1000": _ratio(1000 * false, normal_rows),
        "false_alarms_per_hour": _ratio(3600 * false, normal_s),
        "normal_flagged": _ratio(normal_flagged, normal_rows),
    }


def _of_scores(scores: ranking.Scores, truths: Sequence[Truth], top: Sequence[int]) -> Measures:
    windows = [truth.windows for truth in truths]
    labelled = any(windows)
    spacing = _spacing(truths)
    peaks = ranking.top_peaks(scores, max(top, default=0), spacing)
    radii = [min(truth.late // 2, apart - 1) for truth, apart in zip(truths, spacing, strict=True)]
    curve = curves.precision_recall(scores, windows, radii)
    return {
        "found_in_top": {k: ranking.regions_hit(peaks[:k], windows, 0) for k in top},
        "found_per_file": ranking.found_per_file(scores, windows, 0),
        "recall_at_precision_0.8": curves.recall_at(curve, PRECISION) if labelled else None,
        "average_precision": curves.average_precision(curve) if labelled else None,
        "curve": curve,
    }


def imitate(answer: Answer, scores: list[NDArray[Any]], truths: Sequence[Truth]) -> Answer:
    """Give a baseline a detector's budget: as many events, as long, but at its own best peaks.

    A detector that scores well only because it flags so much then does no better than this.
    """
    peaks = ranking.top_peaks(scores, len(answer.events), _spacing(truths))
    events = [
        Detection(
            peak.file,
            max(peak.row - (model.peak - model.start), 0),
            peak.row,
            min(peak.row + (model.end - model.peak), truths[peak.file].rows - 1),
        )
        for peak, model in zip(peaks, answer.events, strict=False)
    ]
    alarms = [  # a baseline knows of its event only from the peak on
        _covered([e._replace(start=e.peak) for e in events if e.file == file], truth.rows)
        for file, truth in enumerate(truths)
    ]
    return Answer(scores, alarms, events)


def mean_of(runs: Sequence[Measures]) -> Measures:
    """Average each measure over the runs that have it. The curve is the first run's."""
    mean: Measures = {}
    for key, first in runs[0].items():
        values = [run[key] for run in runs if run[key] is not None]
        if key == "curve":
            mean[key] = first
        elif isinstance(first, dict):
            mean[key] = mean_of(values)
        else:
            mean[key] = float(np.mean(values)) if values else None
    return mean


def not_applicable(truths: Sequence[Truth]) -> dict[str, str]:
    """Why a measure is None for these labels, whatever the method."""
    if _has_widths(truths) or not any(truth.regions for truth in truths):
        return {}
    return {"r": "it places a peak within a region's width, and these labels are instants"}


def _has_widths(truths: Sequence[Truth]) -> bool:
    return any(end > start for truth in truths for start, end in truth.regions)


def _spacing(truths: Sequence[Truth]) -> list[int]:
    """How far apart each file's ranked peaks are, so that two seldom share an instant's window."""
    width = max(truth.early + truth.late for truth in truths) + 1
    return [ranking.within_reach(width, truth.regions) for truth in truths]


def _covered(events: Sequence[Detection], rows: int) -> NDArray[np.bool_]:
    covered = np.zeros(rows, bool)
    for event in events:
        covered[event.start : event.end + 1] = True
    return covered


def _ratio(part: float, whole: float | None) -> float | None:
    return part / whole if whole else None
