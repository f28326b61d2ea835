"""Long tables, whose rows are of several sensors, turned to a column for each."""

import dataclasses
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells.columns import listed, select, words
from picket_host.readers.cells.series import roughness
from picket_host.readers.limits import MAX_CHANNELS, too_wide
from picket_host.readers.options import ReadOptions
from picket_host.readers.tables import timeline
from picket_host.readers.tables.spool import Spool
from picket_host.readers.tables.table import Rows, Table, Words
from picket_host.recording import spans

_JUDGED_ROWS = 1 << 16
# Headings, from those that surely name a sensor to those that only may.
_SENSOR = re.compile(
    r"(entity|sensor|channel|param(eter)?|variable|signal|metric|field|topic|series|measurement"
    r"|pollutant|species|element|quantity|statistic|band)(id|name|code|type|key|no)?"
)
_PLACE = re.compile(
    r"(station|site|node|device|dev|location|source|host|tag|mote|probe|logger|unit|ch|sat(ellite)?"
    r"|type|name|key|address|addr|mac|serial|var|item|city|room)s?(id|name|code|no|num|number)?"
    r"|\w*id|unitofmeasure(ment)?"
)
_AXIS = re.compile(r"energy|wavelength|depth|height|level|altitude|frequency|freq")
Codes = NDArray[np.int64]


class _Key(NamedTuple):
    name: str
    read: Rows
    words: Words | None  # None for a column of numbers

    @property
    def rank(self) -> int:
        return max(_rank(self.name), self.words is None)

    def word(self, code: Any) -> str:
        return self.words.words[int(code)] if self.words else f"{self.name} {code:.15g}"


def names_a_key(name: str) -> bool:
    return _rank(name) < 3


def _rank(name: str) -> int:
    """0 for a sensor's heading, 1 for a place's, 2 for an axis's, 3 for any other."""
    bare = "".join(words(name))
    return next((i for i, x in enumerate((_SENSOR, _PLACE, _AXIS)) if x.fullmatch(bare)), 3)


def widened(table: Table, options: ReadOptions) -> Table:
    """The table with a row a sample, oldest first."""
    back, forth = timeline.directions(table.stamps, table.rows) if table.stamps else (0, table.rows)
    keys = [_Key(found.name, found.codes, found) for found in table.words] + [
        _Key(column.name, _column_of(table.values, at), None)
        for at, column in enumerate(table.columns)
        if options.key or not column.signal
    ]
    if (count := options.interleaved or 0) > 1:
        names = [str(n) for n in range(min(count, 4 * MAX_CHANNELS))]
        turns = Words("", names, lambda start, stop: np.arange(start, stop) % count)
        return _pivoted(table, [_Key("", turns.codes, turns)], by_time=False)
    if options.key not in (None, ("none",)):
        names = [key.name for key in keys]
        if many := [name for name in table.texts if name not in names and name in options.key]:
            raise UsageError(f"{many[0]!r} names over {MAX_CHANNELS:,} sensors; change --key")
        return _pivoted(table, [keys[at] for at in select(names, options.key or ())])
    disordered = back > 0 or forth < 0.8 * table.rows
    keys = [k for k in keys if (len(k.words.words) > 2 if k.words else k.rank < 2 or disordered)]
    if keys and not options.key and (chosen := _Judge(table).choose(keys[:64])):
        table.notes.append(
            f"a long table, so each {' and '.join(repr(key.name) for key in chosen)} has its own "
            "channel; --key changes that"
        )
        return _pivoted(table, chosen)
    for key in keys:
        if key.words and not options.key and (key.rank == 0 or key.words.unit_of is not None):
            table.notes.append(
                f"rows of {listed(key.words.words[1:], 3)} follow each other in one channel; "
                f"--key {key.name!r} parts them"
            )
    if table.stamps and back > 1 and back > 9 * forth:
        table.notes.append("the newest row comes first, so rows are counted from the last")
        table.values = _reversed(table.values, table.rows)
        table.stamps = _reversed(table.stamps, table.rows)
    return table


def _column_of(values: Rows, at: int) -> Rows:
    return lambda start, stop: values(start, stop)[:, at]


def _reversed(read: Rows, rows: int) -> Rows:
    return lambda start, stop: read(rows - stop, rows - start)[::-1].copy()


def _coded(*columns: NDArray[Any]) -> Codes:
    """A number for each distinct row, in order of appearance."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        own = np.unique(column, return_inverse=True)[1]
        _, first, codes = np.unique(codes * len(own) + own, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


class _Judge:
    """Tells a key from a status or a remark, by the earliest rows."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._spans = list(spans(table.rows, len(table.columns)))
        most = max(min(_JUDGED_ROWS, (1 << 22) // len(table.columns)), 64)
        clock = table.stamps or np.arange
        stride = table.rows // most + 1
        seen = np.sort(np.concatenate([clock(*span)[::stride] for span in self._spans]))
        end = seen[min(most // stride, len(seen) - 1)] if stride > 1 else seen[-1]
        self._chosen = [np.flatnonzero(clock(*span) <= end) for span in self._spans]
        self._times = self._sample(clock)
        self._values = self._sample(table.values)

    def _sample(self, read: Rows) -> NDArray[Any]:
        pairs = zip(self._spans, self._chosen, strict=True)
        return np.concatenate([read(*span)[rows] for span, rows in pairs if len(rows)])

    def choose(self, keys: list[_Key]) -> list[_Key]:
        chosen: list[_Key] = []
        groups = np.zeros(len(self._times), np.int64)
        found = [(key, own) for key in keys if not np.isnan(own := self._sample(key.read)).any()]
        found = [(key, own) for key, own in found if 3 * len(np.unique(own)) <= len(own)]
        for key, own in sorted(found, key=lambda pair: (pair[0].rank, pair[0].words is None)):
            finer = _coded(groups, own)
            others = len(self._table.columns) > sum(k.words is None for k in [*chosen, key])
            few = groups.max() < finer.max() < min(len(own) / 3, MAX_CHANNELS)
            if others and few and self._parts(key, groups, finer):
                chosen, groups = [*chosen, key], finer
        return chosen

    def _parts(self, key: _Key, groups: Codes, finer: Codes) -> bool:
        """Whether the key parts each group so far into series that run side by side."""
        rows, dated = len(finer), self._table.dated
        order = np.lexsort((self._times, groups))
        sizes = np.zeros(groups.max() + 1, np.int64)
        np.maximum.at(sizes, groups, np.bincount(finer)[finer])
        if np.count_nonzero(np.diff(finer[order])) - groups.max() < 0.6 * (rows - sizes.sum()):
            return False  # one follows the other, as the states of one thing do
        changes = np.count_nonzero(np.diff(finer))
        in_blocks = bool(changes <= 2 * finer.max() and (np.diff(self._times) < 0).any())
        if key.rank == 0 or (in_blocks and (key.words or key.rank < 2)):
            return key.rank == 0 or dated  # undated blocks may be trials that each start from 0
        by_key = order[np.argsort(finer[order], kind="stable")]
        before, after = (rows - 1 - _coded(g, self._times).max() for g in (groups, finer))
        filled = rows >= 0.5 * (finer.max() + 1) * len(np.unique(self._times))
        unique = bool(before >= 0.2 * rows and after <= 0.05 * before and (filled or key.rank < 2))
        places = np.split(np.argsort(order)[by_key], np.cumsum(np.bincount(finer))[:-1])
        regular = all(_evenly_spaced(np.diff(own)) for own in places if len(own) > rows / 100)
        smoother = any(
            roughness(column[by_key]) < 0.5 * roughness(column[order])
            or np.mean(np.diff(np.isnan(column[order])))
            > 0.05 + 4 * np.mean(np.diff(np.isnan(column[by_key])))
            for column, about in zip(self._values.T, self._table.columns, strict=True)
            if about.name != key.name and len(np.unique(column)) > finer.max() + 1
        )
        if key.words:
            in_turn = regular and bool(changes > 0.9 * rows)
            return unique or (regular and smoother) or (key.rank == 1 and (smoother or in_turn))
        if key.rank == 1:
            return unique or (regular and smoother)
        return (dated or not in_blocks) and unique and (smoother or key.rank == 2)


def _evenly_spaced(steps: Codes) -> bool:
    usual = np.median(steps) if len(steps) > 1 else np.nan
    return bool(len(steps) > 1 and np.mean(np.abs(steps - usual) <= max(usual / 2, 1)) >= 0.95)


def _pivoted(table: Table, keys: list[_Key], by_time: bool = True) -> Table:
    cells = [key.read(0, table.rows) for key in keys]
    groups, values = _coded(*cells), table.values(0, table.rows)
    firsts = np.unique(groups, return_index=True)[1]
    used = {key.name for key in keys if key.words is None}
    kept = [at for at, column in enumerate(table.columns) if column.name not in used]
    present = np.array([np.bincount(groups, ~np.isnan(values[:, at])) > 0 for at in kept]).T
    if not present.any():
        raise UsageError("no column is left to hold a signal; change --key")
    if present.sum() > 4 * MAX_CHANNELS:
        raise too_wide(int(present.sum()))
    times = table.stamps(0, table.rows) if table.stamps else None
    order, row_of = _rows(groups, times if by_time else None)
    starts = np.flatnonzero(np.diff(row_of, prepend=-1, append=row_of[-1] + 1))
    wide = Spool(int(present.sum()))
    for start, stop in spans(len(starts) - 1, present.size):
        block = np.full((stop - start, *present.shape), np.nan)
        at = slice(starts[start], starts[stop])
        block[row_of[at] - start, groups[order[at]]] = values[order[at]][:, kept]
        wide.append(block[:, present])
    said = [w for w in table.words if w.unit_of is not None or "unit" in w.name.lower()]
    columns = []
    for group, at in zip(*np.nonzero(present), strict=True):
        row, column = int(firsts[group]), table.columns[kept[at]]
        sensor = ".".join(key.word(own[row]) for key, own in zip(keys, cells, strict=True))
        units = [w.words[w.codes(row, row + 1)[0]] for w in said if w.unit_of in (None, kept[at])]
        columns.append(
            dataclasses.replace(column, sensor=sensor or "none", unit=[*units, column.unit][0])
        )
    stamps = None if times is None else times[order[starts[:-1]]]
    return dataclasses.replace(
        table,
        rows=wide.rows,
        columns=columns,
        values=wide.read,
        stamps=None if stamps is None else lambda start, stop: stamps[start:stop].copy(),
        texts=[name for name in table.texts if name not in [key.name for key in keys]],
    )


def _rows(groups: Codes, times: Codes | None) -> tuple[Codes, Codes]:
    """The readings in order, and each one's row. A row lasts until a sensor is due again."""
    by_key = np.argsort(groups, kind="stable")
    if times is None:
        times = np.zeros(len(groups), np.int64)
        if np.count_nonzero(np.diff(groups)) <= groups.max():  # one sensor after the other
            times[by_key] = np.arange(len(groups)) - np.searchsorted(groups[by_key], groups[by_key])
    series = np.split(times[by_key], np.cumsum(np.bincount(groups))[:-1])
    steps = (np.diff(np.sort(own)) for own in series)
    due = 0.9 * min((np.median(own[own > 0]) for own in steps if own.any()), default=np.inf)
    order = np.argsort(times, kind="stable")
    row_of = np.empty(len(groups), np.int64)
    row, since, last = -1, -np.inf, [-1] * (groups.max() + 1)
    for start, stop in spans(len(groups), 1):
        own = order[start:stop]
        readings = zip(groups[own].tolist(), times[own].tolist(), strict=True)
        for at, (group, time) in enumerate(readings, start):
            if last[group] == row or time - since >= due:
                row, since = row + 1, time
            row_of[at] = last[group] = row
    return order, row_of
