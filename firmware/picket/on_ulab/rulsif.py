"""Gaussian kernels between two windows, and their first two moments, on whole arrays."""

from ulab import numpy as np

from picket._port import const
from picket.detectors.rulsif import (
    BASIS,
    CUTOFF,
    GAIN,
    GATHER,
    LENGTH,
    MOMENTS,
    SAMPLES,
    SHIFT,
    WINDOW,
)
from picket.kernels.common import FEATURES
from picket.on_ulab._words import copy, split

if False:
    from typing import Any

_LEAST_WORK = const(16)  # window · basis


def gather(part: "Any") -> int:
    """A squared distance that reaches 2**24 is past the cutoff, however it rounds. One factor of
    each moment is split into three limbs, so that its sums stay under 2**22.
    """
    n, window, basis, moments = part[FEATURES], part[WINDOW], part[BASIS], part[MOMENTS]
    levels = np.frombuffer(part[SAMPLES], dtype=np.int16)[::2]
    squares, gaps = np.zeros((2 * basis, 2 * window)), np.zeros((2 * basis, 2 * window))
    for i in range(part[LENGTH]):
        points = levels[i : i + (2 * window - 1) * n + 1 : n]
        copy(gaps, points)
        gaps -= np.array([[points[(2 * k + 1) * window // (2 * basis)]] for k in range(2 * basis)])
        gaps *= gaps
        squares += gaps
    squares *= 1 / (1 << part[SHIFT])
    kernels = _gaussian(np.floor(squares), part[GAIN])
    out = 0
    for row in (0, basis):
        for column in (0, window):
            block = kernels[row : row + basis, column : column + window]
            low = block.transpose().copy()
            middle = split(low, 16)
            high = split(middle, 16)
            limbs = [np.dot(block, limb).flatten().tolist() for limb in (high, middle, low)]
            for high, middle, low in zip(*limbs):
                moments[out] = (int(high) << 8) + (int(middle) << 4) + int(low)
                out += 1
            for total in np.dot(block, np.ones(window)).tolist():
                moments[out] = int(total)
                out += 1
    return 0


def _gaussian(squares: "Any", gain: int) -> "Any":
    """Works in place where it can: each temporary is as large as the whole block of kernels."""
    cutoff = float(CUTOFF // gain)
    u = np.minimum(squares, cutoff)
    u *= gain / 1024.0
    u = np.floor(u)
    halvings = split(u, 1024)
    u /= 1024.0
    kernels = u * 647.0
    for constant, scale in ((3785.0, -1.0), (11330.0, -0.25)):
        kernels = np.floor(kernels)
        kernels -= constant
        kernels *= u
        kernels *= scale
    kernels = np.floor(kernels)
    kernels -= 4096.0
    kernels /= np.floor(2.0**halvings + 0.5)  # rounded, in case pow is not exact
    kernels *= -1.0
    kernels *= squares < cutoff
    return np.floor(kernels)


def attach(detector: "Any") -> None:
    part = detector._table
    if part[WINDOW] * part[BASIS] >= _LEAST_WORK:
        part[GATHER] = gather
