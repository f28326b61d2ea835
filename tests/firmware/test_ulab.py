"""The ulab back end gives plain's bits where arrays hold float32 and a float keeps 22 bits."""

import json
import sys
from array import array

import numpy as np
import pytest

import picket
from picket import kernels
from picket.kernels.common import LAG, SCORE
from picket_host.plan.config import Config
from picket_host.run.profiling import measure, subjects, workload
from tests import narrow_ulab, signals
from tests.benchmarks import cases

QUICK = {"batch": 5, "window": 8, "short_window": 4, "outlier_limit": 0, "patience": 3, "steps": 4}
CASES = [
    ("IPCA", 14, QUICK),
    ("IPCA", 38, QUICK | {"batch": 20, "components": 3}),
    ("IPCA", 300, QUICK | {"components": 1}),
    ("CUSUM", 10, {"warmup": 10}),
    ("CUSUM", 32, {"warmup": 8, "chart": "page", "memory": 16, "h": 2, "false_alarm_interval": 50}),
    ("CUSUM", 12, {"chart": "ewma", "mean": 100, "deviation": 30000, "settle": 0, "h": 1}),
    ("Fuzzy", 10, {"warmup": 16, "history": 20}),
    ("Fuzzy", 11, {"warmup": 16, "smoothing": 5, "word": 8, "encoding": "shape"}),
    ("AutoScale", 10, {"memory": 16}),
    ("AutoScale", 20, {"groups": [0, 1, 2] * 3 + [3] * 11, "memory": 64}),
    ("KNNKS", 1, {}),
    ("KNNKS", 8, {"window": 20, "k": 16}),
    ("KNNKS", 64, {"window": 12, "k": 4, "one_sided": True}),
    ("MatrixProfile", 2, {"window": 64, "history": 200, "memory": 0}),
    ("MatrixProfile", 1, {"window": 11, "history": 100}),
    ("RuLSIF", 2, {"window": 63, "basis": 1, "memory": 0}),
    ("RuLSIF", 2, {"window": 12, "basis": 5, "packing": 2}),
]


@pytest.fixture
def on_ulab(monkeypatch):
    """Calls a function with ulab as the back end."""

    def call(function, *args, **settings):
        with monkeypatch.context() as patch:
            patch.setattr(kernels, "_backend", "ulab")
            return function(*args, **settings)

    with narrow_ulab.installed():
        yield call


def samples(features):
    """Signed and unsigned 16-bit readings up to their rails, then every kind at any size."""
    rng, rows = np.random.default_rng(features), 60 if features < 64 else 12
    mixed = rng.normal(size=(2 * rows, 2)) @ rng.normal(size=(2, features))
    yield np.clip(9000 * mixed + rng.normal(0, 300, mixed.shape), -32768, 32767)
    yield rng.integers(0, 65536, (rows, features))
    yield rng.choice([0, 65535], (rows // 2, features))
    yield rng.choice([0, 2047 // int(features**0.5)], (rows // 2, features))
    yield from (x for x, _ in signals.every_kind(features, rows // 3))


def agree(plain, whole_array):
    for part in samples(plain.features):
        for x in (array("i", row) for row in part.astype(int).tolist()):
            seen = [(p._step(p._table, x), p.arrays, p._out) for p in (plain, whole_array)]
            if seen[0] != seen[1]:
                return False
    return True


@pytest.mark.parametrize(("name", "features", "settings"), CASES)
def test_same_bits_in_float32_with_22_bit_scalars(on_ulab, name, features, settings):
    make = getattr(picket, name)
    whole_array = on_ulab(make, features, **settings)
    assert any("ulab" in getattr(slot, "__module__", "") for slot in whole_array._table)
    assert agree(make(features, **settings), whole_array)


FORMS = {
    "int16": lambda rows: array("h", rows.ravel().tolist()),
    "uint16": lambda rows: array("H", (rows + 32768).ravel().tolist()),
    "int32": lambda rows: array("i", rows.ravel().tolist()),
    "uint32": lambda rows: array("I", rows.astype("u4").ravel().tolist()),
    "wide": lambda rows: array("i", (rows << 6).ravel().tolist()),
    "floats": lambda rows: narrow_ulab.np.array(rows.tolist()),
    "fractions": lambda rows: narrow_ulab.np.array((rows / 4).tolist()),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "features", "settings"),
    [("IPCA", 14, {"batch": 5, "window": 20, "short_window": 6}), ("Fuzzy", 2, {"warmup": 300})],
)
def test_a_block_is_its_samples_one_by_one(on_ulab, name, features, settings, form):
    make = getattr(picket, name)
    plain, whole_array = make(features, **settings), on_ulab(make, features, **settings)
    rows = np.clip(signals.ordinary(480 if name == "IPCA" else 1600, features) // 3, -32768, 32767)
    taken, (least, take) = [], whole_array._strips
    whole_array._strips = least, lambda *block: taken.append(take(*block)) or taken[-1]
    alarms = 0
    for block in map(FORMS[form], np.split(rows, [1, 3, *range(40, len(rows), 73)])):
        values = np.asarray(getattr(block, "raw", block)).reshape(-1, features).tolist()
        scores = array("i", [-1] * len(values))
        expected = [plain.update(row) for row in values]
        assert whole_array.update_block(block, scores) == max(expected)
        assert (list(scores), whole_array.arrays) == (expected, plain.arrays)
        assert whole_array._table[SCORE : LAG + 1] == plain._table[SCORE : LAG + 1]
        alarms += max(expected) >= 256
    assert alarms or form == "uint32"  # whose negative values are beyond the rail
    assert any(taken) or form in ("uint32", "wide", "fractions")


@pytest.mark.parametrize("front", [[], [{"name": "median"}, {"name": "autoscale", "memory": 64}]])
def test_a_chain_that_ends_in_ipca_takes_strips_and_gives_the_same_events(on_ulab, front):
    ipca = {"name": "ipca", "batch": 5, "window": 20, "short_window": 6, "sigmas": 3}
    events = {"gaps": True, "clipping": True, "merge_gap": 4, "max_length": 9}
    config = {"channels": 14, "front": front, "detectors": [ipca], "events": events}
    plain, whole_array = picket.Monitor(config), on_ulab(picket.Monitor, config)
    rows = signals.ordinary(800, 14) // 8
    rows[[130, 135, 159, 400, 410], 3] += 3000
    rows[290, 2], rows[500, 5] = picket.MISSING, 900_000
    alone, step = [], whole_array._step
    whole_array._step = lambda *sample: alone.append(1) or step(*sample)
    found = 0
    for i, block in enumerate(np.split(rows, 20)):
        seen = []
        for chain in (plain, whole_array):
            if i == 15:
                chain.gap()
            scores = array("i", range(40))
            best = chain.update_block(array("i", block.flat), scores)
            seen.append((best, scores, chain.finished(), chain.outputs, chain.save()))
        assert seen[0] == seen[1]
        found += len(plain.finished())
    assert found > 5 and 0 < len(alone) < 600


BLOCKS = """
import json
from array import array
from ulab import numpy as np
from picket import Monitor, kernels
config, rows = json.loads(%r)
def run(backend, form):
    kernels._backend = backend
    chain = Monitor(config)
    seen = []
    for part in (chain, Monitor(config).detectors[0]):
        for at in range(0, len(rows), 64):
            scores = array("i", range(64))
            seen += [part.update_block(form(rows[at : at + 64]), scores), scores]
            seen += chain.finished()
        seen.append(part.save())
    return seen
def flat(code):
    return lambda rows: array(code, [value for row in rows for value in row])
def matrix(kind):
    return lambda rows: np.array(rows, dtype=kind)
def columns(rows):
    return np.array(rows, dtype=np.uint16).transpose().copy().transpose()
"""


@pytest.mark.parametrize(
    ("name", "features", "settings"),
    [
        ("ipca", 14, {"batch": 5, "short_window": 6, "front": [{"name": "autoscale"}]}),
        ("knnks", 3, {"window": 12}),
        ("cusum", 10, {"warmup": 30}),
        ("fuzzy", 2, {"warmup": 60}),
    ],
)
def test_matrices_and_16_bit_blocks_give_plains_bits_on_ulab(boards, name, features, settings):
    config = {"channels": features, "detectors": [{"name": name, **settings}]}
    rows = subjects.of(Config(version=1), [workload.recording(features, 256)]).whole.samples
    rows = rows * (30000 / abs(rows).max())
    board = boards("ulab")
    board.install([*board.firmware.modules_of(config), "_blocks"], "ulab")
    for offset, forms in (
        (0, ["flat('h')", "matrix(np.int16)", "matrix(np.float)"]),
        (32768, ["flat('H')", "columns"]),
    ):
        board.run(BLOCKS % json.dumps([config, (rows.astype(int) + offset).tolist()]))
        board.run("expected = run('plain', list)")
        assert board.repl.value("max([x for x in expected if type(x) is int])") >= 256
        for form in forms:
            assert board.repl.value(f"run('ulab', {form}) == expected"), form


@pytest.mark.parametrize(("name", "most"), [("ipca", 10_000), ("knnks", 12_500)])
def test_one_sample_leaves_little_garbage(boards, name, most):
    found = measure._once(boards("ulab"), cases.first(cases.detector(name), 600), "ulab")
    assert 1000 < found.allocated_bytes / 600 <= most


def test_the_four_core_detectors_on_eight_channels_fit_96_kb(boards):
    config = Config(detectors=[{"name": name} for name in ("ipca", "knnks", "cusum", "fuzzy")])
    chain = subjects.of(config, [workload.recording(8)], 400).whole
    assert 50_000 < measure._once(boards("ulab"), chain, "ulab").peak_heap_bytes < 96_000


def test_the_stand_in_cuts_scalars_as_circuitpython_does():
    values = narrow_ulab.np.array([4095, -3, 5])
    assert narrow_ulab.np.dot(values, values) == 16769056  # of 16769059
    assert (values * 8388607.0).raw[2] == 5 * 8388606
    with pytest.raises(AssertionError, match="int16 as uint16"):
        narrow_ulab.np.array([-1], dtype=narrow_ulab.np.int16) / 2.0


def test_the_check_notices_a_kernel_that_trusts_wide_floats(on_ulab, monkeypatch):
    whole_array = on_ulab(picket.IPCA, 38, **QUICK)
    module = sys.modules["picket.on_ulab.ipca"]
    monkeypatch.setattr(module, "NARROW", False)
    monkeypatch.setattr(module, "WIDEST", 127 << 22)
    assert not agree(picket.IPCA(38, **QUICK), whole_array)


def test_the_known_answer_test_passes_and_notices_a_wrong_ulab(on_ulab, monkeypatch):
    probe = picket._import("on_ulab.probe")
    assert probe.passes()
    monkeypatch.setattr(narrow_ulab.np, "floor", lambda values: values)
    assert not probe.passes()
