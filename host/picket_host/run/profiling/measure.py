"""Runs one subject on a board under the stopwatch."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host import paths
from picket_host.board import Board
from picket_host.board.link import frames
from picket_host.board.link.channel import AgentEnded, Channel
from picket_host.board.protocol import Words
from picket_host.output import note
from picket_host.run.profiling.subjects import Subject

_SAMPLES = 1  # the one kind of message
_BATCH_BYTES = 2800  # about a frame; more may find no room in a fragmented heap
_BATCHES_A_VISIT = 4  # the WebAssembly port collects garbage only at its prompt
_DESKTOP_RUNS = 3


@dataclass
class Measurement:
    """Ticks are the board's own: microseconds, or steps of `instructions_per_tick`.

    The samples of a block share its ticks, its last mode and its highest score.
    """

    ticks: NDArray[Any]
    modes: Words
    scores: Words
    collection_ticks: int
    allocated_bytes: int
    state_bytes: int
    code_bytes: int
    peak_heap_bytes: int


def measure(board: Board, subject: Subject, backend: str) -> Measurement:
    result = _once(board, subject, backend)
    if board.info.shares_its_processor:
        # A slow sample is slow on every run; one that was descheduled is not.
        for _ in range(_DESKTOP_RUNS - 1):
            again = _once(board, subject, backend)
            result.ticks = np.minimum(result.ticks, again.ticks)
            result.collection_ticks = min(result.collection_ticks, again.collection_ticks)
    return result


def _once(board: Board, subject: Subject, backend: str) -> Measurement:
    if subject.config:
        modules = board.firmware.modules_of(subject.config)
    else:
        modules = [subject.module] if subject.module.startswith("picket.") else []
    stopwatch = (paths.BOARDS / "stopwatch.py").read_text(encoding="utf-8")
    board.install([*modules, "frames"], backend, {"stopwatch.py": stopwatch, **subject.sources})
    code_bytes = sum(map(len, board.build(modules, backend).values()))

    # Collecting often while loading keeps garbage out of the figures, and holes out of the heap.
    board.run("import gc\ngc.collect()\n_often = getattr(gc, 'threshold', id)\n_often(256)")
    board.run(f"import {subject.module} as _module")
    importing = _heap_used(board)
    board.run(f"_it = _module.{subject.call}")
    if subject.block:
        board.run("_it.update_block(())")  # imports what blocks need
    board.run("_often(-1)\ngc.collect()")
    built = _heap_used(board)
    state_bytes = board.repl.value(
        "sum(getattr(part, 'state_bytes', 0) for part in getattr(_it, 'parts', 0) or [_it])"
    )

    rows, allocated, collection_ticks = _time(board, subject, board.info.free_heap_bytes - built)
    ticks, modes, scores = np.repeat(rows, subject.block or 1, axis=0).T
    return Measurement(
        ticks / subject.block if subject.block else ticks,
        modes,
        scores,
        collection_ticks,
        allocated,
        state_bytes,
        code_bytes,
        max(importing, built + -(-allocated // len(ticks))),
    )


def _heap_used(board: Board) -> int:
    return int(board.repl.value("gc.mem_alloc()"))


def _time(board: Board, subject: Subject, free_bytes: int) -> tuple[Words, int, int]:
    repl = board.repl
    frame_bytes = min(
        board.profile.rx_buffer_bytes, frames.LARGEST_BYTES, max(128, free_bytes // 32)
    )
    calls = subject.samples.reshape(-1, subject.features * (subject.block or 1))
    size = max(min(free_bytes // 16, _BATCH_BYTES) // (4 * (calls.shape[1] + 3)), 1)
    board.run(
        f"from stopwatch import Stopwatch\nfrom {_clock(board)} as _ticks\ngc.collect()\n"
        f"_watch = Stopwatch(_it, {subject.method!r}, {subject.features}, "
        f"{size}, {subject.block})\n"
        f"_watch.connect({frame_bytes}, _ticks)"
    )
    channel = Channel(repl, frame_bytes, lambda text: note(f"board: {text}"))
    batches = [calls[at : at + size] for at in range(0, len(calls), size)]
    answers = []
    for first in range(0, len(batches), _BATCHES_A_VISIT):
        channel.forget_input()
        repl.launch("_watch.serve()")
        for batch in batches[first : first + _BATCHES_A_VISIT]:
            answer = channel.ask(_SAMPLES, batch.astype("<i4").tobytes())
            answers.append(np.frombuffer(answer, "<i4"))
        with suppress(AgentEnded):
            channel.ask(_SAMPLES)
        repl.resume()
    rows = np.concatenate([words[2:] for words in answers]).reshape(-1, 3).astype(np.int32)
    allocated = sum(abs(int(words[0])) for words in answers)
    return rows, allocated, int(np.median([words[1] for words in answers]))


def _clock(board: Board) -> str:
    if board.profile.instructions_per_tick:
        return "time import ticks_cpu"
    return f"{'fine_time' if board.info.platform == 'webassembly' else 'time'} import ticks_us"
