"""The checks that only a deployed replay can make: of the files on the board, and of its log."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from picket_host.board import Board, BoardException
from picket_host.board.protocol import Words
from picket_host.field.deploy import contents, installed
from picket_host.field.deploy.stage import Stage
from picket_host.field.events import FieldEvent, Harvest
from picket_host.plan.config import Spec
from picket_host.plan.planner import Plan
from picket_host.recording import Recording
from picket_host.run import collecting
from picket_host.run.checks import Verdict
from picket_host.run.results import Span

_TROUBLES = ("failed_reads", "failed_writes", "failed_callbacks", "damaged_files", "upsets")


def _verdict(faults: Sequence[str], otherwise: str) -> Verdict:
    return {"passed": not faults, "checked": True, "summary": "; ".join(faults) or otherwise}


def alterations(board: Board, deployed: Spec) -> list[str]:
    changed = installed.touched(board, installed.home(board))
    if not changed and not contents.intact(deployed):
        changed = [installed.CONFIG]
    return [f"{path} was changed after it was deployed: deploy again" for path in changed]


def unknown_fills(recordings: Sequence[Recording], made: Plan) -> list[str]:
    for recording in recordings:
        for i in range(len(made.channels)):
            unknown = fills_unknown_to(made, recording, i)
            if unknown and any(np.isnan(values[:, i]).any() for _, values in recording.chunks()):
                return [
                    f"{made.channels[i]} marks a failed read with {unknown[0]:g}, which the board "
                    f"takes for a reading: deploy again with --fill={unknown[0]:.10g}"
                ]
    return []


def fills_unknown_to(made: Plan, recording: Recording, i: int) -> list[float]:
    known = np.array(made.quantiser.channels[i].fills, np.float32)
    return [fill for fill in recording.fills[i] if np.float32(fill) not in known]


def resumption(stage: Stage) -> list[str]:
    """Loading a checkpoint takes heap that a first start does not."""
    before, after = stage.status, stage.restart()
    whole = after["samples"] == before["samples"] and not after["counts"]["failed_writes"]
    if whole or before["counts"]["failed_writes"]:  # `log` tells of those
        return []
    return ["after a reset, the Logger cannot resume from its checkpoint: is the heap too small?"]


def deployment(faults: list[str], death: BoardException | None, deployed: Spec) -> Verdict:
    if death:
        faults = [*faults, f"main.py died of {death.cause}"]
    text = f"config {deployed['id']} is as deploy left it; main.py runs, and resumes after a reset"
    return _verdict(faults, text)


def span_of(event: FieldEvent) -> Span:
    told = {name: getattr(event, name) for name in Span._fields if hasattr(event, name)}
    return Span(**told)._replace(drivers=tuple(code for code in event.drivers if code))


def log(
    harvest: Harvest,
    desk_events: Sequence[Words],
    status: dict[str, Any],
    recordings: Sequence[Recording],
    made: Plan,
    first_release: bool,
) -> Verdict:
    """The events as pulled, with the samples that they keep, against the desk's.

    The `first_release` logs no kinds, and rounds its readings in floats.
    """
    told = slice(Span._fields.index("kind") if first_release else None)
    desk = [collecting.span_of(words)[told] for words in np.concatenate(desk_events).tolist()]
    pulled, dropped = harvest.events, harvest.missing.get("dropped", 0)
    counts = {name: status["counts"].get(name, 0) for name in _TROUBLES}
    faults = [f"{name.replace('_', ' ')}: {n:,}" for name, n in counts.items() if n]
    if faults:
        faults[-1] += f" ({status['problem']})"
    faults += harvest.problems
    if len(pulled) + dropped != len(desk):
        faults.append(f"the log has {len(pulled) + dropped:,} events, and the desk {len(desk):,}")
    for event in pulled:
        if span_of(event)[told] not in desk[event.number - 1 : event.number]:
            faults.append(f"event {event.number}, at sample {event.peak:,}, is not the desk's")
            break
        if not _keeps_what_was_fed(event, recordings, made, 1.5 * first_release):
            faults.append(f"the samples kept with event {event.number} are not those that were fed")
            break
    text = f"the {len(pulled):,} pulled, with their samples, equal the desk's events"
    text += f"; the full log dropped {dropped:,} more" * bool(dropped)
    return _verdict(faults, text) | {"pulled": len(pulled), "desk": len(desk), "dropped": dropped}


def _keeps_what_was_fed(
    event: FieldEvent, recordings: Sequence[Recording], made: Plan, slack_counts: float
) -> bool:
    numbers, first = event.offsets + (event.peak or 0), 0
    for recording in recordings:
        here = (numbers >= first) & (numbers < first + recording.rows)
        rows, first = numbers[here] - first, first + recording.rows
        for row, kept in zip(rows.tolist(), event.values[here], strict=True):
            follows = row and row not in recording.gaps
            before = recording.read(row - 1, row)[0] if follows else None
            counts = made.quantiser.apply(recording.read(row, row + 1), before)
            fed, slack = event.config.values(counts)[0], slack_counts / made.quantiser.gain
            if not np.isclose(fed, kept, rtol=0, atol=slack, equal_nan=True).all():
                return False
    return True
