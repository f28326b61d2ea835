"""The deployed logger in a rehearsal, as the host sees it: the far end of link/rehearsal.py."""

import json
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket.field.store import CHECKPOINT_FILES
from picket_host import paths
from picket_host.board import Board, BoardException
from picket_host.board.link import files, frames
from picket_host.board.link.channel import AgentEnded, Channel
from picket_host.board.protocol import Words
from picket_host.errors import BoardError, UsageError
from picket_host.field import log
from picket_host.field.events import Harvest
from picket_host.output import note

_MODULES = ("rehearsal", "still_time", "still_machine", "frames")
LEAST_OWN_BYTES = 7 * 1024  # the heap that the rehearsal's code takes, on any board
_MESSAGE = 1
_BATCH_S = 0.25
_LARGEST_BATCH = 512
_TICKS_MASK = 2**30 - 1
# Far enough behind that the pacer never sleeps, and not so far that it skips: its quickest path.
_LATE_PERIODS = 0.25
_GAP_PERIODS = 12  # the logger takes ten lost samples for a gap
_GAP_BLOCKS = 10  # and lets a sensor's own buffer hold eight blocks
_TIMES = (("ns", "<i8"), ("us", "<i4"), ("ms", "<i4"))


class Turns(NamedTuple):
    """Turns of the loop, each from the return of `read` to its next call."""

    us: Words
    wrote: NDArray[np.bool_]  # whether it wrote to flash
    rows: Words  # one, but for a block
    outputs: Words  # of its last row


class Stage:
    """Starts main.py with `samples` to come, and feeds its Logger."""

    def __init__(self, board: Board, samples: int) -> None:
        self._board, self._samples = board, samples
        self.garbage: list[float] = []  # bytes a turn, for each batch that wrote nothing
        self.status: dict[str, Any] = {}
        self.turns: list[Turns] = []
        self.block_rows = 1
        self.floats_per_sample = 0.0  # which a real `read` would allocate
        self.own_bytes = self.resent = 0  # the heap that the rehearsal takes; frames sent twice
        self.checkpoint_bytes = 0
        self._batch, self._slots, self._after_gap = 1, 0, False
        board.repl.soft_reset()
        self._booted = board.repl.value("list(globals())")

    def start(self) -> None:
        self.status = self._first = self._perform(self._samples)
        if block := self.status["block"]:
            self.block_rows = block[1] // self.status["channels"]

    def restart(self) -> dict[str, Any]:
        """Start main.py again, as after a power cut, and give its status once it has resumed."""
        status = self._perform(0)
        self._board.repl.soft_reset()
        return status

    def _perform(self, samples: int) -> dict[str, Any]:
        board, facts = self._board, self._board.facts
        sources = {
            f"_pk_{name}.py": (paths.FIRMWARE / "link" / f"{name}.py")
            .read_text(encoding="utf-8")
            .replace("picket.link.", "_pk_")
            for name in _MODULES
        }
        board.stage(sources)
        frame_bytes = min(
            board.profile.rx_buffer_bytes,
            frames.LARGEST_BYTES,
            max(128, facts.free_heap_bytes // 256),
        )
        in_use = "(gc.collect(), gc.mem_alloc())[1]"
        board.repl.run("import gc")
        before = board.repl.value(in_use)
        # Not a count of instructions, which would leave out the sleeps in a user's callback.
        clock = "fine_time" if facts.platform == "webassembly" else "time"
        board.repl.run(
            f"from _pk_rehearsal import Rehearsal as _r\nfrom {clock} import ticks_us as _t\n"
            f"_r = _r({frame_bytes}, _t)"
        )
        self.own_bytes = board.repl.value(in_use) - before
        self._channel = Channel(board.repl, frame_bytes, lambda text: note(f"board: {text}"))
        board.repl.launch(
            f"_r.perform({{n: v for n, v in globals().items() if n in {self._booted}}})"
        )
        return dict(json.loads(self._ask(b"%d" % samples)))

    def feed(self, readings: NDArray[np.float64], then_gap: bool) -> Turns:
        """Feed in batches that fit the board's heap and its speed."""
        rows = self._blocks(readings) if self.status["block"] else self._rows(readings, then_gap)
        counts = rows["count"] if self.status["block"] else np.ones(len(rows), np.int32)
        self._after_gap, width, answers = then_gap, 2 + self.status["outputs"], []
        while len(rows):
            batch, rows = rows[: self._batch], rows[self._batch :]
            began = time.monotonic()
            words = np.frombuffer(self._ask(batch.tobytes()), "<i4")
            answers.append(words[:-1].reshape(-1, width))
            garbage = max(0, int(words[-1])) / len(batch)
            if not answers[-1][:, 1].any():
                self.garbage.append(garbage)
            # A collection must not fall inside a batch, where it would pass for the loop's time.
            row_bytes = 100 + 4 * rows.itemsize + 8 * width + garbage
            room = int(self.status["free_bytes"] / 6 / row_bytes)
            slow = time.monotonic() - began > _BATCH_S
            self._batch = max(1, min(self._batch * (1 if slow else 4) // 2, room, _LARGEST_BATCH))
        turns = np.concatenate(answers).astype(np.int32)
        self.turns.append(Turns(turns[:, 0], turns[:, 1] > 0, counts, turns[:0, 2:]))
        return self.turns[-1]._replace(outputs=turns[:, 2:])

    def finish(self) -> Harvest:
        """Take the last measurements, and pull the log."""
        self.status = json.loads(self._ask(b""))
        self.resent = self._channel.resent
        repl, folder = self._board.repl, self.status["folder"]
        repl.soft_reset()
        there = files.exists(repl, folder)
        names = repl.value(f"__import__('os').listdir({folder!r})") if there else []
        found = {name: repl.read_file(f"{folder}/{name}") for name in names}
        self.checkpoint_bytes = max(len(found.get(name, b"")) for name in CHECKPOINT_FILES)
        return log.read(found)

    def tidy(self) -> None:
        with suppress(BoardError):
            self._board.repl.soft_reset()
            if self.status:
                files.remove(self._board.repl, self.status["folder"])

    def _rows(self, readings: NDArray[np.float64], then_gap: bool) -> NDArray[np.void]:
        """For each sample: its values' types, the time once it is read, and the values."""
        count, channels = readings.shape
        slots = self._slots + 1 + np.arange(count)
        slots[-1] += _GAP_PERIODS * then_gap
        period_ns = self._first["period_ns"]
        if self._first["asleep"]:  # sleep moves the clock, so this is only what it oversleeps
            passed = (np.diff(slots, prepend=self._slots) - 1) * period_ns
        else:
            passed = slots * period_ns + int(_LATE_PERIODS * period_ns)
        self._slots = int(slots[-1])
        rows = self._at(
            passed, [("kinds", "u1", (channels,)), *_TIMES, ("values", "<i8", (channels,))]
        )
        with np.errstate(invalid="ignore"):  # a sensor gives a whole number as an int
            whole = (readings % 1 == 0) & (readings >= -(2**31)) & (readings < 2**32)
        self.floats_per_sample += float((~whole).sum()) / self._samples
        rows["kinds"] = np.where(whole, ord("q"), ord("d"))
        bits = np.ascontiguousarray(readings, "<f8").view("<i8")
        rows["values"] = np.where(whole, np.where(whole, readings, 0).astype(np.int64), bits)
        return rows

    def _blocks(self, readings: NDArray[np.float64]) -> NDArray[np.void]:
        """For each block: the time once it is read, how many rows it has, and its items."""
        code, items = self.status["block"]
        with np.errstate(invalid="ignore", over="ignore"):
            flat = readings.astype(f"<{code}").ravel()
        if code != "f" and len(wrong := readings.ravel()[flat != readings.ravel()]):
            raise UsageError(
                f"main.py reads an array({code!r}), which cannot hold the recording's "
                f"{wrong[0]:g}: give a recording of the sensor's own counts"
            )
        counts = np.diff([*range(0, len(readings), self.block_rows), len(readings)])
        gap = self._after_gap * (_GAP_PERIODS + _GAP_BLOCKS * self.block_rows)
        slots = self._slots + gap + np.cumsum(counts)
        self._slots = int(slots[-1])
        layout = [*_TIMES, ("count", "<i4"), ("items", flat.dtype, (items,))]
        blocks = self._at(slots * self._first["period_ns"], layout)
        blocks["count"] = counts
        blocks["items"] = np.resize(flat, (len(counts), items))
        return blocks

    def _at(self, passed_ns: NDArray[np.int64], layout: list[Any]) -> NDArray[np.void]:
        ns, us, ms = self._first["clock"]
        rows = np.empty(len(passed_ns), layout)
        rows["ns"] = passed_ns + (0 if self._first["asleep"] else ns)
        rows["us"] = (us + passed_ns // 1000) & _TICKS_MASK
        rows["ms"] = (ms + passed_ns // 1_000_000) & _TICKS_MASK
        return rows

    def _ask(self, payload: bytes) -> bytes:
        try:
            return self._channel.ask(_MESSAGE, payload)
        except BoardException as error:
            for line in error.traceback.splitlines():
                if "_pk_" not in line and "<stdin>" not in line:
                    note(f"board: {line}")
            raise
        except AgentEnded:
            raise BoardException("SystemExit, or a Ctrl-C of its own") from None
