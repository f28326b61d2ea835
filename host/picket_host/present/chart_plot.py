"""Draws a chart over its best match, with its blocks."""

from pathlib import Path

import numpy as np

from picket_host.errors import UsageError, need
from picket_host.output import printable, replacing
from picket_host.study.charts import matching
from picket_host.study.charts.chart import Chart, curve, start_text

_FORMATS = ("png", "svg", "pdf")


def draw(chart: Chart, other: Chart, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise UsageError(f"cannot draw {path}: end its name in .png, .svg or .pdf")
    figure = need("matplotlib.figure", extra="study").Figure((9, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    signal, fit = chart.signal, matching.match(chart.coefficients, other.coefficients)
    hours = signal.clock != "rows" and signal.period >= 7200
    length = signal.period / 3600 if hours else signal.period
    ours = curve(chart.coefficients)
    x = np.arange(len(ours)) / len(ours) * length

    for block in chart.blocks:
        span = np.array([block["start"], block["end"]]) * length
        colour = "C1" if block["level"] > 0 else "C9" if block["level"] < 0 else "0.5"
        top.fill_between(span, block["low"], block["high"], color=colour, alpha=0.18, linewidth=0)
        if block["residual"] is not None:
            samples = max(1.0, chart.samples * (block["end"] - block["start"]))
            bottom.fill_between(span, (block["residual"] / samples) ** 0.5, color=colour, alpha=0.6)
    top.fill_between([], [], color="0.5", alpha=0.18, label="blocks")
    top.axhline(chart.statistics["median"], color="0.4", linestyle=":", label="median")
    theirs = fit.scale * curve(matching.moved(other.coefficients, fit.drift)) + fit.offset
    top.plot(x, curve(other.coefficients), color="0.65", linewidth=1, label="best match, as it was")
    top.plot(x, theirs, "C3--", label="best match, transformed")
    top.plot(x, ours, "C0", linewidth=2, label="this chart")
    if chart.peaks:
        at, values = zip(
            *((peak["at"] * length, peak["value"]) for peak in chart.peaks), strict=True
        )
        top.plot(at, values, "kx", label="peaks")

    title = (
        f"{printable(signal.name)}, {start_text(chart.start, signal.clock)}, over "
        f"{printable(other.signal.name)}, {start_text(other.start, other.signal.clock)}\n"
        f"distance {fit.distance:.3g}, scale {fit.scale:.3g}, offset {fit.offset:,.4g}, "
        f"drift {fit.drift:+.1%} of the period"
    )
    top.set_title(title, parse_math=False, fontsize=11)
    top.set_ylabel(printable(str(chart.context.get("unit", signal.name))), parse_math=False)
    figure.legend(loc="outside lower center", ncols=6, fontsize=8, frameon=False)
    unit = "hours" if hours else "rows" if signal.clock == "rows" else "seconds"
    bottom.set(
        xlabel=f"{unit} into the period", ylabel="RMS residual", xlim=(0, length), ylim=(0, None)
    )
    if chart.blocks[0]["residual"] is None:
        bottom.axhline(chart.statistics["residual"], color="0.4")
        bottom.set_ylim(0, 2 * (chart.statistics["residual"] or 1))
    with replacing(path, "wb") as file:
        figure.savefig(file, format=kind, dpi=120)
