"""Runs the methods that look at a whole recording at once, and hands the others to `run`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from picket.detectors.detector import ALARM, SCORE_MAX
from picket.monitor import Events
from picket_host import schema
from picket_host.errors import UsageError
from picket_host.output import progress
from picket_host.plan import catalog, planner
from picket_host.plan.config import Config, Spec
from picket_host.recording import Recording
from picket_host.run import collecting
from picket_host.run.detect import detect as stream
from picket_host.run.results import Result, Trace, counts_of, labels
from picket_host.study.whole import whole_method
from picket_ref.intake import Hold

_MAX_CELLS = 50_000_000


def detect(
    config: Config,
    recordings: Sequence[Recording],
    *,
    floating: bool = False,
    whole: bool = False,
    show_progress: bool = False,
) -> Result:
    names = [spec["name"] for spec in config.detectors]
    if not whole and all(name in catalog.DETECTORS for name in names):
        return stream(config, recordings, floating=floating, show_progress=show_progress)
    planner.common_channels(recordings)
    _check_all_whole(names, whole)
    scored = _score(config, recordings, show_progress)
    return Result(config, recordings, labels(names), scored, "whole", None, counts_of(recordings))


def _check_all_whole(names: list[str], asked: bool) -> None:
    streaming = [name for name in names if name in catalog.DETECTORS]
    if streaming and not asked:
        other = next(name for name in names if name not in streaming)
        raise UsageError(
            f"{other} needs the whole recording and {streaming[0]} streams: run them apart"
        )


def signals(config: Config, recordings: Sequence[Recording]) -> Sequence[Recording]:
    """The recordings as a board sees them: counters as increments, and angles with no seam."""
    if not any(group.kind in ("counter", "angle") for group in config.groups):
        return recordings
    quantiser = planner.context(config, recordings).quantiser
    return [quantiser.signal(recording) for recording in recordings]


def _score(config: Config, recordings: Sequence[Recording], show_progress: bool) -> Trace:
    """Each file is scored on its own."""
    if not config.detectors:
        known = ", ".join(catalog.WHOLE_METHODS)
        raise UsageError(f"--whole needs a --detector: choose from {known}")
    try:
        Events(**config.events)
    except ValueError as error:
        raise UsageError(f"[events]: {error}") from None
    columns, best = [], []
    with progress(sum(r.rows for r in recordings), "detect", show=show_progress) as bar:
        for recording in signals(config, recordings):
            values = _filled(recording)
            columns.append(np.column_stack([_run(s, values, recording) for s in config.detectors]))
            best.append(columns[-1].max(axis=1))
            if config.events.get("gaps"):
                best[-1][recording.gaps] = np.maximum(best[-1][recording.gaps], ALARM)
            bar.update(recording.rows)
    scores = np.concatenate(best)
    words = np.concatenate(columns).astype(np.int32) << 8 | 1
    return collecting.from_floats(
        scores, np.zeros(len(scores), np.int32), words, recordings, config.events
    )


def _filled(recording: Recording) -> NDArray[np.float64]:
    """Missing values are held, as on the board; those at the start take the first valid one."""
    if recording.rows * len(recording.channels) > _MAX_CELLS:
        raise UsageError(
            f"{recording.name} has over {_MAX_CELLS:,} values, the limit for a whole-recording "
            "method: split it, pick fewer --columns, or use a detector that streams"
        )
    values = recording.read()
    values[~np.isfinite(values)] = np.nan
    hold = Hold(values.shape[1], np.nan)
    first_valid = (~np.isnan(values)).argmax(axis=0)
    hold.last = np.nan_to_num(values[first_valid, np.arange(values.shape[1])])
    return hold.process(values)


def _run(spec: Spec, values: NDArray[np.float64], recording: Recording) -> NDArray[np.float64]:
    name = spec["name"]
    method = whole_method(name)
    settings = catalog.own_settings(spec)
    known = schema.parameters(method, skip=1)
    wants_clock = known.pop("seconds", None)
    settings = schema.checked(name, settings, known)
    if wants_clock:
        settings["seconds"] = recording.seconds()
    try:
        return np.clip(method(values.copy(), **settings), 0, SCORE_MAX, dtype=np.float64)
    except (ValueError, UsageError) as error:
        cause = str(error).removeprefix(f"{name}: ")
        raise UsageError(f"{name} on {recording.name}: {cause}") from None
