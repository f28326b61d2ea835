"""Cadence, gaps and disorder in a recording's time stamps."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.readers.cells.dates import LIMIT, NO_TIME
from picket_host.readers.tables.spool import Spool
from picket_host.recording import Recording, spans

GAP_STEPS = 10  # a pause of more steps than this is a gap; a few lost samples are not
_NEIGHBOURS = 4
_CHUNK_ROWS = 1 << 18
_CADENCE_SAMPLE = 1 << 18
Nanoseconds = Callable[[int, int], NDArray[np.int64]]


def _steps(stamps: Nanoseconds, rows: int) -> Iterator[tuple[int, NDArray[np.int64]]]:
    """(row, steps), where the first step leads up to that row."""
    for start in range(1, rows, _CHUNK_ROWS):
        yield start, np.diff(stamps(start - 1, min(start + _CHUNK_ROWS, rows)))


def directions(stamps: Nanoseconds, rows: int) -> tuple[int, int]:
    """How many steps go back, and how many forward."""
    back = forth = 0
    for _, steps in _steps(stamps, rows):
        back += int((steps < 0).sum())
        forth += int((steps > 0).sum())
    return back, forth


def completed(read: Spool, days: NDArray[np.int64], notes: list[str]) -> Nanoseconds | None:
    """A clock's readings with their dates added. A row with no time takes the one before."""
    stamps = Spool(1, np.int64)
    last, untimed = NO_TIME, 0
    for start, stop in spans(read.rows, 2):
        clock, keys = read.read(start, stop).T
        valid = (clock != NO_TIME) & (days[keys] != NO_TIME)
        untimed += int((~valid).sum())
        known = (clock + days[keys])[valid]
        if last == NO_TIME and not len(known):
            continue
        if last == NO_TIME:
            last = known[0]
            stamps.append(np.full(start, last))
        filled = np.concatenate([[last], known])[np.cumsum(valid)]
        stamps.append(filled)
        last = filled[-1]
    if last == NO_TIME:
        notes.append(f"the time column is empty, or not within {LIMIT}")
        return None
    if untimed:
        notes.append(f"{untimed:,} row(s) with no time take that of the row before")
    return lambda start, stop: stamps.read(start, stop)[:, 0]


def regular(first: int, rate_hz: float, rows: int) -> Nanoseconds:
    step = 1e9 / rate_hz
    if max(abs(first), abs(first + rows * step), rows * step) > 9.15e18:
        raise UsageError(f"its times would not lie within {LIMIT}; check --rate-hz and --epoch")
    return lambda start, stop: first + np.rint(np.arange(start, stop) * step).astype(np.int64)


def attach(
    recording: Recording, stamps: Nanoseconds | None, rate_hz: float | None, gap_s: float | None
) -> None:
    """Give a recording its times, its cadence, its gaps and the counts of what was amiss."""
    recording._nanoseconds = stamps
    recording.cadence_s = 1 / rate_hz if rate_hz else None
    recording.counts = dict.fromkeys(("missing", "gaps", "repeated_times", "backward_times"), 0)
    if stamps and not rate_hz:
        _measure(recording, stamps, gap_s)
    cadence = recording.cadence_s
    _find_outages(recording, max(gap_s / cadence, 1) if gap_s and cadence else GAP_STEPS)
    recording.counts["gaps"] = len(recording.gaps)


def _measure(recording: Recording, stamps: Nanoseconds, gap_s: float | None) -> None:
    rows, counts = recording.rows, recording.counts
    sample = [np.empty(0, np.int64)]
    for _, steps in _steps(stamps, rows):
        counts["repeated_times"] += int((steps == 0).sum())
        counts["backward_times"] += int((steps < 0).sum())
        sample.append(steps[steps > 0][: max(_CADENCE_SAMPLE * _CHUNK_ROWS // rows, 1)].copy())
    forward = np.concatenate(sample)
    if not len(forward):
        return
    tick = float(np.quantile(forward, 0.5, method="lower"))
    # The mean of the ordinary steps, since stamps are rounded: 360 Hz shows as 3, 3, 2, 3 ms.
    cadence = float(forward[np.abs(forward - tick) <= tick / 2].mean())
    if counts["repeated_times"] > rows / 4:  # the clock is coarser than the sampling
        cadence *= 1 - counts["repeated_times"] / (rows - 1)
        recording.notes.append(
            "many rows share a time; if they are of different sensors, --key names their column"
        )
    recording.cadence_s = cadence / 1e9
    gaps = [start + _gaps(steps, tick, gap_s) for start, steps in _steps(stamps, rows)]
    recording.gaps = np.concatenate(gaps)


def _find_outages(recording: Recording, most_steps: float) -> None:
    """Count missing values. A long run of rows with every channel missing is a gap too."""
    gaps, last = [recording.gaps], None
    for start, values in recording.chunks():
        absent = np.isnan(values)
        recording.counts["missing"] += int(absent.sum())
        alive = start + np.flatnonzero(~absent.all(axis=1))
        if len(alive):
            steps = np.diff(alive, prepend=alive[0] if last is None else last)
            gaps.append(alive[steps > most_steps])
            last = alive[-1]
    recording.gaps = np.unique(np.concatenate(gaps))


def _gaps(steps: NDArray[np.int64], tick: float, gap_s: float | None) -> NDArray[np.int64]:
    sizes = np.abs(steps)
    if gap_s is not None:
        return np.flatnonzero(sizes > gap_s * 1e9)
    long = np.flatnonzero(sizes > GAP_STEPS * tick)
    # An instrument that has switched to a slower rate is not pausing after every sample.
    around = sliding_window_view(np.pad(sizes, _NEIGHBOURS), 2 * _NEIGHBOURS + 1)[long]
    return long[sizes[long] > GAP_STEPS * np.median(around, axis=1)]
