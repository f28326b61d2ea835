"""Runs a back end's known-answer test, and leaves none of its code on the heap."""

import sys

if False:
    from typing import Any


def passes(name: str, kernels: "Any") -> bool:
    chosen, linked, loaded = kernels._backend, len(kernels.linked), set(sys.modules)
    try:
        if name == "ulab":
            return kernels._module(name, "probe").passes()
        if name == "native":  # without this assembler, loading its .mpy is not refused cleanly
            exec("@micropython.asm_rv32\ndef f():\n pass", {})
        from picket.kernels.probe import passes

        kernels._backend = name
        return name in kernels.BACKENDS and passes()
    except (ImportError, SyntaxError, ValueError, TypeError, AttributeError, NotImplementedError):
        return False  # no such emitter or module, or a .mpy for another processor
    finally:
        kernels._backend = chosen
        del kernels.linked[linked:]
        for module in [__name__] + [module for module in sys.modules if module not in loaded]:
            package, _, last = module.rpartition(".")
            if last == "trial" or last.startswith("probe"):
                del sys.modules[module]
                if last in sys.modules[package].__dict__:
                    delattr(sys.modules[package], last)
