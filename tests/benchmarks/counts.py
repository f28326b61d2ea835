"""Instruction and heap counts on cortex-m0plus, against the stored ones. CI fails on a rise.

python -m tests.benchmarks.counts            compare
python -m tests.benchmarks.counts --update   store today's counts
"""

import argparse
import json
import sys
from pathlib import Path

from picket_host.board import Board, open_board
from picket_host.output import replacing, table
from picket_host.plan import catalog
from picket_host.run.profiling import figures
from picket_host.run.profiling.measure import measure
from tests.benchmarks import cases

STORED = Path(__file__).with_name("counts.json")
NAMES = [*catalog.DETECTORS, *cases.COMBINED]
_ALLOWED_RISE = 0.05
_BACKENDS = ("thumb", "viper")
_KEYS = (
    "instructions_median",
    "instructions_worst",
    "allocated_per_sample",
    "state_bytes",
    "code_bytes",
    "peak_heap_bytes",
)

Counts = dict[str, float]


def count(board: Board, name: str) -> Counts:
    subject = cases.named(name)
    counts: Counts = {}
    for backend in _BACKENDS:
        row = figures.row(board.profile, subject, backend, measure(board, subject, backend), None)
        counts |= {f"{backend} {key}": row[key] for key in _KEYS}
    return counts


def stored(path: Path = STORED) -> dict[str, Counts]:
    return json.loads(path.read_text(encoding="utf-8"))["counts"] if path.exists() else {}


def rises(before: Counts, now: Counts) -> list[str]:
    if now.keys() - before.keys():
        return ["its counts are not stored"]
    return [
        f"{key} rose from {before[key]:,} to {value:,}"
        for key, value in now.items()
        if value > before[key] * (1 + _ALLOWED_RISE)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--update", action="store_true", help="store what is measured")
    parser.add_argument(
        "--against", type=Path, default=STORED, metavar="FILE", help="another release's counts"
    )
    args = parser.parse_args()
    if unknown := set(args.names) - set(NAMES):
        parser.error(f"no case {unknown.pop()!r}: choose from {', '.join(NAMES)}")
    before = stored(args.against)
    with open_board(cases.CORE) as board:
        now = {name: count(board, name) for name in args.names or NAMES}
    rows = [
        [name, backend, *(counts[f"{backend} {key}"] for key in _KEYS)]
        for name, counts in now.items()
        for backend in _BACKENDS
    ]
    print(
        table(
            ["case", "back end", "median", "worst", "allocated", "state", "code", "peak heap"], rows
        )
    )
    found = [f"{name}: {rise}" for name in now for rise in rises(before.get(name, {}), now[name])]
    print("\n".join(found) or "No count has risen by more than 5%.")
    if args.update:
        with replacing(STORED) as file:
            print(json.dumps({"version": 1, "counts": stored() | now}, indent=1), file=file)
    return int(bool(found) and not args.update)


if __name__ == "__main__":
    sys.exit(main())
