"""The RuLSIF score of Daigavane et al. (Eq. 3): the divergence across each moment."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

from picket_host.plan.preprocessing import Floats, check, preprocessed, to_score

_BATCH_VALUES = 2**20


@preprocessed()
def score(
    values: Floats,
    *,
    window: int = 20,
    packing: int = 1,
    width: float = 1.0,
    alpha: float = 0.1,
    ridge: float = 0.1,
    threshold: float = 6.0,
) -> Floats:
    """The alpha-relative Pearson divergence, both ways, between `window` samples before and after.

    `packing` joins consecutive samples into one. The kernels' deviation is `width` times the median
    distance between the recording's samples.
    """
    check("window", window, 2, 500, whole=True)
    check("packing", packing, 1, 100, whole=True)
    check("width", width, 1e-3, 1e3)
    check("alpha", alpha, 0, 0.99)
    check("ridge", ridge, 1e-6, 1e3)
    statistic = np.zeros(len(values))
    if len(values) < 2 * window + packing - 1:
        return statistic
    packed = sliding_window_view(values, packing, axis=0).reshape(-1, packing * values.shape[1])
    distances = pdist(packed[np.random.default_rng(0).permutation(len(packed))[:1000]])
    typical = np.median(distances) or distances.max() or np.ptp(packed) or 1
    found = divergences(packed, window, width * typical, alpha, ridge)
    first = window + (packing - 1) // 2
    statistic[first : first + len(found)] = to_score(np.maximum(found, 0), threshold, floor=0.25)
    return statistic


def divergences(samples: Floats, window: int, sigma: float, alpha: float, ridge: float) -> Floats:
    """Element i compares samples[i : i + window] with the next `window`."""
    pairs = sliding_window_view(samples / sigma, 2 * window, axis=0)
    batch = max(1, _BATCH_VALUES // (2 * window * max(2 * window, samples.shape[1])))
    old, new = slice(0, window), slice(window, None)
    found = []
    for start in range(0, len(pairs), batch):
        points = pairs[start : start + batch]
        points = points - points[:, :, :1]  # keeps the squares small
        products = points.transpose(0, 2, 1) @ points
        halves = np.einsum("bii->bi", products) / 2
        kernels = np.exp(np.clip(products - halves[:, :, None] - halves[:, None, :], -100, 0))
        found.append(
            _pearson(kernels[:, old, old], kernels[:, old, new], alpha, ridge)
            + _pearson(kernels[:, new, new], kernels[:, new, old], alpha, ridge)
        )
    return np.concatenate(found)


def _pearson(own: Floats, rival: Floats, alpha: float, ridge: float) -> Floats:
    """`own` and `rival` are [batch, centre, sample] kernel values, centred on the own samples."""
    _, centres, count = own.shape
    second = alpha * own @ own.transpose(0, 2, 1) + (1 - alpha) * rival @ rival.transpose(0, 2, 1)
    second /= count
    first = own.mean(axis=2, keepdims=True)
    weights = np.maximum(np.linalg.solve(second + ridge * np.eye(centres), first), 0)
    return (weights * (first - second @ weights / 2)).sum(axis=(1, 2)) - 1 / 2
