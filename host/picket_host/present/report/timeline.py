"""The timeline's data. A long run is thinned to the least and greatest value of each bin, which
keeps every peak; the samples around the most important events are added in full."""

import base64
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from picket_host.plan.config import Group
from picket_host.plan.quantise import Quantiser
from picket_host.present import verdict
from picket_host.present.report.panels import Floats, Panel, output_panels, signal_panels
from picket_host.recording import chunk_rows
from picket_host.run.results import Result

_OVERVIEW_BYTES = 3_500_000
_DETAIL_BYTES = 1_500_000
_DETAIL_ROWS = 1200
_MOST_DETAILS = 100
_MOST_MARKS = 10_000
_CLOCK_KNOTS = 4000


def build(
    result: Result,
    groups: Sequence[Group],
    quantiser: Quantiser,
    rows: Sequence[dict[str, Any]],
    regions: Sequence[Sequence[tuple[int, int]]],
) -> dict[str, Any]:
    outputs = output_panels(result)
    panels = [*outputs[:1], *signal_panels(result, groups), *outputs[1:]]
    row_bytes = sum(len(p.names) * (1 if p.kind == "spectrum" else 2) for p in panels)
    total = result.samples
    step = (
        1
        if total * row_bytes <= _OVERVIEW_BYTES
        else math.ceil(2 * total * row_bytes / _OVERVIEW_BYTES)
    )
    layers = [_layer(result, panels, quantiser, 0, total, step)]
    if step > 1:
        for row in rows[: min(_MOST_DETAILS, _DETAIL_BYTES // (_DETAIL_ROWS * (row_bytes + 4)))]:
            start = max(0, (row["start"] + row["end"] - _DETAIL_ROWS) // 2)
            layers.append(
                _layer(result, panels, quantiser, start, min(total, start + _DETAIL_ROWS), 1)
            )
    offsets = result.offsets
    strongest = sorted(result.trace.spans, key=lambda span: -span.priority)[:_MOST_MARKS]
    labels = [(o + a, o + b) for o, spans in zip(offsets, regions, strict=False) for a, b in spans]
    return {
        "samples": total,
        "files": [
            {"name": n, "start": o}
            for n, o in zip(verdict.short_names(result), offsets, strict=False)
        ],
        "clock": _clock(result),
        "events": [(span.start, span.end) for span in strongest],
        "labels": labels[:_MOST_MARKS],
        "panels": [
            {
                "kind": p.kind,
                "title": p.title,
                "names": list(p.names),
                "signal": p.signal,
                **p.extra,
            }
            for p in panels
        ],
        "layers": layers,
    }


def _pieces(
    result: Result, quantiser: Quantiser, start: int, stop: int
) -> Iterator[tuple[slice, Floats]]:
    """The run's channels, clipped as the board saw them so that a wild value flattens no plot."""
    size = chunk_rows(len(result.channels))
    for recording, offset in zip(result.recordings, result.offsets, strict=False):
        last = min(stop, offset + recording.rows)
        for first in range(max(start, offset), last, size):
            end = min(first + size, last)
            values = quantiser.signal(recording).read(first - offset, end - offset)
            yield slice(first, end), values.clip(*quantiser.ranges())


def _layer(
    result: Result, panels: Sequence[Panel], quantiser: Quantiser, start: int, stop: int, step: int
) -> dict[str, Any]:
    bins = math.ceil((stop - start) / step)
    extremes = [np.full((2, bins, len(panel.names)), np.nan) for panel in panels]
    for rows, channels in _pieces(result, quantiser, start, stop):
        used, edges = np.unique(
            (np.arange(rows.start, rows.stop) - start) // step, return_index=True
        )
        for panel, (least, most) in zip(panels, extremes, strict=True):
            values = panel.values(rows, channels)
            least[used] = np.fmin(least[used], np.fmin.reduceat(values, edges))
            most[used] = np.fmax(most[used], np.fmax.reduceat(values, edges))
    encoded = []
    for panel, both in zip(panels, extremes, strict=True):
        if panel.kind == "spectrum":
            encoded.append([_encode(both[1], "u1")])
        else:
            kept = both[1:] if step == 1 else both
            encoded.append([_encode(kept[:, :, i].T, "<u2") for i in range(len(panel.names))])
    return {"start": start, "stop": stop, "step": step, "panels": encoded}


def _encode(values: Floats, dtype: str) -> dict[str, Any]:
    """Bin after bin, as codes from `low` in steps of `unit`. The highest code means no value."""
    blank = np.iinfo(dtype).max
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0, 0)
    unit = (high - low) / (blank - 1) or 1.0
    codes = np.where(known, np.rint((values - low) / unit), blank).astype(dtype)
    data = base64.b64encode(codes.tobytes()).decode()
    return {"low": low, "high": high, "unit": unit, "width": values.shape[1], "data": data}


def _clock(result: Result) -> list[tuple[int, float]] | None:
    """(sample, milliseconds since 1970) at enough samples to interpolate between."""
    knots = []
    share = _CLOCK_KNOTS / max(1, result.offsets[-1])
    for recording, offset in zip(result.recordings, result.offsets, strict=False):
        gaps = np.asarray(recording.gaps[: _CLOCK_KNOTS // len(result.recordings)], int)
        spread = np.linspace(0, recording.rows - 1, 2 + int(share * recording.rows)).astype(int)
        for row in np.unique(np.concatenate([spread, gaps, gaps - 1])).tolist():
            times = recording.times(row, row + 1)
            if times is None:
                return None
            if len(times) and not np.isnat(times[0]):
                knots.append(
                    (offset + row, int(times[0].astype("datetime64[us]").astype(int)) / 1000)
                )
    return knots or None
