"""`picket demo`: the main job on generated data."""

import argparse

from picket_host.commands import deliver, options, replay
from picket_host.output import note
from picket_host.readers import demo_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser, whole=False)
    replay.add_checks(parser)
    parser.set_defaults(files=[], report="picket-demo.html")


def run(args: argparse.Namespace) -> int:
    deliver.check_outputs(args)
    recording = demo_recording.recording()
    planted = ", ".join(f"{start}-{end}" for start, end in recording.labels)
    note(f"The data is generated: CubeSat telemetry with faults planted at rows {planted}.")
    return replay.replay(options.load_config(args), [recording], args)
