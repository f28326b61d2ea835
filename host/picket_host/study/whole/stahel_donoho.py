"""Stahel-Donoho outlyingness: how far out a row lies, in the direction where it lies farthest."""

import numpy as np

from picket_host.plan.preprocessing import Floats, check, prepare, to_score

SEARCH = {"threshold": [5, 8, 12, 20]}
THRESHOLD = "threshold"

_MAD_OF_GAUSSIAN = 0.6744897501960817
_RANK = 1e-9  # a singular value this far below the first is rounding


def score(values: Floats, *, directions: int = 500, seed: int = 0, threshold: float = 8) -> Floats:
    """The alarm level is the median outlyingness plus `threshold` mean absolute deviations."""
    check("directions", directions, 1, 100_000, whole=True)
    check("seed", seed, 0, 2**32, whole=True)
    return to_score(outlyingness(values, directions, seed), threshold, floor=1)


def outlyingness(values: Floats, directions: int = 500, seed: int = 0) -> Floats:
    """The greatest |u·x - median| / MAD over directions u, in Gaussian deviations.

    The directions pass through rows of the whitened data: half through the farthest rows, the rest
    through pairs drawn at random. So units, and any mixing of the channels, change nothing.
    """
    left, sizes, _ = np.linalg.svd(prepare(values, transform="none"), full_matrices=False)
    white = left[:, sizes > _RANK * sizes[0]]
    farthest = np.argsort(-np.linalg.norm(white, axis=1), kind="stable")[: (directions + 1) // 2]
    pairs = np.random.default_rng(seed).integers(len(white), size=(2, directions // 2))
    greatest = np.zeros(len(white))
    for direction in np.vstack([white[farthest], white[pairs[0]] - white[pairs[1]]]):
        projected = white @ direction
        distance = np.abs(projected - np.median(projected))
        scale = np.median(distance) / _MAD_OF_GAUSSIAN
        if scale <= _RANK * distance.max():  # most rows are equal in this direction
            scale = distance.mean() * np.sqrt(np.pi / 2)
        np.maximum(greatest, distance / (scale or 1), out=greatest)
    return greatest
