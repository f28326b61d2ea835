"""The firmware's Monitor at the desk, as the C that its kernels become."""

import ctypes
import functools
from typing import Any

import numpy as np

from picket.events import EVENT_WORDS
from picket.kernels.common import CLOSED, FEATURES, OUT
from picket.monitor import FINISHED
from picket_host import paths
from picket_host.board.build import desk
from picket_host.board.build.translate.c import Unit
from picket_host.board.build.translate.image import Image
from picket_host.board.build.translate.source import Kernel, Tree
from picket_host.board.protocol import Batch, Mark, Summary, Words
from picket_host.errors import BoardError
from picket_host.plan.twin import Twin

_FEED = f"""
#include <string.h>

// Returns how many events closed.
int feed(int32_t *part, int mark, int32_t *x, int rows, int32_t *out, int width, int32_t *events) {{
    int closed = 0;
    for (int row = mark ? -1 : 0; row < rows; row++) {{
        if (row < 0) {{
            (mark == 1 ? monitor_gap : monitor_new_interval)(part);
        }} else {{
            monitor_step(part, x + (size_t)row * part[{FEATURES}]);
            memcpy(out + (size_t)row * width, link32(part, {OUT}), 4 * width);
        }}
        if (part[{CLOSED}]) {{
            memcpy(events + {EVENT_WORDS} * closed++, link32(part, {FINISHED}), 4 * {EVENT_WORDS});
        }}
    }}
    return closed;
}}
"""


@functools.cache
def tree() -> Tree:
    return Tree(paths.FIRMWARE)


def monitor_entries() -> list[Kernel]:
    entries = tree().module("picket.monitor").entries
    return [entries[name] for name in ("step", "new_interval", "gap", "flush")]


@functools.cache
def _library(linked: tuple[tuple[int, Kernel], ...]) -> ctypes.CDLL:
    """Settings are in the tables, so one library serves every config of the same parts."""
    text = f"#include <stdint.h>\n{Unit(monitor_entries(), linked).text()}{_FEED}"
    return desk.library({"engine.c": text}, keep=True)


def address(words: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(words.ctypes.data)


class CompiledTwin:
    """Gives `Twin`'s bits far sooner. Raises BoardError with no C compiler."""

    backend = "native"

    def __init__(self, monitor: dict[str, Any]) -> None:
        self._twin = Twin(monitor)
        self.monitor = self._twin.monitor  # its state is brought up to date by `finish`
        self._image = Image(tree(), self.monitor._table)
        self._feed = _library(tuple(self._image.linked)).feed
        self._memory = np.frombuffer(self._image.data(), np.uint8)

    def feed(self, samples: Words, mark: Mark = Mark.CONTINUE) -> Batch:
        monitor = self.monitor
        x = np.ascontiguousarray(samples, np.int32).reshape(-1, monitor.features)
        outputs = np.empty((len(x), len(monitor.outputs)), np.int32)
        events = np.empty((len(x) + 1, EVENT_WORDS), np.int32)
        given = (address(x), len(x), address(outputs), outputs.shape[1], address(events))
        closed = self._feed(address(self._memory), int(mark), *given)
        return Batch(outputs, events[:closed].copy())

    def finish(self) -> Summary:
        for part in self.monitor.parts:
            for state in part.arrays:
                view = memoryview(state).cast("B")
                view[:] = self._memory[self._image.offset(state) :][: len(view)].tobytes()
        return self._twin.finish()


def quickest_twin(monitor: dict[str, Any]) -> CompiledTwin | Twin:
    try:
        return CompiledTwin(monitor)
    except BoardError:
        return Twin(monitor)
