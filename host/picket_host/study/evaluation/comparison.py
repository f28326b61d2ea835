"""A run's measures beside the baselines': what `picket evaluate` prints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from picket_host.durations import to_samples
from picket_host.plan.config import Config
from picket_host.recording import Recording
from picket_host.run.results import Result, Trace
from picket_host.study import detection
from picket_host.study.evaluation import baselines
from picket_host.study.evaluation.measures import (
    Answer,
    Detection,
    Measures,
    Truth,
    imitate,
    mean_of,
    measure,
    not_applicable,
)
from picket_host.study.evaluation.ranking import TOLERANCE, Regions

TOP = (25, 50)
_TRANSITION_EARLY_S, _TRANSITION_LATE_S = 60, 1200


def truths_of(
    recordings: Sequence[Recording],
    regions: Regions,
    *,
    tolerance: int | str | None = None,
    early: int | str | None = None,
    transitions: bool = False,
) -> list[Truth]:
    """Lengths are samples, or times such as "5min". `early` is the tolerance unless given.

    With `transitions`, the defaults are Daigavane et al.'s: 1 minute before and 20 after.
    """
    truths = []
    for recording, spans in zip(recordings, regions, strict=True):
        cadence_s = recording.cadence_s
        late = f"{_TRANSITION_LATE_S}s" if transitions else TOLERANCE
        after = to_samples("the tolerance", late if tolerance is None else tolerance, cadence_s)
        before = after * _TRANSITION_EARLY_S // _TRANSITION_LATE_S if transitions else after
        if transitions and cadence_s:
            before = round(_TRANSITION_EARLY_S / cadence_s)
        if early is not None:
            before = to_samples("--early", early, cadence_s)
        rows = recording.rows
        truths.append(Truth(rows, spans, cadence_s, min(before, rows), min(after, rows)))
    return truths


def detect(
    config: Config, recordings: Sequence[Recording], *, separately: bool = False, **options: bool
) -> Result:
    """As `run.detect`; `separately` starts afresh on each file, and joins the results."""
    if not separately or len(recordings) == 1:
        return detection.detect(config, recordings, **options)
    results = [detection.detect(config, [one], **options) for one in recordings]
    traces = [result.trace for result in results]
    offsets = np.cumsum([0, *(recording.rows for recording in recordings)]).tolist()
    spans = [
        span._replace(start=span.start + offset, peak=span.peak + offset, end=span.end + offset)
        for trace, offset in zip(traces, offsets, strict=False)
        for span in trace.spans
    ]
    # Where the default chain differs between files, the first file's detectors name the columns.
    width = traces[0].words.shape[1]
    words = [np.pad(trace.words, ((0, 0), (0, width)))[:, :width] for trace in traces]
    scores, lags = [trace.scores for trace in traces], [trace.lags for trace in traces]
    joined = Trace(np.concatenate(scores), np.concatenate(lags), np.concatenate(words), spans)
    counts = {key: sum(r.counts.get(key, 0) for r in results) for key in results[0].counts}
    return replace(results[0], recordings=recordings, trace=joined, plan=None, counts=counts)


def answer_of(result: Result) -> Answer:
    events = [Detection(e.file_index, e.start, e.peak, e.end) for e in result.events]
    return Answer(result.placed, result.alarms, events)


def compare(result: Result, truths: Sequence[Truth], top: Sequence[int] = TOP) -> dict[str, Any]:
    """The run's measures at the top level, and the same for each of `baselines`."""
    answer = answer_of(result)

    def of_baseline(scores: list[Any]) -> Measures:
        return measure(imitate(answer, scores, truths), truths, top)

    noise = baselines.random_scores([truth.rows for truth in truths])
    signals = detection.signals(result.config, result.recordings)
    return {
        "samples": result.samples,
        "files": len(truths),
        "regions": sum(len(truth.regions) for truth in truths),
        "detectors": result.detectors,
        **measure(answer, truths, top),
        "not_applicable": not_applicable(truths),
        "baselines": {
            "difference": of_baseline([baselines.scaled_difference(r) for r in signals]),
            "random": mean_of([of_baseline(scores) for scores in noise]),
        },
    }
