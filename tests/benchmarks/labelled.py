"""The labelled sets of the quality benchmark, each with the measure that suits it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import picket_host
from picket_host.errors import need
from picket_host.readers import labels
from picket_host.recording import Recording
from picket_host.study.evaluation.ranking import (
    Regions,
    Scores,
    found_in_top,
    found_per_file,
    regions_hit,
    top_peaks,
)
from tests.benchmarks.discords import TOLERANCE, labelled_series

_GENERATED_FILES = 10


class Labelled(NamedTuple):
    recordings: list[Recording]
    regions: Regions
    found: Callable[[Scores, Regions], int] = found_per_file
    separately: bool = True


def _folder(folder: Path, pattern: str, **options: object) -> Labelled:
    paths = [path for path in sorted(folder.glob(pattern)) if path.name != "labels.csv"]
    recordings = [picket_host.read(path, name=path.name, **options) for path in paths]
    return Labelled(recordings, labels.read(folder / "labels.csv", recordings))


def _mms(data: Path) -> Labelled:
    days = _folder(data / "mms", "*.feather")
    return days._replace(found=partial(found_in_top, k=50), separately=False)


def _discords(data: Path) -> Labelled:
    def hits(scores: Scores, regions: Regions) -> int:
        return sum(
            regions_hit(top_peaks([values], 1, 1), [spans], TOLERANCE) > 0
            for values, spans in zip(scores, regions)
        )

    every = list(labelled_series(data))
    recordings = [picket_host.read(series.values, name=series.name) for series in every]
    return Labelled(recordings, [series.regions for series in every], hits)


def _mitdb(data: Path) -> Labelled:
    notes = need("wfdb", extra="formats").rdann(str(data / "mitdb/100"), "atr")
    beats = notes.sample[np.isin(notes.symbol, ["A", "V"])].tolist()
    return Labelled(
        [picket_host.read(data / "mitdb/100.hea")],
        [[(beat, beat) for beat in beats]],
        partial(found_in_top, k=50, tolerance=TOLERANCE),
    )


def _shifts(_: Path) -> Labelled:
    """Generated: one of three noisy channels moves by one deviation, and stays."""
    recordings, regions = [], []
    for seed in range(_GENERATED_FILES):
        rng = np.random.default_rng(seed)
        values, start = rng.normal(size=(3000, 3)), int(rng.integers(1000, 2800))
        values[start:, seed % 3] += (-1) ** seed
        recordings.append(picket_host.read(values, name=f"shift {seed}"))
        regions.append([(start, start + 50)])
    return Labelled(recordings, regions)


def _strays(_: Path) -> Labelled:
    """Generated: two channels scatter along a V, and one sample lies between its arms."""
    recordings, regions = [], []
    for seed in range(_GENERATED_FILES):
        rng = np.random.default_rng(seed)
        along, row = rng.uniform(-1, 1, 3000), int(rng.integers(1000, 2800))
        values = np.c_[along, abs(along)] + rng.normal(0, 0.02, (3000, 2))
        values[row] = 0, 0.8
        recordings.append(picket_host.read(values, name=f"stray {seed}"))
        regions.append([(row, row)])
    return Labelled(recordings, regions)


SETS: dict[str, Callable[[Path], Labelled]] = {
    "mms": _mms,
    "skab": lambda data: _folder(data / "skab", "*.csv"),
    "smap-msl": lambda data: _folder(data / "smap-msl/test", "*.npy", columns=[0]),
    "nab": lambda data: _folder(data / "nab", "*.csv"),
    "discords": _discords,
    "mitdb": _mitdb,
    "shifts": _shifts,
    "strays": _strays,
}
