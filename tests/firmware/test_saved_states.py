"""A state saved by an earlier release loads, and goes on as it would have."""

import base64
import json
import zlib
from pathlib import Path

import pytest

from picket import Monitor
from picket_host.plan import catalog, inheritance
from tests import signals

SAMPLE = Path(__file__).parents[1] / "samples" / "state-v1.json"
SAMPLE_2 = SAMPLE.with_name("state-v2.json")
PARTS = [*catalog.DETECTORS, *catalog.STAGES]
SAVED_AT = 900


def scores(monitor, start, stop):
    """On a signal that no library's random numbers can change: a noisy beat, then a step."""
    return [
        monitor.update(
            [
                abs((i + 9 * c) % 50 - 25) * 200 + (i * i * (31 + c)) % 397 + 9000 * (i >= 950)
                for c in (0, 1)
            ]
        )
        for i in range(start, stop)
    ]


def frozen(name):
    """The entry to add to the sample for a new part. Old entries are never rewritten."""
    config = signals.monitor_for(name, 2)
    monitor = Monitor(config)
    scores(monitor, 0, SAVED_AT)
    state = base64.b64encode(zlib.compress(monitor.save())).decode()
    return {"config": config, "state": state, "next_scores": scores(monitor, SAVED_AT, 1100)}


def resumed(sample):
    monitor = Monitor(sample["config"])
    monitor.load(zlib.decompress(base64.b64decode(sample["state"])))
    assert monitor.samples() == SAVED_AT
    return scores(monitor, SAVED_AT, 1100)


@pytest.mark.parametrize("name", PARTS)
def test_a_version_2_state_loads_whole(name):
    samples = json.loads(SAMPLE_2.read_text())
    assert name in samples, f"add this to {SAMPLE_2.name}: {json.dumps(frozen(name))}"
    assert resumed(samples[name]) == samples[name]["next_scores"]


@pytest.mark.parametrize("name", [name for name in PARTS if name != "envelope"])
def test_a_version_1_state_loads_whole(name):
    sample = json.loads(SAMPLE.read_text())[name]
    found = resumed(sample)
    if name == "fuzzy":  # scores were corrected since, but it needs no warm-up to alarm as it did
        assert first_alarm(found) - first_alarm(sample["next_scores"]) in range(3)
    else:
        assert found == sample["next_scores"]


def first_alarm(found):
    return next(i for i, score in enumerate(found) if score >= 256)


def test_a_version_1_state_is_inherited_under_another_merge_gap():
    sample = json.loads(SAMPLE.read_text())["cusum"]
    config = sample["config"] | {"events": {"merge_gap": 3}}
    heir = Monitor(config)
    places = inheritance.plan(sample["config"], config, True, 7).sources["7"]
    heir.inherit(zlib.decompress(base64.b64decode(sample["state"])), places)
    assert scores(heir, SAVED_AT, 1100) == sample["next_scores"]


def behind(window):
    return {"name": "difference", "front": [{"name": "median", "window": window}]}


def test_unchanged_parts_keep_their_state_through_two_deploys():
    first = {"channels": 2, "detectors": [behind(3), {"name": "cusum"}, {"name": "contrast"}]}
    second = {"channels": 2, "detectors": [{"name": "contrast", "window": 128}, behind(5)]}
    third = second | {"detectors": [{"name": "cusum"}, *second["detectors"]]}
    one = inheritance.plan(first, second, True, 1)
    assert (one.kept, one.lost) == (["contrast"], ["median", "difference", "cusum"])
    assert inheritance.plan(first, second, False, 1)[:2] == ({}, [])
    places = json.loads(json.dumps(inheritance.plan(second, third, True, 2, one.sources).sources))

    old, heir, fresh = Monitor(first), Monitor(third), Monitor(third)
    scores(old, 0, 200)
    scores(heir, 0, 50)
    before = heir.save()
    with pytest.raises(ValueError, match="another size"):
        heir.inherit(old.save(), places["2"])
    assert heir.save() == before
    heir.inherit(old.save(), places["1"])
    expected = [fresh.detectors[0], old.detectors[2], fresh.detectors[2]]
    assert [part.save() for part in heir.detectors] == [part.save() for part in expected]
    assert heir.samples() == 200
