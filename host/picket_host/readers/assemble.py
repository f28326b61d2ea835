"""Pass 6: a table and its roles to a Recording."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from picket_host.readers import account, roles
from picket_host.readers.cells import header
from picket_host.readers.cells.columns import Patterns, singled_out, unique_names
from picket_host.readers.cells.records import Records
from picket_host.readers.options import ReadOptions
from picket_host.readers.tables import intake, pivot, timeline
from picket_host.readers.tables.clocks import epoch_ns
from picket_host.readers.tables.table import Rows, Table
from picket_host.recording import Recording, spans


def assemble(
    name: str, records: Records, options: ReadOptions, signals: Patterns = (), text_bytes: int = 0
) -> Recording:
    records.signals = singled_out(unique_names(records.names), signals)
    records.counters = [n for n in signals if isinstance(n, int)]
    if records.chosen:
        options = dataclasses.replace(options, columns=None, time=None)
    table = intake.take_in(
        records, options, lambda x: roles.names_labels(x) or pivot.names_a_key(x)
    )
    cells = table.rows * len(records.names)
    table = pivot.widened(table, options)
    found = roles.assign(table, options, records.all_signals)
    columns = [table.columns[at] for at in found.signals]
    recording = Recording(
        name,
        table.rows,
        tuple(found.names),
        tuple(column.unit for column in columns),
        _signals(table.values, found),
        dated=table.dated,
        time_source=table.time_source,
        notes=table.notes,
        labels=records.labels if found.labels is None else _labels(table, found.labels),
        fills=tuple(
            tuple(sorted({*column.fills, *more}))
            for column, more in zip(columns, found.fills, strict=True)
        ),
        _date_order=options.date_order or table.date_order,
    )
    _add_timing(recording, table.stamps, records, options)
    recording.notes += account.doubts(recording, options, records.signals, text_bytes / cells)
    return recording


def _add_timing(
    recording: Recording,
    stamps: timeline.Nanoseconds | None,
    records: Records,
    options: ReadOptions,
) -> None:
    rate, start = options.rate_hz or records.rate_hz, options.epoch or records.start
    if not rate and not stamps and not options.time and (said := header.rate_in(records.about)):
        rate, start = said[0], start or header.start_in(records.about)
        recording.notes.append(f"the rate is taken from {said[1]!r}; --rate-hz changes that")
    if rate:
        first = int(stamps(0, 1)[0]) if stamps else epoch_ns(start) if start else 0
        stamps = timeline.regular(first, rate, recording.rows)
        recording.dated |= bool(start)
        recording.time_source = f"a rate of {rate:g} Hz"
    elif stamps and not recording.dated and records.start:
        elapsed, zero = stamps, epoch_ns(records.start)
        stamps, recording.dated = (lambda a, b: elapsed(a, b) + zero), True
    timeline.attach(recording, stamps, rate, options.gap_s)


def _signals(read: Rows, found: roles.Roles) -> Rows:
    def signals(start: int, stop: int) -> NDArray[np.float64]:
        values = read(start, stop).take(found.signals, axis=1)
        for column, fills in enumerate(found.fills):
            if fills:
                values[np.isin(values[:, column], fills), column] = np.nan
        return values

    return signals


def _labels(table: Table, column: int) -> list[tuple[int, int]]:
    chunks = spans(table.rows, len(table.columns))
    marked = np.concatenate([table.values(*span)[:, column] > 0 for span in chunks])
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [(int(start), int(stop) - 1) for start, stop in edges.reshape(-1, 2)]
