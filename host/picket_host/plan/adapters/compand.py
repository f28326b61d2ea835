"""Board settings for `compand`: each channel's law, and where its physical zero lies in counts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.plan.adapters._groups import unmixed
from picket_host.plan.quantise import ZERO_BASED_KINDS, Floats

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("floor",)

_ANSCOMBE = 3 / 8
_ZERO_MAX = 2**28


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    """One `law` bends the groups of counts and spectra, or every channel if there are none.

    With no law, only such groups are bent, by the square root. `floor`, in physical units, is
    added first: by default 3/8 for counts, and for the log of a group that touches zero, its
    least positive value.
    """
    settings = dict(settings)
    floor = settings.pop("floor", None)
    if floor is not None and (type(floor) not in (int, float) or not 0 <= floor < np.inf):
        raise UsageError(f"compand: floor is {floor!r}; give a number from 0, in the data's unit")
    if not unmixed(context):
        return settings
    kinds = {i: group.kind for group in context.groups for i in group.indices}
    skewed = [kinds[i] in ZERO_BASED_KINDS for i in range(context.features)]
    law = settings.get("law")
    if not isinstance(law, list):
        everywhere = law is not None and not any(skewed)
        law = [(law or "sqrt") if bent or everywhere else "none" for bent in skewed]
    if "zero" in settings or len(law) != context.features:
        return settings | {"law": law}

    gain, offset = context.quantiser.gain, context.quantiser.offset
    floors = np.array([_ANSCOMBE * (kinds[i] == "counts") for i in range(context.features)])
    if floor is not None:
        floors[:] = floor
    elif "log" in law:
        floors = np.where((floors == 0) & (np.array(law) == "log"), _log_floors(context), floors)
    zero = np.where(np.isin(law, ("sqrt", "log")), np.rint((-floors - offset) * gain), 0)
    if far := np.flatnonzero(np.abs(zero) > _ZERO_MAX).tolist():
        raise UsageError(
            f"compand: {context.channels[far[0]]!r} stays too far from zero for its range; "
            'put it in a group of kind = "spectrum", or give it the law "none"'
        )
    return settings | {"law": law, "zero": zero.astype(int).tolist()}


def _log_floors(context: Context) -> Floats:
    """For groups that reach zero in the first recording, their least positive value there."""
    least, touches = np.full(context.features, np.inf), np.zeros(context.features, dtype=bool)
    for _, values in context.recordings[0].chunks():
        least = np.minimum(least, values.min(axis=0, where=values > 0, initial=np.inf))
        touches |= (values <= 0).any(axis=0)
    floors = np.zeros(context.features)
    for group in context.groups:
        members = list(group.indices)
        if touches[members].any() and np.isfinite(least[members].min()):
            floors[members] = least[members].min()
    return floors
