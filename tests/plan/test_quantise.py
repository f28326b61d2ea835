"""The host's stand-in for an ADC."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from picket import MISSING
from picket_host import readers
from picket_host.errors import UsageError
from picket_host.plan import planner, quantise
from picket_host.plan.config import Group

NOISE = np.random.default_rng(0).normal(size=(2000, 3))


def fit(values, *groups):
    recording = readers.from_data(values)
    return quantise.fit([recording], planner.resolve_groups(groups, recording.channels))


@pytest.mark.parametrize(("gain", "offset"), [(1e-200, 0), (1e200, 0), (1e-3, 1e5), (7, -3)])
def test_counts_do_not_depend_on_unit_or_offset(gain, offset):
    changed = NOISE * gain + offset
    counts = fit(changed).apply(changed)
    assert np.abs(counts - fit(NOISE).apply(NOISE)).max() <= 1
    assert np.abs(counts).max(axis=0).tolist() == [2**22] * 3


@pytest.mark.parametrize("wild", [1e5, -1e15, 1.7e308])
@pytest.mark.parametrize("rows", [20, 2000])
def test_a_wild_value_clips_and_leaves_the_rest_its_resolution(wild, rows):
    values = NOISE[:rows].copy()
    values[5, 0] = wild
    quantiser = fit(values)
    counts = quantiser.apply(values)
    assert counts[5, 0] == np.sign(wild) * quantise.SAMPLE_MAX
    assert quantiser.clipped(values) == 1
    assert np.ptp(np.delete(counts[:, 0], 5)) == 2**20


def test_rare_large_signals_are_not_clipped():
    values = np.column_stack([NOISE[:, 0], np.zeros(2000), np.zeros(2000)])
    values[100:105] = 500, 1, 1
    values[900, 2] = 1e15
    counts = fit(values).apply(values)
    assert counts[100].tolist() == [2**22, 2**22, 2**19]


def test_a_group_shares_a_gain_and_a_spectrum_keeps_its_zero():
    values = np.abs(NOISE) * [1, 100, 1] + 5
    vector = fit(values, Group("v", (0, 1), kind="vector"))
    assert vector.gain[0] == vector.gain[1] < vector.gain[2] / 50
    assert fit(values, Group("s", (0, 1), kind="spectrum")).offset[:2].tolist() == [0, 0]


def test_a_given_gain_and_offset_are_used_as_they_are():
    quantiser = fit(NOISE, Group("a", (0,), gain=10, offset=2), Group("b", (1, 2), gain=1))
    assert quantiser.apply([[2.5, 77, np.nan]]).tolist() == [[5, 77, MISSING]]
    with pytest.raises(UsageError, match="gain is -1"):
        fit(NOISE, Group("a", (0,), gain=-1))


def test_constant_channels_stay_in_range():
    values = np.tile([0, 1e-30, -4e20], (50, 1))
    assert not fit(values).apply(values).any()


def test_memory_does_not_grow_with_the_rows():
    chunk = np.tile(NOISE, (10, 3))[:, :8]

    def peak(chunks):
        recording = SimpleNamespace(
            channels=tuple("abcdefgh"),
            rows=chunks * len(chunk),
            chunks=lambda: ((i * len(chunk), chunk) for i in range(chunks)),
        )
        tracemalloc.start()
        quantise.fit([recording], planner.resolve_groups([], recording.channels))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(100) < 1.1 * peak(20) < 50e6
