"""Lets whole-array code take over whatever it does faster for one part."""

import picket

if False:
    from typing import Any


def attach(part: "Any", module: str) -> None:
    try:
        faster = picket._import("kernels.ulab." + module.rpartition(".")[2])
    except ImportError:
        return
    faster.attach(part)
