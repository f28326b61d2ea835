"""The Python API. docs/api.md is its manual."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from picket_host import readers, schema
from picket_host.field.export.board import open_for_replay
from picket_host.output import PathLike
from picket_host.plan import config as configs
from picket_host.plan import overrides, planner
from picket_host.plan.config import Config
from picket_host.recording import Recording
from picket_host.run.replay import Stopped
from picket_host.run.replay import replay as replay_on
from picket_host.run.results import Result
from picket_host.study import detection

ConfigLike = PathLike | Mapping[str, Any] | None


def read(source: Any, *, name: str = "data", **options: Any) -> Recording:
    """Read a file, an array or a DataFrame. `options` are the keys of a config's [input]."""
    schema.check_keys("read", options, schema.parameters(readers.ReadOptions))
    return _recording(source, name, Config(readers.ReadOptions(**options)))


def detect(
    data: Any,
    detector: str | Iterable[str] | None = None,
    *,
    config: ConfigLike = None,
    settings: Mapping[str, Any] | None = None,
    floating: bool = False,
    whole: bool = False,
) -> Result:
    """Compute the board's results with no board.

    `data` is a path, an array, a DataFrame or a Recording, or a list of them for consecutive
    intervals. `config` is a TOML file or a dict laid out like one.

    >>> import numpy as np, picket_host
    >>> signal = np.random.default_rng(0).normal(size=2000)
    >>> signal[1500] += 30
    >>> picket_host.detect(signal).events[0].start
    1500
    """
    loaded, recordings = _load(data, detector, config, settings)
    return detection.detect(loaded, recordings, floating=floating, whole=whole)


def replay(
    data: Any,
    detector: str | Iterable[str] | None = None,
    *,
    config: ConfigLike = None,
    settings: Mapping[str, Any] | None = None,
    board: str | None = None,
    port: str | None = None,
    backend: str | None = None,
    budget_us: float | None = None,
    budget_ram: int | None = None,
) -> Result:
    """Send `data` to a board and make the three checks; see `Result.passed` and `checks`."""
    loaded, recordings = _load(data, detector, config, settings)
    limits = {key: v for key, v in (("us", budget_us), ("ram", budget_ram)) if v is not None}
    asked = configs.from_table({"budget": limits})
    loaded = replace(
        loaded,
        budget_us=asked.budget_us or loaded.budget_us,
        budget_ram=asked.budget_ram or loaded.budget_ram,
    )
    made = planner.make(loaded, recordings)
    try:
        with open_for_replay(made, board, port) as opened:
            return replay_on(loaded, recordings, opened, made=made, backend=backend)
    except Stopped as stop:
        if isinstance(stop.cause, KeyboardInterrupt):
            raise stop.cause from None
        raise


def evaluate(
    result: Result, labels: PathLike | None = None, *, tolerance: int | None = None
) -> dict[str, Any]:
    """Judge a result against a labels file or its recordings' own labels, beside baselines."""
    from picket_host.readers.labels import read as read_labels
    from picket_host.study.evaluation import comparison

    regions = read_labels(labels, result.recordings)
    truths = comparison.truths_of(result.recordings, regions, tolerance=tolerance)
    return comparison.compare(result, truths)


def _load(
    data: Any,
    detector: str | Iterable[str] | None,
    config: ConfigLike,
    settings: Mapping[str, Any] | None,
) -> tuple[Config, list[Recording]]:
    if config is None:
        base = Config()
    elif isinstance(config, Mapping):
        base = configs.from_table(config)
    else:
        base = configs.load(config)
    names = [detector] if isinstance(detector, str) else detector or ()
    loaded = overrides.apply(base, names, settings or {})
    if not _is_list_of_intervals(data):
        return loaded, [_recording(data, "data", loaded)]
    return loaded, [_recording(item, f"data[{i}]", loaded) for i, item in enumerate(data)]


def _is_list_of_intervals(data: Any) -> bool:
    """As opposed to a table written as a list of numbers, or of lists of numbers."""
    return isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | Recording) or getattr(item, "ndim", 0) > 0
        for item in data
    )


def _recording(source: Any, name: str, loaded: Config) -> Recording:
    if isinstance(source, Recording):
        return source
    if isinstance(source, str | os.PathLike):
        return readers.read(source, loaded.input, loaded._signals)
    return readers.from_data(source, name, loaded.input, loaded._signals)
