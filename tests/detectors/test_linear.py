"""The kernels under `ipca`: against exact arithmetic, and across back ends."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from picket.kernels import linear, threshold
from picket_host.board.protocol import Mark
from picket_host.plan.batching import Input
from picket_host.run import checks
from tests import signals

AT = 40  # clear of the words that kernels write to


def state(*vectors):
    return array("i", [0] * AT + [int(value) for vector in vectors for value in vector])


def with_norm(seed, n, norm):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=n) ** (1 + 4 * (seed % 3))
    return np.trunc(vector / np.linalg.norm(vector) * norm)


@given(st.integers(0, 2**16), st.sampled_from([1, 2, 38, 64, 500]))
def test_a_sweep_removes_a_unit_vector(seed, n):
    unit, vector = with_norm(seed, n, 2**22), with_norm(seed + 1, n, 0.86 * 2**24)
    s = state(unit, vector)
    linear.sweep(s, AT, 1, n, AT + n, AT + n)
    assert s[12] == pytest.approx(unit @ vector / 2**22, abs=0.5 + n / 64)
    assert np.abs(s[AT + n :] - (vector - s[12] * unit / 2**22)).max() <= 0.52


@given(st.integers(0, 2**16), st.sampled_from([1, 38, 64, 1026]), st.integers(8, 23))
def test_length_is_the_norm(seed, n, bits):
    vector = with_norm(seed, n, 2**bits)
    assert linear.length(state(vector), AT, n, 0) == pytest.approx(
        np.linalg.norm(vector), rel=0.003, abs=1
    )


@given(st.integers(0, 2**16), st.integers(6, 27), st.integers(0, 26))
def test_the_threshold_is_mean_plus_deviations_and_never_drifts(seed, level_bits, noise_bits):
    rng = np.random.default_rng(seed)
    errors = [*rng.integers(0, 2**28, 70), *(2**level_bits + rng.integers(0, 2**noise_bits, 64))]
    window, rule = array("i", [0] * (15 + 64)), array("i", [1, 64, 5 * 4096 // 8, 0])
    for error in errors:
        window[0] = 0  # so that every error is admitted
        threshold.judge(window, rule, int(error))
    last = np.array(errors[-64:], dtype=float)
    expected = last.mean() + max(5 * last.std(), last.mean() / 32)
    assert window[0] == pytest.approx(expected, rel=0.003, abs=3)


def hostile(features):
    """Enough to reach every step of an update, at every magnitude."""
    return [np.clip(x, -(2**29), 2**29) for x, _ in signals.every_kind(features, 24)]


QUICK = {"batch": 5, "window": 8, "short_window": 4, "outlier_limit": 0, "patience": 3, "steps": 8}


@pytest.mark.parametrize(
    ("name", "backend"), [("unix", "viper"), ("ulab", "ulab"), ("cortex-m0plus", "thumb")]
)
@pytest.mark.parametrize(("features", "components"), [(1, 2), (38, 2), (64, 3), (260, 1)])
def test_same_bits_at_any_width(boards, name, backend, features, components):
    detectors = [{"name": "ipca", "components": components} | QUICK]
    if features <= 256:
        detectors.append({"name": "eigen", "components": components, "window": 16})
    monitor = {"channels": features, "detectors": detectors}
    session, exact = boards(name).start(monitor, backend), checks.Exact(monitor, lambda *_: {})
    modes = set()
    for x in hostile(features)[: 9 if features < 64 else 4]:
        batch = session.feed(x)
        exact.compare(Input(0, 0, x, Mark.CONTINUE, 0), batch)
        modes |= set(batch.outputs[:, 2] & 255)
    exact.finish(session.finish())
    assert exact.verdict()["passed"], exact.verdict()["summary"]
    assert {1, 3} <= modes
