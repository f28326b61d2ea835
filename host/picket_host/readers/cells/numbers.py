"""Cells to numbers, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells.units import NAMES, UNITS

# These patterns run under both Python's `re` and Arrow's RE2.
_MISSING = (
    r"(?i)^(|[-+]?nan|na|n/a|n\.a\.|nat|null|none|nil|missing|[-+]?inf(inity)?|[-–—?*.]+"
    r"|#n/a|#[a-z/0]+[!?]|<na>|\\n)$"
)
_GROUPING = "[ '’]"
_SUFFIXED = r"^(?P<number>.*[\d.])\s?(?P<unit>[^\d\s.,+-]\S{0,9})$"
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_REWRITES = (
    (r'^(?:="(.*)"|\'(.*?)\'?)$', r"\1\2"),  # a spreadsheet's ways to keep a cell as typed
    ("^[−–]", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
    (r"^([-+]?)[€$£¥]\s?", r"\1"),
    (r"^(\d{4,} \d|\d+ \d{4})", r"_\1"),  # two numbers, not thousands
    (r"(\d)" + _GROUPING + r"(\d\d\d)", r"\1\2"),
    (r"(\d)" + _GROUPING + r"(\d\d\d)", r"\1\2"),  # again: matches do not overlap
    (r"(\d)[dD]([-+]\d+)$", r"\1e\2"),  # Fortran
    (r"([VA]) ([AD]C)$", r"\1\2"),
    (r"(?i)^true$", "1"),
    (r"(?i)^false$", "0"),
)
# Apart from the rest, since above the data such words are headings.
_SWITCHES = ((r"(?i)^(on|yes)$", "1"), (r"(?i)^(off|no)$", "0"))
_COMPILED = [(re.compile(pattern), text) for pattern, text in _REWRITES]
_ANY_MARK = re.compile(r"[-+]?(\d+|\d{1,3}([.,]\d{3})+|(?=[.,]\d))([.,]\d*)?([eE][-+]?\d+)?")
_HEX = r"^0[xX][0-9a-fA-F]{1,13}$"
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def is_missing(cell: str) -> bool:
    return re.match(_MISSING, cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(
        _ANY_MARK.fullmatch(cell) or _ANY_MARK.fullmatch(_tidy(cell)) or re.match(_HEX, cell)
    )


def _tidy(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell)
    for pattern, text in _COMPILED:
        cell = pattern.sub(text, cell)
    suffixed = re.match(_SUFFIXED, cell)
    return suffixed["number"] if suffixed and suffixed["unit"] in UNITS else cell


def blank(column: pa.Array) -> NDArray[np.bool_]:
    """Which cells of a text column are empty, or say that they are."""
    found = pc.match_substring_regex(pc.utf8_trim_whitespace(column), _MISSING)
    return np.asarray(found.fill_null(True))


def decimal_mark(columns: Iterable[pa.Array], hint: str | None) -> str:
    """The mark that the cells prove. `1,234` proves nothing, so it needs the hint or the user."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for column in filter(is_text, columns):
        marked = column.filter(pc.match_substring(column, ","))[:200].to_pylist()
        for cell in marked + column[:50].drop_null().to_pylist():
            number = _tidy(cell.strip())
            marks = re.findall("[.,]", number)
            if not marks or not _ANY_MARK.fullmatch(number):
                continue
            if _EITHER.fullmatch(number):
                doubtful = cell if marks == [","] else doubtful
            elif marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
            else:
                votes["." if marks[-1] == "," else ","] += 1
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    if doubtful and hint is None:
        raise UsageError(
            f"the comma in {doubtful!r} may mark decimals or thousands; "
            "give --decimal , or --decimal ."
        )
    return hint if doubtful and hint else "."


def holds_lists(column: pa.Array) -> bool:
    """Whether cells such as `117,119,118` are several like readings, and not one in thousands."""
    marked = column.filter(pc.match_substring(column, ",")).to_pylist() if is_text(column) else []
    lists = [cell.split(",") for cell in marked if re.fullmatch(r"\d{1,9}(,\d{1,9}){2,}", cell)]
    alike = sum(len(x) > 4 or max(map(int, x)) <= 1.5 * min(map(int, x)) for x in lists)
    return alike > 0.8 * len(marked)


def dotted_thousands(column: pa.Array) -> str | None:
    """A cell such as `1.234`, if the column has only its like and others such as `987`."""
    cells = column[:200].drop_null().to_pylist() if is_text(column) else []
    dotted = [cell for cell in cells if _EITHER.fullmatch(cell)]
    hundreds = sum(bool(re.fullmatch(r"[1-9]\d\d", cell)) for cell in cells)
    return dotted[0] if dotted and hundreds and len(dotted) + hundreds == len(cells) else None


class Parsed(NamedTuple):
    values: NDArray[np.float64]  # NaN where there is none
    unreadable: NDArray[np.bool_]  # the cells that hold text that is no number
    units: pa.Array | None = None  # what follows each number, if anything follows any


def to_floats(column: pa.Array, decimal: str) -> Parsed:
    unreadable = np.zeros(len(column), bool)
    if not is_text(column):
        try:
            return Parsed(_floats(column), unreadable)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return Parsed(np.full(len(column), np.nan), np.asarray(column.is_valid()))
    if decimal == ".":
        with suppress(pa.ArrowInvalid):  # most columns need no tidying
            return Parsed(_floats(column), unreadable)
    cells = pc.utf8_trim_whitespace(column)
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        if decimal == ".":
            return Parsed(_floats(cells), unreadable)
        if not pc.any(pc.match_substring(cells, ".")).as_py():
            return Parsed(_floats(pc.replace_substring(cells, ",", ".")), unreadable)
    except pa.ArrowInvalid:
        pass
    values, units = _spelled_out(cells.cast(pa.string()), decimal)
    return Parsed(values, np.isnan(values) & ~blank(column), units)


def _floats(column: pa.Array) -> NDArray[np.float64]:
    return np.asarray(pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _spelled_out(cells: pa.Array, decimal: str) -> tuple[NDArray[np.float64], pa.Array | None]:
    if decimal == ".":  # most often a few odd cells among plain ones: spare those the rewrites
        plain = pc.match_substring_regex(cells, _PLAIN).fill_null(False)
    else:
        plain = pa.array(np.zeros(len(cells), bool))
    values = _floats(pc.if_else(plain, cells, None)).copy()
    odd = pc.utf8_normalize(cells.filter(pc.invert(plain)), "NFKC")  # such as full-width digits
    for pattern, text in _REWRITES + _SWITCHES:
        odd = pc.replace_substring_regex(odd, pattern, text)
    parts = pc.extract_regex(odd, _SUFFIXED)
    suffixed = pc.is_in(pc.struct_field(parts, "unit"), NAMES)
    odd = pc.if_else(suffixed, pc.struct_field(parts, "number"), odd)
    thousands = "," if decimal == "." else "."
    grouped = (
        rf"^[-+]?[1-9]\d{{0,2}}([{thousands}]\d{{2,3}})*[{thousands}]\d{{3}}([{decimal}]\d*)?$"
    )
    ungrouped = pc.replace_substring(odd, thousands, "")
    odd = pc.if_else(pc.match_substring_regex(odd, grouped), ungrouped, odd)
    odd = pc.replace_substring(odd, decimal, ".")
    repaired = _floats(pc.if_else(pc.match_substring_regex(odd, _PLAIN), odd, None)).copy()
    values[~np.asarray(plain)] = repaired
    hexadecimal = pc.match_substring_regex(cells, _HEX).fill_null(False)
    values[np.asarray(hexadecimal)] = [int(h, 16) for h in cells.filter(hexadecimal).to_pylist()]
    suffixed = pc.and_(suffixed, pa.array(np.isfinite(repaired)))
    if not pc.any(suffixed).as_py():
        return values, None
    written = pc.if_else(suffixed, pc.struct_field(parts, "unit"), "")
    return values, pc.replace_with_mask(pa.repeat("", len(cells)), pc.invert(plain), written)


def leading(cell: object) -> float:
    """The number that a cell starts with, or NaN."""
    found = re.match(_PLAIN[:-1], str(cell))
    return float(found[0]) if found else np.nan


def spellings(fills: Iterable[float]) -> NDArray[np.float64]:
    """Each value as it is, and as it comes out of a float32 column."""
    exact = np.array(list(fills), np.float64)
    with np.errstate(over="ignore"):
        return np.union1d(exact, exact.astype(np.float32))
