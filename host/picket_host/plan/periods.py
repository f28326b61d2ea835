"""Finds the period of a signal that repeats."""

import numpy as np
from numpy.typing import NDArray

from picket_host.recording import Recording

_SHORTEST = 8
_MOST_VALUES = 4_000_000
_WEAKEST = 0.2  # autocorrelation
_NEARLY_AS_STRONG = 0.75
_CALENDAR_S = (60, 3600, 86400, 7 * 86400)


def find(recording: Recording) -> float | None:
    """The period in steps of the cadence, or None if nothing repeats at least three times.

    It is the first peak of the autocorrelation that is nearly as high as the highest, so a day
    wins over a week. A period within 2% of a minute, hour, day or week is taken to be that.
    """
    values = _evenly_spaced(recording)
    if len(values) < 3 * _SHORTEST:
        return None
    return _period(values, recording) or _period(_without_steps(values), recording)


def _without_steps(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A step or a burst can outweigh the cycles: take out a running median, and clip."""
    from scipy.ndimage import median_filter

    size = len(values) // 8 | 1
    left = values - np.column_stack([median_filter(column, size) for column in values.T])
    reach = 3 * np.median(np.abs(left), axis=0)
    return np.clip(left, -reach, reach)


def _period(values: NDArray[np.float64], recording: Recording) -> float | None:
    correlation = _autocorrelation(values)
    # A peak counts by its rise over the dip before it, which a mere trend does not have.
    rise = correlation - np.maximum(np.minimum.accumulate(correlation), 0)
    lags = np.arange(_SHORTEST, len(values) // 3 + 1)
    strongest = rise[lags].max()
    if not strongest >= _WEAKEST:
        return None
    first = int(lags[np.argmax(rise[lags] >= _NEARLY_AS_STRONG * strongest)])
    period = _peak_between(correlation, first, first * 1.4)
    multiple = 2
    while (multiple + 0.25) * period < len(values) / 2:  # a far multiple pins it down
        period = _peak_between(correlation, (multiple - 0.25) * period, (multiple + 0.25) * period)
        period /= multiple
        multiple *= 2
    if recording.dated and recording.cadence_s:
        for seconds in _CALENDAR_S:
            if abs(period * recording.cadence_s / seconds - 1) < 0.02:
                return max(seconds / recording.cadence_s, _SHORTEST)
    whole = round(period)
    return max(whole if abs(period - whole) * len(values) / period < 1 else period, _SHORTEST)


def _evenly_spaced(recording: Recording) -> NDArray[np.float64]:
    most = _MOST_VALUES // len(recording.channels)
    values, seconds = recording.read(0, most), recording.seconds(0, most)
    steps = np.arange(len(values), dtype=float)
    if seconds is not None and recording.cadence_s:
        steps = np.maximum.accumulate(seconds) / recording.cadence_s
    grid = np.arange(min(int(steps[-1] + 1.5), most))
    columns = [np.zeros(len(grid))]
    for column in values.T:
        if (known := np.isfinite(column)).any():
            tame = np.clip(column[known], *np.percentile(column[known], [0.2, 99.8]))
            columns.append(np.interp(grid, steps[known], tame / (np.abs(tame).max() or 1)))
    return np.column_stack(columns)


def _autocorrelation(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean over the channels that vary, each without its straight-line trend."""
    n = len(values)
    ramp = np.linspace(-1, 1, n)
    values = values - values.mean(axis=0) - np.outer(ramp, ramp @ values / (ramp @ ramp))
    values = values[:, values.std(axis=0) > 1e-12]
    if not values.size:
        return np.zeros(n)
    power = (np.abs(np.fft.rfft(values / values.std(axis=0), 2 * n, axis=0)) ** 2).mean(axis=1)
    return np.fft.irfft(power, 2 * n)[:n] / (n - np.arange(n))


def _peak_between(correlation: NDArray[np.float64], low: float, high: float) -> float:
    at = int(low) + int(correlation[int(low) : int(high) + 2].argmax())
    before, top, after = correlation[at - 1 : at + 2]
    bend = before - 2 * top + after
    return at + (float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0)
