"""`picket charts`: the database of pattern charts."""

import argparse
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from picket_host import readers
from picket_host.arguments import positive_float, positive_int
from picket_host.commands import options
from picket_host.errors import UsageError
from picket_host.output import check_targets, note, print_json, printable, table
from picket_host.study.charts import database, queries

_CHART = "an id, or a time within its period"
_CHARTS = "ids, times, or ranges FIRST..LAST"
_MATCH = ("distance", "scale", "offset", "drift")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(handler: Callable[[argparse.Namespace], None], summary: str) -> Any:
        name = handler.__name__.strip("_")
        sub = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(action=handler)
        sub.add_argument(
            "--db", type=Path, default=Path("charts.db"), help="the default is charts.db"
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        if handler is not _add:
            sub.add_argument(
                "--signal", action="append", default=[], metavar="NAME", help="only this one"
            )
        if handler in (_list, _outliers, _classify):
            sub.add_argument(
                "--within", metavar="FIRST..LAST", help="only this window of times or ids"
            )
            sub.add_argument(
                "--last", type=positive_int, metavar="N", help="only the last N charts"
            )
        return sub

    sub = action(_add, "chart recordings, or take in a board's charts")
    add = sub.add_argument
    add("files", nargs="*", metavar="FILE", help="recordings, or files of a board's charts")
    add("--period", help="samples, or a time such as 1d or 92.6min; found if not given")
    add("--harmonics", type=positive_int, default=30, metavar="N", help="the default is 30")
    add(
        "--step",
        type=positive_float,
        default=0.5,
        help="block height, as a share of the median",
    )
    add("--prefix", default="", help="put this before each signal's name, to tell devices apart")
    add(
        "--context",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="keep this with each chart",
    )
    add("--board", metavar="NAME", help="fetch the charts that this emulated board has kept")
    add("--port", help="fetch the charts that the board at this port has kept")
    readers.add_arguments(sub)

    action(_list, "list the charts")
    action(_show, "print all that a chart holds").add_argument("chart", help=_CHART)
    add = action(_nearest, "find the patterns nearest to a chart").add_argument
    add("chart", help=_CHART)
    add("--top", type=positive_int, default=5, metavar="K", help="the default is 5")
    add("--any-signal", action="store_true", help="search the other signals too")
    add = action(_outliers, "list the charts that are least like the others").add_argument
    add("--top", type=positive_int, default=10, metavar="K", help="the default is 10")
    add = action(_label, "give charts a label, for classify to learn from").add_argument
    add("label", help="any text; '' takes a label away")
    add("charts", nargs="+", metavar="CHART", help=_CHARTS)
    action(_classify, "class the unlabelled charts with an SVM")
    add = action(_plot, "draw a chart over its best match, with its blocks").add_argument
    add("chart", help=_CHART)
    add(
        "--output",
        type=Path,
        default=Path("chart.png"),
        metavar="OUT.png",
        help=".png, .svg or .pdf; the default is chart.png",
    )


def run(args: argparse.Namespace) -> int:
    args.action(args)
    return 0


def _print(
    args: argparse.Namespace, whole: Any, rows: Sequence[dict[str, Any]], keys: Sequence[str]
) -> None:
    if args.json:
        print_json(whole)
    else:
        print(table(keys, ([str(row[k]) if k == "id" else row[k] for k in keys] for row in rows)))


def _add(args: argparse.Namespace) -> None:
    from picket_host.study.charts.importing import Importer

    if not (args.files or args.board or args.port):
        raise UsageError("give recordings to chart, or a board's --port")
    if args.harmonics > 500 or args.step < 0.01:
        raise UsageError("keep --harmonics at most 500, and --step at least 0.01")
    names = options.file_names(args)
    check_targets([args.db], names)
    context = {
        key: str(value) for key, value in (options.key_value(t, "--context") for t in args.context)
    }
    counts = Counter(added=0, completed=0, unchanged=0, conflicting=0)
    with database.opened(args.db, write=True, create=True) as charts:
        importer = Importer(charts, args.period, args.harmonics, args.step, args.prefix, context)
        if args.board or args.port:
            counts.update(charts.add(importer.from_board(args.board, args.port)))
        for name in names:
            counts.update(charts.add(importer.from_file(name, readers.options_from(args))))
        if not counts.total():
            raise UsageError(
                "no whole period was found: give a longer recording or a shorter --period"
            )
    if counts["conflicting"]:
        note("Charts with the same signal and time but other values were kept out: see --prefix.")
    if args.json:
        print_json(dict(counts))
    else:
        print(
            printable(
                f"{args.db}: "
                + ", ".join(f"{n:,} {k}" for k, n in counts.items() if n or k == "added")
            )
        )


def _windows(charts: database.Database, args: argparse.Namespace) -> list[list[database.Entry]]:
    return [queries.window(charts, s, args.within, args.last) for s in charts.signals(args.signal)]


def _list(args: argparse.Namespace) -> None:
    with database.opened(args.db) as charts:
        rows = [entry.as_dict() for entries in _windows(charts, args) for entry in entries]
        signals = [signal._asdict() for signal in charts.signals(args.signal)]
    _print(
        args,
        {"signals": signals, "charts": rows},
        rows,
        ("id", "signal", "start", "label", "class"),
    )


def _show(args: argparse.Namespace) -> None:
    with database.opened(args.db) as charts:
        entry = queries.one(charts, charts.signals(args.signal), args.chart)
        chart = charts.chart(entry.id)
    about = entry.as_dict() | {"period": chart.signal.period, "samples": chart.samples}
    about |= {"coverage": chart.coverage, **chart.statistics}
    if args.json:
        series = {"cosines": chart.coefficients.real, "sines": 0 - chart.coefficients.imag}
        print_json(
            about
            | series
            | {"blocks": chart.blocks, "peaks": chart.peaks, "context": chart.context}
        )
        return
    for key, value in (*about.items(), *chart.context.items()):
        if value is not None:
            print(printable(f"{key:<10} {f'{value:.6g}' if isinstance(value, float) else value}"))
    for title, rows in (("Blocks", chart.blocks), ("Peaks", chart.peaks)):
        if rows:
            print(f"\n{title}\n" + table(list(rows[0]), (list(row.values()) for row in rows)))


def _nearest(args: argparse.Namespace) -> None:
    with database.opened(args.db) as charts:
        entry = queries.one(charts, charts.signals(args.signal), args.chart)
        rows = queries.nearest(charts, entry, charts.signals() if args.any_signal else [], args.top)
    _print(
        args, {"chart": entry.as_dict(), "nearest": rows}, rows, ("id", "signal", "start", *_MATCH)
    )


def _outliers(args: argparse.Namespace) -> None:
    with database.opened(args.db) as charts:
        rows = queries.outliers(charts, _windows(charts, args), args.top)
    flat = [row["best_match"] | row | {"best match": row["best_match"]["start"]} for row in rows]
    _print(
        args,
        {"outliers": rows},
        flat,
        ("id", "signal", "start", "outlyingness", "best match", *_MATCH),
    )


def _label(args: argparse.Namespace) -> None:
    with database.opened(args.db, write=True) as charts:
        entries = queries.select(charts, charts.signals(args.signal), args.charts)
        charts.set_labels({entry.id: args.label or None for entry in entries})
    if args.json:
        print_json({"labelled": len(entries)})
    else:
        print(f"{len(entries):,} labelled")


def _classify(args: argparse.Namespace) -> None:
    with database.opened(args.db, write=True) as charts:
        pairs = zip(charts.signals(args.signal), _windows(charts, args), strict=True)
        done = [result for pair in pairs if (result := queries.classify(charts, *pair))]
    if not done:
        raise UsageError(
            "there is nothing to learn from: give two kinds of chart a picket charts label"
        )
    for result in done:
        if (accuracy := result["cross_validated_accuracy"]) is not None:
            note(f"{result['signal']}: {accuracy:.0%} of labels right, cross-validated")
    rows = [row for result in done for row in result["charts"]]
    _print(args, {"signals": done}, rows, ("id", "signal", "start", "class"))


def _plot(args: argparse.Namespace) -> None:
    from picket_host.present import chart_plot

    check_targets([args.output], [args.db])
    with database.opened(args.db) as charts:
        entry = queries.one(charts, charts.signals(args.signal), args.chart)
        rows = queries.nearest(charts, entry, [], 1)
        if not rows:
            raise UsageError(f"{entry.signal.name!r} has no other chart to match: add more")
        chart_plot.draw(charts.chart(entry.id), charts.chart(rows[0]["id"]), args.output)
    _print(
        args, {"chart": entry.as_dict(), "nearest": rows}, rows, ("id", "signal", "start", *_MATCH)
    )
    note(f"Plot: {args.output}")
