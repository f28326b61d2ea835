"""`picket replay`: send recordings to a board, and give a verdict."""

import argparse
from collections.abc import Sequence

from picket_host.arguments import byte_count, positive_float
from picket_host.board import open_board
from picket_host.commands import deliver, options
from picket_host.errors import UsageError
from picket_host.field.deploy.rehearsal import replay_deployed
from picket_host.field.deploy.stage import LEAST_OWN_BYTES
from picket_host.field.export.board import open_for_replay
from picket_host.plan import planner
from picket_host.plan.config import Config
from picket_host.recording import Recording
from picket_host.run import replay as jobs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser)
    add_checks(parser)
    parser.add_argument(
        "--deployed",
        action="store_true",
        help="through what is deployed on the board: its main.py, gains, logger and log",
    )
    options.add_input(parser)


def add_checks(parser: argparse.ArgumentParser) -> None:
    options.add_board(parser)
    add = parser.add_argument_group("checks").add_argument
    add(
        "--budget-us",
        type=positive_float,
        metavar="N",
        help="the longest that a sample may take; the default is the sample period",
    )
    add(
        "--budget-ram",
        type=byte_count,
        metavar="BYTES",
        help="the most heap to use; the default is the board's",
    )
    add(
        "--inject",
        action="append",
        metavar="FAULT",
        help="link=RATE spoils that share of frames, bits=N flips bits of state, seed=N",
    )
    add("--junit", metavar="OUT.xml", help="write the checks as JUnit XML")
    options.add_results(parser)


def run(args: argparse.Namespace) -> int:
    if args.whole:
        raise UsageError(
            "--whole needs the whole recording, so it cannot run on a board: use picket detect"
        )
    for name in ("detector", "set", "backend", "inject") if args.deployed else ():
        if getattr(args, name):
            raise UsageError(f"--deployed runs what is on the board: leave out --{name}")
    deliver.check_outputs(args)
    return replay(*options.load(args), args)


def replay(config: Config, recordings: Sequence[Recording], args: argparse.Namespace) -> int:
    deliver.check_labels(args, recordings)
    inject = _faults(args.inject or ())
    deployed = getattr(args, "deployed", False)
    made = None if deployed else planner.make(config, recordings)
    try:
        if made is None:
            with open_board(
                args.board, args.port, heap=args.heap, persistent=True, spare_heap=LEAST_OWN_BYTES
            ) as board:
                result = replay_deployed(config, recordings, board, show_progress=True)
        else:
            with open_for_replay(made, args.board, args.port, args.heap) as board:
                result = jobs.replay(
                    config, recordings, board,
                    made=made, backend=args.backend, inject=inject, show_progress=True,
                )  # fmt: skip
    except jobs.Stopped as stop:
        deliver.deliver(stop.result, args)
        raise stop.cause from None
    return deliver.deliver(result, args)


def _faults(texts: Sequence[str]) -> dict[str, float]:
    faults = dict(options.key_value(part, "--inject") for text in texts for part in text.split(","))
    for name, value in faults.items():
        if type(value) not in (int, float):
            raise UsageError(f"--inject {name} takes a number, as in link=0.01 or bits=10")
    return faults
