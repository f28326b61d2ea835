"""How well the default finds labelled regions, and how much of that is owed to its settings.

Run as `python -m tests.benchmarks.generalise [DATA]`. All scores come from the firmware, on the
emulated `unix` board.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket_host import readers
from picket_host.board import Board, open_board
from picket_host.plan import config, planner
from picket_host.plan.config import Config
from picket_host.readers import labels
from picket_host.recording import Recording
from picket_host.run import detect
from picket_host.run.results import Result
from picket_host.study.evaluation.ranking import (
    Peak,
    Region,
    found_in_top,
    found_per_file,
    regions_hit,
)
from tests.benchmarks import magnetotail
from tests.data import FOLDER

ROOT = Path(__file__).parents[2]
AUTO = ROOT / "examples" / "mms-auto.toml"
CONTRAST = Config(version=1)  # guesses spectra, as no config does
FILES = {
    "dayside": ("mms", "*.feather"),
    "skab": ("skab", "*-*.csv"),
    "smap-msl": ("smap-msl/test", "*.npy"),
    "nab": ("nab", "*_*.csv"),
}
WINDOWS = (64, 128, 256)
LEVELS = {"jump": (3, 4, 6), "swing": (3.5, 4.5, 6), "drift": (0.5, 0.7, 1)}


@dataclass(frozen=True)
class LabelledSet:
    config: Config
    recordings: list[Recording]
    regions: list[list[Region]]
    pooled: bool  # one run over all files, ranked together; or else a run and a ranking a file

    def run(self, board: Board, detectors: Sequence[dict[str, Any]] = ()) -> list[Result]:
        chosen = replace(self.config, detectors=list(detectors))
        results = []
        for files in [self.recordings] if self.pooled else [[r] for r in self.recordings]:
            made = planner.make(chosen, files)
            results.append(detect._detect_on(board.start(made.monitor), chosen, files, made, False))
        return results

    def found(self, scores: Sequence[NDArray[Any]]) -> list[int]:
        if self.pooled:
            return [found_in_top(scores, self.regions, k) for k in (25, 50)]
        return [found_per_file(scores, self.regions)]

    def total(self) -> int:
        return sum(map(len, self.regions))


def load(data: Path, name: str) -> LabelledSet:
    folder, pattern = FILES[name]
    settings = config.load(AUTO) if name == "dayside" else CONTRAST
    options = readers.ReadOptions(columns=(0,)) if name == "smap-msl" else settings.input
    recordings = [readers.read(path, options) for path in sorted((data / folder).glob(pattern))]
    regions = labels.read(data / folder / "labels.csv", recordings)
    return LabelledSet(settings, recordings, regions, name == "dayside")


def in_top_events(result: Result, regions: Sequence[Sequence[Region]], k: int) -> int:
    return regions_hit([Peak(e.file_index, e.peak, e.score) for e in result.top(k)], regions)


def recording_of(values: NDArray[np.float64]) -> Recording:
    return readers.from_data(dict(zip(magnetotail.CHANNELS, values.T, strict=True)))


def variants(days: LabelledSet) -> Iterator[tuple[str, LabelledSet]]:
    """The dayside set with other units, offsets and orders."""
    for name, columns, gain, offset in (
        ("as recorded", slice(0), 1, 0),
        ("spectrum times 1e-6", slice(0, 32), 1e-6, 0),
        ("field in tesla", slice(32, 35), 1e-9, 0),
        ("velocity in m/s", slice(35, 38), 1e3, 0),
        ("field plus 30,000 nT", slice(32, 35), 1, 3e4),
        ("velocity plus 500 km/s", slice(35, 38), 1, 500),
    ):
        values = [recording.read().copy() for recording in days.recordings]
        for day in values:
            day[:, columns] = day[:, columns] * gain + offset
        yield name, replace(days, recordings=[recording_of(day) for day in values])
    count = len(days.recordings)
    orders = {"days reversed": list(range(count))[::-1]}
    for seed in range(6):
        orders[f"days shuffled, seed {seed}"] = (
            np.random.default_rng(seed).permutation(count).tolist()
        )
    for name, order in orders.items():
        recordings, regions = [days.recordings[i] for i in order], [days.regions[i] for i in order]
        yield name, replace(days, recordings=recordings, regions=regions)
    yield "no config", replace(days, config=Config())


def print_defaults(board: Board, sets: dict[str, LabelledSet]) -> None:
    print("Default settings\nset       regions  found     events  alarms")
    for name, labelled in sets.items():
        results = labelled.run(board)
        scores = [file for result in results for file in result.scores]
        found = ", ".join(map(str, labelled.found(scores)))
        events = sum(len(result.events) for result in results)
        share = np.mean(np.concatenate(scores) >= 256)
        print(f"{name:9} {labelled.total():7}  {found:8} {events:7} {share:7.2%}")


def print_invariance(board: Board, days: LabelledSet) -> None:
    print("\nDayside regions in the top 25 and 50\nchange                   events   peaks")
    for name, changed in variants(days):
        (result,) = changed.run(board)
        events = [in_top_events(result, changed.regions, k) for k in (25, 50)]
        print(f"{name:24} {events!s:8} {changed.found(result.scores)}")


def print_left_out(board: Board, sets: dict[str, LabelledSet]) -> None:
    """Choose the best of a grid on three sets, and count on the fourth."""
    # A score is the greatest of three independent views, so nine runs give 27 combinations.
    views = [(view, level) for view, levels in LEVELS.items() for level in levels]
    found: dict[str, list[list[int]]] = {name: [] for name in sets}
    for window, (name, labelled) in product(WINDOWS, sets.items()):
        off = {"name": "contrast", "window": window} | dict.fromkeys(LEVELS, 0)
        results = labelled.run(board, [off | {view: level} for view, level in views])
        files = [words >> 8 for result in results for words in result.per_file(result.trace.words)]
        for levels in product(*LEVELS.values()):
            columns = [views.index(pair) for pair in zip(LEVELS, levels, strict=True)]
            found[name].append(labelled.found([file[:, columns].max(axis=1) for file in files]))

    grid = list(product(WINDOWS, *LEVELS.values()))
    shares = {name: np.mean(found[name], axis=1) / sets[name].total() for name in sets}
    print(f"\nLeft out in turn: {len(grid)} settings of window, {', '.join(LEVELS)}")
    print("left out  found (mean of ties)  median of the grid  chosen on the others")
    for name in sets:
        merit = np.sum([share for other, share in shares.items() if other != name], axis=0)
        best = np.flatnonzero(np.isclose(merit, merit.max()))
        mean = np.array(found[name])[best].mean(axis=0).round(1).tolist()
        median = np.median(found[name], axis=0).tolist()
        print(f"{name:9} {mean!s:21} {median!s:19} {[grid[i] for i in best]}")


def print_magnetotail(board: Board) -> None:
    passes = [magnetotail.generate(seed) for seed in range(100, 120)]  # not used for any choice
    recordings, regions = [recording_of(x) for x, _ in passes], [spans for _, spans in passes]
    print(
        "\nGenerated magnetotail passes, 2 regions each\nconfig     regions  top 2  top 5  events"
    )
    for name, settings in (("mms-auto", config.load(AUTO)), ("no config", Config())):
        tail = LabelledSet(settings, recordings, regions, False)
        results = tail.run(board)
        top = [
            sum(in_top_events(r, [spans], k) for r, spans in zip(results, regions, strict=True))
            for k in (2, 5)
        ]
        events = sum(len(result.events) for result in results)
        print(f"{name:10} {tail.total():7} {top[0]:6} {top[1]:6} {events:7}")


def print_noise(board: Board) -> None:
    print("\nGenerated white noise: false events, and planted faults that alarm out of 20")
    print("channels   events/50,000  spike 6σ  spike 10σ  step 3σ")
    rng = np.random.default_rng(0)
    for channels in (1, 8, 64):
        noise = [rng.normal(size=(50_000, channels))]
        for size, end in [(6, 701), (10, 701), (3, None)] * 20:
            noise.append(rng.normal(size=(730, channels)))
            noise[-1][700:end, 0] += size
        runs = LabelledSet(CONTRAST, [readers.from_data(x) for x in noise], [], False).run(board)
        quiet, *planted = runs
        hits = np.reshape([result.alarms[0][700:].any() for result in planted], (20, 3)).sum(axis=0)
        print(f"{channels:8} {len(quiet.events):15} {hits[0]:9} {hits[1]:10} {hits[2]:8}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=FOLDER)
    data = parser.parse_args().data
    sets = {name: load(data, name) for name in FILES}
    with open_board("unix") as board:
        print_defaults(board, sets)
        print_invariance(board, sets["dayside"])
        print_left_out(board, sets)
        print_magnetotail(board)
        print_noise(board)


if __name__ == "__main__":
    main()
