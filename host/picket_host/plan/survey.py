"""What a gain is chosen from: each channel's range, noise and resolution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from picket_host.plan.config import Group
from picket_host.plan.quantise import Floats
from picket_host.recording import Recording

HUGE = 1e300  # keeps differences of extreme values finite

_WILD_WIDTHS = 1024  # a value this many core widths outside the core is wild
_CORE_TRIM = 0.01
_ROUNDING = 2.0**-48  # a smaller share of a value is the rounding of float64
_SURVEY_VALUES = 2**21
_BLOCK = 64  # rows
_BLOCKS = 256
_WINDOW = np.kaiser(_BLOCK, 14)  # leaks under a millionth of a tone


@dataclass(frozen=True)
class Survey:
    """A value for each channel. A channel's core is its values without the outer 1% at each end."""

    low: Floats  # with `high`, the range without wild values
    high: Floats
    wild: NDArray[np.bool_]
    middle: Floats
    width: Floats  # of the core
    faint: Floats  # the first percentile of the positive values, or infinity
    noise: Floats  # in the quieter stretches; 0 where readings mostly repeat
    resolution: Floats  # the least change from one reading to the next, or infinity


def of(recordings: Sequence[Recording], groups: Sequence[Group]) -> Survey:
    rows = scattered_rows(recordings)
    channels = rows.shape[1]
    least, most, width, middle, faint = np.array([_core(c) for c in rows.T]).reshape(channels, 5).T
    widest = width.copy()
    for group in groups:  # a quiet channel is judged by its group, whose gain it shares
        widest[list(group.indices)] = width[list(group.indices)].max()
    margin = np.where(widest > 0, _WILD_WIDTHS * widest, np.inf)
    floor, ceiling = np.maximum(least - margin, -HUGE), np.minimum(most + margin, HUGE)

    low, high, resolution = np.full((3, channels), [[np.inf], [-np.inf], [np.inf]])
    wild = np.zeros(channels, dtype=bool)
    blocks = [np.empty((0, channels))]
    wanted = min(_BLOCKS, _SURVEY_VALUES // _BLOCK // channels + 1)
    stride = _BLOCK * max(1, sum(r.rows for r in recordings) // (_BLOCK * wanted))
    for recording in recordings:
        for start, values in recording.chunks():
            values = np.asfortranarray(values)  # a column is then reduced several times sooner
            tame = (values >= floor) & (values <= ceiling)
            wild |= (~tame & ~np.isnan(values)).any(axis=0)
            values = np.where(tame, values, np.nan)
            low = np.fmin(low, np.fmin.reduce(values, initial=np.inf))
            high = np.fmax(high, np.fmax.reduce(values, initial=-np.inf))
            for order in (1, 2):  # on a slope, no two readings are as close as the resolution
                steps = np.abs(np.diff(values, order, axis=0))
                real = steps > _ROUNDING * np.abs(values[order:])
                resolution = np.minimum(resolution, steps.min(axis=0, where=real, initial=np.inf))
            blocks.append(values[np.arange(start, start + len(values)) % stride < _BLOCK])
    empty = low > high
    low[empty] = high[empty] = 0.0
    noise = np.array([_noise(column) for column in np.concatenate(blocks).T])
    return Survey(low, high, wild, middle, width, faint, noise, resolution)


def scattered_rows(recordings: Sequence[Recording]) -> Floats:
    """All rows, or a seeded random share of them if they are many."""
    channels = len(recordings[0].channels)
    share = _SURVEY_VALUES / max(1, channels * sum(r.rows for r in recordings))
    rng = np.random.default_rng(0)
    kept = [np.empty((0, channels))]
    for recording in recordings:
        for _, values in recording.chunks():
            kept.append(values[rng.random(len(values)) < share])
    return np.concatenate(kept)


def _core(column: Floats) -> tuple[float, ...]:
    """The core's least value, greatest value and width, the median, and the faint level."""
    ordered = np.sort(column[np.abs(column) <= HUGE])
    if not len(ordered):
        return 0.0, 0.0, 0.0, 0.0, np.inf
    trim = max(1, int(len(ordered) * _CORE_TRIM)) if len(ordered) > 3 else 0
    low, high = float(ordered[trim]), float(ordered[-1 - trim])
    width = high - low
    if not width:  # a flag or a pulse train rests at one value: its usual departure is its width
        departures = np.sort(np.abs(ordered[ordered != low] - low))
        width = float(departures[(len(departures) - 1) // 2]) if len(departures) else 0.0
    positive = ordered[ordered > 0]
    faint = positive[int(len(positive) * _CORE_TRIM)] if len(positive) else np.inf
    return low, high, width, ordered[len(ordered) // 2], faint


def _noise(column: Floats) -> float:
    """The lower quartile over blocks of the lesser of two estimates of a white noise's deviation.

    That from second differences is blind to steps, and that from the spectrum's floor to tones.
    """
    column = column[~np.isnan(column)]
    length = min(_BLOCK, len(column))
    if length < 4 or not (scale := float(np.ptp(column))):
        return 0.0
    blocks = column[: len(column) // length * length].reshape(-1, length)
    blocks = (blocks - blocks[:, :1]) / scale
    noise = np.median(np.abs(np.diff(blocks, 2)), axis=1) / (0.6745 * np.sqrt(6))
    if length == _BLOCK:
        power = np.median(np.abs(np.fft.rfft(blocks * _WINDOW)) ** 2, axis=1)
        noise = np.minimum(noise, np.sqrt(power / np.log(2) / (_WINDOW**2).sum()))
    noisy = noise[noise > 1e-12]
    return scale * float(np.quantile(noisy, 0.25)) if len(noisy) else 0.0
