"""JSON Lines: an object or an array a line. Also one JSON array of rows, and `x=1 y=2` lines."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

import pyarrow as pa

from picket_host.errors import UsageError
from picket_host.readers import text
from picket_host.readers.cells.columns import listed
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.limits import MAX_COLUMNS
from picket_host.readers.options import ReadOptions
from picket_host.readers.records import printed
from picket_host.recording import chunk_rows

_NAMING_ROWS = 1000
_MAX_DOCUMENT_CHARS = 32 << 20
_ONE_DOCUMENT = re.compile(r"\s*(\[\s*[\[{]|[\[{][ \t]*\n|\{[^\n]*[\[{][ \t]*\n)")
_OPENING = re.compile(r"[\[{]")


def read(file: IO[bytes], options: ReadOptions) -> Records:
    notes: list[str] = []
    documents = _documents(text.blocks(file, options.encoding, notes), notes)
    top = list(islice(documents, _NAMING_ROWS))
    if len(top) == 1:
        top = _rows_inside(top[0])
    rows = (dict(printed.flattened(row)) for row in chain(top, documents))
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
    skipped, example = 0, ""
    blocks = iter(blocks)
    first = next(blocks, "")
    if _ONE_DOCUMENT.match(first):
        yield from _whole(chain([first], blocks))
        return
    for block in chain([first], blocks):
        for line in filter(None, map(str.strip, block.split("\n"))):
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                row = printed.fields(line) if re.match(r"[{(\[]|\w+ *[:=]", line) else None
            if isinstance(row, dict | list):
                yield row
            else:
                skipped, example = skipped + 1, example or line[:40]
    if skipped:
        notes.append(f"skipped {skipped:,} line(s) that hold no row, such as {example!r}")


def _whole(blocks: Iterable[str]) -> Iterator[Any]:
    whole = ""
    for block in blocks:
        whole += block
        if len(whole) > _MAX_DOCUMENT_CHARS:
            raise UsageError("one JSON document of this size cannot be streamed; save JSON Lines")
    decoder, at = json.JSONDecoder(strict=False), 0
    while opening := _OPENING.search(whole, at):
        try:
            document, at = decoder.raw_decode(whole, opening.start())
        except (ValueError, RecursionError) as error:
            raise UsageError(f"it is not valid JSON: {error}") from None
        yield document


def _rows_inside(document: Any) -> list[Any]:
    """The rows of a file that is one document: a list of them, or a mapping of whole columns."""
    if isinstance(document, list):
        return document
    lists = {key: value for key, value in document.items() if isinstance(value, list) and value}
    if document and all(isinstance(column, dict) for column in document.values()):
        index = next(iter(document.values()))  # as pandas saves a frame: column, then row
        label = "time" if all(len(i) >= 12 for i in index) else "index"
        return [
            {label: i} | {key: column.get(i) for key, column in document.items()} for i in index
        ]
    if not lists:
        return [document]
    longest = max(lists.values(), key=len)
    if isinstance(longest[0], dict):
        return longest
    columns = {key: value for key, value in lists.items() if len(value) == len(longest)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _column(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):  # numbers and text in one column
        texts = [None if cell is None else str(cell).encode(errors="replace") for cell in cells]
        return pa.array(texts, pa.string())
