"""The `fourier` detector and the charts that it packs."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import picket_host
from picket import Fourier, chart
from picket.detectors.fourier import _sines
from picket_host.board import board as board_module
from picket_host.plan import periods
from picket_host.study.charts import wire
from tests import signals

SAMPLE = Path(__file__).parents[1] / "samples" / "charts-v1.bin"


def pattern(t):
    return np.sin(2 * np.pi * t) + 0.8 * np.exp(-(((t % 1 - 0.3) / 0.06) ** 2))


def packed(values, **settings):
    detector, charts = Fourier(**settings), []
    detector.on_chart = lambda source: charts.append(chart.pack(source, 0))
    scores = [(detector.update(int(value)), detector.lag) for value in values]
    return charts, np.array(scores)


def test_the_sine_table_is_right_to_its_last_bit():
    exact = 16384 * (1 + np.sin(2 * np.pi * np.arange(1281) / 1024))
    assert np.abs(np.array(_sines()) - exact).max() < 0.6


@pytest.mark.parametrize(("period", "size"), [(64, 300), (250, 2000), (1440, 4_000_000), (48, 20)])
def test_coefficients_and_statistics_match_numpy(period, size):
    rng = np.random.default_rng(period)
    values = np.rint(
        size * (pattern(np.arange(2 * period) / period) + rng.normal(0, 0.1, 2 * period))
    )
    [data], _ = packed(values - 777, period=period)
    [found], stray = wire.read(data)
    first = values[:period] - 777
    spectrum = np.fft.rfft(first)[: len(found.coefficients)] / period
    expected = np.concatenate([spectrum[:1], 2 * spectrum[1:]])
    assert (stray, len(data)) == (0, 102 + 4 * min(30, (period - 1) // 2))
    assert np.abs(found.coefficients - expected).max() < 0.05 + 1e-3 * size
    residual = (first - np.fft.irfft(spectrum * period, period)).std()
    stated = [found.statistics[key] for key in ("min", "max", "deviation", "residual")]
    assert stated == pytest.approx(
        [first.min(), first.max(), first.std(), residual], abs=0.4 + 0.02 * size
    )


def test_the_longest_period_at_full_scale_does_not_overflow():
    period = 500_000
    detector = Fourier(period=period, harmonics=1)
    charts = []
    detector.on_chart = lambda source: charts.append(chart.pack(source, 0))
    for i in range(period + 100):
        detector.update(signals.LIMIT if i else -signals.LIMIT)
    assert max(map(abs, detector.arrays[0])) < 2**30
    assert wire.read(charts[0])[0][0].statistics["mean"] == pytest.approx(signals.LIMIT, rel=1e-5)


@pytest.mark.parametrize(
    ("changed", "alarms"),
    [
        (lambda t: 2.5 * pattern(t - 0.25) - 4, False),
        (lambda t: pattern(-t) + np.sin(6 * np.pi * t), True),
        (lambda t: 0 * t, True),
    ],
    ids=["scaled, offset and shifted", "reshaped", "flat"],
)
def test_only_a_change_of_shape_is_an_alarm(changed, alarms):
    t = np.arange(1200) / 100
    values = np.where((t >= 8) & (t < 9), changed(t), pattern(t))
    charts, scores = packed(
        1000 * values + np.random.default_rng(0).normal(0, 20, 1200), period=100
    )
    at = np.flatnonzero(scores[:, 0] >= 256)
    assert (at - scores[at, 1]).tolist() == [849] * alarms
    if not alarms:
        assert wire.read(charts[8])[0][0].context["board_match"]["drift"] == pytest.approx(0.25)


def test_a_gap_costs_one_period_and_raises_no_alarm():
    values = pattern(np.arange(3000) / 100)
    [before, after] = picket_host.detect([values[:1230], values[1555:]], "fourier").scores
    assert 0 < after.max() < 256 and np.count_nonzero(after) == 13 and before.max() < 256


@pytest.mark.parametrize("board", ["unix", "ulab", "cortex-m0plus", "cortex-m4f"])
def test_the_three_checks_on_real_days(boards, shared_data, board):
    boards(board)
    taxi = picket_host.read(shared_data / "nab" / "nyc_taxi.csv").read(0, 48 * 16)
    result = picket_host.replay(taxi, "fourier", board=board, budget_us=100_000)
    assert result.passed and result.events, result.checks
    assert result.checks["budget"]["allocated_bytes"] == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"period": 70.5, "drifts": 1},
        {"period": 8, "memory": 1},
        {"period": 130, "drifts": 256, "harmonics": 60},
    ],
    ids=str,
)
def test_unusual_settings_pass_the_three_checks(boards, settings):
    boards("cortex-m0plus")
    result = picket_host.replay(
        signals.ordinary(700, 2), "fourier", settings=settings, board="cortex-m0plus"
    )
    assert result.passed and result.scores[0].any(), result.checks


@pytest.mark.parametrize("period", [24, 97.3, 1100])
def test_the_period_is_found_under_noise_a_trend_and_holes(period):
    rng = np.random.default_rng(1)
    t = np.arange(8000)
    values = pattern(t / period) + t / 2000 + rng.normal(0, 0.4, len(t))
    values[rng.random(len(t)) < 0.05] = np.nan
    assert periods.find(picket_host.read(values)) == pytest.approx(period, rel=0.01)


@pytest.mark.parametrize(
    "values", [np.random.default_rng(0).normal(size=3000), np.ones(500), np.arange(500.0) ** 2]
)
def test_no_period_is_made_up(values):
    assert periods.find(picket_host.read(values)) is None


def test_the_period_is_found_beside_a_burst_and_a_step():
    assert periods.find(picket_host.read(signals.ordinary(1500, 2))) == 50


def test_a_version_1_chart_file_opens_whole():
    charts, stray = wire.read(SAMPLE.read_bytes())
    assert (len(charts), stray) == (3, 0)
    last = charts[-1]
    assert (last.signal, last.start, last.samples) == (("bus_V", 640, "date"), 1_800_001_280, 64)
    assert last.coefficients[:3] == pytest.approx([8, -0.5j, 0.25], abs=1e-3)
    assert last.context["board_match"]["periods_back"] == 1


@given(st.integers(0, 450), st.integers(0, 60), st.binary(max_size=60))
def test_damage_costs_only_the_charts_that_it_touches(at, length, junk):
    data = SAMPLE.read_bytes()
    sound = {found.source for found in wire.read(data)[0]}
    found = {found.source for found in wire.read(data[:at] + junk + data[at + length :])[0]}
    assert found and found <= sound


MAIN = """\
import math
from picket import chart
from picket.deployed import Deployment
deployment = Deployment()
chart.keep(deployment, max_bytes=1200)
for i in range(64 * 9):
    deployment.monitor.update(deployment.quantise(20 + 3 * math.sin(2 * math.pi * i / 64)))
"""


@pytest.mark.parametrize("board", ["unix", "cortex-m0plus"])
def test_charts_kept_by_a_board_reach_the_database(picket, boards, board, tmp_path, monkeypatch):
    boards(board)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "disk").mkdir()
    monkeypatch.setattr(board_module, "storage", lambda name: tmp_path / "disk")
    np.savetxt(
        "heat.csv", 20 + 3 * np.sin(2 * np.pi * np.arange(640) / 64), header="heat", comments=""
    )
    Path("my.py").write_text(MAIN)
    job = ("heat.csv", "--rate-hz", 1, "--detector", "fourier", "--main", "my.py", "--run", 60)
    deployed = picket("deploy", *job, "--board", board)
    assert deployed.status == 0 and "Error" not in deployed.err, deployed.err
    (tmp_path / "disk" / "main.py").unlink()  # or each boot would add more
    assert (
        picket("charts", "add", "--board", board, "--json").json["added"] == 5
    )  # of 8: it is bounded
    assert picket("charts", "add", "--board", board, "--json").json["unchanged"] == 5
    shown = picket("charts", "show", 1, "--json").json
    assert (shown["signal"], shown["period"]) == ("heat", 64)
    assert (shown["mean"], shown["sines"][1]) == pytest.approx((20, 3), abs=0.01)
    assert picket("charts", "plot", 1).status == 0
