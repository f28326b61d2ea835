"""The board's results, or the float models', with no board."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from picket_host.board import open_board
from picket_host.board.protocol import Engine
from picket_host.errors import BoardError
from picket_host.output import progress
from picket_host.plan import planner
from picket_host.plan.batching import batches
from picket_host.plan.compiled import CompiledTwin
from picket_host.plan.config import Config
from picket_host.plan.twin import Twin
from picket_host.recording import Recording
from picket_host.run import collecting
from picket_host.run.float_monitor import FloatMonitor
from picket_host.run.results import Result, counts_of, labels

_WORTH_COMPILING_VALUES = 5_000
_LONG_RUN_VALUES = 50_000
_LONG_RUN_HEAP_BYTES = 16 << 20


def detect(
    config: Config,
    recordings: Sequence[Recording],
    *,
    floating: bool = False,
    show_progress: bool = False,
) -> Result:
    made = planner.make(config, recordings)
    if floating:
        return _detect_floating(config, recordings, made, show_progress)
    values = sum(r.rows for r in recordings) * len(made.channels)
    if values >= _WORTH_COMPILING_VALUES:
        with suppress(BoardError):
            return _detect_on(CompiledTwin(made.monitor), config, recordings, made, show_progress)
    if values >= _LONG_RUN_VALUES:
        # The built-in interpreter compiles the kernels, for the same bits several times sooner.
        with suppress(BoardError), open_board(heap=_LONG_RUN_HEAP_BYTES) as board:
            session = board.start(made.monitor, timed=False)
            return _detect_on(session, config, recordings, made, show_progress)
    return _detect_on(Twin(made.monitor), config, recordings, made, show_progress)


def _detect_on(
    engine: Engine, config: Config, recordings: Sequence[Recording], made: planner.Plan, show: bool
) -> Result:
    total, names = sum(r.rows for r in recordings), labels(made.detectors)
    collector = collecting.Collector(total, len(names))
    clipped = 0
    with progress(total, "detect", show=show) as bar:
        for fed in batches(recordings, made.quantiser):
            collector.add(engine.feed(fed.samples, fed.mark))
            clipped += fed.clipped
            bar.update(len(fed.samples))
    summary = engine.finish()
    collector.add_events(summary.events)
    counts = counts_of(recordings, clipped=clipped, saturations=summary.saturations)
    return Result(config, recordings, names, collector.trace(), "integer", made, counts)


def _detect_floating(
    config: Config, recordings: Sequence[Recording], made: planner.Plan, show: bool
) -> Result:
    total, names = sum(r.rows for r in recordings), labels(made.detectors)
    scores, lags = np.zeros(total), np.zeros(total, np.int32)
    words = np.zeros((total, len(names)), np.int32)
    monitor = FloatMonitor(made.monitor)
    done = clipped = 0
    with progress(total, "detect", show=show) as bar:
        for fed in batches(recordings, made.quantiser):
            rows = slice(done, done + len(fed.samples))
            scores[rows], lags[rows], words[rows] = monitor.feed(fed.samples, fed.mark)
            done, clipped = rows.stop, clipped + fed.clipped
            bar.update(len(fed.samples))
    rule = config.events | {"merge_gap": made.merge_gap}
    scored = collecting.from_floats(scores, lags, words, recordings, rule)
    return Result(
        config, recordings, names, scored, "float", made, counts_of(recordings, clipped=clipped)
    )
