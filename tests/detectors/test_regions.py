"""The HMM on the board, and mode switching."""

import json
from array import array
from pathlib import Path

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM

from picket import HMM
from picket_host import readers
from picket_host.plan import config, markov, planner
from picket_host.plan.adapters.hmm import encode
from picket_host.study import training
from picket_ref.base import Decision
from picket_ref.detectors import hmm

ROOT = Path(__file__).parents[2]
STICKY = np.array([[0.98, 0.01, 0.01], [0.02, 0.95, 0.03], [0.01, 0.01, 0.98]])
STEPS = encode(markov.Model(np.array([[0.0], [100], [1000]]), np.full((3, 1, 1), 100.0), STICKY))


def overlapping_states(scale):
    """A model, and hmmlearn's twin of it."""
    rng = np.random.default_rng(1)
    roots = np.eye(4) + 0.3 * rng.normal(size=(3, 4, 4))
    model = markov.Model(
        scale * (5 + 0.7 * rng.normal(size=(3, 4))), scale**2 * roots @ roots.mT, STICKY
    )
    oracle = GaussianHMM(3, "full")
    oracle.n_features, oracle.startprob_, oracle.transmat_ = 4, np.full(3, 1 / 3), STICKY
    oracle.means_, oracle.covars_ = model.means, model.covariances
    return model, oracle


def run(values, **settings):
    detector, changes, scores = HMM(1, model=STEPS, **settings), [], []
    detector.on_change = lambda old, new: changes.append((len(scores), old, new))
    for value in values:
        if value is None:
            detector.new_interval()
        else:
            scores.append(detector.update(value))
    return changes, np.array(scores)


def test_posteriors_and_likelihood_match_hmmlearn():
    model, oracle = overlapping_states(1.0)
    x = oracle.sample(700, random_state=0)[0]
    found = markov.infer(model, x, starts=np.isin(np.arange(700), [0, 300]))
    assert np.mean(found.smoothed.max(axis=1) < 0.999) > 0.1  # the states do overlap
    np.testing.assert_allclose(found.smoothed, oracle.predict_proba(x, [300, 400]), atol=1e-9)
    assert found.log_likelihood == pytest.approx(oracle.score(x, [300, 400]))


def test_training_reaches_hmmlearns_likelihood():
    _, oracle = overlapping_states(1.0)
    x = oracle.sample(2000, random_state=0)[0]
    ours = markov.fit([x], states=3, restarts=4, seed=0)
    oracle.init_params = ""  # hmmlearn starts from the truth
    assert markov.infer(ours, x).log_likelihood > oracle.fit(x).score(x) - 0.005 * len(x)
    assert np.all(np.diff(ours.means[:, 0]) > 0)


def tour(regions, seed=0):
    """Generated: three visits to each region, of 100 to 400 rows, on three noisy channels."""
    rng = np.random.default_rng(seed)
    path = np.repeat(np.tile(np.arange(regions), 3), rng.integers(100, 400, 3 * regions))
    return rng.normal(0, 6, (regions, 3))[path] + rng.normal(size=(len(path), 3))


def states_of(x, **settings):
    method = config.from_table({"detector": {"name": "hmm", "restarts": 4} | settings})
    return planner.make(method, [readers.from_data(x)]).monitor["detectors"][0]["model"][1]


@pytest.mark.parametrize("regions", [2, 3, 5])
def test_training_counts_the_regions(regions):
    assert states_of(tour(regions)) == regions


def test_train_names_the_number_that_it_chose(picket, tmp_path):
    np.save(tmp_path / "x.npy", tour(2))
    command = ("train", tmp_path / "x.npy", "--detector", "hmm", "-o")
    assert "chose 2 states" in picket(*command, tmp_path / "a.toml").err
    assert "chose" not in picket(*command, tmp_path / "b.toml", "--set", "states=2").err


@pytest.mark.parametrize("period", [40, 2400], ids=["ripple", "drift"])
def test_a_change_within_a_region_gets_no_state_unless_one_is_asked_for(period):
    x = np.random.default_rng(0).normal(size=(2000, 3))
    x[800:] += np.outer(4 * np.cos(2 * np.pi * np.arange(1200) / period), [1, 0, 0]) + 12
    assert (states_of(x), states_of(x, states=3)) == (2, 3)


@pytest.mark.parametrize("scale", [50.0, 500_000.0])
def test_the_boards_filter_matches_hmmlearn(scale):
    model, oracle = overlapping_states(scale)
    x = np.rint(oracle.sample(150, random_state=0)[0])
    oracle.startprob_ = oracle.startprob_ @ STICKY  # the board takes a step from equal odds
    detector = HMM(4, model=encode(model))
    for row, sample in enumerate(x.astype(int).tolist()):
        detector.update(sample)
        odds = np.exp([-detector.surprise(region) / 4096 for region in (1, 2, 3)])
        assert abs(odds / odds.sum() - oracle.predict_proba(x[: row + 1])[-1]).max() < 0.005


def disagreements(board_margin):
    model, oracle = overlapping_states(50.0)
    board = HMM(4, model=encode(model), margin=board_margin, confirm=4)
    reference = hmm.HMM(4, model=encode(model), confirm=4)
    count = alarms = 0
    for x in np.rint(oracle.sample(1500, random_state=2)[0]):
        score = board.update(array("i", x.astype(int).tolist()))
        expected = reference.update(x, Decision(board.alarm, board.mode))
        count += abs(score - expected) > 1 + reference.tolerance * max(256, expected)
        alarms += board.alarm
    assert alarms > 10
    return count


def test_the_reference_agrees_on_close_calls_and_catches_a_wrong_margin():
    assert disagreements(2.0) == 0
    assert disagreements(2.25) > 10


def test_each_change_calls_back_once_with_its_direction():
    changes, scores = run([0] * 20 + [100] * 20 + [1000] * 20 + [0] * 20, confirm=5)
    assert changes == [(4, 0, 1), (24, 1, 2), (44, 2, 3), (64, 3, 1)]
    assert np.flatnonzero(scores >= 256).tolist() == [24, 44, 64]
    assert scores[24] < scores[44] < scores[64]  # by how far apart the states are


def test_short_excursions_and_a_signal_on_the_border_change_nothing():
    changes, scores = run([0] * 20 + [100] * 4 + [0] * 9 + [49, 51] * 100, confirm=5)
    assert changes == [(4, 0, 1)]
    assert 200 < scores.max() < 256


def test_a_region_lasts_at_least_the_dwell():
    changes, _ = run(([0] * 12 + [100] * 12) * 10, confirm=3, dwell=30)
    gaps = np.diff([row for row, _, _ in changes])
    assert len(gaps) > 4 and gaps.min() >= 30


def test_a_new_region_after_a_gap_is_announced_without_an_alarm():
    changes, scores = run([0] * 20 + [None] + [1000] * 20, confirm=5)
    assert changes == [(4, 0, 1), (24, 1, 3)]
    assert scores.max() == 0


def test_the_frozen_model_still_finds_its_regions():
    model = json.loads((ROOT / "tests/samples/hmm-model-v1.json").read_text())
    detector = HMM(1, model=model, confirm=2, dwell=0)
    modes = [(detector.update(value), detector.mode)[1] for value in (0, 0, 99, 99, 990, 990)]
    assert modes == [0, 1, 1, 2, 2, 3]


@pytest.mark.parametrize(
    "model",
    [None, [1], [2, *STEPS[1:]], STEPS[:-1], [*STEPS[:-1], 0], [*STEPS[:4], 2**40, *STEPS[5:]]],
)
def test_a_damaged_model_is_refused(model):
    with pytest.raises(ValueError, match="train"):
        HMM(1, model=model)


BENCH = """
import sys, picket.deployed
picket.deployed.Deployment = lambda real=picket.deployed.Deployment: real("regions.json")
periods = []
class time:
    def sleep_ms(period):
        periods.append(period)
        if len(periods) == 90:
            raise StopIteration
class machine:
    class ADC:
        def __init__(self, pin): pass
        def read_u16(self): return 30000 if 30 <= len(periods) < 60 else 10000
sys.modules.update({"time": time, "machine": machine})
try:
    exec(example)
except StopIteration:
    print(periods.index(100), periods.count(100))
"""


def test_the_example_changes_its_sample_rate(boards):
    survey = np.repeat([10_000, 30_000, 10_000], 200)[:, None]
    recordings = [readers.from_data(survey + np.random.default_rng(0).normal(0, 300, (600, 2)))]
    untrained = config.from_table({"detector": {"name": "hmm", "states": 2}})
    made = planner.make(training.train(untrained, recordings), recordings)
    deployed = json.loads((ROOT / "tests/samples/deployed-v1.json").read_text())
    deployed["channels"] = made.channels
    deployed |= {"gain": list(made.quantiser.gain), "offset": list(made.quantiser.offset)}
    board = boards("unix")
    board.install([*board.firmware.modules_of(made.monitor), "deployed"])
    board.repl.write_file("regions.json", json.dumps(deployed | {"monitor": made.monitor}).encode())
    example = (ROOT / "examples/mode_switch.py").read_text()
    assert board.run(f"example = {example!r}\n{BENCH}").splitlines() == [
        "starting in region 1 - sampling every 1000 ms",
        "up into region 2 - sampling every 100 ms",
        "down into region 1 - sampling every 1000 ms",
        "39 30",
    ]
