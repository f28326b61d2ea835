"""Keeps the samples around each event's start, peak and end, in bounded memory."""

import struct
from array import array
from io import BytesIO

from picket._port import const
from picket.events import ALARMS, END, EVENT_WORDS, LAP_SAMPLES, START

if False:
    from collections.abc import Callable

    from picket.monitor import Monitor

    Piece = tuple[int, bytes]  # the number of the first sample, and rows

COUNT = const(0)  # words that `loop` keeps: samples in this lap,
AT = const(1)  # where the next row goes,
RING_WORDS = const(2)
AFTER = const(3)
WAKE = const(4)  # the count at which `collect` is next needed,
SEEN = const(4)  # and from START to END after this, the open event's marks that it has seen

_STATE = "<6i"


class Clips:
    """Calls `finished(event, pieces)` once the samples after an event are in.

    A row is its slot in the schedule and then the sample, all int32. The last `history` rows are
    in a ring, which `loop` fills; a window is copied out of it when its last row has come.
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
        self.open = monitor.events.current
        self._before, self._history, self._finished = before, history, finished
        self._row_bytes = 4 + 4 * monitor.features
        self.ring = array("i", bytes(history * self._row_bytes))
        self.words = array("i", (0, 0, len(self.ring), after, 0, 0, 0, 0))
        self.clear()

    def clear(self) -> None:
        """Forget all samples and events, and count on from where the monitor is."""
        self._waiting: list[array[int]] = []
        self._windows: dict[int, Piece] = {}
        words = self.words
        self._oldest = words[COUNT] = self._monitor.samples() % LAP_SAMPLES
        words[AT] = self._oldest % self._history * self._row_bytes // 4
        words[WAKE] = LAP_SAMPLES
        for mark in range(START, END + 1):
            words[SEEN + mark] = -LAP_SAMPLES

    def collect(self) -> None:
        """Call when `loop` asks, and after anything else that may have closed an event."""
        waiting, words = self._waiting, self.words
        if self._monitor.closed:
            waiting.append(array("i", self._monitor.event))
        words[WAKE] = 0  # if the heap runs out, try again at the next sample
        windows, wake = {}, LAP_SAMPLES
        for event in waiting + [self.open] if self.open[ALARMS] else waiting:
            for mark in event[START : END + 1]:
                if mark + words[AFTER] >= words[COUNT]:
                    wake = wake if event is self.open else min(wake, mark + words[AFTER] + 1)
                elif mark not in windows:
                    windows[mark] = self._window(mark)
        self._windows = windows
        while waiting and waiting[0][END] + words[AFTER] < words[COUNT]:
            self._finish()
        words[WAKE] = wake
        if words[COUNT] == LAP_SAMPLES:
            self.restart()

    def restart(self) -> None:
        """Finish the closed events with what they have, and forget the samples so far."""
        while self._waiting:
            self._finish()
        self.clear()

    def _finish(self) -> None:
        event = self._waiting.pop(0)
        pieces, stop = [], 0
        for mark in sorted(event[START : END + 1]):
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
        count, width = self.words[COUNT], self._row_bytes // 4
        first = max(mark - self._before, count - self._history, self._oldest)
        at = first % self._history * width
        stop = at + max(0, min(mark + self.words[AFTER] + 1, count) - first) * width
        ring = memoryview(self.ring)
        return first, bytes(ring[at:stop]) + bytes(ring[: max(0, stop - len(ring))])

    def save(self, goes_on: bool) -> bytes:
        """Unless sampling `goes_on` from here with no gap, only an event needs the ring."""
        history = self._history if goes_on or self._waiting or self.open[ALARMS] else 0
        sizes = self._row_bytes, history, self._oldest, self.words[COUNT]
        head = struct.pack(_STATE, *(sizes + (len(self._waiting), len(self._windows))))
        parts = [head, bytes(self.ring) if history else b""]
        parts += [bytes(event) for event in self._waiting]
        for mark, (first, rows) in sorted(self._windows.items()):
            parts += (struct.pack("<3i", mark, first, len(rows)), rows)
        return b"".join(parts)

    def load(self, data: "bytes | memoryview", event_bytes: int) -> None:
        """Call after the monitor's `load`. A ring of another size is dropped; events are not."""
        self.clear()
        stream = BytesIO(data)

        def take(size: int) -> bytes:
            if not 0 <= size <= len(data) - stream.tell():
                raise ValueError("saved samples are cut short")
            return stream.read(size)

        row_bytes, history, oldest, count, events, windows = struct.unpack(_STATE, take(24))
        if row_bytes != self._row_bytes or count != self.words[COUNT]:
            raise ValueError("saved samples belong to another state")
        ring = take(history * row_bytes)
        waiting = [
            array("i", take(event_bytes) + bytes(4 * EVENT_WORDS - event_bytes))
            for _ in range(events)
        ]
        for _ in range(windows):
            mark, first, size = struct.unpack("<3i", take(12))
            self._windows[mark] = first, take(size - size % row_bytes)
        self._waiting, self.words[WAKE] = waiting, 0
        if history == self._history:
            BytesIO(ring).readinto(self.ring)
            self._oldest = oldest
