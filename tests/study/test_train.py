"""`picket train`, and IPCA's warm start from what it writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import picket_host
from picket.detectors.ipca import IPCA
from picket_host.plan import catalog, config, planner
from picket_host.study import training
from picket_ref.detectors import ipca as reference
from tests import signals

SAMPLE = Path(__file__).parents[1] / "samples/ipca-model-v1.json"
NAMES = ["flow [l/s]", "p: in, out", "t*", "=v"]


def pump(rows, seed):
    rng = np.random.default_rng(seed)
    drive = rng.normal(size=(rows, 2)) @ [[3, 2, 1, -1], [0, 1, -1, 1]]
    return pd.DataFrame(drive + rng.normal(0, 0.05, (rows, 4)) + [10, 300, -5, 0], columns=NAMES)


@pytest.fixture
def normal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pump(800, 0).to_csv("normal.csv", index=False)
    return "normal.csv"


def test_a_warm_start_sees_what_a_cold_one_is_still_learning(picket, normal):
    Path("bare.toml").write_text("front = []\n")
    later = pump(300, 1)
    later.iloc[40, 0] += 2
    later[NAMES[::-1]].to_csv("later.csv", index=False)
    trained = picket("train", normal, "--detector", "ipca", "--config", "bare.toml", "--json")
    assert trained.json == {
        "config": "trained.toml",
        "samples": 800,
        "channels": 4,
        "models": ["ipca"],
    }
    warm = picket("replay", "later.csv", "--config", "trained.toml", "--json").json
    cold = picket("detect", "later.csv", "--detector", "ipca", "--config", "bare.toml", "--json")
    assert warm["passed"]
    assert [event["peak"] for event in warm["events"]] == [40]
    assert cold.json["events"] == []


def test_the_model_is_the_pca_of_the_detectors_input():
    recordings = [picket_host.read(pump(500, 0))]
    trained = training.train(config.Config(detectors=[{"name": "ipca"}]), recordings)
    inputs = planner.contexts(trained, recordings)[0].inputs()[0]
    oracle = PCA(2).fit(inputs)
    model = reference.IPCA(4, model=trained.detectors[0]["model"]).subspace
    assert model.mean == pytest.approx(oracle.mean_, abs=0.04)
    assert np.abs(model.components) == pytest.approx(np.abs(oracle.components_), abs=1e-6)
    assert model.singular_values == pytest.approx(oracle.singular_values_ * 0.2**0.5, rel=1e-3)


@pytest.mark.parametrize("name", [*catalog.DETECTORS, *catalog.STAGES])
def test_a_trained_config_owes_nothing_to_the_next_recording(name, tmp_path):
    table = {"detector": [{"name": name}]}
    if name in catalog.STAGES:
        table = {"front": [{"name": name}], "detector": [{"name": "ipca"}]}
    table["group"] = [{"columns": [0, 1]}]
    first, second = (picket_host.read(signals.ordinary(700, 3, i) * (i + 0.5)) for i in (0, 1))
    trained = training.train(config.from_table(table), [first])
    (tmp_path / "trained.toml").write_text(config.dump(trained))
    here, there = (
        planner.make(config.load(tmp_path / "trained.toml"), [r]) for r in (first, second)
    )
    assert here.monitor == there.monitor
    assert here.monitor["detectors"] == trained.detectors
    assert np.array_equal(here.quantiser.apply(first.read()), there.quantiser.apply(first.read()))
    assert there.quantiser.clipped(second.read()) == 0


def test_reset_returns_to_the_trained_model_and_a_stored_one_still_loads():
    stored = json.loads(SAMPLE.read_text())
    detector = IPCA(3, **stored["settings"])
    for _ in range(2):
        detector.update(stored["sample"])
        assert list(detector.explain()) == pytest.approx(stored["residual_q4"], abs=2)
        for i in range(200):
            detector.update([0, 0, 0] if i < 50 else [i * 37 % 101 * 900, 0, 0])
        detector.reset()


def test_training_again_replaces_the_model(picket, normal):
    picket("train", normal, "--detector", "ipca")
    again = picket("train", normal, "--config", "trained.toml", "--set", "components=1", "-o", "b")
    assert again.status == 0, again.err
    assert len(config.load("b").detectors[0]["model"]) == 2 + 1 + 4 + 4


def test_bad_requests_get_one_line_and_lose_nothing(picket, normal):
    pump(10, 0).to_csv("short.csv", index=False)
    Path("trained.toml").write_text("mine")
    for arguments, cause in [
        ([normal, "--detector", "ipca"], "trained.toml exists"),
        ([normal, "--detector", "ipca", "-o", normal], "also an input"),
        ([normal, "--detector", "plane", "-o", "trained.toml", "--force"], "whole recording"),
        (["short.csv", "--detector", "ipca", "-o", "trained.toml", "--force"], "too few"),
    ]:
        outcome = picket("train", *arguments)
        assert outcome.status == 2
        assert cause in outcome.err.splitlines()[-1]
    assert Path("trained.toml").read_text() == "mine"
