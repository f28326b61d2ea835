"""What a run of values looks like, whatever its name."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


def roughness(values: Values, lag: int = 1) -> float:
    """The mean step between values that are `lag` apart, less the wildest few."""
    steps = np.abs(values[lag:] - values[:-lag])
    steps = steps[np.isfinite(steps)]
    return float(np.minimum(steps, np.quantile(steps, 0.98)).mean()) if len(steps) else np.nan


def take_turns(values: Values, count: int, ratio: float = 0.6) -> bool:
    """Whether the values are those of `count` signals in turn."""
    return len(values) >= 2 * count and roughness(values, count) < ratio * roughness(values)


def rises_evenly(values: Values, tolerance: float = 0.51) -> bool:
    steps = np.diff(values)
    if len(steps) < 4 or not (usual := np.median(steps)) > 0:
        return False
    return bool(np.mean(steps < 0) <= 0.01 and np.mean(abs(steps / usual - 1) <= tolerance) >= 0.9)
