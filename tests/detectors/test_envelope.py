"""`envelope`: quiet on what recurs, loud on what is new, and the same on a board."""

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket import MISSING, Envelope, Monitor
from picket_host.board.protocol import Mark
from picket_host.plan import config as configs
from picket_host.plan.batching import Input
from picket_host.plan.twin import Twin
from picket_host.readers import demo_recording
from picket_host.run import checks
from tests.benchmarks import monitoring, troubles

RUN = monitoring.detector("envelope")
ROWS = np.arange(4000)


def noise(rows=4000, channels=1, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, channels)).squeeze()


def detect(values, **settings):
    return picket_host.detect(values, "envelope", settings=settings)


def spans(result):
    return sorted((event.start, event.end) for event in result.events)


def counts(values):
    return np.rint(32 * values).astype(int).tolist()


@pytest.mark.parametrize("kind", troubles.KINDS)
def test_each_kind_of_trouble(kind):
    case = troubles.make(kind, 0)
    events = RUN(case.data, case.config).events
    assert case.passed_by(events), events
    assert not case.passed_by([(row, row) for row in range(0, 30_000, 2999)])


def test_the_thirteen_given_troubles(shared_data):
    cases = monitoring.given_troubles(shared_data / "benchmarks/troubles")
    assert len(cases) == 13
    assert [k for k, c in cases.items() if not c.passed_by(RUN(c.data, c.config).events)] == []


def _changed(values, row, to):
    return np.where(row > ROWS, values, to)


CYCLE = np.where(ROWS % 100 < 30, 50.0, 0.0)
NEWS = {
    "higher than ever seen": _changed(noise(), 3000, noise() + 400),
    "lower on average than ever seen": _changed(noise(), 3000, noise() - 1.5),
    "a larger step down than ever seen": abs(ROWS % 400 - 200) - 60 * (ROWS >= 3150) + noise(),
    "rougher than ever seen": np.sin(ROWS / 45) * 400 + _changed(1, 3000, 2.5) * noise(),
    "quieter than ever seen": _changed(1, 3000, 0.25) * noise(),
    "higher in pitch than ever seen": np.sin(np.cumsum(_changed(0.2, 3000, 0.26))) + noise() / 20,
    "high for longer than ever seen": np.where((ROWS >= 3000) & (ROWS < 3100), 50, CYCLE),
    "low for longer than ever seen": _changed(CYCLE, 3003, 0) + noise(),  # after a false start
    "frozen": _changed(noise(), 3000, 0),
    "rose after never moving": _changed(0, 3000, 0) + (ROWS == 3000),
}


@pytest.mark.parametrize("words", NEWS)
def test_it_says_what_was_new(words):
    table = pd.DataFrame({"other": noise(seed=5), "wheel_rpm": NEWS[words]})
    event = max(detect(table).events, key=lambda event: (event.start >= 3000, event.score))
    assert 3000 <= event.start < 3400
    assert (event.channels[0]["name"], event.reason) == ("wheel_rpm", words)
    assert event.kind == ("frozen" if words == "frozen" else "anomaly")


def test_a_dead_channel_is_named_beside_a_louder_one(tmp_path):
    table = pd.DataFrame(noise(channels=2), columns=["loud", "dead"])
    table.loc[3000:, "dead"] = np.nan
    table.loc[3190:3260, "loud"] *= 100
    result = detect(table)
    (event,) = result.events
    assert (event.kind, event.channels[0]["name"]) == ("dead", "dead")
    result.write_report(tmp_path / "report.html")
    assert "dead gave no reading" in (tmp_path / "report.html").read_text()


def test_both_channels_of_a_pair_are_named():
    (event,) = (e for e in detect(troubles.make("parting", 0).data).events if e.start > 4000)
    assert event.reason == "no longer moves with its partner"
    assert {channel["name"] for channel in event.channels[:2]} == {"col1", "col3"}


def test_an_event_is_told_by_its_onset_and_not_by_its_end():
    flight = demo_recording.recording()
    events = sorted(picket_host.detect(flight).events, key=lambda event: event.start)
    assert [event.start // 10 for event in events] == [start // 10 for start, _ in flight.labels]
    assert [(*event.channels[0].values(), event.reason) for event in events[:2]] == [
        ("bus_mA", "up", "higher than ever seen"),
        ("wheel_rpm", "down", "lower than ever seen"),
    ]
    assert picket_host.detect(demo_recording.recording(healthy=True)).events == []


def test_a_creep_is_found_although_each_step_of_it_is_small_enough_to_learn():
    values = noise(30_000) + np.maximum(np.arange(30_000) - 20_000, 0) / 2000
    event = detect(values).events[0]
    assert event.start > 20_000 and event.reason == "higher on average than ever seen"


@pytest.mark.parametrize("rows", [1, 15, 17, 24, 25, 60, 120])
def test_a_sensor_may_take_its_time_to_wake(rows):
    values = np.rint(600 + 5 * noise(1200) + 15 * (ROWS[:1200] >= 1000))
    values[:rows] = 65535
    assert [start // 100 for start, _ in spans(detect(values))] == [10]


def test_what_happens_once_is_learned_for_a_guard_but_a_wild_reading_is_not():
    values = noise()
    values[1000:1030] += 7
    values[1500] = 1e4
    values[3000:3030] += 6
    values[3500] = 40
    assert [start for start, _ in spans(detect(values, learn=2000)) if start > 2000] == [3500]


def test_a_last_digit_that_stops_flickering_is_not_frozen():
    room = np.rint(21.3 + 0.15 * np.sin(np.arange(12_000) / 900) + noise(12_000) / 12)
    assert [event for event in detect(room).events if event.kind == "frozen"] == []
    room[2000:] = 21
    assert [event for event in detect(room).events if event.start > 2000] == []


def test_a_spike_is_news_three_times_and_then_normal():
    values = noise(6000, seed=1)
    values[1000::700] += 20
    assert [start // 10 for start, _ in spans(detect(values))] == [100, 170, 240]


def test_skipped_rows_are_no_step_but_a_jump_is():
    values = 40 * np.sin(np.arange(6000) / 150) + noise(6000) / 10
    kept = np.r_[:4700, 4800:6000]
    times = pd.date_range("2026-01-01", periods=6000, freq="s")
    late = lambda result: [start for start, _ in spans(result) if start > 2000]  # noqa: E731
    assert late(detect(pd.DataFrame({"x": values[kept]}, times[kept]))) == []
    assert late(detect(values[kept])) == [4700]


def test_threshold_divides_the_scores_and_changes_no_lesson():
    values = troubles.make("wild_start", 1).data
    usual, halved = (detect(values, threshold=t).scores[0] for t in (1, 2))
    assert usual.max() > 1000
    assert np.abs(usual // 2 - halved).max() <= 1


@pytest.mark.parametrize("floating", [False, True])
def test_a_lasting_fault_is_learned_unless_guarding(floating):
    values = noise(seed=1) + 8 * (ROWS >= 1500)
    ((start, end),) = spans(picket_host.detect(values, "envelope", floating=floating))
    assert start == 1500 and end < 1900
    settings = {"learn": 1000, "events.max_length": 600}
    guarded = picket_host.detect(values, "envelope", settings=settings, floating=floating)
    assert spans(guarded) == [(1500, 3999)]
    assert guarded.alarms[0][1510:].all()


def test_a_board_is_told_to_guard_and_to_learn_again():
    monitor = Monitor({"channels": 1, "detectors": [{"name": "envelope"}]})
    readings = iter(counts(noise(seed=1) + 8 * (ROWS >= 1000)))

    def alarms(rows):
        return sum(monitor.update(next(readings)) >= 256 for _ in range(rows))

    assert alarms(1000) == 0
    monitor.guard()
    assert alarms(1500) > 1490
    monitor.relearn()
    assert alarms(1500) == 0


def test_a_bare_detector_takes_none_for_a_missing_reading():
    detector = Envelope(2)
    assert detector.explain(["a", "b"]) == "nothing new"
    for row, (a, b) in enumerate(counts(noise(1210, 2))):
        detector.update([a, b if row < 1000 else None])
    assert detector.alarm and detector.explain(["a", "b"]) == "b: gives no reading"


@pytest.fixture
def trained(picket, tmp_path):
    def save(name, values):
        np.savetxt(tmp_path / name, values, delimiter=",", header="a,b", comments="")
        return tmp_path / name

    healthy = save("healthy.csv", np.c_[CYCLE + noise(), noise(seed=1)])
    outcome = picket(
        "train", healthy, "--detector", "envelope", "-o", tmp_path / "t.toml", "--json"
    )
    assert outcome.json["models"] == ["envelope"]
    return save, tmp_path / "t.toml"


def test_a_trained_picture_guards_from_the_first_sample(trained):
    save, config = trained
    later = np.c_[np.roll(CYCLE, 57) + noise(seed=2), noise(seed=3)][:1200]
    assert picket_host.detect(save("fine.csv", later), config=config).events == []
    later[:, 1] += 9
    result = picket_host.replay(save("bad.csv", later), config=config, board="cortex-m0plus")
    assert result.passed, result.checks
    assert spans(result) == [(0, 1199)]

    detector = Envelope(2, model=configs.load(config).detectors[0]["model"])
    detector.relearn()
    detector.load(detector.save())
    detector.update([0, 0])
    assert detector.MODES[detector.mode] == "learning"


def test_what_cannot_be_trained_or_loaded_is_refused(trained, picket):
    save, config = trained
    short = save("short.csv", noise(200, 2))
    outcome = picket("train", short, "--detector", "envelope", "-o", config.with_name("u.toml"))
    assert outcome.status == 2 and "needs 256 readings" in outcome.err
    model = configs.load(config).detectors[0]["model"]
    for features, words in ((3, model), (2, [2, *model[1:]]), (2, [*model[:-1], 1 << 31])):
        with pytest.raises(ValueError, match="train it again"):
            Envelope(features, model=words)
    with pytest.raises(ValueError, match="learn"):
        Envelope(learn=10)


@pytest.mark.parametrize(("board_threshold", "passed"), [(1, True), (1.125, False)])
def test_the_reference_check_notices_margins_an_eighth_too_wide(board_threshold, passed):
    def config(threshold):
        return {"channels": 2, "detectors": [{"name": "envelope", "threshold": threshold}]}

    x = np.array(counts(np.c_[CYCLE + noise(), noise(seed=1) + 6 * (ROWS > 1200)][:1500]), np.int32)
    x[700:740, 0] = MISSING
    check = checks.Reference(config(1), lambda fed, row: {"file": "x", "row": row})
    check.compare(Input(0, 0, x, Mark.CONTINUE, 0), Twin(config(board_threshold)).feed(x))
    assert check.verdict()["passed"] == passed


@pytest.mark.parametrize("channels", [1, 9])
def test_a_channel_costs_at_most_600_bytes(channels):
    assert Envelope(channels).state_bytes <= 600 * channels
