"""A recording's columns, timing and ranges, as data and as text."""

from typing import Any

import numpy as np

from picket_host import output
from picket_host.recording import Recording
from picket_host.run.results import iso_times

_MOST_GAPS = 5
_SPANS = ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "us"))


def describe(recording: Recording) -> dict[str, Any]:
    width, last = len(recording.channels), recording.rows - 1
    low, high = np.full(width, np.nan), np.full(width, np.nan)
    missing = np.zeros(width, np.int64)
    for _, values in recording.chunks():
        values = np.asfortranarray(values)  # several times quicker to reduce by column
        low = np.fmin(low, np.fmin.reduce(values, axis=0))
        high = np.fmax(high, np.fmax.reduce(values, axis=0))
        missing += np.isnan(values).sum(axis=0)
    columns = zip(recording.channels, recording.units, low, high, missing, strict=True)
    elapsed = recording.seconds(last)
    keys = ("name", "unit", "min", "max", "missing")
    described: dict[str, Any] = output.jsonable(
        {
            "file": recording.name,
            "rows": recording.rows,
            "channels": [dict(zip(keys, column, strict=True)) for column in columns],
            "time_source": recording.time_source,
            "start_time": _time(recording, 0),
            "end_time": _time(recording, last),
            "duration_s": None if elapsed is None else elapsed[0],
            "cadence_s": recording.cadence_s,
            "counts": recording.counts,
            "gaps": recording.gaps,
            "labels": recording.labels,
            "notes": recording.notes,
        }
    )
    return described


def as_text(found: dict[str, Any]) -> str:
    counts, gaps = found["counts"], found["gaps"]
    facts = {"rows": f"{found['rows']:,}", "time": "none found; --time or --rate-hz gives one"}
    if found["time_source"]:
        dates = (
            f"{found['start_time']} to {found['end_time']}" if found["start_time"] else "no dates"
        )
        facts["time"] = f"{dates} ({duration(found['duration_s'])}), from {found['time_source']}"
        facts["cadence"] = duration(found["cadence_s"]) if found["cadence_s"] else "unknown"
        facts["order"] = (
            f"{counts['repeated_times']:,} repeated and {counts['backward_times']:,} backward times"
        )
    rows = ", ".join(map(str, gaps[:_MOST_GAPS])) + (", ..." if len(gaps) > _MOST_GAPS else "")
    facts["gaps"] = f"{len(gaps):,}, before row {rows}" if gaps else "none"
    facts["missing"] = f"{counts['missing']:,} values"
    if found["labels"]:
        facts["labels"] = f"{len(found['labels']):,} region(s)"
    channels = [
        [c["name"], c["unit"], _digits(c["min"]), _digits(c["max"]), c["missing"]]
        for c in found["channels"]
    ]
    lines = [found["file"], *(f"  {key:8} {text}" for key, text in facts.items())]
    lines += [f"  note     {note}" for note in found["notes"]]
    table = output.table(["channel", "unit", "min", "max", "missing"], channels)
    return "\n".join(map(output.printable, lines)) + "\n\n" + table


def duration(seconds: float) -> str:
    size, unit = next((span for span in _SPANS if abs(seconds) >= span[0]), (1, "s"))
    return f"{seconds / size:.4g} {unit}"


def _digits(value: float | None) -> str | None:
    """Enough of them to show a small change on a large level."""
    return None if value is None else f"{value:.6g}"


def _time(recording: Recording, row: int) -> str | None:
    times = recording.times(row, row + 1)
    return None if times is None else str(iso_times(times)[0])
