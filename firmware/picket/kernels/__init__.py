"""Chooses a back end, and loads families of kernels from it.

`viper/` is the source of every family. `thumb/` and `ulab/` replace the families that gain from
it. `plain/` and `viper64/` (for 64-bit hosts) are derived from `viper/`: ahead of time by the
`picket` command, or else here, from the source.
"""

import sys

import picket
from picket._port import ON_BOARD

if False:
    from typing import Any

BACKENDS = ("thumb", "viper", "ulab", "plain")  # fastest first
_VIPER = "viper64" if ON_BOARD and sys.maxsize >> 32 else "viper"
_backend = ""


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

    return passes(name, sys.modules[__name__])


def use(name: str) -> None:
    """Force the back end of the detectors that are made from now on."""
    global _backend
    if not works(name):
        raise ValueError("back end %s is missing here, or fails its self-test" % name)
    _backend = name


def backend() -> str:
    """The back end in use: the fastest that works, unless one was forced."""
    global _backend
    for name in BACKENDS:
        if not _backend and works(name):
            _backend = name
    return _backend


def load(family: str) -> "Any":
    name = backend()
    if name in ("thumb", "ulab"):
        try:
            return _module(name, family)
        except ImportError:
            name = "viper" if name == "thumb" else "plain"
    return _module(_VIPER if name == "viper" else name, family)
