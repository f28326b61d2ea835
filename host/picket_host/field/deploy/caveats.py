"""How the board, once it is left running, will differ from its deployed replay."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from picket_host.board import Board, ports
from picket_host.board.scripts import Scripts
from picket_host.field import fetch
from picket_host.plan.config import Config, Spec
from picket_host.recording import Recording

_SAME_RATE = 0.1
_ROWS_JUDGED = 4096


def of(
    config: Config,
    recordings: Sequence[Recording],
    board: Board,
    deployed: Spec,
    scripts: Scripts,
    status: dict[str, Any],
) -> Iterator[str]:
    cadence_s, period_s = recordings[0].cadence_s, status["period_ns"] / 1e9
    if cadence_s and abs(cadence_s / period_s - 1) > _SAME_RATE:
        yield (
            f"main.py samples every {period_s:g} s and the recording every {cadence_s:g} s, "
            "so in the field the detectors will see another signal."
        )
    units = zip(deployed["channels"], deployed["units"], recordings[0].units, strict=True)
    for name, theirs, ours in units:
        if theirs and ours and theirs != ours:
            yield f"{name} was deployed in {theirs}, and this recording has it in {ours}."
    yield from _rounded_away(recordings[0], deployed)
    if config.detectors or config.groups or config.events or config.front is not None:
        yield "The board ran its own config: of yours, only the input and the budget were used."
    if status["asked"]:
        yield (
            f"main.py runs its Logger for {status['asked']} samples. Here that run took the whole "
            "recording, and what follows it in main.py was not checked."
        )
    for name in ("guard", "relearn"):
        if scripts.mentions(name):
            yield f"The desk does not follow main.py's {name}(): once called, the scores differ."
    if saved := fetch.status(board, status["folder"].removesuffix(".replay")):
        yield from _on_its_own(saved, deployed, period_s)
    for reason in ports.refusals(board.profile, board.facts, scripts.logger_uses):
        yield f"This was deployed by force: {reason}."


def _on_its_own(saved: dict[str, Any], deployed: Spec, period_s: float) -> Iterator[str]:
    """What the real log's checkpoint tells, which is all that is known of the real `read`."""
    ours = saved["config"] == deployed["id"]
    heir = ours or str(saved["config"]) in deployed.get("inherit", ())
    if heir and saved["samples"] and saved["period_s"] == period_s:
        yield (
            f"This replay learned afresh. The board will carry on from the {saved['samples']:,} "
            "samples that it has seen."
        )
    run = saved.get("last_run", {})
    if ours and (run.get("failed_reads") or run.get("missed_deadlines")):
        yield (
            f"In its last run with the real read, of {run['samples']:,} samples, failed reads: "
            f"{run['failed_reads']:,}; missed deadlines: {run['missed_deadlines']:,}."
        )


def _rounded_away(recording: Recording, deployed: Spec) -> Iterator[str]:
    """The desk loses that signal as the board does, so no check can see it."""
    steps = np.abs(np.diff(recording.read(0, min(recording.rows, _ROWS_JUDGED)), axis=0))
    for name, gain, moves in zip(deployed["channels"], deployed["gain"], steps.T, strict=True):
        if (moves > 0).any() and (usual := np.median(moves[moves > 0])) * gain < 0.5:
            yield (
                f"The board rounds {name} to steps of {1 / gain:.3g}, and it usually moves by "
                f"{usual:.3g}: deploy with this recording, or with --resolution."
            )
            return
