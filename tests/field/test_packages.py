"""The two other ways onto a board: mip, and freezing into a firmware build."""

import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest

from picket_host.board import open_board
from picket_host.board.build.bytecode import compile_for
from picket_host.board.link import files
from picket_host.field.deploy.package import package_json

ROOT = Path(__file__).parents[2]
USE = """
from picket import Monitor, kernels
monitor = Monitor({"channels": 2, "detectors": [{"name": "ipca"}, {"name": "cusum"}]})
total = sum(monitor.update([i % 7, i % 5 + (i > 250) * 99]) for i in range(300))
"""


def on_the_desk():
    exec(USE, names := {})
    assert names["total"] > 256
    return names["total"]


def test_package_json_lists_the_present_files():
    fix = "run: python -m picket_host.field.deploy.package > package.json"
    assert (ROOT / "package.json").read_text() == package_json(), fix


def test_mpremote_mip_installs_a_package_that_runs():
    with open_board("unix") as board:
        with board.repl.released() as port:
            command = [sys.executable, "-m", "mpremote", "connect", port, "mip", "install"]
            subprocess.run([*command, ROOT / "package.json"], check=True, capture_output=True)
        for backend in ("viper", "plain"):
            board.repl.soft_reset()
            board.run(f"from picket import kernels\nkernels.use({backend!r})\n{USE}")
            assert board.repl.value("total") == on_the_desk()


@pytest.mark.parametrize(("name", "backend"), [("unix", "plain"), ("cortex-m0plus", "thumb")])
def test_what_the_manifest_freezes_runs_with_no_source(boards, name, backend):
    frozen = {}

    def package(top, files, base_path):
        frozen.update({f"{top}/{f}": Path(base_path, top, f).read_text("utf-8") for f in files})

    options = SimpleNamespace(defaults=lambda **_: None, backend=backend)
    with chdir(ROOT):
        script = Path("manifest.py").read_text()
        exec(script, {"metadata": lambda **_: None, "options": options, "package": package})
    board = boards(name)
    board.repl.soft_reset()
    compiled = compile_for(board.info, frozen)
    used = ["monitor", "ipca", "cusum"]  # copying all would be slow
    needed = board.build(used, backend, probes=True) | board.build(used, "plain")
    names = {Path(path).name for path in needed} | {"common.mpy", "_port.mpy"}
    files.write(
        board.repl, {f"frozen/{p}": d for p, d in compiled.items() if Path(p).name in names}
    )
    board.restart("frozen")
    board.run(USE)
    assert board.repl.value("(kernels.backend(), total)") == (backend, on_the_desk())
    files.remove(board.repl, "frozen")
