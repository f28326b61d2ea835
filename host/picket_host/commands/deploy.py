"""`picket deploy`: install Picket, a config and a main.py on a board."""

import argparse
import ast
import dataclasses
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from picket_host.arguments import positive_float
from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import note, print_json, printable

if TYPE_CHECKING:
    from picket_host.board import Board
    from picket_host.board.scripts import Scripts
    from picket_host.field.deploy import Outcome
    from picket_host.field.deploy.revision import Revision

_RANGES_SHOWN = 64
_LITTLE_HEAP_BYTES = 17 * 1024
_OURS = ("main.py", "picket", "picket.py", "picket.mpy")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, nargs="*")
    options.add_method(parser, whole=False)
    options.add_board(parser)
    add = parser.add_argument_group("deploy").add_argument
    add_channels(add)
    add("--main", metavar="FILE.py", help="install this script as main.py")
    add(
        "--include",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="your own drivers, files or folders, to go beside main.py",
    )
    add(
        "--force",
        action="store_true",
        help="replace your own files, keeping copies; deploy what the port cannot do",
    )
    add("--in-place", action="store_true", help="if two versions do not fit, remove the old first")
    add("--set-clock", action="store_true", help="set the board's clock even if it is set")
    add("--dry-run", action="store_true", help="say what would change, and change nothing")
    add(
        "--run",
        type=positive_float,
        metavar="SECONDS",
        help="then start main.py, show what it prints for this long, and stop it",
    )
    add(
        "--cut-power",
        action="store_true",
        help="end --run on an emulated board as a power cut would, with no checkpoint",
    )
    add("--json", action="store_true", help="print one JSON object")


def add_channels(add: Callable[..., object]) -> None:
    add(
        "--channels",
        metavar="NAMES",
        help="with no recording: the sensor's channels, as x,y,z or 3",
    )
    add(
        "--resolution",
        type=lambda text: [positive_float(part) for part in text.split(",")],
        metavar="STEP",
        help="with --channels: the smallest change that counts, as 0.01 or one a channel",
    )


def run(args: argparse.Namespace) -> int:
    from picket_host.board import open_board
    from picket_host.field import deploy, first_run

    _check_sources(args)
    main = _script(args.main) if args.main else None
    include = _included(args.include or [])
    names = [name.strip() for text in args.detector or () for name in text.split(",")]
    with open_board(args.board, args.port, heap=args.heap, persistent=True) as board:
        revision = _revision(args, old := deploy.read_config(board))
        if old and old["version"] == 1 and not revision:
            note("The board keeps its old config, which clips with no event: give a recording.")
        for line in revision.notes if revision else ():
            note(line)
        if revision and revision.lost:
            note(f"This discards what the board has learned in: {', '.join(revision.lost)}.")
        named = {"detectors": [] if revision else [{"name": name} for name in names if name]}
        outcome = deploy.install(
            board,
            config=revision.config if revision else None,
            main=main,
            include=include,
            modules=set(board.firmware.modules_of(named)) - {"monitor"},
            backend=args.backend,
            may_replace=lambda path: (
                args.force or _ask(f"{path} on the board is yours. Replace it, keeping a copy?")
            ),
            may_go_in_place=lambda: (
                args.in_place or _ask("Two versions do not fit. Remove the old modules first?")
            ),
            check=lambda scripts: _check_scripts(board, scripts, args.force),
            dry_run=args.dry_run,
        )
        failure = None
        if not args.json:
            print(_summary(outcome, revision, board, args), flush=True)
        if not args.dry_run:
            failure = first_run.begin(board, args.run, args.set_clock, args.cut_power)
    if args.json:
        about = {key: getattr(revision, key, []) for key in ("ranges", "notes", "kept", "lost")}
        print_json(
            {"board": board.profile.name, "dry_run": args.dry_run, "run_failure": failure}
            | dataclasses.asdict(outcome)
            | about
        )
    elif args.port and not args.dry_run:
        print(
            "main.py is running again." if board.restarts else "Reset the board to start main.py."
        )
    if failure:
        note(f"picket: {failure}")
    return int(bool(failure))


def _check_sources(args: argparse.Namespace) -> None:
    for name in options.file_names(args):
        if name.lower().endswith((".py", ".mpy")):
            raise UsageError(
                f"{name} is a script, not a recording: give it as --main, or with --include"
            )
    if args.cut_power and (args.port or not args.run):
        raise UsageError("--cut-power ends a --run on an emulated board: give --run, and no --port")
    check_channels(args)


def check_channels(args: argparse.Namespace) -> None:
    if args.files and args.channels:
        raise UsageError(
            "a recording names its own channels: leave out --channels, or use --columns"
        )
    if args.resolution and not args.channels:
        raise UsageError("--resolution goes with --channels: a recording shows its own")


def _script(path: str | Path) -> bytes:
    script = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")  # MicroPython takes no BOM
    try:
        ast.parse(script.decode())
    except (SyntaxError, ValueError) as error:
        raise UsageError(f"{path} is not Python in UTF-8: {error}") from None
    return script


def _included(names: list[str]) -> dict[str, bytes]:
    """By their paths on the board."""
    found: dict[str, bytes] = {}
    for top in (Path(name).absolute() for name in names):
        if top.name in _OURS:
            raise UsageError(f"--include {top.name} would replace what deploy installs: rename it")
        for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
            there = path.relative_to(top.parent)
            hidden = any(part.startswith((".", "__pycache__")) for part in there.parts[1:])
            if path.is_dir() or hidden:
                continue
            if there.as_posix() in found or there.parts[:2] == ("lib", "picket"):
                raise UsageError(f"--include gives {there}, which is taken: rename it")
            found[there.as_posix()] = _script(path) if path.suffix == ".py" else path.read_bytes()
    return found


def _revision(args: argparse.Namespace, old: dict[str, Any] | None) -> "Revision | None":
    from picket_host.field.deploy.revision import detectors_of, revise
    from picket_host.plan import config

    if not (args.files or args.channels or args.config or args.set):
        return None
    if not (args.files or args.channels or old):
        raise UsageError(
            "a config needs its channels: give the recordings that you replayed, or --channels"
        )
    named = args.detector or (args.config and config.load(args.config).detectors)
    keeps = bool(old and not named)
    if old and keeps:
        args = argparse.Namespace(**vars(args) | {"detector": detectors_of(old)})
    if args.files:
        return revise(old, *options.load(args), keeps_detectors=keeps)
    channels = channel_names(args.channels) if args.channels else (old or {})["channels"]
    return revise(old, options.load_config(args), (), channels, args.resolution, keeps)


def channel_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if text.isdecimal():
        names = [f"ch{i}" for i in range(int(text))] if len(text) < 5 else []
    if not names or "" in names or len(set(names)) < len(names):
        raise UsageError(f"--channels takes different names, as in x,y,z, or a count; not {text!r}")
    return names


def _check_scripts(board: "Board", scripts: "Scripts", force: bool) -> None:
    from picket_host.board import ports
    from picket_host.field.deploy import installed

    old, new = installed.scripts(board).period_s, scripts.period_s
    if old and new and old != new:
        note(f"The period changes from {old:g} s to {new:g} s, so learning starts afresh.")
    for reason in ports.refusals(board.profile, board.facts, scripts.logger_uses):
        if not force:
            raise UsageError(f"{reason}; or add --force")
        note(f"Forced: {reason}.")


def _ask(question: str) -> bool:
    if not sys.stdin.isatty():
        return False
    print(f"{printable(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _summary(
    outcome: "Outcome", revision: "Revision | None", board: "Board", args: argparse.Namespace
) -> str:
    where = board.profile.name + ("" if args.port else " (emulated)")
    changed = outcome.sent or outcome.removed
    lines = [f"{where} is up to date: every file's hash was checked"]
    if changed:
        lines = [
            f"{'Would deploy' if args.dry_run else 'Deployed'} to {where}, "
            f"MicroPython {board.info.version}, {outcome.backend} back end",
            f"  {len(outcome.sent)} files sent ({sum(outcome.sent.values()):,} bytes), "
            f"{len(outcome.unchanged)} unchanged, {len(outcome.removed)} removed"
            + ", in place"
            * outcome.in_place,
        ]
    if args.dry_run:
        lines += [f"  send {path}" for path in outcome.sent]
        lines += [f"  remove {path}" for path in outcome.removed]
    lines += [f"  your {path} is kept as {copy}" for path, copy in outcome.set_aside.items()]
    if changed and outcome.free_heap_bytes is not None and board.info.platform != "webassembly":
        lines.append(f"  it runs there, and leaves {outcome.free_heap_bytes:,} bytes of heap")
        if outcome.free_heap_bytes < _LITTLE_HEAP_BYTES:
            lines[-1] += ": so little that a checkpoint may fail"
    if revision:
        if changed and revision.kept:
            lines.append(f"  what was learned is kept in: {', '.join(revision.kept)}")
        lines += ["Each channel's range:", *(f"  {x}" for x in revision.ranges[:_RANGES_SHOWN])]
        lines += ["  ... and more: see --json"] * (len(revision.ranges) > _RANGES_SHOWN)
    return "\n".join(map(printable, lines))
