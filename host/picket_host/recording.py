"""A recording as the rest of Picket sees it, whichever format it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

_CHUNK_CELLS = 1 << 19


def chunk_rows(columns: int) -> int:
    """How many rows to handle at once, so that a chunk is a few megabytes at any width."""
    return max(_CHUNK_CELLS // max(columns, 8), 16)


def spans(rows: int, columns: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each chunk."""
    step = chunk_rows(columns)
    return ((start, min(start + step, rows)) for start in range(0, rows, step))


@dataclass(eq=False)
class Recording:
    """Rows of numeric channels in physical units, with what is known about their timing.

    Made by `picket_host.read`. Rows count from 0; a span is `start` up to but not including `stop`.
    """

    name: str
    rows: int
    channels: tuple[str, ...]
    units: tuple[str, ...]  # "" where the file gives none
    _values: Callable[[int, int], NDArray[np.float64]] = field(repr=False)
    _nanoseconds: Callable[[int, int], NDArray[np.int64]] | None = field(default=None, repr=False)
    dated: bool = False  # false when the clock, if any, only tells elapsed time
    cadence_s: float | None = None
    time_source: str | None = None  # the columns or the rate that the times come from
    gaps: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    counts: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list, repr=False)
    labels: list[tuple[int, int]] = field(default_factory=list, repr=False)  # end included
    # For each channel, the numbers that stand for "missing": those declared, and those found.
    fills: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    _date_order: str | None = field(default=None, repr=False)  # stated, or shown by its dates

    def __post_init__(self) -> None:
        self.fills = self.fills or ((),) * len(self.channels)

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """A new array of rows by channels, with NaN for missing and fill values."""
        return self._values(*self._span(start, stop))

    def chunks(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """The whole recording as (first row, values), a few megabytes at a time."""
        for start, stop in spans(self.rows, len(self.channels)):
            yield start, self.read(start, stop)

    def times(self, start: int = 0, stop: int | None = None) -> NDArray[np.datetime64] | None:
        """Each row's date and time, or None if the recording has no dates."""
        if self._nanoseconds is None or not self.dated:
            return None
        return self._nanoseconds(*self._span(start, stop)).view("datetime64[ns]")

    def seconds(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64] | None:
        """Each row's time since the first row, or None if there is neither a clock nor a rate."""
        if self._nanoseconds is None:
            return None
        elapsed = self._nanoseconds(*self._span(start, stop)) - self._nanoseconds(0, 1)
        return elapsed / 1e9

    def _span(self, start: int, stop: int | None) -> tuple[int, int]:
        start, stop, _ = slice(start, stop).indices(self.rows)
        return start, max(start, stop)
