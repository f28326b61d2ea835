"""The report of `picket pull`: the logger's health, and each event's samples."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from picket_host.field.events import FieldEvent, Harvest
from picket_host.output import PathLike, replacing
from picket_host.present import field_events, happenings
from picket_host.present.report import render

_MOST_PLOTS = 60
_MOST_ROWS = 2000
_MOST_CHANNELS = 4
_WIDTH, _HEIGHT, _MARGIN = 300, 48, 4
_BREAK = 4  # the width, in samples, at which a stretch that was not kept is drawn


def write(harvest: Harvest, events: Sequence[FieldEvent], source: str, path: PathLike) -> None:
    plotted = field_events.strongest(events, _MOST_PLOTS)
    rows = sorted(events, key=lambda event: event.number)[-_MOST_ROWS:]
    page = render(
        "field.html",
        harvest=harvest,
        source=source,
        chosen=len(events),
        rows=rows,
        timeline=_timeline(rows) if rows else None,
        words=field_events,
        cards=[_card(event) for event in plotted],
        anchors={id(event): rank for rank, event in enumerate(plotted, 1)},
        anchor_of=id,
        box=f"0 0 {_WIDTH} {_HEIGHT}",
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    with replacing(path) as file:
        file.write(page)


def _timeline(events: Sequence[FieldEvent]) -> dict[str, Any]:
    """Each event's place, in percent: by its date or bounds, or else by the time the logger ran."""
    known = [_middle(event) for event in events]
    places: list[float] = []
    for i, event in enumerate(events):
        before = events[max(i - 1, 0)]
        ran_s = (event.uptime_s or 1) - ((before.uptime_s or 0) if before.boot == event.boot else 0)
        if i and known[i] is not None and known[i - 1] is not None:
            ran_s = ((known[i] or 0) - (known[i - 1] or 0)) / 1e9
        places.append(places[-1] + max(ran_s, 0) if i else 0)
    configs = list({event.config.id: event.config for event in events}.values())
    top = math.log(max(max(event.priority or 0 for event in events), 512) / 128)
    marks = [
        {
            "event": event,
            "x": round(1 + 98 * place / places[-1], 2) if places[-1] else 50,
            "y": round(96 - 86 * math.log(max(event.priority or 0, 128) / 128) / top),
            "colour": configs.index(event.config) % 6,
            "reset": i > 0 and event.boot != events[i - 1].boot,
        }
        for i, (event, place) in enumerate(zip(events, places, strict=True))
    ]
    return {"marks": marks, "configs": configs}


def _middle(event: FieldEvent) -> float | None:
    bounds = [bound for bound in (event.when.earliest, event.when.latest) if math.isfinite(bound)]
    return event.time_ns or (sum(bounds) / 2 if len(bounds) == 2 else None)


def _card(event: FieldEvent) -> dict[str, Any]:
    card: dict[str, Any] = {"event": event, "plots": []}
    if not len(event.offsets):
        return card
    steps = np.diff(event.offsets, prepend=event.offsets[0])
    places = np.cumsum(np.minimum(steps, _BREAK))
    x = _MARGIN + places * (_WIDTH - 2 * _MARGIN) / max(places[-1], 1)

    def x_of(sample: int | None) -> float:
        offset = 0 if sample is None or event.peak is None else sample - event.peak
        return round(float(np.interp(offset, event.offsets, x)), 1)

    card["span"] = x_of(event.start) - 2, x_of(event.end) - x_of(event.start) + 4
    ends = event.offsets if event.seconds is None else event.seconds
    unit = "samples" if event.seconds is None else "s"
    card["ends"] = [f"{ends[i]:+.4g} {unit}" for i in (0, -1)]
    for channel in _chosen(event):
        values = event.values[:, channel]
        low, high = np.nanmin(values), np.nanmax(values)
        share = (values - low) / (high - low) if high > low else values * 0 + 0.5
        y = _HEIGHT - _MARGIN - share * (_HEIGHT - 2 * _MARGIN)
        ends_text = " to ".join(happenings.figure(end, (high - low) / 10) for end in (low, high))
        card["plots"].append(
            {
                "name": event.config.channels[channel],
                "range": f"{ends_text} {event.config.units[channel]}"
                + " a sample" * (channel in event.config.stepped),
                "path": _path(x.tolist(), y.tolist(), steps.tolist()),
            }
        )
    return card


def _chosen(event: FieldEvent) -> list[int]:
    """The channels that drove the event come first."""
    count = len(event.config.channels)
    drivers = [abs(code) - 1 for code in event.drivers if code and abs(code) <= count]
    order = dict.fromkeys([*drivers, *range(count)])
    return [i for i in order if np.isfinite(event.values[:, i]).any()][:_MOST_CHANNELS]


def _path(xs: Sequence[float], ys: Sequence[float], steps: Sequence[int]) -> str:
    """Lifts the pen over missing values and stretches that were not kept."""
    moves, drawing = [], False
    for x, y, step in zip(xs, ys, steps, strict=True):
        if not math.isnan(y):
            moves.append(f"L{x:.1f} {y:.1f}" if drawing and step == 1 else f"M{x:.1f} {y:.1f}h0")
        drawing = not math.isnan(y)
    return "".join(moves)
