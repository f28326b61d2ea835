"""The SQLite file of charts. Every command is one transaction."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from picket_host.errors import UsageError, suggest
from picket_host.study.charts.chart import Chart, Complexes, Signal, start_text

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"Pckt", "big")
_SCHEMA = (
    """CREATE TABLE signals (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, period REAL NOT NULL, clock TEXT NOT NULL
    )""",
    # What searches read is kept apart from the bulky details, so that a scan is short.
    """CREATE TABLE charts (
        id INTEGER PRIMARY KEY, signal INTEGER NOT NULL REFERENCES signals, start REAL NOT NULL,
        source TEXT NOT NULL, samples INTEGER NOT NULL, coefficients BLOB NOT NULL,
        label TEXT, class TEXT, UNIQUE (signal, start, source)
    )""",
    """CREATE TABLE details (
        chart INTEGER PRIMARY KEY REFERENCES charts, coverage REAL NOT NULL,
        statistics TEXT NOT NULL, blocks TEXT NOT NULL, peaks TEXT NOT NULL, context TEXT NOT NULL
    )""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)


class Entry(NamedTuple):
    id: int
    signal: Signal
    start: float
    label: str | None  # given by the user
    predicted: str | None

    def as_dict(self) -> dict[str, Any]:
        start = start_text(self.start, self.signal.clock)
        where = {"id": self.id, "signal": self.signal.name, "start": start}
        return where | {"label": self.label, "class": self.predicted}


@contextmanager
def opened(path: Path, *, write: bool = False, create: bool = False) -> Iterator["Database"]:
    if not create and not path.is_file():
        raise UsageError(f"there is no chart database {path}: see picket charts add, or give --db")
    try:
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            _check_or_create(connection, path, create)
            _check_rows(connection, path)
            yield Database(connection)
            connection.execute("COMMIT")
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise UsageError(
            f"cannot use the chart database {path}: {error}; it is unchanged"
        ) from None


def _check_or_create(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    [(ours, version, tables)] = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    )
    if not tables and not ours:
        if not create:
            raise UsageError(f"{path} holds no charts: add some with picket charts add")
        for statement in _SCHEMA:
            connection.execute(statement)
    elif ours != _APPLICATION_ID:
        raise UsageError(f"{path} is another program's database: give another --db")
    elif version != VERSION:
        raise UsageError(
            f"{path} has version {version}, and this Picket reads {VERSION}: update Picket"
        )


def _check_rows(connection: sqlite3.Connection, path: Path) -> None:
    damaged = connection.execute(
        "SELECT id FROM charts WHERE typeof(coefficients) != 'blob' OR length(coefficients) % 16"
        " OR length(coefficients) < 32 OR typeof(start) != 'real' OR typeof(samples) != 'integer'"
        " OR id NOT IN (SELECT chart FROM details) OR signal NOT IN (SELECT id FROM signals"
        " WHERE typeof(period) = 'real' AND period > 0 AND clock IN ('date', 'seconds', 'rows'))"
    ).fetchone()
    if damaged:
        raise UsageError(
            f"the chart database {path} is damaged: part of chart {damaged[0]} is missing; "
            "restore a copy, or add the recordings to a new --db"
        )


class Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute
        self._many = connection.executemany
        rows = self._sql("SELECT id, name, period, clock FROM signals ORDER BY id")
        self._signals = {key: Signal(*rest) for key, *rest in rows}
        self._keys = {signal.name: key for key, signal in self._signals.items()}

    def signal(self, name: str) -> Signal | None:
        return self._signals[self._keys[name]] if name in self._keys else None

    def signals(self, names: Sequence[str] = ()) -> list[Signal]:
        for name in names:
            if name not in self._keys:
                raise UsageError(f"no signal {name!r} in the database: {suggest(name, self._keys)}")
        return [s for s in self._signals.values() if not names or s.name in names]

    def add(self, charts: Iterable[Chart]) -> Counter[str]:
        """Count those `added`, `completed` by more samples, `unchanged` or `conflicting`."""
        return Counter(self._add(chart) for chart in charts)

    def _add(self, chart: Chart) -> str:
        key = self._key_of(chart.signal), chart.start, chart.source
        blob = chart.coefficients.astype("<c16").tobytes()
        old = self._sql(
            "SELECT id, samples, coefficients FROM charts"
            " WHERE (signal, start, source) = (?, ?, ?)",
            key,
        ).fetchone()
        if old is None:
            number = self._sql(
                "INSERT INTO charts (signal, start, source, samples, coefficients)"
                " VALUES (?, ?, ?, ?, ?)",
                (*key, chart.samples, blob),
            ).lastrowid
        elif chart.samples > old[1]:
            number = old[0]
            self._sql(
                "UPDATE charts SET samples = ?, coefficients = ?, class = NULL WHERE id = ?",
                (chart.samples, blob, number),
            )
        else:
            theirs = np.frombuffer(old[2], "<c16")[: len(chart.coefficients)]
            same = (
                np.abs(chart.coefficients[: len(theirs)] - theirs).max()
                <= 1e-6 * np.abs(theirs).max()
            )
            return "unchanged" if same or chart.samples < old[1] else "conflicting"
        details = (chart.statistics, chart.blocks, chart.peaks, chart.context)
        self._sql(
            "REPLACE INTO details VALUES (?, ?, ?, ?, ?, ?)",
            (
                number,
                chart.coverage,
                *(json.dumps(part, separators=(",", ":")) for part in details),
            ),
        )
        return "added" if old is None else "completed"

    def _key_of(self, signal: Signal) -> int:
        if signal.name not in self._keys:
            key = self._sql(
                "INSERT INTO signals (name, period, clock) VALUES (?, ?, ?)", signal
            ).lastrowid
            assert key is not None
            self._keys[signal.name], self._signals[key] = key, signal
        known = self._signals[self._keys[signal.name]]
        if known.clock != signal.clock or abs(known.period / signal.period - 1) > 1e-4:
            raise UsageError(
                f"signal {signal.name!r} is stored with a period of {period_text(known)}, not "
                f"{period_text(signal)}: keep these apart with --prefix or another --db"
            )
        return self._keys[signal.name]

    def entries(self, signals: Sequence[Signal]) -> list[Entry]:
        """Signal after signal, each in the order of time."""
        return [
            Entry(number, signal, start, label, predicted)
            for signal in signals
            for number, start, label, predicted in self._sql(
                "SELECT id, start, label, class FROM charts WHERE signal = ? ORDER BY start, id",
                (self._keys[signal.name],),
            )
        ]

    def entry(self, number: int) -> Entry:
        row = self._sql(
            "SELECT signal, start, label, class FROM charts WHERE id = ?", (number,)
        ).fetchone()
        if row is None:
            raise UsageError(f"there is no chart {number}: see picket charts list")
        return Entry(number, self._signals[row[0]], *row[1:])

    def coefficients(self, signals: Sequence[Signal]) -> tuple[list[int], Complexes]:
        """The charts' numbers, and a row of coefficients for each, padded with zeros."""
        keys = json.dumps([self._keys[signal.name] for signal in signals])
        rows = self._sql(
            "SELECT id, coefficients FROM charts WHERE signal IN (SELECT value FROM json_each(?))",
            (keys,),
        ).fetchall()
        rows.sort()
        width = max((len(blob) for _, blob in rows), default=32)
        table = np.frombuffer(b"".join(blob.ljust(width, b"\0") for _, blob in rows), "<c16")
        return [number for number, _ in rows], table.reshape(len(rows), width // 16)

    def chart(self, number: int) -> Chart:
        entry = self.entry(number)
        source, samples, blob, coverage, *details = self._sql(
            "SELECT source, samples, coefficients, coverage, statistics, blocks, peaks, context"
            " FROM charts JOIN details ON chart = id WHERE id = ?",
            (number,),
        ).fetchone()
        coefficients = np.frombuffer(blob, "<c16").copy()
        parts = [json.loads(text) for text in details]
        return Chart(entry.signal, entry.start, source, samples, coverage, coefficients, *parts)

    def set_labels(self, labels: dict[int, str | None]) -> None:
        self._many(
            "UPDATE charts SET label = ?, class = NULL WHERE id = ?",
            [(v, k) for k, v in labels.items()],
        )

    def set_classes(self, classes: dict[int, str]) -> None:
        self._many("UPDATE charts SET class = ? WHERE id = ?", [(v, k) for k, v in classes.items()])


def period_text(signal: Signal) -> str:
    unit = {"rows": "rows", "seconds": "s, undated", "date": "s"}[signal.clock]
    return f"{signal.period:.9g} {unit}"
