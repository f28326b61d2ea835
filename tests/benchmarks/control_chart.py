"""Run lengths and long-term stability of the integer CUSUM, on generated noise.

Run as `python -m tests.benchmarks.control_chart`. Everything runs on the emulated `unix` board.
"""

import json
from typing import Any

import numpy as np
from scipy.stats import norm

from picket_host.board import Board, open_board
from picket_host.output import table
from picket_host.plan.adapters.cusum import starting_limit

# Page's two-sided chart with k = 0.5: (h, shift in deviations, average run length).
TEXTBOOK = [(4, 0, 168), (4, 1, 8.4), (5, 0, 465), (5, 1, 10.4)]
MEAN, DEVIATION = 30_000, 1_000

_QUANTILES = np.rint(DEVIATION * norm.ppf((np.arange(4096) + 0.5) / 4096)).astype(int)
_PRELUDE = f"""
import json
from array import array
from random import getrandbits, seed
from picket.cusum import CUSUM
seed(1)
noise = array("h", {_QUANTILES[:2048].tolist()})
noise += array("h", (-noise[2047 - i] for i in range(2048)))
x = array("i", [0])

def run_length(detector, level, runs):
    samples = 0
    for _ in range(runs):
        score = 0
        while score < 256:
            x[0] = level + noise[getrandbits(12)]
            score = detector.update(x)
            samples += 1
    return samples / runs

def alarms(detector, level, samples, keep_q8=0):
    count = wander = 0
    for _ in range(samples):
        wander = (wander * keep_q8 >> 8) + noise[getrandbits(12)]
        x[0] = level + wander
        watching = detector.mode == 1 and not detector.alarm
        count += detector.update(x) >= 256 and (watching or detector.mode == 1)
    return count

def delay(detector, level):
    for samples in range(1, 1000):
        x[0] = level + noise[getrandbits(12)]
        if detector.update(x) >= 256:
            return samples
    return 1000
"""


def prepare(board: Board) -> None:
    board.install(["cusum"])
    board.run(_PRELUDE)


def _value(board: Board, expression: str) -> Any:
    return json.loads(board.run(f"print(json.dumps({expression}))", timeout_s=600))


def run_length(board: Board, h: float, shift: float, runs: int, k: float = 0.5) -> float:
    """The mean number of samples to an alarm, from a chart at zero that knows the noise."""
    chart = f"CUSUM(chart='page', k={k}, h={h}, settle=0, mean={MEAN}, deviation={DEVIATION})"
    return _value(board, f"run_length({chart}, {MEAN + round(shift * DEVIATION)}, {runs})")


def interval(board: Board, samples: int, correlation: float, **settings: Any) -> float:
    """The mean number of samples between alarms on first-order autoregressive noise."""
    keep_q8 = round(256 * correlation)
    count = _value(board, f"alarms(CUSUM(**{settings}), {MEAN}, {samples}, {keep_q8})")
    return samples / count if count else float("inf")


def long_run(board: Board, samples: int) -> dict[str, float]:
    """Feed a default chart noise near the top of the range; then see whether it still works."""
    level = 8_000_000
    board.run("old = CUSUM()")
    halves = [_value(board, f"alarms(old, {level}, {samples // 2})") for _ in range(2)]
    # A step up and down again, with time to settle after each.
    steps = f"[alarms(old, {level}, 2000) * 0 + delay(old, {level + DEVIATION}) for _ in range(50)]"
    mean_q6, deviation_q6 = _value(board, "(old.arrays[0][12], old.arrays[0][17])")
    return {
        "alarms in the first half": halves[0],
        "alarms in the second half": halves[1],
        "error of the mean, in deviations": (mean_q6 / 64 - level) / DEVIATION,
        "learned over true deviation": deviation_q6 / 64 / (DEVIATION / 15**0.5),
        "median delay for a step of one deviation": float(np.median(_value(board, steps))),
        "saturations": _value(board, "old.saturations()"),
    }


def main() -> None:
    with open_board("unix") as board:
        prepare(board)
        lengths = [(h, s, book, run_length(board, h, s, 20_000)) for h, s, book in TEXTBOOK]
        rows = [(*row, f"{row[3] / row[2] - 1:+.1%}") for row in lengths]
        print(table(("h", "shift", "textbook", "measured", "error"), rows), end="\n\n")

        target = {"false_alarm_interval": 5000}
        charts: dict[str, dict[str, Any]] = {
            "default": {},
            "page": {"chart": "page"},
            "ewma": {"chart": "ewma"},
            "default, target 5,000": target | {"h": starting_limit(1, target)},
            "page, target 5,000": target | {"chart": "page"},
        }
        correlations = (0, 0.5, 0.95)
        intervals = [
            (name, *(interval(board, 2_000_000, c, **settings) for c in correlations))
            for name, settings in charts.items()
        ]
        header = ("samples between false alarms", *(f"correlation {c}" for c in correlations))
        print(table(header, intervals), end="\n\n")
        print(table(("ten million samples", ""), long_run(board, 10_000_000).items()))


if __name__ == "__main__":
    main()
