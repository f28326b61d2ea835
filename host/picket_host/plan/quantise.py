"""Turns readings into 24-bit counts, with the bits of the board's `scaling`.

counts = round((value - offset) * gain), with one fixed gain a group and one fixed offset a channel.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket.field import scaling_table
from picket.field.scaling import ANGLE, COUNTER, STEPPED
from picket_host.recording import Recording

Floats = NDArray[np.float64]

SAMPLE_MAX = 2**23 - 1
# Kinds whose zero means "nothing counted": it must stay at zero for a log or a root.
ZERO_BASED_KINDS = ("counts", "spectrum")

_FLOAT32_MAX = 3.4e38
_FINE_MAX = 2.0**56  # what the board's two words hold
_FOLDABLE = 3 * 2.0**28  # and the largest angle that it folds


@dataclass(frozen=True)
class Channel:
    """How one channel's readings become counts."""

    gain: float = 1.0  # counts to a physical unit
    offset: float = 0.0  # in physical units
    kind: int = 0  # ANGLE, COUNTER and STEPPED, as `scaling` has them
    wrap: float = 0.0
    fills: tuple[float, ...] = ()
    coarser: int = 0  # by how many bits the gain is below the `range` rule's
    double: bool = False  # its readings have more digits than a float32, and the desk keeps them

    def words(self) -> list[int]:
        return scaling_table.row(self.gain, self.offset, self.kind, self.wrap, self.fills)


@dataclass(frozen=True)
class Quantiser:
    channels: tuple[Channel, ...]
    rule: str | None = field(default=None, compare=False)  # that which chose a gain, if any did

    def _column(self, name: str) -> NDArray[np.float64]:
        return np.array([getattr(channel, name) for channel in self.channels], float)

    @cached_property
    def gain(self) -> Floats:
        return self._column("gain")

    @cached_property
    def offset(self) -> Floats:
        return self._column("offset")

    @property
    def fills(self) -> list[tuple[float, ...]]:
        return [channel.fills for channel in self.channels]

    @property
    def coarser(self) -> list[int]:
        return [channel.coarser for channel in self.channels]

    @property
    def stepped(self) -> list[bool]:
        """Where a count is of the change since the last reading."""
        return [bool(channel.kind & STEPPED) for channel in self.channels]

    def same_counts(self, other: "Quantiser") -> bool:
        """Whether what a detector learned behind one holds behind the other."""
        ours, theirs = (
            [(c.gain, c.offset, c.kind, c.wrap) for c in each.channels] for each in (self, other)
        )
        return ours == theirs

    def ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest value that each channel takes unclipped."""
        reach = SAMPLE_MAX / self.gain
        return self.offset - reach, self.offset + reach

    def describe(self, names: Sequence[str], units: Sequence[str]) -> list[str]:
        """Each channel's range and step, in words."""
        lines = []
        for name, unit, channel, low, high in zip(
            names, units, self.channels, *self.ranges(), strict=True
        ):
            digits = 4 + max(0, int(np.log10(abs(channel.offset) / (high - low) + 1e-9)) + 1)
            span = f"{_figure(low, digits)} to {_figure(high, digits)} {unit}".rstrip()
            text = f"{name}: {'any angle' if channel.kind & ANGLE else span}"
            text += " a sample" * bool(channel.kind & STEPPED and not channel.kind & ANGLE)
            text += f", in steps of {1 / channel.gain:.3g}"
            if channel.fills:
                text += f"; missing if {' or '.join(f'{fill:g}' for fill in channel.fills)}"
            lines.append(text)
        return lines

    def readings(self, values: Floats) -> list[list[float]]:
        """Rows as a board's `read` would give them: an int where a value is whole."""
        return [
            [int(value) if whole else value for value, whole in zip(*row, strict=True)]
            for row in zip(values.tolist(), is_whole(values).tolist(), strict=True)
        ]

    def counts(self, values: Floats) -> Floats:
        """Physical values in counts, neither rounded nor clipped."""
        with np.errstate(over="ignore"):
            return (np.asarray(values, dtype=np.float64) - self.offset) * self.gain

    def clipped(self, values: Floats) -> int:
        """How many of the values lie outside the converter's range."""
        return int(np.count_nonzero(np.abs(self.apply(values)) == SAMPLE_MAX))

    def apply(self, values: Floats, before: Floats | None = None) -> NDArray[np.int32]:
        """Samples for consecutive rows. `before` is the row before them, if they follow it.

        NaN and fill values become MISSING, and a value out of range stops at ±SAMPLE_MAX.
        """
        rows = np.asarray(values, np.float64).reshape(-1, len(self.channels))
        samples = np.empty(rows.shape, np.int32)
        with np.errstate(over="ignore", invalid="ignore"):
            for i, (channel, words) in enumerate(zip(self.channels, self._words, strict=True)):
                last = np.nan if before is None else before[i]
                samples[:, i] = _counts(channel, words, rows[:, i], last)
        return samples.reshape(np.shape(values))

    @cached_property
    def _words(self) -> list[list[int]]:
        return [channel.words() for channel in self.channels]

    def signal(self, recording: Recording) -> Recording:
        """The recording as detectors see it: counters as increments, and angles with no seam."""
        if not any(channel.kind for channel in self.channels):
            return recording

        def values(start: int, stop: int) -> Floats:
            rows = recording.read(max(start - 1, 0), stop)
            rows = np.vstack([np.full((int(start == 0), rows.shape[1]), np.nan), rows])
            gaps = recording.gaps[(recording.gaps >= start) & (recording.gaps < stop)] - start
            for i, channel in enumerate(self.channels):
                if channel.kind:
                    with np.errstate(invalid="ignore"):
                        moved = _moved(channel.kind, rows[:, i], channel.offset, channel.wrap)
                    if channel.kind & STEPPED:
                        moved[gaps] = np.nan
                    rows[1:, i] = moved + channel.offset
            return rows[1:]

        return replace(recording, _values=values)


def is_whole(values: Floats) -> NDArray[np.bool_]:
    """Which values a board can read as 32-bit integers, signed or not."""
    with np.errstate(invalid="ignore"):
        return (values % 1 == 0) & (values >= -(2**31)) & (values < 2**32)


def _moved(
    kind: int, values: Floats, origin: float, wrap: float, foldable: float = np.inf
) -> Floats:
    """How far each value but the first is from the origin, as its kind understands that."""
    moved = np.diff(values) if kind & STEPPED else values[1:].copy()
    if kind & COUNTER:
        moved[moved < 0] += wrap
        moved[moved < 0] = np.nan  # it was reset
    moved -= origin
    if kind & ANGLE:
        folded = np.mod(moved + wrap / 2, wrap) - wrap / 2
        moved = np.where((moved >= -foldable) & (moved < foldable), folded, moved)
    return moved


def _counts(channel: Channel, words: list[int], column: Floats, last: float) -> Floats:
    """The board's steps, in floats that hold each of its integers exactly."""
    shift, factor = words[:2]
    origin, wrap = (float((words[at] << 28) + words[at + 1]) for at in (3, 5))
    column = np.concatenate([[last], column])
    if not channel.double:
        single = column.astype(np.float32).astype(np.float64)
        large = np.flatnonzero(np.abs(column) > 2**24)
        large = large[is_whole(column[large])]  # a board reads those as integers
        single[large] = column[large]
        column = np.where(np.isinf(column), np.nan, single)
    for fill in channel.fills:
        as_float = (column == np.float32(fill).item()) & (abs(fill) < _FLOAT32_MAX)
        if abs(fill) > 2**24:
            as_float &= ~is_whole(column)
        column[(column == fill) | as_float] = np.nan
    fine = np.floor(np.ldexp(column, shift))
    if channel.kind:
        beyond = (fine >= _FINE_MAX) | (fine < -_FINE_MAX)
        moved = _moved(channel.kind, np.where(beyond, np.nan, fine), origin, wrap, _FOLDABLE)
        moved = np.where(beyond[1:], np.sign(fine[1:]) * np.inf, moved)
    else:
        moved = fine[1:] - origin
    size = np.floor(np.abs(moved) * (factor / 2**28) + 0.5)
    np.minimum(size, SAMPLE_MAX, out=size)
    counts: Floats = np.copysign(size, moved)
    counts[np.isnan(counts)] = MISSING
    return counts


def _figure(value: float, digits: int) -> str:
    text = f"{value:.{digits}g}"
    return f"{float(text):,.0f}" if "e+" in text and abs(value) < 1e13 else text
