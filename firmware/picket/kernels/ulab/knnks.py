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
from picket.kernels.ulab._words import NARROW, Floats, Words, copy, shifter

if False:
    from typing import Any

_FAR = 1e30


class _Neighbours:
    def __init__(self, part: "Any") -> None:
        n, slots, k = part[FEATURES], part[SLOTS], part[K]
        self._words, self._floats = Words(part[WINDOW], 0, slots * n), Floats(slots * n)
        self._offsets = self._floats.values.reshape((slots, n))
        self._scratch = np.zeros((slots, n))
        self._ones = np.ones(n)
        self._near = np.zeros((k, n))
        self._near_rows = [self._near[rank] for rank in range(k)]
        # Indexing a ulab array allocates, so single values go through the array underneath.
        self._items = array("f" if NARROW else "d", range(slots + k))
        self._squares = np.frombuffer(self._items)[:slots]
        self._distances = np.frombuffer(self._items)[slots:]
        self._apart = np.eye(k) * _FAR
        self._weights = np.ones(k * k) * (k / 2)
        self._steps = np.arange(k) * float(k * (k - 1) // 2)

    def compare(self, part: "Any") -> int:
        self._centre(part)
        self._choose(part)
        k, near, distances = part[K], self._near, self._distances
        column = distances.reshape((k, 1))
        among = np.dot(near, near.transpose())  # this holds each pair twice
        among *= -2.0
        among += column
        among += distances
        among += self._apart
        among = among.reshape((k * k,))
        below = np.dot(column > among, self._weights)
        below -= self._steps
        within = np.dot(column >= among, self._weights)
        within -= self._steps
        part[FARTHER] = max(0, int(np.max(below)))
        part[NEARER] = max(0, k * (k - 1) // 2 - int(np.min(within)))
        return 0

    def _centre(self, part: "Any") -> None:
        """Make the rows offsets from the newest, shifted until k of them are within reach."""
        offsets = self._offsets
        self._floats.load(self._words)
        offsets -= offsets[part[NEWEST]].copy()
        spans = np.maximum(np.max(offsets, axis=1), -np.min(offsets, axis=1))
        span = int(np.sort(spans)[part[K]])  # the newest sorts first
        shift = 0
        while span >> shift >= part[REACH]:
            shift += 1
        part[SHIFT] = shift
        if shift > 11:  # rows that could be chosen are too wide to shift in place
            copy(offsets, np.floor(offsets * (1 / (1 << shift))))
        elif shift:
            shifter(shift)(offsets)

    def _choose(self, part: "Any") -> None:
        work, offsets, items = part[WORK], self._offsets, self._items
        squares = copy(self._scratch, offsets)
        squares *= squares
        squares = copy(self._squares, np.dot(squares, self._ones))
        items[part[NEWEST]] = _FAR
        for rank, row in enumerate(self._near_rows):
            slot = work[NEAR + rank] = int(np.argmin(squares))  # the first of equals
            items[part[SLOTS] + rank] = work[DISTANCE + rank] = int(items[slot])
            items[slot] = _FAR
            copy(row, offsets[slot])


def attach(detector: "Any") -> None:
    detector._table[COMPARE] = _Neighbours(detector._table).compare
