"""The log and checkpoints on real littlefs: power cuts, a full disk, damage, and old formats."""

import json
import struct
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket.downlink import Downlink
from picket.field import store
from picket.logger import Logger
from picket_host.field import fetch, log
from picket_host.output import jsonable
from picket_host.present import field_events
from tests.benchmarks import simulated
from tests.benchmarks.simulated import Flash
from tests.field.test_logger import config, source

SAMPLE = Path(__file__).parents[1] / "samples" / "log-v1"
BLOCKS = 24


@pytest.fixture(autouse=True)
def clock():
    with simulated.Clock().installed() as clock:
        yield clock


def start(flash, samples, first=0, **more):
    """Runs a logger that has an event every 40 samples; returns it and what it said."""
    said = []
    values = (2000 + i * 7 % 13 + 90 * (i % 40 == 5) for i in range(first, 10**9))
    more = {"log_bytes": 4096, "checkpoint_s": 10, "on_problem": said.append} | more
    with flash.installed():
        made = Logger(simulated.load(config()), source(values), rate_hz=10, **more)
        made.resumed = made._monitor.save()
        made.run(samples)
    return made, said


def cuts_that_lose(monkeypatch):
    """Cuts the power in and after every erase and write of a run; returns losses and cuts."""
    flash, moments, states, logged = Flash(BLOCKS), [], [], []
    save, append = store.Checkpoints.save, store.Log.append

    def saving(self, sections):
        states.append(sections[1])
        save(self, sections)
        states[:] = states[-1:]

    def appending(self, number, parts):
        append(self, number, parts)
        logged.append(number)

    states.append(simulated.load(config()).monitor.save())
    flash.on_write = lambda: moments.append((bytes(flash.buffer), list(states), list(logged)))
    with monkeypatch.context() as patch:
        patch.setattr(store.Checkpoints, "save", saving)
        patch.setattr(store.Log, "append", appending)
        start(flash, 520)
    assert log.read(flash.contents()).events[0].number > 1, "the log must have wrapped"

    losses = []
    for image, allowed, committed in moments:
        after = Flash(BLOCKS, image)
        before = log.read(after.contents())
        numbers = [event.number for event in before.events]
        made, said = start(after, 1, log_bytes=65536)
        later = [event.number for event in log.read(after.contents()).events]
        # Only the oldest may go, and only to stay within log_bytes, which holds six.
        if (
            made.resumed not in allowed
            or not set(committed[-5:]) <= set(numbers)
            or later[: len(numbers)] != numbers
            or later != list(range(later[0], later[-1] + 1) if later else ())
            or said + before.problems
        ):
            losses.append((committed, numbers, later, said))
    return losses, len(moments)


def test_a_power_cut_at_any_write_loses_nothing_committed(monkeypatch):
    losses, cuts = cuts_that_lose(monkeypatch)
    assert not losses and cuts > 150


def test_the_power_cuts_catch_a_checkpoint_that_is_removed_first(monkeypatch):
    write = store._write

    def careless(folder, name, mode, parts):
        for old in store.CHECKPOINT_FILES if mode == "wb" else ():
            if store._size(f"{folder}/{old}"):
                store.os.remove(f"{folder}/{old}")
        write(folder, name, mode, parts)

    monkeypatch.setattr(store, "_write", careless)
    assert cuts_that_lose(monkeypatch)[0]


def test_the_log_stays_within_its_bytes_and_drops_the_oldest():
    flash, sizes = Flash(BLOCKS), []

    def measure(event):
        sizes.append(sum(len(d) for name, d in flash.contents().items() if name.endswith(".log")))

    start(flash, 2500, log_bytes=12_000, on_event=measure)
    numbers = [event.number for event in log.read(flash.contents()).events]
    assert 12_000 * 7 // 8 < max(sizes) <= 12_000
    assert numbers == list(range(numbers[0], len(sizes) + 1)) and numbers[0] > 20


def test_a_full_disk_is_reported_while_sampling_goes_on():
    flash, heard = Flash(BLOCKS), []
    start(flash, 200, log_bytes=65536)
    kept = len(log.read(flash.contents()).events)
    with flash.installed(), pytest.raises(OSError):
        for _ in range(BLOCKS * 4):
            store._write("picket-log", "photo", "ab", [bytes(1024)])
    made, said = start(flash, 400, 200, log_bytes=65536, on_event=heard.append)
    assert made._monitor.samples() == 600 and len(heard) >= 9
    assert "picket: cannot log an event: the disk is full" in said
    full = log.read(flash.contents())
    assert len(full.events) >= kept and not full.problems
    assert made.counts["failed_writes"] >= kept + len(heard) - len(full.events) > 0
    flash.files.remove("picket-log/photo")
    assert not start(flash, 200, 600, log_bytes=65536)[1]
    assert len(log.read(flash.contents()).events) > len(full.events)


@pytest.fixture(scope="module")
def written():
    with simulated.Clock().installed():
        start(flash := Flash(BLOCKS), 250, log_bytes=65536)
    return flash.contents()


def holding(files):
    flash = Flash(BLOCKS)
    with flash.installed():
        for name, data in files.items():
            store._write("picket-log", name, "wb", [data])
    return flash


def spoil(data, at, patch, cut):
    at %= len(data)
    return data[:at] + patch + (b"" if cut else data[at + len(patch) :])


@pytest.mark.parametrize(
    ("names", "samples"), [(["b.state"], 200), (["a.state"], 250), (["a.state", "b.state"], 0)]
)
def test_a_damaged_checkpoint_is_reported_and_the_other_is_used(written, names, samples):
    files = written | {name: spoil(written[name], 300, b"?!", False) for name in names}
    made, said = start(holding(files), 1, log_bytes=65536)
    assert made._monitor.samples() == samples + 1
    assert said == [f"picket: {name} is damaged" for name in names]


@settings(max_examples=120)
@given(st.integers(0, 2), st.integers(0, 9999), st.binary(min_size=1, max_size=20), st.booleans())
def test_fuzzed_files_cost_only_the_records_that_were_hit(written, which, at, patch, cut):
    name = sorted(written)[which]
    flash = holding(written | {name: spoil(written[name], at, patch, cut)})
    whole = {event.number: event.values.tobytes() for event in log.read(written).events}
    found = log.read(flash.contents())
    assert all(whole[event.number] == event.values.tobytes() for event in found.events)
    assert cut or len(found.events) >= len(whole) - 2
    assert found.problems or len(found.events) == len(whole)
    start(flash, 90, 250, log_bytes=65536)
    numbers = [event.number for event in log.read(flash.contents()).events]
    assert numbers == sorted(set(numbers)) and len(numbers) > len(found.events)


@settings(max_examples=200)
@given(st.integers(0, 2), st.integers(0, 9999), st.binary(min_size=1, max_size=6), st.booleans())
def test_fuzzed_payloads_behind_a_good_crc_crash_neither_end(written, which, at, patch, cut):
    name = sorted(written)[which]
    records = [[kind, payload] for kind, payload in log._records(written[name])]
    hit = records[at % len(records)]
    hit[1] = spoil(hit[1], at // 8 % (100 if at & 1 else 9999), patch, cut)
    files = written | {name: b"".join(store.header(k, [data]) + data for k, data in records)}
    json.dumps(jsonable(field_events.as_dict(log.read(files))), allow_nan=False)
    made, _ = start(holding(files), 50, log_bytes=65536)
    assert made._monitor.samples() >= 50


def test_a_later_version_is_named_and_left_alone(written):
    name = min(written)
    later = written | {name: store.MAGIC + struct.pack("B", 2) + bytes(50)}
    assert log.read(later).problems == [f"{name} has format version 2: update Picket"]
    start(flash := holding(later), 90, log_bytes=65536)
    assert flash.contents()[name] == later[name] and log.read(flash.contents()).events


def test_a_version_1_log_and_checkpoint_still_open():
    files = fetch.from_path(SAMPLE)
    found = log.read(files)
    assert not found.problems and found.status["samples"] == 305
    (event,) = found.events
    assert (event.time, event.peak, event.detectors) == (
        "2027-01-15T08:01:40.000",
        200,
        ["difference"],
    )
    assert event.values[event.offsets == 0].tolist() == [[4.5, 1204]]
    with holding(files).installed() as flash:
        deployment = simulated.load(json.loads(files["config.json"]))
        queue = Downlink(deployment, 1000)
        made = Logger(deployment, lambda: (2.5, 1200), before=4, after=4, downlink=queue)
        assert deployment.monitor.samples() == 305 and queue.queued_bytes()
        made.run(1)
    assert [event.peak for event in log.read(flash.contents()).events] == [200, 300]
