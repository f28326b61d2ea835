"""Feeds a block to a part by whole rows, where the kernel copies one value at a time."""

from array import array

from picket.detectors import _blocks as b
from picket.kernels.common import ATTEND, SAMPLE_MAX, SCORE_MAX, STEP

if False:
    from typing import Any


def feed(block: "Any", samples: "Any", length: int, scores: "Any") -> int:
    if length != block[b.LENGTH] or not length:
        return b.feed_words(block, samples, length, scores)
    part, width = block[b.PART], block[b.WIDTH]
    while (at := block[b.TAKEN]) < length:
        row = samples[at : at + width]
        if max(row) > SAMPLE_MAX:  # it may be unsigned, and beyond an int32
            return b.feed_words(block, samples, length, scores)
        block[b.TAKEN] = at + width
        result = part[STEP](part, array("i", row))
        if result > block[b.BAR]:
            b._note(block, result & SCORE_MAX, scores)
            if result & ATTEND:
                return b.ATTENTION
    return b._end(block)


def attach(feeder: "Any") -> None:
    feeder._words = feed
