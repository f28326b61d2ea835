"""IPCA against its paper, and what each remedy does: `python -m tests.benchmarks.ipca`."""

import argparse
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import subspace_angles

import picket_host
from picket.detectors.ipca import IPCA
from picket.detectors.subspace import MEAN
from picket_host.output import table
from picket_host.plan import catalog, config, planner
from picket_host.readers import labels
from picket_host.recording import Recording
from picket_host.run.results import Result
from picket_host.study import detection
from picket_host.study.evaluation import ranking
from picket_ref.base import Decision
from picket_ref.detectors import ipca as reference
from tests.data import FOLDER

PAPER = Path(__file__).parents[2] / "examples/mms-dayside.toml"
_QUICK_CROSSING = np.array(["2021-02-13T11:43", "2021-02-13T11:44:30"], "datetime64[ns]")


def dayside(data: Path) -> list[Recording]:
    """The intervals in the paper's order: by date, but for two."""
    files = sorted((data / "mms").glob("*.feather"))
    files[3], files[4] = files[4], files[3]
    return [picket_host.read(file, columns=config.load(PAPER).input.columns) for file in files]


def regions_hit(result: Result, regions: ranking.Regions) -> int:
    pairs = zip(result.alarms, regions)
    return sum(bool(alarms[a : b + 1].any()) for alarms, spans in pairs for a, b in spans)


def angles(settings: dict[str, Any], intervals: Iterable[Any]) -> Iterator[float]:
    """The greatest angle between the board's subspace and the reference's after each update."""
    board = model = None
    for samples in intervals:
        n = samples.shape[1]
        board, model = board or IPCA(n, **settings), model or reference.IPCA(n, **settings)
        board.new_interval()
        model.new_interval()
        for x in samples:
            before = model.subspace.components
            board.update(array("i", x.tolist()))
            model.update(x.astype(float), Decision(board.alarm, board.mode))
            ours = model.subspace.components
            if ours is not before and ours.any():
                at = board._table[MEAN] + 3 * n
                theirs = np.array(board.arrays[0][at : at + ours.size]).reshape(ours.shape)
                yield float(np.degrees(subspace_angles(theirs.T, ours.T).max()))


def _variants() -> dict[str, tuple[config.Config, bool]]:
    """Each config, and whether it runs in float64."""
    paper = config.load(PAPER)
    flow = replace(paper.groups[2], columns=("Vx", "Vy", "Vz"), min=None, max=None)

    def changed(**settings: Any) -> config.Config:
        return replace(paper, detectors=[paper.detectors[0] | settings])

    return {
        "the paper, float64": (paper, True),
        "the paper": (paper, False),
        "steps = 0": (changed(steps=0), False),
        "Vy and Vz scaled, float64": (replace(paper, groups=[*paper.groups[:2], flow]), True),
        "forget = 0.5": (changed(forget=0.5), False),
        "short_window = 25": (changed(short_window=25), False),
        "all the defaults": (replace(paper, detectors=[{"name": "ipca"}]), False),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=FOLDER)
    data = parser.parse_args().data
    recordings = dayside(data)
    regions = labels.read(data / "mms/labels.csv", recordings)
    times = np.concatenate([np.asarray(recording.times()) for recording in recordings])
    crossing = (times >= _QUICK_CROSSING[0]) & (times <= _QUICK_CROSSING[1])
    rows = []
    for name, (settings, floating) in _variants().items():
        result = detection.detect(settings, recordings, floating=floating)
        scores = result.trace.scores
        found = [ranking.found_in_top(result.placed, regions, k) for k in (25, 50)]
        flagged = f"{(scores >= 256).mean():.2%}"
        peak = int(scores[crossing].max())
        rows.append([name, regions_hit(result, regions), flagged, len(result.events), *found, peak])
    header = ["settings", "regions", "flagged", "events", "top 25", "top 50", "crossing's score"]
    print(table(header, rows))

    paper = config.load(PAPER)
    inputs = planner.contexts(paper, recordings)[0].inputs()
    turns = list(angles(catalog.own_settings(paper.detectors[0]), inputs))
    print(f"\n{len(turns)} fits; the board's subspace is within {max(turns):.5f}° of float64's")
    noise = np.random.default_rng(0).normal(0, 4096, (100, 30, 38)).astype(int)
    turns = [next(angles({"steps": 0}, [x])) for x in noise]
    print(f"white noise, 100 fits: median {np.median(turns):.3f}°, worst {max(turns):.3f}°")


if __name__ == "__main__":
    main()
