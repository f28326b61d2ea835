"""Whole numbers in ulab's floats, and moving them to and from the state's 32-bit words.

Arrays may hold float32, which is exact below 2**24, and a Python float may keep only 22 bits. So
each kernel here checks that its values are small enough, and otherwise leaves the sample to plain
code. Only operations that ulab 6.0 has right are used, and in place wherever that reads as well.
"""

from array import array

from ulab import numpy as np

if False:
    from typing import Any

_FLOAT_BYTES = np.zeros(1).itemsize
NARROW = _FLOAT_BYTES == 4
WIDEST = 1 << 22 if NARROW else 127 << 22  # a word that floats can take: a sample in Q6
SAMPLES = WIDEST >> 6
# Next to this a float's last bit is worth 1, so adding it rounds, and leaves an integer's bits.
_ROUNDER = np.array([float(3 << (22 if NARROW else 51))])
_ROUNDER_HIGH = np.array([0x4B40], dtype=np.uint16)  # its upper half, as a float32
_HALF_WORD = np.array([65536.0])


class Words:
    """Views of `count` words of an array."""

    def __init__(self, words: "Any", at: int, count: int) -> None:
        self.array = words  # a view alone does not keep it from the garbage collector
        halves = np.frombuffer(words, dtype=np.uint16, count=2 * count, offset=4 * at)
        self.low = halves[::2]
        self.high = np.frombuffer(words, dtype=np.int16, count=2 * count, offset=4 * at)[1::2]

    def within(self, bound: int) -> bool:
        """Whether -bound <= word < bound for all, where the bound is a multiple of 65536."""
        return np.max(self.high) < bound >> 16 and np.min(self.high) >= -bound >> 16


class Floats:
    """`values` is a scratch vector that takes words and gives them back without allocating one."""

    def __init__(self, count: int) -> None:
        self.values = np.zeros(count)
        halves = np.frombuffer(self.values, dtype=np.uint16)
        self._low = halves[:: _FLOAT_BYTES >> 1]
        self._high = halves[1 :: _FLOAT_BYTES >> 1]

    def load(self, words: Words) -> "Any":
        values = copy(self.values, words.high)
        values *= _HALF_WORD
        values += words.low
        return values

    def store(self, words: Words) -> None:
        """The values are whole, and within ±WIDEST."""
        self.values += _ROUNDER
        copy(words.low, self._low)
        high = copy(words.high, self._high)
        if NARROW:
            high -= _ROUNDER_HIGH
        self.values -= _ROUNDER

    def words(self) -> "array[int]":
        words = Words(array("i", bytes(4 * len(self.values))), 0, len(self.values))
        self.store(words)
        return words.array


def copy(target: "Any", source: "Any") -> "Any":
    """target[:] = source would first make a temporary array, and is slower."""
    target -= target
    target += source
    return target


def nearest(values: "Any") -> None:
    """Round in place, for sizes under 2**22. A tie may go either way."""
    values += _ROUNDER
    values -= _ROUNDER


def shifter(bits: int, rounding: bool = False) -> "Any":
    """A function that does `values >>= bits` in place, for sizes under 2**23."""
    bias = np.array([0.5 if rounding else 0.5 - (1 << bits - 1)])
    scale = np.array([1 / (1 << bits)])

    def shift(values: "Any") -> None:
        values += bias
        values *= scale
        values += _ROUNDER
        values -= _ROUNDER

    return shift


def split(values: "Any", unit: int) -> "Any":
    """Return values // unit and leave values % unit, for a power of two."""
    whole = np.floor(values * (1 / unit))
    values -= whole * float(unit)
    return whole


def quotient(dividend: "Any", divisor: "Any") -> "Any":
    """dividend // divisor. In float32 it must be at most 8192, and the divisor under 2**22."""
    result = np.floor(dividend / divisor)
    if NARROW:  # the division may have rounded up to a whole number
        low = divisor.copy()
        high = split(low, 2048)
        result -= dividend - result * high * 2048.0 < result * low
    return result
