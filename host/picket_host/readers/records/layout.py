"""Finding the names, the units and the first row of data among the top rows of a sheet or file."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from picket_host.errors import UsageError
from picket_host.readers.cells import dates, header, numbers
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.limits import MAX_COLUMNS

COMMENT = re.compile(
    r"[ \t]*(#(?!N/A|[A-Z/0]+[!?])|%|//|!|\*\s*[A-Za-z*<]|;( +[A-Za-z][^;\n]{12}|-{3}|END|$))"
)
_UNIT = re.compile(
    r"[\[(][^@]*[\])]|[-%1]|°.*|deg.{0,8}|.{1,6}/.{1,6}|units?|utc|ts|rn|smp|avg|min|max|sec(onds?)?"
    r"|[kmµunhc]?(s|m|g|v|a|w|t|pa|hz|bar)|[ck]|rpm|ppm|dbm?|lux|psi|counts?|yyyy.*|dd-mm.*|hh:mm.*"
    r"|volt(s|age)?|amp(ere)?s?|watts?|sequence|\w+ since .*",
    re.IGNORECASE,
)
_ROW_OF_UNITS = re.compile(r"(?i)\W*(y_|v|vertical |channel )?units?(_label)?\W*")
_ROW_OF_NAMES = re.compile(r"(?i)\W*(trace|channel|signal) ?(name|title)s?\W*")
TIME_NAME = re.compile(r"(?i)time|date|year|stamp|epoch|utc|zeit|datum|^t$")
_NUMBERS = re.compile(r"[-+]?\d.*[\s,;][-+]?\d")
Row = list[str]


@dataclass
class Layout:
    start: int  # the first row of data
    names: list[str]
    units: list[str]
    about: list[str]  # the other lines above the data
    notes: list[str]
    keys: list[str] = field(default_factory=list)  # their first cells, should they come again
    hidden: list[int] = field(default_factory=list)  # columns that hold settings, not samples

    def records(self, batches: Iterable[Batch], notes: list[str]) -> Records:
        shown = [at for at in range(len(self.names)) if at not in self.hidden]
        notes += self.notes
        if fills := header.fills_in(self.about):
            notes.append("the header declares as missing: " + ", ".join(f"{x:g}" for x in fills))
        return Records(
            [self.names[at] for at in shown],
            ([batch[at] for at in shown] for batch in batches),
            [self.units[at] for at in shown],
            notes,
            self.about,
            fills=fills,
            start=header.start_in(self.about) if "LabVIEW" in "".join(self.about[:1]) else None,
        )


@lru_cache(maxsize=1 << 14)
def kind_of(cell: str) -> str:
    """'value' for a number or a time, 'missing', or 'text'."""
    cell = cell.strip()
    if numbers.is_missing(cell):
        return "missing"
    return "value" if numbers.is_number(cell) or dates.kind_of(cell) else "text"


def is_comment(row: Row) -> bool:
    return bool(row) and COMMENT.match(row[0]) is not None


def padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


class _Body:
    """What a row of data looks like, judged by the rows further down."""

    def __init__(self, later: list[Row]) -> None:
        rows = later[:: len(later) // 40 + 1]
        rows = [row for row in rows if "value" in map(kind_of, row)] or rows
        widths = Counter(map(len, rows))
        self.width = width = max(widths, key=lambda n: widths[n] * (n if widths[n] > 2 else 1))
        self.rows = rows = rows[list(map(len, rows)).index(width) :]  # a header may be long
        kinds = [Counter(kind_of(row[c]) for row in rows if c < len(row)) for c in range(width)]
        self.valued = [c for c in range(width) if kinds[c]["value"] > kinds[c]["text"]]
        usual = [row for row in rows if len(row) == width]
        self.blank = [c for c in range(width) if not any(row[c].strip() for row in usual)]
        self.shortest = min(map(len, rows))
        self._least_used = min(map(used, rows))
        self.stamped = [
            c for c in self.valued[:2] if all(_is_stamp(row[c]) for row in rows if c < len(row))
        ]

    def kinds(self, row: Row) -> list[str]:
        return [kind_of(row[c]) if c < len(row) else "absent" for c in self.valued]

    def is_setting(self, row: Row) -> bool:
        """Whether a row with numbers is a header's, as `Samples 64 64` or a station's place is."""
        keyed = self.blank[:1] == [0] and kind_of(row[0]) == "text"
        undated = any(numbers.is_number(row[c].strip()) for c in self.stamped if c < len(row))
        words = {row[c] for c in self.valued if c < len(row) and row[c].replace(" ", "").isalpha()}
        keyed = keyed or sum(kind_of(word) == "text" for word in words) > 1
        return keyed or undated or used(row) < self._least_used / 2 < self.shortest


def _is_stamp(cell: str) -> bool:
    return kind_of(cell) == "value" and not numbers.is_number(cell.strip())


def used(row: Row) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell.strip()), default=0)


def find_layout(rows: list[Row], headed: bool | None) -> Layout:
    filled = [i for i, row in enumerate(rows) if any(map(str.strip, row))]
    plain = [i for i in filled if not is_comment(rows[i])]
    if not plain:
        raise UsageError("it has no rows of data")
    if max(len(rows[i]) for i in plain) > MAX_COLUMNS:
        raise UsageError(f"it is over the limit of {MAX_COLUMNS:,} columns; a row is one sample")
    body = _Body([rows[i] for i in plain[len(plain) // 2 :]])
    first = next((i for i in plain[:8] if set(body.kinds(rows[i])) == {"value"}), plain[0])
    if headed is None and (beside := _header_beside(rows, first, body)):
        return beside
    start = _first_data_row(rows, plain, body) if headed is None else plain[0] + headed
    above = [i for i in filled if i < start and re.search(r"[^-=_+|#\s]", "".join(rows[i]))]
    notes: list[str] = []
    at = _heading_row(rows, above, body) if headed is None else plain[0] if headed else None
    names = [] if at is None else _aligned(_uncommented(rows[at], body.width), body)
    names = ["" if _ROW_OF_NAMES.fullmatch(name) else name for name in names[:1]] + names[1:]
    names = names or header.names_in([" ".join(rows[i]) for i in above], body.width)
    width = max(body.width, len(names))
    if names and len(names) <= max(body.valued, default=0) and names[0]:
        notes.append(f"the heading is short, so it names the first {len(names)} columns only")
    if headed is None and 2 * list(map(kind_of, names)).count("value") > width:
        notes.append("the first row is taken for names, numbers and all; --no-header changes that")
    under, units = _units(rows, above, at, body, width)
    skipped = [i for i in above if i not in (at, under)]
    about = [" ".join(rows[i]).strip() for i in skipped]
    if about:
        notes.append(f"skipped {len(skipped)} line(s) above the data, from {about[0][:40]!r}")
    if sum(bool(_NUMBERS.match(line)) for line in about) > sum(i >= start for i in plain):
        notes.append("more numbers were skipped than read; check --delimiter and --skip-rows")
    about += [name for name in names if "=" in name]
    for upper, lower in pairwise(above[-4:]):  # settings may stand in columns too
        about += map(" ".join, zip(rows[upper], rows[lower], strict=False))
    keys = {rows[i][0] for i in above if not is_comment(rows[i]) and kind_of(rows[i][0]) == "text"}
    keys = keys if 0 in body.valued + body.blank else set()
    layout = Layout(start, padded(names, width), units, about, notes, sorted(keys))
    for column, name in enumerate(layout.names):  # a long heading, with its unit on the last line
        if wrapped := re.fullmatch(r"(.*\r.*)\r\s*[\[(](.{1,12})[\])]\s*", name, re.DOTALL):
            layout.names[column], layout.units[column] = wrapped.groups()
    return layout


def _first_data_row(rows: list[Row], plain: list[int], body: _Body) -> int:
    if not body.valued:
        return plain[0] + 1

    def is_data(row: Row) -> bool:
        found = body.kinds(row)
        whole = len(row) >= body.shortest or "absent" not in found
        return whole and found[0] != "text" and 2 * found.count("value") > len(found)

    def is_poor_data(n: int) -> bool:
        """Whether a row just above the data belongs to it, despite missing or garbled cells."""
        row = rows[plain[n]]
        found = body.kinds(row)
        if not any(cell.strip("- ") for cell in row):
            return False
        if "absent" in found and len(row) < body.shortest:
            over = rows[plain[n - 1]] if n else []
            if len(over) < body.width or "value" in map(kind_of, over) or 3 * len(row) < len(over):
                return False
        elif body.is_setting(row) and (n == 0 or len(row) != body.width or row[0].strip()):
            return bool(body.stamped) and _is_stamp(row[body.stamped[0]])
        garbled = found[0] == "value" and 2 * found.count("text") <= len(found)
        return "text" not in found or garbled

    data = [is_data(rows[i]) and not body.is_setting(rows[i]) for i in plain[:400]]
    anywhere = (n for n, i in enumerate(plain) if is_data(rows[i]))
    at = data.index(True) if True in data else next(anywhere, len(plain) // 2)
    # A header's own rows of numbers end at the heading, which has not come before them.
    wordy = [n for n in range(min(len(plain) // 2, 200)) if _is_heading(rows[plain[n]], body)]
    if wordy and wordy[0] > at and sum(data[: wordy[0]]) <= 8 and True in data[wordy[0] :]:
        again = rows[plain[wordy[0]]] in [rows[i] for i in plain[wordy[0] + 1 :]]
        at = at if again else data.index(True, wordy[0])
    while at and is_poor_data(at - 1):
        at -= 1
    if at == 0 and len(plain) > 1 and _numbers_its_columns(rows[plain[0]], rows[plain[1]]):
        at = 1
    return plain[at]


def _is_heading(row: Row, body: _Body) -> bool:
    return len(body.valued) > 1 and len(row) == body.width and set(body.kinds(row)) == {"text"}


def _numbers_its_columns(first: Row, second: Row) -> bool:
    """Whether the first row is the 0, 1, 2... that pandas writes over columns with no names."""
    cells = first[1:] if first[0] == "" else first
    if cells != [str(i) for i in range(len(cells))]:
        return False
    fractions = any(re.search(r"[.,]\d", cell) for cell in second[-len(cells) :][:1])
    return first[0] == "" or len(cells) > 3 or (len(cells) > 1 and fractions)


def _heading_row(rows: list[Row], above: list[int], body: _Body) -> int | None:
    width, valued = body.width, body.valued

    def wordiness(i: int) -> int:
        cells = {cell.strip() for cell in _uncommented(rows[i], width)}
        return sum(kind_of(cell) == "text" and not _UNIT.fullmatch(cell) for cell in cells)

    def fits(i: int) -> bool:
        cells = _uncommented(rows[i], width)
        if is_comment(rows[i]):
            return i in above[-2:] and len(cells) == width and (width > 1 or " " not in cells[0])
        named = sum(bool(cell.strip()) for cell in cells)
        worded = wordiness(i) > 0 or len(cells) == width
        return worded and len(cells) >= max(valued, default=0) and 2 * named >= len(valued)

    # A Campbell file opens with the logger's particulars, which can be as wide as its table.
    candidates = [i for i in above[-4:] if fits(i) and rows[i][0] != "TOA5"]
    candidates = [i for i in candidates if not is_comment(rows[i])] or candidates
    if candidates and is_comment(rows[candidates[-1]]) and 2 * wordiness(candidates[-1]) > width:
        return candidates[-1]  # comments above it are prose, or the top of a heading in tiers
    if titled := [i for i in above if _ROW_OF_NAMES.fullmatch(rows[i][0]) and fits(i)]:
        return titled[-1]
    if not candidates and above and not is_comment(last := rows[above[-1]]):
        short = used(last) > (1 if TIME_NAME.match(last[0]) else max(2, len(valued) / 2))
        return above[-1] if short and "value" not in map(kind_of, last) else None
    if candidates and candidates[-1] == above[-1] and _is_heading_proper(rows[above[-1]], body):
        settings = all("value" in body.kinds(rows[i]) for i in candidates[:-1])
        settings |= len(above) > 2 and "value" in map(kind_of, rows[above[-2]])
        if settings and wordiness(above[-1]):
            return above[-1]
    exact = [i for i in candidates if len(_aligned(_uncommented(rows[i], width), body)) == width]
    return max(exact or candidates, key=lambda i: (wordiness(i), i), default=None)


def _is_heading_proper(row: Row, body: _Body) -> bool:
    return set(body.kinds(row)) == {"text"} and 2 * _unit_count(row) < len(row)


def _unit_count(row: Row) -> int:
    return sum(bool(_UNIT.fullmatch(cell.strip())) for cell in row)


def _units(
    rows: list[Row], above: list[int], heading: int | None, body: _Body, width: int
) -> tuple[int | None, Row]:
    """The row of units: one under the names, or one that says so in its first cell."""
    below = {
        i: row
        for i in above
        if heading is not None
        and i > heading
        and body.width - 1 <= len(row := _uncommented(rows[i], width)) <= width
    }
    at = next((i for i in below if _unit_count(below[i])), next(iter(below), None))
    units = [] if at is None else _aligned(below[at], body)
    for i in above:
        wide = len(rows[i]) >= body.width > 1
        if not units and i != heading and wide and _ROW_OF_UNITS.fullmatch(rows[i][0]):
            at, units = i, ["", *rows[i][1:]]
    return at, padded([re.sub(r"^[\[(](.*)[\])]$", r"\1", unit.strip()) for unit in units], width)


def _header_beside(rows: list[Row], first: int, body: _Body) -> Layout | None:
    """An oscilloscope's settings, in columns of their own to the left of each time and trace."""
    top = [padded(row, body.width + 5) for row in rows[first : first + 30]]
    lefts = [
        c
        for c in body.blank
        if c + 1 in body.blank
        and sum(kind_of(row[c]) == "text" for row in top) > 1
        and any(kind_of(row[c]) == "text" and kind_of(row[c + 1]) == "value" for row in top)
    ]
    if not lefts or set(body.kinds(top[0])) != {"value"} or not top[0][lefts[0]]:
        return None
    layout = Layout(first, [""] * body.width, [""] * body.width, [], [])
    for left in lefts:
        said = {row[left].strip().lower(): row[left + 1].strip() for row in top}
        layout.about += [" ".join(row[left : left + 3]) for row in top]
        layout.hidden += [left, left + 1, *([left + 2] if left + 2 in body.blank else [])]
        right = min([*(x for x in lefts if x > left), left + 6])
        own = [c for c in body.valued if left < c < right]
        if len(own) == 2:
            layout.names[own[0]], layout.names[own[1]] = "time", said.get("source", "")
            layout.units[own[0]] = said.get("horizontal units", "s")
            layout.units[own[1]] = said.get("vertical units", "")
    layout.notes.append(f"skipped the settings beside the data, from {layout.about[0][:40]!r}")
    return layout


def _uncommented(row: Row, width: int) -> Row:
    if is_comment(row):
        first = row[0].lstrip("#%/!*; \t")
        row = [first, *row[1:]] if first else row if len(row) == width else row[1:]
    while len(row) > width and not row[-1].strip(" |"):
        row = row[:-1]
    return row


def _aligned(names: Row, body: _Body) -> Row:
    """Make up for a heading that is one name short."""
    data = body.rows[0]
    whole = len(data) == body.width and (data[-1].strip() or body.stamped[:1] == [0])
    if not names or len(names) != used(data) - 1 or not whole:
        return names
    kinds = [dates.kind_of(cell.strip()) for cell in data]
    for at in range(len(kinds) - 1):
        if kinds[at : at + 2] == ["date", "clock"]:  # one name over a stamp that a space parts
            return [*names[: at + 1], "", *names[at + 1 :]]
    # R gives row names no heading, and a terminal gives its stamps none.
    title = len(names) == 1 and " " in names[0]
    return names if title or (TIME_NAME.search(names[0]) and kinds[0]) else ["", *names]
