"""kNN-KS as the paper runs it: each row of a table against all the others, in any order."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from picket_host.errors import UsageError
from picket_ref.detectors.knnks import NeighbourTest

_BLOCK_VALUES = 2**21


def score(
    values: NDArray[np.float64],
    *,
    k: int = 9,
    level: float = 0.95,
    one_sided: bool = False,
    margin: float = 16,
    standardise: bool = True,
) -> NDArray[np.float64]:
    """Score each row as the board's detector would if its window held the rest of the table."""
    if not isinstance(k, int) or not 3 <= k <= 16:
        raise UsageError("knnks: k must be a whole number from 3 to 16")
    if not isinstance(level, float) or not 0.5 <= level <= 0.999:
        raise UsageError("knnks: level must be a number from 0.5 to 0.999")
    if not isinstance(margin, int | float) or not margin >= 0:
        raise UsageError("knnks: margin must be a number, 0 or more")
    if len(values) <= k:
        raise UsageError(
            f"knnks: {len(values)} rows are too few for k = {k}; give more, or lower k"
        )
    if standardise:
        deviation = values.std(axis=0)
        values = values / np.where(deviation > 0, deviation, 1)
    test = NeighbourTest(k, one_sided, level)
    p, distance = _examine(values, k, test)
    limit = distance.mean() + margin * np.abs(distance - distance.mean()).mean()
    size = distance / (limit or 1)
    return test.scores(p, size if margin else np.maximum(size, 1))


def _examine(
    values: NDArray[np.float64], k: int, test: NeighbourTest
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each row's p-value and its distance to neighbour k // 3."""
    # A k-d tree cannot split equal rows, and k + 1 copies of one are all that any test can use.
    unique, inverse, counts = np.unique(values, axis=0, return_inverse=True, return_counts=True)
    tree = KDTree(np.repeat(unique, np.minimum(counts, k + 1), axis=0))
    p, distance = np.empty(len(unique)), np.empty(len(unique))
    block = max(1, _BLOCK_VALUES // (k * k * max(values.shape[1], k)))
    for start in range(0, len(unique), block):
        rows = slice(start, start + block)
        distances, near = tree.query(unique[rows], k + 1)  # the first is the row itself
        p[rows] = test.p_values(tree.data[near[:, 1:]] - unique[rows, None])
        distance[rows] = distances[:, k // 3]
    return p[inverse.ravel()], distance[inverse.ravel()]
