"""Fits generated viper to a 64-bit port, which loads a word as unsigned."""

import sys

if False:
    from typing import Any


def widen(source: str) -> str:
    return source.replace("] )", "] << 32 >> 32)")  # the build ends each load so


class _Module:
    pass


def load(name: str) -> None:
    """Make the module `name`, which ends in viper64, from the source of its viper form."""
    if name in sys.modules:
        return
    try:
        with open("%s/generated/%s.py" % (__file__[:-9], name.rpartition(".")[2][:-2])) as file:
            source = file.read()
    except OSError:
        raise ImportError("no module " + name)
    names: dict[str, Any] = {}
    exec(widen(source), names)
    module: Any = _Module()
    for key in names:
        setattr(module, key, names[key])
    sys.modules[name] = module
