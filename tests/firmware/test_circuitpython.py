"""The firmware folder, copied as it is, on a stand-in for CircuitPython 8.2 with the real ulab."""

import ast
import base64
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from picket import Monitor
from picket_host import paths
from picket_host.board.emulators import ulab
from picket_host.plan import catalog
from tests import signals
from tests.conftest import ROOT

RUN = """
import json
from binascii import a2b_base64, b2a_base64
from picket import Monitor, kernels
for config, rows in json.loads(cases):
    first, second = Monitor(config), Monitor(config)
    for row in rows[:200]:
        first.update(row)
    second.load(first.save())
    second.gap()
    second.update_block(rows[200:])
    print(kernels.backend(), b2a_base64(second.save()).decode())
"""

PINS = """
import sys
class AnalogIn:
    def __init__(self, pin):
        self.reads = 0
    @property
    def value(self):
        self.reads += 1
        return 30000 + self.reads * 7 % 13 * 16 + 9000 * (self.reads == 300)
class Stubs:
    A0 = A1 = A2 = None
    AnalogIn = AnalogIn
    nvm = bytearray(b"\\xff" * 4096)
sys.modules.update(analogio=Stubs, board=Stubs, microcontroller=Stubs)
"""


@pytest.fixture
def circuitpython(boards):
    boards("ulab")

    def run(script, folder=paths.FIRMWARE):
        command = ["node", Path(__file__).with_name("circuitpython.mjs"), ulab._package(), folder]
        done = subprocess.run(command, input=script, capture_output=True, text=True, timeout=300)
        return done.stdout + done.stderr[-2000:]

    return run


def test_every_part_gives_the_desks_bits_with_save_and_load(circuitpython):
    names = [*catalog.DETECTORS, *catalog.STAGES]
    wide = {"ipca": 14, "cusum": 10, "fuzzy": 10}  # so that ulab is used
    cases, expected = [], []
    for name in names:
        config = signals.monitor_for(name, wide.get(name, 3))
        rows = signals.ordinary(400, config["channels"]).tolist()
        desk = Monitor(config)
        desk.update_block(rows[:200])
        desk.gap()
        desk.update_block(rows[200:])
        cases.append((config, rows))
        expected += ["ulab", base64.b64encode(desk.save()).decode()]
    assert circuitpython(f"cases = {json.dumps(cases)!r}\n{RUN}").split() == expected


def test_the_example_finds_a_spike_and_resumes_after_a_reset(circuitpython):
    example = (ROOT / "examples/circuitpython.py").read_text()
    example = example.replace("while True:", "for _ in range(400):").replace("36_000", "400")
    said = circuitpython(PINS + example + example)
    assert said.count("no saved state") == 1 and "running on ulab" in said
    assert re.findall(r"event from sample (\d+)", said) == ["299", "699"]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("from time import ticks_ms", "ImportError"),
        ("def deep(n):\n    return n and deep(n - 1)\ndeep(40)", "pystack exhausted"),
    ],
)
def test_the_stand_in_lacks_what_circuitpython_lacks(circuitpython, tmp_path, line, error):
    folder = shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    (folder / "part.py").write_text(f"{(folder / 'part.py').read_text()}\n{line}\n")
    assert error in circuitpython("from picket import CUSUM", folder)


def too_new(source):
    """What MicroPython 1.18, and so CircuitPython 8, does not have."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.FormattedValue(conversion=conversion) if conversion != -1:
                yield node.lineno
            case ast.JoinedStr() if re.search(r'"\s+f?"', ast.get_source_segment(source, node)):
                yield node.lineno
            case ast.Attribute(attr="__dict__" | "hex" | "fromhex" | "bit_length"):
                yield node.lineno
            case ast.Call(func=ast.Name("const"), args=[value]):
                constants = [n.value for n in ast.walk(value) if isinstance(n, ast.Constant)]
                if isinstance(value, ast.Tuple) or not all(type(c) is int for c in constants):
                    yield node.lineno


def test_the_detectors_use_no_newer_language():
    assert len([*too_new('A = const((1, 2))\nf"{A!r}"\nf"{A}" "b"\nsys.__dict__')]) == 4
    core = ["__init__", "_port", "_settings", "part", "monitor", "snapshot", "events", "scrub"]
    files = [paths.FIRMWARE / f"{name}.py" for name in core]
    for room in ("detectors", "stages", "kernels", "on_ulab"):
        files += (paths.FIRMWARE / room).glob("*.py")
    found = {file.name: [*too_new(file.read_text(encoding="utf-8"))] for file in files}
    assert not {name: lines for name, lines in found.items() if lines}
