"""`picket deploy`: install Picket, a config and a main.py on a board."""

import argparse
import ast
import dataclasses
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from picket_host.arguments import positive_float
from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import note, print_json, printable

if TYPE_CHECKING:
    from picket_host.board import Board
    from picket_host.field.deploy import Outcome

_REPL_BANNER = (b"MicroPython ", b'Type "help()"')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, nargs="*")
    options.add_method(parser, whole=False)
    options.add_board(parser)
    add = parser.add_argument_group("deploy").add_argument
    add(
        "--channels",
        metavar="NAMES",
        help="with no recording: the sensor's channels, as x,y,z or 3",
    )
    add("--main", metavar="FILE.py", help="install this script as main.py")
    add("--force", action="store_true", help="replace your own files on the board, keeping copies")
    add("--dry-run", action="store_true", help="say what would change, and change nothing")
    add(
        "--run",
        type=positive_float,
        metavar="SECONDS",
        help="then start main.py, show what it prints for this long, and stop it",
    )
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from picket_host.board import open_board
    from picket_host.field import deploy

    main = _script(args.main) if args.main else None
    config = _config(args)
    named = {"detectors": [] if config else [{"name": name} for name in args.detector or ()]}
    with open_board(args.board, args.port, heap=args.heap, persistent=True) as board:
        outcome = deploy.install(
            board,
            config=config,
            main=main,
            modules=set(board.firmware.modules_of(named)) - {"monitor"},
            backend=args.backend,
            may_replace=lambda path: args.force or _ask(path),
            dry_run=args.dry_run,
        )
        crashed = bool(args.run) and not args.dry_run and _watch(board, args.run)
    if args.json:
        print_json(
            {"board": board.profile.name, "dry_run": args.dry_run} | dataclasses.asdict(outcome)
        )
    else:
        print(_summary(outcome, board, args))
    return int(crashed)


def _script(path: str) -> bytes:
    script = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")  # MicroPython takes no BOM
    try:
        ast.parse(script.decode())
    except (SyntaxError, ValueError) as error:
        raise UsageError(f"{path} is not Python in UTF-8: {error}") from None
    return script


def _config(args: argparse.Namespace) -> dict[str, Any] | None:
    from picket_host.field import deploy
    from picket_host.plan import planner

    if args.files and args.channels:
        raise UsageError(
            "a recording names its own channels: leave out --channels, or use --columns"
        )
    if args.files:
        config, recordings = options.load(args)
        return deploy.config_of(planner.make(config, recordings), recordings[0])
    if args.channels:
        made = deploy.plan_without_data(options.load_config(args), _channel_names(args.channels))
        return deploy.config_of(made, None)
    if args.config or args.set:
        raise UsageError(
            "a config needs its channels: give the recordings that you replayed, or --channels"
        )
    return None


def _channel_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if text.isdecimal():
        names = [f"ch{i}" for i in range(int(text))] if len(text) < 5 else []
    if not names or "" in names or len(set(names)) < len(names):
        raise UsageError(f"--channels takes different names, as in x,y,z, or a count; not {text!r}")
    return names


def _ask(path: str) -> bool:
    if not sys.stdin.isatty():
        return False
    print(
        f"{path} on the board is yours. Replace it, keeping a copy? [y/N] ",
        end="",
        file=sys.stderr,
        flush=True,
    )
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _watch(board: "Board", seconds: float) -> bool:
    """Show what main.py prints until the time is up or it ends; returns whether it raised."""
    board.repl.reboot()
    deadline = time.monotonic() + seconds
    pending, crashed = b"", False
    while time.monotonic() < deadline and not pending.endswith(b">>> "):
        *lines, pending = (pending + board.repl.read(0.1)).split(b"\n")
        for line in lines:
            crashed |= line.startswith(b"Traceback")
            if line.strip() and not line.startswith(_REPL_BANNER):
                note(f"board: {line.decode(errors='replace').rstrip()}")
    return crashed


def _summary(outcome: "Outcome", board: "Board", args: argparse.Namespace) -> str:
    where = board.profile.name + ("" if args.port else " (emulated)")
    if not outcome.sent and not outcome.removed:
        return printable(f"{where} is up to date: {len(outcome.unchanged)} files, hashes checked")
    lines = [
        f"{'Would deploy' if args.dry_run else 'Deployed'} to {where}, "
        f"MicroPython {board.info.version}, {outcome.backend} back end",
        f"  {len(outcome.sent)} files sent ({sum(outcome.sent.values()):,} bytes), "
        f"{len(outcome.unchanged)} unchanged, {len(outcome.removed)} removed",
    ]
    if args.dry_run:
        lines += [f"  send {path}" for path in outcome.sent]
        lines += [f"  remove {path}" for path in outcome.removed]
    lines += [f"  your {path} is kept as {copy}" for path, copy in outcome.set_aside.items()]
    if outcome.free_heap_bytes is not None and board.info.platform != "webassembly":
        lines.append(
            f"  the config builds there, and leaves {outcome.free_heap_bytes:,} bytes of heap"
        )
    if args.port and not args.dry_run:
        lines.append("Reset the board to start main.py.")
    return "\n".join(map(printable, lines))
