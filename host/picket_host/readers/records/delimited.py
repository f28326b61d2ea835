"""Delimited text: CSV and its relatives, as loggers and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from picket_host.errors import UsageError
from picket_host.readers.cells import dates
from picket_host.readers.cells.records import Batch, Records, Tally
from picket_host.readers.limits import MAX_LINE_CHARS
from picket_host.readers.options import ReadOptions
from picket_host.readers.records.layout import COMMENT, Layout, Row, find_layout, kind_of, padded
from picket_host.readers.text import Lines

_MOST_WRAPS = 12
_DECLARED = re.compile(r'"?sep=(.)"?\W*')  # Excel's way to name the delimiter
_COMMENT_LINE = re.compile("\n" + COMMENT.pattern)
SPACES = " "
NO_DELIMITER = "\x1f"


def read(text: Lines, options: ReadOptions) -> Records:
    lines, delimiter = _top(text.top, options)
    rows = [split(line, delimiter) for line in lines]
    if delimiter == SPACES:
        rows = _with_spaced_names(lines, rows)
    layout = find_layout(rows, options.header)
    blocks = Lines(lines, text.rest, text.notes).blocks(layout.start)
    parser = _Parser(delimiter, layout, text.notes)
    records = layout.records(parser.batches(blocks), text.notes)
    records.decimal_hint = "," if delimiter in (";", NO_DELIMITER) else None
    return records


def rows(text: str) -> list[Row]:
    """The cells of a small table, such as a labels file."""
    lines, delimiter = _top(text.split("\n"), ReadOptions(decimal="."))
    return [split(line, delimiter) for line in lines]


def _top(lines: list[str], options: ReadOptions) -> tuple[list[str], str]:
    delimiter = options.delimiter
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        delimiter, lines = delimiter or declared[1], lines[1:]
    lines = _joined_quotes(lines)
    return lines, delimiter or find_delimiter(lines, options.decimal)


def _joined_quotes(lines: list[str]) -> list[str]:
    """Rejoin quoted cells, such as wrapped headings, that line breaks have parted."""
    joined, at = [], 0
    while at < len(lines):
        line, at = lines[at], at + 1
        while line.count('"') % 2 and re.search(r'(^|[,;\t|]) ?"([^"]|"")*$', line):
            ahead = lines[at : at + _MOST_WRAPS]
            n = next((n for n, x in enumerate(ahead) if '"' in x.replace('""', "")), None)
            # A stray quote is never closed, or is followed by rows like its own.
            if n is None or not re.match(r'([^"]|"")*" ?([,;\t|]|$)', ahead[n]):
                break
            like_rows = (re.match(r"[-\d][^a-z]*[,;\t]-?\d", x) for x in ahead[: n + 1])
            if re.match(r"[-\d]", line) and any(like_rows):
                break
            line, at = "\r".join([line, *ahead[: n + 1]]), at + n + 1
        joined.append(line)
    return joined


def split(line: str, delimiter: str) -> Row:
    if delimiter == SPACES:
        if '"' not in line:
            return line.split()
        line = line.strip().replace("\t", " ")
    elif '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def below_header(lines: list[str]) -> list[str]:
    """The later half of the lines, less what is left there of a long header."""
    shapes = [(x[:1].isdigit(), *map(x.count, ",;\t")) for x in lines]
    last = Counter(shapes[-12:]).most_common(1)
    start = shapes.index(last[0][0]) if last and last[0][0][0] and last[0][1] > 3 else 0
    return lines[max(start, len(lines) // 2) :]


def sample_of(lines: list[str]) -> list[str]:
    """Some twenty lines of data."""
    later = below_header([x for x in lines if x.strip(" \t,;") and not COMMENT.match(x)])
    return [line[: MAX_LINE_CHARS // 64] for line in later[:: len(later) // 20 + 1]]


def find_delimiter(lines: list[str], decimal: str | None) -> str:
    sample = sample_of(lines)

    def share_of_values(delimiter: str) -> float:
        rows = [split(line, delimiter) for line in sample]
        if 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return 0
        kinds = Counter(kind_of(cell) for row in rows for cell in row[:64])
        return kinds["value"] / max(kinds["value"] + kinds["text"], 1)

    shares = {delimiter: share_of_values(delimiter) for delimiter in "\t;|, "}
    for delimiter in ";\t|":  # these never stand inside a number or a date
        counts = {line.count(delimiter) for line in sample}
        even = len(counts) == 1 and min(counts) > 1
        if shares[delimiter] and (shares[delimiter] >= min(shares[SPACES], 0.51) or even):
            return delimiter
    if _one_column_with_commas(lines, decimal):
        return NO_DELIMITER
    if shares[","] or shares[SPACES]:
        dated = all(dates.kind_of(line.partition(",")[0]) == "date" for line in sample)
        return "," if shares[","] and (dated or shares[","] >= shares[SPACES]) else SPACES
    return next((d for d in ",;\t" if sample and all(d in line for line in sample)), NO_DELIMITER)


def _one_column_with_commas(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as `12,5` hold one number each and not two."""
    plain = [line for line in lines if line.strip(" \t,;") and not COMMENT.match(line)]
    later = plain[len(plain) // 2 :]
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
    """In an aligned table, names such as `Wind speed` are parted by two spaces, or by place."""
    sample = [line for line in sample_of(lines) if '"' not in line]
    spans = [[word.span() for word in re.finditer(r"\S+", line)] for line in sample]
    usual = next((row for row in rows[len(rows) // 2 :] if row and not COMMENT.match(row[0])), [])
    spans = [found for found in spans if len(found) == len(usual)]
    places = [(min(a for a, _ in x), max(b for _, b in x)) for x in zip(*spans, strict=True)]
    aligned = len(spans) > 2 and all(a[1] < b[0] for a, b in pairwise(places))
    stamped = "clock" in map(dates.kind_of, usual[:4])  # one name may head a date and a time
    for at, line in enumerate(lines[: len(lines) // 2 + 1]):
        row = rows[at]
        if not row or '"' in line or kind_of(row[0]) == "value" or COMMENT.match(line):
            continue
        wide = re.split(r"\s{2,}|\t", line.strip())
        if len(wide) in (len(usual), len(usual) - stamped) and kind_of(wide[-1]) == "text":
            rows[at] = wide
        elif aligned and len(row) != len(usual) and "value" not in map(kind_of, row) and wide[1:]:
            rows[at] = _by_place(line, places) or row
    return rows


def _by_place(line: str, places: list[tuple[int, int]]) -> Row | None:
    """Each word over the column that it overlaps most, if each phrase overlaps one."""
    cells = [""] * len(places)
    for phrase in re.finditer(r"\S+( \S+)*", line.rstrip(" |")):
        if not any(a < phrase.end() and phrase.start() < b for a, b in places):
            return None
        for word in re.finditer(r"\S+", phrase[0]):
            start, end = (phrase.start() + edge for edge in word.span())
            overlaps = [min(b, end) - max(a, start) for a, b in places]
            cells[overlaps.index(max(overlaps))] += " " + word[0]
    return [cell.strip() for cell in cells]


class _Parser:
    """Lines to columns of text. Arrow takes the regular blocks, and Python the odd ones."""

    def __init__(self, delimiter: str, layout: Layout, notes: list[str]) -> None:
        self._keys = pa.array(layout.keys, pa.string())
        self._names = [name.strip() for name in layout.names]
        self._delimiter = delimiter
        self._width = len(layout.names)
        self._notes = notes
        self._comments = Tally("skipped {} comment line(s) among the data")
        self._overlong = Tally("skipped {} line(s) with too many columns, such as {!r}")

    def batches(self, blocks: Iterable[str]) -> Iterator[Batch]:
        rows, before = 0, ""
        again = Tally("skipped {} line(s) that repeat the header")
        empty = Tally("skipped {} empty row(s) among the data")
        for block in blocks:
            whole, _, last = block.rpartition("\n")
            before = whole[-MAX_LINE_CHARS:] or before
            if last.strip() and self._is_cut(last, before.rsplit("\n", 50)[-50:]):
                self._notes.append(f"dropped the last line, which is cut short: {last[:40]!r}")
                block = whole
            if self._width == 1:  # how a missing value is written where there is no delimiter
                block = re.sub(r'(?m)^""$', "nan", block)
            batch = without_empty_rows(self._regular(block) or self._irregular(block))
            self._check_headings(batch)
            if len(self._keys) and pc.any(repeated := pc.is_in(batch[0], self._keys)).as_py():
                again.count += pc.sum(repeated).as_py()
                batch = [column.filter(pc.invert(repeated)) for column in batch]
            rows += len(batch[0])
            if len(batch[0]) < block.count("\n"):
                empty.count += len(re.findall(r"(?m)^[ \t,;|]*\n", block.rstrip(" \t,;|\n")))
            yield batch
        if self._overlong.count > max(8, rows / 50):
            raise UsageError(
                f"{self._overlong.count:,} lines have more than {self._width} columns, such as "
                f"{self._overlong.example!r}; check --delimiter and --skip-rows"
            )
        for tally in (self._overlong, again, empty, self._comments):
            self._notes += tally.notes()

    def _check_headings(self, batch: Batch) -> None:
        """Files that were joined may not have their columns in one order."""
        names = {name for name in self._names if kind_of(name) == "text"}
        again = pc.is_in(batch[0], pa.array(names, pa.string()))
        columns = [x.filter(again)[:100].to_pylist() for x in batch if pc.any(again).as_py()]
        for row in ([cell.strip() for cell in row] for row in zip(*columns, strict=True)):
            if sum(a != b and a in names for a, b in zip(row, self._names, strict=True)) > 1:
                raise UsageError(
                    f"its columns change order at {self._delimiter.join(row)[:60]!r}; "
                    "save each part as a file"
                )

    def _is_cut(self, last: str, before: list[str]) -> bool:
        """Whether a last line with no line end lacks what every line before it has."""
        cells = split(last, self._delimiter)
        others = [row for line in before if any(row := split(line, self._delimiter))]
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
        if delimiter == SPACES:
            if '"' in block:
                return None
            block = "\n".join(" ".join(line.split()) for line in block.split("\n"))
        elif delimiter + ' "' in block:
            return None
        names = [str(column) for column in range(self._width)]
        data = block.encode()
        reading = arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=len(data) + 1
        )
        as_text = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
        try:
            parsing = arrow_csv.ParseOptions(delimiter=delimiter)
            table = arrow_csv.read_csv(io.BytesIO(data), reading, parsing, as_text)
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
                self._comments.add()
                continue
            row = split(line, self._delimiter)
            extra = row[self._width :]
            if any(map(str.strip, extra)) and not COMMENT.match(extra[0]):
                self._overlong.add(line[:60])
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
