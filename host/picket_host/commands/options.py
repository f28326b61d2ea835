"""The options that several commands share, and what they load."""

import argparse
import glob
import os
import tomllib
from dataclasses import replace
from typing import Any

from picket.kernels import BACKENDS
from picket_host import readers
from picket_host.arguments import byte_count, positive_int
from picket_host.errors import UsageError
from picket_host.output import note
from picket_host.plan import catalog, config, overrides
from picket_host.plan.config import Config
from picket_host.recording import Recording


def add_input(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    parser.add_argument(
        "files", nargs=nargs, metavar="FILE", help="recordings, in order; - is standard input"
    )
    readers.add_arguments(parser)


def add_method(parser: argparse.ArgumentParser, *, whole: bool = True) -> None:
    add = parser.add_argument_group("method").add_argument
    add(
        "--detector",
        action="append",
        metavar="NAME",
        help=f"{', '.join(catalog.detector_names())}; repeat it to run several",
    )
    add("--config", metavar="FILE.toml", help="groups, front end, detectors and budget")
    add(
        "--set",
        action="append",
        metavar="KEY=VALUE",
        help="one setting, as in window=64, cusum.h=8 or events.merge_gap=5",
    )
    if whole:
        add("--whole", action="store_true", help="the method's whole-recording form (host only)")


def add_board(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("board").add_argument
    add("--board", metavar="NAME", help="a profile (see `picket boards`); the default is unix")
    add("--port", help="a real board's serial port")
    add("--backend", choices=BACKENDS, help="force a back end; the default is the fastest present")
    add("--heap", type=byte_count, metavar="BYTES", help="shrink an emulated board's heap")


def add_results(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--top", type=positive_int, metavar="K", help="the K most important events")
    add("--scores", metavar="OUT.csv", help="write a row a sample")
    add("--report", metavar="OUT.html", help="write the report, one offline file")
    add("--labels", metavar="CSV", help="regions to overlay in the report: file,start,end")


def load_config(args: argparse.Namespace) -> Config:
    base = config.load(args.config) if getattr(args, "config", None) else Config()
    settings = dict(key_value(text, "--set") for text in getattr(args, "set", None) or ())
    loaded = overrides.apply(base, getattr(args, "detector", None) or (), settings)
    return replace(
        loaded,
        input=readers.options_from(args, loaded.input),
        budget_us=getattr(args, "budget_us", None) or loaded.budget_us,
        budget_ram=getattr(args, "budget_ram", None) or loaded.budget_ram,
    )


def load(args: argparse.Namespace) -> tuple[Config, list[Recording]]:
    """The config with the options laid over it, and the recordings. Notes go to stderr."""
    loaded = load_config(args)
    recordings = [readers.read(name, loaded.input, loaded._signals) for name in file_names(args)]
    files_by_note: dict[str, list[str]] = {}
    for recording in recordings:
        for text in recording.notes:
            files_by_note.setdefault(text, []).append(recording.name)
    for text, names in files_by_note.items():
        note(f"{names[0] if len(names) == 1 else f'{len(names)} files'}: {text}")
    return loaded, recordings


def file_names(args: argparse.Namespace) -> list[str]:
    """Windows shells leave wildcards to the program."""
    names = []
    for name in args.files:
        names += [name] if os.path.exists(name) else sorted(glob.glob(name)) or [name]
    return names


def key_value(text: str, option: str) -> tuple[str, Any]:
    """The value is TOML where it can be, and text otherwise."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise UsageError(f"{option} takes KEY=VALUE, not {text!r}")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()
