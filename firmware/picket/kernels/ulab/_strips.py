"""Reads a block of samples as floats, a strip at a time. Imported with the first block."""

from array import array

from ulab import numpy as np

from picket.detectors._blocks import _item_bytes
from picket.kernels.ulab._words import SAMPLES, Floats, Words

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
        floats, words = Floats(count), Words(array("i", bytes(4 * count)), 0, count)
        self.read(first, floats.values)
        floats.store(words)
        return words.array


def block_of(samples: "Any") -> "Block | None":
    """None unless the values are all whole and within ±SAMPLES."""
    if isinstance(samples, np.ndarray):
        values = samples.flatten()
        if values.itemsize > 2:
            rest = np.floor(values) - values  # a NaN fails this test too
            if np.dot(rest, rest) != 0 or np.max(abs(values)) >= SAMPLES:
                return None
        return Block(values)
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
