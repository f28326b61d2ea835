"""A state saved by an earlier release loads, and goes on as it would have."""

import base64
import json
import zlib
from pathlib import Path

import pytest

from picket import Monitor
from picket_host.plan import catalog
from tests import signals

SAMPLE = Path(__file__).parents[1] / "samples" / "state-v1.json"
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


@pytest.mark.parametrize("name", PARTS)
def test_a_version_1_state_loads_whole(name):
    samples = json.loads(SAMPLE.read_text())
    assert name in samples, f"add this to {SAMPLE.name}: {json.dumps(frozen(name))}"
    sample = samples[name]
    monitor = Monitor(sample["config"])
    monitor.load(zlib.decompress(base64.b64decode(sample["state"])))
    assert monitor.samples() == SAVED_AT
    assert scores(monitor, SAVED_AT, 1100) == sample["next_scores"]
