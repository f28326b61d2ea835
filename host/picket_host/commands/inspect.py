"""`picket inspect`: what was understood of a recording."""

import argparse
import os
from typing import Any

from picket_host import output, readers
from picket_host.errors import UsageError
from picket_host.plan import config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording; - is standard input")
    parser.add_argument("--config", metavar="FILE.toml", help="read as this config's [input] says")
    parser.add_argument(
        "--write-config", metavar="OUT.toml", help="write a starting config for the first file"
    )
    parser.add_argument("--force", action="store_true", help="let it replace an existing file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    readers.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from picket_host.present import inspection, starter_config

    output.check_targets([args.write_config], [*args.files, args.config])
    if args.write_config and os.path.isfile(args.write_config) and not args.force:
        raise UsageError(f"{args.write_config} exists; give another name, or --force to replace it")
    base = config.load(args.config) if args.config else config.Config()
    options = readers.options_from(args, base.input)
    found: list[dict[str, Any]] = []
    starter = ""
    for name in args.files:
        recording = readers.read(name, options, base._signals)
        found.append(inspection.describe(recording))
        if args.write_config and not starter:
            starter = starter_config.config_text(recording, found[0], options)
        if not args.json:
            print("\n" * (len(found) > 1) + inspection.as_text(found[-1]))
    if args.json:
        output.print_json({"files": found})
    if args.write_config:
        with output.replacing(args.write_config) as file:
            file.write(starter)
        output.note(f"wrote {args.write_config}; give it to detect or replay with --config")
    return 0
