"""Board settings for `cusum`: levels in physical units, and h from a false-alarm interval."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from picket_host.durations import to_samples
from picket_host.errors import UsageError
from picket_host.plan import defaults

if TYPE_CHECKING:
    from picket_host.plan.context import Context

HOST_KEYS = ("false_alarm_interval",)  # the host also takes a duration
THRESHOLD = "h"
SEARCH = {
    "smoothing": [0.05, 0.125, 0.25, 0.5],
    "k": [1.5, 2, 3],
    "h": [4, 8, 16, 32, 64],
    "memory": [64, 256, 1024],
}

front = defaults.companding  # the chart scales each channel itself

_SIMULATED = 1_000_000
_TAIL = 300  # excursions; rarer heights are extrapolated from these


def prepare(settings: dict[str, Any], context: Context) -> dict[str, Any]:
    settings = dict(settings)
    if not context.before:
        for key, offset in (("mean", context.quantiser.offset), ("deviation", 0)):
            if settings.get(key) is not None:
                level = _per_channel(key, settings[key], context.features)
                settings[key] = _counts(key, (level - offset) * context.quantiser.gain)
    if interval := settings.get("false_alarm_interval"):
        cadence_s = context.recordings[0].cadence_s
        samples = to_samples("false_alarm_interval", interval, cadence_s)
        settings["false_alarm_interval"] = max(samples, 1)  # 0 would mean no target
        if settings.get("h") is None:
            settings["h"] = starting_limit(context.features, settings)
    return settings


def starting_limit(features: int, settings: dict[str, Any]) -> float:
    """Return the h that gives the false-alarm interval on white Gaussian noise, by simulation."""
    from scipy.signal import lfilter

    from picket_host.plan.context import build
    from picket_ref.detectors.cusum import CUSUM

    build({"name": "cusum", **settings}, features)  # refuses bad settings
    chart = CUSUM(features, **settings)
    gain = chart.smoothing
    noise = np.random.default_rng(0).standard_normal(_SIMULATED)
    level = lfilter([np.sqrt(gain * (2 - gain))], [1, gain - 1], noise) - chart.k
    if chart.cumulative:
        walk = np.cumsum(level)
        level = walk - np.minimum.accumulate(walk)
    # Each excursion from zero that reaches h is one alarm, on one side of one channel.
    heights = np.sort(np.maximum.reduceat(level, np.flatnonzero(level <= 0)))[::-1]
    alarms = _SIMULATED / (2 * features * chart.interval)
    if alarms >= _TAIL:
        h = heights[int(alarms)]
    else:
        power = 1 if chart.cumulative else 2  # the tail is exponential in h, or in its square
        tail = np.maximum(heights[:_TAIL], 0) ** power
        h = (tail[-1] + (tail.mean() - tail[-1]) * np.log(len(tail) / alarms)) ** (1 / power)
    return round(float(np.clip(h, 0.25, 511)) * 64) / 64


def _per_channel(key: str, value: Any, features: int) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(np.asarray(value, dtype=float), features)
    except (TypeError, ValueError):
        raise UsageError(f"cusum: {key} must be one number or a list of {features}") from None


def _counts(key: str, counts: NDArray[np.float64]) -> list[int]:
    if not (np.abs(counts) < 2**23 - 1).all():
        raise UsageError(
            f"cusum: {key} is far outside the recording's range: check its unit, or widen the "
            "range with a [[group]] that gives min and max"
        )
    return [round(value) for value in counts.tolist()]
