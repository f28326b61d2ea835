import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import ks_2samp

import picket_host
from picket.detectors.knnks import KNNKS
from picket_host.board.protocol import Mark
from picket_host.errors import UsageError
from picket_host.plan.config import Config
from picket_host.plan.twin import Twin
from picket_host.run.replay import replay
from picket_host.study.whole import knnks as whole
from tests import signals
from tests.benchmarks import outlier_index

pytestmark = pytest.mark.filterwarnings("ignore:ks_2samp")


def scipy_p(point, neighbours, one_sided=False):
    near = ((neighbours - point) ** 2).sum(axis=1)
    side = "less" if one_sided else "two-sided"
    return ks_2samp(near, pdist(neighbours, "sqeuclidean"), side, method="exact").pvalue


def worst_p_error(detector, k, one_sided):
    """The window holds just k samples, so there is no doubt which are the neighbours."""
    rng = np.random.default_rng(k)
    # Ranges of two or three values make nearly every distance a tie.
    rows = np.concatenate([rng.integers(0, top, (40, 2)) for top in (2, 3, 10, 500)])
    rows[::7] += rng.integers(0, 200, rows[::7].shape)
    errors = []
    for i, row in enumerate(rows):
        detector.update(row.tolist())
        if i >= k:
            errors.append(abs(detector.p_q15() - 32768 * scipy_p(row, rows[i - k : i], one_sided)))
    return max(errors)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("k", range(3, 17))
def test_p_values_are_scipys_ties_included(k, one_sided):
    detector = KNNKS(2, k=k, window=k, margin=0, one_sided=one_sided)
    assert worst_p_error(detector, k, one_sided) <= 0.5001


def test_the_comparison_with_scipy_notices_the_wrong_test():
    assert worst_p_error(KNNKS(2, window=9, margin=0), 9, one_sided=True) > 1000


@pytest.mark.parametrize("features", [1, 8, 64])
@pytest.mark.parametrize("scale", [300, 2_000_000])
def test_the_grid_seldom_changes_a_p_value(features, scale):
    rows = np.random.default_rng(1).uniform(-scale, scale, (130, features)).astype(int)
    detector, same = KNNKS(features, window=30, margin=0), []
    for i, row in enumerate(rows):
        detector.update(row.tolist())
        if i >= 30:
            window = rows[i - 30 : i]
            near = window[np.argsort(((window - row) ** 2).sum(axis=1))[:9]]
            same.append(abs(detector.p_q15() - 32768 * scipy_p(row, near)) < 1)
    assert np.mean(same) >= (0.75 if features == 64 else 0.9)


def test_classes_and_the_papers_alarm_follow_the_p_value():
    detector, seen = KNNKS(2, margin=0), set()
    for row in np.random.default_rng(0).normal(0, 500, (300, 2)).tolist():
        detector.update(row)
        if detector.mode:
            p, name = detector.p_q15() / 32768, detector.MODES[detector.mode]
            assert name == (
                "outlier" if p <= 0.05 else "potential outlier" if p < 0.1 else "normal"
            )
            assert detector.alarm == (p <= 0.05)
            seen.add(name)
    assert len(seen) == 3


@pytest.mark.parametrize("shape", outlier_index.PAPER_P)
def test_the_papers_experiment_shows_its_ordering(shape):
    normal, soft, hard = (outlier_index.p_values(shape, kind, 100) for kind in range(3))
    assert normal.mean() > soft.mean() > hard.mean()
    assert np.median(normal) > 0.05 > np.median(hard)


def test_the_index_alone_flags_much_noise_and_the_default_does_not():
    two_sided, one_sided, default = outlier_index.false_alarms(2, 0, 2000)
    assert two_sided > 0.2
    assert one_sided < two_sided / 2
    assert default < 0.002


@pytest.mark.parametrize("k", [3, 9])
def test_scores_keep_growing_after_the_index_has_saturated(k):
    detector = KNNKS(2, k=k)
    for row in np.random.default_rng(0).normal(2000, 20, (200, 2)).tolist():
        detector.update(row)
    saved, scores = detector.save(), []
    for far in (3000, 30_000, 300_000):
        detector.load(saved)
        scores.append(detector.update([2000, -far]))
    assert 256 < scores[0] < scores[1] / 5 < scores[2] / 25
    across, along = detector.explain()
    assert along / k < -300_000 < -100 < across / k < 100


@pytest.mark.parametrize("is_whole", [False, True])
def test_it_finds_a_point_that_is_ordinary_on_each_channel(is_whole):
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 2 * np.pi, 800)
    rows = np.c_[np.cos(angle), 1e6 * np.sin(angle)] * rng.normal(1, 0.02, (800, 1))
    rows[600] = 0
    assert picket_host.detect(rows, "knnks", whole=is_whole).top(1)[0].peak == 600


def test_a_whole_table_is_scored_by_the_index_of_each_row_against_the_rest():
    rows = np.random.default_rng(0).normal(size=(60, 3))
    scores = whole.score(rows, margin=0, standardise=False)
    for row, score in zip(rows, scores, strict=True):
        p = scipy_p(row, rows[np.argsort(((rows - row) ** 2).sum(axis=1))[1:10]])
        assert score >= 256 if p <= 0.05 else score == pytest.approx(255 * (1 - p) / 0.95)


def test_a_table_of_equal_rows_scores_nothing():
    assert not whole.score(np.ones((100_000, 2))).any()


@pytest.mark.parametrize("is_whole", [False, True])
@pytest.mark.parametrize("settings", [{"k": 2}, {"k": 17}, {"level": 1.0}, {"margin": -1}])
def test_bad_settings_are_named(settings, is_whole):
    rows = np.random.default_rng(0).normal(size=50)
    with pytest.raises(UsageError, match=f"{next(iter(settings))} must be"):
        picket_host.detect(rows, "knnks", settings=settings, whole=is_whole)


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus"])
@pytest.mark.parametrize("detector", ["knnks", "cusum"])
def test_the_three_checks_pass_on_a_real_recording(name, detector, boards, shared_data):
    recording = picket_host.read(shared_data / "skab/other-1.csv")
    config = Config(detectors=[{"name": detector}])
    result = replay(config, [recording], boards(name))
    assert result.passed, result.checks
    assert result.scores[0].max() > 100


@pytest.mark.parametrize("name", ["unix", "cortex-m0plus"])
@pytest.mark.parametrize(
    "settings",
    [
        {"k": 3, "window": 3, "margin": 0},
        {"k": 16, "window": 20, "margin": 63, "one_sided": True},
        {"k": 6, "window": 10, "margin": 0.5, "level": 0.5},
    ],
)
def test_unusual_settings_give_the_same_bits_on_a_board(name, settings, boards):
    monitor = {"channels": 3, "detectors": [{"name": "knnks", **settings}]}
    session, twin = boards(name).start(monitor), Twin(monitor)
    for samples, mark in signals.every_kind(3, rows=60):
        theirs, ours = (engine.feed(samples, Mark(mark)) for engine in (session, twin))
        assert np.array_equal(theirs.outputs, ours.outputs)
        assert np.array_equal(theirs.events, ours.events)
    assert session.finish().saturations == twin.finish().saturations
