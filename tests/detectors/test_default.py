"""`contrast`, on generated signals and on the labelled recordings."""

import numpy as np
import pytest

import picket_host
from picket import Contrast
from picket_host import readers
from picket_host.plan import config, planner
from picket_host.plan.config import Config
from picket_host.run import replay
from picket_host.study import detection
from picket_ref.detectors import contrast as reference
from tests.benchmarks import generalise, magnetotail


def noise(rows, channels=1, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, channels))


def events(values, **settings):
    table = {"detector": [{"name": "contrast", **settings}]}
    return detection.detect(config.from_table(table), [readers.from_data(values)]).events


TIME = np.arange(4000)[:, None]
QUIET = {
    "white noise": noise(4000),
    "a ramp": TIME * 1.0,
    "a noisy cycle": 10 * np.sin(TIME / 20) + noise(4000),
    "a random walk": noise(4000).cumsum(axis=0),
    "a square wave": TIME // 25 % 2 * 1.0,
    "a last bit that flickers": np.rint(np.sin(TIME / 300) + noise(4000) / 8 + 0.5),
}


@pytest.mark.parametrize("name", QUIET)
def test_ordinary_signals_raise_at_most_a_marginal_event(name):
    scores = [event.score for event in events(QUIET[name])]
    assert len(scores) <= 1 and max(scores, default=0) < 270


@pytest.mark.parametrize("channels", [1, 64])
def test_faults_are_found_and_named_among_columns_of_any_magnitude(channels):
    values = noise(900, channels)
    values[300, 0] += 12
    values[600:, -1] -= 6
    values = (values + 50) * np.geomspace(1e-9, 1e12, channels)
    spike, step = sorted(
        picket_host.detect(values, "contrast").events, key=lambda event: event.start
    )
    assert (spike.start, spike.peak) == (300, 300)
    assert spike.channels[0] == {"name": "col0", "direction": "up"}
    assert 600 <= step.start <= 603
    assert step.channels[0] == {"name": f"col{channels - 1}", "direction": "down"}


def test_a_sensor_that_sticks_is_a_drift():
    values = np.sin(TIME / 8) + noise(4000) / 20
    values[2978:] = 1  # from the top of a cycle, so with no jump
    assert picket_host.detect(values, "contrast").top(1)[0].start > 2978
    (event,) = events(values, drift=0.5)
    assert 2978 < event.start < 2978 + 128
    assert event.channels == [{"name": "col0", "direction": "up"}]


def test_scores_grow_with_the_fault():
    def score(size, rows):
        values = noise(600)
        values[500 : 500 + rows] += size
        return events(values)[0].score

    for rows in (1, 50):
        scores = [score(size, rows) for size in (12, 30, 100, 500)]
        assert scores == sorted(set(scores))


@pytest.mark.parametrize("row", [0, 400])
def test_a_wild_value_does_not_blind_it(row):
    values = noise(900)
    values[row] = 1e15
    values[600:] += 5
    assert [e.start for e in events(values) if e.start != row] in ([601], [602], [603])


def alarms(detector, values):
    return [row for row, value in enumerate(values) if detector.update(value) >= 256]


@pytest.mark.parametrize(
    "rubbish", [[85_000] * 4, [8e6, -8e6, 0, 8e6], [2400] * 9, [2000, 2000, 0]]
)
@pytest.mark.parametrize("deviation", [0, 5])
def test_wild_readings_at_power_on_do_not_blind_it(rubbish, deviation):
    values = np.rint(2000 + deviation * noise(300)[:, 0])
    values[: len(rubbish)] = rubbish
    values[100:] += 40
    assert 100 <= alarms(Contrast(), values)[0] <= 103
    assert 100 <= alarms(reference.Contrast(), values[:, None])[0] <= 103


def test_nor_do_they_when_it_is_powered_on_again():
    detector, values = Contrast(), np.rint(2000 + 5 * noise(300)[:, 0])
    assert not alarms(detector, values)
    detector.new_interval()
    values[:4], values[100:] = 85_000, values[100:] + 40
    assert 100 <= alarms(detector, values)[0] <= 103


@pytest.mark.parametrize("kind", [Contrast, reference.Contrast])
def test_a_flicker_of_one_count_is_no_news_and_the_threshold_holds_for_a_flag(kind):
    flicker, flag = 500.0 + (TIME % 1300 == 1299), 500.0 + (TIME >= 1300)
    assert alarms(kind(), flicker) == []
    assert alarms(kind(), flag) == [1301]
    assert alarms(kind(), 99 * flicker) == [1299]  # until then, no step was known to be its least
    assert alarms(kind(threshold=2), flag) == alarms(kind(threshold=2), 99 * flicker) == []


def test_a_flag_that_seldom_changes_alarms_each_time():
    values = np.isin(TIME // 1200, (1, 3)) * 1.0
    assert sorted(event.start for event in events(values)) == [1200, 2400, 3600]


def test_raw_adc_counts_work_bare_and_a_gap_is_no_event():
    readings = np.rint(2000 + 1.5 * noise(1500)[:, 0]).astype(int)
    readings[700:] += 1500
    readings[1200:] += 12
    detector, alarms = Contrast(), []
    for row, value in enumerate(readings.tolist()):
        if row == 700:
            detector.new_interval()
        detector.update(value)
        alarms += [row] * detector.alarm
    assert 1200 <= alarms[0] <= 1203


def test_a_range_ten_times_wider_changes_only_rounding():
    recording = readers.from_data(magnetotail.generate(0, rows=1200)[0][:, 32:])
    runs = []
    for gain in (3000, 300):
        table = {"group": [{"columns": i, "gain": gain} for i in range(6)]}
        runs.append(detection.detect(config.from_table(table), [recording]).scores[0])
    assert runs[0].max() > 256
    assert runs[1][100:] == pytest.approx(runs[0][100:], rel=0.02, abs=6)


@pytest.mark.parametrize(
    ("stem", "count", "shift", "grouped"),
    [
        ("Ion Spec. ", 16, 0, True),
        ("psd_", 20, 0, True),
        ("psd_", 20, -1, False),
        ("flux", 8, 0, False),
        ("specimen ", 16, 0, False),
        ("sensor", 32, 0, False),
    ],
)
def test_only_plain_spectra_are_grouped_unasked(stem, count, shift, grouped):
    values = {f"{stem}{i}": noise(50, seed=i)[:, 0] ** 2 + shift for i in range(count)}
    made = planner.make(Config(), [readers.from_data(values)])
    assert len(made.groups) == (1 if grouped else count)
    assert any("one spectrum" in note for note in made.notes) == grouped


def test_a_weight_that_would_do_nothing_is_pointed_out():
    table = {"group": [{"columns": 0, "weight": 2}], "detector": "contrast"}
    (note,) = planner.make(config.from_table(table), [readers.from_data(noise(50))]).notes
    assert "weight" in note


def test_it_finds_generated_fast_flows(boards):
    passes = [magnetotail.generate(seed) for seed in range(3)]
    recordings = [generalise.recording_of(values) for values, _ in passes]
    tail = generalise.LabelledSet(
        generalise.CONTRAST, recordings, [spans for _, spans in passes], False
    )
    results = tail.run(boards("unix"))
    found = [
        generalise.in_top_events(r, [s], 5) for r, s in zip(results, tail.regions, strict=True)
    ]
    assert sum(found) >= 5


@pytest.mark.parametrize(("name", "least"), [("skab", 9), ("smap-msl", 12), ("nab", 8)])
def test_it_generalises_with_no_config(boards, shared_data, name, least):
    labelled = generalise.load(shared_data, name)
    scores = [result.scores[0] for result in labelled.run(boards("unix"))]
    assert labelled.found(scores)[0] >= least


def test_the_dayside_regions_rank_high_in_any_unit_and_order(boards, shared_data):
    days = generalise.load(shared_data, "dayside")
    wanted = ("as recorded", "field plus 30,000 nT", "days reversed")
    for name, changed in generalise.variants(days):
        if name in wanted:
            (result,) = changed.run(boards("unix"))
            assert generalise.in_top_events(result, changed.regions, 25) >= 8, name
            assert generalise.in_top_events(result, changed.regions, 50) >= 11, name


def test_the_dayside_chain_passes_the_checks_in_20000_instructions(boards, shared_data):
    settings = config.load(generalise.AUTO)
    day = readers.read(shared_data / "mms" / "2018-01-12.feather", settings.input)
    around_an_event = generalise.recording_of(day.read(400, 900))
    result = replay.replay(settings, [around_an_event], boards("cortex-m0plus"))
    assert result.passed and result.events
    assert result.checks["budget"]["worst_instructions"] <= 20_000
    assert result.checks["budget"]["allocated_bytes"] == 0
