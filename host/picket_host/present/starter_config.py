"""A commented config to start from. As written, it gives the same results as no config."""

import dataclasses
import os
import re
from typing import Any

import tomli_w

from picket_host.output import printable
from picket_host.plan import config, defaults
from picket_host.present.inspection import duration
from picket_host.readers import ReadOptions
from picket_host.recording import Recording

_INPUT_HINTS = {
    "rate_hz": ("100", "rows a second, in place of a time column"),
    "gap_s": ("60", "a longer pause than this is a gap"),
    "fill": ("[-9999]", "values that mean 'missing'"),
}
_TAIL = """\
# Picket chose this one. Name another, or several to run side by side.
[[detector]]
name = "{detector}"

# [[detector]]
# name = "cusum"

# [events]
# merge_gap = 13  # alarms this many samples apart, or nearer, are one event
# gaps = true  # report each gap in the data as an event

# `picket replay` fails if the board needs more than this.
# [budget]
# us = {us}  # for each sample
# ram = 32768  # bytes of heap
"""


def config_text(recording: Recording, found: dict[str, Any], options: ReadOptions) -> str:
    """`found` is what `inspection.describe` gives of the recording."""
    cadence = found["cadence_s"]
    pace = f", one every {duration(cadence)}" if cadence else ""
    lines = [
        _comment(f"A starting config for {os.path.basename(found['file'])}."),
        _comment(f"It has {found['rows']:,} rows{pace}. Take the # off a setting to use it."),
        f"version = {config.VERSION}",
        "",
        "[input]",
        "columns = [",
    ]
    for channel in found["channels"]:
        span = "empty" if channel["min"] is None else f"{channel['min']:g} to {channel['max']:g}"
        lines.append(f"    {_toml(channel['name'])},  {_comment(span + ' ' + channel['unit'])}")
    lines.append("]")
    given = {k: v for k, v in dataclasses.asdict(options).items() if v is not None}
    lines += [f"{key} = {_toml(value)}" for key, value in given.items() if key != "columns"]
    lines += [
        f"# {key} = {example}  # {meaning}"
        for key, (example, meaning) in _INPUT_HINTS.items()
        if key not in given
    ]
    lines += ["", "# The channels of a group share one scale. Kinds: " + ", ".join(config.KINDS)]
    spectra, others = defaults.groups([recording], []), list(found["channels"])
    for spectrum in spectra:
        bins = [found["channels"][int(index)] for index in spectrum.columns]
        others = [channel for channel in others if channel not in bins]
        lines += [*_group(spectrum.name, bins, "spectrum"), ""]
    for name, members in _groups(others).items() if others else ():
        lines += [*(f"# {line}" for line in _group(name, members, _kind(members))), ""]
    detector, _ = defaults.suited([recording], spectra)
    tail = _TAIL.format(detector=detector, us=max(round((cadence or 0.001) * 1e6), 1))
    return "\n".join(lines) + "\n" + tail


def _group(name: str, members: list[dict[str, Any]], kind: str) -> list[str]:
    columns = _toml([member["name"] for member in members])
    return ["[[group]]", f"name = {_toml(name)}", f"columns = {columns}", f"kind = {_toml(kind)}"]


def _groups(channels: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """Channels whose names differ only in a last number or axis; failing that, the first alone."""
    stems: dict[str, list[dict[str, Any]]] = {}
    for channel in channels:
        stem = re.sub(r"[\W_]*(\d+\]?|[xyzXYZ])$", "", channel["name"])
        stems.setdefault(f"{stem} {channel['unit']}".strip(), []).append(channel)
    groups = {stem or "axes": members for stem, members in stems.items() if len(members) > 1}
    groups.pop("col", None)
    return groups or {channels[0]["name"]: channels[:1]}


def _kind(members: list[dict[str, Any]]) -> str:
    if len(members) == 3:
        return "vector"
    positive = all((member["min"] or 0) >= 0 for member in members)
    return "spectrum" if len(members) >= 8 and positive else "level"


def _toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _comment(text: str) -> str:
    return "# " + printable(text).strip()
