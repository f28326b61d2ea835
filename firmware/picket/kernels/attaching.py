"""Lets whole-array code take over whatever it does faster for one part."""

import picket

if False:
    from typing import Any

# On fewer channels ulab does not win, and its module is not even loaded.
_LEAST_FEATURES = {"autoscale": 10, "cusum": 10, "ipca": 14, "monitor": 10}


def attach(part: "Any", module: str, features: int) -> None:
    name = module.rpartition(".")[2].strip("_")
    if features >= _LEAST_FEATURES.get(name, 0):
        try:
            faster = picket._import("on_ulab." + name)
        except ImportError:
            return
        faster.attach(part)
