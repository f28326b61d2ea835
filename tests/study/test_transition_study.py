"""The whole-recording transition methods, and the benchmark on real crossings."""

import numpy as np
import pytest
from densratio import densratio
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats
from sklearn.decomposition import PCA

import picket_host
from picket_host.errors import UsageError
from picket_host.plan import catalog, markov
from picket_host.plan.preprocessing import prepare
from picket_host.study.whole import hdp_hmm, mprofile, rulsif, whole_method
from tests.benchmarks import transitions
from tests.oracles import interpreted_stumpy

METHODS = ["difference", "hmm", "hdp-hmm", "rulsif", "mprofile"]


def two_regions(rows=600, change=400):
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, 3)) + np.outer(np.arange(rows) >= change, [30, -20, 10])


def test_preprocessing_takes_the_papers_steps_in_order():
    counts = np.random.default_rng(0).poisson(3, (200, 63)) - 1.0
    found = prepare(
        counts, merge=2, bins=10, clip=True, blur=2, filter="maximum", size=9,
        transform="anscombe", standardise=False, components=4,
    )  # fmt: skip
    x = ((counts[:, 1::2] + counts[:, 2::2]) / 2)[:, 10:20].clip(min=0)
    x = ndimage.maximum_filter(ndimage.gaussian_filter(x, (2, 0), mode="nearest"), (9, 1))
    expected = PCA(4).fit_transform(np.sqrt(x + 3 / 8))
    np.testing.assert_allclose(found * np.sign(found[0] * expected[0]), expected, atol=1e-9)


def test_resampling_tells_a_long_wait_from_a_jump():
    seconds = np.r_[np.arange(100.0), np.arange(150.0, 250)]
    score = whole_method("difference")
    assert score(seconds[:, None]).argmax() == 100 and score(seconds[:, None]).max() > 256
    assert np.ptp(score(seconds[:, None], seconds, cadence_s=1.0)[1:]) < 1e-6


@pytest.mark.parametrize("block", [16, 512])
def test_the_profile_matches_stumpy_with_constant_windows_too(monkeypatch, block):
    stumpy = interpreted_stumpy()
    monkeypatch.setattr(mprofile, "_BLOCK", block)
    monkeypatch.setattr(stumpy.config, "STUMPY_EXCL_ZONE_DENOM", 12 / 10.5)  # no overlap at all
    x = np.random.default_rng(0).normal(size=160).cumsum()
    x[40:56] = x[40]
    for _ in range(2):  # the second time, the constant windows have a twin
        expected = stumpy.stump(x, 12)[:, 0].astype(float)
        np.testing.assert_allclose(mprofile.profile(x, 12), expected, atol=1e-5)
        x[100:120] = 3


def test_noise_correction_and_top_k_match_brute_force():
    x = np.random.default_rng(0).normal(size=(120, 3)).cumsum(axis=0)
    windows = sliding_window_view(x, 10, axis=0)
    shapes, variance = stats.zscore(windows, axis=2), windows.var(axis=2)
    squares = ((shapes[:, None] - shapes) ** 2).sum(axis=3)
    squares -= 22 * 0.3**2 / np.maximum(variance[:, None], variance)
    squares[abs(np.subtract.outer(*[np.arange(111)] * 2)) < 10] = np.inf
    profiles = np.sqrt(squares.min(axis=1).clip(min=0))
    for top in (1, 2, 3):
        found = mprofile.score(x, window=10, top=top, noise=0.3, standardise=False)[5:116]
        expected = np.sort(profiles, axis=1)[:, -top:].sum(axis=1)
        np.testing.assert_allclose(found / found.max(), expected / expected.max(), atol=1e-6)


def test_a_long_recording_is_searched_in_parts():
    t = np.arange(1500)
    x = np.sin(t / 3 * np.where(abs(t - 1100) < 10, 2, 1))[:, None]
    assert abs(mprofile.score(x, window=20, history=400).argmax() - 1100) < 15


@pytest.mark.parametrize("alpha", [0.0, 0.1, 0.5])
def test_divergences_match_densratio(alpha):
    x = two_regions(60, 30) / [10, 10, 1]
    found = rulsif.divergences(x, 12, sigma=2.0, alpha=alpha, ridge=0.05)
    for start in (0, 11, 18, 36):
        old, new = x[start : start + 12], x[start + 12 : start + 24]
        fits = [
            densratio(a, b, "RuLSIF", sigma=[2.0], lambda_=[0.05], alpha=alpha, verbose=False)
            for a, b in ((old, new), (new, old))
        ]
        assert found[start] == pytest.approx(sum(fit.alpha_PE for fit in fits))


def test_state_divergence_is_the_symmetrised_kl():
    covariances = np.array([[[1, 0.5], [0.5, 2]], [[3, -1], [-1, 1]]])
    model = markov.Model(np.array([[0.0, 0], [1, 2]]), covariances, np.eye(2))
    p, q = map(stats.multivariate_normal, model.means, covariances)
    a, b = p.rvs(100_000, random_state=0), q.rvs(100_000, random_state=1)
    sampled = np.mean(p.logpdf(a) - q.logpdf(a)) + np.mean(q.logpdf(b) - p.logpdf(b))
    np.testing.assert_allclose(model.divergences(), sampled * (1 - np.eye(2)), 0.02, 1e-9)


def test_gibbs_sampling_drops_spare_states_and_has_the_right_spread():
    x = two_regions()
    draws = list(hdp_hmm.sample(x, states=4, sticky=0.1, draws=160, seed=0))
    assert np.median([np.sum(np.bincount(path) > 5) for _, path in draws]) == 2
    means = np.array([model.means[path[200]] for model, path in draws])
    np.testing.assert_allclose(np.median(means, axis=0), x[:400].mean(axis=0), atol=0.03)
    np.testing.assert_allclose(stats.iqr(means, axis=0, scale="normal"), 0.05, rtol=0.35)


def test_sampled_paths_follow_the_posterior():
    transitions = np.array([[0.9, 0.1], [0.4, 0.6]])
    model = markov.Model(np.array([[0.0], [1]]), np.ones((2, 1, 1)), transitions)
    rng = np.random.default_rng(0)
    x = rng.normal(0.5, 1, (12, 1))
    shares = np.mean([hdp_hmm._draw_path(model, x, rng) for _ in range(1500)], axis=0)
    np.testing.assert_allclose(shares, markov.infer(model, x).smoothed[:, 1], atol=0.04)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_finds_a_change_with_no_option(picket, tmp_path, name):
    np.save(tmp_path / "x.npy", two_regions())
    for form in ([], ["--whole"]) if name in catalog.DETECTORS else ([],):
        events = picket("detect", tmp_path / "x.npy", "--detector", name, "--json", *form).json
        assert abs(events["events"][0]["peak"] - 400) <= (25 if name == "mprofile" else 2)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("rows", [1, 2, 45, 200])
def test_short_constant_and_huge_input_gives_finite_scores(name, rows):
    score = whole_method(name)
    settings = {"draws": 4} if name == "hdp-hmm" else {}
    assert score(np.full((rows, 2), 0.1), **settings).max() < 256
    for size in (1.0, 1e-300, 1e300):
        stepped = np.outer(np.arange(rows) > rows // 2, [size, 0.0])
        found = score(stepped, **settings)
        assert found.shape == (rows,) and np.isfinite(found).all()


def test_a_whole_recording_method_says_that_it_cannot_run_on_a_board(picket, tmp_path):
    np.save(tmp_path / "x.npy", two_regions())
    outcome = picket("replay", tmp_path / "x.npy", "--detector", "hdp-hmm")
    assert outcome.status == 2 and "needs the whole recording" in outcome.err


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"filter": "medain"}, "did you mean 'median'"),
        ({"bins": 9}, "bins is 9; give a whole number from 0 to 3"),
        ({"bins": [1, 3]}, "the last of bins is 3"),
        ({"bins": [2, 1]}, "the last of bins is 1"),
        ({"bins": [1]}, "the first and last"),
        ({"cadence_s": 2.0}, "needs the time of each row"),
        ({"states": 1}, "states is 1"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(UsageError, match=words):
        whole_method("hmm")(two_regions(), **settings)


def test_bins_are_the_middle_ones_or_a_named_range():
    x = np.tile(np.arange(32.0), (3, 1))
    for bins, first in ((10, 11), ([15, 24], 15)):
        kept = prepare(x, bins=bins, transform="none", standardise=False)
        assert kept[0].tolist() == list(range(first, first + 10))


def test_a_window_may_be_a_time():
    x, seconds = two_regions(), 4.0 * np.arange(600)
    score = whole_method("mprofile")
    assert (score(x, seconds, window="2min") == score(x, window=30)).all()
    even = {"seconds": seconds, "cadence_s": 2.0}
    assert (score(x, window="2min", **even) == score(x, window=60, **even)).all()
    with pytest.raises(UsageError, match="no clock"):
        score(x, window="2min")


def test_a_whole_method_sees_a_counters_increase_and_no_seam_in_an_angle():
    rng = np.random.default_rng(0)
    steps = rng.poisson(1000, 600)
    steps[400] = 0
    x = np.column_stack([rng.normal(1, 0.5, 600) % 360, steps.cumsum() % 65536])
    groups = [
        {"name": "count", "columns": [1], "kind": "counter", "wrap": 65536},
        {"name": "vane", "columns": [0], "kind": "angle", "wrap": 360},
    ]
    found = picket_host.detect(x, "difference", whole=True, config={"group": groups})
    assert [event.start for event in found.events] == [400]


def test_an_alarm_counts_for_one_crossing_and_only_in_time():
    assert transitions.matched([1100, 2301], [1000, 1240, 2000]) == 1
    assert transitions.matched([1100, 800], [1000, 1240, 2000]) == 2


def test_the_hmm_flags_every_cassini_crossing_with_no_settings(shared_data):
    found, others, _ = np.sum(
        [transitions.causal("hmm", case) for case in transitions.cassini(shared_data)], axis=0
    )
    assert found == 11 and others <= 8


def test_the_hmm_flags_every_mms_crossing_with_a_model_from_other_days(shared_data):
    found, others, _ = np.sum(
        [transitions.causal("hmm", case) for case in transitions.mms(shared_data)], axis=0
    )
    assert found == 5 and others <= 11  # one an hour


def test_the_papers_matrix_profile_ranks_the_bow_shock_first(shared_data):
    assert transitions.whole("mprofile", transitions.cassini(shared_data)[1], table_1=True).ranked
