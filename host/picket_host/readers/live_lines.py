"""Turning the lines that a board prints into the rows of a CSV file, as they arrive."""

import csv
import re
from collections import Counter
from datetime import datetime
from typing import IO, Any

from picket_host import output
from picket_host.errors import UsageError
from picket_host.readers.cells import numbers
from picket_host.readers.limits import MAX_COLUMNS, MAX_LINE_CHARS
from picket_host.readers.records import printed

_SETTLE_LINES = 16  # boot messages hold numbers too, so the columns are judged from several lines
_SETTLE_S = 5
_SHOWN_LINES = 40
_ESCAPES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b-\x1f]")
Sample = tuple[datetime, dict[str, Any]]


class Capture:
    """Writes and flushes each row at once, so that a crash or a pulled cable loses none."""

    def __init__(self, file: IO[str], names: list[str] | None, most_rows: int | None) -> None:
        self.rows = 0
        self.skipped = 0
        self.names = names or []
        self._file = file
        self._writer = csv.writer(file, lineterminator="\n")
        self._most_rows = most_rows
        self._partial = b""
        self._in_mid_line = False
        self._headings: dict[int, list[str]] = {}
        self._waiting: list[Sample] = []
        self._keys: list[str] = []

    @property
    def full(self) -> bool:
        return self._most_rows is not None and self.rows >= self._most_rows

    def join_mid_line(self) -> None:
        """The next bytes may be the tail of a line, and half a number is still a number."""
        self._in_mid_line = True

    def feed(self, data: bytes, now: datetime) -> None:
        *lines, self._partial = re.split(rb"[\r\n]", self._partial + data)
        if len(self._partial) > MAX_LINE_CHARS:
            raise UsageError("the board prints no line ends; print one sample a line")
        if lines and self._in_mid_line:
            lines, self._in_mid_line = lines[1:], False
        for line in lines:
            if (text := _ESCAPES.sub("", line.decode(errors="replace")).strip()) and not self.full:
                self._take(text, now)
        waiting = self._waiting
        if len(waiting) >= 3 and (now - waiting[0][0]).total_seconds() > _SETTLE_S:
            self.settle()
        self._file.flush()

    def settle(self) -> None:
        """Fix the columns, and write the rows that waited for that."""
        if not self._waiting:
            return
        later = [tuple(cells) for _, cells in self._waiting[len(self._waiting) // 2 :]]
        usual = Counter(reversed(later)).most_common(1)[0][0]
        named = (key for keys in later if not _nameless(keys) for key in keys)
        self._keys = list(usual if _nameless(usual) else dict.fromkeys(named))[:MAX_COLUMNS]
        width = len(self._keys)
        if self.names and len(self.names) != width:
            output.note(
                f"--names is not used: it gives {len(self.names)}, the board prints {width}"
            )
            self.names = []
        plain = self._headings.get(width) or [f"value{at}" for at in range(width)]
        self.names = self.names or (plain if _nameless(usual) else self._keys)
        self._writer.writerow(["host_time", *map(_cell, self.names)])
        waiting, self._waiting = self._waiting, []
        for now, cells in waiting:
            self._write(now, cells)

    def _take(self, line: str, now: datetime) -> None:
        cells = printed.fields(line)
        if cells is None:
            heading = printed.split(line.lstrip("# "))
            if not self._keys and all(0 < len(name) <= 40 for name in heading):
                self._headings[len(heading)] = heading
            self._skip(line)
        elif self._keys:
            self._write(now, cells)
        else:
            self._waiting.append((now, cells))
            if len(self._waiting) >= min(_SETTLE_LINES, max(self._most_rows or _SETTLE_LINES, 3)):
                self.settle()

    def _write(self, now: datetime, cells: dict[str, Any]) -> None:
        fits = list(cells) == self._keys if _nameless(self._keys) else cells.keys() & self._keys
        if not fits:
            self._skip(" ".join(map(str, cells.values())))
        elif not self.full:
            stamp = now.isoformat(timespec="milliseconds").replace("+00:00", "Z")
            self._writer.writerow([stamp, *(_cell(cells.get(key)) for key in self._keys)])
            self.rows += 1

    def _skip(self, line: str) -> None:
        self.skipped += 1
        if self.skipped <= _SHOWN_LINES:
            output.note(f"board: {line[:200]}")


def _nameless(keys: tuple[str, ...] | list[str]) -> bool:
    return keys[0].startswith("[")


def _cell(value: Any) -> str:
    text = "" if value is None else output.printable(str(value))
    return text if numbers.is_number(text) else output.csv_text(text)
