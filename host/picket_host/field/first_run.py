"""What follows a deploy: the board's clock is seen to, and main.py may be tried for a while."""

import time

from picket_host.board import Board, BoardLost
from picket_host.board.link import program
from picket_host.output import note

_FOLDER = "picket-log"
_REPL_BANNER = ("MicroPython ", 'Type "help()"')
_FAILED_READ = "cannot read the sensor"


def begin(board: Board, seconds: float | None, set_clock: bool, cut_power: bool) -> str | None:
    """Returns why the run failed, if it did."""
    if not seconds:
        return None
    said = _watch(board, seconds)
    if cut_power:
        board.repl.abandon()
        return None
    try:
        program.stop(board.repl, patient=False)  # on Ctrl-C a Logger saves what it has learned
    except BoardLost:
        note("main.py could not be stopped: the board is asleep, or takes no Ctrl-C")
    if any(line.startswith(("Traceback", "FATAL")) for line in said):
        return "main.py raised an error"
    return None


def _watch(board: Board, seconds: float) -> list[str]:
    """Start main.py, and show what it prints until the time is up or it ends."""
    board.repl.reboot()
    deadline = time.monotonic() + seconds
    pending, said = b"", []
    while time.monotonic() < deadline and not pending.endswith(b">>> "):
        *lines, pending = (pending + board.repl.read(0.1)).split(b"\n")
        for line in (line.decode(errors="replace").strip("\0\r") for line in lines):
            if line and not line.startswith(_REPL_BANNER):
                said.append(line)
                note(f"board: {line}")
    return said
