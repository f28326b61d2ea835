"""Finding the names, the units and the first row of data among the top rows of a sheet or file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from picket_host.errors import UsageError
from picket_host.readers.cells import dates, numbers
from picket_host.readers.limits import MAX_COLUMNS

COMMENT = re.compile(r"[ \t]*(#(?!N/A|[A-Z/0]+[!?])|%|//|!|\*\s*[A-Za-z*])")
_UNIT = re.compile(
    r"[\[(].*[\])]|[-%1]|°.*|deg.{0,8}|.{1,6}/.{1,6}|units?|utc|ts|rn|smp|avg|min|max|sec|volts?"
    r"|[kmµunhc]?(s|m|g|v|a|w|t|pa|hz|bar)|[ck]|rpm|ppm|dbm?|lux|psi|counts?|yyyy.*|hh:mm.*",
    re.IGNORECASE,
)
_DECLARES_FILL = re.compile(r"(?i)missing|fill[ _]?val|no[ _]?data[ _]?val")
Row = list[str]


@dataclass
class Layout:
    start: int  # the first row of data
    names: list[str]
    units: list[str] | None
    fills: tuple[float, ...]
    notes: list[str]


@lru_cache(maxsize=1 << 14)
def kind_of(cell: str) -> str:
    """'value' for a number or a time, 'missing', or 'text'."""
    cell = cell.strip()
    if numbers.is_missing(cell):
        return "missing"
    return "value" if numbers.is_number(cell) or dates.kind_of(cell) else "text"


def is_comment(row: Row) -> bool:
    return bool(row) and COMMENT.match(row[0]) is not None


def find_layout(rows: list[Row], header: bool | None) -> Layout:
    """Judge by the rows further down what a row of data looks like, then find the first."""
    filled = [i for i, row in enumerate(rows) if any(map(str.strip, row))]
    plain = [i for i in filled if not is_comment(rows[i])]
    if not plain:
        raise UsageError("it has no rows of data")
    if max(len(rows[i]) for i in plain) > MAX_COLUMNS:
        raise UsageError(f"it is over the limit of {MAX_COLUMNS:,} columns; a row is one sample")
    later = plain[len(plain) // 2 :]
    body = [rows[i] for i in later[:: len(later) // 40 + 1]]
    body = [row for row in body if "value" in map(kind_of, row)] or body
    width = Counter(map(len, body)).most_common(1)[0][0]
    valued = [
        column
        for column in range(width)
        if (kinds := Counter(kind_of(row[column]) for row in body if column < len(row)))["value"]
        > kinds["text"]
    ]
    start = _first_data_row(rows, plain, valued) if header is None else plain[0] + header
    above = [i for i in filled if i < start and re.search(r"[^-=_+|#\s]", "".join(rows[i]))]
    if header is None:
        at = _heading_row(rows, above, width, valued)
    else:
        at = plain[0] if header else None
    names = [] if at is None else _uncommented(rows[at], width)
    names = _aligned(names, body[0], width)
    width = max(width, len(names))
    below = [i for i in above if at is not None and i > at]
    units = _uncommented(rows[below[0]], width) if below else []
    has_units = bool(below) and width - 1 <= len(units) <= width
    skipped = [i for i in above if i != at and not (has_units and i == below[0])]
    fills = _declared_fills([" ".join(rows[i]) for i in skipped])
    notes = []
    if skipped:
        first = " ".join(rows[skipped[0]]).strip()[:40]
        notes.append(f"skipped {len(skipped)} line(s) above the data, from {first!r}")
    if header is None and 2 * list(map(kind_of, names)).count("value") > width:
        notes.append("the first row is taken for names, numbers and all; --no-header changes that")
    if fills:
        notes.append("the header declares as missing: " + ", ".join(f"{x:g}" for x in fills))
    units = [re.sub(r"^[\[(](.*)[\])]$", r"\1", unit.strip()) for unit in units]
    return Layout(
        start, padded(names, width), padded(units, width) if has_units else None, fills, notes
    )


def padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def _first_data_row(rows: list[Row], plain: list[int], valued: list[int]) -> int:
    if not valued:
        return plain[0] + 1

    def kinds(i: int) -> list[str]:
        return [kind_of(rows[i][c]) if c < len(rows[i]) else "absent" for c in valued]

    def is_data(i: int) -> bool:
        found = kinds(i)
        return found[0] != "text" and 2 * found.count("value") > len(found)

    def is_poor_data(n: int) -> bool:
        """Whether a row just above the data belongs to it, despite missing or garbled cells."""
        found = kinds(plain[n])
        if not any(cell.strip("- ") for cell in rows[plain[n]]) or (n == 0 and "absent" in found):
            return False
        return "text" not in found or (
            found[0] == "value" and 2 * found.count("text") <= len(found)
        )

    at = next((n for n, i in enumerate(plain) if is_data(i)), len(plain) // 2)
    while at and is_poor_data(at - 1):
        at -= 1
    if at == 0 and len(plain) > 1 and _numbers_its_columns(rows[plain[0]], rows[plain[1]]):
        at = 1
    return plain[at]


def _numbers_its_columns(first: Row, second: Row) -> bool:
    """Whether the first row is the 0, 1, 2... that pandas writes over columns with no names."""
    cells = first[1:] if first[0] == "" else first
    if cells != [str(i) for i in range(len(cells))]:
        return False
    fractions = any(re.search(r"[.,]\d", cell) for cell in second[-len(cells) :][:1])
    return first[0] == "" or len(cells) > 3 or (len(cells) > 1 and fractions)


def _heading_row(rows: list[Row], above: list[int], width: int, valued: list[int]) -> int | None:
    def wordiness(i: int) -> int:
        cells = {cell.strip() for cell in _uncommented(rows[i], width)}
        return sum(kind_of(cell) == "text" and not _UNIT.fullmatch(cell) for cell in cells)

    def fits(i: int) -> bool:
        cells = _uncommented(rows[i], width)
        named = sum(bool(cell.strip()) for cell in cells)
        if is_comment(rows[i]):
            return i in above[-2:] and len(cells) == width and (width > 1 or " " not in cells[0])
        return len(cells) >= max(valued, default=0) and 2 * named >= len(valued)

    # A Campbell file opens with the logger's particulars, which can be as wide as its table.
    candidates = [i for i in above[-4:] if fits(i) and rows[i][0] != "TOA5"]
    candidates = [i for i in candidates if not is_comment(rows[i])] or candidates
    if candidates and is_comment(rows[candidates[-1]]) and 2 * wordiness(candidates[-1]) > width:
        return candidates[-1]  # comments above it are prose, or the top of a heading in tiers
    exact = [i for i in candidates if len(_uncommented(rows[i], width)) == width]
    return max(exact or candidates, key=lambda i: (wordiness(i), i), default=None)


def _uncommented(row: Row, width: int) -> Row:
    if is_comment(row):
        first = row[0].lstrip("#%/!* \t")
        row = [first, *row[1:]] if first else row if len(row) == width else row[1:]
    while len(row) > width and not row[-1].strip():
        row = row[:-1]
    return row


def _aligned(names: Row, data: Row, width: int) -> Row:
    """Make up for a heading that is one name short."""
    if len(names) != width - 1 or len(data) < 2 or not data[-1].strip():
        return names
    kinds = [dates.kind_of(cell.strip()) for cell in data]
    for at in range(len(kinds) - 1):
        if kinds[at : at + 2] == ["date", "clock"]:  # one name over a stamp that a space parts
            return [*names[: at + 1], "", *names[at + 1 :]]
    return ["", *names] if names and not kinds[0] else names  # R gives row names no heading


def _declared_fills(lines: list[str]) -> tuple[float, ...]:
    """Numbers such as -9999 on a line that speaks of missing data; a count of them is not one."""
    found = [
        text
        for line in lines
        if (said := _DECLARES_FILL.search(line))
        for text in re.findall(r"(?<![\w.-])-?\d+\.?\d*(?:[eE][-+]?\d+)?", line[said.end() :])
    ]
    return tuple(dict.fromkeys(float(x) for x in found if x[0] == "-" or x.startswith("999")))
