"""The `c` board: the exported files, built with this computer's compiler."""

import ctypes
import dataclasses
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from picket.events import EVENT_WORDS, LAP_SAMPLES
from picket_host.board import open_board, profiles
from picket_host.board.build import desk
from picket_host.board.protocol import Batch, Mark, Summary, Words
from picket_host.errors import BoardError, UsageError
from picket_host.field.export import export
from picket_host.plan.compiled import address
from picket_host.plan.planner import Plan

_RUNS = 3  # a slow sample is slow on every run; one that was interrupted is not
_FLUSH = 3  # beside the marks
_DRIVER = f"""
#define _POSIX_C_SOURCE 200809L
#include <time.h>
#include "picket.h"

static double now_us(void) {{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}}

int feed(picket_monitor *m, int mark, int32_t *x, int rows, int32_t *out, int32_t *to,
         double *us) {{
    int closed = 0, width = 2 + PICKET_DETECTORS;
    for (int row = mark ? -1 : 0; row < rows; row++) {{
        picket_event e;
        if (row < 0) {{
            (mark == 1 ? picket_gap : mark == 2 ? picket_new_interval : picket_flush)(m);
        }} else {{
            double began = now_us();
            int32_t score = picket_update(m, x + row * PICKET_CHANNELS);
            us[row] = now_us() - began;
            memcpy(out + row * width, picket_outputs(m), 4 * width);
            out[row * width] = score;
        }}
        if (picket_closed(m, &e)) {{
            int64_t lap = e.end / {LAP_SAMPLES}, first = lap * {LAP_SAMPLES};
            int32_t words[] = {{
                lap, e.start - first, e.peak - first, e.end - first, e.score, e.alarms, e.fired,
                e.priority, e.drivers[0], e.drivers[1], e.drivers[2], e.kind, e.reason, e.continues
            }};
            memcpy(to + {EVENT_WORDS} * closed++, words, sizeof words);
        }}
    }}
    return closed;
}}
"""


@contextmanager
def open_for_replay(
    made: Plan, name: str | None, port: str | None, heap: int | None = None
) -> Iterator[Any]:
    """`open_board`, which also knows the `c` board."""
    if name and port is None and (profile := profiles.load(name)).emulator == "c":
        if heap:
            raise UsageError("the c board has no heap: limit its RAM with --budget-ram")
        yield _Board(profile, made)
    else:
        with open_board(name, port, heap=heap) as board:
            yield board


@dataclasses.dataclass
class _Facts:
    version: str | None = None  # of MicroPython
    arch: str = platform.machine()
    ulab: str | None = None
    shares_its_processor: bool = True


class _Board:
    """It is its own session too."""

    backend = "native"
    info = facts = _Facts()

    def __init__(self, profile: profiles.Profile, made: Plan) -> None:
        self.profile, self._made = profile, made
        desk.compiler()

    def start(
        self, monitor: object, backend: str | None, *, inject: Mapping[str, float], samples: int
    ) -> "_Board":
        if inject or backend not in (None, "native", "thumb"):
            raise UsageError("the c board runs only its C: leave out --backend and --inject")
        self._export = export(self._made, [""] * len(self._made.channels), "picket replay")
        files = {name: text for name, text in self._export.files.items() if name != "example.c"}
        self._c = desk.library(files | {"driver.c": _DRIVER}, keep=False)
        self._c.picket_saturations.restype = ctypes.c_int64
        self._state = np.zeros(self._export.ram_bytes // 4, np.int32)
        if not self._c.picket_self_test(address(self._state)):
            raise BoardError(f"the C that {desk.compiler()[0]} built fails its self-test")
        return self

    def feed(self, samples: Words, mark: int = Mark.CONTINUE) -> Batch:
        x, before = np.ascontiguousarray(samples, np.int32), self._state
        outputs = np.empty((len(x), 2 + len(self._made.monitor["detectors"])), np.int32)
        events, us = np.empty((len(x) + 1, EVENT_WORDS), np.int32), np.empty((_RUNS, len(x)))
        for times in us:
            self._state = before.copy()
            results = map(address, (outputs, events, times))
            closed = self._c.feed(address(self._state), int(mark), address(x), len(x), *results)
        return Batch(outputs, events[:closed], us.min(axis=0))

    def finish(self) -> Summary:
        return Summary(
            events=self.feed(np.empty((0, 0), np.int32), _FLUSH).events,
            saturations=self._c.picket_saturations(address(self._state)),
            missing=self._c.picket_missing(address(self._state)),
            state_bytes=self._export.saved_bytes - 8,
            peak_heap_bytes=self._export.ram_bytes,
            allocated_bytes=0,
        )
