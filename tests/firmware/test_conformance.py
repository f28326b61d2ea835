"""What every detector and stage must do, on every back end. `--port` aims it at a real board."""

import base64
from array import array

import numpy as np
import pytest
from hypothesis import given, settings

from picket import Monitor
from picket_host.board.protocol import Mark
from picket_host.plan import catalog
from picket_host.plan.batching import Input
from picket_host.plan.twin import Twin
from picket_host.run import checks
from tests import signals

CHANNELS = 3
DETECTORS = ["default", *catalog.DETECTORS]
PARTS = [*DETECTORS, *catalog.STAGES]
NATIVE = [("unix", "viper"), ("cortex-m0plus", "thumb"), ("rv32", "native")]
EACH_BACK_END = [*NATIVE, ("unix", "plain"), ("ulab", "ulab")]
TARGETS = {
    "test_same_bits_as_the_desk": [
        *EACH_BACK_END,
        ("cortex-m0plus", "viper"),
        ("cortex-m4f", "thumb"),
    ],
    "test_update_allocates_nothing": [*NATIVE, ("cortex-m0plus", "viper")],
    "test_state_moves_between_back_ends": EACH_BACK_END,
}


def pytest_generate_tests(metafunc):
    if targets := TARGETS.get(metafunc.function.__name__):
        if metafunc.config.getoption("--port"):
            targets = [("port", None)]
        metafunc.parametrize("target", targets, ids=lambda t: f"{t[0]}-{t[1]}")


def locate(fed, row):
    return {"file": "generated", "row": row}


def judge(check, engine, pieces):
    for samples, mark in pieces:
        fed = Input(0, 0, samples, Mark(mark), 0)
        check.compare(fed, engine.feed(samples, fed.mark))
    return check


@pytest.mark.parametrize("name", PARTS)
def test_same_bits_as_the_desk(boards, target, name):
    monitor = signals.monitor_for(name, CHANNELS)
    session = boards(target[0]).start(monitor, target[1])
    exact = checks.Exact(monitor, locate)
    judge(
        exact, session, [(signals.ordinary(1000, CHANNELS), 0), *signals.every_kind(CHANNELS, 50)]
    )

    @settings(max_examples=2)
    @given(signals.segments(CHANNELS, most=3))
    def feed_more(pieces):
        judge(exact, session, pieces)

    feed_more()
    exact.finish(session.finish())
    assert exact.verdict()["passed"], exact.verdict()["summary"]


@pytest.mark.parametrize("channels", [1, CHANNELS])
@pytest.mark.parametrize("name", PARTS)
def test_agrees_with_the_reference_on_any_input(name, channels):
    monitor = signals.monitor_for(name, channels)

    def agrees(pieces):
        verdict = judge(checks.Reference(monitor, locate), Twin(monitor), pieces).verdict()
        assert verdict["passed"], verdict["summary"]

    agrees([(signals.ordinary(1500, channels), 0), *signals.every_kind(channels)])
    settings(max_examples=5)(given(signals.segments(channels, signals.KINDS))(agrees))()


LOCKED_RUN = """
import micropython
from array import array
from picket import Monitor
def run():
    monitor = Monitor(config)
    sample = array("i", [0] * config["channels"])
    seed = 0
    micropython.heap_lock()
    try:
        for i in range(2400):
            for c in range(len(sample)):
                seed = (seed * 1103 + 12347) & 0xFFFF
                value = abs((i + 7 * c) % 50 - 25) * 200 + (seed >> 8)
                if i % 800 > 720:
                    value = (seed - 0x8000) << (3 if i < 1600 else 8)
                sample[c] = value
            if i == 1000:
                monitor.gap()
            monitor.update(sample)
    finally:
        micropython.heap_unlock()
    print("ran", monitor.samples())
run()
"""


@pytest.mark.parametrize("name", PARTS)
def test_update_allocates_nothing(boards, target, name):
    monitor = signals.monitor_for(name, CHANNELS)
    board = boards(target[0])
    board.install(monitor, target[1])
    assert board.run(f"config = {monitor!r}\n{LOCKED_RUN}", 120).split() == ["ran", "2400"]


@pytest.mark.parametrize("name", PARTS)
def test_saving_and_loading_at_every_sample_changes_nothing(name):
    config = signals.monitor_for(name, CHANNELS)
    unbroken, running, spare = (Monitor(config) for _ in range(3))
    for row, values in enumerate(signals.ordinary(1200, CHANNELS).tolist()):
        spare.load(running.save())
        running, spare = spare, running
        if row % 97 == 0:
            spare.reset()
        for monitor in (unbroken, running):
            if row == 900:
                monitor.gap()
            monitor.update(array("i", values))
        assert (running.outputs, running.closed) == (unbroken.outputs, unbroken.closed), row
    assert running.save() == unbroken.save()


HAND_OVER = """
from array import array
from binascii import a2b_base64, b2a_base64
from picket import Monitor
monitor = Monitor(config)
def go(state, rows):
    monitor.load(a2b_base64(state))
    for row in rows:
        monitor.update(array("i", row))
    print(b2a_base64(monitor.save()).decode())
"""


@pytest.mark.parametrize("name", PARTS)
def test_state_moves_between_back_ends(boards, target, name):
    config = signals.monitor_for(name, CHANNELS)
    board = boards(target[0])
    board.install([*board.firmware.modules_of(config), "snapshot"], target[1])
    board.run(f"config = {config!r}\n{HAND_OVER}")
    desk = Monitor(config)
    rows = signals.ordinary(1200, CHANNELS).tolist()
    for start in range(0, len(rows), 30):
        before = base64.b64encode(desk.save())
        for row in rows[start : start + 30]:
            desk.update(row)
        if start in (0, 330, 600, 720, 750, 990):  # learning, quiet, a spike, a burst, a step
            after = board.run(f"go({before!r}, {rows[start : start + 30]})")
            assert base64.b64decode(after) == desk.save(), start


@pytest.mark.parametrize("name", PARTS)
def test_reset_is_a_fresh_start(name):
    config = signals.monitor_for(name, CHANNELS)
    used, fresh = Twin(config), Twin(config)
    used.feed(signals.ordinary(1000, CHANNELS, seed=1))
    used.monitor.reset()
    x = signals.ordinary(1000, CHANNELS)
    assert np.array_equal(used.feed(x).outputs, fresh.feed(x).outputs)


@pytest.mark.parametrize("level", [0, 1234, -signals.LIMIT, signals.LIMIT])
@pytest.mark.parametrize("name", DETECTORS)
def test_constant_input_raises_no_alarm(name, level):
    config = signals.monitor_for(name, CHANNELS) | {"events": {"clipping": False}}
    outputs = Twin(config).feed(np.full((1500, CHANNELS), level)).outputs
    assert outputs[:, 0].max() < 256


@pytest.mark.parametrize("channels", [1, CHANNELS])
@pytest.mark.parametrize("name", ["default", "ipca", "knnks", "cusum", "difference"])
def test_a_step_after_constant_input_raises_an_alarm(name, channels):
    x = np.full((1050, channels), 1000)
    x[1000:, 0] = 3000
    assert Twin(signals.monitor_for(name, channels)).feed(x).outputs[1000:, 0].max() >= 256


@pytest.mark.parametrize("name", catalog.DETECTORS)
def test_a_bare_detector_takes_a_sample_in_any_form(name):
    spec = signals.monitor_for(name, 1)["detectors"][0]
    readings = (signals.ordinary(700, 1)[:, 0] // 8 + 20_000).tolist()
    forms = (int, lambda v: [v], lambda v: array("i", [v]), lambda v: array("H", [v]), float)
    runs = []
    for form in forms:
        detector = catalog.firmware_class(name)(1, **catalog.own_settings(spec))
        runs.append([(detector.update(form(v)), detector.alarm, detector.mode) for v in readings])
        with pytest.raises(ValueError, match="needs 1 values, not 2"):
            detector.update([1, 2])
    assert all(run == runs[0] for run in runs)
    detector.reset()
    for value, (score, _, _) in zip(readings, runs[0], strict=True):
        detector.sample[0] = value
        assert detector.update(detector.sample) == score
    assert all(alarm == (score >= 256) for score, alarm, _ in runs[0])
