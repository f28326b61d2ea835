from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from sklearn.decomposition import PCA

import picket
from picket_host import readers
from picket_host.plan import config, planner
from picket_host.plan.context import build

LIMIT = 2**23 - 1


def through(stage, x):
    return np.array([list(stage.process(array("i", row))) for row in np.asarray(x).tolist()])


@pytest.mark.parametrize("name", ["Minimum", "Median", "Maximum"])
@given(window=st.integers(1, 12), spread=st.sampled_from([2, LIMIT]), seed=st.integers(0, 99))
def test_rank_filters_are_scipys_made_causal(name, window, spread, seed):
    x = np.random.default_rng(seed).integers(-spread, spread, (60, 2))
    oracle = getattr(ndimage, f"{name.lower()}_filter")
    expected = oracle(x, (window, 1), origin=((window - 1) // 2, 0))
    found = through(getattr(picket, name)(2, window=window), x)
    assert np.array_equal(found[window - 1 :], expected[window - 1 :])


@pytest.mark.parametrize("name", ["Minimum", "Median", "Maximum", "Smooth"])
def test_nothing_is_carried_over_a_gap(name):
    stage = getattr(picket, name)(1, window=7)
    through(stage, [[-900], [900]] * 5)
    stage.new_interval()
    assert through(stage, [[5]] * 9).tolist() == [[5]] * 9


@pytest.mark.parametrize("passes", [1, 3])
def test_smoothing_is_an_exponential_filter(passes):
    x = np.random.default_rng(0).integers(-LIMIT, LIMIT, (300, 1))
    x[0] = 0
    expected = x[:, 0]
    for _ in range(passes):
        expected = signal.lfilter([1 / 6], [1, -5 / 6], expected)
    assert abs(through(picket.Smooth(1, window=6, passes=passes), x)[:, 0] - expected).max() < 1


@pytest.mark.parametrize("step", [1, -1])
def test_slow_smoothing_does_not_stall(step):
    assert through(picket.Smooth(1, window=500), [[0]] + [[step]] * 600)[-1] == step


@given(seed=st.integers(0, 999), shift=st.integers(0, 40), bits=st.integers(0, 23))
def test_projection_is_exact_and_saturates(seed, shift, bits):
    rng = np.random.default_rng(seed)
    centre, x = rng.integers(1 - 2**bits, 2**bits, (2, 4))
    weights = rng.integers(-16383, 16384, 4)
    stage = picket.Project(4, centre=centre.tolist(), weights=weights.tolist(), shifts=[shift])
    exact = int(weights @ (x - centre)) >> shift
    assert through(stage, [x]) == np.clip(exact, -LIMIT, LIMIT)
    assert stage.saturations() == (abs(exact) > LIMIT)


@pytest.mark.parametrize("standardise", [True, False])
def test_the_fitted_projection_is_scikit_learns_pca(standardise):
    rng = np.random.default_rng(0)
    x = np.rint(rng.normal(size=(500, 6)) @ rng.normal(size=(6, 6)) * 1e4 + 50_000)
    table = {
        "group": [{"columns": i, "gain": 1, "offset": 0} for i in range(6)],
        "front": {"name": "project", "components": 3, "standardise": standardise},
        "detector": "difference",
    }
    spec = planner.make(config.from_table(table), [readers.from_data(x)]).monitor["front"][0]
    expected = PCA(3).fit_transform(x / x.std(axis=0) * 4096 if standardise else x)
    found = through(build(spec, 6), x.astype(int))
    assert abs(found * np.sign(found[0] * expected[0]) - expected).max() < 1e-3 * expected.max()


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("Median", {"window": 0}, "window must be a whole number from 1"),
        ("Smooth", {"passes": 1.5}, "passes must be a whole number"),
        ("Project", {}, "picket train"),
        ("Project", {"centre": [0], "weights": [1, 1], "shifts": [0]}, "not a model for 3"),
        ("Project", {"centre": [0] * 3, "weights": [30000] * 3, "shifts": [0]}, "not a model"),
        ("Project", {"centre": [0] * 3, "weights": ["a"] * 3, "shifts": [0]}, "not a model"),
    ],
)
def test_bad_settings_are_named(name, settings, words):
    with pytest.raises(ValueError, match=words):
        getattr(picket, name)(3, **settings)
