"""Host settings for `fourier`: its period, as a time or found from the recording."""

from typing import TYPE_CHECKING, Any

from picket_host import durations
from picket_host.plan import periods

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("period",)
SEARCH = {"harmonics": [3, 5, 30], "memory": [4, 8, 16, 32], "drifts": [1, 16, 64]}
THRESHOLD = "threshold"


def prepare(settings: dict[str, Any], context: "Context") -> dict[str, Any]:
    recording = max(context.recordings, key=lambda r: r.rows)
    period = settings.get("period")
    if period is None:
        period = periods.find(recording)
        if period is None:
            context.notes.append("No period was found, so fourier took 256 samples: set period.")
            return settings
        context.notes.append(f"The period, {period:,.6g} samples, was found from this input.")
    else:
        period = durations.exact_samples("period", period, recording.cadence_s)
    # Sixteenths, and whole numbers for long periods, survive a board's 32-bit floats.
    period = round(period * 16) / 16
    return settings | {"period": round(period) if period % 1 == 0 or period > 2**16 else period}
