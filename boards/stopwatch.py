"""The board's half of `picket profile`: times one call a sample or a block, and nothing around it.

A function with a large frame takes it from the heap, at a cost that depends on the heap's holes.
So all buffers are made once and the link's garbage is gone before timing starts: counts repeat.
"""

import gc
from array import array
from io import BytesIO
from time import ticks_diff

from picket.link.frames import Link


class Stopwatch:
    def __init__(self, subject: object, method: str, features: int, batch: int, block: int) -> None:
        self._subject = subject
        self._call = getattr(subject, method)
        self._sample = getattr(subject, "sample", None) or array("i", bytes(4 * features))
        if block:
            self._sample = array("i", bytes(4 * features * block))
            self._call(self._sample)  # the first call looks at the buffer's type
            subject.reset()
        self._source = BytesIO(4 * len(self._sample) * batch)
        # Bytes allocated and a collection's ticks; then ticks, mode and score for each call.
        self._words = array("i", range(2 + 3 * batch))

    def connect(self, frame_bytes: int, ticks: object) -> None:
        self._link = Link(frame_bytes)
        self._ticks = ticks

    def serve(self) -> None:
        """Answer batches of samples, until an empty one."""
        while count := self._receive():
            began = self._ticks()
            gc.collect()
            self._words[1] = ticks_diff(self._ticks(), began)
            self._time(count)
            self._link.reply(memoryview(self._words)[: 2 + 3 * count])
        self._link.reply(b"")

    def _receive(self) -> int:
        self._source.seek(0)
        return self._source.write(self._link.receive()[1]) // (4 * len(self._sample))

    def _time(self, count: int) -> None:
        subject, call, sample, ticks = self._subject, self._call, self._sample, self._ticks
        source, words = self._source, self._words
        source.seek(0)
        idle = 1 << 29
        for _ in range(8):
            began = ticks()
            ended = ticks()
            idle = min(idle, ticks_diff(ended, began))
        in_use = gc.mem_alloc()
        for at in range(2, 2 + 3 * count, 3):
            source.readinto(sample)
            began = ticks()
            score = call(sample)
            ended = ticks()
            words[at] = max(0, ticks_diff(ended, began) - idle)
            words[at + 1] = getattr(subject, "mode", 0)
            words[at + 2] = score if isinstance(score, int) else 0
        words[0] = gc.mem_alloc() - in_use
