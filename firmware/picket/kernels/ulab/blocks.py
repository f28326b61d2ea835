"""Feeds a block to a part by whole rows, where the kernel copies one value at a time."""

from array import array

from picket.detectors import _blocks
from picket.detectors._blocks import ATTENTION, BAR, LENGTH, PART, TAKEN, WIDTH
from picket.kernels.common import ATTEND, SAMPLE_MAX, SCORE_MAX, STEP

if False:
    from typing import Any


def feed(block: "Any", samples: "Any", length: int, scores: "Any") -> int:
    if length != block[LENGTH] or not length:
        return _blocks.feed_words(block, samples, length, scores)
    part, width = block[PART], block[WIDTH]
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
    feeder._words = feed
