"""The budget of a deployed logger's whole loop: its turns, its stalls and its heap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host.board import Board, estimates, ports, profiles
from picket_host.board.protocol import Summary
from picket_host.board.scripts import Scripts
from picket_host.field.deploy.stage import Stage
from picket_host.plan.config import Config
from picket_host.run import checks
from picket_host.run.checks import Limit, Verdict

_FLASH_LIKE = "pico"  # an emulated disk takes no time, so this board's stands for it
_FLOAT_BYTES = 16
_LOST_TO_COLLECTIONS = 0.01  # the share of samples at which they fail the budget
_GAP_SAMPLES = 10


class LoopBudget:
    """A turn takes one sample, or a block; the verdict's times are for a sample."""

    def __init__(self, config: Config, board: Board, stage: Stage, scripts: Scripts) -> None:
        self._stage, self._status, self._scripts = stage, stage.status, scripts
        self._real = not board.facts.shares_its_processor
        self._period_us = stage.status["period_ns"] / 1000
        self._write_ms = _write_ms(board)
        self._wrote = np.concatenate([turns.wrote for turns in stage.turns])
        turns = (
            np.concatenate([turns.us for turns in stage.turns]) + 1e3 * self._write_ms * self._wrote
        )
        if not self._real:  # no sample can be timed twice here, so leave out those held up
            turns = np.where(self._wrote, turns, np.minimum(turns, np.percentile(turns, 99)))
        self._turns = turns if estimates.us_per_tick(board.profile) else turns[:0]
        self._ordinary = self._turns
        if len(self._turns) and not (stage.status["asleep"] or self._wrote.all()):
            self._ordinary = turns[~self._wrote]
        self._garbage = (
            float(np.median(stage.garbage or [0])) + _FLOAT_BYTES * stage.floats_per_sample
        )
        passing_bytes = round(self._garbage) + 2 * stage.checkpoint_bytes
        self.verdict: Verdict = checks.budget(
            self._ordinary / stage.block_rows,
            Summary(
                state_bytes=stage.status["state_bytes"],
                peak_heap_bytes=stage.status["heap_bytes"] - stage.own_bytes + passing_bytes,
                allocated_bytes=round(self._garbage * len(self._wrote)),
            ),
            Limit(config.budget_us or self._period_us, bool(config.budget_us)),
            Limit(config.budget_ram or board.profile.heap_bytes, bool(config.budget_ram)),
            self._real,
        ) | {"period_us": self._period_us, "missed_deadlines": None, "worst_instructions": None}
        self.verdict["replay_heap_bytes"] = stage.own_bytes
        if len(self._ordinary):
            self._judge_deadlines()
        if len(self._ordinary) and not stage.status["asleep"]:
            self._judge_writes()
            self._judge_collections()
        self._judge_watchdog()

    def _say(self, text: str, fails: bool = False) -> None:
        self.verdict["summary"] += f"; {text}"
        if fails:
            self.verdict |= {"passed": False, "checked": True}

    def _missed(self, turns_us: NDArray[Any] | list[float]) -> int:
        """How many slots the logger's pacer would skip: it does so when a whole period late."""
        missed, late_us, allowed_us = 0, 0.0, self._period_us * self._stage.block_rows
        for us in np.asarray(turns_us).tolist() if np.max(turns_us) > allowed_us else ():
            skipped, late_us = divmod(max(0.0, late_us + us - allowed_us), self._period_us)
            missed += int(skipped)
        return missed

    def _judge_deadlines(self) -> None:
        rows = self._stage.block_rows
        spare_us = self._period_us * rows - self._ordinary.max()
        # This computer says nothing of another board, but it is one, and main.py named its rate.
        usually_late = np.median(self._ordinary) > self._period_us * rows
        if self._real or (usually_late and self._scripts.period_s):
            self.verdict["missed_deadlines"] = missed = self._missed(self._ordinary)
            if missed:
                samples = self._status["samples"]
                self._say(f"it would miss about {missed:,} deadlines in {samples:,} samples", True)
            elif spare_us > 0 and not self._status["asleep"]:
                self._say(f"that leaves {spare_us:,.0f} µs for your read, which is not timed")

    def _judge_writes(self) -> None:
        stall_us = float(self._turns[self._wrote].max(initial=0))
        lost = self._missed([stall_us])
        self.verdict |= {"flash_write_us": stall_us, "missed_per_flash_write": lost}
        text = f"a flash write (with any on_event) takes {stall_us / 1000:,.0f} ms"
        text += f", {self._write_ms:g} of them assumed," * bool(self._write_ms)
        text += f" and misses {lost:,} samples"
        if lost and self._status["block"]:
            text += ", unless the sensor holds them"
        elif lost >= _GAP_SAMPLES:
            text += ", which the detectors take for a gap"
        if lost and (writes := int(self._wrote[:-1].sum())) > 1:  # the last turn stops the logger
            text += f", and there were {writes:,} writes"
        self._say(text)
        # No logger can do without its writes, but a callback that costs more is the loop's fault.
        own_us = self._status["on_event_us"]
        if self._real and own_us > stall_us / 2 and self._missed([own_us]):
            self._say(f"on_event takes {own_us / 1000:,.0f} ms of that", True)

    def _judge_collections(self) -> None:
        if self._garbage and self._real:
            pause_us, stage = self._status["collection_us"], self._stage
            lost = self._missed([pause_us + float(np.median(self._ordinary))])
            every = max(1, round((self._status["free_bytes"] + stage.own_bytes) / self._garbage))
            every *= stage.block_rows
            self.verdict |= {"collection_us": pause_us, "missed_per_collection": lost}
            if lost:
                text = f"collecting garbage misses {lost:,} samples in every {every:,}"
                self._say(text, lost / every > _LOST_TO_COLLECTIONS)

    def _judge_watchdog(self) -> None:
        """The Logger feeds its own while it waits. One that main.py starts waits a whole turn."""
        bite_ms, scripts = self._status["watchdog_ms"], self._scripts
        unfed_us = self._turns.max(initial=0) * self._real
        if scripts.call("WDT") is not None and not scripts.logger_uses.get("watchdog_ms"):
            if not scripts.mentions("feed"):
                unfed_us = np.inf
            elif scripts.mentions("Timer") or self._status["asleep"]:
                unfed_us = 0
            else:
                unfed_us = max(unfed_us, self._period_us * self._stage.block_rows)
        if bite_ms and unfed_us > 1000 * bite_ms:
            self._say(f"the watchdog would reset the board after {bite_ms:,} ms", True)


def out_of_memory(stage: Stage) -> Verdict:
    text = (
        f"the heap is too small, with the {stage.own_bytes:,} bytes that this replay needs: "
        "use fewer channels or detectors, or a shorter history"
    )
    return {"passed": False, "checked": True, "summary": text}


def _write_ms(board: Board) -> float:
    if not (board.profile.emulator or board.facts.shares_its_processor):
        return 0.0  # it is in the times already
    port = ports.of(board.profile) or ports.of(profiles.load(_FLASH_LIKE))
    return (port and port.disk.write_ms) or 0.0
