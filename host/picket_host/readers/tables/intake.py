"""From records to a table: one pass that reads each cell as a number, a time or a word."""

import re
from collections.abc import Callable
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells import dates, numbers
from picket_host.readers.cells.columns import listed, select, unique_names, unit_in
from picket_host.readers.cells.records import Batch, Records, Tally
from picket_host.readers.cells.units import ALONE, Converter
from picket_host.readers.limits import MAX_CHANNELS, too_wide
from picket_host.readers.options import ReadOptions
from picket_host.readers.tables import timeline
from picket_host.readers.tables.clocks import Clock, PartsClock, as_text
from picket_host.readers.tables.spool import Spool
from picket_host.readers.tables.table import Column, Table, Words
from picket_host.readers.tables.time_columns import TimeFinder, names_a_time

_STRAY_ROWS = 8  # this many rows, or 2% of them, may have a time that cannot be read
_UNREAD = re.compile(
    r"(?<![\d.:])\d+\.\d+(?![\d.:])|\d,\d+,\d|^[^a-zA-Z]*\d[ ;|>\])]|^\D?-?\d{3,}\D?$|^[<(\[]-?\d"
)
_HEAD_ROWS = 4096
_MOST_WORD_COLUMNS = 16


def take_in(records: Records, options: ReadOptions, useful: Callable[[str], bool]) -> Table:
    """`useful` tells by name the columns to keep although `options.columns` leaves them out."""
    if len(records.names) > 2 * MAX_CHANNELS and not options.columns:
        raise too_wide(len(records.names))
    batches = (batch for batch in records.batches if batch and len(batch[0]))
    head = next(batches, None)
    if head is None:
        raise UsageError("it has no rows of data")
    intake = _Intake(records, head, options, useful)
    for batch in chain([head], batches):
        intake.add(batch)
    return intake.finish()


class _Intake:
    def __init__(
        self, records: Records, head: Batch, options: ReadOptions, useful: Callable[[str], bool]
    ) -> None:
        self._records = records
        self._options = options
        self._notes: list[str] = []
        self._names = names = unique_names(records.names)
        units = records.units or [""] * len(names)
        self._units = [unit or unit_in(name) for unit, name in zip(units, names, strict=True)]
        self._decimal = options.decimal or numbers.decimal_mark(head, records.decimal_hint)
        head = [column[:_HEAD_ROWS] for column in head]
        texts = [at for at, cells in enumerate(head) if self._is_wordy(cells)]
        keys = [] if options.key in (None, ("none",)) else select(names, options.key or ())
        asked = self._asked(bool(keys or options.interleaved or texts or any(map(useful, names))))
        for at in records.counters:  # were it the clock, the number would mean the next column
            if records.names[at : at + 1] == [""] and self._counts(head[at : at + 2]) == [0]:
                records.signals.add(names[at])
        self._clock: Clock | None = None
        if records.rate_hz is None or options.time:
            finder = TimeFinder(names, self._units, head, options, self._decimal)
            self._clock = finder.find(asked, records.signals)
            self._notes += finder.notes
        timing = self._clock.columns if self._clock else []
        for at in set(asked) & set(texts) - set(timing):
            example = next(cell for cell in head[at].to_pylist() if cell)
            raise UsageError(
                f"column {names[at]!r} holds text, such as {str(example)[:40]!r}; "
                "leave it out of --columns"
            )
        others = [at for at in range(len(names)) if not asked or at in keys or useful(names[at])]
        wanted = dict.fromkeys([*asked, *(at for at in others if at not in timing)])
        self._numeric = [at for at in wanted if at not in texts]
        self._texts = [at for at in texts if at not in timing]
        if not self._numeric:
            raise UsageError(
                f"no column holds a signal (found {listed(names)}); "
                "if the columns were misread, give --delimiter, --decimal or --skip-rows"
            )
        if len(self._numeric) > MAX_CHANNELS + 8:  # some may yet prove to be counters or labels
            raise too_wide(len(self._numeric))
        if not asked:
            self._tell_of_unread(head)
        declared = records.fills if options.fill is None else options.fill
        masked = records.masked or [()] * len(names)
        last_part = max(timing) if isinstance(self._clock, PartsClock) else -2
        self._columns = [
            Column(names[at], self._units[at], bool(records.names[at]), at in asked,
                   names[at] in records.signals, at == last_part + 1, {*declared, *masked[at]})
            for at in self._numeric
        ]  # fmt: skip
        self._fills = numbers.spellings(declared)
        self._converters = [Converter(column.unit) for column in self._columns]
        self._unit_columns = self._find_unit_columns(head, keys, useful)
        self._texts = [at for at in self._texts if at not in self._unit_columns.values()]
        worded = sorted(self._texts, key=lambda at: (at not in keys, not useful(names[at])))
        self._words = {at: _WordSpool() for at in worded[:_MOST_WORD_COLUMNS]}
        self._cell_units: dict[int, _WordSpool] = {}
        self._values = Spool(len(self._columns))
        self._stamps = Spool(2, np.int64)
        self._strays = Tally("skipped {} line(s) with no data, such as {}")
        self._untimely = Tally("skipped {} row(s) with no readable time, such as {}")
        self._unreadable = Tally("{} cell(s) with no number are missing, such as {}")

    def _find_unit_columns(
        self, head: Batch, keys: list[int], useful: Callable[[str], bool]
    ) -> dict[int, int]:
        """For a column of numbers, the next one if it holds their units, as a meter's log does."""
        units = [at for at in self._texts if pc.all(pc.is_in(_words(head[at]), ALONE)).as_py()]
        if keys or any(useful(self._names[at]) for at in self._texts if at not in units):
            return {}  # in a long table, each sensor keeps its own unit
        units = [at for at in units if at - 1 in self._numeric]
        return {at - 1: at for at in units if re.search(r"(?i)^$|unit", self._records.names[at])}

    def _counts(self, columns: Batch) -> list[int]:
        steps = (np.diff(numbers.to_floats(cells, self._decimal).values) for cells in columns)
        return [at for at, x in enumerate(steps) if x.any() and np.mean(x >= 0) > 0.9]

    def _is_wordy(self, cells: pa.Array) -> bool:
        values, text, _ = numbers.to_floats(cells, self._decimal)
        known = values[np.isfinite(values)]
        if text.sum() <= 4 * len(known):
            return numbers.holds_lists(cells)
        return len(set(known)) < 3 or len(cells.filter(text).unique()) > 1  # else it means 'none'

    def _asked(self, may_be_long: bool) -> list[int]:
        try:
            return select(self._names, self._options.columns or ())
        except UsageError:
            if may_be_long:  # they may be the names of its sensors, which are not known yet
                return []
            raise

    def _tell_of_unread(self, head: Batch) -> None:
        for at in self._texts:
            name = self._names[at]
            cells = {str(cell) for cell in head[at][:200].to_pylist() if cell}
            fractions = list(filter(_UNREAD.search, cells))
            if not self._clock and not self._options.time and names_a_time(name) and len(cells) > 1:
                self._notes.append(
                    f"cannot read {min(cells)[:40]!r} in {name!r} as a time, so no gap is seen; "
                    "--rate-hz gives the cadence"
                )
            elif len(fractions) > max(len(cells) / 2, 7) and not dates.kind_of(min(fractions)):
                self._notes.append(
                    f"numbers are left unread in {name!r}, such as "
                    f"{min(fractions)[:40]!r}; check --delimiter and --decimal"
                )

        for at in [] if self._options.decimal else self._numeric[:32]:
            if self._decimal == "." and (cell := numbers.dotted_thousands(head[at])):
                self._notes.append(f"the dot in {cell!r} may mark thousands; --decimal , says so")

    def add(self, batch: Batch) -> None:
        parsed = [numbers.to_floats(batch[at], self._decimal) for at in self._numeric]
        values = np.array([column.values for column in parsed]).T
        text = np.array([column.unreadable for column in parsed]).T
        stray = text.any(axis=1) & np.isnan(values).all(axis=1)
        untimely = np.zeros(len(values), bool)
        if self._clock:
            stamps, keys = self._clock.read(batch)
            cells = batch[self._clock.columns[0]]
            untimed = stamps == dates.NO_TIME
            stray &= untimed
            if untimed.any() and numbers.is_text(cells):
                written = untimed & ~numbers.blank(cells)
                stray |= written & np.isnan(values).all(axis=1)
                untimely = written & ~stray
                self._untimely.add(_first([cells], untimely), int(untimely.sum()))
        self._strays.add(_first(batch[:8], stray), int(stray.sum()))
        keep = ~(stray | untimely)
        text &= keep[:, None]
        for i in np.flatnonzero(text.any(axis=0)):
            at = self._numeric[i]
            example = f"{_first([batch[at]], text[:, i])} in {self._names[at]!r}"
            self._unreadable.add(example, int(text[:, i].sum()))
        values[np.isinf(values)] = np.nan
        filled = np.isin(values, self._fills)
        for i in np.flatnonzero(filled.any(axis=0)):
            self._columns[i].fills.update(np.unique(values[filled[:, i], i]).tolist())
        values[filled] = np.nan
        for n, (at, column) in enumerate(zip(self._numeric, parsed, strict=True)):
            written = column.units
            if at in self._unit_columns:
                written = _words(batch[self._unit_columns[at]])
                written = pc.if_else(pc.is_in(written, ALONE), written, "")
            if written:
                now = self._converters[n].convert(values[:, n], written).filter(keep)
                self._cell_units.setdefault(n, _WordSpool()).add(now, self._values.rows)
        for at, spool in self._words.items():
            spool.add(batch[at].filter(keep), self._values.rows)
        self._values.append(values if keep.all() else values[keep])
        if self._clock:
            self._stamps.append(np.column_stack([stamps, keys])[keep])

    def finish(self) -> Table:
        rows, notes, clock = self._values.rows, self._notes, self._clock
        if self._untimely.count > min(max(_STRAY_ROWS, rows / 50), rows):
            raise UsageError(
                f"{self._untimely.count:,} rows have a time that cannot be read or is not within "
                f"{dates.LIMIT}, such as {self._untimely.example}; name another column with "
                "--time, or give --time none"
            )
        if rows == 0:
            raise UsageError("it has no rows of data")
        notes += self._strays.notes() + self._untimely.notes() + self._unreadable.notes()
        table = Table(rows, self._columns, self._values.read, self._records.notes + notes)
        table.texts = [self._names[at] for at in self._texts]
        for at, spool in self._words.items():
            table.words += spool.finish(self._names[at], rows)
        for i, spool in self._cell_units.items():
            column, converter = self._columns[i], self._converters[i]
            column.unit = next(iter(converter.units), "") or column.unit
            if changed := [unit for unit in converter.met if unit not in converter.units]:
                into = listed([unit or "plain numbers" for unit in converter.units])
                table.notes.append(f"{listed(changed)} converted to {into} in {column.name!r}")
            if len(converter.units) > 1:
                table.words += spool.finish("unit", rows, i)
        if clock:
            headings = " ".join(self._names[at] + " " + self._units[at] for at in clock.columns)
            days = clock.settle(
                rows, self._options.date_order or dates.order_in(headings), table.notes
            )
            table.stamps = timeline.completed(self._stamps, days, table.notes)
        if clock and table.stamps:
            table.dated, table.date_order = clock.dated, clock.date_order
            table.time_source = listed([self._names[at] for at in clock.columns])
        return table


class _WordSpool:
    """A column's words as numbers, for as long as they are few enough to be names of sensors."""

    def __init__(self) -> None:
        self._known = {"": 0}
        self._codes = Spool(1, np.int16)

    def add(self, cells: pa.Array, row: int) -> None:
        if len(self._known) > MAX_CHANNELS + 1:
            return
        coded = _words(cells).dictionary_encode()
        found = coded.dictionary[: MAX_CHANNELS + 2].to_pylist()
        codes = [self._known.setdefault(word, len(self._known)) for word in found]
        self._codes.append(np.zeros(row - self._codes.rows))
        self._codes.append(np.array(codes).take(np.asarray(coded.indices), mode="clip"))

    def finish(self, name: str, rows: int, unit_of: int | None = None) -> list[Words]:
        if len(self._known) > MAX_CHANNELS + 1:
            return []
        self._codes.append(np.zeros(rows - self._codes.rows))
        return [Words(name, list(self._known), lambda a, b: self._codes.read(a, b)[:, 0], unit_of)]


def _words(cells: pa.Array) -> pa.Array:
    known = numbers.is_text(cells) or pa.types.is_temporal(cells.type)
    return as_text(cells) if known else pa.repeat("", len(cells))


def _first(columns: Batch, rows: NDArray[np.bool_]) -> str:
    cells = (str(column[int(rows.argmax())].as_py() or "") for column in columns)
    return repr(" ".join(cells).strip()[:40]) if rows.any() else ""
