"""The logger under CPython, on a simulated clock."""

import importlib
import runpy
import struct
import sys
from functools import cache
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import picket.deployed
from picket import events
from picket.downlink import Downlink
from picket.logger import Logger
from picket.scrub import flip
from picket_host.board.protocol import Mark
from picket_host.field import deploy, fetch, frames, log
from picket_host.field.events import Description
from picket_host.plan.config import Config
from picket_host.plan.twin import Twin
from tests.benchmarks import simulated

EXAMPLES = Path(__file__).parents[2] / "examples"


class Reset(BaseException):
    pass


@pytest.fixture(autouse=True)
def clock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with simulated.Clock(2**30 - 5000).installed() as clock:
        yield clock


@pytest.fixture
def machine(clock, monkeypatch):
    fake = SimpleNamespace(PWRON_RESET=1, DEEPSLEEP_RESET=4, cause=1, fed_us=[], slept_ms=[])

    def watchdog(timeout):
        fake.fed_us.append(clock.us)
        return SimpleNamespace(feed=lambda: fake.fed_us.append(clock.us))

    def deepsleep(ms):
        fake.slept_ms.append(ms)
        clock.calendar_ns += clock.us * 1000 + ms * 10**6
        clock.us, fake.cause = 350_000, 4  # ticks start again, and booting takes time
        raise Reset

    fake.WDT, fake.deepsleep, fake.reset_cause = watchdog, deepsleep, lambda: fake.cause
    monkeypatch.setitem(sys.modules, "machine", fake)
    sleep = importlib.import_module("picket.field.sleep")
    monkeypatch.setattr(sleep, "machine", fake)
    monkeypatch.setattr(sleep, "time", clock)
    return fake


@cache
def config(channels=1, detector="difference"):
    detectors = [{"name": detector}] if detector else []
    names = [f"ch{i}" for i in range(channels)]
    return deploy.config_of(deploy.plan_without_data(Config(detectors=detectors), names), None)


def signal(i, spikes=(300, 420)):
    return 2000 + i * 7 % 13 + 500 * (i in spikes)


def source(values, end=Reset):
    """A `read` that gives these values, raises those that are exceptions, and then raises `end`."""
    values = iter(values)

    def read():
        value = next(values, end)
        if isinstance(value, type | BaseException):
            raise value
        return value

    return read


def logger(read, deployed=None, **settings):
    settings = {"rate_hz": 10, "on_problem": None} | settings
    return Logger(simulated.load(deployed or config()), read, **settings)


def pulled():
    return log.read(fetch.from_path(Path("picket-log")))


@pytest.mark.parametrize(
    ("rate", "period_us", "jitter_us"),
    [({"rate_hz": 3}, 10**6 / 3, 1), ({"rate_hz": 1024}, 10**6 / 1024, 1),
     ({"period_s": 1000.0005}, 1000.0005e6, 2000)],
)  # fmt: skip
def test_the_schedule_does_not_drift_across_tick_wraps(clock, rate, period_us, jitter_us):
    def read():
        times.append(clock.us - began)
        clock.us += len(times) * 37 % 500

    clock.overrun_us, began, times = 900, clock.us, []
    made = logger(read, **{"rate_hz": None, "checkpoint_s": 1e7, "scrub": False} | rate)
    made.run(10_000)
    assert not made.counts["missed_deadlines"]
    assert np.abs(times - period_us * np.arange(10_000)).max() <= jitter_us
    assert clock.us > 2**30


@pytest.mark.parametrize(("stall_s", "missed"), [(0.15, 0), (0.35, 2), (600.05, 5999)])
def test_a_stall_is_counted_and_the_schedule_keeps_its_phase(clock, stall_s, missed):
    times = []

    def read():
        times.append(clock.us)
        clock.us += round(stall_s * 1e6) * (len(times) == 2)
        return 0

    made = logger(read)
    made.run(5)
    assert made.counts["missed_deadlines"] == missed
    assert times[-1] - times[0] == (4 + missed) * 100_000


def test_the_log_has_the_desks_events_and_the_samples_around_them(clock):
    values, heard = [signal(i) for i in range(500)], []
    began_ns = clock.time_ns()
    logger(source(values), before=5, after=20, on_event=lambda e: heard.append(list(e))).run(500)
    expected = Twin(config()["monitor"]).feed(np.array(values)[:, None]).events
    assert heard == expected.tolist() and len(heard) == 2
    for event, words in zip(pulled().events, expected, strict=True):
        assert (event.peak, event.priority) == (words[events.PEAK], words[events.PRIORITY])
        assert event.values[:, 0].tolist() == values[event.start - 5 : event.end + 21]
        assert event.time_ns == began_ns + event.peak * 10**8
        assert np.allclose(event.seconds, event.offsets / 10)


def test_a_long_event_keeps_its_start_peak_and_end():
    values = [2000 + i * 7 % 13 for i in range(900)]
    for i in range(300, 360, 5):
        values[i] += 100 * 2 ** min((i - 300) // 5, 8)
    values[340] += 10**6
    values[350] += 5 * 10**5
    logger(source(values), config(), before=3, after=3, history=7).run(900)
    event = max(pulled().events, key=lambda event: event.score)
    marks = (event.start, event.peak, event.end)
    assert min(np.diff(marks)) > 7
    kept = [i for mark in marks for i in range(mark - 3, mark + 4)]
    assert (event.offsets + event.peak).tolist() == kept
    assert event.values[:, 0].tolist() == [values[i] for i in kept]


def test_sample_numbers_go_on_past_a_lap():
    made = logger(source(signal(i) for i in range(500)), scrub=False, before=2, after=2)
    made._monitor.arrays[0][2] = first = events.LAP_SAMPLES - 350
    made._clips.clear()
    made.run(500)
    assert [(e.peak - first, e.values[e.offsets == 0, 0]) for e in pulled().events] == [
        (i, signal(i)) for i in (300, 420)
    ]


def test_failed_reads_and_callbacks_are_counted_and_said_once():
    values = [signal(i) for i in range(350)]
    values[295:298] = OSError(5), OSError(5), (1, 2)
    said = []
    made = logger(source(values), on_problem=said.append, on_event=lambda event: 1 / 0)
    made.run(350)
    assert (made.counts["failed_reads"], made.counts["failed_callbacks"]) == (3, 1)
    assert len(said) == 3 and "OSError(5)" in said[0] and "needs 1 values" in said[1]
    (event,) = pulled().events
    assert (event.offsets[np.isnan(event.values[:, 0])] + event.peak).tolist() == [295, 296, 297]


@pytest.mark.parametrize(("lost", "alarms"), [(9, 0), (10, 1)])
def test_the_jump_across_a_dead_sensor_is_no_event(lost, alarms):
    deployed = config()
    deployed = deployed | {"monitor": deployed["monitor"] | {"events": {"gaps": True}}}
    values = [*map(signal, range(200)), *[OSError] * lost, *map(signal, range(50))]
    logger(source(values), deployed).run(len(values))
    assert [event.detectors for event in pulled().events] == [["gap"]] * alarms


def test_the_watchdog_is_fed_through_long_sleeps_but_waits_for_a_visitor(clock, machine):
    began = clock.us
    with pytest.raises(KeyboardInterrupt):
        logger(source([0] * 5, KeyboardInterrupt), rate_hz=0.05, watchdog_ms=2000).run()
    assert machine.fed_us[0] - began == 3_000_000 and np.diff(machine.fed_us).max() <= 500_000
    for hard_reset, soonest, latest in ((False, 0, 0), (True, 100e6, 120e6)):
        machine.fed_us.clear()
        began = clock.us = 0 if hard_reset else clock.us
        with pytest.raises(KeyboardInterrupt):
            logger(source([0] * 10, KeyboardInterrupt), rate_hz=0.05, watchdog_ms=2000).run()
        assert soonest <= machine.fed_us[0] - began <= latest


def test_ctrl_c_anywhere_stops_it_and_leaves_files_that_resume(tmp_path):
    def attempt(line):
        """Interrupts at that line of those run from sample 313 on, which log and checkpoint."""
        folder, seen = str(tmp_path / str(line)), 0
        Path(folder).mkdir()
        for name, data in start.items():
            Path(folder, name).write_bytes(data)

        def trace(frame, kind, _):
            nonlocal seen
            if "firmware" not in frame.f_code.co_filename:
                return None
            seen += kind == "line"
            if seen == line:
                sys.settrace(None)
                raise KeyboardInterrupt
            return trace

        def between():
            if made._monitor.samples() == 312:
                sys.settrace(trace)
            if made._monitor.samples() == 316:
                sys.settrace(None)
                raise Reset

        made = logger(source(map(signal, range(270, 400))), folder=folder, **settings)
        with pytest.raises((KeyboardInterrupt, Reset)) as stop:
            made.run(between=between)
        again = logger(lambda: 2000, folder=folder, **settings)
        again.run(1)
        found = log.read(fetch.from_path(Path(folder)))
        assert not found.problems and not again.counts["damaged_files"] + again.counts["upsets"]
        assert [event.peak for event in found.events] == [300]
        return stop.type is KeyboardInterrupt

    settings = {"after": 2, "checkpoint_s": 0.5}
    logger(source(map(signal, range(270))), **settings).run(270)
    start = fetch.from_path(Path("picket-log"))
    assert next(line for line in count(1, 23) if not attempt(line)) > 1000


def test_a_second_ctrl_c_does_not_cost_the_last_checkpoint():
    read = source(map(signal, range(305)), KeyboardInterrupt)
    made = logger(read, on_event=lambda _: source([], KeyboardInterrupt)(), checkpoint_s=30.31)
    with pytest.raises(KeyboardInterrupt):
        made.run()
    again = logger(lambda: 2000)
    assert again._left == "stopped"
    again.run(1)
    assert [event.peak for event in pulled().events] == [300]


def test_the_downlink_queue_outlives_a_reset_and_a_change_of_rate():
    queues = [Downlink(simulated.load(config()), 1000) for _ in range(2)]
    with pytest.raises(Reset):
        logger(source(map(signal, range(320))), downlink=queues[0]).run()
    logger(lambda: 0, downlink=queues[1], rate_hz=1)
    assert queues[1].queued_bytes() and queues[1].save() == queues[0].save()


@pytest.mark.parametrize("reset_at", [305, 312, 319])
def test_an_event_open_at_the_checkpoint_is_logged_once_after_a_reset(reset_at):
    with pytest.raises(Reset):
        logger(source(map(signal, range(reset_at))), checkpoint_s=30.31).run()
    again = logger(source(map(signal, range(380, 480))), checkpoint_s=30.31)
    again.run(100)
    assert [(event.number, event.peak) for event in pulled().events] == [(1, 300), (2, 343)]
    assert pulled().status["samples"] == 403 and again.counts["starts"] == 2


def test_an_upset_is_mended_from_the_last_checkpoint():
    def scores(folder, scrub):
        def upset():
            if made._monitor.samples() == 270:
                for word in range(1, len(made._monitor.detectors[0].arrays[0])):
                    flip(made._monitor.detectors, 32 * word + 20)

        read = source(map(signal, range(350)))
        made = logger(read, folder=folder, scrub=scrub, checkpoint_s=25)
        made.run(350, upset)
        found = log.read(fetch.from_path(Path(folder)))
        return [event.score for event in found.events], found.status["upsets"]

    twin, values = Twin(config()["monitor"]), np.array([[signal(i)] for i in range(350)])
    twin.feed(values[:250])
    (expected,) = twin.feed(values[270:], Mark.INTERVAL).events[:, events.SCORE]
    assert scores("scrubbed", True) == ([expected], 1)
    assert scores("bare", False)[0] != [expected]


@pytest.mark.parametrize("change", [{"deployed": config(2)}, {"rate_hz": 5}])
def test_a_changed_config_learns_afresh_and_keeps_the_old_log(change):
    logger(source(map(signal, range(350)))).run(350)
    width, said = 1 + ("deployed" in change), []
    read = source([signal(i)] * width for i in range(350))
    made = logger(read, on_problem=said.append, **change)
    assert made._monitor.samples() == 0 and "has changed" in said[0]
    made.run(350)
    found = [(event.number, event.peak, event.values.shape[1]) for event in pulled().events]
    assert found == [(1, 300, 1), (2, 300, width)]


@pytest.mark.parametrize("keeps_time", [True, False])
def test_deep_sleep_between_samples_gives_the_same_log_as_staying_awake(clock, machine, keeps_time):
    values, times = [signal(i, [150]) for i in range(180)], []
    settings = {"deployed": config(), "rate_hz": None, "period_s": 60}
    logger(source(values), folder="awake", **settings).run(180)
    read = source(values)
    for _ in values:
        if not keeps_time:
            clock.calendar_ns = 0
        with pytest.raises(Reset):
            logger(lambda: (times.append(clock.time_ns()), read())[1], **settings).run_asleep()
    (awake,), (asleep,) = log.read(fetch.from_path(Path("awake"))).events, pulled().events
    assert (asleep.peak, asleep.score) == (awake.peak, awake.score)
    assert (asleep.values == awake.values).all() and (asleep.seconds == awake.seconds).all()
    assert set(machine.slept_ms[1:]) == {60_000 - 350}
    assert set(np.diff(times[1:])) == {60 * 10**9 if keeps_time else 0}


@pytest.mark.parametrize(
    "bad",
    [{"rate_hz": None}, {"rate_hz": 0}, {"rate_hz": -1}, {"rate_hz": 1e6}, {"period_s": 1},
     {"before": -1}, {"history": 3}, {"log_bytes": 500}, {"watchdog_ms": 1}, {"checkpoint_s": 0},
     {"folder": "/picket"}],
)  # fmt: skip
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        logger(lambda: 0, **bad)


@pytest.fixture
def example(machine, clock, monkeypatch):
    def run(name, channels):
        deployed = config(channels, "contrast")
        with monkeypatch.context() as patch:
            made = simulated.load(deployed)
            patch.setattr(picket.deployed, "Deployment", lambda: made)
            patch.setattr("time.sleep_ms", clock.sleep_ms, raising=False)
            with pytest.raises(Reset):
                runpy.run_path(str(EXAMPLES / name))

    class Pin:
        IN = OUT = 0
        __init__ = on = off = lambda *_: None
        value = staticmethod(lambda: 1)

    machine.Pin = Pin
    return run


def test_the_adc_example(example, machine, capsys):
    machine.ADC = lambda pin: SimpleNamespace(read_u16=source(map(signal, range(400))))
    example("logger_adc.py", 1)
    assert "event at sample 300" in capsys.readouterr().out and machine.fed_us
    assert [event.peak for event in pulled().events] == [300]


def test_the_accelerometer_example(example, machine):
    rows = [(i * 5 % 11, -signal(i), 16384 + i % 7) for i in range(400)]
    rows[100] = OSError(5)
    read, woken, sent = source(rows), [], []

    def read_into(address, register, buffer):
        buffer[:] = struct.pack(">3h", *read())

    bus = SimpleNamespace(writeto_mem=lambda *args: woken.append(args), readfrom_mem_into=read_into)
    machine.I2C, machine.UART = lambda *_, **__: bus, lambda *_: SimpleNamespace(write=sent.append)
    example("logger_accelerometer.py", 3)
    assert woken == [(0x68, 0x6B, b"\0")] * 2
    logged = max(pulled().events, key=lambda event: event.score)
    received = frames.read_lines(b"".join(sent).decode(), [logged.config]).events[-1]
    assert isinstance(received.config, Description) and received.time_error_s == 3
    assert received.summary() | {"time_error_s": logged.time_error_s} == logged.summary()
    assert received.channels[0] == {"name": "ch1", "direction": "down"}
    assert received.values.tolist() == [list(row) for row in rows[292:309]]


def test_the_deep_sleep_example(example, machine):
    read = source(signal(i, [70]) for i in range(100))
    machine.ADC = lambda pin: SimpleNamespace(read_u16=read)
    for _ in range(100):
        example("logger_deep_sleep.py", 1)
    (event,) = pulled().events
    assert event.peak == 70 and event.seconds[0] == -3600 + 600 * (event.start - 70)
    assert pulled().status["starts"] == 1
