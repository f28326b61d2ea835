"""The rows of the report's event table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from picket_host.run.results import Event, Result

_BASELINE_ROWS = 200
_LONGEST_LOOK = 2000

Regions = Sequence[tuple[int, int]]


def row(result: Result, event: Event, regions: Regions) -> dict[str, Any]:
    offset = result.offsets[event.file_index]
    channels = event.channels or _channels_that_moved(result, event)
    return {
        "event": event,
        "start": offset + event.start,
        "end": offset + event.end,
        "channels": channels,
        "inferred": bool(channels) and not event.channels,
        "labelled": any(start <= event.end and event.start <= end for start, end in regions),
    }


def regions_hit(result: Result, regions: Sequence[Regions]) -> int:
    """How many labelled regions an event overlaps."""
    hit = 0
    for offset, spans in zip(result.offsets, regions, strict=False):
        if spans:
            events = (
                np.array([(s.start, s.end) for s in result.trace.spans]).reshape(-1, 2) - offset
            )
            hit += sum(
                ((events[:, 0] <= end) & (start <= events[:, 1])).any() for start, end in spans
            )
    return int(hit)


def _channels_that_moved(result: Result, event: Event) -> list[dict[str, str]]:
    """For a method that names no channel: those farthest from what came just before the event."""
    recording = result.recordings[event.file_index]
    if len(recording.channels) == 1 or event.start < 2:
        return []
    before = pd.DataFrame(recording.read(max(0, event.start - _BASELINE_ROWS), event.start))
    during = pd.DataFrame(
        recording.read(event.start, min(event.end + 1, event.start + _LONGEST_LOOK))
    )
    with np.errstate(all="ignore"):
        departures = ((during - before.median()) / (before.std() + 1e-300)).fillna(0).to_numpy()
    farthest = departures[np.abs(departures).argmax(axis=0), np.arange(departures.shape[1])]
    order = np.argsort(-np.abs(farthest), kind="stable")[:3]
    return [
        {"name": recording.channels[i], "direction": "up" if farthest[i] > 0 else "down"}
        for i in order
        if abs(farthest[i]) > abs(farthest[order[0]]) / 2
    ]
