"""The default front end, the search space and the warm start of `ipca`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.plan import catalog, defaults
from picket_ref.detectors.subspace import Subspace

if TYPE_CHECKING:
    from picket_host.plan.context import Context

THRESHOLD = "sigmas"
SEARCH = {"components": [0, 1, 2, 3, 5], "window": [75, 150, 300, 600], "sigmas": [3, 4, 5, 7]}

_VERSION = 1
_WEIGHT_BATCHES = 4  # any more, and the board could hardly move the model


def front(context: Context) -> list[dict[str, Any]]:
    """The largest channel would take the components, so several need one scale."""
    if context.features == 1:
        return []
    # With a longer memory, a new regime's offset hides its events for hundreds of samples.
    return [*defaults.companding(context), {"name": "autoscale", "memory": 128}]


def train(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """Fit the mean and the components to every sample, so that the board skips its first batch."""
    given = {key: known.default for key, known in catalog.settings("ipca").items()} | settings
    values = np.concatenate(context.inputs()).astype(np.float64)
    if len(values) < given["batch"]:
        raise UsageError(
            f"ipca: {len(values)} samples are too few to train on: give {given['batch']} or more"
        )
    fitted = Subspace(context.features, min(given["components"], context.features - 1))
    fitted.update(values)
    weight = min(len(values), _WEIGHT_BATCHES * given["batch"])
    singular_values = fitted.singular_values * np.sqrt(weight / len(values))
    words: list[Any] = [
        [_VERSION, weight],
        [_packed(16 * value) for value in singular_values],
        np.rint(16 * fitted.mean),
        np.rint(2**22 * fitted.components).ravel(),
    ]
    return settings | {"model": [int(word) for part in words for word in part]}


def _packed(value: float) -> int:
    """The board's form of a singular value: exponent << 14 | fraction."""
    if value < 1:
        return 0
    mantissa, exponent = np.frexp(value)
    return (int(exponent) - 2 << 14) + int(mantissa * 2**15)
