"""`picket pull`: the events that a board found alone, from its log or from downlink frames."""

import argparse
from datetime import UTC, datetime
from pathlib import Path

from picket_host import paths
from picket_host.arguments import positive_int
from picket_host.board import Board
from picket_host.errors import UsageError
from picket_host.field import clock, events, fetch, frames, log
from picket_host.field.events import FieldEvent, Harvest
from picket_host.output import check_targets, note, print_json, printable
from picket_host.present import field_events

_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "copy",
        nargs="?",
        type=Path,
        metavar="PATH",
        help="read a copy of the log folder, or a config.json for --frames, instead of a board",
    )
    add = parser.add_argument_group("source").add_argument
    add("--board", metavar="NAME", help="a profile (see `picket boards`); the default is unix")
    add("--port", help="a real board's serial port")
    add("--folder", default=fetch.FOLDER, help=f"the log's folder on the board ({fetch.FOLDER})")
    add("--stop", action="store_true", help="leave the board at its REPL, not running main.py")
    add("--set-clock", action="store_true", help="set the board's clock to UTC, even if it is set")
    add(
        "--erase",
        action="store_true",
        help="remove from the board what was fetched whole and saved",
    )
    add("--frames", metavar="FILE", help="decode downlink frames, one a line in hex or base64")
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object, with the samples")
    add("--top", type=positive_int, metavar="K", help="the K most important events")
    add(
        "--since", metavar="WHEN", help="from this event number, date or age on: 42, 2027-03-01, 7d"
    )
    add("--csv", metavar="OUT.csv", help="write a row an event")
    add("--samples", metavar="OUT.csv", help="write a row for each sample that was kept")
    add("--report", metavar="OUT.html", help="write the report, one offline file")
    add("--save", type=Path, metavar="FOLDER", help="keep the board's files, to read again")


def run(args: argparse.Namespace) -> int:
    if args.copy and (args.board or args.port):
        raise UsageError("give a copy of the log or a board, not both")
    check_targets((args.csv, args.samples, args.report), (args.copy, args.frames))
    if args.copy and (args.erase or args.set_clock):
        raise UsageError("--erase and --set-clock are for a board, not for a copy of its log")
    wanted = field_events.since(args.since)
    lines = _text(args.frames) if args.frames else None
    if args.copy:
        source, files = str(args.copy), fetch.from_path(args.copy)
        if args.save:
            fetch.save(files, args.save)
    else:
        source = args.port or f"{args.board or 'unix'} (emulated)"
        restart = bool(args.port) and not args.stop
        files = fetch.visit(
            args.board, args.port, lambda board: _visit(board, args), restart=restart
        )

    if lines is not None:
        harvest, source = _decode(lines, files, source), args.frames
    elif any(map(log.is_ours, files)) or (args.save and files):
        harvest = log.read(files)
    else:
        place = "" if args.copy else f" in {args.folder}: run the logger first, or give --folder"
        raise UsageError(f"{source} has no log{place or ': give the folder of .log files'}")
    for problem in harvest.problems:
        note(problem)
    harvest.events = events.joined(harvest.events)
    chosen = list(filter(wanted, harvest.events))
    _deliver(
        harvest, field_events.strongest(chosen, args.top) if args.top else chosen, source, args
    )
    return 0


def _visit(board: Board, args: argparse.Namespace) -> dict[str, bytes]:
    files = fetch.copy(board, args.folder)
    if any(map(log.is_ours, files)) or args.set_clock:
        said = clock.visit(board, args.folder, args.set_clock, files)
        if args.port or args.set_clock:
            note(said)
    if args.save:
        fetch.save(files, args.save)
    if args.erase and any(map(log.is_ours, files)):
        kept = args.save or paths.pulled() / datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%f")
        fetch.save(files, kept)
        count = fetch.erase(board, args.folder, files)
        note(f"erased {count:,} event{'s' * (count != 1)} from the board; its files are in {kept}")
    return files


def _text(path: str) -> str:
    data = Path(path).read_bytes()
    wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell redirects
    return data.decode("utf-16" if wide else "utf-8-sig", "replace")


def _decode(lines: str, files: dict[str, bytes], source: str) -> Harvest:
    configs = list(log.Contents(files).configs.values())
    if not configs:
        raise UsageError(
            f"frames need the config that sent them, and {source} has none: "
            "give the folder from picket pull --save"
        )
    harvest = frames.read_lines(lines, configs)
    if harvest.problems and not harvest.events:
        raise UsageError(
            f"no line is a frame from the config in {source}: "
            "give one frame a line, in hex or base64, and the config that sent them"
        )
    return harvest


def _deliver(
    harvest: Harvest, chosen: list[FieldEvent], source: str, args: argparse.Namespace
) -> None:
    if args.csv:
        field_events.write_events(chosen, args.csv)
    if args.samples:
        field_events.write_samples(chosen, args.samples)
    if args.report:
        from picket_host.present.report import field

        field.write(harvest, chosen, source, args.report)
    if args.json:
        print_json({"source": source} | field_events.as_dict(harvest, chosen))
        return
    shown, total = chosen if args.top else chosen[-_SHOWN:], len(harvest.events)
    which = f"{len(shown)} strongest" if args.top else f"last {len(shown)}"
    which = f", the {which} shown" if len(shown) < len(chosen) or args.top else ""
    since = f", {len(chosen):,} since {args.since}" if args.since and not args.top else ""
    print(printable(f"{source}: {total:,} event{'s' * (total != 1)}{since}{which}"))
    status = [field_events.status_line(harvest.status)] if harvest.status else []
    for line in status + field_events.warnings(harvest):
        print(printable(line))
    if shown:
        print("\n" + field_events.events_table(shown))
