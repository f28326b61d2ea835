"""The comparison of kNN-KS on whole arrays. Exact in float32 for any sample.

Offsets are whole numbers under 2**24. A neighbour's squared distance is under 2**22, which by
Cauchy-Schwarz also bounds each partial sum of the dot product of two. Other rows may round, but
stay far, so none is chosen.
"""

from array import array

from ulab import numpy as np

from picket.detectors.knnks import (
    COMPARE,
    DISTANCE,
    FARTHER,
    NEAR,
    NEARER,
    NEWEST,
    REACH,
    SHIFT,
    SLOTS,
    WINDOW,
    WORK,
    K,
)
from picket.kernels.common import FEATURES
from picket.on_ulab._words import NARROW, Floats, Words, copy, nearest

if False:
    from typing import Any

_FAR = 1e30


class _Neighbours:
    def __init__(self, part: "Any") -> None:
        n, slots, k = part[FEATURES], part[SLOTS], part[K]
        self._words, self._floats = Words(part[WINDOW], 0, slots * n), Floats(slots * n)
        self._offsets = self._floats.values.reshape((slots, n))
        self._near_words = Words(array("i", bytes(4 * k * n)), 0, k * n)
        self._near_floats = Floats(k * n)
        self._near = self._near_floats.values.reshape((k, n))
        self._ones = np.ones(n)
        # Indexing a ulab array allocates, so single values go through the array underneath.
        self._items = array("f" if NARROW else "d", range(slots + k))
        self._squares = np.frombuffer(self._items)[:slots]
        self._distances = np.frombuffer(self._items)[slots:]
        self._weights = np.ones(k * k) * (k / 2)
        self._steps = np.arange(k) * float(k * (k - 1) // 2)

    def compare(self, part: "Any") -> int:
        self._find_neighbours(part)
        k, near, distances = part[K], self._near, self._distances
        column = distances.reshape((k, 1))
        among = np.dot(near, near.transpose())  # this holds each pair twice
        among *= -2.0
        among += column
        among += distances
        among = among.reshape((k * k,))
        itself = among[:: k + 1]
        itself += _FAR
        below = np.dot(column > among, self._weights)
        below -= self._steps
        within = np.dot(column >= among, self._weights)
        within -= self._steps
        part[FARTHER] = max(0, int(np.max(below)))
        part[NEARER] = max(0, k * (k - 1) // 2 - int(np.min(within)))
        return 0

    def _find_neighbours(self, part: "Any") -> None:
        """Rows are offsets from the newest, shifted until k of them are within reach."""
        offsets, near = self._offsets, self._near
        self._floats.load(self._words)
        newest = offsets[part[NEWEST]].copy()
        offsets -= newest
        part[SHIFT] = shift = _least_shift(part, offsets)
        _narrow(offsets, shift)
        offsets *= offsets
        copy(self._squares, np.dot(offsets, self._ones))
        self._choose(part)
        self._near_floats.load(self._near_words)
        near -= newest
        _narrow(near, shift)

    def _choose(self, part: "Any") -> None:
        n, work, items = part[FEATURES], part[WORK], self._items
        window, near = memoryview(part[WINDOW]), memoryview(self._near_words.array)
        items[part[NEWEST]] = _FAR
        for rank in range(part[K]):
            slot = work[NEAR + rank] = int(np.argmin(self._squares))  # the first of equals
            items[part[SLOTS] + rank] = work[DISTANCE + rank] = int(items[slot])
            items[slot] = _FAR
            near[rank * n : rank * n + n] = window[slot * n : slot * n + n]


def _least_shift(part: "Any", offsets: "Any") -> int:
    spans = np.min(offsets, axis=1)
    spans *= -1.0
    spans = np.maximum(np.max(offsets, axis=1), spans)
    spans.sort()
    span = int(spans[part[K]])  # the newest sorts first
    shift = 0
    while span >> shift >= part[REACH]:
        shift += 1
    return shift


def _narrow(offsets: "Any", shift: int) -> None:
    if shift > 11:  # rows that could be chosen are too wide to shift in place
        copy(offsets, np.floor(offsets * (1 / (1 << shift))))
    elif shift:
        offsets += 0.5 - (1 << shift - 1)
        offsets *= 1 / (1 << shift)
        nearest(offsets)


def attach(detector: "Any") -> None:
    detector._table[COMPARE] = _Neighbours(detector._table).compare
