"""The default front end of `mprofile`, and the settings worth tuning."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picket_host.plan.adapters import project

if TYPE_CHECKING:
    from picket_host.plan.context import Context

SEARCH = {"window": [16, 32, 50, 100], "history": [500, 1000], "noise": [0.5, 1.0, 2.0]}
THRESHOLD = "threshold"


def front(context: Context) -> list[dict[str, Any]]:
    return project.at_most(4, context)
