"""Board settings for `project`: the leading principal components of its input."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.plan.adapters import _fixed
from picket_host.plan.preprocessing import Floats, check, principal_axes, spans_decades

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("components", "standardise")

_UNIT = 4096
_LAWS = {"counts": "sqrt", "spectrum": "log"}
_SURVEY_ROWS = 20_000


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """Fit `components` (5) unless the settings hold weights already.

    With `standardise` (the default), each group is first divided by its deviation and multiplied
    by its weight, and the output is 4096 to a deviation. Without it, the output is in input units.
    """
    settings = dict(settings)
    components = settings.pop("components", min(5, context.features))
    standardise = settings.pop("standardise", True)
    if "weights" in settings:
        return settings
    check("project: components", components, 1, context.features, whole=True)
    if not isinstance(standardise, bool):
        raise UsageError(f"project: standardise is {standardise!r}; give true or false")
    context.notes.append(
        "project was fitted to this same input. picket train can fit it on other data."
    )
    values = np.concatenate(context.inputs()).astype(np.float64)
    gains = _gains(values, context) if standardise else np.ones(context.features)
    rows = [_fixed.row(axis * gains) for axis in principal_axes(values * gains, components)]
    return settings | {
        "centre": np.rint(values.mean(axis=0)).astype(int).tolist(),
        "weights": [weight for weights, _ in rows for weight in weights],
        "shifts": [shift for _, shift in rows],
    }


def at_most(components: int, context: Context) -> list[dict[str, Any]]:
    """A front end for a detector whose cost grows with its features: compress, then project."""
    laws = _laws(context)
    stages: list[dict[str, Any]] = (
        [{"name": "compand", "law": laws}] if any(law != "none" for law in laws) else []
    )
    if context.features > components:
        stages.append({"name": "project", "components": components})
    return stages


def _laws(context: Context) -> list[str]:
    """By each group's kind; with none given, the log of a positive channel that spans decades."""
    kinds = {i: group.kind or "" for group in context.groups for i in group.indices}
    starts = np.concatenate([r.read(0, min(r.rows, _SURVEY_ROWS)) for r in context.recordings])
    return [
        _LAWS.get(kinds[i], "none") if kinds[i] else "log" if spans_decades(column) else "none"
        for i, column in enumerate(starts.T)
    ]


def _gains(values: Floats, context: Context) -> Floats:
    variance, weight = values.var(axis=0), np.ones(context.features)
    if context.features == len(context.channels):
        for group in context.groups:
            members = list(group.indices)
            variance[members] = variance[members].mean()
            weight[members] = 1 if group.weight is None else group.weight
    return _UNIT * weight / np.sqrt(np.maximum(variance, 1))
