"""Chooses a back end, gets a module's kernels in that form, and links their tables.

Kernels run as they are on `plain` and `ulab`. `generated/` has them as viper, and as machine code:
the `native` back end, whose name on ARM is `thumb`.
"""

import sys
from array import array

from picket._port import ON_BOARD

if False:
    from typing import Any

BACKENDS = ("thumb", "native", "viper", "ulab", "plain")  # fastest first
_backend = ""
linked: "list[Any]" = [None]  # viper calls through a table by a function's place in this


def _passing(name: str) -> str:
    if name == "plain" or not ON_BOARD:
        return name if name == "plain" else ""
    from picket.kernels.trial import passing

    return passing(name, sys.modules[__name__])


def works(name: str) -> bool:
    """Whether this interpreter has the back end, and it passes its known-answer test."""
    return _passing(name) != ""


def use(name: str) -> None:
    """Force the back end of the detectors that are made from now on."""
    global _backend
    if not (found := _passing(name)):
        raise ValueError("back end %s is missing here, or fails its self-test" % name)
    _backend = found


def backend() -> str:
    """The back end in use: the fastest that works, unless one was forced."""
    global _backend
    for name in BACKENDS[1:]:
        _backend = _backend or _passing(name)
    return _backend


def code(module: str, name: str = "") -> "Any":
    """The kernels of a module, as a back end runs them. Tables of two back ends cannot mix."""
    name = name or backend()
    if name in BACKENDS[:3]:
        name = "armv6m" if name == "thumb" else "rv32" if name == "native" else name
        module = "picket.kernels.generated.%s_%s" % (module.split(".")[-1].strip("_"), name)
        try:
            __import__(module := module + "64" if sys.maxsize >> 32 else module)
        except ImportError:
            from picket.kernels.fitting import load_widened

            load_widened(module)
        if name == "armv6m" and sys.modules[module]._locate(0, 0) & 3:
            from picket.kernels.fitting import align

            align(sys.modules[module])
    return sys.modules[module]


def link(owner: "Any", code: "Any", slots: "dict[int, Any]") -> "Any":
    """Make a table: numbers, buffers, other tables and names of `code`'s entries, by slot.

    Compiled code gets an array, in which a link is a distance from the table. The garbage collector
    cannot follow that, so `owner` holds the buffers.
    """
    table: Any = [0] * (max(slots) + 1)
    if compiled := hasattr(code, "_locate"):
        table = array("i", table)
    table[0] = code._locate(table, 0) if compiled else code
    for slot, value in slots.items():
        if isinstance(value, str):
            value = table[0] + code._AT[value] if hasattr(code, "_AT") else getattr(code, value)
            if compiled and callable(value):
                if value not in linked:
                    linked.append(value)
                value = linked.index(value)
        elif compiled and not isinstance(value, int):
            owner._held = getattr(owner, "_held", ()) + (value,)
            value = code._locate(table, value)
        table[slot] = value
    return table
