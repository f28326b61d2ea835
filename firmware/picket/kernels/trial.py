"""Runs a back end's known-answer test, and leaves none of its code on the heap."""

import sys

if False:
    from typing import Any


def passes(name: str, kernels: "Any") -> bool:
    try:
        for folder in ("viper", "thumb") if name == "thumb" else (name,):
            if folder not in kernels.BACKENDS or not _probe(folder, kernels):
                return False
        return True
    finally:
        _unload("picket.kernels", "trial")


def _probe(folder: str, kernels: "Any") -> bool:
    if folder == "viper":
        folder = kernels._VIPER
    try:
        return kernels._module(folder, "probe").passes()
    except (ImportError, SyntaxError, ValueError, TypeError, AttributeError, NotImplementedError):
        return False  # no such emitter or module, or a .mpy for another processor
    finally:
        _unload("picket.kernels." + folder, "probe")


def _unload(package: str, module: str) -> None:
    sys.modules.pop(package + "." + module, None)
    if package in sys.modules and hasattr(sys.modules[package], module):
        delattr(sys.modules[package], module)
