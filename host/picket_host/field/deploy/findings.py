"""The checks that only a deployed replay can make: of its files, its log and its whole loop."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host.board import Board, BoardException, ports, profiles
from picket_host.board.protocol import Summary, Words
from picket_host.field.deploy import contents, installed
from picket_host.field.deploy.stage import Stage
from picket_host.field.events import FieldEvent, Harvest
from picket_host.plan.config import Config, Spec
from picket_host.plan.planner import Plan
from picket_host.recording import Recording
from picket_host.run import checks, collecting
from picket_host.run.checks import Verdict
from picket_host.run.results import Span

_TROUBLES = ("failed_reads", "failed_writes", "failed_callbacks", "damaged_files", "upsets")
_FLASH_LIKE = "pico"  # an emulated disk takes no time, so this board's stands for it
_FLOAT_BYTES = 16
_LOST_TO_COLLECTIONS = 0.01  # the share of samples at which they fail the budget


def _verdict(faults: Sequence[str], otherwise: str) -> Verdict:
    return {"passed": not faults, "checked": True, "summary": "; ".join(faults) or otherwise}


def alterations(board: Board, deployed: Spec) -> list[str]:
    changed = installed.touched(board, installed.home(board))
    if not changed and not contents.intact(deployed):
        changed = [installed.CONFIG]
    return [f"{path} was changed after it was deployed: deploy again" for path in changed]


def unknown_fills(recordings: Sequence[Recording], made: Plan) -> list[str]:
    for recording in recordings:
        for i, channel in enumerate(made.quantiser.channels):
            fills = recording.fills[i]
            unknown = fills and np.float32(fills[0]) not in np.array(channel.fills, np.float32)
            if unknown and any(np.isnan(values[:, i]).any() for _, values in recording.chunks()):
                return [
                    f"{made.channels[i]} marks a failed read with {fills[0]:g}, which the board "
                    f"takes for a reading: deploy again with --fill={fills[0]:g}"
                ]
    return []


def deployment(faults: list[str], death: BoardException | None, deployed: Spec) -> Verdict:
    if death:
        faults = [*faults, f"main.py died of {death.cause}"]
    return _verdict(faults, f"config {deployed['id']} and every file are as deploy left them")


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
    if faults and harvest.status:
        faults[-1] += f" ({harvest.status['last_problem']})"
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


def budget(
    config: Config, board: Board, stage: Stage, us: NDArray[Any] | None, wrote: NDArray[np.bool_]
) -> Verdict:
    """A turn of the loop against the Logger's own period, and what its stalls cost."""
    status, shared = stage.status, board.facts.shares_its_processor
    period_us = status["period_ns"] / 1000
    write_ms = _write_ms(board)
    turns = np.zeros(0) if us is None else us + 1000 * write_ms * wrote
    if shared and len(turns):  # no sample can be timed twice here, so leave out those held up
        turns = np.where(wrote, turns, np.minimum(turns, np.percentile(turns, 99)))
    ordinary = turns if status["asleep"] or us is None else turns[~wrote]
    garbage = float(np.median(stage.garbage or [0])) + _FLOAT_BYTES * stage.floats_per_sample
    summary = Summary(
        state_bytes=status["state_bytes"],
        peak_heap_bytes=status["heap_bytes"] - stage.own_bytes + round(garbage),
        allocated_bytes=round(garbage * len(wrote)),
    )
    verdict = checks.budget(
        ordinary,
        summary,
        checks.Limit(config.budget_us or period_us, bool(config.budget_us)),
        checks.Limit(config.budget_ram or board.profile.heap_bytes, bool(config.budget_ram)),
        not shared,
    )
    verdict["period_us"], remarks = period_us, []
    verdict["missed_deadlines"] = missed = None if shared else _missed(ordinary, period_us)
    if missed:
        verdict["passed"] = False
        remarks.append(f"it would miss about {missed:,} deadlines in {len(ordinary):,} samples")
    if len(turns) and not status["asleep"]:
        stall_us = float(turns[wrote].max(initial=0))
        lost = _missed(np.array([stall_us]), period_us)
        verdict |= {"flash_write_us": stall_us, "missed_per_flash_write": lost}
        assumed = f", {write_ms:g} of them assumed," * bool(write_ms)
        remarks.append(
            f"a flash write (with any on_event) takes {stall_us / 1000:,.0f} ms{assumed} "
            f"and misses {lost:,} samples"
        )
    if len(ordinary) and garbage and not shared and not status["asleep"]:
        pause_us = status["collection_us"]
        lost = _missed(np.array([pause_us + np.median(ordinary)]), period_us)
        every = max(1, round((status["free_bytes"] + stage.own_bytes) / garbage))
        verdict |= {"collection_us": pause_us, "missed_per_collection": lost}
        if lost:
            verdict["passed"] &= lost / every <= _LOST_TO_COLLECTIONS
            remarks.append(f"collecting garbage misses {lost:,} samples in every {every:,}")
    if (bite_ms := status["watchdog_ms"]) and not shared and turns.max(initial=0) > 1000 * bite_ms:
        verdict["passed"] = False
        remarks.append(f"the watchdog would reset the board after {bite_ms:,} ms")
    verdict["summary"] = "; ".join([verdict["summary"], *remarks])
    return verdict


def out_of_memory(stage: Stage) -> Verdict:
    return _verdict(
        [
            f"the heap is too small, with the {stage.own_bytes:,} bytes that this replay needs: "
            "use fewer channels or detectors, or a shorter history"
        ],
        "",
    )


def _write_ms(board: Board) -> float:
    if not (board.profile.emulator or board.facts.shares_its_processor):
        return 0.0  # it is in the times already
    port = ports.of(board.profile) or ports.of(profiles.load(_FLASH_LIKE))
    return (port and port.disk.write_ms) or 0.0


def _missed(turns_us: NDArray[Any], period_us: float) -> int:
    """How many slots the logger's pacer would skip: it does so when a whole period late."""
    missed, late_us = 0, 0.0
    for us in turns_us.tolist() if turns_us.max(initial=0) > period_us else ():
        skipped, late_us = divmod(max(0.0, late_us + us - period_us), period_us)
        missed += int(skipped)
    return missed
