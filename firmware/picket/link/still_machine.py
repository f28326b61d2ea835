"""`machine` in a rehearsal: the board's own, but that nothing resets it or starts its watchdog."""

import machine as _real

from picket.link.still_time import sleep_ms as _sleep_ms

for _name in dir(_real):
    if not _name.startswith("_"):
        globals()[_name] = getattr(_real, _name)

DEEPSLEEP_RESET = getattr(_real, "DEEPSLEEP_RESET", -1)
woken = False  # whether main.py was last started by a deep sleep's end
watchdog_ms = None


class Reset(BaseException):
    """Ends main.py. Its argument is the deep sleep in ms, if that is what was asked for."""


class _Watchdog:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        global watchdog_ms
        watchdog_ms = timeout

    feed = int  # as cheap as the real one


def _reset(*sleep_ms: int) -> None:
    raise Reset(*sleep_ms)


def reset_cause() -> object:
    return DEEPSLEEP_RESET if woken else _real.PWRON_RESET


reset = soft_reset = deepsleep = _reset
lightsleep = _sleep_ms
if hasattr(_real, "WDT"):
    WDT = _Watchdog
