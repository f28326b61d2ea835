"""Finding the columns that tell the time."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells import dates, numbers
from picket_host.readers.cells.columns import listed, select, words
from picket_host.readers.cells.records import Batch
from picket_host.readers.options import UNIT_NS, ReadOptions
from picket_host.readers.tables.clocks import (
    Clock,
    DateAndPartsClock,
    NumberClock,
    PartsClock,
    TextClock,
    as_text,
)

_TIME_WORDS = re.compile(
    r"(date|up|unix|run)?time(stamp|s)?|date|epoch|unix|utc|elapsed|ticks|millis|micros|m?jd"
    r"|zeit(stempel)?|datum|temps|tiempo|fecha"
)
_UNITS = {
    "ns": "ns|nanos|nanoseconds?",
    "us": "us|µs|μs|usecs?|micros|microseconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_PARTS = {
    "year": "year|yr|yyyy|yy|jahr",
    "month": "month|mon?|mm|monat",
    "day": "day|da|dd|dy|tag",
    "doy": "doy|dayofyear|yday|jday",
    "hhmm": "hhmm|hourminute",
    "hhmmss": "hhmmss",
    "hour": "hours?|hr|hh|stunde",
    "minute": "minutes?|min?|mn|mm",
    "second": "seconds?|sec|ss|sekunde",
    "milli": "ms|msec|milliseconds?",
}
_PART_RANGES = {
    "year": (1900, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SPREADSHEET_DAYS = (25569, 73051)  # 1970 to 2100


def names_a_time(name: str) -> bool:
    """Whether a heading could be a clock's. `T` and `response time` could: the values decide."""
    found = words(name)
    if found[:1] in (["t"], ["ts"]):
        return len(found) == 1 or (len(found) == 2 and _unit_of(found[1:]) is not None)
    return any(map(_TIME_WORDS.fullmatch, found)) or (len(found) == 1 and bool(_unit_of(found)))


def names_a_date_part(name: str) -> bool:
    bare = "".join(words(re.sub(r"\.\d+$", "", name)))
    return len(bare) > 2 and any(re.fullmatch(names, bare) for names in _PARTS.values())


def _unit_of(found: list[str]) -> str | None:
    units = (unit for word in found for unit, names in _UNITS.items() if re.fullmatch(names, word))
    return next(units, None)


class TimeFinder:
    """Judges from the names and the first batch of a table."""

    def __init__(
        self, names: list[str], units: list[str], head: Batch, options: ReadOptions, decimal: str
    ) -> None:
        self._names = names
        self._units = units
        self._head = [column[:4096] for column in head]
        self._options = options
        self._decimal = decimal
        self.notes: list[str] = []

    def find(self, signals: list[int]) -> Clock | None:
        """The table's clock, if it has one. Columns asked for as `signals` are not guessed at."""
        asked = self._options.time
        if asked in (("none",), ()):
            return None
        if asked:
            columns = select(self._names, asked)
            clock = self._stamped(columns) or self._parts(columns, asked=True)
            if clock is None and len(columns) == 1 and len(self._values(columns[0])):
                clock = self._counted(columns[0])
            if clock is None:
                found = listed([self._names[column] for column in columns])
                raise UsageError(f"cannot read times from {found}; change --time, or give 'none'")
            return clock
        columns = list(range(len(self._names)))
        clock = self._stamped(columns)
        if clock and clock.dated:
            return clock
        free = [column for column in columns if column not in signals]
        return self._parts(columns, asked=False) or clock or self._rising(free)

    def _kind(self, column: int) -> str | None:
        cells = self._head[column]
        if pa.types.is_temporal(cells.type):
            return (
                "date"
                if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type)
                else "clock"
            )
        named = names_a_time(self._names[column])
        if not numbers.is_text(cells) and not (named and pa.types.is_integer(cells.type)):
            return None
        texts = [text for text in as_text(cells[:64]).to_pylist() if text][:16]
        # Digits alone, such as 20240131, are a date only under a heading that says so.
        kinds = Counter(
            dates.kind_of(text) if named or not numbers.is_number(text) else None for text in texts
        )
        return kinds.most_common(1)[0][0] if kinds else None

    def _stamped(self, columns: list[int]) -> Clock | None:
        kinds = {column: self._kind(column) for column in columns}
        days = [column for column in columns if kinds[column] == "date"]
        clocks = [column for column in columns if kinds[column] == "clock"]
        # Of several, such as a start date beside the stamps, the clock is the one that moves most.
        days.sort(key=lambda column: -round(np.log2(len(self._head[column].unique()))))
        if days and clocks and self._whole_days(days[0]):
            clock = min(clocks, key=lambda column: abs(column - days[0] - 0.5))
            return TextClock([days[0], clock, *self._half_day(clock)], dated=True)
        if days and self._whole_days(days[0]) and (parts := self._time_of_day(columns, days[0])):
            return DateAndPartsClock(days[0], parts, self._decimal)
        if not days and not clocks:
            return None
        column = (days or clocks)[0]
        if pa.types.is_temporal(self._head[column].type):
            return Clock([column], dated=bool(days))
        return TextClock([column, *self._half_day(column)], dated=bool(days))

    def _whole_days(self, column: int) -> bool:
        clock = dates.split(as_text(self._head[column]))[1]
        return not clock.any()

    def _half_day(self, clock: int) -> list[int]:
        """The next column, if spaces have parted AM and PM from their time."""
        after = self._head[clock + 1 : clock + 2]
        if after and numbers.is_text(after[0]) and after[0][0].as_py() in ("AM", "PM", "am", "pm"):
            return [clock + 1]
        return []

    def _time_of_day(self, columns: list[int], date: int) -> dict[str, int]:
        """The numeric columns that tell the time within the date's day."""
        found = self._named_parts(columns)
        found = {
            part: at for part, at in found.items() if part not in ("year", "month", "day", "doy")
        }
        beside = date + 1
        if found or beside not in columns or words(self._names[beside])[:1] != ["time"]:
            return found
        values = self._values(beside)
        if not len(values) or values.min() < 0 or (values % 100 >= 60).any():
            return {}
        six_digits = values.max() > 2400 or len(as_text(self._head[beside])[0].as_py()) == 6
        part = "hhmmss" if six_digits else "hhmm" if values.max() > 24 else "hour"
        self.notes.append(f"{self._names[beside]!r} read as {part}; --time changes that")
        return {part: beside}

    def _named_parts(self, columns: list[int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for column in columns:
            name = "".join(words(self._names[column]))
            fits = (
                p for p, names in _PARTS.items() if p not in found and re.fullmatch(names, name)
            )
            if (part := next(fits, None)) and len(self._values(column)):
                found[part] = column
        for part, needs in (("minute", "hour"), ("second", "minute"), ("milli", "second")):
            if needs not in found and not (part == "second" and "hhmm" in found):
                found.pop(part, None)
        return found

    def _parts(self, columns: list[int], asked: bool) -> Clock | None:
        found = self._named_parts(columns)
        if "year" not in found or not found.keys() & {"month", "doy"}:
            found = self._parts_by_value(columns, asked)
        if not found:
            return None
        if not found.keys() & {"hour", "hhmm", "hhmmss"}:
            clocks = [column for column in columns if self._kind(column) == "clock"]
            found.update({"clock": clocks[0]} if clocks else {})
        return PartsClock(list(found.values()), decimal=self._decimal, parts=tuple(found))

    def _parts_by_value(self, columns: list[int], asked: bool) -> dict[str, int]:
        """Leading columns that run year, month, day..., as far as it takes to tell rows apart."""
        found: dict[str, int] = {}
        for (part, (low, high)), column in zip(_PART_RANGES.items(), columns, strict=False):
            values = self._values(column)
            if not len(values) or values.min() < low or values.max() > high:
                break
            found[part] = column
            if len(found) >= 3 and not asked:
                clock = PartsClock(list(found.values()), decimal=self._decimal, parts=tuple(found))
                steps = np.diff(clock.read(self._head)[0])
                if len(steps) and np.mean(steps > 0) > 0.9:
                    return found
        return found if asked and len(found) == len(columns) > 1 else {}

    def _rising(self, columns: list[int]) -> Clock | None:
        if len(self._names) == 1:
            return None
        for column in columns:
            name = self._names[column]
            if not names_a_time(name) and column > 0:
                continue
            values = self._values(column)
            steps = np.diff(values)
            if len(steps) == 0 or not (steps > 0).any():
                continue
            # A lone letter may as well be a temperature that is going up.
            if names_a_time(name) and (len(name) > 2 or name in ("t", "ts", "ms", "us")):
                if np.mean(steps < 0) <= 0.05 or np.mean(steps > 0) <= 0.05:
                    return self._counted(column)
            elif (name == "col0" or names_a_time(name)) and _ticks_like_a_clock(values):
                self.notes.append(f"{name!r} rises evenly, so it is the time; --time changes that")
                return self._counted(column)
        return None

    def _counted(self, column: int) -> Clock:
        name, values = self._names[column], self._values(column)
        found = words(name) + words(self._units[column])
        unit, epoch = self._options.time_unit or _unit_of(found), self._options.epoch
        middle = float(np.median(values))
        if not unit and not epoch:
            if "mjd" in found or "jd" in found:
                zero = 40587 if middle < 1e6 else 2440587.5
                return NumberClock([column], True, self._decimal, UNIT_NS["d"], zero=zero)
            if _spreadsheet_days(found, values):
                unit, epoch = "d", "1899-12-30"
                self.notes.append(f"{name!r} read as spreadsheet days; --time-unit changes that")
        if not epoch and "ticks" not in found:
            for guess in [unit] if unit else ["s", "ms", "us", "ns"]:
                if _UNIX_SECONDS[0] < middle * UNIT_NS[guess] / 1e9 < _UNIX_SECONDS[1]:
                    unit, epoch = guess, "1970-01-01"
                    self.notes.append(f"{name!r} read as {unit} since 1970; --epoch changes that")
        if not unit:
            self.notes.append(f"{name!r} read as seconds; --time-unit changes that")
        return NumberClock([column], bool(epoch), self._decimal, UNIT_NS[unit or "s"], epoch)

    def _values(self, column: int) -> NDArray[np.float64]:
        values = numbers.to_floats(self._head[column], self._decimal)[0]
        finite = values[np.isfinite(values)]
        return finite if 2 * len(finite) > len(values) else finite[:0]


def _ticks_like_a_clock(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    usual = np.median(steps)
    counts_rows = usual == 1 and values[0] % 1 == 0 and values[0] < _UNIX_SECONDS[0]
    if len(steps) < 4 or usual <= 0 or counts_rows:
        return False
    return bool(np.mean(steps < 0) <= 0.01 and np.mean(np.abs(steps / usual - 1) <= 0.51) >= 0.9)


def _spreadsheet_days(found: list[str], values: NDArray[np.float64]) -> bool:
    if not _SPREADSHEET_DAYS[0] < values.min() <= values.max() < _SPREADSHEET_DAYS[1]:
        return False
    if any(word.startswith("dat") for word in found):
        return True
    # Whole seconds, as parts of a day, are fractions that no stopwatch would give.
    seconds = values * 86400
    on_seconds = np.abs(seconds - np.rint(seconds)).max() < 0.1
    return bool(on_seconds and np.abs(values - values.round(4)).max() > 1e-6)
