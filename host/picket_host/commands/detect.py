"""`picket detect`: the board's results, with no board."""

import argparse

from picket_host.commands import deliver, options
from picket_host.study import detection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser)
    parser.add_argument("--float", action="store_true", help="run the float64 reference instead")
    options.add_results(parser)
    options.add_input(parser)


def run(args: argparse.Namespace) -> int:
    deliver.check_outputs(args)
    config, recordings = options.load(args)
    deliver.check_labels(args, recordings)
    result = detection.detect(
        config, recordings, floating=args.float, whole=args.whole, show_progress=True
    )
    return deliver.deliver(result, args)
