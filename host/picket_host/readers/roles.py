"""Telling signals from row counters, labels and fill values, by watching every row go by."""

import re

import numpy as np
from numpy.typing import NDArray

from picket_host.readers.cells.columns import words
from picket_host.readers.tables.time_columns import names_a_date_part, names_a_time

_COUNTER = re.compile(
    r"|unnamed0|index|idx|indexlevel0|i|n|no|nr|id|col0|counter"
    r"|(row|record|rec|sample|seq|sequence|line|scan|frame|packet)(no|nr|num|number|id|index)?"
)
_LABEL = re.compile(
    r"(is|has|gt|true)?(anomaly|anomalous|outlier|attack|fault|label|class|target|groundtruth)"
    r"(s|label|flag)?|changepoint"
)
_MOST_CLASSES = 32
_CUSTOMARY_FILLS = np.array(
    [
        *(-999, -9999, -99999, -999999, -6999, -7999),
        *(sign * x for sign in (1, -1) for x in (999.9, 999.99, 9999.9, 9999.99, 99999.9)),
        *(-1e30, -1e31, 9.9e37, -9.9e37, 9.91e37, 9.969209968386869e36),
    ]
)
Values = NDArray[np.float64]


def spellings(fills: NDArray[np.float64] | tuple[float, ...]) -> Values:
    """Each value as it is, and as it comes out of a float32 column."""
    exact = np.asarray(fills, np.float64)
    with np.errstate(over="ignore"):
        return np.union1d(exact, exact.astype(np.float32))


class Census:
    """What each numeric column has held so far."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._rows = 0
        self._present = np.zeros(len(names), np.int64)
        self._fractional = np.zeros(len(names), bool)
        self._low = np.full(len(names), np.inf)  # both leave the customary fills out
        self._high = np.full(len(names), -np.inf)
        self._suspects: list[set[float]] = [set() for _ in names]
        self._stride = np.zeros(len(names))
        self._on_stride = np.zeros(len(names), np.int64)
        self._rises = np.zeros(len(names), np.int64)
        self._falls = np.zeros(len(names), np.int64)
        self._steps = 0

    def add(self, values: Values) -> None:
        steps = np.diff(values, axis=0)
        if self._steps == 0 and len(steps):
            self._stride = np.median(np.nan_to_num(steps[:1000]), axis=0)
        self._rows += len(values)
        self._steps += len(steps)
        self._present += (~np.isnan(values)).sum(axis=0)
        self._fractional |= (np.floor(values) < values).any(axis=0)
        self._on_stride += (steps == self._stride).sum(axis=0)
        self._rises += (steps > 0).sum(axis=0)
        self._falls += (steps < 0).sum(axis=0)
        suspect = np.abs(values) >= 999
        suspect[suspect] = np.isin(values[suspect], spellings(_CUSTOMARY_FILLS))
        for column in np.flatnonzero(suspect.any(axis=0)):
            self._suspects[column].update(np.unique(values[suspect[:, column], column]).tolist())
        ordinary = np.where(suspect, np.nan, values)
        self._low = np.fmin(self._low, np.fmin.reduce(ordinary, axis=0, initial=np.inf))
        self._high = np.fmax(self._high, np.fmax.reduce(ordinary, axis=0, initial=-np.inf))

    def is_empty(self, column: int) -> bool:
        return bool(self._present[column] == 0)

    def role(self, column: int, timed: bool) -> str | None:
        """Why the column is no signal, or None if it is one."""
        name = self._names[column]
        bare = "".join(words(name))
        whole = not self._fractional[column]
        if self.is_empty(column):
            return "empty"
        if whole and _LABEL.fullmatch(bare) and self._span(column) < _MOST_CLASSES:
            return "labels"
        rises = self._rises[column] >= 0.95 * self._steps > 0
        if timed and (names_a_date_part(name) and whole and name.lower() != "min"):
            return "time"
        if timed and names_a_time(name) and len(name) > 2 and rises:
            return "time"
        even = self._steps >= 7 and self._on_stride[column] >= 0.99 * self._steps
        if whole and even and (self._stride[column] > 0 or self._stride[column] == -1):
            return "row counter"
        by_one = self._on_stride[column] >= 0.8 * self._steps > 0 and self._stride[column] == 1
        if whole and _COUNTER.fullmatch(bare) and (by_one or (rises and self._steps >= 7)):
            return "row counter"
        return None

    def fills(self, column: int) -> list[float]:
        """The customary fill values in the column that lie far from all its other values."""
        low, high, span = self._low[column], self._high[column], self._span(column)
        return sorted(
            value
            for value in self._suspects[column]
            if low > high or not low - span / 2 <= value <= high + span / 2
        )

    def _span(self, column: int) -> float:
        return float(self._high[column]) - float(self._low[column])
