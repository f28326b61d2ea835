"""JSON: a row a line, or one document with a table somewhere inside it."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import IO, Any

import pyarrow as pa

from picket_host.errors import UsageError
from picket_host.readers import text
from picket_host.readers.cells import numbers
from picket_host.readers.cells.columns import listed
from picket_host.readers.cells.records import Batch, Records, Tally
from picket_host.readers.limits import MAX_COLUMNS, MAX_DOCUMENT_CHARS
from picket_host.readers.options import ReadOptions
from picket_host.readers.records import printed
from picket_host.readers.records.layout import TIME_NAME, kind_of
from picket_host.recording import chunk_rows

NO_ROW = "skipped {} line(s) that hold no row, such as {!r}"
_NAMING_ROWS = 1000
_ONE_DOCUMENT = re.compile(r"\s*(\[\s*[\[{]|[\[{][ \t]*\n|\{[^\n]*[\[{][ \t]*\n|\{[^\n]*\} ?\{\")")
_OPENING = re.compile(r"[\[{]")
_NAME_KEYS = ("name", "label", "id", "title", "text", "key")
_UNIT_KEYS = ("units", "unit")


def read(file: IO[bytes], options: ReadOptions) -> Records:
    notes: list[str] = []
    documents = _documents(text.blocks(file, options.encoding, notes, MAX_DOCUMENT_CHARS), notes)
    top = list(islice(documents, _NAMING_ROWS))
    search = _Search()
    try:
        rows = search.rows(top[0]) if len(top) == 1 else _headed(chain(top, documents))
    except RecursionError:
        raise UsageError("its JSON is nested too deeply to be a table") from None
    records = from_rows((dict(printed.flattened(x)) for row in rows for x in _batch(row)), notes)
    records.units = [search.units.get(name, "") for name in records.names]
    records.about = search.about
    if search.unread:
        notes.append(f"left out the numbers under {listed(search.unread)}; save them apart")
    return records


def from_rows(rows: Iterator[dict[str, Any]], notes: list[str]) -> Records:
    """Records from rows of named cells, of which the first thousand name the columns."""
    head = list(islice(rows, _NAMING_ROWS))
    keys = dict.fromkeys(key for row in head for key in row)
    if len(keys) > MAX_COLUMNS:
        raise UsageError(f"it is over the limit of {MAX_COLUMNS:,} columns; a row is one sample")

    def batches() -> Iterator[Batch]:
        late: set[str] = set()
        every = chain(head, rows)
        while part := list(islice(every, chunk_rows(8 * len(keys)))):
            if not late:
                late = {key for row in part for key in row if key not in keys}
            yield [_column([row.get(key) for row in part]) for key in keys]
        if late:
            notes.append(f"left out {listed(sorted(late))}: not in the first {_NAMING_ROWS} rows")

    names = ["" if re.fullmatch(r"\[\d+\]", key) else key for key in keys]
    return Records(names, batches(), notes=notes)


def _documents(blocks: Iterable[str], notes: list[str]) -> Iterator[Any]:
    """Each line's row. A file whose first row runs over several lines is parsed as a whole."""
    skipped = Tally(NO_ROW)
    blocks = iter(blocks)
    first = next(blocks, "")
    if _ONE_DOCUMENT.match(first):
        yield from _whole(chain([first], blocks))
        return
    for block in chain([first], blocks):
        for line in filter(None, map(str.strip, block.split("\n"))):
            if (row := printed.parsed(line.rstrip(","))) is not None:
                yield row
            else:
                skipped.add(line[:40])
    notes += skipped.notes()


def _whole(blocks: Iterable[str]) -> Iterator[Any]:
    whole = ""
    for block in blocks:
        whole += block
        if len(whole) > MAX_DOCUMENT_CHARS:
            raise UsageError(
                f"one JSON document is over the limit of {MAX_DOCUMENT_CHARS >> 20} MB; "
                "save JSON Lines, a row a line"
            )
    decoder, at = json.JSONDecoder(strict=False), 0
    while opening := _OPENING.search(whole, at):
        try:
            document, at = decoder.raw_decode(whole, opening.start())
        except (ValueError, RecursionError) as error:
            raise UsageError(f"it is not valid JSON: {error}") from None
        yield document


def _headed(rows: Iterable[Any]) -> Iterator[Any]:
    """Rows that are arrays take their names from a first row of words."""
    rows = iter(rows)
    for first in rows:
        if isinstance(first, list) and first and all(map(_is_word, first)):
            return (_named(first, row) for row in rows)
        return chain([first], rows)
    return rows


def _batch(row: Any) -> list[Any]:
    """A row's samples: itself, or a list inside it of objects that each have their time."""
    for key, part in row.items() if isinstance(row, dict) else ():
        objects = type(part) is list and part and all(type(item) is dict for item in part)
        if objects and any(
            name == "ts" or TIME_NAME.match(name) for name in part[0] if name != "t"
        ):
            return [{k: x for k, x in row.items() if k != key} | item for item in part]
    return [row]


def _named(names: list[Any], row: Any) -> Any:
    return dict(zip(names, row, strict=False)) if isinstance(row, list) else row


class _Search:
    """Finds the table in a document, and what is said of it on the way there."""

    def __init__(self) -> None:
        self.about: list[str] = []
        self.units: dict[str, str] = {}
        self.unread: list[str] = []
        self._headings: dict[int, list[str]] = {}

    def rows(self, node: Any) -> list[Any]:
        if isinstance(node, dict):
            return self._in_mapping(node)
        if node and min(map(_length, node[:8])) > len(node) and _holds_series(node):
            return self._joined({_title(item) or str(at): item for at, item in enumerate(node)})
        width = len(node[0]) if node and isinstance(node[0], list) else 0
        if names := self._headings.get(width):
            return [_named(names, row) for row in node]
        if (names := self._headings.get(len(node))) and width > len(node):  # a list a channel
            return [_named(names, list(row)) for row in zip_longest(*node)]
        return list(_headed(node))

    def _in_mapping(self, node: dict[str, Any]) -> list[Any]:
        self._listen(node)
        parts = {key: part for key, part in node.items() if isinstance(part, dict | list) and part}
        if len(node) > 1 and all(kind_of(key) == "value" for key in islice(node, 20)):
            clock = "time" if all(len(key) >= 8 for key in node) else "index"
            if all(isinstance(x, list) and x and isinstance(x[0], dict) for x in node.values()):
                return list(chain(*node.values()))  # a list of rows for each day
            return [{clock: key} | _as_row(row) for key, row in node.items()]
        shapes = {tuple(x) if isinstance(x, dict) else () for x in islice(node.values(), 20)}
        if len(node) > max(_length(node), 3) and len(shapes) == 1 and min(shapes):
            return list(node.values())  # rows under keys of their own
        if not parts:
            return [node]
        lengths = {key: _length(part) for key, part in parts.items()}
        counts = {key: _numbers(part) for key, part in parts.items()}
        best = max(parts, key=lambda key: (counts[key], lengths[key]))
        main: Any = parts[best]
        rows: list[Any]
        if isinstance(main, list) and not isinstance(main[0], dict | list):
            taken, rows = set(), [{} for _ in main]
        else:
            series = {
                key: part
                for key, part in parts.items()
                if _is_series(part) == _is_series(main) != "" and 4 * lengths[key] > lengths[best]
                and (isinstance(part, dict) or counts[key] >= lengths[key] / 2)
            }  # fmt: skip
            rows = self._joined(series) if len(series) > 1 else self.rows(main)
            taken = {best, *series}
        for key, part in parts.items():  # whole columns, such as the times, beside the rest
            column = isinstance(part, list) and len(part) == len(rows) and key not in taken
            if column and part is not self._headings.get(len(_as_row(rows[0]))):
                rows = [_as_row(row) | {key: cell} for row, cell in zip(rows, part, strict=True)]
                taken.add(key)
        left = [key for key in parts if key not in taken and counts[key]]
        self.unread += left if sum(map(counts.__getitem__, left)) > max(len(rows) / 2, 16) else []
        return rows

    def _joined(self, series: dict[str, Any]) -> list[Any]:
        """Several series as one table: side by side if they have one index, else as a long one."""
        tables = {name: [_as_row(row) for row in self.rows(part)] for name, part in series.items()}
        firsts = [rows[0] for rows in tables.values() if rows]
        if len(tables) == 1:
            return next(iter(tables.values()))
        if all(len(row) == 1 for row in firsts):
            columns = [[next(iter(row.values())) for row in rows] for rows in tables.values()]
            return [dict(zip(tables, row, strict=True)) for row in zip_longest(*columns)]
        for index in ("time", "index"):
            if all(list(row) == [index, "value"] for row in firsts):
                merged: dict[Any, dict[str, Any]] = {}
                for name, rows in tables.items():
                    for row in rows:
                        cells = merged.setdefault(str(row.get(index)), {index: row.get(index)})
                        cells[name] = row.get("value")
                if len(merged) == max(map(len, tables.values())):
                    return list(merged.values())
        own = any(name.isdecimal() for name in tables) and all(map(_title, firsts))
        keys = {name: {} if own else {"series": re.sub(r"^(?=\d+$)", "#", name)} for name in tables}
        return [row | keys[name] for name, rows in tables.items() for row in rows]

    def _listen(self, node: dict[str, Any]) -> None:
        for key, part in node.items():
            if isinstance(part, list) and part:
                titles = [item if _is_word(item) else _title(item) for item in part[:MAX_COLUMNS]]
                if all(titles) and not (_UNIT_KEYS[1] in key and len(part) in self._headings):
                    self._headings[len(part)] = part if part == titles else titles
                    for title, item in zip(titles, part, strict=False):
                        said = [item.get(k) for k in _UNIT_KEYS] if isinstance(item, dict) else []
                        self.units[title] = next((x for x in said if isinstance(x, str)), "")
            elif isinstance(part, dict) and "unit" in key.lower():
                self.units |= {name: str(unit) for name, unit in part.items()}
            elif isinstance(part, dict) and _length(part) < 4:
                self.about += [f"{name} {cell}" for name, cell in printed.flattened(part)]
            elif not isinstance(part, dict):
                self.about.append(f"{key} {part}")


def _is_series(part: Any) -> str:
    """The form in which the part holds its own times, if it does."""
    if isinstance(part, dict):
        return "mapping" if _length(part) > 1 else ""
    first = part[0][0] if isinstance(part[0], list) and len(part[0]) == 2 else None
    timed = first is not None and (isinstance(first, str) or numbers.leading(first) > 1e9)
    return "objects" if isinstance(part[0], dict) else "pairs" if timed else ""


def _holds_series(items: list[Any]) -> bool:
    """Whether a few long items are series, and not a few samples of a spectrum."""
    first = items[0]
    if isinstance(first, list):
        return isinstance(first[0], dict | list)
    inner = max(first.values(), key=_length) if isinstance(first, dict) else None
    nested = isinstance(inner, dict) or (
        isinstance(inner, list) and isinstance(inner[0], dict | list)
    )
    return nested or len(items) == 1 or len({_title(item) for item in items} - {""}) == len(items)


def _title(item: Any) -> str:
    if not isinstance(item, dict):
        return ""
    flat = {k: v for k, v in item.items() if not isinstance(v, list) and _length(v) < 4}
    words = {key: cell for key, cell in printed.flattened(flat) if _is_word(cell)}
    words = {key: word for key, word in words.items() if key not in _UNIT_KEYS}
    named = [words[key] for key in _NAME_KEYS if key in words]
    return named[0] if named else ".".join(list(words.values())[:3])


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and kind_of(cell) == "text"


def _as_row(row: Any) -> dict[str, Any]:
    if isinstance(row, list):
        return {f"[{at}]": cell for at, cell in enumerate(row)}
    return row if isinstance(row, dict) else {"value": row}


def _length(node: Any) -> int:
    """The most rows that a table inside the node could have."""
    if isinstance(node, list):
        return max([len(node), *map(_length, node[:4])])
    if not isinstance(node, dict) or not node:
        return 0
    keyed = len(node) if kind_of(next(iter(node))) == "value" else 0
    return max([keyed, *map(_length, islice(node.values(), 64))])


def _numbers(node: Any) -> float:
    """About how many numbers and times the node holds."""
    if isinstance(node, dict | list):
        items = list(islice(node.values() if isinstance(node, dict) else node, 64))
        return sum(map(_numbers, items)) * len(node) / max(len(items), 1)
    return node is not None and kind_of(str(node)) == "value"


def _column(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):  # numbers and text in one column
        texts = [None if cell is None else str(cell).encode(errors="replace") for cell in cells]
        return pa.array(texts, pa.string())
