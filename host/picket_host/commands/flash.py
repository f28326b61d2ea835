"""`picket flash`: put MicroPython on a board."""

import argparse
import re
import sys
from pathlib import Path

from picket_host.board import profiles
from picket_host.board.link.info import OLDEST
from picket_host.errors import UsageError
from picket_host.field.flashing import target
from picket_host.field.flashing.job import Job
from picket_host.output import note, print_json, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--board", required=True, metavar="NAME", help="a profile (see `picket boards`)")
    add("--port", help="the board's serial port")
    add("--drive", type=Path, metavar="DIR", help="a UF2 bootloader's drive, if it is not found")
    source = parser.add_mutually_exclusive_group().add_argument
    source("--image", type=Path, metavar="FILE", help="your own .uf2, .bin or .dfu (a ulab build)")
    source("--version", type=_release, default="stable", help="the stock release, as in 1.28.0")
    add("--erase", action="store_true", help="erase the whole flash first, files included")
    add("--yes", action="store_true", help="do not ask")
    add("--dry-run", action="store_true", help="check and show the steps, but touch nothing")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    profile = profiles.load(args.board)
    job = Job(target.of(profile), args.image, args.version, args.port, args.drive, args.erase)
    job.check()
    if not args.dry_run:
        job.prepare()
    steps = job.steps()
    if not args.dry_run:
        for step in steps:
            note(f"will {step}")
        if warning := job.warning():
            note(warning)
        if not args.yes:
            _confirm(profile.name, args.erase)
        job.write()
    if args.json:
        done = not args.dry_run
        print_json({"board": profile.name, "image": job.image, "steps": steps, "flashed": done})
    elif args.dry_run:
        print("\n".join(printable(f"would {step}") for step in steps))
    else:
        print(printable(f"Wrote {job.image}. Check the board with: picket boards --port PORT"))
    return 0


def _release(text: str) -> str:
    if text == "stable":
        return text
    found = re.fullmatch(r"v?(\d+)\.(\d+)(\.\d+)?", text)
    if not found or (int(found[1]), int(found[2])) < OLDEST:
        oldest = ".".join(map(str, OLDEST))
        raise argparse.ArgumentTypeError(f"{text!r} is not 'stable' or a release from {oldest} on")
    return f"{found[1]}.{found[2]}{found[3] or '.0'}"


def _confirm(board: str, erase: bool) -> None:
    lost = "the firmware AND EVERY FILE" if erase else "the firmware"
    if not sys.stdin.isatty():
        raise UsageError(f"this erases {lost} on the {board}: add --yes to go ahead")
    print(
        f"This erases {lost} on the {board}. Go ahead? [y/N] ", end="", file=sys.stderr, flush=True
    )
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise UsageError("nothing was written")
