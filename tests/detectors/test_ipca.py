"""Adaptive IPCA: the reference against scikit-learn and the paper, the board against both."""

from array import array

import numpy as np
import pytest
from sklearn.decomposition import IncrementalPCA

import picket_host
from picket.detectors.ipca import IPCA
from picket_host.plan import config
from picket_host.readers import labels
from picket_host.run import replay
from picket_host.study import detection
from picket_ref.base import Decision
from picket_ref.detectors import ipca as reference
from picket_ref.detectors.subspace import Subspace
from tests.benchmarks import ipca as benchmark

PAPER = {"forget": 0, "short_window": 0, "patience": 0, "steps": 0}


def planar(rows, features=6, seed=0, noise=20.0, size=5000.0):
    """Points near a plane, which the seed picks."""
    rng = np.random.default_rng(seed)
    plane = rng.normal(size=(2, features)) * [[size], [size / 3]]
    return rng.normal(size=(rows, 2)) @ plane + rng.normal(0, noise, (rows, features))


def follow(detector, samples):
    """Scores and mode names."""
    rows = np.rint(samples).astype(int).tolist()
    outcome = [(detector.update(array("i", x)), detector.MODES[detector.mode]) for x in rows]
    return np.array([score for score, _ in outcome]), [mode for _, mode in outcome]


def test_the_reference_is_scikit_learns_incremental_pca():
    ours, theirs = Subspace(6, 2), IncrementalPCA(2)
    for seed in range(6):
        batch = planar(25, seed=seed) + 3000 * seed
        ours.update(batch)
        theirs.partial_fit(batch)
        assert ours.mean == pytest.approx(theirs.mean_)
        assert ours.singular_values == pytest.approx(theirs.singular_values_)
        rebuilt = theirs.inverse_transform(theirs.transform(batch[:1]))[0]
        assert ours.residual(batch[0]) == pytest.approx(batch[0] - rebuilt)


def test_forgetting_is_a_weight_on_the_old_samples():
    old, new = planar(24), planar(24, seed=1) + 900
    model = Subspace(6, 6, keep=0.25)
    model.update(old)
    model.update(new)
    both, weights = np.vstack([old, new]), np.repeat([0.25, 1], 24)
    scatter = np.cov(both.T, aweights=weights, ddof=0) * weights.sum()
    assert model.mean == pytest.approx(np.average(both, axis=0, weights=weights))
    assert model.singular_values**2 == pytest.approx(np.linalg.eigvalsh(scatter)[::-1])


def test_the_modes_come_in_the_papers_order():
    x = np.vstack([planar(300), planar(100, seed=1)])
    _, modes = follow(IPCA(6, **PAPER), x)
    assert modes[:335] == (
        ["learning"] * 175 + ["check"] * 125 + ["outlier"] * 10 + ["calibrate"] * 25
    )


def test_a_normal_sample_ends_the_run():
    x = planar(400)
    x[300:330] += 4000
    x[331:361] += 4000
    _, modes = follow(IPCA(6, **PAPER), x)
    assert modes[300:362] == (["outlier"] * 10 + ["calibrate"] * 20 + ["check"]) * 2


@pytest.mark.parametrize(
    ("features", "components", "size"),
    [(3, 1, 300), (4, 2, 1e6), (8, 2, 200), (38, 2, 1e5), (38, 4, 3e3), (64, 2, 1e6)],
)
@pytest.mark.parametrize("forget", [0, 0.5])
def test_each_update_lands_on_the_references_subspace(features, components, size, forget):
    x = np.vstack([planar(50, features, i, size / 400, size) for i in range(3)])
    x[100:, 0] += 20 * min(size, 1e5)
    settings = PAPER | {"components": components, "forget": forget, "window": 20}
    turns = list(benchmark.angles(settings, [np.rint(x).astype(int)]))
    assert len(turns) >= 2
    assert max(turns) < (2 if components > 2 else 0.05)


def test_a_new_direction_square_to_the_old_one_is_found():
    x = np.zeros((130, 3), int)
    x[:70, 0] = np.arange(70) % 7 * 100
    x[70:, 1] = (-1) ** np.arange(60) * 50_000
    assert max(benchmark.angles(PAPER | {"components": 1, "window": 20}, [x])) < 0.01


def test_a_tie_widens_the_tolerance_and_a_clear_gap_does_not():
    def tolerance(stretch):
        circle = np.arange(24) * 2 * np.pi / 24
        batch = np.column_stack([stretch * np.cos(circle), np.sin(circle)]) * 1e4
        model = reference.IPCA(2, batch=24, window=8)
        for x in [*batch, *batch[:12]]:
            model.update(x)
        return model.tolerance

    assert tolerance(2) < 0.015 < 0.5 < tolerance(1)


def test_slicing_only_delays_the_update():
    x = np.vstack([planar(250), planar(35, seed=1), planar(60)])
    whole, sliced = IPCA(6, **PAPER), IPCA(6, **PAPER | {"steps": 1})
    assert "fit" not in follow(whole, x[:286])[1]
    assert 10 < follow(sliced, x)[1][285:].count("fit") < 50
    for detector in (whole, sliced):
        detector.update([1000, 0, -500, 0, 7, 9])
    assert list(whole.explain()) == list(sliced.explain())


@pytest.mark.parametrize("features", [1, 2, 38, 64])
@pytest.mark.parametrize("level", [0, 2047, -(2**23) + 100])
def test_constant_input_is_quiet_and_a_step_after_it_is_not(features, level):
    x = np.full((201, features), level)
    x[190:200:2] += 1  # a converter's last bit
    x[200, -1] += 30
    scores, _ = follow(IPCA(features), x)
    assert scores[:200].max() < 256 <= scores[200]


def test_explain_is_the_residual():
    x = planar(200)
    detector, model = IPCA(6), reference.IPCA(6)
    x[-1, 4] -= 9000
    for row in np.rint(x):
        detector.update(row.tolist())
        model.update(row, Decision(detector.alarm, detector.mode))
    assert np.array(detector.explain()) / 16 == pytest.approx(model.subspace.residual(row), abs=1)


def test_the_short_window_sees_a_spike_soon_after_the_error_drops():
    rng = np.random.default_rng(0)
    x = np.vstack([rng.normal(0, 1000, (300, 5)), rng.normal(0, 50, (41, 5))])
    x[:25] = np.vstack([x[:12], -x[:12], np.zeros(5)])  # so that the mean is right
    x[-1] += 800
    paper, recovering = (
        follow(IPCA(5, components=0, short_window=short), x)[0] for short in (0, 25)
    )
    assert paper.max() < 256 <= recovering[-1]
    assert recovering[:-1].max() < 256


def test_patience_ends_an_alarm_that_no_update_can_end():
    x = np.random.default_rng(0).normal(0, 30, (900, 8))
    x[300:] *= 20
    stuck, patient = (follow(IPCA(8, patience=p, steps=0), x)[0] for p in (0, 2))
    assert (stuck[300:] >= 256).all()
    assert (patient[300:381] >= 256).all()
    assert 0 < patient[500:].min() <= patient[381:].max() < 256


def test_forgetting_leaves_an_old_plane_sooner():
    old, new = planar(200, size=20_000), planar(700, seed=1, size=1000)
    alarms = [
        (follow(IPCA(6, **PAPER | {"forget": forget}), np.vstack([old, new]))[0] >= 256).sum()
        for forget in (0, 0.9)
    ]
    assert alarms[1] < alarms[0] / 2


def test_a_new_interval_keeps_the_model_and_raises_no_alarm():
    detector = IPCA(6)
    follow(detector, planar(300))
    detector.new_interval()
    scores, modes = follow(detector, planar(100) + 50_000)
    assert modes == ["learning"] * 25 + ["check"] * 75
    assert scores.max() < 256


def test_the_state_for_38_features_is_under_8_kb():
    assert IPCA(38).state_bytes <= 8000


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"features": 501}, "features <= 500"),
        ({"features": 400, "batch": 50}, "< 16384"),
        ({"batch": 3}, "batch"),
        ({"features": 9, "components": 8, "batch": 8}, "batch"),
        ({"window": 2000}, "window"),
        ({"short_window": 2}, "short_window"),
        ({"sigmas": 0}, "sigmas"),
        ({"forget": 1}, "forget"),
        ({"floor": 0}, "floor"),
        ({"model": [1, 25, 0, 0]}, "does not fit"),
        ({"model": [2, 25, 0]}, "another version"),
        ({"model": [1, 25, 2**28]}, "out of range"),
        ({"features": 2, "model": [1, 25, 0, 0, 0, 2**22, 2**22]}, "longer than 1"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        IPCA(**settings)


LOCKED = """
import micropython
from array import array
from picket import IPCA
def run():
    detector = IPCA(38, window=20, short_window=8, patience=1, steps=3)
    x = array("i", [0] * 38)
    seed = seen = restarts = 0
    micropython.heap_lock()
    for i in range(330):
        for c in range(38):
            seed = (seed * 1103 + 12347) & 0xFFFF
            x[c] = (seed - 0x8000) >> 9 if i < 120 else (seed - 0x8000) << 9
        before = detector.mode
        detector.update(x)
        detector.explain()
        seen |= 1 << detector.mode
        restarts += before == 2 and detector.mode == 0
    micropython.heap_unlock()
    print(seen, restarts, detector.saturations() > 0)
run()
"""


@pytest.mark.parametrize(("name", "backend"), [("unix", "viper"), ("cortex-m0plus", "thumb")])
def test_every_mode_runs_with_the_heap_locked(boards, name, backend):
    boards(name).install(["ipca"], backend)
    assert boards(name).run(LOCKED, 120).split() == ["31", "1", "True"]


@pytest.fixture(scope="module")
def dayside(shared_data):
    recordings = benchmark.dayside(shared_data)
    return recordings, labels.read(shared_data / "mms/labels.csv", recordings)


def test_the_board_reproduces_the_paper(dayside, boards):
    recordings, regions = dayside
    result = replay.replay(config.load(benchmark.PAPER), recordings, boards("unix"))
    assert result.passed, result.checks
    assert result.samples == 48_922
    assert benchmark.regions_hit(result, regions) == 11
    assert (result.trace.scores >= 256).mean() <= 0.015
    assert result.checks["reference"]["share_within_1_percent"] >= 0.99


def test_the_reference_reproduces_the_paper(dayside):
    recordings, regions = dayside
    result = detection.detect(config.load(benchmark.PAPER), recordings, floating=True)
    assert benchmark.regions_hit(result, regions) == 11
    assert len(result.events) == 87
    # 1.07% outliers and 0.20% calibration samples, of which the first batch raises no alarm
    assert ((result.trace.scores >= 256).sum() + 25) / 48_922 == pytest.approx(0.0127, abs=1e-4)


@pytest.mark.parametrize("channels", [1, 2, 5, 64])
def test_a_spike_ranks_first_at_any_magnitude(channels):
    rng = np.random.default_rng(channels)
    x = rng.normal(size=(600, 1)) * 3 + rng.normal(size=(600, channels))
    x[450] += 25 * (-1) ** np.arange(channels)
    x = (x + 100) * 10.0 ** rng.integers(-12, 12, channels)
    assert picket_host.detect(x, detector="ipca").top(1)[0].peak == 450


def test_the_angle_check_notices_a_wrong_update(monkeypatch):
    x = np.rint(np.vstack([planar(50, seed=seed) for seed in range(2)])).astype(int)
    monkeypatch.setattr("picket.detectors.subspace.root", lambda n: int(n**0.5) // 2)
    assert max(benchmark.angles(PAPER | {"window": 20}, [x])) > 2
