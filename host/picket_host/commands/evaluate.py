"""`picket evaluate`: a detector's quality against labels, beside two baselines."""

import argparse
from collections.abc import Sequence

from picket_host.arguments import positive_int
from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import check_targets, note, print_json
from picket_host.present import measures_text
from picket_host.readers import labels
from picket_host.recording import Recording
from picket_host.study.evaluation import comparison, downlink
from picket_host.study.evaluation.baselines import RANDOM_RUNS
from picket_host.study.evaluation.measures import Truth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser)
    parser.add_argument("--float", action="store_true", help="run the float64 reference instead")
    add_judging(parser)
    add = parser.add_argument_group("results").add_argument
    add(
        "--top",
        type=positive_int,
        action="append",
        metavar="K",
        help="count the regions among the K best peaks; may be repeated (25 and 50)",
    )
    add("--json", action="store_true", help="print one JSON object, with the curves")
    add("--plot", metavar="OUT.png", help="draw precision against recall, and the downlink")
    add("--scores", metavar="OUT.csv", help="write a row a sample")
    add("--report", metavar="OUT.html", help="write the report, with the regions overlaid")
    downlink.add_arguments(parser)
    options.add_input(parser)


def add_judging(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("labels").add_argument
    add("--labels", metavar="CSV", help="file,start,end; the default is the recordings' own labels")
    add(
        "--tolerance",
        metavar="LENGTH",
        help="how far from a region a detection still counts: samples (13), or a time such as 5min",
    )
    add("--early", metavar="LENGTH", help="the tolerance before a region, if it differs")
    add(
        "--transitions",
        action="store_true",
        help="the labels are changes of environment: count from 1min before to 20min after",
    )
    add("--separately", action="store_true", help="the files are unrelated: start afresh on each")


def read_truths(args: argparse.Namespace, recordings: Sequence[Recording]) -> list[Truth]:
    regions = labels.read(args.labels, recordings)
    return comparison.truths_of(
        recordings,
        regions,
        tolerance=args.tolerance,
        early=args.early,
        transitions=args.transitions,
    )


def run(args: argparse.Namespace) -> int:
    inputs = (*options.file_names(args), args.config, args.labels)
    check_targets((args.plot, args.scores, args.report), inputs)
    if args.plot:
        measures_text.check_plot(args.plot)
    config, recordings = options.load(args)
    truths = read_truths(args, recordings)
    packing = downlink.packing_from(args, len(recordings[0].channels))
    if not any(truth.regions for truth in truths):
        if not args.labels:
            raise UsageError(
                "these recordings carry no labels: give --labels, a CSV of file,start,end"
            )
        note(
            f"{args.labels} names no region in these files, so every event counts as a false alarm"
        )

    result = comparison.detect(
        config,
        recordings,
        separately=args.separately,
        floating=args.float,
        whole=args.whole,
        show_progress=True,
    )
    summary = comparison.compare(result, truths, sorted(set(args.top or comparison.TOP)))
    if packing:
        summary["downlink"] = downlink.curve(result, truths, packing, args.downlink or ())
    baselines = summary["baselines"]
    columns = {
        "+".join(result.detectors): summary,
        "scaled difference": baselines["difference"],
        "random": baselines["random"],
    }
    if args.plot:
        measures_text.plot(args.plot, columns)
    if args.scores:
        result.write_scores(args.scores)
    if args.report:
        result.write_report(args.report, labels=args.labels)
    if args.json:
        for measures in columns.values():
            measures["curve"] = [point._asdict() for point in measures["curve"]]
        print_json(summary)
        return 0
    print(f"samples: {result.samples:,}; files: {len(truths)}; regions: {summary['regions']}\n")
    print(measures_text.measures_table(columns))
    print(
        "\nThe baselines get as many events as the detector, of the same lengths. "
        f"Random is the mean of {RANDOM_RUNS} runs."
    )
    if packing:
        print("\n" + downlink.points_table(summary["downlink"]))
    return 0
