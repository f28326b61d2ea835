"""The default front end and the search space of `eigen`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picket_host.plan import defaults

if TYPE_CHECKING:
    from picket_host.plan.context import Context

THRESHOLD = "sigmas"
SEARCH = {"components": [1, 2, 3], "window": [32, 64, 128, 256], "sigmas": [6, 8, 10, 14]}


def front(context: Context) -> list[dict[str, Any]]:
    """On one scale, the components show correlation and not the largest channel."""
    return defaults.front(context)


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    if context.features == 1:
        context.notes.append("eigen compares channels, so on one it can find nothing.")
    return settings
