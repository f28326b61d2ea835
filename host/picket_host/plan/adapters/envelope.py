"""The default front end, the search space and the training of `envelope`."""

from picket_host.errors import UsageError
from picket_host.plan.batching import batches
from picket_host.plan.compiled import quickest_twin
from picket_host.plan.config import Spec
from picket_host.plan.context import Context
from picket_host.plan.defaults import ENVELOPE_ROWS, companding

THRESHOLD = "threshold"
SEARCH = {"threshold": [0.5, 0.7, 1, 1.5, 2, 3]}

_WHOLE_RUN = 1 << 29

front = companding


def train(settings: Spec, context: Context) -> Spec:
    """Run the board's own code over the recordings, and keep the picture that it ends with."""
    spec = {"name": "envelope", **settings, "learn": _WHOLE_RUN}
    twin = quickest_twin(
        {"channels": len(context.channels), "front": context.before, "detectors": [spec]}
    )
    for batch in batches(context.readings, context.quantiser):
        twin.feed(batch.samples, batch.mark)
    twin.finish()
    detector = twin.monitor.detectors[0]
    for index, readings in enumerate(detector._ages()):
        if readings < ENVELOPE_ROWS:
            which = (
                repr(context.channels[index])
                if context.features == len(context.channels)
                else index
            )
            raise UsageError(
                f"envelope needs {ENVELOPE_ROWS} readings of each channel to learn from, and got "
                f"{readings} of {which}: give a longer recording, or leave it out with --columns"
            )
    return {"model": detector._model()}
