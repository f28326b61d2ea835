"""The rows of the report's event table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from picket_host.present import happenings
from picket_host.run.results import Event, Result

Regions = Sequence[tuple[int, int]]


def row(result: Result, event: Event, regions: Regions) -> dict[str, Any]:
    offset = result.offsets[event.file_index]
    channels = event.channels
    if not channels and len(result.channels) > 1:
        channels = happenings.channels_that_moved(result, event)
    return {
        "event": event,
        "start": offset + event.start,
        "end": offset + event.end,
        "channels": channels,
        "happened": happenings.of(result, event),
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
