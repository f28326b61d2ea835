"""Finding the columns that tell the time."""

import copy
import re
from collections import Counter
from datetime import datetime, timedelta
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa

from picket_host.errors import UsageError
from picket_host.readers.cells import dates, numbers
from picket_host.readers.cells.columns import listed, select, words
from picket_host.readers.cells.records import Batch
from picket_host.readers.cells.series import Values, rises_evenly, roughness
from picket_host.readers.cells.units import UNITS, Converter
from picket_host.readers.options import UNIT_NS, ReadOptions
from picket_host.readers.tables.clocks import (
    Clock,
    NumberClock,
    PartsClock,
    RefinedClock,
    TextClock,
    Unwrapper,
    as_text,
    part_of,
)

_TIME_WORDS = re.compile(
    r"(date|up|unix|run)?time(stamp|s)?([mun]s|[mu]?secs?)?|date(num)?|epoch|unix|utc|elapsed"
    r"|ticks|millis|micros|m?jd|zeit(stempel)?|datum|temps|tiempo|fecha"
)
_UNITS = {
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "us": "us|µs|μs|usecs?|micros|microseconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_SPELLED = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_PARTS = {
    "year": "year|yr|yyyy|yy|jahr",
    "month": "month|mon?|mm|monat",
    "day": "day|da|dd|dy|tag",
    "doy": "doy|dayofyear|yday|jday|julianday|ddd",
    "hhmm": "hhmm|hrmn|hourminute",
    "hhmmss": "hhmmss",
    "hour": "hours?|hrs?|hh|stunde",
    "minute": "minutes?|min?|mn|mm",
    "second": "seconds?|secs?|ss|sekunde",
    "ms": "ms|msec|milliseconds?",
}
_PART_RANGES = {
    "year": (1900, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "doy": (1, 366.99999),
    "hhmm": (0, 2400),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
    "ms": (0, 999),
}
_PART_ORDERS = [
    order.split()
    for order in (
        "year month day hour minute second ms",
        "year doy month day hour minute second",
        "year doy hour minute second ms",
        "year month day hhmm second",
        "year doy hhmm second",
        "day month year hour minute second",
        "month day year hour minute second",
    )
]
_SINCE = re.compile(r"(?i)\s*([a-z]+) since (\d{1,4})-(\d\d?)-(\d\d?)[ T]*(.*)")
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SPREADSHEET_DAYS = (25569, 73051)  # 1970 to 2100


def names_a_time(name: str) -> bool:
    """Whether a heading could be a clock's. `T` and `response time` could: the values decide."""
    found = words(name)
    if found[:2] == ["x", "value"]:  # LabVIEW's
        return True
    if found[:1] in (["t"], ["ts"], ["dt"]):
        return len(found) == 1 or (len(found) == 2 and _unit_of(found[1:]) is not None)
    return any(map(_TIME_WORDS.fullmatch, found)) or (len(found) == 1 and bool(_unit_of(found)))


def names_a_date_part(name: str) -> bool:
    bare = "".join(words(re.sub(r"\.\d+$", "", name)))
    return len(bare) > 2 and any(re.fullmatch(names, bare) for names in _PARTS.values())


def _unit_of(found: list[str]) -> str | None:
    found = [re.sub(r"^time(stamp)?(?=[mun]s|[mu]?sec)", "", word) for word in found]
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

    def find(self, signals: list[int], barred: set[str]) -> Clock | None:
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
        columns = [at for at, name in enumerate(self._names) if name not in barred]
        clock = self._guessed(columns, signals)
        return clock and self._refined(clock, [at for at in columns if at not in signals])

    def _refined(self, clock: Clock, columns: list[int]) -> Clock:
        """With the seconds, or their fraction, from a column that tells like stamps apart."""
        for at in (at for at in columns if at not in clock.columns):
            found = words(self._names[at].lower().replace("sod", "s"))
            unit = _unit_of(found[-1:]) if len(found) < 3 else None
            if unit not in _SPELLED or not len(values := self._values(at)):
                continue
            finer = RefinedClock(clock, {unit: at}, self._decimal)
            coarse, fine = (np.diff(copy.deepcopy(x).read(self._head)[0]) for x in (clock, finer))
            step = np.min(coarse[coarse > 0], initial=UNIT_NS["d"])
            within = values.min() >= 0 and values.max() * UNIT_NS[unit] < step
            parts = np.sum(fine > 0) > max(0.95 * len(fine), 1.3 * np.sum(coarse > 0))
            if within and parts and np.quantile(fine, 0.95) < 5 * np.median(fine):
                self._said({_SPELLED[unit]: at})
                return finer
        return clock

    def _guessed(self, columns: list[int], signals: list[int]) -> Clock | None:
        clock = self._stamped(columns)
        if clock and clock.dated and len(self._head[clock.columns[-1]].unique()) > 1:
            return clock
        free = [column for column in columns if column not in signals]
        if clock and clock.dated:  # a date that never moves is the session's, if another clock does
            free = [column for column in free if column not in clock.columns]
            if (finer := self._refined(clock, free)) is not clock:
                return finer
            return self._rising(free, named=True) or clock
        return self._parts(columns, asked=False) or clock or self._rising(free)

    def _kind(self, column: int) -> str | None:
        cells = self._head[column]
        if pa.types.is_temporal(cells.type):
            dated = pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type)
            return "date" if dated else "clock"
        named = names_a_time(self._names[column])
        if not numbers.is_text(cells) and not (named and pa.types.is_integer(cells.type)):
            return None
        texts = [text for text in as_text(cells[:64]).to_pylist() if text][:16]
        # Digits alone, such as 20240131, are a date under a heading that says so, or under none.
        if column < 3 and self._names[column] == f"col{column}":
            named = all(re.fullmatch(r"(19|20)\d{6,12}", x) and dates.kind_of(x) for x in texts)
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
            return RefinedClock(TextClock(days[:1], dated=True), parts, self._decimal)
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
        named = self._named_parts(columns).items()
        found = {part: at for part, at in named if part not in ("year", "month", "day", "doy")}
        beside = date + 1
        if found or beside not in columns:
            return found
        widths = {len(text) for text in as_text(self._head[beside]).to_pylist()}
        padded = self._names[beside] == f"col{beside}" and widths in ({4}, {6})
        again = len(self._head[date].unique()) < len(self._head[date])
        if "time" not in words(self._names[beside]) and not (padded and again):
            return {}
        values = self._values(beside)
        if not len(values) or values.min() < 0 or (values % 100 >= 60).any():
            return {}
        six_digits = values.max() > 2400 or widths == {6}
        part = "hhmmss" if six_digits else "hhmm" if values.max() > 24 or widths == {4} else "hour"
        return self._said({part: beside})

    def _named_parts(self, columns: list[int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for column in columns:
            name = re.sub(r"(?i)[\[(].*|[ _](utc?|lst|local)$", "", self._names[column])
            name = "".join(words(name))
            fits = (p for p, x in _PARTS.items() if p not in found and re.fullmatch(x, name))
            if (part := next(fits, None)) and len(self._values(column, part)):
                found[part] = column
        for part, needs in (("minute", "hour"), ("second", "minute"), ("ms", "second")):
            if needs not in found and not (part == "second" and "hhmm" in found):
                found.pop(part, None)
        return found

    def _parts(self, columns: list[int], asked: bool) -> Clock | None:
        found = self._named_parts(columns)
        if "day" in found and not found.keys() & {"month", "doy"}:
            found["doy"] = found.pop("day")
        dated = "year" in found and bool(found.keys() & {"month", "doy"})
        if not dated and (guessed := self._parts_by_value(columns, asked)):
            found, dated = guessed, True
        if not dated:
            found.pop("year", None)
            found = found or self._unnamed_time_of_day(columns)
            if not found.keys() & {"minute", "hhmm", "hhmmss"} or not self._advances(found):
                return None
        if not found.keys() & {"hour", "hhmm", "hhmmss"}:
            clocks = [column for column in columns if self._kind(column) == "clock"]
            found.update({"clock": clocks[0]} if clocks else {})
        return PartsClock(list(found.values()), dated, self._decimal, parts=tuple(found))

    def _unnamed_time_of_day(self, columns: list[int]) -> dict[str, int]:
        """Hour, minute and second, or a number such as 093000, if read so they run on evenly."""
        found = self._in_range(["hour", "minute", "second"], columns)
        ticking = "second" in found and not 0 < np.ptp(self._values(found["second"])) < 30
        choices = [found] * ticking
        for at in columns[:3]:
            plain, name = self._values(at), self._names[at]
            digits = len(plain) > 8 and plain.min() >= 0 and plain.max() < 24e4
            digits = digits and (plain % 100 < 60).all() and (plain % 1e4 < 6e3).all()
            if digits and (names_a_time(name) or name == f"col{at}"):
                steps = np.diff(plain)
                choices += [{"hhmmss": at}] * bool(np.median(steps) < 40 < steps.max())
        for found in choices:
            steps = self._steps(found)
            even = len(steps) > 8 and np.ptp(np.sort(steps)[: len(steps) * 99 // 100 + 1]) <= 2e9
            if even and np.mean(steps > 0) > 0.9 and steps.sum() >= 6e10 - np.median(steps):
                return self._said(found)
        return {}

    def _said(self, parts: dict[str, int]) -> dict[str, int]:
        names = listed([self._names[column] for column in parts.values()])
        self.notes.append(f"{names} read as {', '.join(parts)}; --time changes that")
        return parts

    def _steps(self, parts: dict[str, int]) -> Values:
        clock = PartsClock(list(parts.values()), decimal=self._decimal, parts=tuple(parts))
        return np.diff(clock.read(self._head)[0].astype(float))

    def _advances(self, parts: dict[str, int]) -> bool:
        steps = self._steps(parts)
        return bool((steps > 0).any() and np.mean(steps < 0) < 0.05)

    def _parts_by_value(self, columns: list[int], asked: bool) -> dict[str, int]:
        """Columns near the left that run year, month, day..., as far as they tell the time."""
        best: tuple[float, dict[str, int]] = (np.inf, {})
        for first, order in product(range(1 if asked else 4), _PART_ORDERS):
            found = self._in_range(order, columns[first:])
            if asked and len(found) == len(columns) > 1 and "year" in found:
                return found
            sure = "year" in found and (len(found) > 3 or self._values(found["year"])[0] > 99)
            if sure and not asked:
                best = min(best, self._needed(found), key=lambda each: each[0])
        return best[1] and self._said(best[1])

    def _in_range(self, order: list[str], columns: list[int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for part, column in zip(order, columns, strict=False):
            values, (low, high) = self._values(column, part), _PART_RANGES[part]
            if part == "year" and order == _PART_ORDERS[0] and (values[:1] < 100).all():
                low, high = 0, 99
            if not len(values) or values.min() < low or values.max() > high:
                break
            found[part] = column
            if (values % 1).any():
                break
        return found

    def _needed(self, found: dict[str, int]) -> tuple[float, dict[str, int]]:
        """The parts that tell rows apart or even out their steps, and how uneven those stay."""
        best: tuple[float, dict[str, int]] = (np.inf, {})
        for count, (part, column) in enumerate(found.items(), 1):
            parts = dict(list(found.items())[:count])
            steps, values = self._steps(parts), self._values(column, part)
            dated = "year" in parts and parts.keys() & {"day", "doy"}
            if not dated or len(steps) < 9 - 3 * count:
                continue
            if np.mean(steps > 0) > 0.9 or (part == "second" and self._advances(parts)):
                uneven = float(np.mean(np.abs(steps - np.median(steps)) > np.median(steps) / 1e3))
                fixed = part == "minute" and np.ptp(values) == 0 < values[0]
                ticking = part == "second" and roughness(values) > 9
                if uneven >= best[0] and not fixed and not ticking:
                    break
                best = uneven, parts
        return best

    def _rising(self, columns: list[int], named: bool = False) -> Clock | None:
        for column in columns if len(self._names) > 1 else ():
            name, unit = self._names[column], self._units[column] or self._cell_unit(column)
            in_seconds = len(words(unit)) == 1 and _unit_of(words(unit)) in _SPELLED
            surely = bool(_SINCE.match(unit)) or (column < 2 and in_seconds)
            # A lone letter may as well be a temperature that is going up.
            surely |= names_a_time(name) and (len(name) > 2 or name in ("t", "ts", "ms", "us"))
            nameless = name == f"col{column}"
            if not surely and (named or not (nameless or names_a_time(name))):
                continue
            values = Unwrapper()(self._values(column))
            steps = np.diff(values)
            if not steps.any():
                continue
            ordered = np.mean(steps < 0) <= 0.05 or (np.mean(steps > 0) <= 0.05 and steps.max() > 0)
            if surely and (ordered or _is_unix(values)):
                return self._counted(column)
            if not surely and _ticks_like_a_clock(values, column == 0 or not nameless):
                self.notes.append(f"{name!r} rises evenly, so it is the time; --time changes that")
                return self._counted(column)
        return None

    def _cell_unit(self, column: int) -> str:
        written = numbers.to_floats(self._head[column][:16], self._decimal).units
        unit = written[-1].as_py() if written else ""
        return unit if unit in UNITS and UNITS[unit].base == "s" else ""

    def _counted(self, column: int) -> Clock:
        name, values = self._names[column], self._values(column)
        unit, epoch = self._options.time_unit, self._options.epoch
        counting = partial(NumberClock, [column], decimal=self._decimal)
        if self._cell_unit(column):
            return counting(bool(epoch), epoch=epoch, converter=Converter("s"))
        if since := _SINCE.match(self._units[column]):
            unit, epoch = unit or _unit_of([since[1].lower()]), epoch or _epoch_of(since)
            if not unit:
                raise UsageError(f"{name!r} counts {since[1]}; give --time-unit, or --time none")
        found = words(name) + words(self._units[column])
        unit = unit or _unit_of(found) or ("s" if name == "X_Value" else None)
        middle = float(np.median(values))
        if unit in (None, "d") and not epoch:
            if "mjd" in found or "jd" in found:
                zero = 40587 if middle < 1e6 else 2440587.5
                return counting(unit_ns=UNIT_NS["d"], zero=zero)
            if not unit and _in_days(found, values):
                unit, epoch = "d", "1899-12-30"
                self.notes.append(f"{name!r} read as spreadsheet days; --time-unit changes that")
            elif not unit and _in_days(found, values - 719529 + 25569):
                self.notes.append(f"{name!r} read as MATLAB days; --time-unit changes that")
                return counting(unit_ns=UNIT_NS["d"], zero=719529)
        ticks = None if unit or epoch else _tick_unit(Unwrapper()(values), "ticks" in found)
        uptime = ticks in ("us", "ns") and not {"unix", "epoch"} & set(found)
        if not epoch and "ticks" not in found:
            for guess in [unit] if unit else ["s", "ms", "us", "ns"]:
                unix = _UNIX_SECONDS[0] < middle * UNIT_NS[guess] / 1e9 < _UNIX_SECONDS[1]
                if unix and not (guess == "s" and uptime):
                    unit, epoch = guess, "1970-01-01"
                    self.notes.append(f"{name!r} read as {unit} since 1970; --epoch changes that")
        if not unit:
            unit = ticks or "s"
            self.notes.append(f"{name!r} read as {_SPELLED[unit]}; --time-unit changes that")
        return counting(bool(epoch), unit_ns=UNIT_NS[unit], epoch=epoch)

    def _values(self, column: int, part: str = "") -> Values:
        values = part_of(part, self._head[column], self._decimal)
        finite = values[np.isfinite(values)]
        return finite if 2 * len(finite) > len(values) else finite[:0]


def _epoch_of(since: re.Match[str]) -> str:
    """The start of a count such as `hours since 1900-1-1 0:0:0`, as the CF conventions write it."""
    _, (clock,) = dates.split(pa.array([re.sub(r"^(\d\d?)$", r"\1:00", since[5].strip() or "0")]))
    try:
        start = datetime(*map(int, since.groups()[1:4]))  # type: ignore[arg-type]
        return (start + timedelta(microseconds=int(clock) // 1000)).isoformat()
    except (ValueError, OverflowError):
        raise UsageError(f"cannot read the date in {since[0]!r}; give --epoch") from None


def _is_unix(values: Values) -> bool:
    """Whether the values can only be times, in whatever order."""
    scale = 1000.0 ** np.floor(np.log10(max(np.median(values), 1)) / 3 - 3)
    return bool(scale >= 1 and values.min() > 1e9 * scale and values.max() < 2.2e9 * scale)


def _tick_unit(values: Values, ticks: bool) -> str | None:
    """The unit of a board's clock, whose steps are round in thousands and not in sixties."""
    steps = np.diff(values)
    if (values % 1).any() or not (steps > 0).any():
        return None
    step, start = float(np.median(steps[steps > 0])), values[0]
    lead = step / 10 ** np.floor(np.log10(step * 1.01))
    unix = _UNIX_SECONDS[0] < start < _UNIX_SECONDS[1]
    slack = 0.005 if unix else 0.1  # a loop takes a little longer than it sleeps
    decimal = any(0.995 <= lead / x <= 1 + slack for x in (1, 2, 2.5, 4, 5, 8))
    minutes = step > 5e4 and step % 6e4 < 600 and not unix
    beyond = start > _UNIX_SECONDS[1]
    if not (ticks or beyond or minutes or (decimal and step >= 50 and step % 60 > 0)):
        return None
    if step >= 1e6 and start >= 1e10:
        return "ns"
    late = step >= 900 and start > 2000 * step
    return "us" if (late or step > (5000 if ticks else 9e4)) and not minutes else "ms"


def _ticks_like_a_clock(values: Values, first: bool) -> bool:
    by_one = np.median(np.diff(values)) == 1 and values[0] % 1 == 0
    unix = _is_unix(values) and np.mean(np.diff(values) >= 0) > 0.95 and len(values) > 4
    counts_rows = by_one and values[0] < _UNIX_SECONDS[0]
    return unix or (first and not counts_rows and rises_evenly(values))


def _in_days(found: list[str], values: Values) -> bool:
    if not _SPREADSHEET_DAYS[0] < values.min() <= values.max() < _SPREADSHEET_DAYS[1]:
        return False
    if any(word.startswith("dat") for word in found):
        return True
    # Whole seconds, as parts of a day, are fractions that no stopwatch would give.
    seconds = values * 86400
    on_seconds = np.abs(seconds - np.rint(seconds)).max() < 0.1
    return bool(on_seconds and np.abs(values - values.round(4)).max() > 1e-6)
