"""Dates and times of day written as text."""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.options import DATE_ORDERS, UNIT_NS

NO_TIME = np.iinfo(np.int64).min
YEARS = range(1700, 2260)  # what 64 bits of nanoseconds can hold
_1970 = date(1970, 1, 1).toordinal()
FIRST_DAY, END_DAY = (date(year, 1, 1).toordinal() - _1970 for year in (YEARS.start, YEARS.stop))
LIMIT = f"{YEARS[0]} to {YEARS[-1]}"
_ZONE_HOURS = {"cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "est": -5, "edt": -4}
_ZONE_HOURS |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_STAMP = (  # runs under both Python's `re` and Arrow's RE2
    r"(?i)^(?P<date>|.*?[\sT_,:-])(?P<h>\d{1,2}):(?P<m>\d\d?)"
    r"(?::(?P<s>\d\d?)(?:[.,:](?P<f>\d+))?)?"
    r"(?:[\s\x{202f}]*(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?"
    r"\s*(?:(?P<sign>[-+])(?P<zh>1[0-4]|0?\d):?(?P<zm>\d\d)?)?(?:\s+(?P<year>\d{4})|\s[a-z]{3,4})?$"
).replace(r"\x{202f}", "\u202f")
_RESPELLINGS = (  # times without colons: 20240131T120000, 2024-01-31_12-00-00, 31.1.2024 12.00
    (
        r"^(\d{8}|\d{4}-\d\d-\d\d)[T_ -]?(\d\d)(\d\d)(\d\d)(\.\d+)?(Z?|[-+][\d:]+)$",
        r"\1 \2:\3:\4\5\6",
    ),
    (r"^(\d{8})[T_ :-]?(\d\d)(\d\d)(Z?)$", r"\1 \2:\3\4"),
    (r"^(\d+[-./]\d+[-./]\d+)[T_ ](\d\d?)[-.](\d\d)[-.](\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d+[-./]\d+[-./]\d+)[T_ ](\d\d?)[.h](\d\d)$", r"\1 \2:\3"),
    (r"^(\d\d?):(\d\d[.,]\d+)$", r"0:\1:\2"),  # minutes and seconds, as Excel shows a fast clock
    (r"^(\d\d?)h ?(\d\d?)m ?(\d\d?(\.\d+)?)s$", r"\1:\2:\3"),
    (r"^(\d{4}-.*)/(\d{4}-|P).*$", r"\1"),  # an interval counts from its start
    (r"^[\['](.*?)[\]']?$", r"\1"),
)
# How they start in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|jän|ene|gen feb|fév|fev mar|mär|mrz|maa|mrt apr|avr|abr may|mai|mag|mei jun|juin|giu "
    "jul|juil|lug aug|aoû|ago sep|set oct|okt|ott|out nov dec|dez|déc|dic"
)


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, int]:
    """The day that the text names under each order of year, month and day that fits it."""
    text = re.sub(r" \([a-z]+\)", "", text.lower()).strip(" t_,:-")  # less its weekday
    if len(text) > 40:
        return {}
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    if (compact or re.fullmatch(r"\d{4}([-/:]\d+)?", text)) and int(text[:4]) not in YEARS:
        return {}  # digits that could be anything
    if ordinal := re.fullmatch(r"(\d{4})[-/:](\d{3})", text):
        january = _day(ordinal[1], "1", "1")
        if january is None or not 1 <= int(ordinal[2]) <= 366:
            return {}
        return dict.fromkeys(DATE_ORDERS, january + int(ordinal[2]) - 1)
    if re.fullmatch(r"\d{4}-\d\d", text):
        text += "-01"
    parts = re.findall(r"[0-9]+", text)
    months = [str(n) for word in re.findall(r"[^\W\d_]{3,}", text) if (n := month_of(word))]
    if months and len(parts) == 2:
        day, year = reversed(parts) if len(parts[0]) == 4 else parts
        found = dict.fromkeys(DATE_ORDERS, _day(year, months[-1], day))
    elif re.fullmatch(r"([^\W\d]{2,9}\.?,? )?\d+([-./ ]|\. )\d+\2\d+\.?|\d+[年년].*[日일]", text):
        if len(parts) != 3:
            return {}
        a, b, c = parts
        if len(a) == 4:
            found = dict.fromkeys(DATE_ORDERS, _day(a, b, c))
        else:
            found = {"ymd": _day(a, b, c), "dmy": _day(c, b, a), "mdy": _day(c, a, b)}
    else:
        return {}
    return {order: day for order, day in found.items() if day is not None}


def month_of(word: str) -> int | None:
    months = enumerate(_MONTHS.split(), 1)
    return next((n for n, starts in months if re.match(starts, word.lower())), None)


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
    try:
        return date(number, int(month), int(day)).toordinal() - _1970
    except ValueError:
        return None


def kind_of(cell: str) -> str | None:
    """'date' for a date with or without a time, 'clock' for a time of day alone, else None."""
    if len(cell) > 64:
        return None
    for pattern, text in _RESPELLINGS:
        cell = re.sub(pattern, text, cell)
    stamp = re.match(_STAMP, cell)
    day = f"{stamp['date']} {stamp['year'] or ''}".strip() if stamp else cell
    if stamp and not day:
        return "clock" if stamp["s"] or len(stamp["m"]) == 2 else None
    return "date" if readings(day) else None


def split(cells: pa.Array) -> tuple[pa.Array, NDArray[np.int64]]:
    """Each cell's date as text, and its nanoseconds from that day's start, less any UTC offset."""
    parts = pc.extract_regex(cells, _STAMP)
    if parts.null_count or re.search(r"\d/\d{4}-|^\d{8}[T_ -]?\d{6}", cells[0].as_py()):
        for pattern, text in _RESPELLINGS:
            cells = pc.replace_substring_regex(cells, pattern, text)
        parts = pc.extract_regex(cells, _STAMP)

    def text_of(field: str) -> pa.Array:
        return pc.utf8_lower(pc.struct_field(parts, field).fill_null(""))

    def number(digits: pa.Array) -> NDArray[np.int64]:
        return np.asarray(pc.cast(pc.utf8_lpad(digits, 1, "0"), pa.int64()))

    hour, minute, second = (number(text_of(field)) for field in "hms")
    half = text_of("half")
    afternoon = np.asarray(pc.equal(half, "p"))
    hour = np.where(np.asarray(pc.equal(half, "")), hour, hour % 12 + 12 * afternoon)
    offset = number(text_of("zh")) * 60 + number(text_of("zm"))
    offset = np.where(np.asarray(pc.equal(text_of("sign"), "-")), -offset, offset)
    zones = text_of("zone").dictionary_encode()
    named = np.array([_ZONE_HOURS.get(zone, 0) * 60 for zone in zones.dictionary.to_pylist()])
    offset = np.where(offset, offset, named[np.asarray(zones.indices)])
    whole = ((hour * 60 + minute - offset) * 60 + second) * UNIT_NS["s"]
    clock = whole + number(pc.utf8_slice_codeunits(pc.utf8_rpad(text_of("f"), 9, "0"), 0, 9))
    if (back := np.sum(np.diff(clock) < 0)) and pc.max(pc.utf8_length(text_of("f"))).as_py() == 3:
        unpadded = whole + number(text_of("f")) * UNIT_NS["ms"]  # as in 7.5, 7.55, 7.105
        clock = unpadded if 4 * np.sum(np.diff(unpadded) < 0) < back else clock
    clock[(minute > 59) | (second > 60)] = NO_TIME
    days = pc.utf8_trim_whitespace(
        pc.binary_join_element_wise(text_of("date"), text_of("year"), " ")
    )
    return pc.if_else(parts.is_valid(), days, cells), clock


def parse(cells: list[str], order: str) -> NDArray[np.datetime64]:
    """Dates such as a labels file's, with NaT for each cell that is none in that order."""
    days, clock = split(pa.array(cells, pa.string()))
    day = np.array([readings(text).get(order, END_DAY) for text in days.to_pylist()])
    valid = (day >= FIRST_DAY) & (day < END_DAY) & (clock != NO_TIME)
    return np.where(valid, day * valid * UNIT_NS["d"] + clock, NO_TIME).view("datetime64[ns]")


def order_in(heading: str) -> str | None:
    """The order that a heading such as `dd-mm-yyyy hh:mm` spells out."""
    found = re.search(r"(?i)\b([dmy])\1*[-./]([dmy])\2*[-./]([dmy])", heading.replace("_", " "))
    order = "".join(found.groups()).lower() if found else None
    return order if order in DATE_ORDERS else None


def choose_order(texts: list[str], rows: int, given: str | None, notes: list[str]) -> str:
    """The one order of year, month and day that suits a file's distinct dates, in file order."""
    days = [readings(text) for text in texts]
    misfits = {order: sum(order not in day for day in days) for order in DATE_ORDERS}
    if given:
        if misfits[given] > min(misfits.values()):
            wrong = next(text for text in texts if given not in readings(text))
            raise UsageError(f"{wrong!r} is no date in the order {given}; change --date-order")
        return given
    fitting = [order for order in DATE_ORDERS if misfits[order] == min(misfits.values())]
    series = {order: tuple(day[order] for day in days if order in day) for order in fitting}
    if len(set(series.values())) == 1:
        return fitting[0]
    example = next(text for text in texts if len(set(readings(text).values())) > 1)
    longest = {
        order: max((abs(b - a) for a, b in pairwise(found)), default=0)
        for order, found in series.items()
    }
    best, second = sorted(fitting, key=lambda order: longest[order])[:2]
    # Up to twelve rows, one a date, may as well be the first of each month.
    if rows > min(len(texts), 12) and longest[best] * 4 < longest[second]:
        reason = "the only order in which they run on without leaps"
    elif "dmy" in fitting and re.match(r"\d+\. ?\d+\. ?\d{4}", example):
        best, reason = "dmy", "as is usual with dots"
    else:
        choices = " or ".join(f"--date-order {order}" for order in fitting)
        raise UsageError(f"cannot tell day from month in dates such as {example!r}; give {choices}")
    notes.append(f"dates such as {example!r} read as {best}, {reason}; --date-order changes that")
    return best
