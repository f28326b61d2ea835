"""The log and checkpoints on real littlefs: power cuts, a full disk, damage, and old formats."""

import json
import struct
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket.downlink import Downlink
from picket.field import eventlog, store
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
    values = (2000 + i * 7 % 13 + (90 + i * i % 71) * (i % 40 == 5) for i in range(first, 10**9))
    more = {"log_bytes": 4096, "checkpoint_s": 10, "on_problem": said.append} | more
    with flash.installed():
        made = Logger(simulated.load(config()), source(values), rate_hz=10, **more)
        made.resumed = made._monitor.save()
        made.run(samples)
    return made, said


def cuts_that_lose(monkeypatch):
    """Cuts the power in and after every erase and write of a run; returns losses and cuts."""
    flash, moments, states, logged = Flash(BLOCKS), [], [], []
    priorities = [0]
    save, append = store.Checkpoints.save, eventlog.Log.append

    def saving(self, sections):
        states.append(sections[1])
        save(self, sections)
        states[:] = states[-1:]

    def appending(self, parts, uptime_s):
        assert append(self, parts, uptime_s)
        logged.append(self.last())
        return True

    states.append(simulated.load(config()).monitor.save())
    flash.on_write = lambda: moments.append((bytes(flash.buffer), list(states), list(logged)))
    with monkeypatch.context() as patch:
        patch.setattr(store.Checkpoints, "save", saving)
        patch.setattr(eventlog.Log, "append", appending)
        start(flash, 520, log_bytes=4096, on_event=lambda event: priorities.append(event[7]))
    assert log.read(flash.contents()).missing["dropped"] > 3, "the log must have wrapped"

    losses = []
    for image, allowed, committed in moments:
        after = Flash(BLOCKS, image)
        before = log.read(after.contents())
        numbers = [event.number for event in before.events]
        made, said = start(after, 1, log_bytes=65536)
        later = log.read(after.contents())
        best = sum(sorted(priorities[number] for number in committed)[-4:])
        # Only the lesser may go, and only to stay within log_bytes, which holds six.
        if (
            made.resumed not in allowed
            or numbers[-1:] < committed[-1:]
            or sum(sorted(event.priority for event in later.events)[-4:]) < best
            or later.missing["lost"]
            or said + before.problems
        ):
            losses.append((committed, numbers, later, said))
    return losses, len(moments)


def test_a_power_cut_at_any_write_loses_nothing_committed(monkeypatch):
    losses, cuts = cuts_that_lose(monkeypatch)
    assert not losses and cuts > 150


def test_the_power_cuts_catch_a_checkpoint_that_is_removed_first(monkeypatch):
    write = store.write

    def careless(folder, name, mode, parts):
        for old in store.CHECKPOINT_FILES if mode == "wb" else ():
            if store.size(folder, old):
                store.os.remove(f"{folder}/{old}")
        write(folder, name, mode, parts)

    monkeypatch.setattr(store, "write", careless)
    assert cuts_that_lose(monkeypatch)[0]


def logged(flash, samples, first=0, **more):
    """Runs on, and returns the priorities of the events that it found."""
    heard = []
    start(flash, samples, first, on_event=lambda event: heard.append(event[7]), **more)
    return heard


def test_the_log_stays_within_its_bytes_and_keeps_the_best_and_the_newest():
    flash, sizes, heard = Flash(BLOCKS), [], []

    def measure(event):
        heard.append(event[7])
        sizes.append(sum(len(d) for name, d in flash.contents().items() if name.endswith(".log")))

    start(flash, 4000, log_bytes=16_000, on_event=measure)
    found = log.read(flash.contents())
    numbers = [event.number for event in found.events]
    assert 16_000 * 7 // 8 < max(sizes) <= 16_000
    assert numbers[-3:] == [len(heard) - 2, len(heard) - 1, len(heard)]
    assert sorted(event.priority for event in found.events)[-20:] == sorted(heard)[-20:]
    assert found.missing == {"dropped": len(heard) - len(numbers), "erased": 0, "lost": 0}
    assert found.strongest_dropped == max(p for n, p in enumerate(heard, 1) if n not in numbers)


def test_the_log_sizes_itself_and_never_fills_the_disk():
    flash = Flash(16)
    heard = logged(flash, 9000, log_bytes=None, checkpoint_s=100)
    found = log.read(flash.contents())
    assert found.status["failed_writes"] == 0 and found.events[-1].number == len(heard)
    assert len(found.events) > 24 and found.missing["dropped"] > 100


def test_on_a_disk_that_others_fill_the_log_makes_room_and_keeps_its_best():
    flash = Flash(BLOCKS)
    heard = logged(flash, 4000, log_bytes=65536)
    with flash.installed(), pytest.raises(OSError):
        for _ in range(BLOCKS * 4):
            store.write("picket-log", "photo", "ab", [bytes(1024)])
    heard += logged(flash, 1200, 4000, log_bytes=65536)
    found = log.read(flash.contents())
    assert found.status["samples"] == 5200 and not found.status["failed_writes"]
    assert found.events[-1].number == len(heard) and not found.problems
    assert sorted(event.priority for event in found.events)[-20:] == sorted(heard)[-20:]


def test_a_disk_with_no_room_at_all_is_reported_while_sampling_goes_on():
    flash, heard = Flash(BLOCKS), []
    with flash.installed(), pytest.raises(OSError):
        for _ in range(BLOCKS * 4):
            store.write("picket-log", "photo", "ab", [bytes(1024)])
    made, said = start(flash, 400, on_event=heard.append)
    assert made._monitor.samples() == 400 and len(heard) >= 7
    assert "picket: cannot log an event: the disk is full" in said
    flash.files.remove("picket-log/photo")
    assert not start(flash, 200, 400)[1] and log.read(flash.contents()).events


@pytest.mark.parametrize("empty", [True, False])
@pytest.mark.parametrize("which", [0, 1, -1])
def test_a_segment_that_was_emptied_or_removed_is_noticed(which, empty):
    start(flash := Flash(BLOCKS), 900, log_bytes=16_000)
    files = flash.contents()
    name = sorted(name for name in files if name.endswith(".log"))[which]
    held = len(log.read({name: files.pop(name)}).events)
    assert held and log.read(files | {name: b""} if empty else files).missing["lost"] == held


@pytest.fixture(scope="module")
def written():
    with simulated.Clock().installed():
        start(flash := Flash(BLOCKS), 250, log_bytes=65536)
    return flash.contents()


def holding(files):
    flash = Flash(BLOCKS)
    with flash.installed():
        for name, data in files.items():
            store.write("picket-log", name, "wb", [data])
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
    records = [[kind, data[store.HEADER_BYTES :]] for kind, data in log.records(written[name])]
    hit = records[at % len(records)]
    hit[1] = spoil(hit[1], at // 8 % (100 if at & 1 else 9999), patch, cut)
    files = written | {name: b"".join(store.header(k, [data]) + data for k, data in records)}
    found = log.read(files)
    json.dumps(jsonable(field_events.as_dict(found, found.events)), allow_nan=False)
    field_events.events_table(found.events)
    made, _ = start(holding(files), 50, log_bytes=65536)
    assert made._monitor.samples() >= 50


def test_a_later_version_is_named_and_left_alone(written):
    name = min(written)
    later = written | {name: store.MAGIC + struct.pack("B", 3) + bytes(50)}
    assert log.read(later).problems == [f"{name} has format version 3: update Picket"]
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
