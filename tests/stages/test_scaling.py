"""The stages `minmax`, `compand` and `autoscale`, and the settings that the host gives them."""

from array import array

import numpy as np
import pytest
from sklearn.preprocessing import MinMaxScaler

from picket import AutoScale, Compand, MinMax
from picket_host import readers
from picket_host.board.protocol import Mark
from picket_host.errors import UsageError
from picket_host.plan import config, planner
from picket_host.plan.batching import Input
from picket_host.plan.context import through
from picket_host.plan.twin import Twin
from picket_host.run import checks
from tests import signals

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(3000, 3))


def fed(front, values, groups=(), later=None):
    """What a detector behind the stages is fed."""
    table = {"front": front, "group": list(groups), "detector": [{"name": "cusum"}]}
    table["quantiser"] = {"rule": "range"}  # the finest counts, so that only the stage rounds
    recordings = [readers.from_data(v) for v in (values, later) if v is not None]
    return planner.contexts(config.from_table(table), recordings)[0].inputs()[-1] / 4096


def test_minmax_is_scikit_learns_fitted_on_the_first_recording():
    first = NOISE * [1e-9, 5, 1e12] + [0, 300, 0]
    later = first[::-1] * 1.01
    expected = MinMaxScaler().fit(first).transform(later)
    assert fed([{"name": "minmax"}], first, later=later) == pytest.approx(expected, abs=1e-3)


def test_minmax_couples_a_group_and_weights_it():
    values = NOISE * [1, 10, 100]
    groups = [{"columns": [0, 1], "weight": 3}, {"columns": [2], "min": 0, "max": 1}]
    pair = values[:, :2]
    expected = np.column_stack([3 * (pair - pair.min()) / np.ptp(pair), values[:, 2]])
    assert fed([{"name": "minmax"}], values, groups) == pytest.approx(expected, 5e-4, abs=1e-3)


def test_minmax_is_not_flattened_by_a_wild_value():
    values = NOISE.copy()
    values[7] = 1e15
    assert np.ptp(fed([{"name": "minmax"}], values)[8:], axis=0) == pytest.approx(1, abs=0.01)


def test_minmax_after_another_stage_fits_that_stages_output():
    roots = np.abs(NOISE)
    front = [{"name": "compand", "law": "sqrt"}, {"name": "minmax"}]
    assert fed(front, roots**2) == pytest.approx(MinMaxScaler().fit_transform(roots), abs=2e-3)
    with pytest.raises(UsageError, match="first stage"):
        fed(front, roots, [{"columns": 0, "min": 0}])


def test_minmax_saturates_and_counts_it():
    stage = MinMax(2, low=0, high=1, weight=2047)
    assert list(stage.process(array("i", [signals.LIMIT, -5]))) == [signals.LIMIT, -signals.LIMIT]
    assert stage.saturations() == 2


SWEEP = np.unique(np.geomspace(1, signals.LIMIT, 3000).astype(np.int32))[:, None]


@pytest.mark.parametrize("zero", [0, -(2**28)])
def test_compand_follows_its_laws(zero):
    d = SWEEP.astype(float) - zero
    root, log = (through(Compand(law=law, zero=zero), SWEEP) for law in ("sqrt", "log"))
    assert root == pytest.approx(256 * np.sqrt(d), rel=1e-4, abs=1.5)
    assert log == pytest.approx(4096 * np.log2(d), abs=1.6)
    assert (np.diff(root, axis=0) >= 0).all() and (np.diff(log, axis=0) >= 0).all()


@pytest.mark.parametrize("backend", ["thumb", "viper"])
def test_mixed_laws_weights_and_groups_give_the_same_bits_on_a_board(boards, backend):
    groups = [1, 0, 1, 1, 2, 0]
    monitor = {
        "channels": 6,
        "front": [
            {
                "name": "compand",
                "law": ["log", "sqrt", "none"] * 2,
                "zero": [0, 9, 0, -(2**28), -70, 0],
            },
            {"name": "minmax", "high": [9, 2**23, 2**23, 999, 70_000, 2**22], "weight": 900.5},
        ],
        "detectors": [
            {"name": "contrast", "groups": groups, "window": 16, "drift": 0.1},
            {"name": "contrast", "jump": 0, "front": [{"name": "autoscale", "groups": groups}]},
        ],
    }
    same_as_the_desk(boards("cortex-m0plus").start(monitor, backend), monitor)


def same_as_the_desk(session, monitor):
    twin = Twin(monitor)
    for samples, mark in [(signals.ordinary(400, 6), 0), *signals.every_kind(6, 70)]:
        board, desk = session.feed(samples, Mark(mark)), twin.feed(samples, Mark(mark))
        assert np.array_equal(board.outputs, desk.outputs)
        assert np.array_equal(board.events, desk.events)  # the driving channels too
    assert session.finish().saturations == twin.finish().saturations


@pytest.mark.parametrize("settings", [{"window": 16}, {"window": 1024, "threshold": 0.7}])
def test_groups_and_other_settings_agree_with_the_reference(settings):
    groups = [1, 0, 1, 1, 2, 0]
    front = [
        {"name": "compand", "law": "log"},
        {"name": "autoscale", "groups": groups, "memory": 64},
    ]
    monitor = {
        "channels": 6,
        "detectors": [
            {"name": "contrast", "groups": groups} | settings,
            {"name": "contrast", "front": front},
        ],
    }
    twin, check = (
        Twin(monitor),
        checks.Reference(monitor, lambda fed, row: {"file": "", "row": row}),
    )
    for samples, mark in [(signals.ordinary(900, 6), 0), *signals.every_kind(6)]:
        check.compare(Input(0, 0, samples, Mark(mark), 0), twin.feed(samples, Mark(mark)))
    assert check.verdict()["passed"], check.verdict()["summary"]


def test_counts_get_anscombes_even_noise():
    counts = RNG.poisson([4, 100, 10_000], (5000, 3)).astype(float)
    spread = fed([{"name": "compand"}], counts, [{"columns": "0:3", "kind": "counts"}]).std(axis=0)
    assert spread / spread[2] == pytest.approx(1, abs=0.05)


def test_a_log_takes_any_unit_and_zeros():
    values = np.array([[0, 1, 3, 7, 15.0]] * 2).T * [1e-12, 1e9]
    logs = fed([{"name": "compand", "law": "log"}], values)
    assert np.diff(logs, axis=0) == pytest.approx(1, abs=1e-3)


def test_autoscale_finds_the_scale_of_each_channel_or_group():
    values = NOISE * [1e-6, 1e3, 1e4] + [1, -5e6, 0]
    alone = fed([{"name": "autoscale"}], values)[1000:]
    assert np.abs(alone).mean(axis=0) == pytest.approx(1, abs=0.07)
    assert alone.mean(axis=0) == pytest.approx(0, abs=0.1)
    coupled = np.abs(fed([{"name": "autoscale"}], values, [{"columns": [1, 2]}])[1000:]).mean(
        axis=0
    )
    assert coupled == pytest.approx([1, 2 / 11, 20 / 11], rel=0.07)


def test_autoscale_shows_an_outlier_and_learns_little_from_it():
    clean = (NOISE * 1000).astype(np.int32)
    spiked = clean.copy()
    spiked[1500] = 800_000
    expected, found = (through(AutoScale(3), x) / 4096 for x in (clean, spiked))
    assert found[1500] == pytest.approx(1000, rel=0.1)
    assert found[1501:] == pytest.approx(expected[1501:], abs=0.03)


def test_autoscale_survives_a_flipped_sign():
    stage = AutoScale()
    stage.arrays[0][3] = -(2**29)
    assert list(stage.process(array("i", [5]))) == [0]


def test_autoscale_hides_the_jump_across_a_gap():
    stage, x = AutoScale(3), (NOISE * 1000).astype(np.int32)
    through(stage, x)
    stage.new_interval()
    assert np.abs(through(stage, x[:100] + 5_000_000)).max() < 6 * 4096


@pytest.mark.parametrize(
    ("stage", "group", "cause"),
    [
        ({"name": "minmax"}, {"min": 3, "max": 1}, "must be below max"),
        ({"name": "minmax"}, {"weight": 5000}, "weight must be"),
        ({"name": "minmax", "fit_rows": 1}, {}, "fit_rows"),
        ({"name": "minmax", "low": [1, 2]}, {}, "list of 3"),
        ({"name": "compand", "law": "exp"}, {}, "sqrt, log or none"),
        ({"name": "compand", "law": "log", "floor": -1}, {}, "floor is -1"),
        ({"name": "compand", "law": "log"}, {}, "too far from zero"),
        ({"name": "autoscale", "memory": 1000}, {}, "power of two"),
        ({"name": "autoscale", "groups": [0]}, {}, "list of 3 labels"),
    ],
)
def test_a_bad_setting_is_named(stage, group, cause):
    with pytest.raises(UsageError, match=cause):
        fed([stage], NOISE[:50] + 1e6, [{"columns": 0} | group])
