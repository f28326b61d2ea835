"""The downlink queue, its frames, and their part in `picket evaluate`."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket import MISSING, downlink
from picket.downlink import Downlink
from picket_host import readers
from picket_host.field import deploy, frames
from picket_host.field.events import Description
from picket_host.plan import overrides, planner
from picket_host.plan.config import Config
from tests.benchmarks import simulated

SAMPLES = Path(__file__).parents[1] / "samples"
CONFIG = Description.unknown(123456789, 3)
LIMIT = 2**23 - 1
TIME_MS = 1_800_057_599_999


def offer(queue, number, priority, clip):
    words = [3, 90, 100, 2**19, 2**21 - 1, 1, 65535, priority, -3, 1, 0]
    reach = len(clip) // 2
    return queue.offer(number, words, TIME_MS, lambda at, channel: int(clip[at + reach][channel]))


def drain(queue):
    sent = []
    queue.send(sent.append)
    return sent


def noise(seed, scale=1000):
    return np.random.default_rng(seed).integers(-scale, scale, (17, 3))


@given(
    st.sampled_from([11, 12, 51, 222, 2000]),
    st.sampled_from([0, 1, 4, 16]),
    st.sampled_from([0, 7, 15]),
    st.lists(st.sampled_from([MISSING, LIMIT, -LIMIT]) | st.integers(-LIMIT, LIMIT), min_size=1),
)
@settings(max_examples=100)
def test_any_event_comes_back_from_frames_in_any_order(frame_bytes, reach, drop_bits, values):
    clip = np.resize(values, (2 * reach + 1, 3))
    queue = Downlink(CONFIG, 10**6, frame_bytes=frame_bytes, reach=reach, drop_bits=drop_bits)
    assert offer(queue, 70_000, 2**26 - 1, clip)
    size, sent = queue.queued_bytes(), drain(queue)
    assert max(map(len, sent)) <= frame_bytes and sum(map(len, sent)) == size
    (event,) = frames.decode(random.Random(0).sample(sent * 2, 2 * len(sent)), [CONFIG]).events
    assert (np.isnan(event.values) == (clip == MISSING)).all()
    assert (np.abs(event.values - clip)[clip != MISSING] <= (2**drop_bits - 1) / 2).all()
    assert (event.number, event.time_ns, event.received) == (70_000 % 65536, TIME_MS * 10**6, 1)
    assert [x - 3 * 2**29 for x in (event.start, event.peak, event.end)] == [90, 100, 2**19]
    assert (event.score, event.priority, event.drivers) == (2**21 - 1, 2**26 - 1, [-3, 1, 0])


def test_each_frame_decodes_alone_and_a_lost_one_costs_only_itself():
    queue, clip = Downlink(CONFIG, 10**6, frame_bytes=24), noise(0)
    offer(queue, 1, 500, clip)
    sent, seen = drain(queue), np.zeros(clip.shape, int)
    for frame in sent:
        (alone,) = frames.decode([frame], [CONFIG]).events
        (rest,) = frames.decode([other for other in sent if other != frame], [CONFIG]).events
        assert (np.where(np.isnan(alone.values), rest.values, alone.values) == clip).all()
        assert alone.received + rest.received == pytest.approx(1)
        seen += ~np.isnan(alone.values)
    assert len(sent) > 5 and (seen == 1).all()


def test_every_flipped_bit_and_another_config_are_refused():
    queue = Downlink(CONFIG, 10**6)
    offer(queue, 1, 500, noise(0))
    frame = drain(queue)[0]
    whole = int.from_bytes(frame)
    spoiled = [(whole ^ 1 << bit).to_bytes(len(frame)) for bit in range(8 * len(frame))]
    found = frames.decode(spoiled, [CONFIG])
    assert not found.events and f"{len(spoiled)} of {len(spoiled)}" in found.problems[0]
    assert not frames.decode([frame], [Description.unknown(7, 3)]).events


@given(
    st.lists(st.binary(min_size=4, max_size=40), max_size=4),
    st.integers(0, 7),
    st.text("0aF=+/é \n#"),
)
@settings(max_examples=150)
def test_fuzzed_frames_behind_a_good_check_do_not_crash(bodies, reach, text):
    bodies = [bytes([64 | reach << 2, body[0] & 0xC0, body[1] & 15]) + body for body in bodies]
    lines = [(body + downlink.check(body, CONFIG.id)).hex() for body in bodies]
    for event in frames.read_lines("\n".join([*lines, text]), [CONFIG]).events:
        json.dumps(event.summary())


def test_two_events_with_one_number_stay_apart():
    queue = Downlink(CONFIG, 10**6)
    offer(queue, 1, 600, noise(0))
    offer(queue, 65537, 500, noise(1))
    first, second = frames.decode(drain(queue), [CONFIG]).events
    assert (first.values == noise(0)).all() and (second.values == noise(1)).all()


@given(st.permutations(range(256, 286)), st.integers(200, 3000))
def test_the_budget_holds_the_best_events_and_sends_them_first(priorities, budget):
    queue = Downlink(CONFIG, budget)
    for number, priority in enumerate(priorities):
        offer(queue, number, priority, noise(0))
        assert queue.queued_bytes() <= budget
    copy = Downlink(CONFIG, budget)
    copy.load(queue.save())
    sent = drain(queue)
    kept = list(dict.fromkeys(priorities[int.from_bytes(frame[3:5])] for frame in sent))
    size = sum(map(len, sent)) // len(kept)
    assert kept == sorted(priorities, reverse=True)[: budget // size]
    assert copy.dropped == 30 - len(kept) and drain(copy) == sent


def test_a_large_event_evicts_only_weaker_ones_and_only_if_it_then_fits():
    queue = Downlink(CONFIG, 300)
    assert offer(queue, 1, 900, noise(0, 9)) and offer(queue, 2, 300, noise(0, 9))
    before = queue.save()[4:]
    assert not offer(queue, 3, 500, noise(0, LIMIT)) and queue.save()[4:] == before
    assert offer(queue, 4, 1000, noise(0, LIMIT))
    assert [event.number for event in frames.decode(drain(queue), [CONFIG]).events] == [4]


def test_a_frame_that_the_radio_refuses_stays_queued():
    queue, sent = Downlink(CONFIG, 1000), []
    offer(queue, 1, 500, noise(0))
    assert queue.send(lambda frame: False) == 0
    with pytest.raises(ZeroDivisionError):
        queue.send(lambda frame: 1 / 0)
    assert queue.send(sent.append, frames=2) == 2
    assert frames.decode(sent + drain(queue), [CONFIG]).events[0].received == 1


@pytest.mark.parametrize(
    "bad",
    [{"frame_bytes": 10}, {"reach": 3}, {"reach": 4096}, {"drop_bits": 16}, {"budget_bytes": 50}],
)
def test_bad_settings_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Downlink(CONFIG, **{"budget_bytes": 10**6} | bad)


@pytest.mark.parametrize("drop_bits", [4, 8, 12, 15])
def test_drop_bits_leaves_as_fine_a_step_as_under_the_first_releases_gain(tmp_path, drop_bits):
    values = np.random.default_rng(0).normal(20, 0.1, (600, 1))
    np.savetxt(tmp_path / "a.csv", values, header="x", comments="")
    recording, errors = readers.read(tmp_path / "a.csv"), {}
    for rule in ("range", "noise"):
        made = planner.make(overrides.apply(Config(), [], {"quantiser.rule": rule}), [recording])
        deployment = simulated.load(deploy.config_of(made, recording))
        queue = Downlink(deployment, 1000, drop_bits=drop_bits)
        offer(queue, 1, 500, made.quantiser.apply(values[:17]))
        config = Description.parse(json.dumps(deployment.describe()).encode())
        errors[rule] = np.abs(frames.decode(drain(queue), [config]).events[0].values - values[:17])
    assert errors["noise"].max() <= max(2 * errors["range"].max(), 0.005) < 0.05


def test_version_1_frames_still_decode(picket):
    done = picket("pull", SAMPLES / "log-v1", "--frames", SAMPLES / "frames-v1.txt", "--json")
    (event,) = done.json["events"]
    assert (event["peak"], event["peak_time"]) == (200, "2027-01-15T08:01:40.000")
    assert event["values"][event["offsets"].index(0)] == [4.5, 1204]


@pytest.fixture
def labelled(tmp_path):
    """Generated: noise with six spikes of falling height, of which the fifth is no region."""
    values = np.random.default_rng(0).normal(size=(6000, 2))
    rows = np.arange(1000, 5500, 800)
    values[rows, 0] += [400, 200, 100, 50, 25, 12]
    np.savetxt(tmp_path / "a.csv", values, delimiter=",", header="x,y", comments="")
    regions = "".join(f"a.csv,{row},{row}\n" for row in np.delete(rows, 4))
    (tmp_path / "labels.csv").write_text("file,start,end\n" + regions)
    return [tmp_path / "a.csv", "--labels", tmp_path / "labels.csv", "--detector", "difference"]


def test_evaluate_counts_regions_against_bytes_beside_random(picket, labelled, tmp_path):
    budgets = "120,240,2K"
    done = picket(
        "evaluate", *labelled, "--downlink", budgets, "--json", "--plot", tmp_path / "p.svg"
    )
    points = done.json["downlink"]["points"]
    assert [point["regions_kept"] for point in points] == [1, 2, 5]
    assert [point["events"] for point in points][:2] == [1, 2] and points[2]["events"] > 5
    assert all(point["sent_bytes"] <= point["budget_bytes"] for point in points)
    assert 0 < points[-1]["random_regions_kept"] < 0.5
    assert "regions kept, of 5" in (tmp_path / "p.svg").read_text()
    refused = picket("evaluate", *labelled, "--reach", 5)
    assert (refused.status, refused.err) == (
        2,
        "picket: downlink: reach must be 0 or a power of two\n",
    )
