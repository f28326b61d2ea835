"""Host settings for `fuzzy`, which finds its own scale."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from picket_host.plan.context import Context

SEARCH = {
    "smoothing": [1, 5, 9, 17],
    "prominence": [0.25, 0.4375, 0.5625, 0.625],
    "word": [1, 2, 4],
    "neighbour": [1, 3, 5],
}
THRESHOLD = "threshold"


def front(context: "Context") -> list[dict[str, Any]]:
    """No front end: running rescaling would bend the very cycles that it compares."""
    return []
