from array import array

import numpy as np
import pytest
from scipy.signal import lfilter

import picket_host
from picket.detectors.cusum import CUSUM
from picket_host.errors import UsageError
from picket_host.plan.adapters.cusum import starting_limit
from picket_host.plan.config import Config
from picket_host.run.replay import replay
from tests.benchmarks import control_chart


def noise(rows, channels=1, seed=0, deviation=100):
    return np.random.default_rng(seed).normal(0, deviation, (rows, channels))


def scores(detector, rows):
    return np.array([detector.update(array("i", row)) for row in rows.astype(int).tolist()])


@pytest.fixture
def board(boards):
    control_chart.prepare(boards("unix"))
    return boards("unix")


@pytest.mark.parametrize(("h", "shift", "textbook"), control_chart.TEXTBOOK)
def test_run_lengths_are_the_textbook_ones(board, h, shift, textbook):
    assert control_chart.run_length(board, h, shift, 4000) == pytest.approx(textbook, rel=0.05)


def test_a_slightly_wrong_slack_shows_in_the_run_length(board):
    assert control_chart.run_length(board, 4, 0, 4000, k=0.52) != pytest.approx(168, rel=0.05)


def test_ten_million_samples_bring_no_drift_or_stall(board):
    found = control_chart.long_run(board, 10_000_000)
    assert found["alarms in the first half"] < 30 > found["alarms in the second half"]
    assert abs(found["error of the mean, in deviations"]) < 0.15
    assert found["learned over true deviation"] == pytest.approx(1, abs=0.25)
    assert found["median delay for a step of one deviation"] < 35
    assert found["saturations"] == 0


def test_the_averages_reach_a_step_of_one_count():
    detector = CUSUM(memory=1024)
    scores(detector, np.r_[[[500]] * 2000, [[501]] * 8000])
    mean_q6, _, _, smooth_q6 = detector.arrays[0][12:16]
    assert mean_q6 == smooth_q6 == 501 * 64


@pytest.mark.parametrize("chart", ["mixed", "ewma"])
def test_scores_follow_the_charts_formulas(chart):
    x = noise(400).round()[:, 0] + np.linspace(0, 60, 400)
    smooth = lfilter([0.25], [1, -0.75], x)
    deviation = 100 * np.sqrt(0.25 / 1.75 * (1 - 0.75 ** (2 * np.arange(1, 401))))
    sums, expected = np.zeros(2), []
    k, h = (0.5, 500) if chart == "mixed" else (0, 6)
    for q, sigma in zip(smooth, deviation, strict=True):
        sums = np.maximum(0, sums * (chart == "mixed") + [q, -q] - k * sigma)
        expected.append(256 * sums.max() / (h * sigma))
    detector = CUSUM(chart=chart, smoothing=0.25, k=k, h=h, mean=0, deviation=100)
    assert 50 < max(expected) < 256
    assert scores(detector, x[:, None]) == pytest.approx(expected, abs=2)


def test_it_tells_which_channel_moved_which_way_and_since_when():
    rows = noise(700, 3) + 30_000
    rows[500:, 1] -= 300
    (event,) = picket_host.detect(rows, "cusum").events
    assert event.channels[0] == {"name": "col1", "direction": "down"}
    assert 498 <= event.start <= 503


def test_it_takes_the_new_level_as_normal_and_finds_the_way_back():
    rows = noise(1500)
    rows[500:1000] += 5000
    alarms = np.flatnonzero(scores(CUSUM(), rows) >= 256)
    assert set(alarms // 20) == {25, 50}


def test_a_larger_shift_scores_higher():
    step = np.arange(400)[:, None] >= 300
    peaks = [scores(CUSUM(), noise(400) + size * step).max() for size in (200, 2000, 200_000)]
    assert 256 <= peaks[0] < peaks[1] / 5 < peaks[2] / 25


def test_a_flickering_last_bit_is_no_alarm():
    assert scores(CUSUM(), 2048 + np.arange(3000)[:, None] // 700 % 2).max() < 256


def test_the_default_stays_quiet_on_wander_where_the_textbook_chart_does_not(board):
    assert control_chart.interval(board, 200_000, 0.95) > 3000
    assert control_chart.interval(board, 200_000, 0.95, chart="page") < 100


@pytest.mark.parametrize("correlation", [0, 0.95])
def test_a_false_alarm_interval_is_kept_on_any_noise(board, correlation):
    target = {"false_alarm_interval": 2000}
    measured = control_chart.interval(
        board, 400_000, correlation, h=starting_limit(1, target), **target
    )
    assert measured == pytest.approx(2000, rel=0.15)


@pytest.mark.parametrize(("h", "run_length"), [(4, 168), (5, 465), (8, 9480)])
def test_the_starting_limit_is_the_textbook_one(h, run_length):
    settings = {"chart": "page", "false_alarm_interval": run_length}
    assert starting_limit(1, settings) == pytest.approx(h, rel=0.03)


def test_a_config_gives_levels_and_the_interval_in_physical_units():
    values = 20 + noise(600, deviation=0.1)
    values[3:] += 0.3
    recording = picket_host.read(values, rate_hz=2)
    known = {"mean": 20, "deviation": 0.1, "false_alarm_interval": "1h"}
    result = picket_host.detect(recording, "cusum", settings=known)
    assert result.plan.monitor["detectors"][0]["false_alarm_interval"] == 7200
    assert 3 <= result.alarms[0].argmax() < 12


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"chart": "shewhart"}, "mixed, page or ewma"),
        ({"h": 0}, "h must be"),
        ({"memory": 100}, "power of two"),
        ({"mean": [1, 2]}, "list of 1"),
        ({"mean": 1e12}, "check its unit"),
        ({"false_alarm_interval": "1h"}, "no clock"),
        ({"false_alarm_interval": "often"}, "number of samples"),
        ({"false_alarm_interval": 3}, "from 50"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(UsageError, match=message):
        picket_host.detect(noise(50), "cusum", settings=settings)


@pytest.mark.parametrize("name", ["unix", "cortex-m0plus"])
@pytest.mark.parametrize(
    "settings",
    [
        {"chart": "page", "settle": 0},
        {"chart": "ewma", "false_alarm_interval": 100},
        {"mean": 0, "deviation": 100, "smoothing": 0.02, "k": 0},
    ],
)
def test_every_chart_passes_the_three_checks(name, settings, boards):
    rows = noise(500, 2)
    rows[200:] += 400
    rows[350] = 1e5
    recording = picket_host.read(rows)
    config = Config(detectors=[{"name": "cusum", **settings}])
    result = replay(config, [recording], boards(name))
    assert result.passed, result.checks
    assert result.events
