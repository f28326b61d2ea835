"""`picket tune`: search a detector's settings, report on held-out data, and write a config."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from picket_host.arguments import byte_count, positive_float, positive_int
from picket_host.board import open_board
from picket_host.commands import evaluate, options
from picket_host.durations import to_samples
from picket_host.errors import UsageError
from picket_host.output import check_targets, note, print_json, printable, progress, replacing
from picket_host.plan import catalog, config, planner
from picket_host.present import measures_text
from picket_host.study.evaluation import holdout, search
from picket_host.study.evaluation.measures import Measures
from picket_host.study.evaluation.tuning import Tuner

_OUTPUT = "tuned.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_method(parser)
    evaluate.add_judging(parser)
    add = parser.add_argument_group("search").add_argument
    add(
        "--false-alarm-interval",
        metavar="LENGTH",
        help="at most one false alarm in this many samples, or in a time such as 12h",
    )
    add("--search", action="append", metavar="KEY=[A,B]", help="the values to try for a setting")
    add("--trials", type=positive_int, default=30, metavar="N", help="how many (30)")
    add(
        "--hold-out",
        type=positive_float,
        default=1 / 3,
        metavar="SHARE",
        help="how much of the end to keep for the report (a third)",
    )
    add("--budget-ram", type=byte_count, metavar="BYTES", help="the most heap to use")
    add("--board", metavar="NAME", help="the emulated board to measure the heap on (unix)")
    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", metavar="OUT.toml", help=f"the config to write ({_OUTPUT})")
    add("--json", action="store_true", help="print one JSON object")
    options.add_input(parser)


def run(args: argparse.Namespace) -> int:
    output = _checked_output(args)
    base, recordings = options.load(args)
    base = base if args.whole else planner.with_default(base, recordings)
    if len(base.detectors) != 1:
        raise UsageError("tune works on one detector: name it with --detector")
    whole = args.whole or base.detectors[0]["name"] not in catalog.DETECTORS
    if whole and (args.budget_ram or args.board):
        raise UsageError("a whole-recording method runs on no board: drop --budget-ram and --board")
    extra = dict(options.key_value(text, "--search") for text in args.search or ())
    space = search.space_of(base.detectors[0], whole, extra)
    truths = evaluate.read_truths(args, recordings)
    interval = _interval(args, recordings[0].cadence_s, any(truth.regions for truth in truths))
    cut = holdout.choose(truths, args.hold_out)
    tuned_rows = sum(truth.rows for truth in truths[: cut.file]) + cut.row
    if interval and tuned_rows < 3 * interval:
        note(
            f"{tuned_rows:,} samples are too few to show one false alarm in {interval:,}: add more"
        )

    with ExitStack() as stack:
        measures_heap = not whole and (args.board or base.budget_ram)
        target = stack.enter_context(open_board(args.board)) if measures_heap else None
        tuner = Tuner(base, recordings, truths, cut, whole, target, args.separately)
        with progress(args.trials, "tune", unit="trials") as bar:
            best, searched = tuner.search(space, interval, args.trials, bar.update)
        held_out = tuner.held_out(best.settings)
        # The first trial is the settings as given, unless those were refused.
        first = searched.trials[0].settings
        untuned = None if first else tuner.held_out({}) if best.settings else held_out

    rejected, reasons = None, []
    if untuned and best.settings:
        given = searched.trials[0]
        reasons = _reasons_against(held_out, untuned, given.measures, interval, tuned_rows)
        if reasons:
            rejected = {"settings": best.settings, "held_out": held_out}
            held_out.pop("curve", None)
            best, held_out = given, untuned

    with replacing(output) as file:
        file.write(config.dump(tuner.configured(best.settings)))
    summary = {
        "detector": base.detectors[0]["name"],
        "settings": best.settings,
        "config": output,
        "trials": len(searched.trials),
        "refused": len(searched.refusals),
        "ram_bytes": best.ram_bytes,
        "held_out_from": {"file": recordings[cut.file].name, "row": cut.row},
        "held_out": held_out,
        "held_out_untuned": untuned,
        "tuned_on": best.measures,
        "rejected": rejected,
    }
    for measures in (held_out, untuned or {}, best.measures):
        measures.pop("curve", None)
    summary["warnings"] = reasons + _warnings(held_out, interval)
    if args.json:
        print_json(summary)
    else:
        _print(summary, " --whole" if args.whole else "")
    return 0


def _checked_output(args: argparse.Namespace) -> str:
    if args.hold_out >= 1:
        raise UsageError("--hold-out is a share: give a number between 0 and 1")
    if not args.output and Path(_OUTPUT).exists():
        raise UsageError(f"{_OUTPUT} exists: give --output, with that name to replace it")
    output: str = args.output or _OUTPUT
    check_targets([output], (*options.file_names(args), args.config, args.labels))
    return output


def _interval(args: argparse.Namespace, cadence_s: float | None, labelled: bool) -> int | None:
    if args.false_alarm_interval is not None:
        return max(to_samples("--false-alarm-interval", args.false_alarm_interval, cadence_s), 1)
    if not labelled:
        raise UsageError(
            "there is no labelled region to tune on: give --labels that name these files, "
            "or --false-alarm-interval if the data is all normal"
        )
    return None


def _reasons_against(
    tuned: Measures, untuned: Measures, before: Measures, interval: int | None, tuned_rows: int
) -> list[str]:
    """Why the untuned settings are the better advice, from the held-out measures of both.

    `before` is the untuned settings' measures on the data that was searched.
    """
    if search.merit(tuned) < search.merit(untuned):
        why = "did worse on the held-out data: add more labels"
    elif tuned["false_alarms"] > untuned["false_alarms"] and _beyond_chance(tuned, interval):
        why = "had more false alarms on the held-out data: add more data"
    elif interval and tuned_rows < interval and before["f1"] is None and not before["false_alarms"]:
        why = "cannot be shown to keep to that interval on so few samples: add more data"
    else:
        return []
    return [f"The untuned settings were kept, since the best ones found {why}."]


def _too_often(measures: Measures, interval: int | None) -> bool:
    return bool(interval and (measures["false_alarms_per_1000"] or 0) * interval > 1000)


def _beyond_chance(measures: Measures, interval: int | None) -> bool:
    """Whether the false alarms are over two deviations above what the interval allows."""
    if not interval or not _too_often(measures, interval):
        return False
    count = measures["false_alarms"]
    allowed = count * 1000 / (measures["false_alarms_per_1000"] * interval)
    return bool(count > allowed + 2 * allowed**0.5)


def _warnings(held_out: Measures, interval: int | None) -> list[str]:
    too_often = _too_often(held_out, interval)
    return ["The held-out data had false alarms more often than you asked for."] * too_often


def _print(summary: dict[str, Any], flags: str) -> None:
    settings = ", ".join(f"{key} = {value}" for key, value in summary["settings"].items())
    print(f"{summary['detector']}: {settings or 'no change did better'}")
    heap = f"; peak heap: {summary['ram_bytes']:,} bytes" if summary["ram_bytes"] else ""
    print(f"trials: {summary['trials']}; refused as invalid or too big: {summary['refused']}{heap}")
    start = summary["held_out_from"]
    print(printable(f"held out: from row {start['row']:,} of {start['file']}"), end="\n\n")
    columns = {
        "held out": summary["held_out"],
        "held out, untuned": summary["held_out_untuned"],
        "tuned on": summary["tuned_on"],
    }
    print(measures_text.measures_table({name: value for name, value in columns.items() if value}))
    use = printable(f"Wrote {summary['config']}: use it with --config{flags}.")
    print("", *summary["warnings"], use, sep="\n")
