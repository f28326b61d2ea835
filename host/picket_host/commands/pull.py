"""`picket pull`: the events that a board found alone, from its log or from downlink frames."""

import argparse
from dataclasses import replace
from pathlib import Path

from picket_host.arguments import positive_int
from picket_host.errors import UsageError
from picket_host.field import fetch, frames, log
from picket_host.field.events import Description, Harvest
from picket_host.output import check_targets, note, print_json, printable
from picket_host.present import field_events

_FOLDER = "picket-log"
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
    add("--folder", default=_FOLDER, help=f"the log's folder on the board ({_FOLDER})")
    add("--stop", action="store_true", help="leave the board at its REPL, not running main.py")
    add("--frames", metavar="FILE", help="decode downlink frames, one a line in hex or base64")
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object, with the samples")
    add("--top", type=positive_int, metavar="K", help="the K most important events")
    add("--csv", metavar="OUT.csv", help="write a row an event")
    add("--samples", metavar="OUT.csv", help="write a row for each sample that was kept")
    add("--report", metavar="OUT.html", help="write the report, one offline file")
    add("--save", type=Path, metavar="FOLDER", help="keep the board's files, to read again")


def run(args: argparse.Namespace) -> int:
    if args.copy and (args.board or args.port):
        raise UsageError("give a copy of the log or a board, not both")
    check_targets((args.csv, args.samples, args.report), (args.copy, args.frames))
    lines = _text(args.frames) if args.frames else None
    if args.copy:
        source, files = str(args.copy), fetch.from_path(args.copy)
    else:
        source = args.port or f"{args.board or 'unix'} (emulated)"
        folder = None if args.frames else args.folder
        restart = bool(args.port) and not args.stop
        files = fetch.from_board(args.board, args.port, folder, restart=restart)
    if args.save:
        fetch.save(files, args.save)

    if lines is not None:
        harvest, source = _decode(lines, files, source), args.frames
    elif any(map(log.is_ours, files)) or (args.save and files):
        harvest = log.read(files)
    else:
        place = "" if args.copy else f" in {args.folder}: run the logger first, or give --folder"
        raise UsageError(f"{source} has no log{place or ': give the folder of .log files'}")
    for problem in harvest.problems:
        note(problem)
    if args.top:
        harvest = replace(harvest, events=field_events.strongest(harvest.events, args.top))
    _deliver(harvest, source, args)
    return 0


def _text(path: str) -> str:
    data = Path(path).read_bytes()
    wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell redirects
    return data.decode("utf-16" if wide else "utf-8-sig", "replace")


def _decode(lines: str, files: dict[str, bytes], source: str) -> Harvest:
    try:
        config = Description.parse(files[fetch.CONFIG])
    except (KeyError, ValueError):
        raise UsageError(
            f"frames need the config that sent them, and {source} has none: "
            "give the folder from picket pull --save"
        ) from None
    harvest = frames.read_lines(lines, [config])
    if harvest.problems and not harvest.events:
        raise UsageError(
            f"no line is a frame from the config in {source}: "
            "give one frame a line, in hex or base64, and the config that sent them"
        )
    return harvest


def _deliver(harvest: Harvest, source: str, args: argparse.Namespace) -> None:
    events = harvest.events
    if args.csv:
        field_events.write_events(events, args.csv)
    if args.samples:
        field_events.write_samples(events, args.samples)
    if args.report:
        from picket_host.present.report import field

        field.write(harvest, source, args.report)
    if args.json:
        print_json({"source": source} | field_events.as_dict(harvest))
        return
    shown = events if args.top else events[-_SHOWN:]
    more = f", the last {len(shown)} shown" if len(shown) < len(events) else ""
    print(printable(f"{source}: {len(events):,} event{'s' * (len(events) != 1)}{more}"))
    if harvest.status:
        print(printable(field_events.status_line(harvest.status)))
    if shown:
        print("\n" + field_events.events_table(shown))
