"""The speed of pattern charts, on generated telemetry: python -m tests.benchmarks.charts"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import picket_host
from picket_host.study.charts import cutting, database, queries
from picket_host.study.charts.chart import Chart, Signal

_POINTS = 43_200
_SIGNALS = [Signal(f"thruster {i}", 86400, "date") for i in range(16)]


def _cpu_s() -> float:
    """Of this process and the commands that it has run."""
    return sum(os.times()[:4])


def timed(what: str, job: Callable[[], object]) -> None:
    began = _cpu_s()
    job()
    print(f"{what:<64} {_cpu_s() - began:6.2f} s")


def one_day() -> picket_host.Recording:
    rng = np.random.default_rng(0)
    t = np.arange(_POINTS)[:, None] / _POINTS
    burns = 40 * np.exp(-(((t - rng.uniform(0.2, 0.8, 16)) / rng.uniform(0.03, 0.1, 16)) ** 2))
    values = 30 + 8 * np.sin(2 * np.pi * t) + burns + rng.normal(0, 0.3, (_POINTS, 16))
    times = pd.date_range("2026-01-01", periods=_POINTS, freq="2s")
    return picket_host.read(pd.DataFrame(values, times, [signal.name for signal in _SIGNALS]))


def varied(charts: list[Chart], days: int) -> Iterator[Chart]:
    """Later days: each chart scaled, shifted and with noise on its harmonics."""
    rng = np.random.default_rng(1)
    orders = np.arange(31)
    for day in range(days):
        for chart in charts:
            noise = rng.normal(0, 0.1, 31) + 1j * rng.normal(0, 0.1, 31)
            turn = np.exp(2j * np.pi * orders * rng.normal(0, 0.05))
            coefficients = rng.uniform(0.7, 1.3) * chart.coefficients * turn + noise
            yield replace(chart, start=chart.start + 86400 * day, coefficients=coefficients)


def main() -> None:
    recording = one_day()
    charts: list[Chart] = []
    timed(
        "chart a day of 16 signals of 43,200 points",
        lambda: charts.extend(cutting.charts(recording, _SIGNALS)),
    )
    with tempfile.TemporaryDirectory() as folder:
        with database.opened(Path(folder, "short.db"), write=True, create=True) as short:
            short.add(varied(charts, 54))
            windows = [short.entries([signal]) for signal in _SIGNALS]
            timed(
                "match 864 patterns, each with all of its signal's",
                lambda: queries.outliers(short, windows, 864),
            )
        path = Path(folder, "long.db")
        with database.opened(path, write=True, create=True) as long:
            count = long.add(varied(charts, 5479)).total()
        command = [
            sys.executable,
            "-m",
            "picket_host",
            "charts",
            "nearest",
            "40000",
            "--any-signal",
            "--db",
            str(path),
        ]
        timed(
            f"picket charts nearest among {count:,} charts, start-up included",
            lambda: subprocess.run(command, check=True, capture_output=True),
        )


if __name__ == "__main__":
    main()
