"""Runs a back end's known-answer test, and leaves none of its code on the heap."""

import sys

if False:
    from typing import Any

_RV32 = 11  # among the processors that an .mpy file can be for


def passing(name: str, kernels: "Any") -> str:
    """The back end's name on this board; nothing if it is missing here, or fails."""
    if name in kernels.BACKENDS[:2]:
        name = "native" if getattr(sys.implementation, "_mpy", 0) >> 10 & 15 == _RV32 else "thumb"
    linked, loaded = len(kernels.linked), set(sys.modules)
    try:
        return name if name in kernels.BACKENDS and _passes(name, kernels) else ""
    except (ImportError, SyntaxError, ValueError, TypeError, AttributeError, NotImplementedError):
        return ""  # no such emitter or module, or a .mpy for another processor
    finally:
        del kernels.linked[linked:]
        for module in [__name__] + [module for module in sys.modules if module not in loaded]:
            package, _, last = module.rpartition(".")
            if last == "trial" or last.startswith("probe"):
                del sys.modules[module]
                setattr(sys.modules[package], last, None)  # a failed import has set nothing
                delattr(sys.modules[package], last)


def _passes(name: str, kernels: "Any") -> bool:
    if name == "ulab":
        __import__("picket.on_ulab.probe")
        return sys.modules["picket.on_ulab.probe"].passes()
    if name == "native":  # without this assembler, loading its .mpy is not refused cleanly
        exec("@micropython.asm_rv32\ndef f():\n pass", {})
    from picket.kernels.probe import passes

    return passes(name, kernels)
