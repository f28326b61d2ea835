"""Turn physical values into the board's 24-bit counts, as an ADC would.

counts = round((value - offset) * gain), with one fixed gain a group and one fixed offset a channel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket_host.errors import UsageError

if TYPE_CHECKING:
    from picket_host.plan.config import Group
    from picket_host.recording import Recording

Floats = NDArray[np.float64]

SAMPLE_MAX = 2**23 - 1
# Kinds whose zero means "nothing counted": it must stay at zero for a log or a root.
ZERO_BASED_KINDS = ("counts", "spectrum")

_FULL_SCALE = 2.0**22
_WILD_WIDTHS = 1024  # a value this many core widths outside the core is wild
_WILD_HEADROOM = 8  # room above the rest, so that it still ranks first when clipped
_CORE_TRIM = 0.01
_SURVEY_VALUES = 2**21
_HUGE = 1e300  # keeps differences of extreme values finite


@dataclass(frozen=True)
class Quantiser:
    """A fixed gain (counts per physical unit) and offset (physical units) for each channel."""

    gain: Floats
    offset: Floats

    def counts(self, values: Floats) -> Floats:
        """Physical values in counts, neither rounded nor clipped."""
        with np.errstate(over="ignore"):
            return (np.asarray(values, dtype=np.float64) - self.offset) * self.gain

    def apply(self, values: Floats) -> NDArray[np.int32]:
        """Samples for the board: NaN becomes MISSING, and values out of range clip."""
        counts = self.counts(values)
        np.clip(np.rint(counts, out=counts), -SAMPLE_MAX, SAMPLE_MAX, out=counts)
        counts[np.isnan(counts)] = MISSING
        return np.ascontiguousarray(counts, dtype=np.int32)

    def clipped(self, values: Floats) -> int:
        """How many of the values lie outside the converter's range."""
        return int(np.count_nonzero(np.abs(self.counts(values)) > SAMPLE_MAX + 0.5))


def fit(recordings: Sequence[Recording], groups: Sequence[Group]) -> Quantiser:
    """Take gain and offset from each group, or else from the range of its channels."""
    low, high, wild = _ranges(recordings, groups)
    gain, offset = np.ones(len(low)), np.zeros(len(low))
    for group in groups:
        members = list(group.indices)
        if group.gain is not None and not (np.isfinite(group.gain) and group.gain > 0):
            raise UsageError(
                f"group {group.name!r}: gain is {group.gain}; give the counts per unit, above 0"
            )
        if group.offset is not None:
            offset[members] = group.offset
        elif group.gain is None and group.kind not in ZERO_BASED_KINDS:
            offset[members] = low[members] / 2 + high[members] / 2
        if group.gain is not None:
            gain[members] = group.gain
            continue
        edges = [low[members], high[members]]
        edges += [np.full(len(members), v) for v in (group.min, group.max) if v is not None]
        reach = float(np.abs(np.array(edges) - offset[members]).max())
        reach = reach or float(np.abs(offset[members]).max()) or 1.0  # constant channels
        headroom = _WILD_HEADROOM if wild[members].any() else 1
        gain[members] = _FULL_SCALE / headroom / max(reach, 1 / _HUGE)
    return Quantiser(gain, offset)


def _ranges(
    recordings: Sequence[Recording], groups: Sequence[Group]
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each channel's least and greatest value that is not wild, and whether it has wild ones."""
    survey = _survey(recordings)
    channels = survey.shape[1]
    core = np.array([_core(column) for column in survey.T]).reshape(channels, 3)
    width = core[:, 2]
    for group in groups:  # a quiet channel is judged by its group, whose gain it shares
        width[list(group.indices)] = width[list(group.indices)].max()
    margin = np.where(width > 0, _WILD_WIDTHS * width, np.inf)
    floor = np.maximum(core[:, 0] - margin, -_HUGE)
    ceiling = np.minimum(core[:, 1] + margin, _HUGE)

    low, high = np.full(channels, np.inf), np.full(channels, -np.inf)
    wild = np.zeros(channels, dtype=bool)
    for recording in recordings:
        for _, values in recording.chunks():
            tame = (values >= floor) & (values <= ceiling)
            wild |= (~tame & ~np.isnan(values)).any(axis=0)
            low = np.minimum(low, values.min(axis=0, where=tame, initial=np.inf))
            high = np.maximum(high, values.max(axis=0, where=tame, initial=-np.inf))
    empty = low > high
    low[empty] = high[empty] = 0.0
    return low, high, wild


def _survey(recordings: Sequence[Recording]) -> Floats:
    """All rows, or a seeded random share of them if they are many."""
    channels = len(recordings[0].channels)
    share = _SURVEY_VALUES / max(1, channels * sum(r.rows for r in recordings))
    rng = np.random.default_rng(0)
    kept = [np.empty((0, channels))]
    for recording in recordings:
        for _, values in recording.chunks():
            kept.append(values[rng.random(len(values)) < share])
    return np.concatenate(kept)


def _core(column: Floats) -> tuple[float, float, float]:
    """Least, greatest and width of a channel's values without the outer 1% at each end."""
    ordered = np.sort(column[np.abs(column) <= _HUGE])
    if not len(ordered):
        return 0.0, 0.0, 0.0
    trim = max(1, int(len(ordered) * _CORE_TRIM)) if len(ordered) > 3 else 0
    low, high = float(ordered[trim]), float(ordered[-1 - trim])
    if high > low:
        return low, high, high - low
    # A flag or a pulse train rests at one value: its usual departure is its width.
    departures = np.sort(np.abs(ordered[ordered != low] - low))
    return low, high, float(departures[(len(departures) - 1) // 2]) if len(departures) else 0.0
