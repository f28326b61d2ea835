"""From any format's table to a Recording: one pass that sorts the columns and spools the rows."""

import dataclasses
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells import numbers
from picket_host.readers.cells.columns import listed, select, unique_names, unit_in
from picket_host.readers.cells.dates import NO_TIME
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.limits import MAX_CHANNELS
from picket_host.readers.options import ReadOptions
from picket_host.readers.roles import Census, spellings
from picket_host.readers.tables import timeline
from picket_host.readers.tables.clocks import Clock, epoch_ns
from picket_host.readers.tables.spool import Spool
from picket_host.readers.tables.time_columns import TimeFinder
from picket_host.recording import Recording, spans

_STRAY_ROWS = 8  # this many rows, or 2% of them, may have a time that cannot be read


def assemble(name: str, table: Records, options: ReadOptions) -> Recording:
    if len(table.names) > 2 * MAX_CHANNELS and not options.columns:
        raise _too_wide(len(table.names))
    batches = (batch for batch in table.batches if batch and len(batch[0]))
    head = next(batches, None)
    if head is None:
        raise UsageError("it has no rows of data")
    if table.chosen:
        options = dataclasses.replace(options, columns=None, time=None)
    intake = _Intake(table, head, options)
    for batch in chain([head], batches):
        intake.add(batch)
    return intake.finish(name)


class _Intake:
    def __init__(self, table: Records, head: Batch, options: ReadOptions) -> None:
        self._table = table
        self._options = options
        self._notes: list[str] = []
        self._names = unique_names(table.names)
        units = table.units or [""] * len(self._names)
        self._units = [unit or unit_in(name) for unit, name in zip(units, self._names, strict=True)]
        self._asked = select(self._names, options.columns) if options.columns else []
        self._decimal = options.decimal or numbers.decimal_mark(head, table.decimal_hint)
        self._clock: Clock | None = None
        if table.rate_hz is None or options.time:
            finder = TimeFinder(self._names, self._units, head, options, self._decimal)
            self._clock = finder.find(self._asked)
            self._notes += finder.notes
        self._left_out: dict[str, list[str]] = {}
        self._columns = self._numeric_columns(head)
        self._census = Census([self._names[column] for column in self._columns])
        self._declared = table.fills if options.fill is None else options.fill
        self._fills = spellings(self._declared)
        self._met: list[set[float]] = [set() for _ in self._columns]  # as the file spells them
        self._values = Spool(len(self._columns))
        self._stamps = Spool(2, np.int64)
        self._strays = _Tally()
        self._untimely = _Tally()
        self._unreadable = _Tally()

    def _numeric_columns(self, head: Batch) -> list[int]:
        timing = self._clock.columns if self._clock else []
        numeric = []
        for column in dict.fromkeys([*self._asked, *range(len(head))]):
            values, text = numbers.to_floats(head[column][:4096], self._decimal)
            wordy = text.sum() > 4 * np.isfinite(values).sum()
            if column in timing and (wordy or column not in self._asked):
                continue
            if not wordy:
                numeric.append(column)
            elif column in self._asked:
                example = _cell(head[column], int(text.argmax()))
                raise UsageError(
                    f"column {self._names[column]!r} holds text, such as {example}; "
                    "leave it out of --columns"
                )
            else:
                self._left_out.setdefault("text", []).append(self._names[column])
        if self._asked:  # of the rest, only labels are still of use
            census = Census([self._names[column] for column in numeric])
            census.add(np.zeros((1, len(numeric))))
            labels = [c for i, c in enumerate(numeric) if census.role(i, False) == "labels"]
            numeric = [column for column in numeric if column in self._asked + labels]
            self._left_out.clear()
        if not numeric:
            raise UsageError(
                f"no column holds a signal (found {listed(self._names)}); "
                "if the columns were misread, give --delimiter, --decimal or --skip-rows"
            )
        if len(numeric) > MAX_CHANNELS + 8:  # some may yet prove to be counters or labels
            raise _too_wide(len(numeric))
        return numeric

    def add(self, batch: Batch) -> None:
        parsed = [numbers.to_floats(batch[column], self._decimal) for column in self._columns]
        values = np.array([column for column, _ in parsed]).T
        text = np.array([column for _, column in parsed]).T
        stray = text.any(axis=1) & np.isnan(values).all(axis=1)
        untimely = np.zeros(len(values), bool)
        if self._clock:
            stamps, keys = self._clock.read(batch)
            cells = batch[self._clock.columns[0]]
            untimed = stamps == NO_TIME
            stray &= untimed
            if untimed.any() and numbers.is_text(cells):
                written = untimed & ~numbers.blank(cells)
                stray |= written & np.isnan(values).all(axis=1)
                untimely = written & ~stray
                self._untimely.add(untimely, lambda row: _cell(cells, row))
        self._strays.add(stray, lambda row: _line(batch, row))
        keep = ~(stray | untimely)
        text &= keep[:, None]
        for i in np.flatnonzero(text.any(axis=0)):
            column = self._columns[i]
            where = f" in {self._names[column]!r}"
            self._unreadable.add(text[:, i], lambda r, c=column, w=where: _cell(batch[c], r) + w)
        values = values[keep]
        filled = np.isin(values, self._fills) & np.isfinite(values)
        for i in np.flatnonzero(filled.any(axis=0)):
            self._met[i].update(np.unique(values[filled[:, i], i]).tolist())
        values[np.isinf(values) | filled] = np.nan
        with np.errstate(over="ignore", invalid="ignore"):
            self._census.add(values)
        self._values.append(values)
        if self._clock:
            self._stamps.append(np.column_stack([stamps, keys])[keep])

    def finish(self, name: str) -> Recording:
        rows = self._values.rows
        if self._untimely.count > max(_STRAY_ROWS, rows / 50) or (self._untimely.count > rows):
            raise UsageError(
                f"{self._untimely.count:,} rows have a time that cannot be read, such as "
                f"{self._untimely.example}; name another column with --time, or give --time none"
            )
        if rows == 0:
            raise UsageError("it has no rows of data")
        self._strays.note(self._notes, "skipped {} line(s) with no data, such as {}")
        self._untimely.note(self._notes, "skipped {} row(s) with no readable time, such as {}")
        self._unreadable.note(self._notes, "{} cell(s) with no number are missing, such as {}")
        kept, label = self._sort_columns()
        read: Rows = self._values.read
        stamps = None
        if self._clock:
            days = self._clock.settle(rows, self._options.date_order, self._notes)
            stamps = timeline.completed(self._stamps, days, self._notes)
        if stamps and timeline.newest_first(stamps, rows):
            self._notes.append("the newest row comes first, so rows are counted from the last")
            read, stamps = _reversed(read, rows), _reversed(stamps, rows)
        found = self._customary_fills(kept)
        masked = self._table.masked or [()] * len(self._names)
        known = [{*self._declared, *masked[self._columns[i]], *self._met[i]} for i in kept]
        recording = Recording(
            name,
            rows,
            tuple(self._names[self._columns[i]] for i in kept),
            tuple(self._units[self._columns[i]] for i in kept),
            _signals(read, kept, found),
            fills=tuple(tuple(sorted({*k, *found.get(at, ())})) for at, k in enumerate(known)),
            labels=self._table.labels if label is None else _labels(read, rows, label),
        )
        recording.notes = self._table.notes + self._notes
        self._add_timing(recording, stamps)
        return recording

    def _add_timing(self, recording: Recording, stamps: timeline.Nanoseconds | None) -> None:
        rate = self._options.rate_hz or self._table.rate_hz
        if stamps and self._clock:
            recording.dated = self._clock.dated
            recording.time_source = listed([self._names[i] for i in self._clock.columns])
        if rate:
            start = self._options.epoch or self._table.start
            first = epoch_ns(start) if start else 0
            stamps = timeline.regular(
                int(stamps(0, 1)[0]) if stamps else first, rate, recording.rows
            )
            recording.dated |= bool(start)
            recording.time_source = f"a rate of {rate:g} Hz"
        timeline.attach(recording, stamps, rate, self._options.gap_s)

    def _sort_columns(self) -> tuple[list[int], int | None]:
        """Which of the spooled columns are signals, and which one holds the labels."""
        names = [self._names[column] for column in self._columns]
        roles = [self._census.role(i, self._clock is not None) for i in range(len(names))]
        marked = [i for i, role in enumerate(roles) if role == "labels"]
        label = min(marked, key=lambda i: "change" in names[i].lower(), default=None)
        if self._asked:
            kept = [i for i, column in enumerate(self._columns) if column in self._asked]
        elif self._table.all_signals:
            kept = list(range(len(names)))
        else:
            kept = [i for i, role in enumerate(roles) if role is None]
            if not kept:
                kept = [i for i, role in enumerate(roles) if role != "empty"][-1:]
                self._notes += [
                    f"{names[i]!r} is the signal, though it looks like {roles[i]}" for i in kept
                ]
            for i, role in enumerate(roles):
                if (
                    role
                    and i not in kept
                    and (role != "empty" or self._table.names[self._columns[i]])
                ):
                    self._left_out.setdefault(role, []).append(names[i])
        if all(self._census.is_empty(i) for i in kept):
            raise UsageError(
                f"there is not one number in {listed([names[i] for i in kept] or names)}"
            )
        if len(kept) > MAX_CHANNELS:
            raise _too_wide(len(kept))
        if self._left_out:
            found = "; ".join(f"{listed(names)} ({why})" for why, names in self._left_out.items())
            self._notes.append(f"not taken as signals: {found}; --columns chooses others")
        return kept, None if label in kept else label

    def _customary_fills(self, kept: list[int]) -> dict[int, list[float]]:
        if self._options.fill is not None:
            return {}
        fills = {at: found for at, i in enumerate(kept) if (found := self._census.fills(i))}
        if fills:
            shown = ", ".join(sorted({f"{x:g}" for found in fills.values() for x in found}))
            names = listed([self._names[self._columns[kept[at]]] for at in fills])
            self._notes.append(f"{shown} taken as missing in {names}; --fill none keeps it")
        return fills


class _Tally:
    """How often something happened, and the first case."""

    def __init__(self) -> None:
        self.count = 0
        self.example = ""

    def add(self, found: NDArray[np.bool_], describe: Callable[..., str]) -> None:
        if found.any():
            self.example = self.example or describe(int(found.argmax()))
            self.count += int(found.sum())

    def note(self, notes: list[str], wording: str) -> None:
        if self.count:
            notes.append(wording.format(f"{self.count:,}", self.example))


Rows = Callable[[int, int], NDArray[Any]]


def _cell(column: pa.Array, row: int) -> str:
    return repr(str(column[row].as_py())[:40])


def _line(batch: Batch, row: int) -> str:
    return repr(" ".join(str(column[row].as_py() or "") for column in batch[:8]).strip()[:40])


def _too_wide(count: int) -> UsageError:
    return UsageError(
        f"{count:,} channels are over the limit of {MAX_CHANNELS:,}; choose some with --columns "
        "(a row is a sample: transpose a table that has a row for each channel)"
    )


def _reversed(read: Rows, rows: int) -> Rows:
    return lambda start, stop: read(rows - stop, rows - start)[::-1].copy()


def _signals(read: Rows, kept: list[int], fills: dict[int, list[float]]) -> Rows:
    def signals(start: int, stop: int) -> NDArray[np.float64]:
        values = read(start, stop).take(kept, axis=1)
        for column, found in fills.items():
            values[np.isin(values[:, column], found), column] = np.nan
        return values

    return signals


def _labels(read: Rows, rows: int, column: int) -> list[tuple[int, int]]:
    width = read(0, 1).shape[1]
    marked = np.concatenate([read(*span)[:, column] > 0 for span in spans(rows, width)])
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [(int(start), int(stop) - 1) for start, stop in edges.reshape(-1, 2)]
