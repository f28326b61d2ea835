"""Runs a deployed config alone: samples on schedule, logs events, and resumes after a reset."""

# mypy: disable-error-code="attr-defined"

import json
import struct
import sys
import time

from picket._port import const
from picket._settings import whole
from picket.events import CONTINUES, PRIORITY
from picket.field import loop, store
from picket.field.clips import Clips
from picket.field.clock import NOTE, NOTES, STAMP, Clock, v1_stamp
from picket.field.eventlog import EVENT_HEAD, Log
from picket.field.health import Health
from picket.field.loop import (
    CALLING,
    DAMAGED,
    DONE,
    ENDING,
    FAILURES,
    LIMIT,
    PHASE,
    READING,
    RECOVERED,
    SCORING,
    WAITING,
)
from picket.field.pacer import GRACE_MS, SLOT, SLOT_MASK, Pacer
from picket.field.store import HEADER_BYTES, VISIT
from picket.scrub import Scrubber

if False:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from picket.deployed import Deployment
    from picket.downlink import Downlink

_V1_EVENT_BYTES = const(44)
_GAP_SAMPLES = const(10)  # fewer lost samples are no gap, as in a recording
_TURN_SAMPLES = const(64)  # compiled code does not notice Ctrl-C
_HISTORY_BYTES = const(2048)
_VISIT_S = const(120)
_FIRST_CHECKPOINT_S = const(60)
_CHECKPOINT_S = const(600)
_CHORES_S = const(3600)
_S = const(1_000_000_000)
_CRYSTAL_PPM = const(100)
_RC_PPM = const(50_000)


class Logger:
    """Calls `read()` at a fixed rate and gives its values to the deployment's monitor.

    Making one resumes from the last checkpoint. `counts` says what has gone wrong so far. The
    arguments are in docs/logger.md.
    """

    def __init__(
        self,
        deployment: "Deployment",
        read: "Callable[[], Any]",
        *,
        rate_hz: "float | None" = None,
        period_s: "float | None" = None,
        on_event: "Callable[[array[int]], Any] | None" = None,
        on_problem: "Callable[[str], Any] | None" = print,
        before: int = 16,
        after: int = 16,
        history: "int | None" = None,
        folder: str = "picket-log",
        log_bytes: "int | None" = None,
        checkpoint_s: "float | None" = None,
        flash_years: float = 10,
        drift_ppm: "int | None" = None,
        watchdog_ms: "int | None" = None,
        sleep_ms: "Callable[[int], Any] | None" = None,
        scrub: bool = True,
        downlink: "Downlink | None" = None,
        block: "array[Any] | None" = None,
    ) -> None:
        self._monitor = monitor = deployment.monitor
        row_bytes = 4 + 4 * monitor.features
        window = whole("before", before, 0, 10000) + whole("after", after, 0, 10000) + 1
        history = whole(
            "history", history or max(window, _HISTORY_BYTES // row_bytes), window, 10**6
        )
        description = json.dumps(deployment.describe()).encode()
        least_bytes = 2 * (len(description) + 3 * window * row_bytes + 256)
        for name, value, low, high in (
            ("log_bytes", log_bytes, least_bytes, 0x3FFFFFFF),
            ("watchdog_ms", watchdog_ms, 100, 3_600_000),
            ("drift_ppm", drift_ppm, 0, 500_000),
        ):
            if value is not None:
                whole(name, value, low, high)
        if rate_hz is not None and period_s is not None:
            raise ValueError("give rate_hz or period_s, not both")
        if not (checkpoint_s is None or checkpoint_s > 0) or not 0 <= flash_years <= 100:
            raise ValueError("checkpoint_s must be above 0, and flash_years from 0 to 100")
        if folder.strip("/") == "picket":
            raise ValueError("a folder named picket would hide the package: choose another")
        if rate_hz is None and period_s is None:
            period_s = deployment.cadence_s

        self._health = health = Health(on_problem)
        self.counts = health.counts
        self._deployment, self._read, self._downlink = deployment, read, downlink
        self._on_event, self._folder, self._drift_ppm = on_event, folder, drift_ppm
        self._pacer = Pacer(rate_hz, period_s, sleep_ms, watchdog_ms)
        self._clock = Clock()
        self._checkpoint_s, self._years = checkpoint_s, flash_years
        self._saved_bytes = sum(part.state_bytes for part in monitor.parts) + 1024
        self._saved_bytes += (history + 3 * window) * row_bytes + (
            downlink._budget if downlink else 0
        )
        write_s = 5 * store.wear_s(folder, 0, flash_years) if store.unlevelled(folder) else 0
        self._log = Log(folder, description, log_bytes, self._saved_bytes, write_s, health.damaged)
        self._checkpoints = store.Checkpoints(folder, health.damaged)
        self._clips = Clips(monitor, before, after, history, self._record)
        self._blocks = None
        if block is not None:
            from picket.field.blocks import Blocks

            self._blocks = Blocks(block, monitor.features)
        self._scrubber = Scrubber(monitor, self._recall) if scrub else None
        self._code, self._loop = loop.link(self, self._scrubber or monitor, block)
        self._number = self._logged = 0  # of the last event here, and in the log at the start
        self._strongest = self._until_chores = 0
        self._slot_ns = 0  # the uptime of the pacer's slot
        self._save_ns = self._every_ns = 0  # the uptime of the next checkpoint, and their interval
        self._arm_ns: int | None = None  # the uptime at which a visitor has had their time
        self._young = False  # whether checkpoints are rare
        self._began = [0, 0, 0]  # samples, failed reads and missed deadlines at the last start
        self._paced = False  # whether the pacer knows the time of its slot
        self._ours = False  # whether this config wrote the checkpoint
        self._left = self._resume()  # how the last run ended: None, "stopped", or when to wake
        self._seal()
        sys.modules["picket"].__dict__.pop("_built", int)()  # deploy's hook, in a small heap

    def run(self, samples: "int | None" = None, between: "Callable[[], Any] | None" = None) -> None:
        """Sample until Ctrl-C, or `samples` times. `between()` is called after each sample."""
        pacer, say = self._pacer, self._health.say
        # After Ctrl-C someone is at the port, and a watchdog would cut their work short.
        visited = pacer.deafens and self._left == "stopped"
        try:
            if not visited:
                if pacer.deafens:
                    time.sleep_ms(GRACE_MS)
                pacer.arm(say)
            elif time.ticks_ms() >= self._clock.ticks:  # a soft reset leaves a watchdog running
                pacer.arm(say, False)
            self._begin(0)
            self._plan_checkpoints()
            self._arm_ns = _VISIT_S * _S if visited else None
            pacer.start()
            self._paced = True
            self._until_chores = 1
            self._sample(samples, between)
        except KeyboardInterrupt:
            self._interrupted()
            raise
        self._stop(None)

    def run_asleep(self, between: "Callable[[], Any] | None" = None) -> None:
        """Take one sample, save, and deep-sleep until the next. Waking starts main.py again."""
        from picket.field import sleep

        sleep.run(self, between)

    def checkpoint(self) -> bool:
        """Save now, as before a planned power-off. Returns whether that worked."""
        return self._save(None)

    def guard(self) -> None:
        """Fix the picture of normal as it is now, and save that."""
        self._scrub()
        self._monitor.guard()
        self._seal()
        self._save(None)

    def relearn(self) -> None:
        """Learn what is normal afresh."""
        self._break(self._monitor.relearn)
        self._ours = False
        self._save(None)

    def _plan_checkpoints(self) -> None:
        """They get a fifth of the flash's life, unless their interval was given."""
        paced_s = max(_CHECKPOINT_S, 5 * store.wear_s(self._folder, self._saved_bytes, self._years))
        self._every_ns = int((self._checkpoint_s or paced_s) * 1000) * 1_000_000
        self._young = not self._checkpoint_s and paced_s > _CHECKPOINT_S
        # Not at once: a board that browns out as it starts must not write each time.
        first = self._next_save() if self._young and self._ours else _FIRST_CHECKPOINT_S * _S
        self._save_ns = min(first, self._every_ns)

    def _next_save(self) -> int:
        """Where checkpoints have to be rare, they come sooner while little has been learned."""
        age = max(self._monitor.samples(), self._pacer.words[SLOT]) * self._pacer.period_ns
        return (
            min(max(3 * age, _CHECKPOINT_S * _S), self._every_ns) if self._young else self._every_ns
        )

    def _chores(self) -> None:
        """Do what is due, and count the samples until something next is."""
        period = self._pacer.period_ns
        now = self._now() + period + period // 2
        if self._arm_ns is not None and now > self._arm_ns:
            self._arm_ns = None
            self._pacer.arm(self._health.say)
        self._writing(self._log.serve, now // _S)
        if now > self._save_ns:
            self._save(None)
        soonest = min(self._save_ns, self._arm_ns or self._save_ns, now + _CHORES_S * _S)
        self._until_chores = max(1, (soonest - now) // period + 1)

    def _sample(self, samples: "int | None", between: "Callable[[], Any] | None") -> None:
        """Take that many samples, the first at once. This is the slow side of `loop.spin`."""
        table, pacer, scaling = self._loop, self._pacer, self._deployment.scaling
        calls = [self._read, between, pacer._ticks, pacer.nap, time.sleep_us, scaling.take]
        calls += (scaling._table, scaling.objects, scaling.words, None)
        table[PHASE], table[DONE] = READING, 0
        while samples is None or samples > 0:
            limit = self._until_chores if self._until_chores < _TURN_SAMPLES else _TURN_SAMPLES
            table[LIMIT] = samples if samples and samples < limit else limit
            try:
                if self._blocks:
                    table[DONE], result = self._blocks.turn(self), 0
                    if between:
                        between()
                else:
                    result = self._code.spin(table, pacer, calls)
            except Exception as error:
                result = self._failed(error)
            if table[PHASE] == RECOVERED:
                if table[FAILURES] >= _GAP_SAMPLES:
                    self._break(self._gap)
                table[FAILURES], table[PHASE] = 0, SCORING
                result = self._code.step(table, calls[-1])
            if table[PHASE] == SCORING:
                self._attend(result)
                table[PHASE] = CALLING
            elif table[PHASE] == WAITING and result:
                self._skipped(pacer.skip(result))
                table[PHASE] = READING
            self._until_chores -= table[DONE]
            samples, table[DONE] = samples and samples - table[DONE], 0
            if self._until_chores <= 0 and self._paced and (self._blocks or not table[PHASE]):
                self._chores()

    def _failed(self, error: Exception) -> int:
        """Carry on after the user's code has raised. A failed read is a missing sample."""
        table, scaling = self._loop, self._deployment.scaling
        if table[PHASE] == READING:
            self._health.report("failed_reads", "cannot read the sensor", error)
            table[FAILURES], table[PHASE] = min(table[FAILURES] + 1, _GAP_SAMPLES), SCORING
            return self._code.step(table, scaling.take([None] * scaling.features))
        if table[PHASE] != CALLING:
            raise error
        self._health.report("failed_callbacks", "between failed", error)
        table[PHASE] = ENDING
        return 0

    def _attend(self, result: int) -> None:
        """Do what a step has asked for."""
        while result == DAMAGED:
            self._scrub()
            result = self._code.score(self._loop)
        if result:
            try:
                (self._scrubber or self._monitor)._attend()
            except Exception as error:
                self._health.report("failed_callbacks", "a detector's callback failed", error)
            self._collect(False)

    def _collect(self, restart: bool) -> None:
        try:
            self._clips.collect()
            if restart:
                self._clips.restart()
        except MemoryError as error:
            self._health.report("failed_writes", "cannot keep an event's samples", error)

    def _seal(self) -> None:
        if self._scrubber:
            self._scrubber.seal()

    def _scrub(self) -> None:
        scrubber = self._scrubber
        if scrubber:
            if not scrubber.intact():
                scrubber.mend()
            while scrubber.upsets:
                scrubber.upsets -= 1
                self._health.report("upsets", "detector state was corrupted, and has been mended")

    def _skipped(self, slots: int) -> None:
        if slots:
            self.counts["missed_deadlines"] += slots
            self._until_chores -= slots
            if slots >= _GAP_SAMPLES:
                self._break(self._gap)

    def _gap(self) -> None:
        self._monitor.gap()
        self._deployment.scaling.new_interval()

    def _break(self, how: "Callable[[], None]", restart: bool = False) -> None:
        """End the open event, by the monitor's `gap` or `flush`; `restart` logs it at once."""
        self._scrub()
        phase, self._loop[PHASE] = self._loop[PHASE], SCORING
        how()
        self._seal()
        self._collect(restart)
        self._loop[PHASE] = phase

    def _begin(self, reset_ppm: int) -> None:
        """Time has passed unseen: finish the events that the checkpoint held open, and boot."""
        counts, clock, visit = self.counts, self._clock, None
        counts["starts"] += 1
        self._logged = self._last_logged()
        stamp = self._log.stamp
        if self._monitor.samples():
            self._break(self._gap, True)
        self._number, self._logged = max(self._number, self._logged), 0
        self._began = [self._monitor.samples(), counts["failed_reads"], counts["missed_deadlines"]]
        try:
            for kind, data in store.read(self._folder, NOTES):
                if kind == VISIT:
                    visit = struct.unpack_from(NOTE, data, HEADER_BYTES)
        except (OSError, ValueError, MemoryError):
            self._health.damaged(NOTES)
        if stamp:
            clock.load(stamp)
        port, ppm = sys.platform, self._drift_ppm
        if ppm is None:
            ppm = _RC_PPM if port == "samd" or (reset_ppm and port == "esp32") else _CRYSTAL_PPM
            ppm = reset_ppm + (5 * ppm if port == "nrf" else ppm)
        clock.begin(ppm, visit)
        self._slot_ns, self._log.turn_s = 0, self._log._write_s

    def _interrupted(self) -> None:
        try:
            self._stop("stopped")
        except KeyboardInterrupt:  # tools often send two; a third is obeyed at once
            self._stop("stopped")

    def _stop(self, why: "str | None") -> None:
        self._pacer.feed()
        if self._loop[PHASE] == SCORING:  # the state is torn: go back to the checkpoint
            counts, self._paced, self._loop[PHASE] = dict(self.counts), False, WAITING
            self._monitor.reset()
            self._resume()
            self.counts.update(counts)
            self._seal()
        else:
            self._logged = self._last_logged()
            self._break(self._monitor.flush, True)
        self._save(why)
        self._left, self._paced = why, False

    def _now(self) -> int:
        """The uptime of the pacer's slot."""
        if self._paced:
            ahead = self._blocks.ahead(self._loop) * self._pacer.period_ns if self._blocks else 0
            self._slot_ns = self._clock.tick() - self._pacer.late_ns() - ahead
        return self._slot_ns

    def _writing(self, write: "Callable[..., Any]", *args: "Any") -> "Any":
        try:
            return write(*args)
        except (OSError, MemoryError) as error:
            self._health.report("failed_writes", "cannot log an event", error)

    def _last_logged(self) -> int:
        try:
            return self._log.last()
        except (OSError, MemoryError) as error:
            self._health.report("damaged_files", "cannot read the log", error)
            return 0

    def _record(self, event: "array[int]", pieces: "list[tuple[int, bytes]]") -> None:
        self._number += 1
        if self._number <= self._logged:  # it was logged between the checkpoint and the reset
            return
        self._number = number = max(self._number, self._last_logged() + 1)
        pacer, channels = self._pacer, self._monitor.features
        stamp, rank = self._clock.stamp(self._now()), event[PRIORITY]
        # One lasting fault must not take all the places of the best.
        if event[CONTINUES] and rank < 2 * self._strongest:
            rank = 0
        self._strongest = rank or self._strongest
        head = (
            number,
            rank,
            self._deployment.id,
            channels,
            len(pieces),
            pacer.period_ns,
            pacer.words[SLOT],
        )
        parts = [struct.pack(EVENT_HEAD, *head), struct.pack(STAMP, *stamp), bytes(event)]
        for first, rows in pieces:
            parts += (struct.pack("<ii", first, len(rows) // (4 + 4 * channels)), rows)
        pacer.feed()
        waits = self._writing(self._log.append, parts, stamp[1] // _S) is False
        queue = self._downlink
        if queue and queue.offer_clip(number, event, pieces, head[5:], stamp) and not waits:
            self._save_ns = self._until_chores = 0  # the queue lives in the checkpoint
        try:
            if self._on_event:
                self._on_event(event)
        except Exception as error:
            self._health.report("failed_callbacks", "on_event failed", error)

    def _save(self, left: "Any") -> bool:
        self._scrub()
        self._pacer.feed()
        now, monitor = self._now(), self._monitor
        self._save_ns = now + self._pacer.period_ns + self._next_save()
        self._writing(self._log.flush, now // _S)
        try:
            status = {
                "config": self._deployment.id,
                "period_ns": self._pacer.period_ns,
                "samples": monitor.samples(),
                "clipped": monitor.arrays[0][0],
                "counts": self.counts,
                "began": self._began,
                "problem": self._health.problem,
                "place": (self._number, now, self._pacer.words[SLOT], self._loop[FAILURES]),
                "clock": self._clock.save(),
                "left": left,
            }
            queue = self._downlink.save() if self._downlink else b""
            clips = self._clips.save(isinstance(left, int))
            sections = [json.dumps(status).encode(), monitor.save(), clips, queue]
            sections.append(self._deployment.scaling.save())
            try:
                self._checkpoints.save(sections)
            except OSError:  # the disk may be full
                self._log.commit([])
                self._checkpoints.save(sections)
            self._ours = True
            return True
        except (OSError, MemoryError) as error:
            self._health.report("failed_writes", "cannot write a checkpoint", error)
            return False

    def _recall(self) -> "Any":
        sections = self._checkpoints.load() if self._ours else None
        return sections[1] if sections else None

    def _resume(self) -> "Any":
        monitor, health = self._monitor, self._health
        self._clips.clear()
        sections = self._checkpoints.load()
        if not sections:
            return None
        try:
            status = json.loads(bytes(sections[0]))
            self._number, at, slot, self._loop[FAILURES] = (int(word) for word in status["place"])
            old = "clock" not in status
            self._clock.load([int(word) for word in status.get("clock", ()) or v1_stamp(at)])
            self._slot_ns = 1 if old else at
            if self._downlink:
                self._downlink.load(sections[3])
            places = self._deployment.inherit.get(str(status["config"]))
            ours = status["config"] == self._deployment.id
            if status["period_ns"] != self._pacer.period_ns or not (ours or places):
                health.say("the config or the rate has changed, so learning starts afresh")
                return None
            if ours:
                monitor.load(sections[1])  # type: ignore[arg-type]
                self._clips.load(sections[2], _V1_EVENT_BYTES if old else 4 * len(monitor.event))
                if not old:
                    self._deployment.scaling.load(sections[4])  # type: ignore[arg-type]
            else:
                monitor.inherit(sections[1], places)  # type: ignore[arg-type]
                self._clips.clear()
            self._pacer.words[SLOT] = slot & SLOT_MASK
            for name in self.counts:
                self.counts[name] += status["counts"][name]
            self._began = [int(word) for word in status.get("began", self._began)]
            health.problem, self._ours = health.problem or status["problem"], ours
            return status["left"] if ours or status["left"] == "stopped" else None
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            monitor.reset()
            self._clips.clear()
            health.report("damaged_files", "cannot resume, so learning starts afresh", error)
        return None
