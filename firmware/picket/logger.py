"""Runs a deployed config alone: samples on schedule, logs events, and resumes after a reset."""

# mypy: disable-error-code="attr-defined"

import json
import struct
import time
from array import array

from picket import MISSING
from picket._port import const
from picket._settings import whole
from picket.field.clips import Clips
from picket.field.health import Health
from picket.field.pacer import SLOT_MASK, Pacer, clock_ns
from picket.field.store import Checkpoints, Log
from picket.scrub import Scrubber

if False:
    from collections.abc import Callable, Iterator
    from typing import Any

    from picket.deployed import Deployment
    from picket.downlink import Downlink

EVENT_HEAD = "<IIHHQqi"  # number, config, channels, pieces, period_ns, time_ns, its slot

_GAP_SAMPLES = const(10)  # fewer lost samples are no gap, as in a recording
_HISTORY_BYTES = const(2048)
_GRACE_MS = const(3000)
_VISIT_S = const(120)
_FIRST_CHECKPOINT_S = const(60)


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
        log_bytes: int = 131072,
        checkpoint_s: float = 600,
        watchdog_ms: "int | None" = None,
        sleep_ms: "Callable[[int], Any] | None" = None,
        scrub: bool = True,
        downlink: "Downlink | None" = None,
    ) -> None:
        self._monitor = monitor = deployment.monitor
        row_bytes = 4 + 4 * monitor.features
        window = whole("before", before, 0, 10000) + whole("after", after, 0, 10000) + 1
        history = history or max(window, _HISTORY_BYTES // row_bytes)
        description = json.dumps(deployment.describe()).encode()
        least_bytes = 2 * (len(description) + 3 * window * row_bytes + 256)
        whole("log_bytes", log_bytes, least_bytes, 0x3FFFFFFF)
        if watchdog_ms is not None:
            whole("watchdog_ms", watchdog_ms, 100, 3_600_000)
        if rate_hz is not None and period_s is not None:
            raise ValueError("give rate_hz or period_s, not both")
        if not checkpoint_s > 0:
            raise ValueError("checkpoint_s must be above 0")
        if folder.strip("/") == "picket":
            raise ValueError("a folder named picket would hide the package: choose another")
        if rate_hz is None and period_s is None:
            period_s = deployment.cadence_s

        self._health = Health(on_problem)
        self.counts = self._health.counts
        self._deployment, self._read, self._downlink = deployment, read, downlink
        self._on_event = on_event
        self._pacer = Pacer(rate_hz, period_s, sleep_ms, watchdog_ms)
        self._every = self._slots(checkpoint_s)
        # Not at once: a board that browns out as it starts must not write each time.
        self._until_checkpoint = self._slots(min(checkpoint_s, _FIRST_CHECKPOINT_S))
        self._log = Log(folder, log_bytes, description, self._health.damaged)
        self._checkpoints = Checkpoints(folder, self._health.damaged)
        history = whole("history", history, window, 1_000_000)
        self._clips = Clips(monitor, before, after, history, self._record)
        self._nothing = array("i", [MISSING] * monitor.features)
        self._number = self._logged = 0  # of the last event here, and in the log at the start
        self._failures = self._time_ns = 0
        self._paced = False  # whether the pacer knows the time of its slot
        self._busy = False  # whether the state is between two consistent ones
        self._scrubber = None
        self._left = self._resume()  # how the last run ended: None, "stopped", or a sleep's times
        if scrub:
            self._scrubber = Scrubber(monitor, self._recall)

    def run(self, samples: "int | None" = None, between: "Callable[[], Any] | None" = None) -> None:
        """Sample until Ctrl-C, or `samples` times. `between()` is called after each sample."""
        pacer = self._pacer
        # After Ctrl-C someone is at the port, and a watchdog would cut their work short.
        unarmed = self._slots(_VISIT_S) if pacer.deafens and self._left == "stopped" else 0
        try:
            if not unarmed:
                if pacer.deafens:
                    time.sleep_ms(_GRACE_MS)
                pacer.arm()
            self._begin()
            pacer.start()
            self._paced = True
            for _ in self._samples(between) if samples != 0 else ():
                self._until_checkpoint -= 1
                if unarmed:
                    unarmed -= 1
                    if not unarmed:
                        pacer.arm()
                if self._until_checkpoint <= 0:
                    self.checkpoint()
                if samples:
                    samples -= 1
                    if not samples:
                        break
                self._skipped(pacer.wait())
        except KeyboardInterrupt:
            self._interrupted()
            raise
        self._stop(None)

    def run_asleep(self, between: "Callable[[], Any] | None" = None) -> None:
        """Take one sample, save, and deep-sleep until the next. Waking starts main.py again."""
        import machine

        pacer, period = self._pacer, self._pacer.period_ns
        # The RP2 port wakes from deep sleep by a watchdog reset.
        wake = getattr(machine, "DEEPSLEEP_RESET", None) or machine.WDT_RESET
        try:
            if isinstance(self._left, list) and machine.reset_cause() == wake:
                pacer.arm()
                (slept, due), now = self._left, clock_ns()
                if now < (slept + due) // 2:  # the clock did not run on: count from this boot
                    due = now - min(time.ticks_ms() * 1_000_000, period)
                missed = max(0, (now - due) // period)
                self._time_ns = due + missed * period
                pacer.slot = (pacer.slot + 1 + missed) & SLOT_MASK
                self._skipped(missed)
            else:
                time.sleep_ms(_GRACE_MS)
                pacer.arm()
                self._begin()
                self._time_ns = clock_ns()
            next(self._samples(between))
            due = self._time_ns + period
            self._save([clock_ns(), due])
        except KeyboardInterrupt:
            self._interrupted()
            raise
        machine.deepsleep(max(1, min(due - clock_ns(), period) // 1_000_000))

    def checkpoint(self) -> bool:
        """Save now, as before a planned power-off. Returns whether that worked."""
        return self._save(None)

    def _slots(self, seconds: float) -> int:
        return max(1, min(int(seconds * 1000) * 1_000_000 // self._pacer.period_ns, SLOT_MASK))

    def _samples(self, between: "Callable[[], Any] | None") -> "Iterator[None]":
        """Takes a sample each time it is resumed. A method would allocate its frame each time."""
        read, quantise, report = self._read, self._deployment.quantise, self._health.report
        scrubber, keep, pacer = self._scrubber, self._clips.add, self._pacer
        update = (scrubber or self._monitor).update
        while True:
            try:
                sample = quantise(read())
            except Exception as error:
                sample = self._nothing
                self._failures += 1
                report("failed_reads", "cannot read the sensor", error)
            else:
                if self._failures >= _GAP_SAMPLES:
                    self._break(self._monitor.gap)
                self._failures = 0
            self._busy = True
            update(sample)
            if scrubber and scrubber.upsets:
                self._scrub()
            try:
                keep(pacer.slot, sample)
            except MemoryError as error:
                report("failed_writes", "cannot keep an event's samples", error)
            self._busy = False
            try:
                if between:
                    between()
            except Exception as error:
                report("failed_callbacks", "between failed", error)
            yield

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
            if slots >= _GAP_SAMPLES:
                self._break(self._monitor.gap)

    def _break(self, how: "Callable[[], None]", restart: bool = False) -> None:
        """End the open event, by the monitor's `gap` or `flush`; `restart` logs it at once."""
        self._scrub()
        self._busy = True
        how()
        if self._scrubber:
            self._scrubber.seal()
        try:
            self._clips.collect()
            if restart:
                self._clips.restart()
        except MemoryError as error:
            self._health.report("failed_writes", "cannot keep an event's samples", error)
        self._busy = False

    def _begin(self) -> None:
        """Time has passed unseen: finish the events that the checkpoint held open."""
        self.counts["starts"] += 1
        self._logged = self._last_logged()
        if self._monitor.samples():
            self._break(self._monitor.gap, True)
        self._number, self._logged = max(self._number, self._logged), 0

    def _interrupted(self) -> None:
        try:
            self._stop("stopped")
        except KeyboardInterrupt:  # tools often send two; a third is obeyed at once
            self._stop("stopped")

    def _stop(self, why: "str | None") -> None:
        self._pacer.feed()
        if self._busy:  # cut off in mid-sample, so the state is torn: go back to the checkpoint
            counts, self._paced, self._busy = dict(self.counts), False, False
            self._monitor.reset()
            self._resume()
            self.counts.update(counts)
            if self._scrubber:
                self._scrubber.seal()
        else:
            self._logged = self._last_logged()
            self._break(self._monitor.flush, True)
        self._save(why)
        self._left, self._paced = why, False

    def _now(self) -> int:
        """The calendar time of the pacer's slot."""
        if self._paced:
            self._time_ns = self._pacer.due_ns()
        return self._time_ns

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
        when = pacer.period_ns, self._now(), pacer.slot
        pacer.feed()
        try:
            source = self._deployment.id, channels, len(pieces)
            parts = [struct.pack(EVENT_HEAD, number, *(source + when)), bytes(event)[:44]]
            for first, rows in pieces:
                parts += (struct.pack("<ii", first, len(rows) // (4 + 4 * channels)), rows)
            self._log.append(number, parts)
        except (OSError, MemoryError) as error:
            self._health.report("failed_writes", "cannot log an event", error)
        if self._downlink and self._downlink.offer_clip(number, event, pieces, *when):
            self._until_checkpoint = 0  # the queue lives in the checkpoint
        try:
            if self._on_event:
                self._on_event(event)
        except Exception as error:
            self._health.report("failed_callbacks", "on_event failed", error)

    def _save(self, left: "Any") -> bool:
        self._until_checkpoint = self._every
        self._scrub()
        self._pacer.feed()
        try:
            status = {
                "config": self._deployment.id,
                "period_ns": self._pacer.period_ns,
                "samples": self._monitor.samples(),
                "counts": self.counts,
                "problem": self._health.problem,
                "place": (self._number, self._now(), self._pacer.slot, self._failures),
                "left": left,
            }
            queue = self._downlink.save() if self._downlink else b""
            state = self._monitor.save(), self._clips.save(), queue
            self._checkpoints.save((json.dumps(status).encode(),) + state)
            return True
        except (OSError, MemoryError) as error:
            self._health.report("failed_writes", "cannot write a checkpoint", error)
            return False

    def _status(self, sections: "list[memoryview]") -> "Any":
        """A checkpoint's first section, or None if it was made with another config or rate."""
        status = json.loads(bytes(sections[0]))
        ours = self._deployment.id, self._pacer.period_ns
        return status if (status["config"], status["period_ns"]) == ours else None

    def _recall(self) -> "Any":
        sections = self._checkpoints.load()
        return sections[1] if sections and self._status(sections) else None

    def _resume(self) -> "Any":
        self._clips.clear()
        sections = self._checkpoints.load()
        try:
            if sections:
                status = self._status(sections)
                if self._downlink:
                    self._downlink.load(sections[3])
                if status:
                    self._monitor.load(sections[1])  # type: ignore[arg-type]
                    self._clips.load(sections[2])
                    for name in self.counts:
                        self.counts[name] += status["counts"][name]
                    place = [int(word) for word in status["place"]]
                    self._number, self._time_ns, self._pacer.slot, self._failures = place
                    self._health.problem = self._health.problem or status["problem"]
                    return status["left"]
                self._health.say("the config or the rate has changed, so learning starts afresh")
        except (ValueError, TypeError, LookupError) as error:
            self._monitor.reset()
            self._clips.clear()
            self._health.report("damaged_files", "cannot resume, so learning starts afresh", error)
        return None
