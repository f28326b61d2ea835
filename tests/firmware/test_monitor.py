"""The Monitor, its events and saved states, against the float rule and on real interpreters."""

from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import picket
from picket import MISSING, Monitor, events
from picket.detectors.detector import Detector
from picket.kernels.common import ATTEND, FEATURES, OUT, report
from picket_host.board.protocol import Mark
from picket_host.plan.twin import Twin
from picket_host.run.collecting import span_of
from picket_ref.events import merge
from picket_ref.intake import Hold
from tests import signals


class Scripted(Detector):
    """Takes its score from one channel, its lag from the last, and blames the sample itself."""

    def __init__(self, features, *, channel=0, cause=0, attend=0):
        super().__init__(features)
        self.seen, self.calls = array("i", [0] * features), 0
        self._link(__name__, {OUT: self.seen, 10: channel, 11: cause, 12: attend})

    def _attend(self):
        self.calls += 1


def step(part, x):
    part[OUT][:] = x[: part[FEATURES]]
    score = report(part, max(x[part[10]], 0), 1 | part[11] << 8, x[-1])
    return score | ATTEND if part[12] and score else score


def explain(part):
    return 1


@pytest.fixture(autouse=True)
def scripted(monkeypatch):
    monkeypatch.setitem(picket._DETECTORS, "scripted", ("detectors.detector", "Scripted"))
    monkeypatch.setattr(picket.detectors.detector, "Scripted", Scripted, raising=False)


def twin(channels=2, detectors=1, **rule):
    specs = [{"name": "scripted", "channel": i} for i in range(detectors)]
    return Twin({"channels": channels, "detectors": specs, "events": rule})


def spans(engine, *pieces):
    found = [engine.feed(np.array(rows), mark).events for rows, mark in pieces]
    return [span_of(event) for event in np.concatenate([*found, engine.finish().events]).tolist()]


rows = st.lists(
    st.tuples(st.sampled_from([0, 0, 0, 255, 256, 1024, 4096]), st.integers(0, 6)),
    min_size=1,
    max_size=60,
)


@settings(max_examples=300)
@given(st.lists(rows, min_size=1, max_size=3), st.integers(0, 5), st.integers(1, 30))
def test_events_follow_the_reference_rule(intervals, merge_gap, max_length):
    rule = {"merge_gap": merge_gap, "max_length": max_length}
    board = spans(twin(**rule), *((rows, Mark.INTERVAL) for rows in intervals))
    scores, lags = np.concatenate(intervals).T
    expected = merge(scores, lags, np.cumsum([len(rows) for rows in intervals]).tolist(), **rule)
    assert [span[:5] for span in board] == [(*event[:4], event.priority) for event in expected]


def test_an_event_says_which_detectors_fired_and_which_channels_drove_it():
    samples = [(300, 0, 0, 0, 0), (0, 900, -5000, 20, 0), (0, 0, 0, 0, 0)]
    [event] = spans(twin(5, 2), (samples, 0))
    assert (event.start, event.peak, event.end, event.fired) == (0, 1, 1, 0b11)
    assert event.drivers == (-3, 2)


def test_a_longer_event_outranks_one_of_the_same_height():
    short, long = spans(twin(), ([(512, 0)] + [(0, 0)] * 20 + [(512, 0)] * 4, 0))
    assert (short.priority, long.priority) == (512, 640)


@pytest.mark.parametrize("asked", [False, True])
def test_a_gap_is_an_event_only_if_asked(asked):
    found = spans(twin(gaps=asked), ([(0, 0)] * 5, 0), ([(0, 0)] * 5, Mark.GAP))
    assert [(e.start, e.end, e.fired, e.kind) for e in found] == [(5, 5, 0, events.GAP)] * asked


def test_only_an_event_that_was_cut_short_has_a_continuation():
    alarm, quiet = [(300, 0)], [(0, 0)]
    first = alarm * 8 + quiet * 2 + alarm * 4 + quiet * 3 + alarm * 4
    found = spans(twin(merge_gap=3, max_length=4), (first, 0), (alarm, Mark.INTERVAL))
    assert [(e.start, e.continues) for e in found] == [(0, 0), (4, 1), (10, 1), (17, 0), (21, 0)]


@pytest.mark.parametrize("asked", [False, True])
def test_clipping_is_an_event_that_names_its_channels_only_if_asked(asked):
    top = signals.LIMIT
    rows = [(0, top - 1, 0, 0), (0, -top, top + 1, 0), (0, MISSING, 0, 0), (900, 0, 0, 0)]
    engine = twin(4, clipping=asked)
    [event] = spans(engine, (rows, 0))
    expected = (1, events.CLIPPED, (-2, 3)) if asked else (3, events.ANOMALY, (1,))
    assert (event.start, event.kind, event.drivers) == expected
    assert (event.peak, engine.monitor.saturations()) == (3, 1 + asked)


def test_the_highest_kind_names_the_event_and_the_peak_stays_the_highest_score():
    causes = (7, events.DEAD << 8 | 9)
    specs = [{"name": "scripted", "channel": i, "cause": c} for i, c in enumerate(causes)]
    engine = Twin({"channels": 3, "detectors": specs})
    first = [(300, 0, 0)], Mark.INTERVAL
    second = [(300, 0, 0), (400, 260, 0), (9000, 0, 0)], Mark.INTERVAL
    plain, dead = spans(engine, first, second)
    assert (plain.kind, plain.reason) == (events.ANOMALY, 7)
    assert (dead.kind, dead.reason, dead.drivers, dead.score) == (events.DEAD, 9, (1, 2), 9000)
    assert engine.monitor.outputs[2] == 9000 << 8 | 1


def test_a_detector_may_ask_to_see_what_is_missing_even_behind_a_stage(monkeypatch):
    monkeypatch.setattr(Scripted, "SEES_MISSING", True)
    config = {"channels": 2, "front": [{"name": "maximum"}], "detectors": [{"name": "scripted"}]}
    monitor, seen = Monitor(config), []
    for sample in ([5, 0], [None, 0], [3, 0]):
        monitor.update(sample)
        seen.append(monitor.detectors[0].seen[0])
    assert seen == [5, MISSING, 5]


def test_each_detectors_callback_runs_when_it_asks():
    specs = [{"name": "scripted", "channel": i, "attend": 1} for i in range(2)]
    monitor = Monitor({"channels": 3, "detectors": specs})
    assert [monitor.update(row) for row in ([0, 7, 0], [300, 2, 0], [0, 0, 0])] == [7, 300, 0]
    assert [detector.calls for detector in monitor.detectors] == [1, 2]


def test_the_merge_gap_is_the_detectors_own_unless_it_is_stated(monkeypatch):
    monkeypatch.setattr(Scripted, "MERGE_GAP", 100)
    rows = [(300, 0), *[(0, 0)] * 50, (300, 0)]
    assert [len(spans(twin(**rule), (rows, 0))) for rule in ({}, {"merge_gap": 13})] == [1, 2]


def test_relearn_forgets_all_but_the_count_and_guard_needs_a_detector_that_can():
    monitor = Monitor({"channels": 1, "detectors": [{"name": "difference"}]})
    for i in range(100):
        monitor.update(i % 3 + 999 * (i == 99))
    monitor.relearn()
    assert (monitor.closed, monitor.samples()) == (True, 100)
    assert monitor.detectors[0].save() == picket.Difference().save()
    with pytest.raises(ValueError, match="use envelope"):
        monitor.guard()


def test_sample_numbers_go_on_past_the_small_int():
    engine = twin()
    engine.monitor._state[2] = events.LAP_SAMPLES - 2
    found = spans(engine, ([(0, 0), (300, 0), (0, 0), (400, 3)], 0))
    lap = events.LAP_SAMPLES
    assert [(e.start, e.end) for e in found] == [(lap - 1, lap - 1), (lap - 2, lap + 1)]
    assert [e.continues for e in found] == [False, True]
    assert engine.monitor.samples() == lap + 2


def test_missing_values_are_held_and_counted_and_wild_ones_clamped():
    monitor = twin(3).monitor
    seen = []
    for sample in ([None, 5, 0], [7, float("nan"), 0], array("i", [MISSING, -(2**28), 0])):
        monitor.update(sample)
        seen.append(list(monitor.detectors[0].seen))
    assert seen == [[0, 5, 0], [7, 5, 0], [7, -signals.LIMIT, 0]]
    assert (monitor.missing(), monitor.saturations()) == (3, 1)
    marked = np.array([[MISSING, 5, 0], [7, MISSING, 0], [MISSING, -signals.LIMIT, 0]])
    assert Hold(3, MISSING).process(marked).tolist() == seen


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"channels": 1}, "1 to 16 detectors"),
        ({"channels": 1, "detectors": [{"name": "nope"}]}, "no part named nope"),
        ({"channels": 1, "detectors": [{"name": "cusum", "nope": 1}]}, "cusum: .*nope"),
    ],
)
def test_a_bad_config_is_a_value_error(config, message):
    with pytest.raises(ValueError, match=message):
        Monitor(config)


def test_a_state_that_does_not_fit_is_refused_and_changes_nothing():
    detector = picket.CUSUM(2)
    for sample in signals.ordinary(300, 2).tolist():
        detector.update(sample)
    good = detector.save()
    refusals = {
        b"": "not a saved",
        good[:2] + b"\x09" + good[3:]: "update Picket",
        good[:-1]: "another size",
        picket.CUSUM(3).save(): "another size",
        good[:-1] + bytes([good[-1] ^ 1]): "damaged",
    }
    for data, message in refusals.items():
        with pytest.raises(ValueError, match=message):
            detector.load(data)
        assert detector.save() == good


ANY_ARRAY = """
from array import array
from picket.detector import Detector
detector = Detector(2)
detector._own("i", 1)
for code in "iHhBqf":
    for _ in range(2):
        given = array(code, [3, 100])
        taken = detector._take(given)
        print(code, taken is given, list(taken))
"""


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus"])
def test_only_arrays_of_32_bit_integers_reach_the_kernels_uncopied(boards, name):
    boards(name).install(["detector"])
    printed = boards(name).run(ANY_ARRAY).splitlines()
    assert printed == [f"{code} {code == 'i'} [3, 100]" for code in "iHhBqf" for _ in range(2)]


def test_a_ulab_array_is_a_sample(boards):
    boards("ulab").install(["detector"], "ulab")
    printed = boards("ulab").run(
        "from ulab import numpy as np\nfrom picket.detector import Detector\n"
        "print(list(Detector(2)._take(np.array([1.6, -7]))), "
        "list(Detector(2)._take(np.array([9, 40000], dtype=np.uint16))))"
    )
    assert printed.strip() == "[2, -7] [9, 40000]"
