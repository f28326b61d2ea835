"""The generated code is current, and the generated C is the Python, whatever it is given."""

import json
import shutil
import zlib
from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket import Monitor
from picket.kernels.common import EXPLAIN, NEW_INTERVAL, RESTORE, STEP
from picket_host import paths
from picket_host.board.build import generate
from picket_host.board.build.translate.source import Tree
from picket_host.plan import catalog
from tests import signals
from tests.firmware.sanitized import POKE, REWIND, Sanitized
from tests.firmware.test_saved_states import SAMPLE

TREE = Tree(paths.FIRMWARE)
CHANNELS = 3
PARTS = [*catalog.DETECTORS, *catalog.STAGES]
COMPILED = {module.name for module in TREE.compiled()}
PARTS = [p for p in PARTS if catalog.firmware_class(p).__module__ in COMPILED]
EXTREMES = (0, -1, 1 << 16, 2**31 - 1, -(2**31), 1 << 30, -(1 << 23))
WORDS = st.sampled_from(EXTREMES) | st.integers(-(2**31), 2**31 - 1) | st.integers(-70, 70)
# CRC-32 of what release 0.1.0 gave for `hostile()`. A detector that is corrected leaves this list.
RELEASED = {
    "contrast": 1519793269,
    "ipca": 766218669,
    "knnks": 1483356903,
    "cusum": 3140853198,
    "difference": 2945507000,
    "hmm": 787384246,
    "mprofile": 1268685919,
    "rulsif": 324720575,
    "fourier": 2098845739,
    "minmax": 1671570632,
    "compand": 2945507000,
    "autoscale": 1898343392,
    "minimum": 555667835,
    "median": 1235375620,
    "maximum": 3132031598,
    "smooth": 3808919111,
    "project": 3692246943,
}


def test_the_generated_code_is_current():
    assert not generate.stale(TREE), "run: python -m picket_host.board.build.generate"


def test_a_changed_kernel_is_stale_and_a_changed_comment_is_not(tmp_path):
    source = shutil.copytree(paths.FIRMWARE, tmp_path / "picket") / "detectors/cusum.py"
    text = source.read_text(encoding="utf-8").replace("A young chart", "A new chart")
    source.write_text(text.replace("_RELEARN = const(16)", "_RELEARN = const(17)"), "utf-8")
    probe = tmp_path / "picket/kernels/probe.py"
    probe.write_text(probe.read_text().replace("total = 0\n", "total = 0  # so far\n"))
    found = generate.stale(Tree(tmp_path / "picket"))
    assert {path.stem for path in found} == {f"cusum_{form}" for form in generate.FORMS}


def hostile():
    """Every size of noise, rails and all, from no library's random numbers."""
    seed = 1
    for i in range(1400):
        row = array("i")
        for c in (0, 1):
            seed = seed * 48271 % 2147483647
            noise = (seed - 2**30) >> (22 if i < 600 else (i // 25 * 7 + c) % 25 + 6)
            row.append(abs((i + 9 * c) % 50 - 25) * 200 + noise)
        yield row


def digest(name):
    monitor, crc = Monitor(json.loads(SAMPLE.read_text())[name]["config"]), 0
    for i, row in enumerate(hostile()):
        if i % 450 == 449:
            monitor.new_interval()
        monitor.update(row)
        crc = zlib.crc32(monitor.outputs + monitor.event[:11], crc)
    return crc


@pytest.mark.parametrize("name", RELEASED)
def test_the_bits_are_those_that_were_released(name):
    assert digest(name) == RELEASED[name]


def calls(table, rows):
    """A step for each row; now and then, whatever else the part can do."""
    for i, row in enumerate(rows):
        yield STEP, table, row
        for slot, every in ((EXPLAIN, 5), (RESTORE, 67), (NEW_INTERVAL, 401)):
            if table[slot] and i % every == 4 and (i > 4 or len(rows) < 50):
                yield slot, table, ()


def subject(name):
    """The part alone, so that nothing shields it; or with no name, a whole chain."""
    if name == "monitor":
        return Monitor(signals.monitor_for("default", CHANNELS))
    monitor = Monitor(signals.monitor_for(name, CHANNELS))
    return next(p for p in monitor.parts if type(p) is catalog.firmware_class(name))


@pytest.mark.parametrize("name", PARTS + ["monitor"] * ("picket.monitor" in COMPILED))
def test_the_c_is_the_python_on_extreme_input_and_damaged_state(name, tmp_path):
    part = subject(name)
    table, width = part._table, part.features
    both = Sanitized(TREE, table, tmp_path)
    rows = signals.ordinary(1000, width).tolist()
    saved = []
    for start in range(0, 1000, 125):
        saved.append(part.save())
        both.agree(list(calls(table, rows[start : start + 125])))
    both.agree(
        list(calls(table, np.vstack([x for x, _ in signals.every_kind(width, 40)]).tolist()))
    )
    samples = st.lists(st.lists(WORDS, min_size=width, max_size=width), min_size=5, max_size=30)
    arrays = [state for each in part.parts or [part] for state in each.arrays]
    words = [(state, at) for state in arrays for at in range(len(bytes(state)) // 4)]

    @settings(max_examples=8)
    @given(st.sampled_from(saved), samples)
    def on_extreme_input(state, extreme):
        part.load(state)
        both.agree(list(calls(table, extreme)))

    @settings(max_examples=8)
    @given(st.sampled_from(saved), st.lists(st.tuples(st.integers(0, 2**16), WORDS), max_size=9))
    def on_damaged_state(state, damage):
        part.load(state)
        places = [(words[at % len(words)], value) for at, value in damage]
        pokes = [(POKE, array, (at, value)) for (array, at), value in places]
        both.agree([*pokes, *calls(table, rows[590:610])])

    on_extreme_input()
    with both.wrapping():
        on_damaged_state()

    # C alone is quick enough to damage every counter and index in turn.
    heads = [place for place in words if place[1] < 32] + words[:: len(words) // 16 + 1]
    after = list(calls(table, rows[595:603]))
    for state in saved[1::4]:
        part.load(state)
        pokes = [(POKE, array, (at, value)) for array, at in heads for value in EXTREMES[:5]]
        both.in_c(op for poke in pokes for op in ((REWIND, table, ()), poke, *after))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("s[at + 1] & 15", "s[at + 1]", "shift exponent"),
        ("0 <= age < part[RAMP_LENGTH]", "0 <= age", "AddressSanitizer"),
        ("_RELEARN = const(16)", "_RELEARN = const(17)", "differ"),
    ],
)
def test_a_planted_fault_is_found(old, new, complaint, tmp_path):
    source = shutil.copytree(paths.FIRMWARE, tmp_path / "picket") / "detectors/cusum.py"
    source.write_text(source.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    part = subject("cusum")
    both = Sanitized(Tree(tmp_path / "picket"), part._table, tmp_path)
    pokes = [(POKE, part.arrays[0], (word, 40)) for word in (5, 8)] + [
        (POKE, part.arrays[0], (4, 0))
    ]
    with pytest.raises(AssertionError, match=complaint):
        both.agree([*pokes, *calls(part._table, [[1, 2, 3]] * 30)])
