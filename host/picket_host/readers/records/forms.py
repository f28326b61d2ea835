"""Which form a text has. Each recogniser takes the lines, or passes them on."""

from typing import IO

from picket_host.readers import text
from picket_host.readers.cells.records import Records
from picket_host.readers.options import ReadOptions
from picket_host.readers.records import delimited, logs, stamps


def read(file: IO[bytes], options: ReadOptions) -> Records:
    lines = text.lines(file, options.encoding, options.skip_rows or 0)
    return logs.read(lines, options) or delimited.read(stamps.as_column(lines, options), options)
