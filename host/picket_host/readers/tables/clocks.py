"""Turning a table's time columns into nanoseconds, batch by batch."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from picket_host.readers.cells import dates, numbers
from picket_host.readers.cells.dates import NO_TIME
from picket_host.readers.cells.records import Batch
from picket_host.readers.cells.units import Converter
from picket_host.readers.options import UNIT_NS

_LIMIT_NS = 9.2e18
# Where tick counters wrap, and clocks that count the day or the GPS week.
_WRAPS = np.array(
    [*(2.0**bits for bits in (16, 24, 28, 29, 30, 31, 32)), 86400, 864e5, 604800, 6048e5]
)
Stamps = NDArray[np.int64]


@dataclass
class Clock:
    """Reads the time of each row from `columns`."""

    columns: list[int]
    dated: bool = True
    decimal: str = "."
    date_order: str | None = field(default=None, init=False)  # as settled, where it matters
    _last_clock: int = field(default=0, init=False)
    _midnights: int = field(default=0, init=False)

    def read(self, batch: Batch) -> tuple[Stamps, Stamps]:
        """Nanoseconds (NO_TIME if unreadable), and a key for `settle` that stands for the date."""
        stamps = self._nanoseconds(batch)
        return stamps, np.zeros(len(stamps), np.int64)

    def settle(self, rows: int, date_order: str | None, notes: list[str]) -> Stamps:
        """Once every row is read: the nanoseconds to add for each key, or NO_TIME."""
        return np.zeros(1, np.int64)

    def _nanoseconds(self, batch: Batch) -> Stamps:
        return _typed(batch[self.columns[0]])

    def _past_midnight(self, clock: Stamps) -> Stamps:
        valid = clock != NO_TIME
        if valid.any():
            steps = np.diff(clock[valid], prepend=self._last_clock)
            midnights = self._midnights + np.cumsum(steps < -UNIT_NS["d"] // 2)
            self._last_clock, self._midnights = int(clock[valid][-1]), int(midnights[-1])
            clock[valid] += midnights * UNIT_NS["d"]
        return clock


def epoch_ns(iso: str) -> int:
    moment = datetime.fromisoformat(iso)
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1e6) * 1000


def _typed(column: pa.Array) -> Stamps:
    kind = column.type
    if pa.types.is_date(kind):
        column = column.cast(pa.timestamp("ms"))
    elif pa.types.is_time(kind):
        column = column.cast(pa.time64("ns"))
    counts = np.asarray(column.cast(pa.int64()).fill_null(NO_TIME))
    scale = UNIT_NS[column.type.unit]
    days = counts * (scale / UNIT_NS["d"])
    within = (days >= dates.FIRST_DAY) & (days < dates.END_DAY) & (counts != NO_TIME)
    return np.where(within, counts * scale, NO_TIME)


class Unwrapper:
    """Carries a counter on past its wraps: steps back that one wrap turns into ordinary steps."""

    def __init__(self) -> None:
        self.wraps: list[float] = []
        self._last = self._usual = np.nan

    def __call__(self, counts: NDArray[np.float64]) -> NDArray[np.float64]:
        known = np.flatnonzero(np.isfinite(counts))
        steps = np.diff(counts[known], prepend=self._last)
        self._last = counts[known[-1]] if len(known) else self._last
        if np.isnan(self._usual) and (steps > 0).any():
            self._usual = float(np.median(steps[steps > 0][:1000]))
        added = np.zeros(len(counts))
        added[:1] = sum(self.wraps)
        for at in np.flatnonzero(steps < -_WRAPS[0] / 2):
            after = steps[at] + _WRAPS
            fitting = _WRAPS[(after > 0) & (after <= np.minimum(10 * self._usual, _WRAPS / 4))]
            if len(fitting):
                self.wraps.append(fitting[0])
                added[known[at]] += fitting[0]
        return counts + np.cumsum(added) if self.wraps else counts


@dataclass
class NumberClock(Clock):
    """A count of some unit, from an epoch or from nowhere in particular."""

    unit_ns: int = UNIT_NS["s"]
    epoch: str | None = None
    zero: float = 0  # the count at the epoch
    converter: Converter | None = None  # for cells that carry their unit
    _unwrapped: Unwrapper = field(default_factory=Unwrapper)

    def settle(self, rows: int, date_order: str | None, notes: list[str]) -> Stamps:
        if wraps := self._unwrapped.wraps:
            notes.append(
                f"the clock wraps at {wraps[0]:,.0f}, {len(wraps):,} time(s), and is read on"
            )
        return super().settle(rows, date_order, notes)

    def _nanoseconds(self, batch: Batch) -> Stamps:
        column = batch[self.columns[0]]
        start_ns = epoch_ns(self.epoch) if self.epoch else 0
        if self.unit_ns == 1 and start_ns == 0:  # more digits than a float holds
            try:
                return np.asarray(column.cast(pa.int64()).fill_null(NO_TIME))
            except pa.ArrowInvalid:
                pass
        count, _, written = numbers.to_floats(column, self.decimal)
        if written and self.converter:
            self.converter.convert(count, written)
        count = (count if self.dated else self._unwrapped(count)) - self.zero
        count += start_ns / self.unit_ns
        valid = np.abs(count) < _LIMIT_NS / self.unit_ns
        whole, fraction = np.divmod(np.where(valid, count, 0), 1)
        # Round off the float's own error: dates in days are good to 1 ms, in seconds to 1 us.
        grain = 10**6 if self.unit_ns > UNIT_NS["s"] else 10**3 if self.dated else 1
        grain = min(grain, self.unit_ns)
        rest = np.rint(fraction * self.unit_ns / grain).astype(np.int64) * grain
        return np.where(valid, whole.astype(np.int64) * self.unit_ns + rest, NO_TIME)


@dataclass
class PartsClock(Clock):
    """Year, month, day, hour and so on, a column each."""

    parts: tuple[str, ...] = ()

    def _nanoseconds(self, batch: Batch) -> Stamps:
        found = {
            part: part_of(part, batch[column], self.decimal)
            for part, column in zip(self.parts, self.columns, strict=True)
        }
        valid = (np.abs(np.array(list(found.values()))) < 1e6).all(axis=0)
        found = {part: np.where(valid, values, 1) for part, values in found.items()}
        one = np.ones(len(valid))
        year = found.get("year", 1970 * one)
        month, day = found.get("month", one), found.get("day", one)
        year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
        valid &= (year >= dates.YEARS.start) & (year < dates.YEARS.stop)
        valid &= (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
        months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
        day = day if "month" in found else found.get("doy", day)
        days = np.rint((day - 1) * 86400e3).astype(np.int64) * 10**6
        stamps = months.astype("datetime64[ns]").view(np.int64) + days + _time_of_day(found)
        stamps = np.where(valid, stamps, NO_TIME)
        return stamps if found.keys() & {"year", "doy", "day"} else self._past_midnight(stamps)


def _time_of_day(found: dict[str, NDArray[np.float64]]) -> Stamps:
    hhmm, hhmmss = found.get("hhmm", 0), found.get("hhmmss", 0)
    hours = found.get("hour", 0) + hhmm // 100 + hhmmss // 10000
    minutes = hours * 60 + found.get("minute", 0) + hhmm % 100 + hhmmss // 100 % 100
    seconds = minutes * 60 + found.get("second", 0) + hhmmss % 100 + found.get("clock", 0)
    rest_ns = sum(found.get(unit, 0) * ns for unit, ns in UNIT_NS.items())
    return np.rint(seconds * 1e6 + rest_ns / 1e3).astype(np.int64) * 1000


def part_of(part: str, column: pa.Array, decimal: str) -> NDArray[np.float64]:
    if part == "month" and numbers.is_text(column) and dates.month_of(column[0].as_py() or ""):
        coded = as_text(column).dictionary_encode()
        months = np.array([dates.month_of(word) for word in coded.dictionary.to_pylist()], float)
        return months[np.asarray(coded.indices)]
    if part != "clock":
        return numbers.to_floats(column, decimal)[0]
    days, clock = dates.split(as_text(column))
    return np.where(np.asarray(pc.equal(days, "")) & (clock != NO_TIME), clock / 1e9, np.nan)


class TextClock(Clock):
    """Dates and times as text, in one column or side by side.

    Whether 01/02 is in January may only show on the last row, so dates wait for `settle`.
    """

    def __init__(self, columns: list[int], dated: bool) -> None:
        super().__init__(columns, dated)
        self._keys: dict[str, int] = {}

    def read(self, batch: Batch) -> tuple[Stamps, Stamps]:
        texts = [as_text(batch[column]) for column in self.columns]
        if len(texts) > 1:  # a spreadsheet gives a bare date a time of midnight
            texts[0] = pc.replace_substring_regex(texts[0], r"[ T]00:00:00(\.0+)?$", "")
        cells = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*texts, " "))
        no_date = np.zeros(len(cells), np.int64)
        for iso in (pa.timestamp("ns"), pa.timestamp("ns", "UTC")):
            try:
                cells[:1].cast(iso)  # failing on every row is slow
                return _typed(cells.cast(iso)), no_date
            except pa.ArrowInvalid:
                continue
        days, clock = dates.split(cells)
        if not self.dated:
            timed = np.asarray(pc.and_(pc.equal(days, ""), pc.not_equal(cells, "")))
            return self._past_midnight(np.where(timed, clock, NO_TIME)), no_date
        coded = days.dictionary_encode()
        known = np.array([self._key(text) for text in coded.dictionary.to_pylist()])
        keys = known[np.asarray(coded.indices)]
        return np.where(keys > 0, clock, NO_TIME), keys

    def settle(self, rows: int, date_order: str | None, notes: list[str]) -> Stamps:
        order = dates.choose_order(list(self._keys), rows, date_order, notes)
        if any(
            len(set(dates.readings(text).values())) > 1 or len(dates.readings(text)) < 3
            for text in self._keys
        ):
            self.date_order = order
        days = [dates.readings(text).get(order) for text in self._keys]
        return np.array([0] + [NO_TIME if day is None else day * UNIT_NS["d"] for day in days])

    def _key(self, text: str) -> int:
        known = any(dates.FIRST_DAY <= day < dates.END_DAY for day in dates.readings(text).values())
        return self._keys.setdefault(text, len(self._keys) + 1) if known else 0


class RefinedClock(Clock):
    """A coarse clock, such as a date, beside numbers that tell the time within its step."""

    def __init__(self, coarse: Clock, parts: dict[str, int], decimal: str) -> None:
        super().__init__([*coarse.columns, *parts.values()], coarse.dated, decimal)
        self._coarse, self._parts = coarse, parts

    def settle(self, rows: int, date_order: str | None, notes: list[str]) -> Stamps:
        days = self._coarse.settle(rows, date_order, notes)
        self.date_order = self._coarse.date_order
        return days

    def read(self, batch: Batch) -> tuple[Stamps, Stamps]:
        stamps, keys = self._coarse.read(batch)
        found = {part: part_of(part, batch[at], self.decimal) for part, at in self._parts.items()}
        valid = (np.abs(np.array(list(found.values()))) < 1e9).all(axis=0) & (stamps != NO_TIME)
        clock = _time_of_day({part: np.where(valid, values, 0) for part, values in found.items()})
        return np.where(valid, stamps + clock, NO_TIME), keys


def as_text(column: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
