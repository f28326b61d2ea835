"""Runs the deployed main.py on the host's readings, and times each turn of its Logger's loop.

It is sent beside the deployed package, and wraps the Logger from outside: what is checked has no
hook in it. docs/link.md has the messages.
"""

# mypy: disable-error-code="attr-defined, method-assign, assignment"

import gc
import json
import os
import struct
import sys
import time
from array import array
from io import BytesIO

import picket.link.still_machine as machine
import picket.link.still_time as clock
from picket.link.frames import Link

if False:
    from collections.abc import Callable
    from typing import Any


class Rehearsal:
    def __init__(self, frame_bytes: int, ticks_us: "Callable[[], int]") -> None:
        self._link, self._ticks = Link(frame_bytes), ticks_us
        self._rows: Any = None  # still to be read, the last first
        self._out: Any = None
        self._words = array("i", (0, 0))  # a turn's µs, and whether it wrote to flash
        self._folder = self._began = self._logger = self._deployment = self._asked = None
        self._block: Any = None
        self._asleep = False
        self._late_ns = self._in_use = self._woke = self._on_event_us = 0

    def perform(self, booted: "dict[str, Any]") -> None:
        """`booted` is the globals that boot.py left. With no samples, it resumes the last one."""
        self._left = int(bytes(self._link.receive()[1]))
        sys.modules["machine"], sys.modules["time"] = machine, clock
        from picket.logger import Logger

        self._wrap(Logger)
        with open("main.py") as file:
            code = compile(file.read(), "main.py", "exec")
        imported = list(sys.modules)
        while True:
            sys.modules["time"] = time  # the user's own code keeps the true time
            try:
                exec(code, dict(booted))
                raise RuntimeError("it ended before its Logger had run")
            except machine.Reset as reset:
                if not (self._asleep and reset.args):
                    raise RuntimeError("it reset the board, perhaps after an error of its own")
                self._end_turn(self._ticks())
                clock.sleep_us(reset.args[0] * 1000 + self._late_ns // 1000)
                clock.us = clock.ms = self._late_ns = 0
                machine.woken = True
                self._logger = self._deployment = None
                for name in list(sys.modules):  # a reset forgets the user's own
                    if name not in imported and not name.startswith("picket"):
                        del sys.modules[name]
                gc.collect()
                self._woke = self._ticks()

    def _wrap(self, Logger: "Any") -> None:
        make, run, run_asleep = Logger.__init__, Logger.run, Logger.run_asleep

        def make_ours(logger: "Any", deployment: "Any", read: "Any", **settings: "Any") -> None:
            folder = settings.get("folder", "picket-log").rstrip("/") + ".replay"
            if not self._folder:
                self._folder = folder
                if self._left:
                    _empty(folder)
            settings["folder"] = folder
            self._block = settings.get("block")
            if settings.get("on_event"):
                settings["on_event"] = self._timed(settings["on_event"])
            if settings.get("sleep_ms"):
                settings["sleep_ms"] = clock.sleep_ms
            for name in sys.modules:
                if name.startswith("picket.") and "kernels" not in name:
                    sys.modules[name].open = self._open
            make(logger, deployment, self._read, **settings)
            self._logger, self._deployment = logger, deployment

        def run_ours(logger: "Any", samples: "Any" = None, between: "Any" = None) -> None:
            self._asked = samples
            run(logger, self._left, between)
            self._finish()

        def run_ours_asleep(logger: "Any", between: "Any" = None) -> None:
            self._asleep, sys.modules["time"] = True, clock  # for what it imports now
            if self._left:
                run_asleep(logger, between)
            run_ours(logger)  # with no samples left, this logs the event that is still open

        Logger.__init__, Logger.run, Logger.run_asleep = make_ours, run_ours, run_ours_asleep

    def _timed(self, on_event: "Any") -> "Any":
        def timed(event: "Any") -> None:
            began = self._ticks()
            on_event(event)
            self._on_event_us = max(self._on_event_us, time.ticks_diff(self._ticks(), began))

        return timed

    def _open(self, path: str, mode: str = "r") -> "Any":
        if mode != "r" and mode != "rb":
            self._words[1] = 1
        return open(path, mode)

    def _read(self) -> "Any":
        now = self._ticks()
        self._end_turn(now)
        if not self._rows:
            try:
                self._exchange()
            except Exception as error:  # the Logger would take it for a sensor's
                raise BaseException(repr(error))
        self._left -= 1
        row = self._rows.pop()
        if self._asleep:
            self._late_ns = row[0]
            self._words[0] = time.ticks_diff(now, self._woke) if machine.woken else 0
        else:
            clock.ns, clock.us, clock.ms = row[0], row[1], row[2]
        if self._block:
            row[4].readinto(self._block)
        self._began = self._ticks()
        return row[3]

    def _end_turn(self, now: int) -> None:
        words = self._words
        if self._began is not None:
            words[0] += time.ticks_diff(now, self._began)
            self._out.write(words)
            self._out.write(self._deployment.monitor.outputs)
        self._began = None
        words[0] = words[1] = 0

    def _answer(self) -> None:
        """What the last readings gave; before the first, what main.py asked of its Logger."""
        if self._out:
            self._out.write(struct.pack("<i", gc.mem_alloc() - self._in_use))
            self._link.reply(self._out.getvalue())
            self._out = None
        else:
            self._link.reply(self._status())

    def _exchange(self) -> None:
        self._answer()
        payload = self._link.receive()[1]
        channels, rows = len(self._deployment.channels), []
        size = 16 + 9 * channels
        if self._block:
            size = 20 + len(self._block) * struct.calcsize(self._type_code())
        for at in range(len(payload) - size, -1, -size):
            if self._block:
                row = struct.unpack_from("<qiii%ds" % (size - 20), payload, at)
                rows.append(row[:4] + (BytesIO(row[4]),))
                continue
            row = struct.unpack_from(b"<qii" + payload[at : at + channels], payload, at + channels)
            rows.append(row[:3] + (row[3:] if channels > 1 else row[3],))
        del payload
        self._rows = rows
        self._out = BytesIO(4 * len(rows) * (2 + len(self._deployment.monitor.outputs)) + 4)  # type: ignore[arg-type]
        gc.collect()  # so that what is allocated from here on is the loop's own
        self._in_use = gc.mem_alloc()

    def _type_code(self) -> str:
        return repr(self._block[:0])[7]

    def _status(self) -> bytes:
        from picket import kernels

        monitor, logger = self._deployment.monitor, self._logger
        gc.collect()
        began = self._ticks()
        gc.collect()
        return json.dumps(
            {
                "collection_us": time.ticks_diff(self._ticks(), began),
                "heap_bytes": gc.mem_alloc(),
                "free_bytes": gc.mem_free(),
                "id": self._deployment.id,
                "backend": kernels.backend(),
                "folder": self._folder,
                "asleep": self._asleep,
                "block": self._block and (self._type_code(), len(self._block)),
                "asked": None if self._asked is None else str(self._asked),
                "on_event_us": self._on_event_us,
                "period_ns": logger._pacer.period_ns,
                "clock": (clock.ns, clock.us, clock.ms),
                "watchdog_ms": machine.watchdog_ms,
                "channels": monitor.features,
                "outputs": len(monitor.outputs),
                "state_bytes": sum(part.state_bytes for part in monitor.parts),
                "samples": monitor.samples(),
                "saturations": monitor.saturations(),
                "missing": monitor.missing(),
                "counts": logger.counts,
                "problem": logger._health.problem,
            }
        ).encode()

    def _finish(self) -> None:
        """Never returns to main.py, which might go on to erase or send something."""
        self._end_turn(self._ticks())
        while True:
            self._answer()
            self._link.receive()


def _empty(folder: str) -> None:
    """A rehearsal that was cut short has left its log."""
    try:
        for name in os.listdir(folder):
            os.remove(folder + "/" + name)
    except OSError:
        pass
