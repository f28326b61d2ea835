"""Rows of numbers with their times: what is known before any column is called a signal."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from picket_host.readers.tables.timeline import Nanoseconds

Rows = Callable[[int, int], NDArray[Any]]


@dataclass
class Column:
    name: str
    unit: str
    named: bool = True  # by the file
    asked: bool = False  # for, by `columns`
    signal: bool = False  # the user says that it is one
    after_clock: bool = False  # it stands next to the last part of a date
    fills: set[float] = field(default_factory=set)  # already made missing
    sensor: str = ""  # whose rows of a long table it holds


@dataclass
class Words:
    """A column of few distinct words, which may say whose each row is."""

    name: str
    words: list[str]
    codes: Rows
    unit_of: int | None = None  # the column whose cells had them as units


@dataclass
class Table:
    rows: int
    columns: list[Column]
    values: Rows
    notes: list[str]
    stamps: Nanoseconds | None = None
    dated: bool = False
    time_source: str | None = None
    date_order: str | None = None
    texts: list[str] = field(default_factory=list)  # the names of the columns that hold no numbers
    words: list[Words] = field(default_factory=list)
