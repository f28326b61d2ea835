"""`picket demo`: the main job on generated data."""

import argparse
from pathlib import Path

from picket_host.commands import deliver, options, replay
from picket_host.output import note, printable
from picket_host.present import demo_files
from picket_host.readers import demo_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser, whole=False)
    replay.add_checks(parser)
    parser.add_argument(
        "--write", type=Path, metavar="FOLDER", help="only write the tutorial's files there"
    )
    parser.set_defaults(files=[], report="picket-demo.html")


def run(args: argparse.Namespace) -> int:
    if args.write:
        names = ", ".join(path.name for path in demo_files.write(args.write))
        print(printable(f"Wrote {names} in {args.write}. The data is generated."))
        return 0
    deliver.check_outputs(args)
    recording = demo_recording.recording()
    planted = ", ".join(f"{start}-{end}" for start, end in recording.labels)
    note(f"The data is generated: CubeSat telemetry with faults planted at rows {planted}.")
    return replay.replay(options.load_config(args), [recording], args)
