"""The config that goes on the board, which firmware deployed.py reads."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from picket import __version__
from picket_host import readers
from picket_host.errors import UsageError
from picket_host.plan import planner, stored
from picket_host.plan.config import Config, Spec
from picket_host.plan.quantise import Channel, Quantiser
from picket_host.recording import Recording

VERSION = 2
_SMALL_INT = 2**30
_FLOAT32_RANGE = (1e-37, 1e37)
_COUNTS_MAX = 2.0**46  # of an offset or a wrap: what the board's two words hold
_WRAPPING = ("angle", "counter")
_BESIDE_THE_BODY = ("version", "id", "picket", "inherit")


def config_of(
    made: planner.Plan,
    recording: Recording | None,
    inherit: Spec | None = None,
    like: Spec | None = None,
) -> dict[str, Any]:
    """All that the board needs to treat its sensors as the replay treated the recording.

    With no recording, the units and cadence are those of the config `like`.
    """
    like = like or {"units": [""] * len(made.channels), "cadence_s": None}
    for name, channel in zip(made.channels, made.quantiser.channels, strict=True):
        far = max(abs(channel.offset), channel.wrap)
        if not _FLOAT32_RANGE[0] < channel.gain < _FLOAT32_RANGE[1] or far > min(
            _FLOAT32_RANGE[1], _COUNTS_MAX / channel.gain
        ):
            raise UsageError(
                f"{name!r} is beyond a board's 32-bit floats: record it in other units"
            )
    body = {
        "channels": list(made.channels),
        "units": list(recording.units) if recording else like["units"],
        "cadence_s": recording.cadence_s if recording else like["cadence_s"],
        **stored.keys_of(made.quantiser),
        "monitor": made.monitor,
    }
    heading = {"version": VERSION, "id": _identity(body), "picket": __version__}
    return heading | body | ({"inherit": inherit} if inherit else {})


def intact(deployed: Spec) -> bool:
    """Whether a deployed config is as deploy wrote it."""
    body = {key: value for key, value in deployed.items() if key not in _BESIDE_THE_BODY}
    return bool(deployed.get("id") == _identity(body))


def plan_of(deployed: Spec) -> planner.Plan:
    """The plan that a board with this config runs."""
    channels = tuple(deployed["channels"])
    groups = planner.resolve_groups((), channels)
    return planner.Plan(channels, groups, stored.quantiser_of(deployed), deployed["monitor"])


def _identity(body: Spec) -> int:
    return zlib.crc32(json.dumps(body, sort_keys=True).encode()) % _SMALL_INT


def rounding_notes(made: planner.Plan, resolution: Sequence[float] | None) -> list[str]:
    """For a plan that was made without data."""
    if resolution or not (made.quantiser.gain == 1).any():
        return []
    return [
        "Readings are rounded to whole numbers. If your sensor gives floats, state their "
        "step, as in --resolution 0.01."
    ]


def plan_without_data(
    config: Config,
    channels: Sequence[str],
    resolution: Sequence[float] | None = None,
    kept: Spec | None = None,
) -> planner.Plan:
    """A plan for sensors that were never recorded.

    A count is a group's stated gain; or else one `resolution`, given once or for each channel; or
    else what it is on the board whose config is `kept`; or else 1. The plan is made twice, on
    unlike noise. If the two differ, the config learns from its recording.
    """
    if resolution and len(resolution) not in (1, len(channels)):
        raise UsageError(f"give one resolution, or one for each of the {len(channels)} channels")
    steps = np.broadcast_to(resolution or 1.0, len(channels))
    blank = readers.from_data(pd.DataFrame(np.eye(2, len(channels)), columns=list(channels)))
    on_board = stored.by_name(kept, blank) if config.quantiser.get("keep", True) else {}
    groups = []
    carried: dict[int, Channel] = {}
    for group in planner.resolve_groups(config.groups, tuple(channels)):
        old = {i: on_board.get(channels[i]) for i in group.indices}
        if (group.gain, group.offset, resolution or None) == (None, None, None) and all(
            was and was.wrap == (group.wrap or 0) and bool(was.kind) == (group.kind in _WRAPPING)
            for was in old.values()
        ):
            carried |= {i: was for i, was in old.items() if was}
        gain = group.gain or 1 / float(steps[list(group.indices)].min())
        groups.append(replace(group, gain=gain))
    plans = []
    for seed, scale in enumerate((10, 1000)):
        noise = np.random.default_rng(seed).normal(10 * scale, scale, (2048, len(channels)))
        recording = readers.from_data(pd.DataFrame(noise, columns=list(channels)))
        plans.append(planner.make(replace(config, groups=groups), [recording]))
    if plans[0].monitor != plans[1].monitor:
        raise UsageError("this config takes settings from data: give a recording, not --channels")
    return _with_scaling(plans[0], config, carried)


def _with_scaling(made: planner.Plan, config: Config, carried: dict[int, Channel]) -> planner.Plan:
    """Add the stated fills, and put the board's own scaling where it is kept."""
    scaled = []
    for i, channel in enumerate(made.quantiser.channels):
        channel = carried.get(i, replace(channel, double=False, fills=()))
        fills = tuple(sorted({*channel.fills, *(config.input.fill or ())}))
        scaled.append(replace(channel, fills=fills))
    changed = [made.channels[i] for i in carried if (scaled[i].gain, scaled[i].offset) != (1, 0)]
    notes = tuple(note for note in made.notes if "32-bit floats" not in note)
    if changed:
        notes += (
            f"The board's gain and offset were kept for {', '.join(changed)}. For readings in "
            "whole counts, and a fresh start, add --set quantiser.keep=false.",
        )
    return replace(made, quantiser=Quantiser(tuple(scaled)), notes=notes)
