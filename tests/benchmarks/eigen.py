"""How soon `eigen` sees a change of correlation in generated data, and in real data.

Run as `python -m tests.benchmarks.eigen`.
"""

from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import picket_host
from picket.detectors.eigen import Eigen
from picket_host.output import table
from tests.data import FOLDER

_RUNS = 10
_CHANGE_AT = 4000
_ALLOWED = 500


def correlated(
    rows: int,
    channels: int,
    *,
    correlation: float = 0.8,
    change_at: int | None = None,
    factor: float = -1,
    memory: float = 0,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Unit Gaussians with a common part, whose weight in the first channel changes by `factor`."""
    noise = np.random.default_rng(seed).normal(size=(rows, channels + 1))
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)
    weight = np.full((rows, channels), np.sqrt(correlation))
    if change_at is not None:
        weight[change_at:, 0] *= factor
    return weight * noise[:, :1] + np.sqrt(1 - weight**2) * noise[:, 1:]


def _row(channels: int, factor: float, memory: float) -> list[object]:
    delays, false_alarms = [], 0
    for seed in range(100, 100 + _RUNS):
        rows = _CHANGE_AT + _ALLOWED
        x = correlated(
            rows, channels, change_at=_CHANGE_AT, factor=factor, memory=memory, seed=seed
        )
        detector = Eigen(channels)
        samples = np.rint(2048 + 300 * x).astype(int).tolist()
        alarms = np.array([detector.update(array("i", sample)) for sample in samples]) >= 256
        false_alarms += bool(alarms[:_CHANGE_AT].any())
        if alarms[_CHANGE_AT:].any():
            delays.append(alarms[_CHANGE_AT:].argmax())
    delay = int(np.median(delays)) if delays else None
    return [channels, "reverses" if factor else "is lost", memory, len(delays), delay, false_alarms]


def swapped(x: NDArray[np.float64], at: int, first: int, second: int) -> NDArray[np.float64]:
    """From row `at`, each of two channels takes its own values in the other's order."""
    y = x.copy()
    for own, other in ((first, second), (second, first)):
        y[at + np.argsort(x[at:, other], kind="stable"), own] = np.sort(x[at:, own])
    return y


def decoupled(x: NDArray[np.float64], at: int, channel: int) -> NDArray[np.float64]:
    """From row `at`, one channel runs backward."""
    y = x.copy()
    y[at:, channel] = x[at:, channel][::-1]
    return y


def _alarms(x: NDArray[np.float64], at: int) -> bool:
    return bool(picket_host.detect(x, "eigen").alarms[0][at : at + 400].any())


def real(data: Path) -> list[list[object]]:
    """How many recordings alarm within 400 rows: untouched, and with each change planted."""
    pumps = [picket_host.read(path).read() for path in sorted(data.glob("skab/*-*.csv"))]
    days = [picket_host.read(path).read() for path in sorted(data.glob("mms/*.feather"))]
    sets = {  # recordings with the row of the change; the channel to plant in, and another
        "SKAB, Current": ([(x, 700) for x in pumps if len(x) >= 1000], 2, 1),
        "SKAB, Accelerometer1RMS": ([(x, 600) for x in pumps if len(x) >= 1000], 0, 3),
        "MMS, 4 ion bins": ([(x[:, [20, 21, 26, 27]], len(x) // 2) for x in days], 1, 2),
        "MMS, all 38": ([(x, len(x) // 2) for x in days], 21, 26),
    }
    return [
        [
            name,
            len(cases),
            sum(_alarms(x, at) for x, at in cases),
            sum(_alarms(swapped(x, at, channel, other), at) for x, at in cases),
            sum(_alarms(decoupled(x, at, channel), at) for x, at in cases),
        ]
        for name, (cases, channel, other) in sets.items()
    ]


def main() -> None:
    cases = [(2, -1, 0), (2, 0, 0), (8, -1, 0), (8, 0, 0), (4, -1, 0.8), (4, -1, 0.98)]
    header = ["channels", "correlation", "lag-1", f"found of {_RUNS}", "delay", "false alarm runs"]
    print(table(header, [_row(*case) for case in cases]))
    print(table(["", "recordings", "untouched", "swapped", "decoupled"], real(FOLDER)))


if __name__ == "__main__":
    main()
