"""Board settings for `minmax`: each group's limits and weight, in counts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.plan.adapters._groups import unmixed
from picket_host.plan.config import Group
from picket_host.plan.quantise import SAMPLE_MAX, Floats

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("fit_rows",)

_WEIGHT_MAX = 2047


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """Limits come from each group's `min` and `max`, or else from the first recording.

    `fit_rows` fits on only that many of its rows. `low` and `high`, in counts, override both.
    """
    settings = dict(settings)
    rows = settings.pop("fit_rows", None)
    if rows is not None and (not isinstance(rows, int) or rows < 2):
        raise UsageError(f"minmax: fit_rows is {rows!r}; give a whole number of rows, 2 or more")
    if "low" in settings or "high" in settings:
        return settings
    gain, offset = context.quantiser.gain, context.quantiser.offset
    groups = context.groups
    if context.before:
        if not unmixed(context):
            groups = [Group(str(i), indices=(i,)) for i in range(context.features)]
        if any(group.min is not None or group.max is not None for group in groups):
            raise UsageError("minmax: a group's min and max need minmax to be the first stage")
        gain, offset = np.ones(context.features), np.zeros(context.features)
    low, span, weight = np.zeros(len(gain)), np.zeros(len(gain)), np.ones(len(gain))
    fitted = None
    for group in groups:
        members = list(group.indices)
        least, most = group.min, group.max
        if least is None or most is None:
            fitted = _fit(context, rows) if fitted is None else fitted
            least = fitted[0, members].min() if least is None else least
            most = fitted[1, members].max() if most is None else most
        if most <= least and (group.min is not None or group.max is not None):
            raise UsageError(f"group {group.name!r}: min {least:g} must be below max {most:g}")
        low[members] = (least - offset[members]) * gain[members]
        # A group that is constant so far gets the converter's whole range.
        span[members] = (most - least) * gain[members] if most > least else SAMPLE_MAX
        weight[members] = 1.0 if group.weight is None else group.weight
        if not 0 <= weight[members[0]] <= _WEIGHT_MAX:
            raise UsageError(f"group {group.name!r}: weight must be from 0 to {_WEIGHT_MAX}")

    start = np.clip(np.rint(low), -SAMPLE_MAX, SAMPLE_MAX).astype(int)
    whole = np.clip(np.rint(span), 1, 2 * SAMPLE_MAX).astype(int)
    # The weight takes up the rounding of the span, so that the gain stays the one asked for.
    weight = np.minimum(np.rint(weight * whole / span * 4096) / 4096, _WEIGHT_MAX)
    limits = {"low": start.tolist(), "high": (start + whole).tolist(), "weight": weight.tolist()}
    return limits | settings


def _fit(context: Context, rows: int | None) -> Floats:
    """Each input's least and greatest value: physical and not wild, or an earlier stage's."""
    if context.before:
        fed = context.inputs()[0][:rows]
        return np.array([fed.min(axis=0), fed.max(axis=0)], dtype=float)
    quantiser = context.quantiser
    least, most = np.full(context.features, np.inf), np.full(context.features, -np.inf)
    for start, values in context.recordings[0].chunks():
        if rows is not None:
            if start >= rows:
                break
            values = values[: rows - start]
        valid = np.abs(quantiser.counts(values)) <= SAMPLE_MAX
        least = np.minimum(least, values.min(axis=0, where=valid, initial=np.inf))
        most = np.maximum(most, values.max(axis=0, where=valid, initial=-np.inf))
    return np.where(least > most, quantiser.offset, [least, most])
