"""No board is sent code that its MicroPython is known to miscompile."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

from picket import kernels
from picket.kernels import trial
from picket_host import paths
from picket_host.board import open_board
from picket_host.board.build import bytecode, staging
from picket_host.board.failures import Miscompiled
from picket_host.board.link.info import Info
from picket_host.plan import catalog
from picket_host.plan.twin import Twin
from tests import narrow_ulab
from tests.conftest import unavailable

FAULTY = "1.27.0.post2"  # has both the index bug and the one of -x
OLDEST, NEWEST = "6.2", "6.3"  # the .mpy versions of MicroPython 1.22, and of the present
PROBE = "picket/probe_viper.py"
ARM = ("armv6m", "armv7m", "armv7emsp")
FIRMWARE = staging.Firmware(paths.FIRMWARE)
EVERYTHING = [
    *FIRMWARE.modules_of({"detectors": [{"name": name} for name in catalog.DETECTORS]}),
    *(path.stem for path in (paths.FIRMWARE / "stages").glob("[a-z]*.py")),
    *("logger", "deployed", "downlink", "chart", "upset", "kernels"),
]


def board_of(mpy, arch):
    return Info("", "", "", mpy, arch, 32, None, 200_000, "/")


def sources(backend):
    return FIRMWARE.sources([*EVERYTHING, *staging.probes(backend, 32)], backend, 32)


@pytest.mark.parametrize(
    ("mpy", "arch"),
    [(mpy, arch) for mpy in (OLDEST, NEWEST) for arch in (*ARM, "xtensawin")]
    + [(NEWEST, "rv32imc")],
)
def test_all_firmware_compiles_in_silence(mpy, arch):
    """A board that compiles the mip package by itself has the same emitters."""
    native = ["thumb"] if arch in ARM else ["native"] if arch == "rv32imc" else []
    for backend in (*native, "viper", "ulab", "plain"):
        compiled = bytecode.compile_for(board_of(mpy, arch), sources(backend))
        assert all(path.endswith(".mpy") for path in compiled)


def test_a_jump_that_the_xtensa_emitter_gets_wrong_is_a_failure():
    long = "@micropython.viper\ndef f(p: ptr32, n: int):\n if n:\n" + "  p[n] = p[1] * n\n" * 200
    with pytest.raises(Miscompiled, match=r"v1\.22.*out of range.*--backend plain"):
        bytecode.compile_for(board_of(OLDEST, "xtensawin"), {"long.py": long})
    assert bytecode.compile_for(board_of(NEWEST, "xtensawin"), {"long.py": long})


def test_the_probe_refuses_a_ulab_that_has_one_dimension(monkeypatch):
    def flat(raw, out=narrow_ulab._out):
        if raw.ndim > 1:
            raise TypeError("too many dimensions")
        return out(raw)

    monkeypatch.setattr(trial, "__name__", "picket.kernels.kept")  # it unloads itself
    with narrow_ulab.installed():
        assert trial.passing("ulab", kernels)
        monkeypatch.setattr(narrow_ulab, "_out", flat)
        assert not trial.passing("ulab", kernels)


def known_faults(source):
    for function in ast.walk(ast.parse(source)):
        if "micropython.viper" in map(ast.unparse, getattr(function, "decorator_list", ())):
            nodes = sorted(
                (node for node in ast.walk(function) if hasattr(node, "lineno")),
                key=lambda node: (node.lineno, node.col_offset),
            )
            names = [node.arg for node in function.args.args]
            names += [n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store]
            in_registers = list(dict.fromkeys(names))[:3]
            for node in nodes:
                match node:
                    case ast.UnaryOp(ast.USub() | ast.Invert(), ast.Name(name)) if name in names:
                        yield f"{function.name}: {ast.unparse(node)}"
                    case ast.Subscript(slice=ast.Name(name)) if name in in_registers:
                        yield f"{function.name}: {ast.unparse(node)}"


def as_written(source, fault):
    """The probe without the build's way round one fault."""
    if fault == "index":
        return source.replace(" + 0]", "]")
    return re.sub(r"\(0 - (\w+)\)", r"-\1", source)


def test_no_viper_is_written_in_a_way_known_to_go_wrong():
    viper = sources("viper") | sources("thumb")
    assert not [f"{path}, {fault}" for path in viper for fault in known_faults(viper[path])]
    for fault in ("index", "sign"):
        assert list(known_faults(as_written(viper[PROBE], fault)))


@pytest.fixture
def with_the_faulty_compiler(boards, monkeypatch):
    boards("cortex-m0plus")
    folder = paths.cache() / f"mpy-cross-{FAULTY}"
    tool = folder / "mpy_cross" / "mpy-cross"
    if not tool.exists():
        install = ["install", "--quiet", "--no-deps", "--target", folder, f"mpy-cross=={FAULTY}"]
        if subprocess.run([sys.executable, "-m", "pip", *install]).returncode:
            unavailable(f"pip cannot install mpy-cross {FAULTY}")
    tool.chmod(0o755)
    monkeypatch.setattr(bytecode, "_tool", lambda mpy: (tool, f"MicroPython v{FAULTY}", "armv6m"))
    with open_board("cortex-m0plus") as board:
        yield board


@pytest.mark.parametrize("fault", ["index", "sign"])
def test_the_probe_catches_each_fault_of_the_faulty_compiler(with_the_faulty_compiler, fault):
    board = with_the_faulty_compiler
    files = board.sources([], "viper", probes=True)
    for text, works in ((as_written(files[PROBE], fault), False), (files[PROBE], True)):
        board.stage(files | {PROBE: text})
        assert board.repl.value("kernels.works('viper')") == works


def test_the_faulty_compiler_gets_our_viper_right(with_the_faulty_compiler):
    monitor = {"channels": 3, "detectors": [{"name": name} for name in ("ipca", "knnks", "cusum")]}
    samples = np.random.default_rng(0).integers(-999, 999, (150, 3), np.int32)
    session = with_the_faulty_compiler.start(monitor, "viper", timed=False)
    expected = Twin(monitor).feed(samples).outputs
    assert expected[:, 2:].any(axis=0).all()
    assert np.array_equal(session.feed(samples).outputs, expected)
