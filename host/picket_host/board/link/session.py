"""A replay on a board: resumes after a reset, confirms worst times, and flips bits if asked."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from picket_host.board import estimates
from picket_host.board.failures import BoardLost
from picket_host.board.link.faults import Faults
from picket_host.board.link.remote import FLUSH, Fed, Remote
from picket_host.board.protocol import Batch, Mark, Summary, Words
from picket_host.errors import UsageError
from picket_host.output import note

_CHECKPOINT_SAMPLES = 512
_RESUMES_IN_A_ROW = 4
_FEWEST_RUNS, _MOST_RUNS = 3, 10
_DOUBT = 0.001
_SAME_TIME = 1.5  # a worst time within this factor of a confirmed one is taken as it is

_T = TypeVar("_T")


class Session:
    """An `protocol.Engine` on a board.

    The host keeps a checkpoint of the board's state and the samples fed since. As the firmware is
    deterministic, those can be run again at any time, for the same bits.
    """

    def __init__(self, remote: Remote, backend: str, faults: Faults, timed: bool) -> None:
        self.backend = backend
        self._remote = remote
        self._faults, self._timed = faults, timed
        self._flips = deque(faults.flips(remote.state_bytes))
        self._flipped = self._noticed = self._resumes = self._retimed = 0
        self._samples = self._allocated_bytes = 0
        self._confirmed_ticks = 0
        self._checkpoint: bytes | None = None
        self._journal: list[tuple[Words, int]] = []
        self._take_checkpoint()
        if timed and remote.info.shares_its_processor and not self._checkpoint:
            note("too little heap to time samples twice: the worst time may include other programs")

    def feed(self, samples: Words, mark: Mark = Mark.CONTINUE) -> Batch:
        """Run `samples` through the board's Monitor, after `mark`."""
        if samples.ndim != 2 or samples.shape[1] != self._remote.channels:
            raise UsageError(
                f"the board expects rows of {self._remote.channels} channels, "
                f"not an array of shape {samples.shape}"
            )
        parts: list[Fed] = []
        while len(samples) or not parts:
            self._flip_what_is_due()
            until_flip = self._flips[0][0] - self._samples if self._flips else len(samples)
            count = min(_CHECKPOINT_SAMPLES, until_flip) if self._timed else until_flip
            parts.append(self._run(samples[:count].copy(), Mark.CONTINUE if parts else mark))
            samples = samples[count:]
        ticks = np.concatenate([part.ticks for part in parts])
        batch = Batch(
            np.concatenate([part.outputs for part in parts]),
            np.concatenate([part.events for part in parts]),
        )
        if not self._timed:
            return batch
        profile = self._remote.profile
        if profile.instructions_per_tick:
            batch.instructions = ticks.astype(np.int64) * profile.instructions_per_tick
        if tick_us := estimates.us_per_tick(profile):
            batch.us = ticks * tick_us
        return batch

    def finish(self) -> Summary:
        """Close the open event, take the last measurements, and leave the board at its REPL."""
        remote = self._remote
        events = self._run(np.empty((0, remote.channels), np.int32), FLUSH).events
        status = self._persist(remote.status)
        self._persist(remote.pause)
        in_use = max(remote.at_start.heap_bytes, status.heap_bytes)
        link = {"resent": remote.resent, "resumes": self._resumes, "retimed": self._retimed}
        if self._faults.link:
            link["frames_spoiled"] = remote.noise.faults.total()
        if self._faults.bits:
            link |= {"bits_flipped": self._flipped, "bits_noticed": self._noticed}
        return Summary(
            events=events,
            saturations=status.saturations,
            missing=status.missing,
            state_bytes=remote.state_bytes,
            peak_heap_bytes=in_use + remote.garbage_per_sample,
            allocated_bytes=self._allocated_bytes,
            collection_us=remote.collection_ticks() * (estimates.us_per_tick(remote.profile) or 0),
            link=link,
        )

    def _run(self, samples: Words, mark: int) -> Fed:
        if sum(len(rows) for rows, _ in self._journal) >= _CHECKPOINT_SAMPLES:
            self._take_checkpoint()
        fed = self._persist(lambda: self._remote.feed(samples, mark))
        self._journal.append((samples, mark))
        self._samples += len(samples)
        self._allocated_bytes += fed.allocated_bytes
        if self._remote.info.shares_its_processor and self._checkpoint and len(samples):
            fed.ticks = self._confirm(fed.ticks)
        return fed

    def _confirm(self, ticks: Words) -> Words:
        """Time a new worst sample again, keeping each sample's shortest time.

        A slow sample is slow every time; a descheduled one is not. The busier the computer, the
        more runs it takes until no sample is likely to have been held up in all of them.
        """
        runs = [ticks]
        while ticks.max() > self._confirmed_ticks * _SAME_TIME:
            runs.append(self._persist(self._rewind)[-1].ticks)
            self._retimed += len(ticks)
            ticks = np.minimum(ticks, runs[-1])
            held_up = float(np.mean(np.array(runs) - ticks > ticks.max() / 2))
            unlikely = len(ticks) * held_up ** len(runs) < _DOUBT
            if len(runs) == _MOST_RUNS or (len(runs) >= _FEWEST_RUNS and unlikely):
                self._confirmed_ticks = max(self._confirmed_ticks, int(ticks.max()))
        return ticks

    def _flip_what_is_due(self) -> None:
        while self._flips and self._flips[0][0] <= self._samples:
            self._noticed += self._persist(lambda: self._remote.flip(self._flips[0][1]))
            self._flipped += 1
            self._flips.popleft()
            if self._noticed < self._flipped:  # a rewind must not hide the damage
                self._take_checkpoint()

    def _take_checkpoint(self) -> None:
        self._checkpoint = self._persist(self._remote.save) if self._timed else None
        self._journal = []

    def _rewind(self) -> list[Fed]:
        return self._remote.repeat(self._checkpoint, self._journal)

    def _persist(self, action: Callable[[], _T]) -> _T:
        """Do `action`; if the board is lost, bring it back to this point and do it again."""
        for attempt in range(_RESUMES_IN_A_ROW + 1):
            connected = not attempt
            try:
                if attempt:
                    self._remote.reconnect()
                    connected = True
                    self._rewind()
                    self._resumes += 1
                return action()
            except BoardLost as error:
                cause = str(error)
                resumable = self._checkpoint or self._samples == sum(
                    len(r) for r, _ in self._journal
                )
                if not resumable:
                    cause += ", and there is no checkpoint to resume from"
                if not (resumable and connected and attempt < _RESUMES_IN_A_ROW):
                    break
                note(f"{cause}: resuming at sample {self._samples:,}")
        raise BoardLost(f"after {self._samples:,} samples, {cause}")
