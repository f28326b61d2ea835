"""Pass 5: telling signals from row counters, clocks, labels and fill values."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from picket_host.errors import UsageError
from picket_host.readers.cells.columns import listed, select, unique_names, words
from picket_host.readers.cells.numbers import spellings
from picket_host.readers.cells.series import Values
from picket_host.readers.limits import MAX_CHANNELS, too_wide
from picket_host.readers.options import ReadOptions
from picket_host.readers.tables.table import Column, Table
from picket_host.readers.tables.time_columns import names_a_date_part, names_a_time
from picket_host.recording import spans

_COUNTER = re.compile(
    r"|unnamed0|index|idx|indexlevel0|i|n|no|nr|id|col0|counter"
    r"|(row|record|rec|sample|seq|sequence|line|scan|frame|packet|entry)(no|nr|num|number|id|index)?"
)
_LABEL = re.compile(
    r"(is|has|gt|true)?(anomaly|anomalous|outlier|attack|fault|label|class|target|groundtruth)"
    r"(s|label|flag)?|changepoint"
)
_MOST_CLASSES = 32


def _nines(lengths: range, signs: str = "+-") -> set[float]:
    """99.9 and its like, to no more digits than a float32 tells from 100."""
    runs = ((sign, n, m) for sign in signs for n in lengths for m in range(max(7 - n, 0) + 1))
    return {float(f"{sign}{'9' * n}.{'9' * m}") for sign, n, m in runs}


_CUSTOMARY = {-999, -9999, -99999, -999999, -6999, -7999, -999.25, -1e30, -1e31, -1e34}
_CUSTOMARY |= {sign * x for sign in (1, -1) for x in (999.9, 999.99, 9999.9, 9999.99, 99999.9)}
_CUSTOMARY |= {9.9e37, -9.9e37, 9.91e37, 9.969209968386869e36, 1e20, 1e31, 1e35}
# These may be readings too, so they must also lie well clear of the rest; the last need company.
_LIKELY = _nines(range(4, 8)) | _nines(range(3, 4), "-") | {88888, 88888.88, -8888, -88888}
_DOUBTFUL = _nines(range(2, 4)) | {9.999, -9.999, -888, -7777}
# A sensor at its rail gives these too, and that is an event, so they are only pointed out.
_RAILS = {-127, -888.8, 6999, 7999, 8888, -1e5, -1e10, 9.9e9, -9.9e9, 9.99e9, 1e30, 1e38, 1e99}
_RAILS |= {x for n in (15, 31) for x in (-(2**n), 2**n - 1, 2 * 2**n - 1)}
_RAILS |= set(spellings([3.4e38, -3.4e38, 3.4028235e38, -3.4028235e38]).tolist())
_SURE = set(spellings(_CUSTOMARY).tolist())
_CLEAR = _SURE | set(spellings(_LIKELY).tolist()) | _nines(range(8, 11)) | {999999.99, 9999999.99}
_SUSPECTS = np.array([*_CLEAR, *spellings(_DOUBTFUL), *_RAILS])


@dataclass
class Roles:
    signals: list[int]
    names: list[str]
    fills: list[list[float]]  # for each signal, those still among its values
    labels: int | None


def names_labels(name: str) -> bool:
    return bool(_LABEL.fullmatch("".join(words(name))))


def assign(table: Table, options: ReadOptions, all_signals: bool) -> Roles:
    columns, census = table.columns, _Census(table)
    fills = census.fills(table.notes) if options.fill is None else [[] for _ in columns]
    roles = [census.role(at, bool(table.stamps), fills[at]) for at in range(len(columns))]
    moving = {c.name for at, c in enumerate(columns) if not roles[at] and census.span(at) > 0}
    for at, column in enumerate(columns):
        if column.sensor and moving and column.name not in moving:
            roles[at] = roles[at] or "constant for each sensor"
    marked = [at for at, role in enumerate(roles) if role == "labels"]
    label = min(marked, key=lambda at: "change" in columns[at].name.lower(), default=None)
    kept = [at for at, role in enumerate(roles) if role is None or all_signals]
    asked = [at for at, column in enumerate(columns) if column.asked]
    names = _names(columns, asked or kept)
    if options.columns:
        kept = asked or select(names, options.columns)
    else:
        if not kept:
            kept = [at for at, role in enumerate(roles) if role != "empty"][-1:]
            table.notes += [
                f"{names[at]!r} is the signal, though it looks like {roles[at]}" for at in kept
            ]
        left_out = {"text": dict.fromkeys(table.texts)} if table.texts else {}
        for at, (role, column) in enumerate(zip(roles, columns, strict=True)):
            if role and at not in kept and (role != "empty" or column.named or fills[at]):
                left_out.setdefault(role, {})[column.name] = None
        if left_out:
            found = "; ".join(f"{listed(list(each))} ({why})" for why, each in left_out.items())
            table.notes.append(f"not taken as signals: {found}; --columns chooses others")
    if all(roles[at] == "empty" for at in kept):
        but = ", but for fill values; --fill none keeps those" if any(fills) else ""
        raise UsageError(
            f"there is not one number in {listed([names[at] for at in kept] or names)}{but}"
        )
    if len(kept) > MAX_CHANNELS:
        raise too_wide(len(kept))
    told = [at for at in range(len(names)) if at in kept or roles[at] == "empty"]
    if filled := [at for at in told if fills[at]]:
        values = {x for at in filled for x in fills[at]}
        shown = ", ".join(sorted({f"{x:.9g}" if abs(x) < 1e15 else f"{x:g}" for x in values}))
        where = listed([names[at] for at in filled])
        table.notes.insert(0, f"{shown} taken as missing in {where}; --fill none keeps it")
    label = None if label in kept else label
    return Roles(kept, [names[at] for at in kept], [fills[at] for at in kept], label)


def _names(columns: list[Column], signals: list[int]) -> list[str]:
    """A long table's channel takes its sensor's name, its column's, or both, as it needs."""
    headings = Counter(columns[at].name for at in signals)

    def name(column: Column) -> str:
        if not column.sensor or headings[column.name] == 1 == max(headings.values()):
            return column.name
        alone = list(headings) == [column.name] and not column.sensor.isdecimal()
        return column.sensor if alone else f"{column.sensor}.{column.name}"

    return unique_names(map(name, columns))


class _Census:
    """What each column holds, from top to bottom."""

    def __init__(self, table: Table) -> None:
        self._columns, width = table.columns, len(table.columns)
        self._fractional = np.zeros(width, bool)
        self._low = np.full(width, np.inf)  # both leave the suspects out
        self._high = np.full(width, -np.inf)
        self._suspects: list[Counter[float]] = [Counter() for _ in range(width)]
        self._stride = np.zeros(width)
        self._on_stride, self._rises = np.zeros((2, width), np.int64)
        self._steps = 0
        with np.errstate(over="ignore", invalid="ignore"):
            for span in spans(table.rows, width):
                self._add(np.ascontiguousarray(table.values(*span).T))

    def _add(self, columns: Values) -> None:
        steps = np.diff(columns)
        if self._steps == 0 and steps.size:
            self._stride = np.median(np.nan_to_num(steps[:, :1000]), axis=1)
        self._steps += steps.shape[1]
        self._fractional |= (np.floor(columns) < columns).any(axis=1)
        self._on_stride += np.count_nonzero(steps == self._stride[:, None], axis=1)
        self._rises += np.count_nonzero(steps > 0, axis=1)
        while True:  # a fill lies at one end of the values, or behind another fill
            ends = np.array([np.fmin.reduce(columns, axis=1), np.fmax.reduce(columns, axis=1)])
            suspect = np.isin(ends, _SUSPECTS)
            if not suspect.any():
                break
            for end, at in zip(*np.nonzero(suspect), strict=True):
                found = columns[at] == ends[end, at]
                self._suspects[at][float(ends[end, at])] += int(found.sum())
                columns[at, found] = np.nan
        self._low, self._high = np.fmin(self._low, ends[0]), np.fmax(self._high, ends[1])

    def span(self, at: int) -> float:
        return float(self._high[at]) - float(self._low[at])

    def role(self, at: int, timed: bool, fills: list[float]) -> str | None:
        """Why the column is no signal, or None if it is one."""
        column, whole = self._columns[at], not self._fractional[at]
        name, stride = column.name, self._stride[at]
        if self.span(at) < 0 and len(fills) == len(self._suspects[at]):
            return "empty"
        if column.signal:
            return None
        if whole and names_labels(name) and self.span(at) < _MOST_CLASSES:
            return "labels"
        rises = self._rises[at] >= 0.95 * self._steps > 0
        if timed and (names_a_date_part(name) and whole and name.lower() != "min"):
            return "time"
        if timed and names_a_time(name) and len(name) > 2 and rises:
            return "time"
        if column.after_clock and not column.named and self._low[at] == self._high[at] == 0:
            return "time"
        even = self._steps >= 7 and self._on_stride[at] >= 0.99 * self._steps
        if whole and even and (stride > 0 or stride == -1):
            return "row counter"
        by_one = self._on_stride[at] >= 0.8 * self._steps > 0 and stride == 1
        counts = whole and _COUNTER.fullmatch("".join(words(name)))
        return "row counter" if counts and (by_one or (rises and self._steps >= 7)) else None

    def fills(self, notes: list[str]) -> list[list[float]]:
        """Each column's customary fill values that lie far from all its other values."""
        far = [[x for x in found if self._is_far(at, x)] for at, found in enumerate(self._suspects)]
        filled = [
            (at, x > 0)
            for at, found in enumerate(far)
            for x in found
            if x in _CLEAR or (self.span(at) >= 0 and x not in _RAILS)
        ]
        fills = []
        for at, found in enumerate(far):
            company = {sign for other, sign in filled if other != at}
            often = [x for x in found if self._suspects[at][x] > 1 and (self.span(at) > 0 or x < 0)]
            taken = {x for x in found if x in _CLEAR or (x > 0) in company or x in often} - _RAILS
            fills.append(sorted(taken))
            for x in set(found) - taken:
                name = self._columns[at].name
                notes.append(f"{x:.10g} in {name!r} may mean 'missing'; --fill={x:.10g} says so")
        return fills

    def _is_far(self, at: int, value: float) -> bool:
        beyond = max(self._low[at] - value, value - self._high[at])
        if value in _SURE or self.span(at) < 0:
            return bool(beyond > self.span(at) / 2)
        outward = value < 0 or value > self._high[at] or (value in _CLEAR and beyond > 3 * value)
        margin = max(self.span(at) / 2, abs(value) * (0.1 if value in _CLEAR else 0.4))
        return bool(outward and beyond > margin)
