"""Picket against float MicroPython, C and ulab; its targets; and how its cost grows.

    python -m tests.benchmarks.speed [native] [compare] [ulab] [growth] [--board B] [--detector D]

It exits with 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from picket_host.board import Board, open_board
from picket_host.output import note, table
from picket_host.plan import catalog
from picket_host.plan.config import Config
from picket_host.run.profiling import figures, subjects, workload
from picket_host.run.profiling.measure import Measurement, measure
from picket_host.run.profiling.subjects import Subject
from tests.benchmarks import cases

_SECTIONS = ("native", "compare", "ulab", "growth")
# The most that a median may be, in instructions on cortex-m0plus.
_TARGETS = {
    "ipca": 6_300,
    "ipca-chain": 18_000,
    "cusum": 900,
    "cusum-block": 450,
    "eigen": 6_000,
    "rulsif": 50_000,
}
# Features, rows in a block, and the least gain over plain; last, the smallest sizes that use ulab.
_ON_ULAB = [
    ("cusum", 32, 64, 2),
    ("fuzzy", 8, 64, 2),
    ("ipca", 38, 64, 6),
    ("ipca-chain", 38, 64, 3),
    ("knnks", 8, 64, 6),
    ("ipca", 38, 0, 2),
    ("knnks", 8, 0, 2),
    ("ipca", 14, 0, 0.91),
    ("cusum", 10, 0, 0.91),
    *((name, 1, 0, 0.91) for name in ("fuzzy", "knnks", "mprofile", "rulsif")),
]
_QUIET_SAMPLES = 600  # before the first fault, and enough for every detector to finish learning
_FLOAT_HEAP = 1 << 20  # boxed floats leave a board's own heap too fragmented for the link
_LARGEST_HEAP = 3 << 20
# A setting; a size; the factor that the method needs at ten times that size; and how many windows
# of samples make the full window the usual case.
_WINDOWS = {
    "ipca": ("window", 100, 1, 2),
    "knnks": ("window", 64, 10, 1),
    "fuzzy": ("history", 64, 1, 1),  # only a turn searches it
    "mprofile": ("history", 200, 13, 2),  # less the window of 50 that overlaps the newest
    "rulsif": ("window", 6, 10, 6),
}
# Features to start from, and the factor needed, where that is not 10: two work on matrices.
_FEATURES = {"knnks": (6, 10), "hmm": (1, 100), "eigen": (3, 100)}


class Check(NamedTuple):
    what: str
    measured: float
    relation: str
    target: float

    @property
    def holds(self) -> bool:
        return (
            self.measured <= self.target if self.relation == "<=" else self.measured >= self.target
        )


def _median(board: Board, found: Measurement) -> float:
    """Over the samples after learning: instructions where they are counted, or else µs."""
    ticks = found.ticks[found.modes > 0]
    middle = int(np.percentile(ticks, 50, method="higher"))
    return middle * (board.profile.instructions_per_tick or 1)


def _cost(board: Board, subject: Subject | None, backend: str = "plain") -> float | None:
    return _median(board, measure(board, subject, backend)) if subject else None


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top and bottom else None


def native(core: str, names: list[str]) -> Iterator[Check]:
    rows = []
    with open_board(core) as arm, open_board("rv32") as risc_v:
        for name in names:
            note(f"counting {name}")
            subject = cases.named(name)
            thumb, rv32, viper = (
                figures.row(board.profile, subject, way, measure(board, subject, way), None)
                for board, way in ((arm, "thumb"), (risc_v, "native"), (arm, "viper"))
            )
            keys = ("instructions_median", "instructions_worst")
            found = [row[key] for row in (thumb, rv32, viper) for key in keys]
            rows.append([name, subject.features, *found])
            if core == cases.CORE:
                if name in _TARGETS:
                    yield Check(name, thumb[keys[0]], "<=", _TARGETS[name])
                yield Check(f"{name}, rv32 / thumb", max(rv32[k] / thumb[k] for k in keys), "<=", 1)
            yield Check(f"{name}, garbage on rv32", rv32["allocated_per_sample"], "<=", 0)
    head = ["case", "features", "thumb", "worst", "rv32", "worst", "viper", "worst"]
    _show(f"Instructions a sample on {core} and rv32", head, rows)


def compare(core: str, names: list[str]) -> Iterator[Check]:
    rows = []
    with (
        open_board(core) as board,
        open_board(core, heap=_FLOAT_HEAP) as roomy,
        cases.board_with_c(core) as with_c,
    ):
        for name in names:
            note(f"comparing {name}")
            whole = cases.detector(name)
            quiet = cases.first(whole, _QUIET_SAMPLES)
            thumb, plain = _cost(board, whole, "thumb"), _cost(board, quiet)
            floats = _cost(roomy, cases.baseline("float", quiet))
            c = _cost(with_c, cases.baseline("c", quiet))
            gain, loss = _ratio(floats, thumb), _ratio(thumb, c)
            rows.append([name, whole.features, thumb, plain, floats, c, gain, loss])
            if gain and core == cases.CORE:
                yield Check(f"{name}, float / thumb", gain, ">=", 15)
    head = ["detector", "features", "thumb", "plain", "float", "C", "float/thumb", "thumb/C"]
    _show(f"Median instructions a sample on {core}", head, rows)


def ulab(names: list[str]) -> Iterator[Check]:
    rows = []
    with open_board("ulab") as board:
        for name, width, block, target in _ON_ULAB:
            if name.removesuffix("-chain") not in names:
                continue
            note(f"timing {name} on ulab")
            config = Config(detectors=[{"name": name.removesuffix("-chain")}])
            chain = subjects.of(config, [workload.recording(width)], None if target > 1 else 768)
            subject = chain.whole if name.endswith("-chain") else chain.detectors[0]
            subject = subject.in_blocks(block) if block else subject
            ours, plain = (measure(board, subject, backend) for backend in ("ulab", "plain"))
            us = [float(np.median(found.ticks)) for found in (ours, plain)]
            garbage = ours.allocated_bytes // len(ours.ticks)
            floats = None if block else _cost(board, cases.baseline("ulab", subject))
            rows.append([name, width, block or None, *us, us[1] / us[0], garbage, floats])
            yield Check(f"{name} on {width}, plain / ulab", us[1] / us[0], ">=", target)
    head = ["detector", "features", "block", "ulab", "plain", "plain/ulab", "garbage", "float ulab"]
    _show("Median µs and bytes a sample on ulab (WebAssembly, on this computer)", head, rows)


def growth(core: str, names: list[str]) -> Iterator[Check]:
    rows: list[list[Any]] = []
    with open_board(core, heap=_LARGEST_HEAP) as board:

        def cost(name: str, width: int, samples: int, **settings: int) -> float:
            subject = cases.resized(name, width, samples, **settings)
            return _median(board, measure(board, subject, "thumb"))

        for name in names:
            note(f"growing {name}")
            width, needed = _FEATURES.get(name, (cases.features(name), 10))
            small, large = (cost(name, width * scale, _QUIET_SAMPLES) for scale in (1, 10))
            rows.append([name, "features", width, small, large, large / small, needed])
            if name in _WINDOWS:
                key, size, needed, fills = _WINDOWS[name]
                small, large = (
                    cost(name, cases.features(name), _QUIET_SAMPLES + fills * n, **{key: n})
                    for n in (size, 10 * size)
                )
                rows.append([name, key, size, small, large, large / small, needed])
    head = ["detector", "ten times", "from", "before", "after", "factor", "method needs"]
    _show(f"Median instructions a sample on {core}, thumb", head, rows)
    for name, key, *_, factor, needed in rows:
        yield Check(f"{name}, ten times the {key}", factor, "<=", 1.1 * needed)


def _show(title: str, head: list[str], rows: list[list[Any]]) -> None:
    print(f"{title}\n{table(head, rows)}\n", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(_SECTIONS))
    parser.add_argument("--board", default=cases.CORE, choices=[cases.CORE, "cortex-m4f"])
    parser.add_argument("--detector", action="append", choices=list(catalog.DETECTORS))
    args = parser.parse_args()
    names = args.detector or list(catalog.DETECTORS)
    runs = {
        "native": native(args.board, args.detector or [*names, *cases.COMBINED]),
        "compare": compare(args.board, names),
        "ulab": ulab(names),
        "growth": growth(args.board, names),
    }
    if unknown := set(args.sections) - set(runs):
        parser.error(f"no section {unknown.pop()!r}: choose from {', '.join(runs)}")
    checks = [check for section in args.sections or runs for check in runs[section]]
    if checks:
        head = ["case", "measured", "", "target", "holds"]
        _show("Targets", head, [[*check, check.holds] for check in checks])
    return int(not all(check.holds for check in checks))


if __name__ == "__main__":
    sys.exit(main())
