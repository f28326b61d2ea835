"""Each row's distance from the plane of the leading principal components, after Borne."""

import numpy as np
from numpy.typing import NDArray

from picket_host.plan.preprocessing import Floats, check, prepare, principal_axes, to_score

SEARCH = {"components": [0, 1, 2, 3, 5], "threshold": [5, 8, 12, 20]}
THRESHOLD = "threshold"

_ROUNDING = 1e-9  # of the data's spread: a smaller distance is no distance


def score(
    values: Floats,
    *,
    components: int = 2,
    trim: float = 0.01,
    standardise: bool = True,
    threshold: float = 8,
) -> Floats:
    """The plane has at most channels - 1 `components`.

    It is fitted without the `trim` share of rows farthest from the median, because one wild row
    would otherwise become a component, and lie in the plane.
    """
    check("components", components, 0, 10_000, whole=True)
    check("trim", trim, 0, 0.5)
    values = prepare(values, transform="none", standardise=False)
    values = values - np.median(values, axis=0)
    core = values[_central(values / _deviations(values), trim)]
    if standardise:
        scale = _deviations(core, otherwise=_deviations(values))
        values, core = values / scale, core / scale
    axes = principal_axes(core, min(components, values.shape[1] - 1))
    centred = core - core.mean(axis=0)
    spread = np.linalg.norm(centred) / np.sqrt(len(core))
    axes = axes[(centred @ axes.T).std(axis=0) > _ROUNDING * spread]  # the rest are arbitrary
    values = values - core.mean(axis=0)
    distance = np.linalg.norm(values - values @ axes.T @ axes, axis=1)
    return to_score(distance, threshold, _ROUNDING * spread)


def _central(values: Floats, trim: float) -> NDArray[np.bool_]:
    reach = np.linalg.norm(values, axis=1)
    return reach <= np.quantile(reach, 1 - trim)


def _deviations(values: Floats, otherwise: Floats | float = 1.0) -> Floats:
    deviation = values.std(axis=0)
    return np.where(deviation > 0, deviation, otherwise)
