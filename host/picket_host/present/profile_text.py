"""A profile as text and as a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from picket_host.errors import UsageError, need
from picket_host.output import replacing, table
from picket_host.run.profiling.figures import Row

_FORMATS = ("png", "svg", "pdf")
_LEVELS = ("median", "p99", "worst")
_COLOURS = {
    "thumb": "#0072b2",
    "native": "#0072b2",
    "viper": "#009e73",
    "ulab": "#cc79a7",
    "plain": "#e69f00",
}


def text(report: dict[str, Any]) -> str:
    rows = _rows(report)
    unit = _unit(rows)
    times = []
    for row in rows:
        label = [row["detector"], row["backend"], row["features"]]
        for mode, part in {"all": row, **row["modes"]}.items():
            times.append([*label, mode, part["samples"], *(part[f"{unit}_{x}"] for x in _LEVELS)])
            label = ["", "", ""]
    costs = {
        "allocated/sample": "allocated_per_sample",
        "state": "state_bytes",
        "code": "code_bytes",
        "peak heap": "peak_heap_bytes",
    }
    load = {
        "median µs": "us_median",
        "worst µs": "us_worst",
        "max rate Hz": "max_rate_hz",
        "duty %": "duty_cycle_estimate",
        "µJ/sample": "energy_uj_estimate",
        "mean mW": "power_mw_estimate",
    }
    board = report["board"]
    at_rate = f" at {report['rate_hz']:g} Hz" if report["rate_hz"] else ""
    sections = [
        f"{_title(report)}\nTimes are {board['timing']}.\n"
        "This covers the detectors only: replay --deployed measures the whole logger.",
        f"{'Instructions' if unit == 'instructions' else 'Microseconds'} a sample\n"
        + table(
            ["part", "back end", "features", "mode", "samples", "median", "99%", "worst"], times
        ),
        "Bytes\n" + _columns(rows, costs),
        f"Load{at_rate} (duty, energy and power are estimates)\n" + _columns(rows, load),
    ]
    if block := rows[0]["block"]:
        sections.append(f"Detectors and chains took blocks of {block:,}; stages, single samples.")
    if not at_rate:
        sections.append("Give --rate-hz for the duty cycle.")
    return "\n\n".join(sections)


def _columns(rows: Sequence[Row], columns: dict[str, str]) -> str:
    known = {h: key for h, key in columns.items() if any(row[key] is not None for row in rows)}
    body = [
        [row["detector"], row["backend"]]
        + [row[key] and row[key] * (100 if "%" in head else 1) for head, key in known.items()]
        for row in rows
    ]
    return table(["part", "back end", *known], body)


def _rows(report: dict[str, Any]) -> list[Row]:
    return [*report["results"], *report["stages"], *report["chains"]]


def _unit(rows: Sequence[Row]) -> str:
    return "instructions" if rows[0]["instructions_median"] is not None else "us"


def _title(report: dict[str, Any]) -> str:
    board = report["board"]
    return f"{board['name']}{' (emulated)' if board['emulated'] else ''}, on {report['input']}"


def check_plot(path: str) -> None:
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise UsageError(f"cannot plot to {path}: end its name in .png, .svg or .pdf")
    need("matplotlib", extra="study")


def plot(report: dict[str, Any], traces: Sequence[np.ndarray], path: str) -> None:
    """A panel a part: the cost of each sample on each back end, and beside it the peak heap."""
    rows = _rows(report)
    panels: list[list[tuple[Row, np.ndarray]]] = []
    for row, trace in zip(rows, traces, strict=True):
        if not panels or any(
            row["backend"] == other["backend"] or row["detector"] != other["detector"]
            for other, _ in panels[-1]
        ):
            panels.append([])
        panels[-1].append((row, trace))
    size = (10, 1 + 1.6 * len(panels))
    figure = need("matplotlib.figure", extra="study").Figure(size, layout="constrained")
    axes = figure.subplots(len(panels), 2, squeeze=False, width_ratios=(4, 1), sharex="col")
    for (costs, heaps), panel in zip(axes, panels, strict=True):
        for row, trace in panel:
            colour = _COLOURS[row["backend"]]
            costs.plot(trace, ".", markersize=2, color=colour, rasterized=True)
            heaps.bar_label(
                heaps.barh(row["backend"], row["peak_heap_bytes"] / 1024, color=colour),
                fmt="%.1f",
                padding=2,
            )
        first = panel[0][0]
        costs.set_title(f"{first['detector']}, features: {first['features']}", loc="left", size=10)
        costs.set(yscale="log", ylabel="instructions" if _unit(rows) == "instructions" else "µs")
        costs.grid(axis="y", alpha=0.3)
        heaps.invert_yaxis()
        heaps.margins(x=0.25)
    axes[-1, 0].set_xlabel("sample")
    axes[-1, 1].set_xlabel("peak heap, KB")
    figure.suptitle(_title(report), parse_math=False)
    with replacing(path, "wb") as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=130)
