"""Excel workbooks. Cells become text, so that a sheet follows the same rules as its CSV."""

import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import IO, Any

from picket_host.errors import UsageError, need, suggest
from picket_host.readers.cells.columns import listed
from picket_host.readers.cells.records import Batch, Records
from picket_host.readers.options import ReadOptions
from picket_host.readers.records.delimited import text_columns, without_empty_rows
from picket_host.readers.records.layout import Row, find_layout, is_comment, kind_of, padded
from picket_host.readers.text import TOP_LINES
from picket_host.recording import chunk_rows


def read(file: IO[bytes], options: ReadOptions) -> Records:
    book = _opened(file)
    sheet = _choose_sheet(book.worksheets, options.sheet)
    rows = islice(_rows(sheet), options.skip_rows, None)
    top = list(islice(rows, TOP_LINES))
    used = [at for row in top for at, cell in enumerate(row) if cell]
    left, right = min(used, default=0), max(used, default=0) + 1
    top = [padded(row, right)[left:] for row in top]
    layout = find_layout(top, options.header)
    if len(book.worksheets) > 1 and options.sheet is None:
        others = listed([other.title for other in book.worksheets if other is not sheet])
        layout.notes.append(f"read the sheet {sheet.title!r}, not {others}; --sheet changes that")
    width = len(layout.names)
    every = chain(top[layout.start :], (row[left:] for row in rows))
    data = (padded(row, width) for row in every if not is_comment(row))

    def batches() -> Iterator[Batch]:
        while part := list(islice(data, chunk_rows(width))):
            yield without_empty_rows(text_columns(part, width))

    return layout.records(batches(), [])


def rows(file: IO[bytes]) -> list[Row]:
    """The cells of a small workbook's first sheet, such as a labels file's."""
    return list(_rows(_opened(file).worksheets[0]))


def _opened(file: IO[bytes]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        return need("openpyxl", extra="formats").load_workbook(file, read_only=True, data_only=True)


def _choose_sheet(sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:  # a cover sheet often comes before the data
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        return max(visible, key=_rows_of_values)
    if str(wanted) in titles:
        return sheets[titles.index(str(wanted))]
    if str(wanted).isdecimal() and int(wanted) < len(sheets):
        return sheets[int(wanted)]
    raise UsageError(f"it has no sheet {wanted!r}; {suggest(str(wanted), titles)}")


def _rows_of_values(sheet: Any) -> int:
    """How many of a sheet's top rows hold a value, counting no further than a table's worth."""
    return min(sum("value" in map(kind_of, row[:20]) for row in islice(_rows(sheet), 100)), 30)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs store a wrong size
    return ([_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True))


def _text(cell: Any) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else str(cell).strip().replace("\n", "\r")
