"""Events from the field as a table, JSON and CSV."""

import csv
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from picket_host.field.events import FieldEvent, Harvest
from picket_host.output import PathLike, csv_text, replacing, table

_ROW_KEYS = ("event", "offset", "seconds", "time")


def drivers(event: FieldEvent) -> str:
    return ", ".join(f"{channel['name']} {channel['direction']}" for channel in event.channels)


def strongest(events: Sequence[FieldEvent], count: int) -> list[FieldEvent]:
    return sorted(events, key=lambda event: -(event.priority or 0))[:count]


def events_table(events: Sequence[FieldEvent]) -> str:
    header = ("event", "time of peak", "sample", "score", "priority", "driven by", "received")
    rows = [
        (
            e.number,
            e.time,
            e.peak,
            e.score,
            e.priority,
            drivers(e),
            f"{math.floor(e.received * 100)}%",
        )
        for e in events
    ]
    width = len(header) - all(event.received == 1 for event in events)
    return table(header[:width], [row[:width] for row in rows])


def status_line(status: dict[str, Any]) -> str:
    counts = [
        f"{key.replace('_', ' ')}: {value:,}"
        for key, value in status.items()
        if key in ("samples", "starts") or (isinstance(value, int) and value and key != "config")
    ]
    problem = [f"last problem: {status['last_problem']}"] if status["last_problem"] else []
    return "; ".join(counts + problem)


def as_dict(harvest: Harvest) -> dict[str, Any]:
    configs = {event.config.id: asdict(event.config) for event in harvest.events}
    return {
        "status": harvest.status,
        "problems": harvest.problems,
        "configs": list(configs.values()),
        "events": [
            event.summary()
            | {"offsets": event.offsets, "seconds": event.seconds, "values": event.values}
            for event in harvest.events
        ],
    }


def write_events(events: Sequence[FieldEvent], path: PathLike) -> None:
    keys = ("number", "config", "peak_time", "start", "peak", "end", "score", "priority")
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow((*keys, "detectors", "channels", "received"))
        for event in events:
            texts = csv_text(", ".join(event.detectors)), csv_text(drivers(event))
            writer.writerow((*map(event.summary().get, keys), *texts, f"{event.received:.4g}"))


def write_samples(events: Sequence[FieldEvent], path: PathLike) -> None:
    """A column for each channel of any config; a cell is empty where there is no value."""
    names = list(dict.fromkeys(name for event in events for name in event.config.channels))
    with replacing(path) as file:
        writer = csv.writer(file)
        titles = (f"{name} (channel)" if name in _ROW_KEYS else csv_text(name) for name in names)
        writer.writerow((*_ROW_KEYS, *titles))
        for event in events:
            for i, time in enumerate(event.row_times):
                row = dict(zip(event.config.channels, event.values[i].tolist(), strict=True))
                seconds = math.nan if event.seconds is None else event.seconds[i]
                cells = (_cell(row.get(name, math.nan)) for name in names)
                writer.writerow((event.number, event.offsets[i], _cell(seconds), time, *cells))


def _cell(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.12g}"
