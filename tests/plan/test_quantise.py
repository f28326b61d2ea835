"""Choosing a gain: enough counts for the noise, and the rest as headroom."""

import tracemalloc

import numpy as np
import pytest

import picket_host
from picket import MISSING
from picket_host import readers
from picket_host.errors import UsageError
from picket_host.field.deploy import contents
from picket_host.plan import config, gains, planner
from picket_host.plan.config import Group
from picket_host.plan.quantise import SAMPLE_MAX
from picket_host.recording import Recording

NOISE = np.random.default_rng(0).normal(size=(2000, 3))
ROWS = np.arange(2000)


def fit(values, *groups, rule="noise"):
    recording = readers.from_data(values)
    return gains.fit([recording], planner.resolve_groups(groups, recording.channels), rule)


def plan(values, kept=None, **table):
    return planner.make(config.from_table(table), [readers.from_data(values)], kept)


def deployed(values, **table):
    return contents.config_of(plan(values, **table), readers.from_data(values))


BENCHES = {
    "noise": 20 + 0.1 * NOISE[:, 0],
    "a slow swing": np.round(19.95 + 0.35 * np.sin(ROWS / 300) + 0.01 * NOISE[:, 0], 2),
    "a clean swing": 5 * np.sin(ROWS / 40) + 0.01 * NOISE[:, 0],
    "a formula": 19.95 + 0.35 * np.sin(ROWS / 30),
    "a flicker": 21.0 + (NOISE[:, 0] > 2.6),
    "a heater": 100.0 * (ROWS % 50 < 20) + 0.1 * NOISE[:, 0],
    "a hum": np.sin(1.7 * ROWS) + 0.005 * NOISE[:, 0],
    "a converter": np.round(32000 + 40 * NOISE[:, 0]),
}


@pytest.mark.parametrize("bench", BENCHES.values(), ids=BENCHES)
def test_a_bench_run_keeps_its_detail_and_a_thousand_ranges_of_headroom(bench):
    quantiser = fit(bench)
    far = bench.mean() + np.ptp(bench) * np.array([[-1000], [1000]])
    assert quantiser.clipped(far) == 0
    assert np.ptp(quantiser.apply(bench)) >= 128
    assert fit(bench, rule="range").clipped(far) == 2


@pytest.mark.parametrize(
    ("name", "noise"),
    [("noise", 0.1), ("a heater", 0.1), ("a hum", 0.005), ("a clean swing", 0.01)],
)
def test_noise_is_told_from_steps_and_tones(name, noise):
    assert 4 <= fit(BENCHES[name]).gain[0] * noise <= 48


def test_a_longer_recording_has_the_same_range():
    rows = np.arange(60_000)
    signal = 20 + 5 * np.sin(rows / 20_000) + 0.05 * np.random.default_rng(1).normal(size=len(rows))
    signal[50_000] = 62
    short, long = fit(signal[:1500]), fit(signal)
    assert long.gain == pytest.approx(short.gain, rel=0.15)
    assert short.clipped(signal) == long.clipped(signal) == 0


def test_fine_detail_on_a_long_ramp_comes_before_headroom():
    ramp = 50 * ROWS + NOISE[:, 0]
    quantiser = fit(ramp)
    assert quantiser.gain[0] >= 4
    assert quantiser.clipped(4 * ramp - 150_000) == 0


@pytest.mark.parametrize(("gain", "offset"), [(1e-200, 0), (1e200, 0), (1e-3, 1e5), (7, -3)])
@pytest.mark.parametrize("rule", ["noise", "range"])
def test_counts_do_not_depend_on_unit_or_offset(gain, offset, rule):
    changed = NOISE * gain + offset
    counts = fit(changed, rule=rule).apply(changed)
    assert np.abs(counts - fit(NOISE, rule=rule).apply(NOISE)).max() <= 1


def test_readings_with_more_digits_than_a_float32_are_named():
    def notes(values):
        return plan(values, detector=[{"name": "cusum"}]).notes

    assert "32-bit floats: a board may differ" in notes(1e5 + 1e-3 * NOISE[:, 0])[0]
    assert not notes(1e5 + NOISE[:, 0])
    assert not notes(np.round(2e9 + 5 * NOISE[:, 0]))  # a board reads those as integers


@pytest.mark.parametrize("wild", [1e9, -1e15, 1.7e308])
@pytest.mark.parametrize("rows", [20, 2000])
def test_a_wild_value_clips_and_leaves_the_rest_its_resolution(wild, rows):
    values = NOISE[:rows].copy()
    values[5, 0] = wild
    for rule, least in (("noise", 64), ("range", 2**20 - 1)):
        counts = fit(values, rule=rule).apply(values)
        assert counts[5, 0] == np.sign(wild) * SAMPLE_MAX
        assert least <= np.ptp(np.delete(counts[:, 0], 5)) <= 2**20 + 1


def test_the_range_rule_fills_the_range():
    values = np.column_stack([NOISE[:, 0], np.zeros(2000), np.zeros(2000)])
    values[100:105] = 500, 1, 1
    values[900, 2] = 1e15
    assert fit(values, rule="range").apply(values)[100].tolist() == [2**22, 2**22, 2**19]


@pytest.mark.parametrize(
    "table",
    [
        {"detector": [{"name": "cusum", "floor": 40}]},
        {"detector": [{"name": "cusum", "mean": 0, "deviation": 9}], "front": ["median"]},
        {"detector": "cusum", "front": [{"name": "minmax", "low": 0, "high": 9000}]},
        {"detector": "cusum", "quantiser": {"rule": "range"}},
    ],
)
def test_a_setting_in_counts_keeps_the_range_rule(table):
    assert plan(NOISE, **table).quantiser.same_counts(fit(NOISE, rule="range"))


def test_a_group_shares_a_gain_and_a_spectrum_keeps_its_zero():
    values = np.abs(NOISE) * [1, 10, 1] + 5
    vector = fit(values, Group("v", (0, 1), kind="vector"))
    assert vector.gain[0] == vector.gain[1] == pytest.approx(vector.gain[2], rel=0.2)
    assert fit(values, Group("s", (0, 1), kind="spectrum")).offset[:2].tolist() == [0, 0]


def test_a_given_gain_and_offset_are_used_as_they_are():
    quantiser = fit(NOISE, Group("a", (0,), gain=10, offset=2), Group("b", (1, 2), gain=1))
    assert quantiser.apply([[2.5, 77, np.nan]]).tolist() == [[5, 77, MISSING]]
    with pytest.raises(UsageError, match="gain is -1"):
        fit(NOISE, Group("a", (0,), gain=-1))


def test_constant_channels_stay_in_range():
    values = np.tile([0, 1e-30, -4e20], (50, 1))
    assert not fit(values).apply(values).any()
    assert fit(values).clipped(values * 30 + [5000, 0, 0]) == 0


def test_a_redeploy_keeps_the_boards_gain_unless_told_not_to():
    board = deployed(NOISE)
    later = plan(2 * NOISE + 1, board)
    assert later.quantiser.same_counts(plan(NOISE).quantiser)
    assert "quantiser.keep=false" in later.notes[0]
    fresh = plan(2 * NOISE + 1, board, quantiser={"keep": False})
    assert fresh.quantiser.gain == pytest.approx(later.quantiser.gain / 2)


def test_a_kept_range_that_is_too_narrow_is_named_and_one_too_coarse_is_dropped():
    narrow = deployed(NOISE, quantiser={"rule": "range"})
    assert "LEAVES THAT RANGE in col0, col1." in plan(NOISE * [9, 9, 1], narrow).notes[0]
    assert plan(NOISE / 1000, deployed(NOISE)).quantiser.gain.min() > 30_000


def test_a_counter_is_its_increments_and_an_angle_has_no_seam():
    steps = np.column_stack(
        [40 + (3 * NOISE[:, 0]).round(), 355 + 4 * NOISE[:, 1], 7 + NOISE[:, 2]]
    )
    total = steps.cumsum(axis=0)
    total[1000, 0] = np.nan
    values = np.column_stack([total[:, 0] % 65536, steps[:, 1] % 360, total[:, 2] % 360])
    groups = [Group("c", (0,), "counter", wrap=65536), Group("a", (1, 2), "angle", wrap=360)]
    recording = Recording("", 2000, ("a", "b", "c"), ("",) * 3, lambda a, b: values[a:b].copy())
    quantiser = gains.fit([recording], planner.resolve_groups(groups, recording.channels))
    seen = quantiser.apply(values)
    assert np.flatnonzero(seen[:, 0] == MISSING).tolist() == [0, 1000, 1001]
    assert np.abs(seen / quantiser.gain + quantiser.offset - steps)[1002:].max() < 0.1


def test_the_output_names_the_rule_and_the_other_one():
    from picket_host.present import verdict

    assert "--set quantiser.rule=range" in verdict.text(picket_host.detect(NOISE), None)


def test_memory_does_not_grow_with_the_rows():
    chunk = np.tile(NOISE, (40, 3))[:, :8]

    def peak(rows):
        recording = Recording("", rows, tuple("abcdefgh"), ("",) * 8, lambda a, b: chunk[: b - a])
        tracemalloc.start()
        gains.fit([recording], planner.resolve_groups([], recording.channels))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(2_000_000) < 1.1 * peak(400_000) < 60e6
