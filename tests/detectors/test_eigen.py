"""Eigenstate monitoring on the board, and its two whole-recording relatives."""

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA

import picket_host
from picket.detectors.eigen import Eigen
from picket_host.board.protocol import Mark
from picket_host.plan import config
from picket_host.plan.batching import Input
from picket_host.plan.twin import Twin
from picket_host.run import checks, replay
from picket_host.study import detection
from picket_host.study.whole import plane, stahel_donoho
from tests.benchmarks.eigen import correlated, decoupled, swapped


def follow(detector, samples):
    return np.array([detector.update(x) for x in np.rint(samples).astype(int).tolist()])


@pytest.mark.parametrize("channels", [2, 8])
def test_it_catches_a_change_of_correlation_that_cusum_misses(channels):
    x = correlated(2400, channels, change_at=2000)
    assert x[2000:].mean(axis=0) == pytest.approx(x[:2000].mean(axis=0), abs=0.15)
    assert x[2000:].std(axis=0) == pytest.approx(x[:2000].std(axis=0), rel=0.1)
    eigen, cusum = (picket_host.detect(x, detector=name).alarms[0] for name in ("eigen", "cusum"))
    assert 2000 < eigen.argmax() < 2064
    assert not cusum.any()


@pytest.mark.parametrize("plant", [lambda x: swapped(x, 700, 2, 1), lambda x: decoupled(x, 700, 2)])
def test_it_names_the_channels_of_a_real_pump_that_have_parted(shared_data, plant):
    x = picket_host.read(shared_data / "skab/valve1-0.csv").read()
    planted = plant(x)
    assert (np.sort(planted[700:], axis=0) == np.sort(x[700:], axis=0)).all()
    assert not picket_host.detect(x, "eigen").events
    event = picket_host.detect(planted, "eigen").events[0]
    assert 700 < event.peak < 1100
    assert {"col2", "col6"} <= {channel["name"] for channel in event.channels}  # current, voltage


def test_drifting_channels_part_whatever_their_levels_do():
    steps = correlated(2400, 3, correlation=0.6, change_at=2000, factor=0)
    detector = Eigen(3, sigmas=12)
    scores = follow(detector, 50 * steps.cumsum(axis=0)[:2200])
    assert detector.MODES[detector.mode] == "parted" and scores[1000:2000].max() < 256
    assert np.argmin(detector.explain()) == 0


def test_tones_that_beat_have_no_bond_to_lose():
    t = np.arange(3000)
    tones = np.column_stack([1000 * np.sin(np.pi * t / 90) ** 8, 600 * np.sin(t / 11)])
    assert follow(Eigen(2), tones + 20 * correlated(3000, 2)).max() < 256


def test_the_eigenstate_is_the_covariances():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(5000, 4)) * [300, 150, 60, 30] @ np.linalg.qr(rng.normal(size=(4, 4)))[0]
    detector, oracle = Eigen(4), PCA(2).fit(x)
    assert follow(detector, x + 2048).max() < 256
    for k, (share, direction) in enumerate(detector.eigenstate()):
        assert share / 4096 == pytest.approx(oracle.explained_variance_ratio_[k], abs=0.03)
        assert abs(oracle.components_[k] @ direction) / 4096 == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("degrees", "width", "mode"), [(8, 100, "turn"), (0, 400, "share")])
def test_the_mode_names_what_changed(degrees, width, mode):
    rng = np.random.default_rng(1)
    turn = np.radians(degrees)
    rotation = [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    detector = Eigen(2)
    assert follow(detector, rng.normal(size=(4000, 2)) * [1000, 100]).max() < 256
    assert follow(detector, rng.normal(size=(200, 2)) * [1000, width] @ rotation)[-1] >= 256
    assert detector.MODES[detector.mode] == mode


def test_a_spike_a_change_of_gain_and_a_gap_raise_no_alarm():
    x = correlated(3000, 4) * 300
    x[1500, 0] += 1e6
    x[2000:] *= 2
    detector = Eigen(4)
    before = follow(detector, x[:2500])
    detector.new_interval()
    assert max(before.max(), follow(detector, x[2500:] + 1e6).max()) < 256


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus", "cortex-m4f"])
def test_the_three_checks_pass(boards, name):
    recording = picket_host.read(correlated(1100, 3, change_at=1000))
    result = replay.replay(config.Config(detectors=[{"name": "eigen"}]), [recording], boards(name))
    assert result.passed, result.checks
    assert result.alarms[0].any()


@pytest.mark.parametrize(("fault", "passes"), [({}, True), ({"sigmas": 12}, False)])
def test_the_reference_check_is_tight_on_ordinary_input(fault, passes):
    monitor = {"channels": 4, "detectors": [{"name": "eigen"}]}
    board = Twin(monitor | {"detectors": [{"name": "eigen"} | fault]})
    x = np.rint(correlated(1200, 4, change_at=1100) * 300).astype(np.int32)
    check = checks.Reference(monitor, lambda *_: {"file": "generated", "row": 0})
    check.compare(Input(0, 0, x, Mark.CONTINUE, 0), board.feed(x))
    assert check.verdict()["passed"] == passes


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"window": 100}, "such as 128"),
        ({"memory": 256}, "memory"),
        ({"features": 257}, "features"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Eigen(**settings)


def test_plane_distance_is_the_residual_of_pca():
    x = correlated(300, 5) * [1, 2, 3, 4, 5]
    oracle = PCA(2).fit(x)
    distance = np.linalg.norm(x - oracle.inverse_transform(oracle.transform(x)), axis=1)
    scores = plane.score(x, trim=0, standardise=False)
    assert scores / scores.max() == pytest.approx(distance / distance.max())


def test_trimming_keeps_a_wild_row_out_of_the_plane():
    x = correlated(300, 3)
    x[100] = [1e4, -1e4, 0]
    assert plane.score(x, trim=0)[100] < 256 < plane.score(x)[100]


def test_outlyingness_on_one_channel_is_the_robust_z_score():
    x = np.random.default_rng(0).exponential(size=201)
    expected = np.abs(x - np.median(x)) / stats.median_abs_deviation(x, scale="normal")
    assert stahel_donoho.outlyingness(x[:, None]) == pytest.approx(expected)


def test_outlyingness_is_near_the_greatest_over_all_directions_and_ignores_mixing():
    x = correlated(200, 2)
    angles = np.linspace(0, np.pi, 3000)
    projected = x @ [np.cos(angles), np.sin(angles)]
    spread = stats.median_abs_deviation(projected, scale="normal")
    expected = (np.abs(projected - np.median(projected, axis=0)) / spread).max(axis=1)
    assert stahel_donoho.outlyingness(x) == pytest.approx(expected, rel=0.03, abs=0.01)
    mixed = x @ [[1e6, 3], [2e6, -1]] + 77
    assert stahel_donoho.outlyingness(mixed) == pytest.approx(stahel_donoho.outlyingness(x))


@pytest.mark.parametrize("name", ["plane", "stahel-donoho"])
def test_a_row_off_the_correlation_ranks_first_though_no_value_is_extreme(name):
    x = correlated(500, 3, correlation=0.99)
    x[222] = [1.5, -1.5, 0]
    settings = {"components": 1} if name == "plane" else {}
    spec = config.Config(detectors=[{"name": name} | settings])
    events = detection.detect(spec, [picket_host.read(x)]).events
    assert [event.peak for event in events] == [222]


@pytest.mark.parametrize("method", [plane, stahel_donoho])
@pytest.mark.parametrize("channels", [1, 3])
def test_degenerate_tables(method, channels):
    flat = np.full((200, channels), 0.1)
    line = np.arange(200.0)[:, None] * np.arange(1, channels + 1)
    for x in (flat, flat[:1], flat[:2], line, line * 1e140):
        assert 0 <= method.score(x.copy()).min() <= method.score(x.copy()).max() < 256
    flat[50, 0] = 0.2
    assert np.flatnonzero(method.score(flat) >= 256).tolist() == [50]
