"""Replays recordings to a board, and makes the three checks."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from picket_host.board import Board, estimates
from picket_host.board.protocol import Summary
from picket_host.errors import BoardError
from picket_host.output import progress
from picket_host.plan import planner
from picket_host.plan.batching import Input, batches
from picket_host.plan.config import Config
from picket_host.recording import Recording
from picket_host.run import checks, collecting
from picket_host.run.results import Result, counts_of, labels

_REPLAY_BATCH = 512


class Stopped(BoardError):
    """A replay that ended early. `result` holds what had come back, and `cause` why it ended."""

    def __init__(self, result: Result, cause: BaseException) -> None:
        super().__init__(result.stopped)
        self.result = result
        self.cause = cause


def replay(
    config: Config,
    recordings: Sequence[Recording],
    board: Board,
    *,
    made: planner.Plan | None = None,
    backend: str | None = None,
    inject: Mapping[str, float] | None = None,
    show_progress: bool = False,
) -> Result:
    """Raises `Stopped`, with the results so far, if the board is lost or on Ctrl-C."""
    made = made or planner.make(config, recordings)
    total, names = sum(r.rows for r in recordings), labels(made.detectors)

    def locate(fed: Input, row: int) -> dict[str, Any]:
        return {"file": recordings[fed.file].name, "row": fed.row + row}

    exact, reference = checks.Exact(made.monitor, locate), checks.Reference(made.monitor, locate)
    collector = collecting.Collector(total, len(names))
    session = board.start(made.monitor, backend, inject=inject, samples=total)
    summary, clipped, worst_instructions = Summary(), 0, 0
    cause: BaseException | None = None
    try:
        with progress(total, "replay", show=show_progress) as bar:
            for fed in batches(recordings, made.quantiser, _REPLAY_BATCH):
                batch = session.feed(fed.samples, fed.mark)
                exact.compare(fed, batch)
                collector.add(batch, reference.compare(fed, batch))
                clipped += fed.clipped
                if batch.instructions is not None:
                    worst_instructions = max(worst_instructions, int(batch.instructions.max()))
                bar.update(len(fed.samples))
        summary = session.finish()
        exact.finish(summary)
        collector.add_events(summary.events)
    except (BoardError, KeyboardInterrupt) as error:
        if not collector.count:
            raise
        cause = error

    scored = collector.trace()
    budget = checks.budget(scored.us, summary, *limits(config, recordings, board))
    budget["worst_instructions"] = worst_instructions or None
    result = Result(
        config, recordings, names, scored, "integer", made,
        counts_of(recordings, clipped=clipped, saturations=summary.saturations),
        describe(board) | {"link": summary.link},
        session.backend,
        {"exact": exact.verdict(), "reference": reference.verdict(), "budget": budget},
    )  # fmt: skip
    if cause:
        result.stopped = str(cause) or f"interrupted after {collector.count:,} samples"
        raise Stopped(result, cause)
    return result


def limits(
    config: Config, recordings: Sequence[Recording], board: Board
) -> tuple[checks.Limit, checks.Limit, bool]:
    """What the user gave, or else the shortest sample period and the board's heap.

    Last, whether the board is a microcontroller or emulates one.
    """
    periods_us = [r.cadence_s * 1e6 for r in recordings if r.cadence_s]
    return (
        checks.Limit(config.budget_us or min(periods_us, default=None), bool(config.budget_us)),
        checks.Limit(config.budget_ram or board.profile.heap_bytes, bool(config.budget_ram)),
        not board.info.shares_its_processor,
    )


def describe(board: Board) -> dict[str, Any]:
    profile = board.profile
    return {
        "name": profile.name,
        "emulated": bool(profile.emulator) or board.facts.shares_its_processor,
        "timing": estimates.timing(profile, board.facts.shares_its_processor),
    } | {k: v for k, v in asdict(board.facts).items() if k in ("version", "arch", "ulab")}
