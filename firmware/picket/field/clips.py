"""Keeps the samples around each event's start, peak and end, in bounded memory."""

import struct
from array import array
from io import BytesIO

from picket._port import const

if False:
    from collections.abc import Callable

    from picket.monitor import Monitor

    Piece = tuple[int, bytes]  # the number of the first sample, and rows

_START = const(1)  # as in picket.events
_END = const(3)
_ALARMS = const(5)
_EVENT_BYTES = const(56)
_LAP_SAMPLES = const(0x20000000)
_STATE = "<6i"


class Clips:
    """Calls `finished(event, pieces)` once the samples after an event are in.

    A row is its slot in the schedule and then the sample, all int32. The last `history` rows are
    in a ring; a window is copied out of it when its last row has come.
    """

    def __init__(
        self,
        monitor: "Monitor",
        before: int,
        after: int,
        history: int,
        finished: "Callable[[array[int], list[Piece]], None]",
    ) -> None:
        self._monitor = monitor
        self._open = monitor.events.current
        self._before, self._after, self._history = before, after, history
        self._finished = finished
        self._row_bytes = 4 + 4 * monitor.features
        self._ring = BytesIO()  # it takes a whole array with no loop and no allocation
        self._ring.write(bytes(history * self._row_bytes))
        self._slot = array("i", (0,))
        self.clear()

    def clear(self) -> None:
        """Forget all samples and events, and count on from where the monitor is."""
        self._waiting: list[array[int]] = []
        self._windows: dict[int, Piece] = {}
        self._oldest = self._count = self._monitor.samples() % _LAP_SAMPLES

    def add(self, slot: int, sample: "array[int]") -> None:
        """Call after each `monitor.update`."""
        self._slot[0] = slot
        self._ring.seek(self._count % self._history * self._row_bytes)
        self._ring.write(self._slot)
        self._ring.write(sample)
        self._count += 1
        if self._count == _LAP_SAMPLES:
            self.collect()
            self.restart()
        elif self._open[_ALARMS] or self._waiting or self._monitor.closed:
            self.collect()

    def collect(self) -> None:
        """Call after anything else that may have closed an event."""
        waiting = self._waiting
        if self._monitor.closed:
            waiting.append(array("i", self._monitor.event))
        ripe = self._count - 1 - self._after
        windows = {}
        for event in waiting + [self._open] if self._open[_ALARMS] else waiting:
            for mark in event[_START : _END + 1]:
                if mark <= ripe and mark not in windows:
                    windows[mark] = self._window(mark)
        self._windows = windows
        while waiting and waiting[0][_END] <= ripe:
            self._finish()

    def restart(self) -> None:
        """Finish the closed events with what they have, and forget the samples so far."""
        while self._waiting:
            self._finish()
        self.clear()

    def _finish(self) -> None:
        event = self._waiting.pop(0)
        pieces, stop = [], 0
        for mark in sorted(event[_START : _END + 1]):
            first, rows = self._window(mark)
            if first < stop:
                first, rows = stop, rows[(stop - first) * self._row_bytes :]
            if rows:
                pieces.append((first, rows))
                stop = first + len(rows) // self._row_bytes
        self._finished(event, pieces)

    def _window(self, mark: int) -> "Piece":
        if mark in self._windows:
            return self._windows[mark]
        first = max(mark - self._before, self._count - self._history, self._oldest)
        size = max(0, min(mark + self._after + 1, self._count) - first) * self._row_bytes
        self._ring.seek(first % self._history * self._row_bytes)
        rows = self._ring.read(size)
        self._ring.seek(0)
        return first, rows + self._ring.read(size - len(rows))

    def save(self) -> bytes:
        counts = self._history, self._oldest, self._count, len(self._waiting), len(self._windows)
        self._ring.seek(0)
        parts = [struct.pack(_STATE, self._row_bytes, *counts), self._ring.read()]
        parts += [bytes(event) for event in self._waiting]
        for mark, (first, rows) in sorted(self._windows.items()):
            parts += (struct.pack("<3i", mark, first, len(rows)), rows)
        return b"".join(parts)

    def load(self, data: "bytes | memoryview", event_bytes: int = _EVENT_BYTES) -> None:
        """Call after the monitor's `load`. A ring of another size is dropped; events are not."""
        self.clear()
        stream = BytesIO(data)

        def take(size: int) -> bytes:
            if not 0 <= size <= len(data) - stream.tell():
                raise ValueError("saved samples are cut short")
            return stream.read(size)

        row_bytes, history, oldest, count, events, windows = struct.unpack(_STATE, take(24))
        if row_bytes != self._row_bytes or count != self._count:
            raise ValueError("saved samples belong to another state")
        ring = take(history * row_bytes)
        waiting = [
            array("i", take(event_bytes) + bytes(_EVENT_BYTES - event_bytes)) for _ in range(events)
        ]
        for _ in range(windows):
            mark, first, size = struct.unpack("<3i", take(12))
            self._windows[mark] = first, take(size - size % row_bytes)
        self._waiting = waiting
        if history == self._history:
            self._ring.seek(0)
            self._ring.write(ring)
            self._oldest = oldest
