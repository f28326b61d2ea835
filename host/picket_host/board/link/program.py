"""Stops the program that a board is running, without letting its watchdog bite."""

from contextlib import suppress

from picket_host.board.failures import BoardException
from picket_host.board.link import files
from picket_host.board.link.repl import Repl
from picket_host.board.scripts import Scripts

# Ctrl-C at an idle prompt gives neither of these; a script that catches it still gives the banner.
_STOPPED = (b"KeyboardInterrupt", b'Type "help()"')
_KNOWN_TO_RUN = (
    '"_pk_feeder" in globals() or '
    'bool(getattr(__import__("sys").modules.get("picket.pacer"), "watchdog", 0))'
)
# A watchdog outlives Ctrl-C and a soft reset, and cannot be stopped. A timer feeds it whatever the
# board is then doing, and 8 s is within every port's range. Only the ESP32 has no virtual timer.
_FEED = """\
def _pk_feeder():
    import machine, sys
    feed = machine.WDT(timeout=8000).feed
    timer = machine.Timer(0 if sys.platform == "esp32" else -1)
    timer.init(period=2000, callback=lambda _: feed())
    return timer
_pk_feeder = _pk_feeder()
"""


def stop(repl: Repl, patient: bool = True) -> bool:
    """Returns whether anything was running. From now on, a watchdog that it started is fed."""
    heard = repl.interrupt(patient)
    was_running = any(sign in heard for sign in _STOPPED)
    with suppress(BoardException):  # the heap may be too full to ask, or the port have no watchdog
        # No port says whether its watchdog runs, and feeding one that does not would start it.
        if repl.value(_KNOWN_TO_RUN) or (
            was_running
            and Scripts(files.read(repl, name) for name in ("boot.py", "main.py")).starts_a_watchdog
        ):
            repl.run(_FEED)
            repl.after_reset = _FEED
    return was_running
