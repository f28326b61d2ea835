"""Chooses a back end, gets a module's kernels in that form, and links their tables.

Kernels run as they are on `plain` and `ulab`. `generated/` has them as viper, and as machine code:
the `native` back end, whose name on ARM is `thumb`.
"""

import sys
from array import array

import picket
from picket._port import ON_BOARD

if False:
    from typing import Any

BACKENDS = ("thumb", "native", "viper", "ulab", "plain")  # fastest first
_NATIVE = "native" if getattr(sys.implementation, "_mpy", 0) >> 10 & 15 == 11 else "thumb"
_VIPER = "viper64" if ON_BOARD and sys.maxsize >> 32 else "viper"
_backend = ""
linked: "list[Any]" = [None]


def _module(folder: str, family: str) -> "Any":
    if folder == "plain" and not ON_BOARD:
        folder = "viper"  # CPython ignores the decorators
    try:
        return picket._import("kernels.%s.%s" % (folder, family))
    except ImportError:
        if folder not in ("plain", "viper64"):
            raise
    from picket.kernels.derive import load_derived

    return load_derived(folder, family)


def works(name: str) -> bool:
    """Whether this interpreter has the back end, and it passes its known-answer test."""
    if name == "plain" or not ON_BOARD:
        return name == "plain"
    from picket.kernels.trial import passes

    return passes(_NATIVE if name in BACKENDS[:2] else name, sys.modules[__name__])


def use(name: str) -> None:
    """Force the back end of the detectors that are made from now on."""
    global _backend
    if not works(name):
        raise ValueError("back end %s is missing here, or fails its self-test" % name)
    _backend = _NATIVE if name in BACKENDS[:2] else name


def backend() -> str:
    """The back end in use: the fastest that works, unless one was forced."""
    global _backend
    for name in (_NATIVE,) + BACKENDS[2:]:
        if not _backend and works(name):
            _backend = name
    return _backend


def load(family: str) -> "Any":
    name = backend()
    if name == "native":
        name = "viper"
    if name in ("thumb", "ulab"):
        try:
            return _module(name, family)
        except ImportError:
            name = "viper" if name == "thumb" else "plain"
    return _module(_VIPER if name == "viper" else name, family)


def code(module: str) -> "Any":
    """The kernels of a module, as the back end in use runs them."""
    form = {"thumb": "armv6m", "native": "rv32", "viper": _VIPER}.get(backend())
    if form:
        module = "picket.kernels.generated.%s_%s" % (module.rpartition(".")[2].strip("_"), form)
        try:
            __import__(module)
        except ImportError:
            if form != "viper64":
                raise
            from picket.kernels.widen import load

            load(module)
    return sys.modules[module]


def link(owner: "Any", code: "Any", slots: "dict[int, Any]") -> "Any":
    """Make a table: numbers, buffers, other tables and names of `code`'s entries, by slot.

    Compiled code gets an array, in which a link is a distance from the table. The garbage collector
    cannot follow that, so `owner` holds the buffers.
    """
    table: Any = [0] * (max(slots) + 1)
    compiled = hasattr(code, "_locate")
    if compiled:
        table = array("i", table)
    table[0] = code._locate(table, 0) if compiled else code
    held = []
    for slot, value in slots.items():
        if isinstance(value, str):
            table[slot] = _entry(code, table, value) if compiled else getattr(code, value)
        elif isinstance(value, int) or not compiled:
            table[slot] = value
        else:
            point(code, table, slot, value)
            held.append(value)
    if held:
        owner._held = getattr(owner, "_held", ()) + tuple(held)
    return table


def point(code: "Any", table: "Any", slot: int, buffer: "Any") -> None:
    """Aim a link at another buffer, which the caller keeps alive."""
    table[slot] = buffer if type(table) is list else code._locate(table, buffer)


def _entry(code: "Any", table: "Any", name: str) -> int:
    """Machine code is called by its distance, and viper by its place in `linked`."""
    if hasattr(code, "_AT"):
        return table[0] + code._AT[name]
    function = getattr(code, name)
    if function not in linked:
        linked.append(function)
    return linked.index(function)


def attach(part: "Any", module: str) -> None:
    """On ulab, let whole-array code take over whatever it does faster for this part."""
    if backend() == "ulab":
        try:
            faster = picket._import("kernels.ulab." + module.rpartition(".")[2])
        except ImportError:
            return
        if hasattr(faster, "attach"):
            faster.attach(part)
