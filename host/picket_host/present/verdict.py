"""A result in words, for the terminal and the report."""

from pathlib import Path
from typing import Any

import numpy as np

from picket.detectors.detector import ALARM
from picket_host.output import printable, table
from picket_host.present import happenings
from picket_host.run.results import Event, Result

_EVENTS_SHOWN = 10
_COUNTS = {
    "missing": "missing value",
    "gaps": "gap",
    "repeated_times": "repeated time stamp",
    "backward_times": "backward time stamp",
    "clipped": "clipped value",
    "saturations": "saturation",
}
_ARITHMETIC = {
    "integer": "in the board's integers",
    "float": "in float64",
    "whole": "over the whole recording",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def mark(check: dict[str, Any]) -> str:
    return (
        "FAIL" if not check["passed"] else "pass" if check.get("checked", True) else "not checked"
    )


def what_ran(result: Result) -> str:
    where = _ARITHMETIC[result.arithmetic]
    if board := result.board:
        kind = "emulated, " if board["emulated"] else ""
        where = f"on {board['name']} ({kind}MicroPython {board['version']}, {result.backend})"
        if board["version"] is None:
            where = f"on {board['name']} (the exported C, on this computer)"
    samples, channels = counted(result.samples, "sample"), counted(len(result.channels), "channel")
    return f"{' + '.join(result.detectors)} {where}: {samples}, {channels}"


def what_was_found(result: Result) -> str:
    share = np.count_nonzero(result.trace.scores >= ALARM) / max(1, result.samples)
    found = f"{counted(len(result.trace.spans), 'event')}; {share:.2%} of samples raised an alarm"
    return found + (f"; {' + '.join(result.unscored)} still learning" if result.unscored else "")


def remarks(result: Result) -> list[str]:
    """What a reader should know before trusting the figures."""
    lines = result.notes
    if result.board:
        if "deployment" not in result.checks and result.board["version"] is not None:
            lines.append(
                "This covers the detectors only: replay --deployed checks the whole logger."
            )
        lines.append(f"Times are {result.board['timing']}.")
        if link := [
            f"{k.replace('_', ' ')} {v:,}"
            for k, v in result.board["link"].items()
            if v and k != "retimed"
        ]:
            lines.append(f"Link: {', '.join(link)}.")
    if seen := [
        counted(result.counts[k], noun) for k, noun in _COUNTS.items() if result.counts.get(k)
    ]:
        lines.append(f"Counted: {', '.join(seen)}.")
    return lines


def _quantiser(result: Result) -> list[str]:
    if not result.plan:
        return []
    steps = 1 / result.plan.quantiser.gain
    span = f"{steps.min():.3g}" + (f" to {steps.max():.3g}" if steps.max() > steps.min() else "")
    if result.plan.quantiser.rule == "noise":
        span += ", to suit the noise (--set quantiser.rule=range fits the recording's range)"
    return [f"Quantised in steps of {span}."]


def drivers(event: Event) -> str:
    return ", ".join(f"{channel['name']} {channel['direction']}" for channel in event.channels)


def text(result: Result, top: int | None) -> str:
    lines = [what_ran(result)]
    if result.checks:
        lines[0] = f"{result.outcome}  {lines[0]}"
        names = max(map(len, result.checks))
        marks = max(len(mark(check)) for check in result.checks.values())
        for name, check in result.checks.items():
            lines.append(f"  {name:<{names}}  {mark(check):<{marks}}  {check['summary']}")
    lines += [f"  {line}" for line in (*remarks(result), *_quantiser(result))]
    lines = [printable(line) for line in lines] + ["", what_was_found(result)]
    events = result.events[:_EVENTS_SHOWN] if top is None else result.top(top)
    if events:
        lines.append(_event_table(result, events))
    if top is None and len(result.events) > len(events):
        lines.append(f"... and {len(result.events) - len(events):,} more: see --top or --json")
    return "\n".join(lines)


def short_names(result: Result) -> list[str]:
    """The files' names without their folders, unless those tell them apart."""
    full = [recording.name for recording in result.recordings]
    short = [Path(name).name for name in full]
    return short if len(set(short)) == len(set(full)) else full


def _event_table(result: Result, events: list[Event]) -> str:
    names = short_names(result)
    several = len(result.detectors) > 1
    columns: dict[str, list[Any]] = {
        "rank": [e.rank for e in events],
        "file": [names[e.file_index] if len(names) > 1 else "" for e in events],
        "rows": [f"{e.start}-{e.end}" if e.end > e.start else str(e.start) for e in events],
        "from": [e.start_time or "" for e in events],
        "score": [int(e.score) for e in events],
        "fired": [
            ", ".join(e.detectors) if several or "gap" in e.detectors else "" for e in events
        ],
        "what happened": [happenings.of(result, e) for e in events],
        "driven by": [drivers(e) if len(result.channels) > 1 else "" for e in events],
        "": ["" if e.alarm else "below the alarm level" for e in events],
    }
    used = {name: cells for name, cells in columns.items() if any(c != "" for c in cells)}
    return table(list(used), zip(*used.values(), strict=True))
