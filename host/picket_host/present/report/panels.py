"""Decides which plots the timeline has, and how each gets its values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host.plan import catalog
from picket_host.plan.config import Group
from picket_host.run.results import Result

_FEWEST_BINS_OF_A_SPECTRUM = 12
_MOST_LINES = 6

Floats = NDArray[np.floating]


@dataclass(frozen=True)
class Panel:
    kind: str  # "lines", "spectrum", "score" or "modes"
    title: str
    names: Sequence[str]
    values: Callable[[slice, Floats], Floats]  # from the run's rows and their channels
    signal: bool = False
    extra: dict[str, Any] = field(default_factory=dict)


def signal_panels(result: Result, groups: Sequence[Group]) -> list[Panel]:
    channels, units = result.channels, result.recordings[0].units
    sets = [(g.name, list(g.indices), g.kind) for g in groups if g.declared]
    alone = [g.indices[0] for g in groups if not g.declared]
    # Neighbours whose names differ only in their numbers are the bins of one spectrum.
    for stem, run in groupby(alone, lambda i: re.sub(r"[\d.]+(e[+-]?\d+)?", "#", channels[i])):
        members = list(run)
        if len(members) >= _FEWEST_BINS_OF_A_SPECTRUM and not stem.startswith("#"):
            sets.append((f"{channels[members[0]]} to {channels[members[-1]]}", members, None))
        elif len(members) >= 2 * _FEWEST_BINS_OF_A_SPECTRUM:
            sets.append(
                (f"columns {channels[members[0]]} to {channels[members[-1]]}", members, None)
            )
        else:
            sets += [(channels[i], [i], None) for i in members]

    panels = []
    for title, members, kind in sorted(sets, key=lambda entry: entry[1][0]):
        names = [channels[i] for i in members]
        title += f" ({units[members[0]]})" if units[members[0]] else ""
        if len(members) > _MOST_LINES or (kind == "spectrum" and len(members) > 2):
            log = not (result.recordings[0].read(0, 4096)[:, members] < 0).any()
            panels.append(
                Panel("spectrum", title, names, _columns(members, log), True, {"log": log})
            )
        else:
            panels.append(Panel("lines", title, names, _columns(members, False), True))
    return panels


def _columns(members: list[int], log: bool) -> Callable[[slice, Floats], Floats]:
    def values(_: slice, channels: Floats) -> Floats:
        picked = channels[:, members]
        return np.log10(np.where(picked > 0, picked, np.nan)) if log else picked

    return values


def output_panels(result: Result) -> list[Panel]:
    trace = result.trace
    several = len(result.detectors) > 1
    names = list(result.detectors) if several else ["board" if result.board else "score"]
    if trace.reference is not None:
        names.insert(0, "float64 reference")

    def scores(rows: slice, _: Floats) -> Floats:
        columns: list[Any] = [] if trace.reference is None else [trace.reference[rows]]
        columns.append(trace.words[rows] >> 8 if several else trace.scores[rows])
        return np.log2(1 + np.maximum(np.column_stack(columns), 0))

    muted = {"muted": 0} if trace.reference is not None else {}
    panels = [Panel("score", "Score (256 is the alarm level)", names, scores, extra=muted)]
    for column, spec in enumerate(result.plan.monitor["detectors"] if result.plan else ()):
        panels.append(_modes(result, column, catalog.firmware_class(spec["name"]).MODES))
    if (reference := trace.reference) is not None:

        def difference(rows: slice, _: Floats) -> Floats:
            return (
                100 * (trace.scores[rows] - reference[rows]) / np.maximum(256, reference[rows])
            )[:, None]

        title = "Board minus reference (% of the alarm level, or of a higher score)"
        panels.append(Panel("lines", title, ["difference"], difference))
    if (us := trace.us) is not None:
        limit = {"limit": result.checks["budget"]["budget_us"], "from_zero": True}
        panels.append(
            Panel("lines", "Time per sample (µs)", ["time"], lambda r, _: us[r, None], extra=limit)
        )
    return panels


def _modes(result: Result, column: int, names: Sequence[str]) -> Panel:
    words = result.trace.words[:, column]
    modes = words.astype(np.uint8)
    seen = np.zeros(256, bool)
    seen[modes] = True
    legend = {m: names[m] if m < len(names) else f"mode {m}" for m in np.flatnonzero(seen).tolist()}
    title = f"Mode of {result.detectors[column]}"
    return Panel(
        "modes", title, ["mode"], lambda r, _: modes[r, None] * 1.0, extra={"modes": legend}
    )
