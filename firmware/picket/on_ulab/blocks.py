"""Feeds a block by strips where a detector can take them, and else by whole rows."""

from array import array

from ulab import numpy as np

from picket._port import const
from picket.detectors import _blocks
from picket.detectors._blocks import ATTENTION, BAR, LENGTH, PART, SCORING, TAKEN, WIDTH
from picket.kernels.common import ATTEND, SAMPLE_MAX, SCORE_MAX, STEP
from picket.on_ulab._words import WIDEST, Floats, copy

if False:
    from typing import Any

_LEAST_FEATURES = const(10)  # under this, the kernel copies a row as quickly


def flatten(samples: "Any") -> "Any":
    """A ulab array's values in a row: as integers if they are whole, since floats go one by one."""
    values = samples.flatten()
    if values.itemsize == 2 or not isinstance(values, np.ndarray) or len(values) < 8:
        return values
    floats = Floats(len(values))
    values = copy(floats.values, values)
    rest = np.floor(values)
    rest -= values  # a NaN fails this test too
    if np.dot(rest, rest) != 0 or max(np.max(values), -np.min(values)) >= min(WIDEST, SAMPLE_MAX):
        return values
    return floats.words()


def by_rows(block: "Any", samples: "Any", length: int, scores: "Any") -> int:
    part, width = block[PART], block[WIDTH]
    if length != block[LENGTH]:
        return _blocks.feed_words(block, samples, length, scores)
    while (at := block[TAKEN]) < length:
        row = samples[at : at + width]
        if max(row) > SAMPLE_MAX:  # it may be unsigned, and beyond an int32
            return _blocks.feed_words(block, samples, length, scores)
        block[TAKEN] = at + width
        result = part[STEP](part, array("i", row))
        if result > block[BAR]:
            _blocks._note(block, result & SCORE_MAX, scores)
            if result & ATTEND:
                return ATTENTION
    return _blocks._end(block)


def attach(feeder: "Any") -> None:
    part = feeder._part
    rest = by_rows if part.features >= _LEAST_FEATURES else _blocks.feed_words
    feeder._flatten, feeder._words = flatten, rest
    if part.parts and len(part.detectors) == 1 and hasattr(part.detectors[0], "_walk"):
        from picket.on_ulab import monitor_blocks

        least, take = part.detectors[0]._strips[0], None
    elif hasattr(part, "_strips"):
        least, take = part._strips
    else:
        return

    def by_strips(block: "Any", samples: "Any", length: int, scores: "Any") -> int:
        best = None
        if length == block[LENGTH] >= least * block[WIDTH] and not block[TAKEN]:
            into = scores if block[SCORING] else None
            best = take(samples, into) if take else monitor_blocks.take(feeder, samples, into)
        return rest(block, samples, length, scores) if best is None else best

    feeder._words = by_strips
