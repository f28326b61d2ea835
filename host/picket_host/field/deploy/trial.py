"""Tries a package in the board's heap before it is put in force, much as main.py will use it."""

from collections.abc import Sequence
from typing import Any

from picket_host import paths
from picket_host.board import Board, BoardException
from picket_host.board.build.bytecode import compile_for
from picket_host.board.link import files
from picket_host.board.scripts import Computed, Scripts

_TAKE_HEAP = ("before", "after", "history", "scrub", "log_bytes")
# The scripts are compiled and kept, as at boot, but never run: they may need hardware.
_BUILD = """\
import gc, sys, time
def _compiled(path):
    try:
        with open(path) as file:
            return compile(file.read(), path, "exec")
    except (NameError, SyntaxError, UnicodeError):  # no `compile` here, or not for us to judge
        pass
_code = [_compiled(path) for path in %r if path.endswith(".py")]
from picket.deployed import Deployment
"""
_IMPORT_LOGGER = """\
sys.path.append(%r)
sys.modules["time"] = __import__("_pk_time")
from picket.logger import Logger
"""
# Readings of a few counts' noise, with a leap once all detectors score or time is up, and then
# Ctrl-C: so a detector at full work (ulab's garbage comes only then), an event and a checkpoint.
_READ = """\
_d = Deployment()
_n, _left, _l, _end = 0, None, None, time.ticks_add(time.ticks_ms(), %(ms)d)
_scale = [[_d.describe()[key][i] for key in ("offset", "gain")] for i in range(len(_d.channels))]
def _read():
    global _n, _left
    _n += 1
    if _left is not None:
        _left -= 1
        if _left == 25 and _l:  # the largest kind: it holds an open event's samples
            _l.checkpoint()
        if _left < 0 or time.ticks_diff(time.ticks_ms(), _end) > %(ms)d:
            raise KeyboardInterrupt
    elif all(d.mode for d in _d.monitor.detectors) or time.ticks_diff(time.ticks_ms(), _end) > 0:
        _left = 50
    leap = 9000 if _left and 30 < _left < 40 else 0
    return [s[0] + (_n * (7 + i) %% 61 + leap) / s[1] for i, s in enumerate(_scale)]
def _problem(text):
    if "MemoryError" in text:
        print(text[text.index("MemoryError"):])
"""
# One sample's garbage, which ulab leaves, is not free heap.
_FREE = "(gc.collect(), _d.monitor.update(_d.monitor.sample), gc.mem_free())[2]"
_LOOP = """\
try:
    %s
except KeyboardInterrupt:
    pass
"""
# A module that is a file is not run, since a driver may set its hardware going.
_ABSENT = """\
import os, sys
def _absent(name):
    for folder in sys.path:
        for ending in ("", ".py", ".mpy"):
            try:
                return not os.stat((folder + "/" if folder else "") + name + ending)
            except OSError:
                pass
    try:
        __import__(name)
    except ImportError:
        return True
"""


def absent_imports(board: Board, scripts: Scripts) -> list[str]:
    """The modules that the scripts import and the board does not have."""
    board.repl.run(_ABSENT)
    names = sorted(scripts.imports - {"picket"})
    return list(board.repl.value(f"[name for name in {names} if _absent(name)]"))


def try_out(
    board: Board, folder: str, work: str, paths_of_scripts: Sequence[str], scripts: Scripts
) -> int:
    """Build and run the config in `folder`, behind a Logger if the scripts have one.

    Returns the heap that is left. Raises BoardException if that was not enough.
    """
    settings, radio = scripts.call("Logger"), scripts.call("Downlink")
    repl, code = board.repl, _BUILD % list(paths_of_scripts)
    loop = "while True: _d.monitor.update(_d.quantise(_read()))"
    if settings is not None:
        clock = (paths.FIRMWARE / "link" / "still_time.py").read_text(encoding="utf-8")
        files.write(repl, compile_for(board.facts, {f"{work}/_pk_time.py": clock}))
        code += _IMPORT_LOGGER % work
        given = _written_out({key: settings[key] for key in _TAKE_HEAP if key in settings})
        if radio and not isinstance(budget := radio.get(1, radio.get("budget_bytes")), Computed):
            named = {k: v for k, v in radio.items() if k in ("frame_bytes", "reach")}
            code += "from picket.downlink import Downlink\n"
            given += f"downlink=Downlink(_d, {budget!r}, {_written_out(named)})"
        loop = (
            f"_l = Logger(_d, _read, rate_hz=1, folder='{work}/log', on_problem=_problem, {given})"
            "\n    _l.run()"
        )
    free = []
    for ms in (1000,) if settings is None else (1000, 0):  # the second start resumes
        board.restart(folder)
        repl.run(code)
        repl.run(_READ % {"ms": ms})
        if "MemoryError" in (said := repl.run(_LOOP % loop)):
            raise BoardException(said[said.index("MemoryError") :].splitlines()[0])
        free.append(int(repl.value(_FREE)))
    repl.soft_reset()
    return min(free)


def _written_out(settings: dict[str, Any]) -> str:
    known = {key: value for key, value in settings.items() if not isinstance(value, Computed)}
    return "".join(f"{key}={value!r}, " for key, value in known.items())
