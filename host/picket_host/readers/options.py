"""How to read a file: the `[input]` table of a config, and the same as command-line options."""

import argparse
import codecs
import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from picket_host.errors import UsageError

UNIT_NS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
UNIT_NS |= {"min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
DATE_ORDERS = ("ymd", "dmy", "mdy")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot tell by itself. Anything left as None is worked out from the file."""

    columns: tuple[str | int, ...] | None = None
    time: tuple[str | int, ...] | None = None
    time_unit: str | None = None
    epoch: str | None = None
    date_order: str | None = None
    rate_hz: float | None = None
    gap_s: float | None = None
    fill: tuple[float, ...] | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    sheet: str | int | None = None
    key: tuple[str | int, ...] | None = None
    interleaved: int | None = None

    def __post_init__(self) -> None:
        for key, check in _CHECKS.items():
            value = getattr(self, key)
            if value is not None:
                try:
                    object.__setattr__(self, key, check(value))
                except ValueError as wanted:
                    raise UsageError(f"{key} must be {wanted}, not {value!r}") from None


def _name_or_number(value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("a name or a number")
    return value


def _patterns(value: Any) -> tuple[str | int, ...]:
    items = value if isinstance(value, list | tuple | range) else [value]
    return tuple(_name_or_number(item) for item in items)


def _one_of(choices: Collection[str], value: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError("one of " + " ".join(f"'{choice}'" for choice in choices))
    return value


def _positive(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
        raise ValueError("a number above 0")
    return float(value)


def _rate(value: Any) -> float:
    if not 1e-8 <= _positive(value) <= 1e9:
        raise ValueError("from 1e-8 to 1e9")
    return float(value)


def _fills(value: Any) -> tuple[float, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    try:
        numbers = [float(item) for item in items if item != "none"]
    except (TypeError, ValueError):
        raise ValueError("numbers, or 'none'") from None
    return tuple(number for number in numbers if math.isfinite(number))


def _epoch(value: Any) -> str:
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)
    except (TypeError, ValueError):
        raise ValueError("a date such as 2000-01-01") from None
    return moment.isoformat()


def _delimiter(value: Any) -> str:
    mark = _DELIMITER_NAMES.get(value, value) if isinstance(value, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise ValueError("one character, 'tab' or 'space'")
    return str(mark)


def _encoding(value: Any) -> str:
    try:
        "".encode(value)  # also turns down codecs that are not for text, such as hex
        return codecs.lookup(value).name
    except (TypeError, LookupError):
        raise ValueError("an encoding such as utf-8, cp1252 or shift_jis") from None


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def _count(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value < 0:
        raise ValueError("a whole number, 0 or more")
    return value


_CHECKS: dict[str, Any] = {
    "columns": _patterns,
    "time": _patterns,
    "time_unit": lambda value: _one_of(UNIT_NS, value),
    "epoch": _epoch,
    "date_order": lambda value: _one_of(DATE_ORDERS, value),
    "rate_hz": _rate,
    "gap_s": _positive,
    "fill": _fills,
    "delimiter": _delimiter,
    "decimal": lambda value: _one_of((".", ","), value),
    "encoding": _encoding,
    "header": _flag,
    "skip_rows": _count,
    "sheet": _name_or_number,
    "key": _patterns,
    "interleaved": _count,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (worked out from the file unless given)").add_argument
    add(
        "--columns",
        action="append",
        metavar="A,B",
        help="the signals: names, globs (B*), numbers from 0, or ranges (1:4, Bx:Bz)",
    )
    add("--key", action="append", metavar="A,B", help="what names each row's sensor, or 'none'")
    add("--interleaved", type=int, metavar="N", help="every N rows make one sample")
    add("--time", action="append", metavar="A,B", help="the time column or columns, or 'none'")
    add("--time-unit", choices=UNIT_NS, help="unit of a time column that holds numbers")
    add("--epoch", metavar="DATE", help="the date from which those numbers count")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/03")
    add("--rate-hz", type=float, metavar="N", help="rows a second, in place of a time column")
    add("--gap-s", type=float, metavar="N", help="a longer pause than this is a gap")
    add("--fill", action="append", metavar="N", help="a value that means 'missing', or 'none'")
    add("--delimiter", metavar="CHAR", help="what parts the columns: a character, tab or space")
    add("--decimal", metavar="CHAR", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="text encoding, such as cp1252")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is names")
    add("--skip-rows", type=int, metavar="N", help="lines to pass over at the top")
    add("--sheet", metavar="NAME", help="the Excel sheet, by name or number from 0")


def options_from(args: argparse.Namespace, base: ReadOptions | None = None) -> ReadOptions:
    """`base` with each option that the command line gives laid over it."""
    given = {key: getattr(args, key, None) for key in _CHECKS}
    changes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    return dataclasses.replace(base or ReadOptions(), **changes)
