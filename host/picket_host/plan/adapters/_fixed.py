"""Rounds fitted matrices to the rows that the `project` kernel takes."""

import numpy as np
from numpy.typing import NDArray

_WEIGHT_MAX = 32767
_ROW_MAX = 65535
_SHIFT_MAX = 40


def row(weights: NDArray[np.float64]) -> tuple[list[int], int]:
    """Integers and a shift: integers / 2**shift is as near `weights` as the bounds allow."""
    sizes = np.abs(weights) + 1e-30
    room = min((_WEIGHT_MAX - 1) / sizes.max(), (_ROW_MAX - len(sizes)) / sizes.sum())
    shift = int(np.clip(np.floor(np.log2(room)), 0, _SHIFT_MAX))
    return np.rint(weights * min(2.0**shift, room)).astype(int).tolist(), shift
