"""Regions found by every method, with its defaults, on each labelled set, beside the baselines.

Run as `python -m tests.benchmarks.quality`.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket_host.errors import UsageError
from picket_host.output import note
from picket_host.plan import catalog
from picket_host.plan.config import Config
from picket_host.recording import Recording
from picket_host.study.evaluation import baselines, comparison
from tests.benchmarks.labelled import SETS, Labelled
from tests.data import FOLDER

BASELINES = ("HalfSpaceTrees", "scaled difference", "random")
_WHOLE = " --whole"
_LONGEST_WHOLE = 100_000  # rows; most whole-recording methods take time in their square


class Cell(NamedTuple):
    found: float | None = None
    events_per_1000: float | None = None


def methods() -> list[str]:
    whole = [name + _WHOLE for name in catalog.WHOLE_METHODS]
    return [*catalog.DETECTORS, *whole, *BASELINES]


def half_space_trees(recordings: Sequence[Recording], separately: bool) -> list[NDArray[Any]]:
    """River's detector after its MinMaxScaler, both with their defaults."""
    from river import anomaly, preprocessing

    scores: list[NDArray[Any]] = []
    for recording in recordings:
        if separately or not scores:
            model = preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(seed=0)
        scores.append(np.zeros(recording.rows))
        for row, values in enumerate(np.nan_to_num(recording.read()).tolist()):
            sample = dict(enumerate(values))
            scores[-1][row] = model.score_one(sample)
            model.learn_one(sample)
    return scores


def judge(method: str, labelled: Labelled) -> Cell:
    recordings, regions, found, separately = labelled
    if method == "random":
        runs = baselines.random_scores([recording.rows for recording in recordings])
        return Cell(round(float(np.mean([found(scores, regions) for scores in runs])), 1))
    if method == "scaled difference":
        return Cell(found([baselines.scaled_difference(r) for r in recordings], regions))
    if method == "HalfSpaceTrees":
        return Cell(found(half_space_trees(recordings, separately), regions))
    name, whole = method.removesuffix(_WHOLE), method.endswith(_WHOLE)
    if whole and max(recording.rows for recording in recordings) > _LONGEST_WHOLE:
        return Cell()
    config = Config(detectors=[{"name": name}])
    try:
        result = comparison.detect(config, recordings, separately=separately, whole=whole)
    except UsageError as error:
        note(f"{method} refused: {error}")
        return Cell()
    return Cell(found(result.placed, regions), round(1000 * len(result.events) / result.samples, 1))


def _print_table(title: str, header: Sequence[str], rows: dict[str, list[Any]]) -> None:
    print(f"\n| {title} | {' | '.join(header)} |\n|---|{'--:|' * len(header)}")
    for method, values in rows.items():
        if any(value is not None for value in values):
            print(f"| {method} | {' | '.join('-' if v is None else str(v) for v in values)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=FOLDER)
    parser.add_argument("--set", action="append", choices=list(SETS), help="only this set")
    parser.add_argument("--method", action="append", choices=methods(), help="only this method")
    args = parser.parse_args()
    if not args.data.is_dir():
        parser.error(f"there is no {args.data}: name the recordings' folder with --data")
    cells: dict[str, list[Cell]] = {method: [] for method in args.method or methods()}
    names = args.set or list(SETS)
    for name in names:
        labelled = SETS[name](args.data)
        for method, row in cells.items():
            row.append(judge(method, labelled))
            note(f"{name}: {method}: {row[-1].found} found, {row[-1].events_per_1000} events")
    _print_table("regions found", names, {m: [c.found for c in row] for m, row in cells.items()})
    rates = {m: [c.events_per_1000 for c in row] for m, row in cells.items()}
    _print_table("events per 1,000 samples", names, rates)


if __name__ == "__main__":
    main()
