"""Runs a Monitor on samples from the host, and measures it. docs/link.md has the messages."""

import gc
import json
from array import array
from io import BytesIO
from time import ticks_diff  # type: ignore[attr-defined]

from picket._port import const
from picket.link.frames import Link
from picket.monitor import Monitor

if False:
    from collections.abc import Callable
    from typing import Any

_BUILD = const(1)
_FEED = const(2)
_SAVE = const(3)
_LOAD = const(4)
_PAUSE = const(5)
_STATUS = const(6)


class Agent:
    """Serves the host until it asks for a pause; `serve` then goes on where it stopped."""

    def __init__(self, frame_bytes: int, ticks: "Callable[[], int]") -> None:
        self._link = Link(frame_bytes)
        self._ticks = ticks

    def serve(self) -> None:
        link = self._link
        kind = 0
        while kind != _PAUSE:
            kind, payload = link.receive()
            link.reply(self._answer(kind, payload))
            del payload
        gc.collect()

    def _answer(self, kind: int, payload: bytearray) -> "Any":
        if kind == _BUILD:
            self.monitor = monitor = Monitor(json.loads(payload))
            self._update = monitor.update
            ticks = self._ticks
            idle = []
            for _ in range(8):
                began = ticks()
                idle.append(ticks_diff(ticks(), began))
            size = 0
            for part in monitor.parts:
                size += part.state_bytes
            return array("i", (len(monitor.outputs), min(idle), size))
        if kind == _FEED:
            return self._feed(BytesIO(payload), len(payload) // (4 * self.monitor.features))
        if kind == _STATUS:
            # Asked here because compiling a question at the REPL takes 2 KB that may not be free.
            if hasattr(gc, "threshold"):
                gc.threshold(-1)
            gc.collect()
            in_use = gc.mem_alloc()  # type: ignore[attr-defined]
            size = 1 << 20
            while size:
                try:
                    bytearray(size)
                    break
                except MemoryError:
                    size = size * 3 // 4
            return array("i", (in_use, size, self.monitor.saturations(), self.monitor.missing()))
        if kind == _SAVE:
            try:
                return self.monitor.save()
            except MemoryError:
                pass  # the replay can do without checkpoints
        if kind == _LOAD:
            self.monitor.load(payload)  # type: ignore[arg-type]
        return b""

    def _mark(self, mark: int) -> None:
        monitor = self.monitor
        (monitor.gap, monitor.new_interval, monitor.flush)[mark - 1]()

    def _feed(self, source: BytesIO, count: int) -> bytes:
        monitor, ticks = self.monitor, self._ticks
        update, sample = self._update, monitor.sample
        outputs, event, word = monitor.outputs, monitor.event, array("i", (0,))
        # Both streams get their room now, so that all allocation in the loop is the Monitor's.
        rows: Any = BytesIO(4 * count * (1 + len(outputs)) + 4)  # type: ignore[arg-type]
        events: Any = BytesIO(4 * (count + 1) * len(event))  # type: ignore[arg-type]
        if mark := source.read(1)[0]:
            self._mark(mark)
            if monitor.closed:
                events.write(event)
        in_use = gc.mem_alloc()  # type: ignore[attr-defined]
        for _ in range(count):
            source.readinto(sample)
            began = ticks()
            update(sample)
            word[0] = ticks_diff(ticks(), began)
            rows.write(word)
            rows.write(outputs)
            if monitor.closed:
                events.write(event)
        word[0] = gc.mem_alloc() - in_use  # type: ignore[attr-defined]
        rows.write(word)
        rows.write(events.getvalue())
        return rows.getvalue()
