"""Feature-coupled min-max scaling (Ekelund et al., section 3.2), with weights."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picket_ref.base import Stage

_UNIT = 4096
_LIMIT = 2**23 - 1


class MinMax(Stage):
    """weight * (x - low) / (high - low), with 4096 to the unit."""

    tolerance = 2.0**-11  # the board's gain has 12 significant bits
    slack = 1.0  # and it rounds down

    def __init__(
        self,
        features: int = 1,
        *,
        low: ArrayLike = 0,
        high: ArrayLike = 65536,
        weight: ArrayLike = 1,
    ) -> None:
        self.outputs = features
        self.low = np.asarray(low, dtype=float)
        top = np.floor(np.asarray(weight, dtype=float) * _UNIT + 0.5)
        self.gain = top / (np.asarray(high, dtype=float) - self.low)

    def process(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.clip((np.clip(x, -_LIMIT, _LIMIT) - self.low) * self.gain, -_LIMIT, _LIMIT)
