"""How well the discord detectors place anomalies: `python -m tests.benchmarks.discords`."""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import picket_host
from picket_host.errors import need
from picket_host.study.evaluation.measures import Answer, Detection, Truth, measure
from picket_host.study.whole import fuzzy
from picket_ref.detectors.fuzzy import ENCODINGS
from tests.benchmarks import cycles
from tests.data import FOLDER

TOLERANCE = 50  # rows
_WORDS = range(2, 11)
_METHODS: dict[str, dict[str, Any]] = {
    "fuzzy": {"detector": "fuzzy"},
    "fuzzy --whole": {"detector": "fuzzy", "whole": True},
    "hotsax": {"detector": "hotsax"},
    "grammar": {"detector": "grammar"},
}


class Series(NamedTuple):
    name: str
    values: NDArray[np.float64]
    regions: list[tuple[int, int]]


class Mark(NamedTuple):
    hit: bool
    r: float


def labelled_series(data: Path) -> Iterator[Series]:
    """Each lead of each file in `discords`."""
    for file, labels in pd.read_csv(data / "discords/labels.csv").groupby("file", sort=False):
        values = picket_host.read(data / "discords" / str(file)).read()
        for lead, column in enumerate(values.T, 1):
            name = Path(str(file)).stem + (f" lead {lead}" if values.shape[1] > 1 else "")
            yield Series(name, column, list(zip(labels.start, labels.end)))


def mark(peaks: Sequence[int], regions: list[tuple[int, int]]) -> Mark:
    """Whether the first peak is on a region, and R for as many peaks as there are regions."""
    events = [Detection(0, peak, peak, peak) for peak in peaks[: len(regions)]]
    truth = Truth(max([*peaks, regions[-1][1]]) + 1, regions, early=TOLERANCE, late=TOLERANCE)
    raised = np.isin(np.arange(truth.rows), peaks)
    r = measure(Answer([1.0 * raised], [raised], events), [truth])["r"]
    return Mark(any(a <= peak <= b for peak in peaks[:1] for a, b in truth.windows), 100 * r)


def by_default(series: Series, **method: Any) -> Mark:
    top = picket_host.detect(series.values, **method).top(len(series.regions))
    return mark([event.peak for event in top], series.regions)


def searched(series: Series, encoding: str, spacing: bool) -> Mark:
    """The paper's way of reporting: the best over peak distance and word length, by the labels."""
    marks = []
    for distance, word in product(fuzzy.DISTANCES, _WORDS):
        scores = fuzzy.score(
            series.values[:, None], encoding=encoding, distance=distance, word=word, spacing=spacing
        )
        peaks = np.flatnonzero(scores)
        marks.append(mark(peaks[np.argsort(-scores[peaks])].tolist(), series.regions))
    return max(marks)


def premature_beats(data: Path, **options: Any) -> tuple[int, int, int, int]:
    """On record 100: beats in the top 50 events, beats, alarm events, and those on no beat."""
    notes = need("wfdb", extra="formats").rdann(str(data / "mitdb/100"), "atr")
    beats = notes.sample[np.isin(notes.symbol, ["A", "V"])]
    result = picket_host.detect(picket_host.read(data / "mitdb/100.hea", **options), "fuzzy")
    top = np.array([event.peak for event in result.top(50)])
    found = (abs(top[:, None] - beats).min(axis=0) <= TOLERANCE).sum()
    stray = sum(abs(beats - event.peak).min() > TOLERANCE for event in result.events)
    return int(found), len(beats), len(result.events), int(stray)


def _print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def _print_marks(title: str, every: list[Series], columns: dict[str, list[Mark]]) -> None:
    rows = [
        [series.name, *(f"{m[i].r:.0f}" if m[i].hit else "miss" for m in columns.values())]
        for i, series in enumerate(every)
    ]
    rows.append(["hits", *(str(sum(m.hit for m in marks)) for marks in columns.values())])
    rows.append(["mean R", *(f"{np.mean([m.r for m in ms]):.0f}" for ms in columns.values())])
    _print_table(title, ["series", *columns], rows)


def ucr(data: Path) -> tuple[int, int]:
    """Wu and Keogh's rule: the best peak after the training part is within 100 rows."""
    index = pd.read_csv(data / "benchmarks/ucr/index.csv")
    hits = 0
    for file, first, region in index.itertuples(index=False):
        start, end = map(int, region.split("-"))
        top = picket_host.detect(np.load(data / "benchmarks/ucr" / file), "fuzzy").top(1000)
        peak = next((event.peak for event in top if event.peak >= first), -1000)
        hits += start - 100 <= peak <= end + 100
    return hits, len(index)


def _near(row: int, case: cycles.Case) -> bool:
    return -case.period <= row - case.start <= 2 * case.period


def _print_generated(seed: int, short: bool) -> None:
    cases = list(cycles.generate(seed, short))
    rows = []
    for name, method in _METHODS.items():
        hits = dict.fromkeys((*cycles.PERIODS, *cycles.FAULTS), 0)
        for case in cases:
            top = picket_host.detect(case.values, **method).top(1)
            if top and _near(top[0].peak, case):
                hits[case.period] += 1
                hits[case.fault] += 1
        rows.append([name, sum(hits.values()) // 2, *hits.values()])
    header = ["method", "all", *(f"period {period}" for period in cycles.PERIODS), *cycles.FAULTS]
    title = f"{len(cases)} {'short' if short else 'long'} generated records: top events that hit"
    _print_table(title, header, rows)


def _print_reasons(seed: int) -> None:
    cases = [case for case in cycles.generate(seed) if case.period in (50, 300)]
    rows = []
    for encoding in ENCODINGS:
        reasons: dict[str, Counter[str]] = {fault: Counter() for fault in cycles.FAULTS}
        for case in cases:
            found = picket_host.detect(case.values, "fuzzy", settings={"encoding": encoding})
            said = [event.reason or "" for event in found.events if _near(event.peak, case)]
            reasons[case.fault].update(reason.split()[-1] for reason in said[:1])
        rows.append([encoding, *map(dict, reasons.values())])
    _print_table("What the alarm says, of 8", ["encoding", *cycles.FAULTS], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=FOLDER)
    data = parser.parse_args().data
    if not (data / "discords").is_dir():
        parser.error(f"{data} has no discords folder; name the recordings' folder with --data")
    every = list(labelled_series(data))

    for name in ("fuzzy", "fuzzy --whole"):
        columns = {
            encoding: [
                by_default(series, **_METHODS[name], settings={"encoding": encoding})
                for series in every
            ]
            for encoding in ENCODINGS
        }
        _print_marks(f"R of {name}, defaults", every, columns)
    for spacing in (True, False):
        columns = {e: [searched(series, e, spacing) for series in every] for e in ENCODINGS}
        _print_marks(f"R of fuzzy --whole, searched per series, spacing {spacing}", every, columns)
    columns = {n: [by_default(s, **_METHODS[n]) for s in every] for n in ("hotsax", "grammar")}
    _print_marks("R of the other searches, defaults", every, columns)
    print("\nfuzzy on UCR: {} of {}".format(*ucr(data)))
    for short in (False, True):
        _print_generated(2, short)
    _print_reasons(2)
    noise = np.random.default_rng(0).normal(size=50_000)
    alarms = len(picket_host.detect(noise, "fuzzy").events)
    print(f"\nfuzzy on {len(noise):,} samples of generated white noise: {alarms} alarm events")

    leads: dict[str, dict[str, Any]] = {
        "both": {},
        "MLII": {"columns": ["MLII"]},
        "V5": {"columns": ["V5"]},
    }
    _print_table(
        "fuzzy on MIT-BIH record 100, defaults",
        ["leads", "in the top 50", "premature beats", "alarm events", "on no premature beat"],
        [[name, *premature_beats(data, **options)] for name, options in leads.items()],
    )


if __name__ == "__main__":
    main()
