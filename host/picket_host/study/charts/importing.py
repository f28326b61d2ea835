"""Gathers charts from recordings, from files of a board's charts, and from a board."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from picket.chart import MAGIC
from picket_host import durations, readers
from picket_host.errors import UsageError
from picket_host.output import note
from picket_host.plan import periods
from picket_host.recording import Recording
from picket_host.study.charts import cutting, wire
from picket_host.study.charts.chart import Chart, Signal
from picket_host.study.charts.database import Database, period_text

_BOARD_FILE = "picket-charts"


@dataclass(frozen=True)
class Importer:
    database: Database
    period: str | None = None
    harmonics: int = 30
    step: float = 0.5
    prefix: str = ""
    context: dict[str, Any] = field(default_factory=dict)

    def from_file(self, name: str, options: readers.ReadOptions) -> Iterable[Chart]:
        if Path(name).is_file():
            with open(name, "rb") as file:
                start = file.read(4096)
            if start.startswith(MAGIC + b"\x01") or wire.read(start)[0]:
                return self.from_bytes(Path(name).read_bytes(), name)
        recording = readers.read(name, options)
        for text in recording.notes:
            note(f"{name}: {text}")
        return self.from_recording(recording)

    def from_board(self, name: str | None, port: str | None) -> list[Chart]:
        from picket_host.board import Board
        from picket_host.board.link import files
        from picket_host.field.fetch import visit

        def copy(board: Board) -> list[bytes]:
            paths = (f"{_BOARD_FILE}.old", _BOARD_FILE)
            return [board.repl.read_file(path) for path in paths if files.exists(board.repl, path)]

        kept = visit(name, port, copy, restart=bool(port))
        if not kept:
            raise UsageError("the board has no charts yet: its main.py must call picket.chart.keep")
        return self.from_bytes(b"".join(kept), "the board")

    def from_bytes(self, data: bytes, where: str) -> list[Chart]:
        charts, stray = wire.read(data, prefix=self.prefix, step=self.step)
        if stray:
            note(f"{where}: {stray:,} bytes are damaged, or from a later Picket, and were skipped")
        return [replace(chart, context=chart.context | self.context) for chart in charts]

    def from_recording(self, recording: Recording) -> Iterator[Chart]:
        names = [self.prefix + channel for channel in recording.channels]
        period, clock = self._period_of(recording, names), cutting.clock_of(recording)
        skipped: Counter[str] = Counter()
        yield from cutting.charts(
            recording,
            [Signal(name, period, clock) for name in names],
            harmonics=self.harmonics,
            step=self.step,
            context=self.context,
            skipped=skipped,
        )
        if skipped:
            note(
                f"{recording.name}: left out {skipped.total():,} charts of periods that are less "
                f"than {cutting.LEAST_COVERAGE:.0%} covered"
            )

    def _period_of(self, recording: Recording, names: list[str]) -> float:
        """In seconds, or in rows where there is no clock."""
        cadence, clock = recording.cadence_s, cutting.clock_of(recording)
        if self.period is not None:
            return float(
                f"{durations.exact_samples('--period', self.period, cadence) * (cadence or 1):.12g}"
            )
        if known := next(filter(None, map(self.database.signal, names)), None):
            return known.period
        samples = periods.find(recording)
        if samples is None:
            raise UsageError(
                f"{recording.name}: nothing repeats three times: give --period, as in 1d or 5400"
            )
        period = float(f"{samples * (cadence or 1):.9g}")
        note(f"{recording.name}: found a period of {period_text(Signal('', period, clock))}")
        return period
