"""The whole-recording searches: fuzzy, HOT SAX and rule density."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks
from scipy.spatial.distance import cdist

from picket_host.errors import UsageError
from picket_host.study.whole import fuzzy, grammar, hotsax
from picket_host.study.whole._symbols import Windows, choose_window, sax_words

METHODS = [fuzzy, hotsax, grammar]


def waves(channels=1):
    """Generated: period 50, with rows 1500 to 1550 of half the channels three times as fast."""
    phase = np.tile(np.arange(3000)[:, None] * 2 * np.pi / 50, channels)
    phase[1500:1550, channels // 2 :] *= 3
    return np.sin(phase) + np.random.default_rng(0).normal(0, 0.02, phase.shape)


def nearest_apart(vectors, apart):
    index = np.arange(len(vectors))
    return np.where(abs(index - index[:, None]) < apart, np.inf, cdist(vectors, vectors)).min(1)


@given(st.integers(0, 999), st.integers(1, 4), st.integers(4, 40), st.integers(2, 6), st.booleans())
def test_hotsax_finds_the_brute_force_discords(seed, channels, window, alphabet, walk):
    values = np.random.default_rng(seed).normal(size=(400, channels))
    values = values.cumsum(axis=0) if walk else values
    values[100:160, 0] = 1  # flat windows
    windows = sliding_window_view(values, window, axis=0)
    deviation = windows.std(axis=2, keepdims=True)
    normal = (windows - windows.mean(axis=2, keepdims=True)) / np.where(deviation, deviation, 1)
    nearest = nearest_apart(normal.reshape(len(normal), -1), window)

    found = list(hotsax.Search(Windows(values, window), 4, alphabet).discords(3))
    assert len(found) == 3
    for start, distance in found:  # mutual neighbours tie, so compare distances
        assert distance == pytest.approx(nearest[start]) == pytest.approx(nearest.max())
        nearest[max(0, start - window + 1) : start + window] = 0


def test_hotsax_skips_most_comparisons():
    search = hotsax.Search(Windows(waves(), 50))
    next(search.discords(1))
    assert search._exact.sum() < 100


def test_sax_words_follow_the_gaussian_terciles():
    words = sax_words(np.array([[-1, 0.42], [-0.44, -0.42], [-1, 0.44], [-0.42, 0]]), 3)
    assert words[0] == words[1]
    assert len(set(words)) == 3


def test_window_is_the_period_or_fifty():
    assert choose_window(np.sin(np.arange(5000) * 2 * np.pi / 130)[:, None], 0) == 130
    assert choose_window(np.random.default_rng(0).normal(size=(5000, 1)), 0) == 50


def test_rule_uses_of_a_small_string():
    uses = sorted(grammar.rule_uses([ord(letter) for letter in "abcabcxabc"]))
    assert uses == [(0, 2), (0, 3), (3, 5), (3, 6), (7, 9), (7, 10)]


@given(st.lists(st.integers(0, 2), min_size=1, max_size=200))
def test_rules_repeat_and_leave_no_repeated_pair(tokens):
    uses = list(grammar.rule_uses(tokens))
    assert all(n > 1 for n in Counter(tuple(tokens[a:b]) for a, b in uses).values())
    inside = {i for a, b in uses for i in range(a + 1, b)}
    edges = [i for i in range(len(tokens) + 1) if i not in inside]
    top = [tuple(tokens[a:b]) for a, b in pairwise(edges)]
    pairs = list(pairwise(top))
    assert not any(pair in pairs[i + 2 :] for i, pair in enumerate(pairs))


def test_fuzzy_word_distances_equal_brute_force():
    curve = fuzzy.smooth(np.random.default_rng(0).normal(size=2000))
    peaks = find_peaks(curve, distance=10)[0]
    heights = curve[peaks]
    output = fuzzy.infer(heights[1:], np.diff(heights))
    levels = 0.75 * np.floor(5 * output) / 5 + 0.25 * output
    expected = nearest_apart(sliding_window_view(levels, 3), 3)
    assert np.allclose(fuzzy.words(curve, peaks, 3, "bands", spacing=False).distance, expected)


def test_fuzzy_encodings():
    output = np.array([0.1, 0.3, 0.5, 0.5, 0.5, 0.9, 0.7])
    assert fuzzy.encode(output, "bands")[0].tolist() == [0, 1, 2, 2, 2, 4, 3]
    assert fuzzy.encode(output, "gaussian")[0].tolist() == [0, 0, 1, 1, 1, 2, 2]
    assert fuzzy.encode(output, "shape")[0].tolist() == [4, 5, 8, 7, 4, 5, 6]


@pytest.mark.parametrize("channels", [1, 3, 8])
@pytest.mark.parametrize("method", METHODS)
def test_peak_is_on_the_anomaly(method, channels):
    # With less smoothing, one noise ripple in a trough is itself the rarest peak.
    scores = method.score(waves(channels), **({"smoothing": 15} if method is fuzzy else {}))
    assert scores.shape == (3000,)
    assert 1475 <= scores.argmax() <= 1575


@pytest.mark.parametrize("method", METHODS)
def test_alarms_only_with_an_anomaly(method):
    assert method.score(waves()).max() >= 256
    assert method.score(waves()[:1500]).max() < 256


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("channels", [1, 7])
@pytest.mark.parametrize("column", [np.zeros(600), np.full(600, 0.1), np.arange(600) * 1e6])
def test_constants_and_ramps_have_no_discord(method, channels, column):
    assert not method.score(np.tile(column[:, None], channels)).any()


@pytest.mark.parametrize("method", [hotsax, grammar])
def test_short_recording_is_refused(method):
    with pytest.raises(UsageError, match="needs 300 rows"):
        method.score(waves()[:200], window=100)


@pytest.mark.parametrize(
    ("method", "setting"),
    [
        (fuzzy, {"encoding": "sax"}),
        (fuzzy, {"distance": -1}),
        (fuzzy, {"smoothing": 4}),
        (hotsax, {"window": 2.5}),
        (hotsax, {"threshold": "high"}),
        (grammar, {"alphabet": 1}),
    ],
)
def test_bad_setting_is_named(method, setting):
    with pytest.raises(UsageError, match=next(iter(setting))):
        method.score(waves(), **setting)
