"""The groups, the default front end and the search space of `contrast`."""

from picket_host.plan.adapters._groups import with_groups
from picket_host.plan.defaults import companding

THRESHOLD = "threshold"
SEARCH = {
    "window": [32, 128, 512],
    "jump": [0, 3, 4, 6],
    "swing": [0, 3.5, 4.5, 7],
    "drift": [0, 0.5, 0.7, 1.5],
}

front = companding
prepare = with_groups
