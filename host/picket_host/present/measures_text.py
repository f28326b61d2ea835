"""Measures as a table and as a plot, a column or a line for each method."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from picket_host.errors import UsageError, need
from picket_host.output import PathLike, replacing, table
from picket_host.study.evaluation import downlink
from picket_host.study.evaluation.measures import PRECISION, Measures

_PLOT_FORMATS = ("png", "svg", "pdf")
_LINES = {
    "events": "events",
    "regions_found": "regions found",
    "precision": "event precision",
    "recall": "event recall",
    "f1": "F1",
    "r": "R",
    "delay_samples": "median delay, samples",
    "delay_s": "median delay, seconds",
    "false_alarms": "false alarms",
    "false_alarms_per_1000": "  per 1,000 samples",
    "false_alarms_per_hour": "  per hour",
    "normal_flagged": "share of normal samples flagged",
    "found_in_top": "regions in the top {}",
    "found_per_file": "regions in each file's own top",
    "recall_at_precision_0.8": "recall at precision 0.8",
    "average_precision": "average precision",
}
_NEED_LABELS = ("regions_found", "found_in_top", "found_per_file")


def measures_table(columns: Mapping[str, Measures]) -> str:
    """Lines that no method has a value for are left out, and named if the labels are why."""
    first = next(iter(columns.values()))
    rows: list[tuple[Any, ...]] = []
    for key, label in _LINES.items():
        values = [measures[key] for measures in columns.values()]
        if first["recall"] is None and key in _NEED_LABELS:
            continue
        if isinstance(first[key], dict):
            rows += [(label.format(k), *(value[k] for value in values)) for k in first[key]]
        elif any(value is not None for value in values):
            rows.append((label, *values))
    reasons = first.get("not_applicable", {})
    notes = [f"\n{_LINES[key]} does not apply: {why}." for key, why in reasons.items()]
    return "\n".join([table(("", *columns), rows), *notes])


def check_plot(path: PathLike) -> str:
    """Return the plot's format, or refuse before the run."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _PLOT_FORMATS:
        raise UsageError(f"cannot plot to {path}: end the name in .png, .svg or .pdf")
    need("matplotlib", extra="study")
    return kind


def plot(path: PathLike, columns: Mapping[str, Measures]) -> None:
    kind = check_plot(path)
    figure = need("matplotlib.figure", extra="study").Figure((11, 4.5), layout="constrained")
    left, right = figure.subplots(ncols=2)
    _draw_curves(left, columns)
    name, measures = next(iter(columns.items()))
    downlink.draw(right, measures["downlink"], name)
    with replacing(path, "wb") as file:
        figure.savefig(file, format=kind, dpi=150)


def _draw_curves(axes: Any, columns: Mapping[str, Measures]) -> None:
    for name, measures in columns.items():
        points = measures["curve"]
        axes.plot([p.recall for p in points], [p.precision for p in points], ".-", label=name)
    axes.axhline(PRECISION, color="grey", linestyle=":")
    axes.set(xlim=(0, 1.02), ylim=(0, 1.02))
    axes.set(
        xlabel="recall: share of regions found", ylabel="precision: share of peaks in a region"
    )
    axes.legend()
