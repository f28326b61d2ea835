"""The default front end of `rulsif`, and the settings worth tuning."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picket_host.plan.adapters import project

if TYPE_CHECKING:
    from picket_host.plan.context import Context

SEARCH = {"window": [10, 20, 40], "width": [0.5, 1.0, 2.0], "packing": [1, 3]}
THRESHOLD = "threshold"


def front(context: Context) -> list[dict[str, Any]]:
    return project.at_most(5, context)
