"""`picket export`: the checked detector as one C file and its header."""

import argparse
from pathlib import Path

from picket_host.commands import deploy, options
from picket_host.errors import UsageError
from picket_host.field.deploy.contents import plan_without_data, rounding_notes
from picket_host.field.export import MARK, export
from picket_host.output import note, print_json, printable, replacing
from picket_host.plan import planner


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, nargs="*")
    options.add_method(parser, whole=False)
    add = parser.add_argument_group("export").add_argument
    add("--output", required=True, metavar="DIR", help="the folder for the files")
    add("--prefix", default="picket", metavar="NAME", help="starts each C name and file name")
    deploy.add_channels(add)
    add("--force", action="store_true", help="replace files that picket export did not write")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    deploy.check_channels(args)
    if args.files:
        config, recordings = options.load(args)
        made, units = planner.make(config, recordings), list(recordings[0].units)
    elif args.channels:
        names = deploy.channel_names(args.channels)
        made = plan_without_data(options.load_config(args), names, args.resolution)
        units = [""] * len(names)
    else:
        raise UsageError("give the recordings that you replayed, or --channels")
    notes = [*made.notes, *([] if args.files else rounding_notes(made, args.resolution))]
    for line in notes:
        note(line)
    exported = export(made, units, args.command_line, args.prefix)
    written = _write(Path(args.output), exported.files, args.force)
    if args.json:
        print_json(
            {"files": written, "detectors": made.detectors, "notes": notes}
            | {key: getattr(exported, key) for key in ("ram_bytes", "saved_bytes", "ranges")}
        )
    else:
        lines = [
            f"Wrote {', '.join(written)}",
            f"  {' + '.join(made.detectors)}: {exported.ram_bytes:,} bytes of RAM a monitor",
            "Each channel's range:",
            *(f"  {line}" for line in exported.ranges),
        ]
        print("\n".join(map(printable, lines)))
    return 0


def _write(folder: Path, files: dict[str, str], force: bool) -> list[str]:
    """The example is the user's to edit, so one that is there stays."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file: give --output a folder")
    wanted = {}
    for name, text in files.items():
        path = folder / name
        if path.is_dir():
            raise UsageError(f"{path} is a folder: choose another --output or --prefix")
        if not path.exists() or force or path.read_bytes().startswith(f"// {MARK}".encode()):
            wanted[path] = text
        elif text.startswith(f"// {MARK}"):
            raise UsageError(f"picket export did not write {path}: move it, or add --force")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in wanted.items():
        with replacing(path) as file:
            file.write(text)
    return [str(path) for path in wanted]
