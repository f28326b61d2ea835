"""Crossings found and other alarms on Cassini and MMS, for every transition method.

    python -m tests.benchmarks.transitions [--data FOLDER] [--only NAME...] [--board NAME]
    python -m tests.benchmarks.transitions --speed

Causal models are fitted to each Cassini file itself, and for MMS to the other ten days. `--board`
replays them there, with the three checks; without it the same firmware runs on the host.
"""

import argparse
import importlib
import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from picket_host import readers
from picket_host.board import Board, open_board
from picket_host.plan import config, overrides
from picket_host.recording import Recording
from picket_host.run import replay
from picket_host.run.results import Result
from picket_host.study import detection, training
from picket_host.study.evaluation.ranking import top_peaks
from tests.data import FOLDER

# As Ekelund et al. name them, to the minute. The last is a crossing in and out again by 11:44.
MMS = {"2018-01-12": ("03:22", "05:40"), "2021-02-13": ("11:19", "11:39", "11:43")}
CAUSAL = ("hmm", "difference", "mprofile", "rulsif")
METHODS = ("hmm", "hdp-hmm", "difference", "rulsif", "mprofile", "hotsax", "grammar")
WITHIN_S = 300
MERGE_GAP = 13
EXAMPLES = Path(__file__).parents[2] / "examples"


class Case(NamedTuple):
    recording: Recording
    crossings: list[np.datetime64]
    groups: list[config.Group]
    training: list[Recording]


class Outcome(NamedTuple):
    found: int
    others: int  # alarms
    ranked: int  # found by as many of the best peaks as there are crossings


def cassini(data: Path) -> list[Case]:
    """The magnetopause file, then the bow shock file."""
    labels = pd.read_csv(data / "cassini/labels.csv", parse_dates=["start"])
    return [
        Case(readers.read(data / "cassini" / str(file)), list(rows.start.to_numpy()), [], [])
        for file, rows in labels.groupby("file")
    ]


def mms(data: Path) -> list[Case]:
    """The ion spectrum of the two days that have named crossings."""
    spectrum = config.load(EXAMPLES / "mms-regions.toml")
    days = {p.stem: readers.read(p, spectrum.input) for p in sorted(data.glob("mms/*.feather"))}
    return [
        Case(
            days[day],
            [np.datetime64(f"{day}T{at}") for at in times],
            spectrum.groups,
            [days[other] for other in days if other != day],
        )
        for day, times in MMS.items()
    ]


def matched(alarms_s: Sequence[float], crossings_s: Sequence[float]) -> int:
    """How many crossings can each have an alarm of their own."""
    near = np.abs(np.subtract.outer(alarms_s, crossings_s)) <= WITHIN_S
    return int(near[linear_sum_assignment(near, maximize=True)].sum())


def judge(result: Result, case: Case) -> Outcome:
    """A causal alarm counts when it is raised; a retrospective one, at its event's peak."""
    times = case.recording.times()
    assert times is not None
    seconds, crossings = ((t - times[0]) / np.timedelta64(1, "s") for t in (times, case.crossings))
    if result.arithmetic == "whole":
        rows = np.array([event.peak for event in result.events], int)
    else:
        rows = np.flatnonzero(result.alarms[0])
        rows = rows[np.diff(rows, prepend=-MERGE_GAP - 1) > MERGE_GAP]
    best = [peak.row for peak in top_peaks(result.scores, len(crossings), 2 * MERGE_GAP)]
    found = matched(seconds[rows], crossings)
    return Outcome(found, len(rows) - found, matched(seconds[best], crossings))


def causal(name: str, case: Case, board: Board | None = None) -> Outcome:
    method = replace(config.from_table({"detector": name}), groups=case.groups)
    if case.training:
        method = training.train(method, case.training)
    if not board:
        return judge(detection.detect(method, [case.recording]), case)
    result = replay.replay(method, [case.recording], board)
    if not result.passed:
        raise SystemExit(f"a check failed on {case.recording.name}: {result.checks}")
    return judge(result, case)


def whole(name: str, case: Case, table_1: bool = False) -> Outcome:
    base = config.load(EXAMPLES / "cassini-table1.toml") if table_1 else config.from_table({})
    method = overrides.apply(base, [name])
    return judge(detection.detect(method, [case.recording], whole=True), case)


def _forms(name: str, cases: list[Case], board: Board | None) -> Iterator[tuple[str, list[Any]]]:
    if name in CAUSAL:
        yield "causal", [causal(name, case, board) for case in cases]
    yield "whole", [whole(name, case) for case in cases]
    if name != "grammar":
        yield "Table 1", [whole(name, case, table_1=True) for case in cases]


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
    parser.add_argument("--data", type=Path, default=FOLDER)
    parser.add_argument("--only", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--board", help="replay the causal methods on this board")
    parser.add_argument("--speed", action="store_true", help="time the host's methods instead")
    args = parser.parse_args()
    if args.speed:
        return print_speed()
    if not all((args.data / name).is_dir() for name in ("cassini", "mms")):
        parser.error(f"{args.data} lacks cassini or mms; name the recordings' folder with --data")
    cases = cassini(args.data) + mms(args.data)
    print("| method | form | magnetopause, 10 | bow shock, 1 | MMS, 5 |\n" + "|---" * 5 + "|")
    with open_board(args.board) if args.board else nullcontext() as board:
        for name in args.only:
            for form, outcomes in _forms(name, cases, board):
                columns = [*outcomes[:2], np.sum(outcomes[2:], axis=0)]
                cells = " | ".join("{}+{} ({})".format(*column) for column in columns)
                print(f"| `{name}` | {form} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
