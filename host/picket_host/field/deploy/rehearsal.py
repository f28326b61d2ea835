"""`replay --deployed`: recordings through the main.py, config and logger that are on a board."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host import readers
from picket_host.board import Board, BoardException, estimates
from picket_host.board.protocol import Batch, Mark, Summary, no_events
from picket_host.errors import BoardError, UsageError
from picket_host.field.deploy import caveats, contents, findings, installed
from picket_host.field.deploy.loop_budget import LoopBudget, out_of_memory
from picket_host.field.deploy.stage import Stage
from picket_host.field.events import Harvest
from picket_host.output import progress
from picket_host.plan.batching import Input, batches
from picket_host.plan.config import Config
from picket_host.plan.planner import Plan, common_channels
from picket_host.plan.twin import Twin
from picket_host.recording import Recording
from picket_host.run import checks, collecting
from picket_host.run.replay import Stopped, describe
from picket_host.run.results import Result, counts_of, labels

_BATCH = 512


def replay_deployed(
    config: Config, recordings: Sequence[Recording], board: Board, *, show_progress: bool = False
) -> Result:
    """Only the budget is taken from `config`. Raises `Stopped`, as a plain replay does."""
    deployed = _deployed(board)
    made, notes = contents.plan_of(deployed), list[str]()
    recordings = [_with_all(made.channels, recording, config, notes) for recording in recordings]
    recordings = _as_deployed(recordings, made.channels, notes)
    total, names = sum(r.rows for r in recordings), labels(made.detectors)
    manifest, scripts = installed.manifest(board), installed.scripts(board)
    if old := manifest.get("version") == 1:
        notes.append(
            "The board has an earlier Picket, whose scores can differ from this one's. "
            "picket deploy with no recording updates it, and keeps its config and what it learned."
        )
    faults = findings.alterations(board, deployed) + findings.unknown_fills(recordings, made)

    def locate(fed: Input, row: int) -> dict[str, Any]:
        return {"file": recordings[fed.file].name, "row": fed.row + row}

    exact = checks.Exact(made.monitor, locate, events=False)
    reference = checks.Reference(made.monitor, locate)
    collector, stage = collecting.Collector(total, len(names)), Stage(board, total)
    timed = estimates.us_per_tick(board.profile) is not None
    harvest, death, clipped = Harvest(), None, 0
    cause: BaseException | None = None
    try:
        stage.start()
        if stage.status["id"] != deployed["id"]:
            raise UsageError("main.py loads another config than the deployed one: use Deployment()")
        desk = Twin(made.monitor) if stage.status["block"] else None
        # A logger knows no files, so to it the next one comes after a gap.
        size = stage.block_rows * max(1, _BATCH // stage.block_rows)
        inputs = (
            fed._replace(mark=min(fed.mark, Mark.GAP))
            for fed in batches(recordings, made.quantiser, size)
        )
        with progress(total, "replay", show=show_progress) as bar:
            for fed, following in pairwise(chain(inputs, [None])):
                assert fed
                readings = _readings(recordings[fed.file], fed, made)
                turns = stage.feed(readings, bool(following and following.mark))
                outputs = turns.outputs
                if desk:  # only a block's last row can be seen, and that depends on all before it
                    outputs = desk.feed(fed.samples, fed.mark).outputs
                    outputs[np.cumsum(turns.rows) - 1] = turns.outputs
                us = np.repeat(turns.us / stage.block_rows, turns.rows) if timed else None
                batch = Batch(outputs, no_events(), us)
                exact.compare(fed, batch)
                collector.add(batch, reference.compare(fed, batch))
                clipped += fed.clipped
                bar.update(len(fed.samples))
        harvest = stage.finish()
        faults += findings.resumption(stage)
        notes += caveats.of(config, recordings, board, deployed, scripts, stage.status)
    except BoardException as error:
        death = error
    except (BoardError, KeyboardInterrupt) as error:
        if not collector.count:
            raise
        cause = error
    finally:
        stage.tidy()

    status, finished = stage.status, not (death or cause)
    summary = Summary(saturations=status.get("saturations", 0), missing=status.get("missing", 0))
    verdicts = {"deployment": findings.deployment(faults, death, deployed)}
    if finished:
        exact.finish(summary)
        collector.add_spans(map(findings.span_of, harvest.events))
    scored = collector.trace()
    if collector.count:
        verdicts |= {"exact": exact.verdict(), "reference": reference.verdict()}
    if collector.count and desk and not exact.first:
        seen = f"the scores and modes at the end of each block of {stage.block_rows:,}"
        verdicts["exact"]["summary"] = verdicts["exact"]["summary"].replace(
            f"all {collector.count:,} scores and modes", seen
        )
    if finished:
        verdicts["log"] = findings.log(harvest, exact.desk_events, status, recordings, made, old)
        verdicts["budget"] = LoopBudget(config, board, stage, scripts).verdict
    elif death and "MemoryError" in death.cause:
        verdicts["budget"] = out_of_memory(stage)
    result = Result(
        config, recordings, names, scored, "integer", replace(made, notes=tuple(notes)),
        counts_of(recordings, clipped=clipped, saturations=summary.saturations),
        describe(board) | {"link": {"resent": stage.resent}, "deployed": deployed["id"]},
        status.get("backend") or manifest.get("backend"),
        verdicts,
    )  # fmt: skip
    if cause:
        result.stopped = str(cause) or f"interrupted after {collector.count:,} samples"
        raise Stopped(result, cause)
    return result


def _deployed(board: Board) -> dict[str, Any]:
    deployed = installed.read_config(board)
    if not deployed:
        raise UsageError(
            f"no config is deployed on {board.profile.name}, or it is damaged: "
            "run picket deploy first, with the same --board or --port"
        )
    if installed.scripts(board).call("Logger") is None:
        raise UsageError(
            "--deployed needs a main.py that runs a Logger: deploy one with --main, "
            "such as examples/logger_adc.py"
        )
    return deployed


def _with_all(
    channels: tuple[str, ...], recording: Recording, config: Config, notes: list[str]
) -> Recording:
    """A column that the board reads is a signal, though it may look like a clock or a row count."""
    if (absent := set(channels) - set(recording.channels)) and os.path.isfile(recording.name):
        again = readers.read(recording.name, config.input, channels)
        if absent <= set(again.channels):
            notes.append(f"The board reads {', '.join(sorted(absent))}, so that was fed too.")
            return again
    return recording


def _as_deployed(
    recordings: Sequence[Recording], channels: tuple[str, ...], notes: list[str]
) -> Sequence[Recording]:
    """The board's channels in the board's order: by name, or else by place."""
    have = common_channels(recordings)
    if set(channels) <= set(have):
        order = [have.index(name) for name in channels]
    elif len(have) == len(channels) and all(
        ours == theirs or ours not in channels for ours, theirs in zip(have, channels, strict=True)
    ):
        order = list(range(len(have)))
        notes.append(f"The columns {', '.join(have)} were fed as {', '.join(channels)}.")
    else:
        raise UsageError(
            f"the board reads {', '.join(channels)}, and {recordings[0].name} has "
            f"{', '.join(have)}: pick them in that order with --columns"
        )

    def picked(recording: Recording) -> Recording:
        return replace(
            recording,
            channels=channels,
            units=tuple(recording.units[i] for i in order),
            fills=tuple(recording.fills[i] for i in order),
            _values=lambda start, stop: recording.read(start, stop)[:, order],
        )

    return [picked(recording) for recording in recordings]


def _readings(recording: Recording, fed: Input, made: Plan) -> NDArray[np.float64]:
    """What the sensor gave: where it has a fill value, that and not NaN."""
    values = recording.read(fed.row, fed.row + len(fed.samples))
    fills = [
        [*findings.fills_unknown_to(made, recording, i), *known, np.nan][0]
        for i, known in enumerate(recording.fills)
    ]
    return np.where(np.isnan(values), fills, values)
