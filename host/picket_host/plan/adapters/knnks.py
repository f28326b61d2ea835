"""The default front end and the search space of `knnks`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picket_host.plan import defaults

if TYPE_CHECKING:
    from picket_host.plan.context import Context

THRESHOLD = "margin"
SEARCH = {"window": [32, 64, 128, 256], "k": [5, 9, 12], "margin": [6, 10, 16, 24]}


def front(context: Context) -> list[dict[str, Any]]:
    """Distances need the channels on one scale. One channel needs no scaling."""
    return defaults.front(context) if context.features > 1 else defaults.companding(context)
