"""Fits generated code to a board that the `picket` command did not prepare it for."""

import sys
from array import array

if False:
    from typing import Any

_COPY = """
@micropython.viper
def copy(to: ptr16, source: ptr16, n: int):
    for i in range(n):
        to[i] = source[i]
"""


def widen(source: str) -> str:
    """A 64-bit port loads a word as unsigned."""
    return source.replace("] )", "] << 32 >> 32)")  # the build ends each load so


class _Module:
    pass


def load_widened(name: str) -> None:
    """Make the module `name`, which ends in viper64, from the source of its viper form."""
    if name in sys.modules:
        return
    folder = __file__.rsplit("/", 1)[0]
    try:
        with open("%s/generated/%s.py" % (folder, name.rpartition(".")[2][:-2])) as file:
            source = file.read()
    except OSError:
        raise ImportError("no module " + name)
    names: dict[str, Any] = {}
    exec(widen(source), names)
    module: Any = _Module()
    for key in names:
        setattr(module, key, names[key])
    sys.modules[name] = module


def align(code: "Any") -> None:
    """Run Thumb code from a copy. Freezing aligns it to two bytes, and its constants need four."""
    halves = array("H", bytes(code._AT[""]))
    locate = code._locate
    names: dict[str, Any] = {}
    exec(_COPY, names)
    names["copy"](halves, locate(0, 0), len(halves))
    code._locate = lambda table, to: locate(table, halves if isinstance(to, int) else to)
