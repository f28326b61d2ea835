"""The `c` board has no interpreter. A replay gets it from `field.export.board`."""

from typing import NoReturn

from picket_host.errors import UsageError


def start(*_: object) -> NoReturn:
    raise UsageError("the c board has no MicroPython: it is for picket replay, without --deployed")
