"""Events from the field as a table, JSON and CSV."""

import csv
import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from picket_host.durations import exact_samples, spoken
from picket_host.errors import UsageError
from picket_host.field.events import FieldEvent, Harvest, iso
from picket_host.output import PathLike, csv_text, replacing, table
from picket_host.present import happenings

_ROW_KEYS = ("event", "offset", "seconds", "time")
_PLAIN_ERROR_S = 5  # a smaller bound is not worth the reader's eye
NO_COUNTS = ("config", "period_s", "last_problem", "boot", "uptime_s", "last_run")


def since(text: str | None) -> Callable[[FieldEvent], bool]:
    """A test for events from a number, a date or an age on. One that may be that late passes."""
    if text is None or (text.isascii() and text.isdecimal()):
        return lambda event: event.number + event.pieces > int(text or 0)
    try:
        moment = datetime.fromisoformat(text)
        first_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        try:
            first_s = datetime.now(UTC).timestamp() - exact_samples(
                "--since", text.strip("0123456789. ") and text, 1
            )
        except UsageError:
            raise UsageError(
                f"--since is {text[:40]!r}: give an event's number, a date in UTC such as "
                "2027-03-01 or 2027-03-01T12:00, or an age such as 12h or 7d"
            ) from None
    return lambda event: _latest_ns(event) >= first_s * 1e9


def _latest_ns(event: FieldEvent) -> float:
    when = event.when
    latest = when.date if when.date is not None and math.isinf(when.latest) else when.latest
    return latest + (0 if event.seconds is None else 1e9 * event.seconds.max(initial=0))


def when(event: FieldEvent) -> str:
    """The time of the peak, or what is known of it."""
    if event.time:
        error_s = event.time_error_s or 0
        return event.time if error_s < _PLAIN_ERROR_S else f"{event.time[:19]} ±{spoken(error_s)}"
    earliest, latest = iso(event.when.earliest, "s"), iso(event.when.latest + 10**9 - 1, "s")
    if earliest and latest:
        return f"{earliest} to {latest}"
    return f"after {earliest}" if earliest else f"before {latest}" if latest else "unknown"


def uptime(event: FieldEvent) -> str | None:
    if event.uptime_s is None:
        return None
    minutes, seconds = divmod(int(event.uptime_s), 60)
    days, minutes = divmod(minutes, 1440)
    return f"{f'{days} d ' * bool(days)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def drivers(event: FieldEvent) -> str:
    return ", ".join(f"{channel['name']} {channel['direction']}" for channel in event.channels)


def happened(event: FieldEvent) -> str:
    """What the channel that drove the event did, as far as its samples were kept."""
    config, values = event.config, event.values
    start, peak, end = event.start, event.peak, event.end
    if start is None or peak is None or end is None or event.kind_name == "gap":
        return ""
    samples = event.offsets + peak
    before, during = values[samples < start], values[(samples >= start) & (samples <= end)]
    moved = event.channels or happenings.moved_most(config.channels, before, during)
    if not moved:
        return ""
    i = config.channels.index(moved[0]["name"])
    seen = happenings.Excerpt(
        config.channels[i], config.units[i], before[:, i], during[:, i], i in config.stepped
    )
    return happenings.sentence(
        seen, moved[0]["direction"], event.kind_name or "", event.reason_text or ""
    )


def _length(event: FieldEvent) -> str:
    ends = np.array([event.start or 0, event.end or 0]) - (event.peak or 0)
    if event.seconds is None or not len(event.seconds):
        return f"{ends[1] - ends[0] + 1:,} samples"
    return spoken(np.ptp(np.interp(ends, event.offsets, event.seconds)))


def remarks(event: FieldEvent) -> list[str]:
    """What sets the event apart from a plain anomaly."""
    kind, clipped = event.kind_name, ", ".join(event.clipped)
    found = [
        kind == "gap" and "a gap in the readings",
        (clipped or kind == "clipped") and f"{clipped} clipped".strip(),
        event.pieces > 1 and f"lasted {_length(event)}, in {event.pieces} pieces",
        event.continues and "continues an earlier event",
    ]
    return [text for text in found if isinstance(text, str) and text]


def warnings(harvest: Harvest) -> list[str]:
    """What the log does not hold, and which readings were out of range."""
    missing, best = harvest.missing, harvest.strongest_dropped
    causes = {
        "dropped": "dropped to make room" + (f" (priority {best:,} at most)" if best else ""),
        "erased": "erased by an earlier pull",
        "lost": "lost to damage, a failed write or a power cut",
    }
    gone = [f"{missing[key]:,} {cause}" for key, cause in causes.items() if missing.get(key)]
    lines = [f"not in the log: {'; '.join(gone)}"] if gone else []
    names = dict.fromkeys(name for event in harvest.events for name in event.clipped)
    if names or (harvest.status or {}).get("clipped"):
        lines.append(
            f"readings{' of ' * bool(names)}{', '.join(names)} were out of range, and are shown at "
            "its end: deploy again with a smaller gain, or from a recording that holds them"
        )
    return lines


def strongest(events: Sequence[FieldEvent], count: int) -> list[FieldEvent]:
    return sorted(events, key=lambda event: -(event.priority or 0))[:count]


def events_table(events: Sequence[FieldEvent]) -> str:
    columns: dict[str, list[Any]] = {
        "event": [event.number for event in events],
        "time of peak": [when(event) for event in events],
        "boot": [event.boot for event in events],
        "uptime": [uptime(event) for event in events],
        "sample": [event.peak for event in events],
        "score": [event.score for event in events],
        "priority": [event.priority for event in events],
        "received": [f"{math.floor(event.received * 100)}%" for event in events],
        "what happened": ["; ".join(filter(None, [happened(e), *remarks(e)])) for e in events],
    }
    for name, blank in (
        ("boot", None),
        ("uptime", None),
        ("what happened", ""),
        ("received", "100%"),
    ):
        if set(columns[name]) <= {blank}:
            del columns[name]
    return table(list(columns), zip(*columns.values(), strict=True))


def status_line(status: dict[str, Any]) -> str:
    counts = [
        f"{key.replace('_', ' ')}: {value:,}"
        for key, value in status.items()
        if key in ("samples", "starts") or (value and key not in NO_COUNTS)
    ]
    problem = [f"last problem: {status['last_problem']}"] if status["last_problem"] else []
    return "; ".join(counts + problem)


def as_dict(harvest: Harvest, events: Sequence[FieldEvent]) -> dict[str, Any]:
    configs = {event.config.id: event.config.describe() for event in events}
    return {
        "status": harvest.status,
        "problems": harvest.problems,
        "total": len(harvest.events),
        "missing": harvest.missing,
        "configs": list(configs.values()),
        "events": [
            event.summary()
            | {"happened": happened(event)}
            | {"offsets": event.offsets, "seconds": event.seconds, "values": event.values}
            for event in events
        ],
    }


def write_events(events: Sequence[FieldEvent], path: PathLike) -> None:
    keys = ("number", "config", "peak_time", "start", "peak", "end", "score", "priority")
    more = (
        "boot",
        "uptime_s",
        "time_error_s",
        "not_before",
        "not_after",
        "kind",
        "reason",
        "pieces",
    )
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow((*keys, "detectors", "channels", "received", *more, "clipped", "happened"))
        for event in events:
            cell = event.summary().get
            texts = csv_text(", ".join(event.detectors)), csv_text(drivers(event))
            last = *map(cell, more), csv_text(", ".join(event.clipped)), csv_text(happened(event))
            writer.writerow((*map(cell, keys), *texts, f"{event.received:.4g}", *last))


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
