"""The Monitor on a board, as the host sees it: one method for each message of the agent."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from picket.events import EVENT_WORDS
from picket_host.board.failures import BoardException
from picket_host.board.link import frames
from picket_host.board.link.channel import AgentEnded, Channel
from picket_host.board.link.faults import Faults, Noise, NoisyLine
from picket_host.board.link.info import Info
from picket_host.board.link.repl import Repl
from picket_host.board.profiles import Profile
from picket_host.board.protocol import Words
from picket_host.errors import UsageError
from picket_host.output import note

FLUSH = 3  # the mark after protocol.Mark's: Monitor.flush()
_LARGEST_BATCH = 4096
_BATCH_S = 0.25  # short enough that a silent board stands out from a busy one
_TIGHT_HEAP_BYTES = 100_000
_RECONNECT_S = 10.0
_UNCOLLECTED_BYTES = 8 << 20


class _Kind(IntEnum):
    BUILD = 1
    FEED = 2
    SAVE = 3
    LOAD = 4
    PAUSE = 5
    STATUS = 6
    FLIP = 7


@dataclass
class Fed:
    """What the board made of a run of samples."""

    outputs: Words
    events: Words
    ticks: Words
    allocated_bytes: int


class Status(NamedTuple):
    heap_bytes: int  # what survives a collection: code, state and the agent
    largest_free_bytes: int  # to within a quarter, and up to a megabyte
    saturations: int
    missing: int


class Remote:
    """Starts the agent and talks to it. Raises BoardLost if the board goes away."""

    def __init__(
        self,
        repl: Repl,
        profile: Profile,
        info: Info,
        prepare: Callable[[], None],
        monitor: dict[str, Any],
        faults: Faults,
    ) -> None:
        self.profile, self.info = profile, info
        self.channels: int = monitor.get("channels", 0)
        self.noise = Noise(faults.link, faults.seed)
        self.garbage_per_sample = 0
        self._repl, self._prepare, self._monitor = repl, prepare, monitor
        self._agent = "upset import UpsetAgent" if faults.bits else "agent import Agent"
        self._resent_before = 0
        self._repeating = self._serving = False
        self._batch = 1
        self._boot()

    @property
    def resent(self) -> int:
        return self._resent_before + self._channel.resent

    def reconnect(self) -> None:
        """Start again with a fresh Monitor."""
        self._resent_before += self._channel.resent
        self._channel.resent = 0
        self._repl.reopen(_RECONNECT_S)
        self._boot()

    def feed(self, samples: Words, mark: int) -> Fed:
        """Feed in batches that fit the board's heap and its speed."""
        parts: list[Fed] = []
        start = 0
        while start < len(samples) or not parts:
            batch = samples[start : start + self._batch]
            began = time.monotonic()
            parts.append(self._feed_batch(batch, 0 if parts else mark))
            start += len(batch)
            if time.monotonic() - began > _BATCH_S:
                self._batch = max(1, self._batch // 2)
            elif len(batch) == self._batch:
                self._batch = min(2 * self._batch, self._largest_batch)
            if self._collects_at_prompt:
                self._batch = min(
                    self._batch, 1 + _UNCOLLECTED_BYTES // (self.garbage_per_sample + 1)
                )
        return Fed(
            np.concatenate([part.outputs for part in parts]),
            np.concatenate([part.events for part in parts]),
            np.concatenate([part.ticks for part in parts]),
            sum(part.allocated_bytes for part in parts),
        )

    def repeat(self, state: bytes | None, journal: list[tuple[Words, int]]) -> list[Fed]:
        """Go back to `state` and feed again what followed it. What the board prints is old news."""
        self._repeating = True
        try:
            if state:
                self._ask(_Kind.LOAD, state)
            return [self.feed(samples, mark) for samples, mark in journal]
        finally:
            self._repeating = False

    def save(self) -> bytes | None:
        """The Monitor's state, or None if the board has no room for a copy."""
        if 4 * self.state_bytes > self._room_bytes:
            return None
        self._note_garbage(3 * self.state_bytes)
        return self._ask(_Kind.SAVE) or None

    def flip(self, bit: int) -> bool:
        """Flip a bit of the state; returns whether the scrubber noticed."""
        return self._ask(_Kind.FLIP, bit.to_bytes(4, "little")) == b"\x01"

    def status(self) -> Status:
        if self._collects_at_prompt:
            self.pause()
        return Status(*np.frombuffer(self._ask(_Kind.STATUS), "<i4").tolist())

    def pause(self) -> None:
        """Send the agent back to the REPL, until the next message."""
        if self._serving:
            with suppress(AgentEnded):  # its answer was lost, or noise stopped it while idle
                self._ask(_Kind.PAUSE)
            self._serving = False
            self._uncollected = 0
            self._repl.resume()

    def collection_ticks(self) -> int:
        """How long a collection takes, or 0 with no garbage. Call after `pause`."""
        if not self.garbage_per_sample:
            return 0
        self._repl.run("import gc, time\n_began = _t()\ngc.collect()\n_ended = _t()")
        return int(self._repl.value("time.ticks_diff(_ended, _began)"))

    def _boot(self) -> None:
        self._prepare()
        # Collecting often lets what stays fill the holes, so a small heap keeps one large free run.
        if self.info.free_heap_bytes < _TIGHT_HEAP_BYTES:  # until the agent's first status
            self._repl.run("import gc\nif hasattr(gc, 'threshold'): gc.threshold(256)")
        frame_bytes = min(
            self.profile.rx_buffer_bytes,
            frames.LARGEST_BYTES,
            max(128, self.info.free_heap_bytes // 64),
        )
        if self.profile.instructions_per_tick:
            clock = "time import ticks_cpu"
        else:
            clock = f"{'fine_time' if self._collects_at_prompt else 'time'} import ticks_us"
        self._repl.run(
            f"from picket.{self._agent} as _a\nfrom {clock} as _t\n_a = _a({frame_bytes}, _t)"
        )
        line = NoisyLine(self._repl, self.noise) if self.noise.rate else self._repl
        self._channel = Channel(line, frame_bytes, self._show)
        self._serving = False
        self._uncollected = 0
        try:
            built = self._ask(
                _Kind.BUILD, json.dumps(self._monitor, separators=(",", ":")).encode()
            )
        except BoardException as error:
            if error.cause.startswith("ValueError: "):
                raise UsageError(error.cause.removeprefix("ValueError: ")) from None
            raise
        self._outputs, self._clock_ticks, self.state_bytes = np.frombuffer(built, "<i4").tolist()
        self.at_start = self.status()
        self._room_bytes = self.at_start.largest_free_bytes
        # A sample is held twice on its way in, and its results twice on their way out.
        self._sample_bytes = 8 * (self.channels + 1 + self._outputs) + 4 * EVENT_WORDS
        self._largest_batch = min(
            max(self._room_bytes // 3 // self._sample_bytes, 1), _LARGEST_BATCH
        )
        self._batch = 1

    @property
    def _collects_at_prompt(self) -> bool:
        """The WebAssembly port frees garbage only between commands; until then its heap grows."""
        return self.info.platform == "webassembly"

    def _feed_batch(self, samples: Words, mark: int) -> Fed:
        answer = self._ask(_Kind.FEED, bytes([mark]) + samples.astype("<i4").tobytes())
        words = np.frombuffer(answer, "<i4").astype(np.int32)
        end = len(samples) * (1 + self._outputs)
        rows = words[:end].reshape(-1, 1 + self._outputs)
        allocated = int(words[end])
        if allocated < 0:  # a collection fell in this batch, so go by the others
            allocated = self.garbage_per_sample * len(samples)
        elif len(samples):
            self.garbage_per_sample = max(self.garbage_per_sample, -(-allocated // len(samples)))
        self._note_garbage(allocated + 3 * self._sample_bytes * len(samples))
        ticks = np.maximum(rows[:, 0] - self._clock_ticks, 0)
        return Fed(rows[:, 1:], words[end + 1 :].reshape(-1, EVENT_WORDS), ticks, allocated)

    def _show(self, text: str) -> None:
        if not self._repeating:
            note(f"board: {text}")

    def _note_garbage(self, size: int) -> None:
        self._uncollected += size
        if self._collects_at_prompt and self._uncollected > _UNCOLLECTED_BYTES:
            self.pause()

    def _ask(self, kind: _Kind, payload: bytes = b"") -> bytes:
        if not self._serving:
            self._channel.forget_input()
            self._repl.launch("_a.serve()")
            self._serving = True
        try:
            return self._channel.ask(kind, payload)
        except BoardException as error:
            if not error.cause.startswith(("MemoryError", "ValueError")):
                for line in error.traceback.splitlines():
                    note(f"board: {line}")
            raise
