"""The net under every form: signs, in a finished recording, that its file was misread."""

from collections.abc import Iterator

import numpy as np

from picket_host.readers.cells.columns import listed
from picket_host.readers.cells.series import Values, rises_evenly, roughness
from picket_host.readers.options import ReadOptions
from picket_host.recording import Recording

_JUDGED_ROWS = 1024
_JUDGED_CHANNELS = 32
_MOST_TURNS = 16


def doubts(
    recording: Recording, options: ReadOptions, signals: set[str], bytes_a_cell: float
) -> Iterator[str]:
    """A line for each doubt that the user has not settled, with the option that would."""
    rows, width, counts = recording.rows, len(recording.channels), recording.counts
    if (bytes_a_cell > 200 and bytes_a_cell * rows * width > 4096) or width > max(4 * rows, 16):
        yield (
            f"only {rows:,} row(s) of {width:,} channel(s) came of this file; a row is one sample, "
            "so check --delimiter and --skip-rows, or transpose it"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        top = recording.read(0, _JUDGED_ROWS).T[:_JUDGED_CHANNELS]
        columns = dict(zip(recording.channels, top, strict=False))
        clocks = [name for name, values in columns.items() if _like_a_clock(values)]
        turns = {name: count for name, values in columns.items() if (count := _turns(values))}
        yield from _odd_ends(recording, options)
        for name, values in columns.items():
            if name not in signals and (slip := _slip(values)):
                yield f"{name!r} {slip}; mend the file, or leave it out with --columns"
    if not recording.time_source and rows >= 16 and np.mean(np.diff(top[0]) > 0) > 0.98:
        clocks = list(dict.fromkeys([recording.channels[0], *clocks]))
    clocks = [name for name in clocks if name not in signals]
    if clocks and width > 1 and not options.columns:
        option = "--columns leaves it out" if recording.time_source else "--time makes it the time"
        yield f"{listed(clocks, 3)} looks like a clock or a count, not a signal; {option}"
    sparse = [name for name, values in columns.items() if np.isnan(values).mean() > 0.4]
    if sparse and counts["missing"] > 0.4 * rows and not options.columns:
        yield f"many rows have no {listed(sparse, 3)}; --columns leaves out sparse channels"
    if options.key or options.interleaved is not None:
        return
    if turns:
        name, count = next(iter(turns.items()))
        yield (
            f"{name!r} looks like {count} signals in turn; --key or --interleaved {count} parts "
            "them, and --interleaved 1 says that it is one"
        )
    if counts["backward_times"] > rows / 10 or _starts_again(recording):
        yield (
            f"the time goes back {counts['backward_times']:,} time(s); if the rows are of several "
            "sensors, --key names their column, and if the clock is misread, see --time"
        )


def _odd_ends(recording: Recording, options: ReadOptions) -> Iterator[str]:
    """A heading of numbers, a station's line or a row of totals lies far off in most channels."""
    if recording.rows < 16 or len(recording.channels) < 2:
        return
    ends = {"last row is unlike the others; remove it": recording.read(-_JUDGED_ROWS)[::-1]}
    if options.header is None and options.skip_rows is None:
        advice = "first row is unlike the others; give --header or --skip-rows"
        ends[advice] = recording.read(0, _JUDGED_ROWS)
    for advice, values in ends.items():
        low, high = np.fmin.reduce(values[1:]), np.fmax.reduce(values[1:])
        far = np.maximum(low - values[0], values[0] - high) > 3 * (high - low)
        if not recording.dated and far.sum() > max(len(far) / 2, 1):
            yield f"the {advice} if it is no sample"


def _slip(values: Values) -> str | None:
    """What a steady signal's sudden leaps suggest, if all are of one telling size."""
    values = values[np.isfinite(values) & (values != 0)]
    decades = np.abs(np.diff(powers := np.log10(np.abs(values))))
    if (decades > 2.8).any() and ((decades < 0.2) | (np.abs(decades - 3) < 0.2)).all():
        low = powers < powers.min() + np.ptp(powers) / 2
        if min(len(set(values[low])), len(set(values[~low]))) > 2:
            return "leaps by a factor of 1,000, as if its unit changed"
    near_ends = (np.abs(np.abs(values - 2**15) - 0.75 * 2**15) < 2**13) & (values % 1 == 0)
    if near_ends.all() and len(set(values[values > 2**15])) > 1 and (values < 2**15).any():
        return "leaps by 65,536, as if it had lost its sign"
    return None


def _like_a_clock(values: Values) -> bool:
    """Whether it rises by even steps, but for wraps, or is a date in digits."""
    steps = np.diff(values)
    if len(values) < 16 or not np.isfinite(steps).all():
        return False
    rising = steps[steps > 0]
    steady = len(rising) > 0.85 * len(steps) and rises_evenly(np.cumsum(rising), 0.05)
    unix = values.min() > 1e9 and (steps >= 0).all() and np.ptp(values) < values[0] / 50
    return steady or bool(unix and len(rising) > 4)


def _turns(values: Values) -> int | None:
    """How many signals at distinct levels the values would be, taken in turn."""
    values = np.where(np.isnan(values), np.fmax.reduce(values), values)
    if len(values) < 12 or not (own := roughness(values)) > 0:
        return None
    for count in range(2, min(_MOST_TURNS, len(values) // 6) + 1):
        if roughness(values, count) < own / 4 and len(np.unique(values)) > 2 * count:
            phases = values[: len(values) // count * count].reshape(-1, count)
            steady = np.std(phases[:32], axis=0).mean() < 0.3 * np.std(phases[:32])
            # One signal with that period moves a little each row; several jump by their range.
            jump = np.quantile(np.abs(np.diff(values)), 1 - 0.5 / count)
            spread = np.ptp(np.quantile(values, [0.02, 0.98]))
            return count if steady and jump > 0.6 * spread else None
    return None


def _starts_again(recording: Recording) -> bool:
    """Whether a dated recording covers its time over again, as one sensor after another does."""
    if not recording.dated or not recording.counts["backward_times"]:
        return False
    rows = np.linspace(0, recording.rows - 1, 200).astype(int)
    seconds = np.array([recording.seconds(row, row + 1) for row in rows]).ravel()
    return bool(np.mean(seconds < np.maximum.accumulate(seconds)) > 0.2)
