"""A chart: what is kept of one period of one signal."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

_CURVE_POINTS = 1024
_MOST_PEAKS = 8
_PEAK_DEVIATIONS = 5


class Signal(NamedTuple):
    name: str
    period: float
    clock: str  # "date": seconds since 1970; "seconds" or "rows": since the recording's start


@dataclass(frozen=True)
class Chart:
    """The curve is Re Σ coefficients[k] · exp(2πi·k·t), with t from 0 to 1 over the period."""

    signal: Signal
    start: float
    source: str  # tells apart recordings and boards whose `start` is not a true date
    samples: int
    coverage: float
    coefficients: Complexes
    statistics: dict[str, float | None]
    blocks: list[dict[str, Any]]
    peaks: list[dict[str, float]] = field(default_factory=list)
    context: dict[str, Any] = field(default_factory=dict)


def start_text(start: float, clock: str) -> str:
    if clock != "date":
        return f"row {start:.0f}" if clock == "rows" else f"{start:.9g} s"
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(start, 3))
    text = moment.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    return text[:-3] if "." in text else text


def curve(coefficients: Complexes, points: int = _CURVE_POINTS) -> Floats:
    spectrum = coefficients * (points / 2)
    spectrum[0] *= 2
    return np.fft.irfft(spectrum, points)


def blocks(coefficients: Complexes, median: float, step: float) -> list[dict[str, Any]]:
    """The stretches of the curve between levels that are `step` of the median apart, in order.

    Level 0 holds the median. A median that is near zero, negative or far above the curve's swing
    would give endless blocks or just one, so there half of the swing takes its place.
    """
    values = curve(coefficients)
    swing = float(np.ptp(values))
    height = step * (median if swing / 4 <= median <= swing / step else swing / 2)
    if swing <= 1e-12 * abs(median) or not height:
        levels, height = np.zeros(len(values), int), 0.0
    else:
        levels = np.floor((values - median) / height + 0.5).astype(int)
    edges = [0, *(np.flatnonzero(np.diff(levels)) + 1).tolist(), len(values)]
    return [
        {
            "level": int(levels[first]),
            "start": first / len(values),
            "end": stop / len(values),
            "low": median + (int(levels[first]) - 0.5) * height,
            "high": median + (int(levels[first]) + 0.5) * height,
            "residual": None,
        }
        for first, stop in pairwise(edges)
    ]


def describe(
    phases: Floats, values: Floats, points: int, harmonics: int, step: float
) -> dict[str, Any]:
    """The fitted parts of a chart, from samples at rising `phases` between 0 and 1.

    Samples that are not one to each of `points` even steps are first joined by straight lines.
    """
    grid = phases[0] + np.arange(points) / points
    even = len(phases) == points and np.abs(phases - grid).max() < 1e-3 / points
    orders = np.arange(harmonics + 1)
    spectrum = np.fft.rfft(values if even else np.interp(grid, phases, values, period=1))
    coefficients = spectrum[: harmonics + 1] * (2 / points)
    coefficients[0] /= 2
    if even:
        fit = curve(coefficients, points)
    else:
        fine = 64 * max(harmonics, 16)
        fit = np.interp(
            phases - phases[0], np.arange(fine) / fine, curve(coefficients, fine), period=1
        )
    coefficients *= np.exp(-2j * np.pi * orders * phases[0])

    residuals = values - fit
    median = float(np.median(values))
    found = blocks(coefficients, median, step)
    squares = np.concatenate([[0], np.cumsum(residuals**2)])
    edges = np.searchsorted(phases, [*(block["start"] for block in found), 1])
    for block, total in zip(found, np.diff(squares[edges]).tolist(), strict=True):
        block["residual"] = total
    statistics = {
        "mean": float(coefficients[0].real),
        "median": median,
        "min": float(values.min()),
        "max": float(values.max()),
        "deviation": float(values.std()),
        "residual": float(np.sqrt(squares[-1] / len(values))),
    }
    peaks = _peaks(phases, values, residuals)
    return {"coefficients": coefficients, "statistics": statistics, "blocks": found, "peaks": peaks}


def _peaks(phases: Floats, values: Floats, residuals: Floats) -> list[dict[str, float]]:
    """What the smooth curve would hide: the largest residuals that stand out, a hundredth apart."""
    size = np.abs(residuals)
    limit = max(
        _PEAK_DEVIATIONS * 1.4826 * float(np.median(size)), 1e-9 * float(np.abs(values).max())
    )
    left = np.flatnonzero(size > limit)
    peaks: list[dict[str, float]] = []
    while len(left) and len(peaks) < _MOST_PEAKS:
        at = left[size[left].argmax()]
        peaks.append(
            {"at": float(phases[at]), "value": float(values[at]), "residual": float(residuals[at])}
        )
        left = left[np.abs(phases[left] - phases[at]) > 0.01]
    return peaks
