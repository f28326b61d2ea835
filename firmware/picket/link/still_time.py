"""`time` as Picket sees it in a rehearsal: it moves only when told to, or by sleeping."""

# mypy: disable-error-code="attr-defined"

import time as _real

ticks_add, ticks_diff = _real.ticks_add, _real.ticks_diff
_MASK = ticks_add(0, -1)
_EPOCH_NS = _real.time_ns() if hasattr(_real, "time_ns") else 0

ns = us = ms = 0  # since the rehearsal began; the ticks wrap


def __getattr__(name: str) -> object:
    found = getattr(_real, name)  # a port that lacks a clock goes on lacking it
    if name == "time_ns":
        return lambda: _EPOCH_NS + ns
    if name == "time":
        return lambda: (_EPOCH_NS + ns) // 1_000_000_000
    return found


def ticks_us() -> int:
    return us


def ticks_ms() -> int:
    return ms


def sleep_us(wait_us: int) -> None:
    global ns, us, ms
    ms = (ms + (ns // 1000 % 1000 + wait_us) // 1000) & _MASK
    us = (us + wait_us) & _MASK
    ns += wait_us * 1000


def sleep_ms(wait_ms: int) -> None:
    sleep_us(wait_ms * 1000)
