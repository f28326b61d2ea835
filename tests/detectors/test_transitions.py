"""`difference`, `mprofile` and `rulsif` on the board."""

from array import array

import numpy as np
import pytest

import picket
from picket_host.board import open_board
from picket_host.errors import BoardError
from picket_host.plan import catalog
from picket_host.study.whole import rulsif
from tests import signals
from tests.oracles import interpreted_stumpy

NAMES = ["difference", "mprofile", "rulsif"]


def scores(detector, x):
    return np.array([detector.update(array("i", row)) for row in np.rint(x).astype(int).tolist()])


def test_difference_is_the_step_over_the_mean_step():
    x = np.rint(np.random.default_rng(0).normal(0, [10_000, 300], (100, 2)))
    steps = abs(np.diff(x, axis=0))
    expected = 256 / 6 * np.sqrt(np.mean((steps[-1] / steps[:-1].mean(axis=0)) ** 2))
    detector = picket.Difference(2)
    assert scores(detector, x)[-1] == pytest.approx(expected, abs=1.5)
    assert np.array_equal(np.sign(detector.explain()), np.sign(x[-1] - x[-2]))


@pytest.mark.parametrize("window", [8, 32, 100])
def test_the_boards_profile_is_stumpys_left_profile(window):
    stumpy = interpreted_stumpy()
    history = 3 * window + 20
    x = np.rint(np.random.default_rng(0).uniform(-300, 300, history + 30))
    detector = picket.MatrixProfile(1, window=window, history=history, noise=0, memory=0)
    for end, value in enumerate(x, 1):
        detector.update(int(value))
        if end >= history:
            past = x[end - history : end - window]
            expected = stumpy.mass(x[end - window : end], past).min() / np.sqrt(2 * window)
            assert detector.distances[0] / 4096 == pytest.approx(expected, abs=0.003)


def test_the_boards_divergence_is_the_hosts_with_a_kernel_on_every_sample():
    x = np.rint(np.random.default_rng(0).normal(0, 60, (80, 2)))
    x[40:] += 200
    expected = rulsif.divergences(x, 8, sigma=63 * np.sqrt(2), alpha=26 / 256, ridge=2)
    detector = picket.RuLSIF(2, window=8, basis=8, ridge=2, memory=0)
    found = [(scores(detector, row[None]), detector.divergence / 1024)[1] for row in x]
    assert expected.max() > 0.9
    # The host clips negative weights after the fit, and the board during it.
    np.testing.assert_allclose(found[15:], np.maximum(expected, 0), atol=0.05)


def test_a_new_shape_is_found_at_any_scale_and_its_channel_named():
    t = np.arange(700)
    x = np.column_stack([np.sin(t / 4), np.sin(t / 5 * np.where(abs(t - 520) < 20, 3, 1))])
    for amplitude, offset in ((100, 2048), (30_000, 32_768), (4e6, 0)):
        detector = picket.MatrixProfile(2, window=30, history=200, top=1)
        assert scores(detector, offset + amplitude * x[:500]).max() < 256
        assert scores(detector, offset + amplitude * x[500:530]).max() > 300
        assert detector.explain()[1] > 5 * detector.explain()[0]


def test_rulsif_points_at_a_change_of_correlation():
    x = np.random.default_rng(0).normal(0, 1000, (600, 1)) * [1, 1]
    x[500:, 1] *= -1
    detector = picket.RuLSIF(2, window=40, basis=6, width=0.5)
    found = scores(detector, x)
    assert found[:500].max() < 256 <= found.max()
    assert abs(found.argmax() - detector.lag - 500) < 10


@pytest.mark.parametrize("name", NAMES)
def test_a_ramp_and_a_jump_across_a_gap_raise_no_alarm(name):
    detector = catalog.firmware_class(name)(1)
    ramp = 7 * np.arange(400)[:, None]
    before = scores(detector, ramp)
    detector.new_interval()
    assert max(before.max(), scores(detector, ramp + 500_000).max()) < 256
    assert detector.mode == 1


def disagreements(name, settings, **fault):
    board = catalog.firmware_class(name)(2, **settings | fault)
    reference = catalog.reference_class(name)(2, **settings)
    count = 0
    for x in signals.ordinary(700 if settings.get("window") == 128 else 300, 2):
        expected = reference.update(x.astype(float))
        error = abs(board.update(array("i", x.tolist())) - expected)
        count += error > 1 + reference.tolerance * max(256, expected)
    return count


@pytest.mark.parametrize(
    ("name", "settings", "fault"),
    [
        ("difference", {"memory": 20, "threshold": 2.5, "warmup": 3}, {"memory": 24}),
        ("mprofile", {"window": 8, "history": 60, "noise": 0}, {"history": 55}),
        ("mprofile", {"window": 128, "history": 400, "top": 1}, {"noise": 2}),
        ("rulsif", {"window": 9, "basis": 3, "packing": 3, "width": 0.25}, {"packing": 2}),
        ("rulsif", {"window": 10, "alpha": 0.05, "ridge": 0.05, "width": 2}, {"alpha": 0.2}),
    ],
)
def test_the_reference_agrees_at_other_settings_and_catches_a_wrong_one(name, settings, fault):
    assert disagreements(name, settings) == 0
    assert disagreements(name, settings, **fault) > 0


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("difference", {"threshold": 0}, "threshold must be a number from 1"),
        ("mprofile", {"history": 100}, "history must be a whole number from 150"),
        ("mprofile", {"top": 3}, "top must be a whole number from 0 to 2"),
        ("rulsif", {"window": 64}, "window must be a whole number from 2 to 63"),
        ("rulsif", {"packing": 100, "width": 4}, "lower width or packing"),
    ],
)
def test_bad_settings_are_named(name, settings, words):
    with pytest.raises(ValueError, match=words):
        catalog.firmware_class(name)(2, **settings)


TALL = {
    "centre": [-signals.LIMIT, 5],
    "weights": [32767, -32767, 1, 3] * 20,
    "shifts": [*range(40)],
}
ON_BOARD = """
from array import array
import picket
part = getattr(picket, name)(2, **settings)
step = getattr(part, "update", None) or (lambda x: sum(part.process(x)))
seed, digest, x = 1, 0, array("i", [0, 0])
for row in range(rows):
    for i in range(2):
        seed = (seed * 75 + 74) % 65537
        x[i] = (seed - 32768) << (row * 12 // rows) >> (row % 40 // 20 * 12)
    digest = (digest * 31 + step(x)) % 1000003
print(digest, part.saturations())
"""


@pytest.mark.parametrize("target", [("cortex-m0plus", "thumb"), ("ulab", "ulab")], ids=str)
def test_fast_kernels_give_the_same_bits_at_other_settings(boards, capsys, target):
    board = boards(target[0])
    board.install(["difference", "mprofile", "project", "rulsif"], target[1])
    for name, rows, settings in [
        ("Difference", 300, {"memory": 21, "threshold": 1.5, "warmup": 1}),
        ("MatrixProfile", 120, {"window": 8, "history": 24, "noise": 0}),
        ("MatrixProfile", 280, {"window": 65, "history": 199, "memory": 0, "top": 1}),
        ("RuLSIF", 60, {"window": 3, "basis": 1, "packing": 2}),
        ("Project", 100, TALL),
    ]:
        code = f"name, rows, settings = {name!r}, {rows}, {settings!r}\n{ON_BOARD}"
        exec(code, {})
        assert board.run(code).split() == capsys.readouterr().out.split(), name


IN_SMALL_HEAP = """
import gc, micropython
gc.threshold(256)  # or the imports leave holes all over the heap
from array import array
from time import ticks_cpu, ticks_diff
from picket import MatrixProfile
gc.threshold(-1)
def run():
    detector, x, worst, i = MatrixProfile(4, window=50, history=500), array("i", [0] * 4), 0, 0
    micropython.heap_lock()
    while i < 600:
        x[i % 4] = i * i % 1009
        start = ticks_cpu()
        detector.update(x)
        worst = max(worst, ticks_diff(ticks_cpu(), start))
        i += 1
    micropython.heap_unlock()
    print(worst)
run()
"""


def test_the_profile_of_four_features_fits_32_kb_and_400_000_instructions(boards):
    boards("cortex-m0plus")
    with open_board("cortex-m0plus", heap=32 * 1024) as board:
        board.install(["mprofile"], "thumb")
        assert int(board.run(IN_SMALL_HEAP)) * board.profile.instructions_per_tick < 400_000
        with pytest.raises(BoardError, match=r"(?i)memory"):
            board.run("MatrixProfile(4, history=1000)")
