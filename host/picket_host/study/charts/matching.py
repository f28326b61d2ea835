"""Compares patterns, allowing for scale, offset and circular drift.

Harmonic k counts 1/k, so its square counts 1/k² as in the paper's match quality. A drift of θ
turns harmonic k by k·θ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket_host.study.charts.chart import Complexes, Floats

_AT_ONCE = 128
_FLAT = 1e-12  # of the mean


class Match(NamedTuple):
    """pattern(t) ≈ scale · other(t - drift) + offset, with drift as a share of the period."""

    distance: float  # between the shapes: 0 if equal, 1.41 if unrelated
    quality: float  # the paper's Σ |difference of harmonic k| / k², in the signal's unit
    scale: float
    offset: float
    drift: float


def shapes(coefficients: Complexes) -> Complexes:
    """Weighted harmonics of length 1, a row a chart; zeros for a flat one."""
    weighted = coefficients[:, 1:] / np.arange(1, coefficients.shape[1])
    length = np.linalg.norm(weighted, axis=1, keepdims=True)
    return weighted / np.where(length > _FLAT * np.abs(coefficients[:, :1]), length, np.inf)


def _align(shape: Complexes, others: Complexes) -> tuple[Floats, Floats]:
    """Each distance at its best drift: the highest point of a grid, then Newton's steps."""
    cross = shape * others.conj()
    orders = np.arange(1, cross.shape[1] + 1)
    points = 1 << int(8 * len(orders) - 1).bit_length()
    grid = np.fft.irfft(np.pad(cross, ((0, 0), (1, 0))), points)
    angle = grid.argmax(axis=1) * (2 * np.pi / points)
    for _ in range(3):
        turned = cross * np.exp(1j * np.outer(angle, orders))
        slope, bend = -turned.imag @ orders, -turned.real @ orders**2
        angle -= np.clip(slope / np.where(bend < 0, bend, -np.inf), -np.pi / points, np.pi / points)
    moved = others * np.exp(-1j * np.outer(angle, orders))
    return np.linalg.norm(shape - moved, axis=1), (angle / (2 * np.pi) + 0.5) % 1 - 0.5


class Index:
    """Exact nearest patterns. No drift changes the sizes of the harmonics, so their distance is a
    lower bound, and most charts need no aligning."""

    def __init__(self, coefficients: Complexes) -> None:
        self.shapes = shapes(coefficients)
        self._sizes = np.abs(self.shapes)
        self._squares = (self._sizes**2).sum(axis=1)

    def nearest(self, row: int, count: int) -> tuple[NDArray[np.intp], Floats]:
        """The rows nearest to `row`, but for itself, and their distances."""
        bounds = self._squares + self._squares[row] - 2 * self._sizes @ self._sizes[row]
        waiting = np.argsort(bounds, kind="stable")
        waiting = waiting[waiting != row]
        rows, distances = waiting[:0], np.empty(0)
        size = _AT_ONCE
        while len(waiting):
            batch, waiting = waiting[:size], waiting[size:]
            rows = np.concatenate([rows, batch])
            distances = np.concatenate([distances, self._screened(row, batch, distances, count)])
            best = np.argsort(distances, kind="stable")[:count]
            rows, distances = rows[best], distances[best]
            if len(rows) == count:
                waiting = waiting[bounds[waiting] < distances[-1] ** 2]
            size = min(4 * size, 8192)
        return rows, distances

    def _screened(self, row: int, batch: NDArray[np.intp], known: Floats, count: int) -> Floats:
        """Distances, or infinity where even the most that a coarse grid can miss would not do."""
        cross = (self.shapes[row] * self.shapes[batch].conj()).astype(np.complex64)
        orders = np.arange(1, cross.shape[1] + 1)
        points = 1 << int(4 * len(orders) - 1).bit_length()
        grid = np.fft.irfft(np.pad(cross, ((0, 0), (1, 0))), points).max(axis=1) * (points / 2)
        at_most = self._squares[row] + self._squares[batch] - 2 * grid
        missed = np.abs(cross) @ (orders * np.pi / points) ** 2 + 1e-5
        ranked = np.sort(np.concatenate([known**2, at_most]))
        hopeful = at_most - missed <= ranked[min(count, len(ranked)) - 1]
        distances = np.full(len(batch), np.inf)
        distances[hopeful] = _align(self.shapes[row], self.shapes[batch[hopeful]])[0]
        return distances


def match(pattern: Complexes, other: Complexes) -> Match:
    """The transforms that bring `other` closest to `pattern`, by least squares."""
    both = stack([pattern, other])
    shape = shapes(both)
    [distance], [drift] = _align(shape[0], shape[1:])
    orders = np.arange(1, both.shape[1])
    ours, theirs = both[0, 1:] / orders, moved(both[1], drift)[1:] / orders
    scale = np.vdot(theirs, ours).real / np.vdot(theirs, theirs).real if shape[1].any() else 1.0
    quality = (np.abs(ours - scale * theirs) / orders).sum()
    offset = both[0, 0].real - scale * both[1, 0].real
    return Match(*(float(value) for value in (distance, quality, scale, offset, drift)))


def moved(coefficients: Complexes, drift: float) -> Complexes:
    """The same pattern, `drift` of a period later."""
    return coefficients * np.exp(-2j * np.pi * drift * np.arange(len(coefficients)))


def stack(rows: list[Complexes]) -> Complexes:
    """One table, with zeros for the harmonics that a chart lacks."""
    table = np.zeros((len(rows), max(map(len, rows))), np.complex128)
    for i, row in enumerate(rows):
        table[i, : len(row)] = row
    return table
