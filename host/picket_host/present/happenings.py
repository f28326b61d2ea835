"""What happened in an event, in the user's units: 'bus_mA rose to 412, usually 290 to 305'."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from picket_host.recording import Recording
from picket_host.run.results import Event, Result

_USUAL_ROWS = 2000
_LONGEST_LOOK = 4096


@dataclass(frozen=True)
class Excerpt:
    """One channel around an event. NaN is a missing reading."""

    name: str
    unit: str
    before: NDArray[np.float64]
    during: NDArray[np.float64]
    stepped: bool = False  # the values are changes from one sample to the next


def sentence(seen: Excerpt, direction: str = "", kind: str = "", reason: str = "") -> str:
    """`kind` and `reason` are an event's own. It claims only what the values show."""
    before, during = (values[np.isfinite(values)] for values in (seen.before, seen.during))
    if kind == "dead":
        return f"{seen.name} gave no reading"
    if not len(during):
        return f"{seen.name}: {reason}" if reason else ""
    unit = f" {seen.unit}".rstrip() + " a sample" * seen.stepped
    low, high = np.quantile(before if len(before) else during, [0.01, 0.99], method="nearest")
    least, most = during.min(), during.max()
    scale = high - low or max(most, high) - min(least, low)

    def span(*values: float) -> str:
        return " to ".join(dict.fromkeys(figure(value, scale) for value in values))

    above, below = most - high, low - least
    up = direction == "up" if direction and min(above, below) > 0 else above >= below
    if kind == "frozen":
        what = f"froze at {span(during[-1])}{unit}"
    elif kind == "clipped":
        what = f"left its range, {'above' if up else 'below'} {span(most if up else least)}{unit}"
    elif not len(before):
        what = f"read {span(least, most)}{unit}"
    elif max(above, below) <= 0:
        what = f"kept to {span(least, most)}{unit}"
    elif min(above, below) > max(above, below) / 2:
        what = f"swung from {span(least, most)}{unit}"
    else:
        what = f"rose to {span(most)}{unit}" if up else f"fell to {span(least)}{unit}"
    usual = f", usually {span(low, high)}" if len(before) else ""
    said = kind == "frozen" or reason.startswith(("higher than", "lower than"))
    return f"{seen.name} {what}{usual}" + (f" ({reason})" if reason and not said else "")


def figure(value: float, scale: float) -> str:
    """With the digits that tell values a tenth of `scale` apart."""
    if not value or not scale or not 1e-4 <= abs(value) < 1e7:
        digits = math.log10(abs(value) / scale) if value and scale else 3
        return f"{value:.{min(max(3, math.ceil(digits) + 2), 15)}g}"
    places = min(max(0, math.ceil(0.7 - math.log10(scale))), 12)
    text = f"{round(value, places) + 0.0:.{places}f}"
    return text.split(".")[0] if value % 1 == 0 else text


def of(result: Result, event: Event) -> str:
    """The sentence for the channel that drove an event; "" for a gap."""
    moved = event.channels or channels_that_moved(result, event)
    if not moved or event.detectors == ["gap"]:
        return ""
    channel = result.channels.index(moved[0]["name"])
    before, during = _around(result, event)
    seen = Excerpt(
        moved[0]["name"],
        result.recordings[event.file_index].units[channel],
        before[:, channel],
        during[:, channel],
        bool(result.plan and result.plan.quantiser.stepped[channel]),
    )
    if event.kind == "clipped" and result.plan:
        limits = (limit[channel] for limit in result.plan.quantiser.ranges())
        np.clip(seen.during, *limits, out=seen.during)
    return sentence(seen, moved[0]["direction"], event.kind, event.reason or "")


def channels_that_moved(result: Result, event: Event) -> list[dict[str, str]]:
    """For a method that names no channel: those farthest from what came before the event."""
    return moved_most(result.channels, *_around(result, event))


def moved_most(
    names: Sequence[str], before: NDArray[np.float64], during: NDArray[np.float64]
) -> list[dict[str, str]]:
    if not len(during):
        return []
    usual = pd.DataFrame(before)
    with np.errstate(all="ignore"):
        departures = (pd.DataFrame(during) - usual.median()) / (usual.std() + 1e-300)
        departures = departures.fillna(0).to_numpy()
    farthest = departures[np.abs(departures).argmax(axis=0), np.arange(departures.shape[1])]
    order = np.argsort(-np.abs(farthest), kind="stable")[:3]
    return [
        {"name": names[i], "direction": "up" if farthest[i] > 0 else "down"}
        for i in order
        if abs(farthest[i]) > abs(farthest[order[0]]) / 2 or len(order) == 1
    ]


def _around(result: Result, event: Event) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The rows before an event that are in no other, and its own, about its peak."""
    recording: Recording = result.recordings[event.file_index]
    recording = result.plan.quantiser.signal(recording) if result.plan else recording
    first = max(0, event.start - min(_USUAL_ROWS, 200_000 // len(result.channels) + 200))
    quiet = ~result.in_events[result.offsets[event.file_index] :][first : event.start]
    start = max(event.start, event.peak - _LONGEST_LOOK // 2)
    during = recording.read(start, min(event.end + 1, start + _LONGEST_LOOK))
    return recording.read(first, event.start)[quiet], during
