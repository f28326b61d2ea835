"""Prints and writes what `replay`, `detect` and `demo` found."""

import argparse
from collections.abc import Sequence

from picket_host.commands import options
from picket_host.output import check_targets, note, print_json
from picket_host.present import junit, verdict
from picket_host.recording import Recording
from picket_host.run.results import Result


def check_outputs(args: argparse.Namespace) -> None:
    outputs = (args.scores, args.report, getattr(args, "junit", None))
    check_targets(outputs, (*options.file_names(args), args.config, args.labels))


def check_labels(args: argparse.Namespace, recordings: Sequence[Recording]) -> None:
    """A bad labels file should stop the command before the run, not after it."""
    if args.labels:
        from picket_host.readers import labels

        labels.read(args.labels, recordings)


def deliver(result: Result, args: argparse.Namespace) -> int:
    # The files come first, so that a closed pipe cannot cost them.
    try:
        if args.scores:
            result.write_scores(args.scores)
        if args.report:
            from picket_host.present import report

            report.write(
                result, args.report, top=args.top, labels=args.labels, command=args.command_line
            )
        if getattr(args, "junit", None):
            junit.write(result, args.junit)
    finally:
        if args.json:
            print_json(result.as_dict(args.top))
        else:
            print(verdict.text(result, args.top), flush=True)
    if args.report:
        note(f"Report: {args.report}")
    return 0 if result.passed else 1
