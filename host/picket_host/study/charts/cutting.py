"""Cuts a recording into periods, and charts each one."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from picket_host.errors import UsageError
from picket_host.recording import Recording
from picket_host.study.charts.chart import Chart, Floats, Signal, describe

LEAST_COVERAGE = 0.8
_FEWEST_POINTS = 8
_MONDAY_S = 4 * 86400  # days start at midnight and weeks on Monday
_BRIDGED_SHARE = 1 / 120  # of a period: a straight line over less spoils no harmonic


def clock_of(recording: Recording) -> str:
    if not recording.cadence_s:
        return "rows"
    return "date" if recording.dated else "seconds"


def charts(
    recording: Recording,
    signals: list[Signal],
    *,
    harmonics: int = 30,
    step: float = 0.5,
    context: dict[str, Any] | None = None,
    skipped: Counter[str] | None = None,
) -> Iterator[Chart]:
    """A chart for each signal and period. Periods with too little data are counted in `skipped`."""
    cadence = recording.cadence_s or 1.0
    period, clock = signals[0].period, signals[0].clock
    points = round(period / cadence)
    if points < _FEWEST_POINTS:
        raise UsageError(
            f"{recording.name}: the period is {points} samples; "
            f"give a --period of {_FEWEST_POINTS} or more"
        )
    origin, since = _times(recording, clock, period)
    # A time stamp that falls a rounding error short of a period's start belongs to that period.
    cycles = since / period + 1e-4 / points
    order = np.argsort(cycles, kind="stable")
    cycles = cycles[order]
    numbers, firsts = np.unique(np.floor(cycles), return_index=True)
    source = "" if clock == "date" else _digest(recording)
    context = {"file": Path(recording.name).name} | (context or {})

    for number, first, stop in zip(
        numbers.tolist(), firsts, [*firsts[1:], len(order)], strict=True
    ):
        rows = order[first:stop]
        table = recording.read(rows.min(), rows.max() + 1)[rows - rows.min()].T.copy()
        phases = np.maximum(cycles[first:stop] - number - 1e-4 / points, 0)
        for signal, unit, values in zip(signals, recording.units, table, strict=True):
            known = np.abs(values) < 1e150  # not missing, and its square is finite
            coverage = _coverage(phases[known], points)
            if coverage < LEAST_COVERAGE or known.sum() < _FEWEST_POINTS:
                if skipped is not None:
                    skipped[signal.name] += 1
                continue
            count = int(known.sum())
            kept = min(harmonics, (min(points, count) - 1) // 2)
            fitted = describe(phases[known], values[known], min(points, 4 * count), kept, step)
            about = context | ({"unit": unit} if unit else {})
            yield Chart(
                signal, origin + number * period, source, count, coverage, **fitted, context=about
            )


def _times(recording: Recording, clock: str, period: float) -> tuple[float, Floats]:
    """The start of a period at or before the first row, and each row's time since then."""
    seconds, first = recording.seconds(), recording.times(0, 1)
    if clock == "rows" or seconds is None:
        return 0.0, np.arange(recording.rows, dtype=float)
    if first is None:
        return 0.0, seconds
    # Float seconds since 1970 are too coarse for fast sampling.
    number, into = divmod(
        Fraction(int(first[0].astype(np.int64)), 10**9) - _MONDAY_S, Fraction(period)
    )
    return _MONDAY_S + number * period, seconds + float(into)


def _coverage(phases: Floats, points: int) -> float:
    """The share of the period that is not in a hole."""
    if not len(phases):
        return 0.0
    steps = np.diff(phases, append=phases[0] + 1)
    holes = steps[steps > max(2.5 / points, _BRIDGED_SHARE)]
    return float(1 - (holes - 1 / points).sum())


def _digest(recording: Recording) -> str:
    """Of the first rows only, so that a file that has grown is still the same recording."""
    return hashlib.sha256(recording.read(0, 256).tobytes()).hexdigest()[:16]
