"""Works out the integers that `scaling` runs on. The host does it; a board only for old configs."""

import math
import struct

if False:
    from collections.abc import Sequence


def row(
    gain: float, offset: float, kind: int = 0, wrap: float = 0, fills: "Sequence[float]" = ()
) -> "list[int]":
    """One channel's words, in the layout that `scaling` names."""
    fraction, exponent = math.frexp(gain)
    shift = exponent + 5
    words = [shift, min(round(fraction * (1 << 23)), (1 << 23) - 1), kind]
    for value in (offset, wrap):
        if isinstance(value, int):
            fine = value << shift if shift >= 0 else value >> -shift
        else:
            fine = math.floor(math.ldexp(value, shift))
        words += [fine >> 28, fine & 0xFFFFFFF]
    marks = []
    for fill in fills:
        if abs(fill) < 3.4e38:
            marks += [struct.unpack("<i", struct.pack("<f", fill))[0], 2]
        if fill % 1 == 0 and -(1 << 31) <= fill < 1 << 32:
            unsigned = int(fill >= 1 << 31)
            marks += [int(fill) - (unsigned << 32), unsigned]
    return words + [len(marks)] + marks


def single(value: float) -> float:
    """A number of a version 1 config, as a board with 32-bit floats reads it."""
    return value if isinstance(value, int) else struct.unpack("<f", struct.pack("<f", value))[0]


def version_1(gains: "Sequence[float]", offsets: "Sequence[float]") -> "list[int]":
    words = []
    for i, gain in enumerate(gains):
        words += row(single(gain * 1.0), single(offsets[i]))
    return words
