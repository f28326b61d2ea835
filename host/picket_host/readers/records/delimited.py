"""Delimited text: CSV and its relatives, as loggers and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from picket_host.errors import UsageError
from picket_host.readers import text
from picket_host.readers.cells import dates
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.limits import MAX_LINE_CHARS
from picket_host.readers.options import ReadOptions
from picket_host.readers.records.layout import COMMENT, Row, find_layout, kind_of, padded

TOP_LINES = 2000
_DECLARED = re.compile(r'"?sep=(.)"?\W*')  # Excel's way to name the delimiter
_COMMENT_LINE = re.compile("\n" + COMMENT.pattern)
_SPACES = " "
_NO_DELIMITER = "\x1f"


def read(file: IO[bytes], options: ReadOptions) -> Records:
    notes: list[str] = []
    blocks = text.blocks(file, options.encoding, notes)
    top = next(blocks, "") + next(blocks, "")
    lines = top.split("\n", (options.skip_rows or 0) + TOP_LINES)[options.skip_rows :]
    rest = lines.pop() if len(lines) > TOP_LINES else None
    delimiter = options.delimiter
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        delimiter, lines = delimiter or declared[1], lines[1:]
    lines = _joined_quotes(lines)
    delimiter = delimiter or _find_delimiter(lines, options.decimal)
    rows = [_split(line, delimiter) for line in lines]
    if delimiter == _SPACES:
        rows = _with_spaced_names(lines, rows)
    layout = find_layout(rows, options.header)
    notes += layout.notes
    first = "\n".join(lines[layout.start :] + ([] if rest is None else [rest]))
    parser = _Parser(delimiter, len(layout.names), notes)
    return Records(
        layout.names,
        parser.batches(chain([first], blocks)),
        layout.units,
        notes,
        decimal_hint="," if delimiter in (";", _NO_DELIMITER) else None,
        fills=layout.fills,
    )


def rows(text: str) -> list[Row]:
    """The trimmed cells of a small table, such as a labels file, less blank and comment lines."""
    lines = _joined_quotes(text.split("\n"))
    lines = [line for line in lines if not COMMENT.match(line) and not _DECLARED.fullmatch(line)]
    delimiter = _find_delimiter(lines, None)
    split = ([cell.strip() for cell in _split(line, delimiter)] for line in lines)
    return [row for row in split if any(row)]


def _joined_quotes(lines: list[str]) -> list[str]:
    """Rejoin a quoted cell, such as a heading typed on two lines, that a line break has parted."""
    joined: list[str] = []
    for line in lines:
        unpaired = joined and line.count('"') % 2 and joined[-1].count('"') % 2
        if unpaired and re.search(r'(^|[,;\t])"[^"]*$', joined[-1]):
            joined[-1] += " " + line
        else:
            joined.append(line)
    return joined


def _split(line: str, delimiter: str) -> Row:
    if delimiter == _SPACES:
        if '"' not in line:
            return line.split()
        line = line.strip().replace("\t", " ")
    elif '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    plain = [line for line in lines if line.strip(" \t,;") and not COMMENT.match(line)]
    later = plain[len(plain) // 2 :]
    sample = [line[: MAX_LINE_CHARS // 64] for line in later[:: len(later) // 20 + 1]]

    def share_of_values(delimiter: str) -> float:
        rows = [_split(line, delimiter) for line in sample]
        if 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return 0
        kinds = Counter(kind_of(cell) for row in rows for cell in row[:64])
        return kinds["value"] / max(kinds["value"] + kinds["text"], 1)

    shares = {delimiter: share_of_values(delimiter) for delimiter in "\t;|, "}
    for delimiter in ";\t|":  # these never stand inside a number or a date
        if shares[delimiter] and (shares[delimiter] >= shares[_SPACES] or shares[delimiter] > 0.5):
            return delimiter
    if _one_column_with_commas(plain, later, decimal):
        return _NO_DELIMITER
    if shares[","] or shares[_SPACES]:
        return "," if shares[","] >= shares[_SPACES] else _SPACES
    return next((d for d in ",;\t" if sample and all(d in line for line in sample)), _NO_DELIMITER)


def _one_column_with_commas(plain: list[str], later: list[str], decimal: str | None) -> bool:
    """Whether lines such as `12,5` hold one number each and not two."""
    cells = [line.strip() for line in (later[:-1] if len(later) > 4 else later)]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", cell) for cell in cells):
        return False
    if decimal or not any("," in cell for cell in cells):
        return decimal == ","
    heading = [line for line in plain[:20] if re.search(r"[^\W\deE]", line)]
    if heading and "," in heading[-1]:
        return False
    if any("," not in cell or re.search(r",0\d|[eE]|^-0,", cell) for cell in cells):
        return True
    if heading:
        raise UsageError(
            f"{cells[0]!r} may be one number or two; give --decimal , (one) or --delimiter , (two)"
        )
    return False


def _with_spaced_names(lines: list[str], rows: list[Row]) -> list[Row]:
    """In an aligned table, names such as `Wind speed` are parted by two spaces or more."""
    usual = next((row for row in rows[len(rows) // 2 :] if row), [])
    stamped = "clock" in map(dates.kind_of, usual[:4])  # one name may head a date and a time
    for at, line in enumerate(lines[:100]):
        wide = re.split(r"\s{2,}|\t", line.strip())
        fits = len(wide) in (len(usual), len(usual) - stamped) and '"' not in line
        if fits and kind_of(wide[-1]) == "text" and kind_of(wide[0].split(" ")[0]) != "value":
            rows[at] = wide
    return rows


class _Parser:
    """Lines to columns of text. Arrow takes the regular blocks, and Python the odd ones."""

    def __init__(self, delimiter: str, width: int, notes: list[str]) -> None:
        self._delimiter = delimiter
        self._width = width
        self._notes = notes
        self._comments = 0
        self._overlong = 0
        self._example = ""

    def batches(self, blocks: Iterable[str]) -> Iterator[Batch]:
        rows, empty, before = 0, 0, ""
        for block in blocks:
            whole, _, last = block.rpartition("\n")
            before = whole[-MAX_LINE_CHARS:] or before
            if last.strip() and self._is_cut(last, before.rsplit("\n", 50)[-50:]):
                self._notes.append(f"dropped the last line, which is cut short: {last[:40]!r}")
                block = whole
            if self._width == 1:  # how a missing value is written where there is no delimiter
                block = re.sub(r'(?m)^""$', "nan", block)
            batch = without_empty_rows(self._regular(block) or self._irregular(block))
            rows += len(batch[0])
            if len(batch[0]) < block.count("\n"):
                empty += len(re.findall(r"(?m)^[ \t,;|]*\n", block.rstrip(" \t,;|\n")))
            yield batch
        if self._overlong > max(8, rows / 50):
            raise UsageError(
                f"{self._overlong:,} lines have more than {self._width} columns, such as "
                f"{self._example!r}; check --delimiter and --skip-rows"
            )
        if self._overlong:
            self._notes.append(
                f"skipped {self._overlong} line(s) with too many columns, such as {self._example!r}"
            )
        if empty:
            self._notes.append(f"skipped {empty:,} empty row(s) among the data")
        if self._comments:
            self._notes.append(f"skipped {self._comments:,} comment line(s) among the data")

    def _is_cut(self, last: str, before: list[str]) -> bool:
        """Whether a last line with no line end lacks what every line before it has."""
        cells = _split(last, self._delimiter)
        others = [row for line in before if any(row := _split(line, self._delimiter))]
        others = [row for row in others if kind_of(row[-1]) != "text"] or others
        if not others or COMMENT.match(last):
            return False
        if last.count('"') % 2 or len(cells) < min(map(len, others)):
            return True
        if any(kind_of(row[-1]) != "value" for row in others):
            return False
        decimals = {_decimals(row[-1]) for row in others}
        fixed = len(others) >= 8 and len(decimals) == 1
        broken = not cells[-1].strip(" -+") or re.fullmatch(r"[-\d.]+[eE][-+]?", cells[-1].strip())
        return bool(broken) or (fixed and _decimals(cells[-1]) < min(decimals))

    def _regular(self, block: str) -> Batch | None:
        if any(mark in block for mark in "#%!*/") and _COMMENT_LINE.search("\n" + block):
            return None
        delimiter = self._delimiter
        if delimiter == _SPACES:
            if '"' in block:
                return None
            block = "\n".join(" ".join(line.split()) for line in block.split("\n"))
        elif delimiter + ' "' in block:
            return None
        names = [str(column) for column in range(self._width)]
        data = block.encode()
        try:
            table = arrow_csv.read_csv(
                io.BytesIO(data),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                arrow_csv.ParseOptions(delimiter=delimiter),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        batch = [column.combine_chunks() for column in table.columns]
        # A stray quote would swallow the lines after it.
        if '"' in block and any(pc.any(pc.match_substring(c, "\n")).as_py() for c in batch):
            return None
        return batch

    def _irregular(self, block: str) -> Batch:
        rows = []
        for line in _joined_quotes(block.split("\n")):
            if COMMENT.match(line):
                self._comments += 1
                continue
            row = _split(line, self._delimiter)
            extra = row[self._width :]
            if any(map(str.strip, extra)) and not COMMENT.match(extra[0]):
                self._overlong += 1
                self._example = self._example or line[:60]
            else:
                rows.append(padded(row, self._width))
        return text_columns(rows, self._width)


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](.*)", cell.strip())
    return len(found[1]) if found else 0


def text_columns(rows: list[Row], width: int) -> Batch:
    columns = zip(*rows, strict=True) if rows else [()] * width
    return [pa.array(column, pa.string()) for column in columns]


def without_empty_rows(batch: Batch) -> Batch:
    empty = None
    for column in batch:
        blank = pc.equal(pc.utf8_trim_whitespace(column), "")
        empty = blank if empty is None else pc.and_(empty, blank)
        if not pc.any(empty).as_py():
            return batch
    return [column.filter(pc.invert(empty)) for column in batch]
