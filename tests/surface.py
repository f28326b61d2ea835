"""Describes Picket's public surface as data: names, signatures, flags and JSON keys.

`python -m tests.surface` prints it. The files in `samples/surface-*.json` are releases' copies.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from picket_host import cli

PARTS = (
    "Contrast IPCA KNNKS CUSUM Fuzzy Difference HMM MatrixProfile RuLSIF Fourier Eigen "
    "MinMax Compand AutoScale Minimum Median Maximum Smooth Project"
)
EVENT_WORDS = "START PEAK END SCORE ALARMS PRIORITY FIRED DRIVERS LAP LAP_SAMPLES"
NAMES = {
    "picket": f"{PARTS} Monitor MISSING __version__",
    "picket.monitor": "Monitor",
    "picket.events": EVENT_WORDS,
    "picket.kernels": "backend use",
    "picket.deployed": "Deployment",
    "picket.logger": "Logger",
    "picket.downlink": "Downlink",
    "picket.scrub": "Scrubber",
    "picket.chart": "keep pack",
    "picket_host": "read detect replay evaluate Recording Result Event "
    "PicketError UsageError BoardError __version__",
    "picket_host.board": "open_board Board Session",
    "picket_host.pytest_plugin": "picket_replay",
}
# Users do not make these, so only the members that the manual names are public.
MEMBERS = {
    "Board": "start install run info",
    "Session": "feed finish",
    "Recording": "read times chunks",
    "Result": "events top scores alarms samples channels detectors passed checks as_dict "
    "write_scores write_report",
}
METHODS = (
    "update process explain new_interval save load reset saturations gap flush samples missing "
    "quantise run run_asleep checkpoint send queued_bytes seal MODES"
)
JSON_COMMANDS = (
    "inspect {csv}",
    "detect {csv} --detector cusum",
    "replay {csv} --detector cusum",
    "evaluate {csv} --detector cusum --labels {labels}",
    "profile --detector cusum --backend plain --samples 50",
    "deploy {csv} --detector cusum --dry-run",
    "pull {log}",
    "boards",
)


def describe(thing):
    """A callable's parameters as [name, kind, required], or a constant's value."""
    if isinstance(thing, int):
        return thing
    if not (inspect.isfunction(thing) or (inspect.isclass(thing) and "__init__" in vars(thing))):
        return None
    return [
        [p.name, p.kind.name, p.default is p.empty and "VAR" not in p.kind.name]
        for p in inspect.signature(thing).parameters.values()
    ]


def names():
    found = {}
    for module, listed in NAMES.items():
        for name in listed.split():
            thing = getattr(importlib.import_module(module), name)
            made_by_users = name not in (*MEMBERS, "Event", "picket_replay")
            found[f"{module}:{name}"] = describe(thing) if made_by_users else None
            if inspect.isclass(thing):
                fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
                fields = [field.name for field in fields]
                members = fields if name == "Event" else MEMBERS.get(name, METHODS).split()
                for member in members:
                    if hasattr(thing, member) or member in fields:
                        found[f"{module}:{name}.{member}"] = describe(getattr(thing, member, None))
    return found


def _flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from _flags(f"{command} {name}", inner)
            continue
        for flag in action.option_strings or [action.metavar or action.dest]:
            yield f"{command} {flag}", action.required
            yield from ((f"{command} {flag} {choice}", False) for choice in action.choices or ())


def flags():
    """Every command's flags and choices, and whether each is required."""
    found = {}
    for name in cli._COMMANDS:
        commands = cli._parser(name)._subparsers._group_actions[0].choices
        found |= dict(_flags(name, commands[name]))
    return found


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            is_data = key.isdigit() or "/" in key  # a count or a file's path
            inner = f"{path}.{'*' if is_data else key}"
            yield inner
            yield from _keys(inner, item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)


def json_keys():
    found = set()
    with tempfile.TemporaryDirectory() as folder:
        files = {"csv": Path(folder, "a.csv"), "labels": Path(folder, "labels.csv")}
        files["log"] = Path(__file__).parent / "samples/log-v1"
        values = np.random.default_rng(0).normal(size=700) + 30 * (np.arange(700) == 600)
        files["csv"].write_text("x\n" + "\n".join(f"{value:.3f}" for value in values))
        files["labels"].write_text("file,start,end\na.csv,595,605\n")
        for command in JSON_COMMANDS:
            words = [word.format(**files) for word in command.split()]
            cache = {"PICKET_CACHE": folder} if words[0] == "deploy" else {}
            with (
                contextlib.redirect_stdout(io.StringIO()) as out,
                mock.patch.dict(os.environ, cache),
            ):
                cli.main([*words, "--json"])
            found |= set(_keys(words[0], json.loads(out.getvalue())))
    return sorted(found)


if __name__ == "__main__":
    surface = {"names": names(), "flags": flags(), "json": json_keys()}
    print("{")
    for index, (title, entries) in enumerate(surface.items()):
        pairs = entries.items() if isinstance(entries, dict) else ((key, None) for key in entries)
        body = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in pairs)
        print(f' "{title}": {{\n{body}\n }}' + ("," if index < 2 else ""))
    print("}")
