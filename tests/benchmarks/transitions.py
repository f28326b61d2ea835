"""Delay and false alarms at MMS boundary crossings, for causal and retrospective methods.

    python -m tests.benchmarks.transitions [--data FOLDER] [--only NAME...] [--board NAME]
    python -m tests.benchmarks.transitions --speed

The input is the ion spectrum. The models of causal methods are trained on the other ten days.
`--board` replays the causal methods there, with the three checks; without it the same firmware runs
on the host.
"""

import argparse
import importlib
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from picket_host import readers
from picket_host.board import Board, open_board
from picket_host.plan import config
from picket_host.recording import Recording
from picket_host.run import replay
from picket_host.run.results import Result
from picket_host.study import detection, training
from picket_host.study.evaluation.curves import local_peaks
from tests.data import FOLDER

# As Ekelund et al. name them, to the minute. The last is a crossing in and out again by 11:44.
CROSSINGS = {"2018-01-12": ("03:22", "05:40"), "2021-02-13": ("11:19", "11:39", "11:43")}
CAUSAL = ("hmm", "difference", "mprofile", "rulsif")
RETROSPECTIVE = ("hmm", "hdp-hmm", "difference", "mprofile", "rulsif", "hotsax", "grammar")
EARLY_S, LATE_S = 60, 300
MERGE_GAP = 13
CONFIG = Path(__file__).parents[2] / "examples/mms-regions.toml"

# The paper's Table 1 (bow shock), with sizes turned from its 2 s cadence to 4.5 s.
_COUNTS: dict[str, Any] = {"transform": "anscombe", "size": 53}
TABLE_1: dict[str, dict[str, Any]] = {
    "hmm": _COUNTS | {"states": 2, "components": 10, "blur": 2.2},
    "hdp-hmm": _COUNTS | {"states": 2, "components": 5, "bins": 10, "blur": 2.2},
    "difference": _COUNTS | {"filter": "maximum", "bins": 10},
    "mprofile": _COUNTS | {"window": 44, "noise": 0.6, "components": 10, "bins": 10},
    "rulsif": _COUNTS | {"window": 9, "size": 13},
    "hotsax": _COUNTS | {"window": 22, "filter": "maximum", "components": 5},
}


class Outcome(NamedTuple):
    crossings_s: list[float]
    alarms_s: list[float]
    peaks: list[tuple[float, float]]  # score and time, at any level
    hours: float


def match(alarms_s: list[float], crossings_s: list[float]) -> tuple[list[float | None], int]:
    """Each crossing's delay, and the number of alarms that are in no crossing's window.

    An alarm counts for one crossing only: the latest whose window it is in.
    """
    delays: list[float | None] = [None] * len(crossings_s)
    others = 0
    for alarm in sorted(alarms_s):
        near = [i for i, at in enumerate(crossings_s) if -EARLY_S <= alarm - at <= LATE_S]
        if not near:
            others += 1
        elif delays[near[-1]] is None:
            delays[near[-1]] = alarm - crossings_s[near[-1]]
    return delays, others


def judge(result: Result, day: str) -> Outcome:
    """A causal alarm counts when it is raised; a retrospective one, at its event's peak."""
    times = result.recordings[0].times()
    assert times is not None
    seconds = (times - np.datetime64(day)) / np.timedelta64(1, "s")
    if result.arithmetic == "whole":
        rows = np.array([event.peak for event in result.events], int)
    else:
        rows = np.flatnonzero(result.alarms[0])
        rows = rows[np.diff(rows, prepend=-MERGE_GAP - 1) > MERGE_GAP]
    crossings = [3600.0 * int(at[:2]) + 60 * int(at[3:]) for at in CROSSINGS[day]]
    scores = result.scores[0]
    peaks = [(scores[row], seconds[row]) for row in local_peaks(scores, 2 * MERGE_GAP)]
    return Outcome(crossings, seconds[rows].tolist(), peaks, np.ptp(seconds) / 3600)


def totals(outcomes: list[Outcome], level: float | None = None) -> tuple[list[float | None], int]:
    """`match` over all days: for the alarms, or else for the peaks that reach `level`."""
    delays, others = [], 0
    for day in outcomes:
        times = day.alarms_s if level is None else [at for top, at in day.peaks if top >= level]
        found, count = match(times, day.crossings_s)
        delays += found
        others += count
    return delays, others


def found_at_best_level(outcomes: list[Outcome]) -> int:
    """The crossings found at the lowest alarm level that gives at most one other peak an hour."""
    found = 0
    for level in sorted({top for day in outcomes for top, _ in day.peaks}, reverse=True):
        delays, others = totals(outcomes, level)
        if others > sum(day.hours for day in outcomes):
            break
        found = sum(delay is not None for delay in delays)
    return found


def causal(
    untrained: config.Config, days: dict[str, Recording], board: Board | None = None
) -> Iterator[Outcome]:
    for day in CROSSINGS:
        trained = training.train(untrained, [days[other] for other in days if other != day])
        if board:
            result = replay.replay(trained, [days[day]], board)
            if not result.passed:
                raise SystemExit(f"a check failed on {day}: {result.checks}")
        else:
            result = detection.detect(trained, [days[day]])
        yield judge(result, day)


def retrospective(name: str, days: dict[str, Recording], **settings: Any) -> Iterator[Outcome]:
    method = config.from_table({"detector": {"name": name, **settings}})
    for day in CROSSINGS:
        yield judge(detection.detect(method, [days[day]], whole=True), day)


def read_days(folder: Path, options: readers.ReadOptions) -> dict[str, Recording]:
    return {path.stem: readers.read(path, options) for path in sorted(folder.glob("*.feather"))}


def print_row(name: str, form: str, days: Iterator[Outcome]) -> None:
    outcomes = list(days)
    delays, others = totals(outcomes)
    cells = ["missed" if delay is None else f"{delay:.0f}" for delay in delays]
    cells.append(f"{others} ({others / sum(day.hours for day in outcomes):.1f})")
    print(
        f"| `{name}` | {form} | {' | '.join(cells)} | {found_at_best_level(outcomes)} |", flush=True
    )


def print_speed() -> None:
    """Six hours at 2 s of 31 generated count channels, with no channel dropped or projected."""
    counts = np.random.default_rng(0).poisson(20, (10_800, 31)).astype(float)
    cases: list[tuple[str, dict[str, Any]]] = [
        ("mprofile", {"window": 100, "components": 0}),
        ("mprofile", {"window": 100}),
        ("rulsif", {"window": 20}),
        ("rulsif", {"window": 60, "packing": 5}),
        ("hmm", {}),
        ("hdp_hmm", {"draws": 1000}),
    ]
    for name, settings in cases:
        score = importlib.import_module(f"picket_host.study.whole.{name}").score
        start = time.process_time()
        score(counts, transform="anscombe", **settings)
        print(f"{name} {settings}: {time.process_time() - start:.1f} s of processor time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=FOLDER / "mms")
    parser.add_argument("--only", nargs="+", choices=RETROSPECTIVE, default=RETROSPECTIVE)
    parser.add_argument("--board", help="replay the causal methods on this board")
    parser.add_argument("--speed", action="store_true", help="time the host's methods instead")
    args = parser.parse_args()
    if args.speed:
        return print_speed()
    spectrum = config.load(CONFIG)
    days = read_days(args.data, spectrum.input)
    if missing := CROSSINGS.keys() - days.keys():
        parser.error(f"{args.data} has no {min(missing)}.feather: give the MMS folder as --data")
    heads = [f"{at} (s)" for times in CROSSINGS.values() for at in times]
    print("| method | form |", " | ".join(heads), "| other alarms (an hour) | best level |")
    print("|---" * (len(heads) + 4) + "|")
    with open_board(args.board) if args.board else nullcontext() as board:
        for name in args.only:
            if name in CAUSAL:
                method = replace(spectrum, detectors=[{"name": name}])
                print_row(name, "causal", causal(method, days, board))
            if name == "hmm":
                everything = read_days(args.data, readers.ReadOptions())
                bare = config.from_table({"detector": name})
                print_row(name, "causal, all 38 channels", causal(bare, everything, board))
            print_row(name, "retrospective", retrospective(name, days))
            if name in TABLE_1:
                print_row(
                    name, "retrospective, Table 1", retrospective(name, days, **TABLE_1[name])
                )


if __name__ == "__main__":
    main()
