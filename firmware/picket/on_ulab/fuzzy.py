"""Fuzzy's history of words. Smoothing is loaded only for many channels, or for blocks."""

from ulab import numpy as np

from picket._port import const
from picket.detectors import fuzzy
from picket.detectors.fuzzy import (
    BLUR,
    HISTORY,
    MAKE_ROOM,
    NEAREST,
    NEIGHBOUR,
    SEES,
    WIDTH,
    WORD,
)
from picket.kernels.common import STEP

if False:
    from typing import Any

_LEAST_FEATURES = const(10)
_LEAST_CANDIDATES = const(4)


def nearest(part: "Any", newest: int, candidates: int) -> int:
    if candidates < _LEAST_CANDIDATES:
        return fuzzy.nearest(part, newest, candidates)
    history = part[HISTORY]
    past = np.frombuffer(history, dtype=np.uint16)[2 * part[WORD] + 2 & 60 :]
    totals = np.zeros(candidates)
    for at in range(newest, newest + 2 * part[WORD]):
        if at & 1 or part[SEES] & 1:  # a spacing, or a level
            gaps = past[at : at + 4 * candidates - 3 : 4] - float(history[at])
            if at & 1 and part[BLUR]:
                gaps = np.floor(abs(gaps) * (1 / (1 << part[BLUR])))
            gaps *= gaps
            totals += np.minimum(gaps, 1023 * 1023) if at & 1 else gaps
    rank = min(part[NEIGHBOUR] - 1, candidates // 6)
    totals = np.sort(totals)
    high = int(totals[rank]) >> 22 << 22  # a Python float may keep only 22 bits
    return high + int((totals - high if high else totals)[rank])


def make_room(part: "Any", newest: int, end: int) -> int:
    history = part[HISTORY]
    memoryview(history)[newest + 2 : end] = history[newest : end - 2]
    return 0


def attach(detector: "Any") -> None:
    part = detector._table

    def block(samples: "Any", scores: "Any") -> "int | None":
        from picket.on_ulab.fuzzy_blocks import take

        return take(part, samples, scores)

    part[NEAREST], part[MAKE_ROOM] = nearest, make_room
    detector._strips = max(16, 48 // detector.features), block
    if detector.features >= _LEAST_FEATURES and part[WIDTH] >= 5:
        from picket.on_ulab.fuzzy_channels import Smoother

        part[STEP] = detector._step = Smoother(part).step
