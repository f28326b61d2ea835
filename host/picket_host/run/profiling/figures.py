"""Turns a measurement into the figures that `picket profile` shows."""

from typing import Any

import numpy as np

from picket_host.board import estimates
from picket_host.board.profiles import Profile
from picket_host.board.protocol import Words
from picket_host.run.profiling.measure import Measurement
from picket_host.run.profiling.subjects import Subject

Row = dict[str, Any]


def row(
    profile: Profile, subject: Subject, backend: str, found: Measurement, rate_hz: float | None
) -> Row:
    """Figures that this board cannot tell are None."""
    by_mode = {
        name: {"samples": len(ticks), **_spread(profile, ticks)}
        for mode, name in enumerate(subject.modes)
        if len(ticks := found.ticks[found.modes == mode])
    }
    # The median of a detector at work, however much of a short run it spent learning.
    working = found.ticks[found.modes > 0]
    return {
        "detector": subject.name,
        "backend": backend,
        "features": subject.features,
        "samples": len(found.ticks),
        "block": subject.block or None,
        **_spread(profile, found.ticks, working if len(working) else found.ticks),
        "modes": by_mode,
        "allocated_per_sample": found.allocated_bytes / len(found.ticks),
        "state_bytes": found.state_bytes,
        "code_bytes": found.code_bytes,
        "peak_heap_bytes": found.peak_heap_bytes,
        **_load(profile, found, rate_hz, subject.block or 1),
    }


def _spread(profile: Profile, ticks: Words, usual: Words | None = None) -> Row:
    levels = {
        "median": np.percentile(ticks if usual is None else usual, 50, method="higher"),
        "p99": np.percentile(ticks, 99, method="higher"),
        "worst": ticks.max(),
    }
    units = {"instructions": profile.instructions_per_tick, "us": estimates.us_per_tick(profile)}
    return {
        f"{unit}_{level}": round(value.item() * scale, 2) if scale else None
        for unit, scale in units.items()
        for level, value in levels.items()
    }


def _load(profile: Profile, found: Measurement, rate_hz: float | None, block: int) -> Row:
    figures: Row = dict.fromkeys(
        ["max_rate_hz", "duty_cycle_estimate", "energy_uj_estimate", "power_mw_estimate"]
    )
    if not (scale := estimates.us_per_tick(profile)):
        return figures
    assumed = estimates.of(profile)
    mean_us = float(found.ticks.mean()) * scale
    # Whatever allocates will meet a collection, sooner or later, on top of its worst sample.
    collection = found.collection_ticks if found.allocated_bytes else 0
    worst = found.ticks.max().item() + collection / block
    figures["max_rate_hz"] = 1e6 / (max(worst, 1 / block) * scale)
    if assumed.active_mw:
        figures["energy_uj_estimate"] = assumed.active_mw * mean_us / 1000
    if rate_hz:
        figures["duty_cycle_estimate"] = duty = mean_us * rate_hz / 1e6
        if assumed.active_mw and assumed.sleep_mw and duty <= 1:
            figures["power_mw_estimate"] = duty * assumed.active_mw + (1 - duty) * assumed.sleep_mw
    return figures
