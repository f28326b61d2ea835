"""How well a detector monitors: the events that a user would get, by each public set's own rule.

Run as `python -m tests.benchmarks.monitoring`. It prints the table of docs/choosing.md.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

import picket_host
from picket_host.output import note
from tests.benchmarks import troubles
from tests.benchmarks.troubles import Rows, Trouble, touches
from tests.data import FOLDER

# Sources that played no part in the design, by how their files' names begin.
HELD_OUT = {
    "nab": ("ambient", "elb", "nyc", "rds", "rogue"),
    "smap-msl": ("F-", "G-", "S-"),
    "ucr": ("CHARIS", "gaitHunt", "qtdbSel", "sel840"),
}
PUBLISHED = {
    "NAB score": "74.9 ARTime, 70 HTM",
    "SMAP/MSL F1": "0.84 Telemanom",
    "UCR, top 1": "92.5% KDD Cup 2021",
}
_BLOCK = 200
_NOISES = ("Gaussian", "AR(0.95)", "Laplace", "t(3)")


class Found(NamedTuple):
    alarms: NDArray[np.bool_]
    events: list[Rows]
    peaks: Callable[[], list[int]]  # best first


class Series(NamedTuple):
    values: NDArray[Any]
    first: int  # row that is judged
    regions: list[Rows]


Method = Callable[..., Found]


def detector(name: str | None) -> Method:
    def run(data: Any, config: Any = None, learn: int = 0) -> Found:
        settings = {"learn": learn} if learn and name != "contrast" else None
        result = picket_host.detect(data, name, config=config, settings=settings)
        events = sorted((event.start, event.end) for event in result.events)
        return Found(result.alarms[0], events, lambda: [e.peak for e in result.top(1000)])

    return run


def no_skill(data: Any, config: Any = None, learn: int = 0) -> Found:
    """An alarm every 400 rows; for a ranking, the largest first differences."""
    values = picket_host.read(data).read()
    alarms = np.arange(len(values)) % 400 == 399
    steps = np.abs(np.diff(values[:, 0], prepend=values[0, 0]))
    events = [(row, row) for row in np.flatnonzero(alarms).tolist()]
    return Found(alarms, events, lambda: np.argsort(-steps, kind="stable").tolist())


def _regions(text: str) -> list[Rows]:
    pairs = (region.split("-") for region in text.split(";") if region)
    return [(int(start), int(end)) for start, end in pairs]


def _index(folder: Path) -> list[Any]:
    return list(pd.read_csv(folder / "index.csv", keep_default_na=False).itertuples())


def series(folder: Path) -> Iterator[tuple[bool, Series]]:
    """Each with whether it was held out."""
    for row in _index(folder):
        source = row.file.removeprefix("DISTORTED").removeprefix("NOISE")
        held = source.startswith(HELD_OUT.get(folder.name, ()))
        yield held, Series(np.load(folder / row.file), row.judged_from, _regions(row.regions))


def given_troubles(folder: Path) -> dict[str, Trouble]:
    return {
        row.file: Trouble(
            folder / row.file,
            _regions(row.must_alarm),
            _regions(row.may_alarm),
            row.max_false_events,
            json.loads(row.group or "null"),
        )
        for row in _index(folder)
    }


def _worth(position: float) -> float:
    """NAB's scaled sigmoid of a place relative to a window's end."""
    return float(2 * expit(-5 * position) - 1) if position <= 3 else -1.0


def nab(one: Series, found: Found) -> list[float]:
    """Points above those of silence, and the most there are, by Lavin and Ahmad's standard profile.

    An event counts once, at its first alarm.
    """
    starts = [start + int(found.alarms[start:].argmax()) for start, _ in found.events]
    windows = [window for window in one.regions if window[1] >= one.first]
    points, seen = 0.0, set()
    for row in (row for row in starts if row >= one.first):
        start, end = max((window for window in windows if window[0] <= row), default=(-1, -1))
        if row > end:
            points += 0.11 * (_worth((row - end) / (end - start)) if end >= 0 else -1)
        elif start not in seen:
            seen.add(start)
            points += 1 + _worth((row - end - 1) / (end - start + 1)) / _worth(-1)
    return [points, 2 * len(windows)]


def smap_msl(one: Series, found: Found) -> list[float]:
    """By Hundman et al.'s rule: regions found, regions, false events, normal rows in events, and
    normal rows.
    """
    events = [event for event in found.events if event[1] >= one.first]
    normal, inside = np.arange(len(one.values)) >= one.first, np.zeros(len(one.values), bool)
    for start, end in one.regions:
        normal[start : end + 1] = False
    for start, end in events:
        inside[start : end + 1] = True
    hits = sum(touches(region, events) for region in one.regions)
    false = sum(not touches(event, one.regions) for event in events)
    return [hits, len(one.regions), false, (normal & inside).sum(), normal.sum()]


def ucr(one: Series, found: Found) -> list[float]:
    """By Wu and Keogh's rule: the best peak after the training part is within 100 rows."""
    best = next((row for row in found.peaks() if row >= one.first), -1000)
    return [touches((best - 100, best + 100), one.regions), 1]


def public_sets(method: Method, data: Path) -> dict[str, str]:
    sums: dict[Any, Any] = {}
    for name, rule in (("nab", nab), ("smap-msl", smap_msl), ("ucr", ucr)):
        for held, one in series(data / name):
            counts = np.array(rule(one, method(one.values)), float)
            for part in ("", " (held out)")[: 1 + held]:
                sums[name, part] = sums.get((name, part), 0) + counts
    figures = {}
    for part in ("", " (held out)"):
        hits, regions, false, inside, normal = sums["smap-msl", part]
        figures[f"NAB score{part}"] = f"{100 * np.divide(*sums['nab', part]):.1f}"
        figures[f"SMAP/MSL F1{part}"] = f"{2 * hits / (hits + regions + false):.2f}"
        if not part:
            figures["SMAP/MSL false events"] = f"{false:.0f}"
            figures["SMAP/MSL normal rows in events"] = f"{inside / normal:.1%}"
        figures[f"UCR, top 1{part}"] = f"{np.divide(*sums['ucr', part]):.0%}"
    return figures


def vibration(method: Method, data: Path) -> dict[str, str]:
    shares = []
    for _, one in series(data / "vibration"):
        blocks = method(one.values, learn=one.first).alarms.reshape(-1, _BLOCK).any(axis=1)
        _, healthy, faulty = np.split(blocks, [one.first // _BLOCK, one.regions[0][0] // _BLOCK])
        shares.append((faulty.mean(), healthy.mean()))
    return {
        "vibration: faulty, healthy blocks flagged": "{:.1%}, {:.1%}".format(*np.mean(shares, 0))
    }


def all_troubles(method: Method, data: Path) -> dict[str, str]:
    drawn = {
        f"{k} {seed}": troubles.make(k, seed) for k in troubles.KINDS for seed in range(100, 110)
    }
    figures = {}
    for title, cases in (("troubles", given_troubles(data / "troubles")), ("more troubles", drawn)):
        failed = [k for k, c in cases.items() if not c.passed_by(method(c.data, c.config).events)]
        note(f"{title} failed: {', '.join(failed[:20]) or 'none'}")
        figures[f"{title} passed, of {len(cases)}"] = str(len(cases) - len(failed))
    return figures


def false_events(method: Method, data: Path) -> dict[str, str]:
    """In 100,000 samples after the first 10,000, on 1, 8 and 64 channels."""
    figures = {}
    for kind in _NOISES:
        runs = (method(troubles.noise(kind, 110_000, width, 1000 + width)) for width in (1, 8, 64))
        counts = (sum(start >= 10_000 for start, _ in found.events) for found in runs)
        figures[f"false events, {kind} noise"] = ", ".join(map(str, counts))
    return figures


def main() -> None:
    methods = {
        "envelope": detector("envelope"),
        "contrast": detector("contrast"),
        "no skill": no_skill,
    }
    parts = {part.__name__: part for part in (all_troubles, vibration, false_events, public_sets)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=FOLDER)
    parser.add_argument("--method", action="append", choices=list(methods), help="only this one")
    parser.add_argument("--part", action="append", choices=list(parts), help="only this one")
    args = parser.parse_args()
    if not (args.data / "benchmarks").is_dir():
        parser.error(f"there is no {args.data / 'benchmarks'}: name its parent with --data")
    names = args.method or list(methods)
    print(f"| | {' | '.join(names)} | best published |\n|---|{'--:|' * len(names)}---|")
    for part in args.part or parts:
        columns = [parts[part](methods[name], args.data / "benchmarks") for name in names]
        for row in columns[0]:
            cells = [row, *(column[row] for column in columns), PUBLISHED.get(row, "")]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
