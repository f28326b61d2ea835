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
from picket_host.plan import planner
from picket_host.plan.config import Config, Group
from picket_host.recording import Recording

VERSION = 1
_SMALL_INT = 2**30
_FLOAT32_RANGE = (1e-37, 1e37)


def config_of(made: planner.Plan, recording: Recording | None) -> dict[str, Any]:
    """All that the board needs to treat its sensors as the replay treated the recording."""
    for name, gain, offset in zip(
        made.channels, made.quantiser.gain, made.quantiser.offset, strict=True
    ):
        if not _FLOAT32_RANGE[0] < gain < _FLOAT32_RANGE[1] or abs(offset) > _FLOAT32_RANGE[1]:
            raise UsageError(
                f"{name!r} is beyond a board's 32-bit floats: record it in other units"
            )
    body = {
        "channels": list(made.channels),
        "units": list(recording.units) if recording else [""] * len(made.channels),
        "cadence_s": recording.cadence_s if recording else None,
        "gain": _numbers(made.quantiser.gain),
        "offset": _numbers(made.quantiser.offset),
        "monitor": made.monitor,
    }
    identity = zlib.crc32(json.dumps(body, sort_keys=True).encode()) % _SMALL_INT
    return {"version": VERSION, "id": identity, "picket": __version__, **body}


def plan_without_data(config: Config, channels: Sequence[str]) -> planner.Plan:
    """A plan for sensors that were never recorded: readings are counts, unless a group has a gain.

    It is made twice, on unlike noise. If the two differ, the config learns from its recording.
    """
    groups = [
        replace(group, gain=group.gain or 1.0, offset=group.offset or 0.0)
        for group in planner.resolve_groups(config.groups, tuple(channels))
        if group.declared
    ]
    grouped = {index for group in groups for index in group.indices}
    groups += [
        Group(name, (name,), gain=1.0, offset=0.0, declared=False)
        for index, name in enumerate(channels)
        if index not in grouped
    ]
    plans = []
    for seed, scale in enumerate((10, 1000)):
        noise = np.random.default_rng(seed).normal(10 * scale, scale, (2048, len(channels)))
        recording = readers.from_data(pd.DataFrame(noise, columns=list(channels)))
        plans.append(planner.make(replace(config, groups=groups), [recording]))
    if plans[0].monitor != plans[1].monitor:
        raise UsageError("this config takes settings from data: give a recording, not --channels")
    return plans[0]


def _numbers(values: np.ndarray) -> list[float]:
    """Whole values as integers, which a board handles exactly and without allocating."""
    return [int(v) if v % 1 == 0 and abs(v) < _SMALL_INT else v for v in values.tolist()]
