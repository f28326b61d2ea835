"""The forms that samples come in: blocks, bare numbers and float readings."""

import json
from array import array

import numpy as np
import pytest

from picket import CUSUM, Contrast, Monitor, events
from picket_host.field.deploy import contents
from picket_host.plan import catalog
from picket_host.plan.config import Config
from tests import signals

BLOCKS = """
import json, micropython
from array import array
from picket import Monitor

def same(config, code, centre, swing, rows):
    values = [
        centre + i * i * 31 % 23 * swing // 500 - swing * (i // 2 % 60 == 59) for i in range(720)
    ]
    one, many = Monitor(config), Monitor(config)
    expected, closed = [], []
    for i in range(0, 720, 2):
        expected.append(one.update(values[i : i + 2]))
        closed += [list(event) for event in one.finished()]
    whole, scores, found, finished = array(code, values), array("i", [0] * rows), [], []
    for i in range(0, 720, 2 * rows):
        best = many.update_block(memoryview(whole)[i : i + 2 * rows], scores)
        assert best == max(scores) and many.closed == bool(many.finished())
        found += list(scores)
        finished += [list(event) for event in many.finished()]
    return (found, finished, many.save()) == (expected, closed, one.save()), len(closed)

def quietly(config):
    monitor, halves = Monitor(config), [array("h", range(-9, 9)), array("H", range(18))]
    for locked in (0, 1):
        if locked:
            micropython.heap_lock()
        for _ in range(9):
            monitor.update_block(halves[0])
            monitor.update_block(halves[1])
    micropython.heap_unlock()
    return monitor.samples()
"""
CONFIG = {"channels": 2, "detectors": [{"name": "difference"}]}


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("unix", "viper"),
        ("unix", "plain"),
        ("ulab", "ulab"),
        ("cortex-m0plus", "thumb"),
        ("cortex-m0plus", "viper"),
        ("rv32", "native"),
    ],
)
def test_a_block_of_any_buffer_gives_the_bits_of_its_samples(boards, name, backend):
    board = boards(name)
    board.install(board.firmware.modules_of(CONFIG), backend)
    board.run(BLOCKS)
    for buffer in ["'h', 0, 9000", "'H', 32700, 9000", "'i', 0, 999999", "'f', 0, 9000"]:
        for rows in (1, 180):
            same, closed = board.repl.value(f"same({CONFIG}, {buffer}, {rows})")
            assert same and closed >= 4, (buffer, rows)
    assert board.repl.value(f"same({CONFIG}, 'I', 2**31 + 9**5, 2**31, 180)")[0]
    if backend not in ("plain", "ulab"):
        assert board.repl.value(f"quietly({CONFIG})") == 324


@pytest.mark.parametrize("name", catalog.DETECTORS)
def test_every_detector_takes_blocks(name):
    config = signals.monitor_for(name, 2)
    rows = signals.ordinary(300, 2).astype(np.int32)
    one, *others = (Monitor(config).detectors[0] for _ in range(4))
    rows = np.tile(rows, one.features)[:, : one.features]
    best = max([one.update(row) for row in rows.tolist()])
    for other, block in zip(others, (rows, rows.tolist(), array("i", rows.flat)), strict=True):
        assert (other.update_block(block), other.save()) == (best, one.save())


def test_a_ulab_block_has_a_row_for_each_sample(boards):
    board = boards("ulab")
    board.install(["contrast"], "ulab")
    printed = board.run("""
from ulab import numpy as np
from picket import Contrast
rows = [[i * i % 23 + 900 * (i == 60), i % 7 * 99] for i in range(80)]
one = Contrast(2)
best = max([one.update(row) for row in rows])
blocks = [np.array(rows, dtype=kind) for kind in (np.int16, np.uint16, np.float)]
for block in blocks + [blocks[0].transpose().copy().transpose()]:
    many = Contrast(2)
    print(many.update_block(block) == best > 256, many.save() == one.save())
""")
    assert printed.split() == ["True"] * 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((array("h", [1, 2, 3]),), "2 values for each sample"),
        ((np.zeros((4, 3)),), "a row of 2 values"),
        ((bytearray(8),), "bytes do not say"),
        ((array("h", [1] * 4), array("i", [0])), "room for 2"),
        ((array("h", [1] * 4), array("h", [0, 0])), "must be an array"),
    ],
)
def test_a_block_that_does_not_fit_is_refused(arguments, message):
    detector = Contrast(2)
    with pytest.raises(ValueError, match=message):
        detector.update_block(*arguments)
    assert detector.update_block([]) == 0
    assert detector.save() == Contrast(2).save()


def readings(scale=1.0):
    noise = np.random.default_rng(0).normal(0, 0.02, 600)
    return ((21.6 + noise + 0.8 * (np.arange(600) >= 500)) * scale).tolist()


def test_rounding_that_loses_the_signal_is_pointed_out_once(capsys):
    detector = CUSUM()
    assert max(map(detector.update, readings())) < 256
    (line,) = capsys.readouterr().err.splitlines()
    assert "set_resolution" in line


FLOATS = """
from array import array
from picket import CUSUM, Monitor
from picket.deployed import Deployment
readings = [21.6 + i * i * 31 % 23 / 300 + 0.8 * (i >= 300) for i in range(320)]

def found(detector, form):
    return max([detector.update(form(x)) for x in readings]) >= 256
"""
FORMS = ["float", "lambda x: [x]", "lambda x: array('f', [x])"]


@pytest.mark.parametrize(("name", "backend"), [("cortex-m0plus", "thumb"), ("ulab", "ulab")])
def test_a_board_warns_once_of_each_form_of_float_and_a_resolution_cures_it(boards, name, backend):
    board = boards(name)
    board.install(["cusum", "deployed"], backend)
    board.run(FLOATS + "from ulab import numpy as np" * (name == "ulab"))
    calls = [f"found(it, {form})" for form in FORMS]
    if name == "ulab":
        calls = ["found(it, lambda x: np.array([x]))", "it.update_block(np.array(readings)) >= 256"]
    for call in calls:
        warning, verdict = board.run(f"it = CUSUM()\nprint({call})").splitlines()
        assert "set_resolution" in warning and verdict == "False"
        assert board.run(f"it = CUSUM().set_resolution(0.01)\nprint({call})").split() == ["True"]


@pytest.mark.parametrize("form", ["[next(noise), x]", "array('f', [next(noise), x])"])
@pytest.mark.parametrize("resolution", [None, [0.01]])
def test_a_deployment_with_no_recording_warns_likewise(boards, form, resolution):
    made = contents.plan_without_data(Config(detectors=[{"name": "cusum"}]), "ab", resolution)
    board = boards("cortex-m0plus")
    board.install([*board.firmware.modules_of(made.monitor), "deployed"])
    board.run(
        f"with open('it.json', 'w') as f: f.write({json.dumps(contents.config_of(made, None))!r})"
    )
    *warnings, verdict = board.run(f"""{FLOATS}
it, noise = Deployment("it.json"), (i * i * 7 % 41 + 0.3 for i in range(320))
__import__("os").remove("it.json")
print(found(it.monitor, lambda x: it.quantise({form})))
""").splitlines()
    assert verdict == str(bool(resolution))
    assert ["channel 1" in line and "--resolution" in line for line in warnings] == [True] * (
        not resolution
    )


def test_floats_that_lose_nothing_pass_with_no_word(capsys):
    for values in (readings(1000), np.rint(readings(10)).tolist()):
        assert max(map(CUSUM().update, values)) >= 256
    assert not capsys.readouterr().err


def test_a_resolution_finds_the_step_whatever_form_the_readings_take(capsys):
    detector = CUSUM().set_resolution(0.001)
    assert next(i for i, x in enumerate(readings()) if detector.update(x) >= 256) == 500
    config = {"channels": 2, "detectors": [{"name": "cusum"}], "resolution": [0.001, 0.5]}
    monitor = Monitor(json.loads(json.dumps(config)))
    monitor.update_block([[x, 3] for x in readings()])
    assert monitor.finished()[0][events.START] == 500
    for sample in ([1, 3], array("i", [1, 3]), array("f", [1, 3]), np.array([1, 3])):
        assert list(monitor._take(sample)) == [1000, 6]
    assert not capsys.readouterr().err


@pytest.mark.parametrize("given", [0, -1, "0.1", [], [1], [1, None], float("nan"), None])
def test_a_bad_resolution_is_refused(given):
    with pytest.raises(ValueError, match="resolution must be"):
        CUSUM(2).set_resolution(given)


@pytest.mark.parametrize(("name", "backend"), [("unix", "viper"), ("cortex-m0plus", "thumb")])
def test_a_bare_number_of_any_size_is_clamped_and_never_wrapped(boards, name, backend):
    boards(name).install(["contrast"], backend)
    printed = boards(name).run("""
from picket import Contrast
for x in (5, -5, 2**23, -2**23, 2**32 + 5, -2**64, 1e30, -float("inf"), 6.6):
    detector = Contrast()
    detector.update(x)
    print(detector.arrays[0][11] >> 5, detector.saturations())
""")
    top = signals.LIMIT
    expected = [5, 0, -5, 0, *[top, 1, -top, 1] * 3, 7, 0]
    assert [int(word) for word in printed.split()] == expected
