"""The two other ways onto a board: mip, and freezing into a firmware build."""

import json
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest
from littlefs import LittleFS

from picket import Monitor
from picket_host import paths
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
USE_SMALL = f"""{USE.replace("ipca", "envelope")}
from array import array
monitor.load(monitor.save())
monitor.update_block(array("h", range(8)))
total += monitor.set_resolution(0.1).update([0.5, 90.25])
"""


def on_the_desk(code=USE):
    exec(code, names := {})
    assert names["total"] > 256
    return names["total"]


@pytest.mark.parametrize(("name", "blocks"), [("package", 300), ("package-small", 352 // 5)])
def test_a_package_lists_the_present_files_and_fits_a_picos_disk(name, blocks):
    small, text = name.endswith("small"), (ROOT / f"{name}.json").read_text()
    fix = f"run: python -m picket_host.field.deploy.package {'--small ' * small}> {name}.json"
    assert text == package_json(small), fix
    disk = LittleFS(block_size=4096, block_count=352, read_size=32, prog_size=256, cache_size=256)
    empty = disk.used_block_count
    for target, source in json.loads(text)["urls"]:
        disk.makedirs(f"lib/{target.rpartition('/')[0]}", exist_ok=True)
        with disk.open(f"lib/{target}", "wb") as file:
            file.write((ROOT / source).read_bytes())
    assert disk.used_block_count - empty <= blocks


def test_mpremote_mip_installs_the_small_package_whole():
    with open_board("unix") as board:
        with board.repl.released() as port:
            command = [sys.executable, "-m", "mpremote", "connect", port, "mip", "install"]
            subprocess.run([*command, ROOT / "package-small.json"], check=True, capture_output=True)
        for backend in ("viper", "plain"):
            board.repl.soft_reset()
            board.run(f"from picket import kernels\nkernels.use({backend!r})\n{USE_SMALL}")
            assert board.repl.value("total") == on_the_desk(USE_SMALL)


def test_the_whole_package_runs_from_source_in_a_picos_heap(boards, disk):
    boards("cortex-m0plus")
    for target, source in json.loads(package_json())["urls"]:
        (disk / "lib" / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / source, disk / "lib" / target)
    with open_board("cortex-m0plus", persistent=True) as board:
        board.run(USE)
        assert board.repl.value("(kernels.backend(), total)") == ("thumb", on_the_desk())


def test_the_core_detectors_compile_in_the_heap_that_circuitpython_leaves(boards, disk):
    boards("cortex-m0plus")
    shutil.copytree(paths.FIRMWARE, disk / "lib/picket", ignore=shutil.ignore_patterns("*.pyc"))
    names = "ipca", "knnks", "cusum", "fuzzy"
    config = {"channels": 8, "detectors": [{"name": name} for name in names]}
    with open_board("cortex-m0plus", heap=180_000, persistent=True) as board:
        board.run("from picket import Monitor, kernels\nkernels.use('plain')")
        assert board.repl.value(f"Monitor({config}).save()[:8]") == Monitor(config).save()[:8]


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
    # Staging writes constants and helpers in, so it does without the modules that only hold them.
    shared = ["_port", "common", "events", "linear", "merging", "subspace", "threshold"]
    names = {Path(path).name for path in needed} | {f"{name}.mpy" for name in shared}
    files.write(
        board.repl, {f"frozen/{p}": d for p, d in compiled.items() if Path(p).name in names}
    )
    board.restart("frozen")
    board.run(USE)
    assert board.repl.value("(kernels.backend(), total)") == (backend, on_the_desk())
    files.remove(board.repl, "frozen")
