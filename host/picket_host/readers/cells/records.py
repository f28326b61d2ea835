"""What every form's reader hands on: named columns, in batches, with their meaning still open."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pyarrow as pa

Batch = list[pa.Array]  # one array a column: numbers, text or time stamps


@dataclass
class Tally:
    """How often something happened, and the first case."""

    wording: str  # with places for those two
    count: int = 0
    example: str = ""

    def add(self, example: str = "", count: int = 1) -> None:
        self.example = self.example or example
        self.count += count

    def notes(self) -> list[str]:
        return [self.wording.format(f"{self.count:,}", self.example)] * bool(self.count)


@dataclass
class Records:
    names: list[str]  # "" where the file gives none
    batches: Iterable[Batch]
    units: list[str] | None = None
    notes: list[str] = field(default_factory=list)  # may grow while the batches are read
    about: list[str] = field(default_factory=list)  # header lines, which may state a rate
    decimal_hint: str | None = None  # the mark to assume if the numbers do not settle it
    fills: tuple[float, ...] = ()  # values that the file itself declares to mean "missing"
    masked: list[tuple[float, ...]] | None = None  # by column: fills that are NaN already
    rate_hz: float | None = None
    start: str | None = None  # ISO time from which a rate, or an elapsed time, counts
    labels: list[tuple[int, int]] = field(default_factory=list)
    signals: set[str] = field(default_factory=set)  # the columns that the user says are
    counters: list[int] = field(default_factory=list)  # channels that are, by number
    all_signals: bool = False  # the format has no counters or labels among its columns
    chosen: bool = False  # the reader has applied `columns` and `time` itself
