"""The firmware's Monitor, run at the desk."""

from array import array
from typing import Any

import numpy as np

from picket.events import EVENT_WORDS
from picket.monitor import Monitor
from picket_host.board.protocol import Batch, Mark, Summary, Words, no_events
from picket_host.errors import UsageError


class Twin:
    """The firmware under CPython, on the `plain` back end: it defines the bits."""

    backend = "plain"

    def __init__(self, monitor: dict[str, Any]) -> None:
        try:
            self.monitor = Monitor(monitor)
        except ValueError as error:
            raise UsageError(str(error)) from None

    def feed(self, samples: Words, mark: Mark = Mark.CONTINUE) -> Batch:
        monitor = self.monitor
        outputs, events = array("i"), array("i")
        if mark:
            (monitor.gap if mark == Mark.GAP else monitor.new_interval)()
            if monitor.closed:
                events.extend(monitor.event)
        width = monitor.features
        flat = array("i", np.ascontiguousarray(samples, np.int32).tobytes())
        sample = array("i", bytes(4 * width))
        for start in range(0, len(flat), width):
            sample[:] = flat[start : start + width]
            monitor.update(sample)
            outputs.extend(monitor.outputs)
            if monitor.closed:
                events.extend(monitor.event)
        return Batch(_rows(outputs, len(monitor.outputs)), _rows(events, EVENT_WORDS))

    def finish(self) -> Summary:
        monitor = self.monitor
        monitor.flush()
        return Summary(
            events=_rows(monitor.event, EVENT_WORDS) if monitor.closed else no_events(),
            saturations=monitor.saturations(),
            missing=monitor.missing(),
            state_bytes=sum(part.state_bytes for part in monitor.parts),
        )


def _rows(words: "array[int]", width: int) -> Words:
    return np.array(words, np.int32).reshape(-1, width)
