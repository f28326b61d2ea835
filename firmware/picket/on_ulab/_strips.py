"""Reads a block of samples as floats, a strip at a time."""

from array import array

from ulab import numpy as np

from picket.detectors._blocks import _item_bytes
from picket.on_ulab._words import SAMPLES, Floats, Words

if False:
    from typing import Any


class Block:
    def __init__(self, low: "Any", high: "Any" = None) -> None:
        self._low, self._high = low, high

    def __len__(self) -> int:
        return len(self._low)

    def read(self, first: int, out: "Any") -> None:
        out -= out
        if self._high is not None:
            out += self._high[first : first + len(out)]
            out *= 65536.0
        out += self._low[first : first + len(out)]

    def words(self, first: int, count: int) -> "array[int]":
        floats = Floats(count)
        self.read(first, floats.values)
        return floats.words()


def block_of(samples: "Any") -> "Block | None":
    """None unless the buffer's values are within ±SAMPLES."""
    size = _item_bytes(samples)
    # A buffer does not tell whether it is signed, but the item that reads as the least does.
    if size == 4:
        words = Words(samples, 0, len(samples))
        if words.within(SAMPLES) and samples[int(np.argmin(words.high))] < SAMPLES:
            return Block(words.low, words.high)
    elif size == 2:
        values = np.frombuffer(samples, dtype=np.int16)
        is_signed = samples[int(np.argmin(values))] < 0
        return Block(values if is_signed else np.frombuffer(samples, dtype=np.uint16))
    return None


def highest(found: "list[int]", scores: "Any") -> int:
    if scores:
        scores[: len(found)] = array("i", found)
    return max(found)
