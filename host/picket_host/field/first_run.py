"""What follows a deploy: the board's clock is seen to, and main.py may be tried for a while."""

import time

from picket_host.board import Board, BoardLost
from picket_host.board.link import program
from picket_host.board.scripts import Computed
from picket_host.field import clock, fetch
from picket_host.field.deploy import installed, trial
from picket_host.output import note

_REPL_BANNER = ("MicroPython ", 'Type "help()"')
_FAILED_READ = "picket: cannot read the sensor"


def begin(board: Board, seconds: float | None, set_clock: bool, cut_power: bool) -> str | None:
    """Returns why the run failed, if it did."""
    scripts = installed.scripts(board)
    if absent := trial.absent_imports(board, scripts):
        note(
            f"main.py will stop at once: the board has no module {' or '.join(absent)}. "
            "Send your own with --include."
        )
    settings = scripts.call("Logger")
    folder = (settings or {}).get("folder", fetch.FOLDER)
    if not isinstance(folder, str) or isinstance(folder, Computed):
        folder = fetch.FOLDER
    if settings is not None or set_clock:
        said = clock.visit(board, folder, set_clock)
        if set_clock or not board.profile.emulator:
            note(f"{said[0].upper()}{said[1:]}.")
    if not seconds:
        return None

    before = fetch.status(board, folder)
    lines, after = _watch(board, seconds), None
    if cut_power:
        board.repl.abandon()
        note(f"The power was cut after {seconds:g} s, with no checkpoint.")
    else:
        try:
            program.stop(board.repl, patient=False)  # on Ctrl-C a Logger saves what it learned
            board.repl.soft_reset()
            after = fetch.status(board, folder)
        except BoardLost:
            note("main.py could not be stopped: the board is asleep, or takes no Ctrl-C.")
    if any(line.startswith(("Traceback", "FATAL")) for line in lines):
        return "main.py raised an error"
    if after and after != before:
        run = after["last_run"]
        if 0 < run["samples"] <= run["failed_reads"]:
            return f"every one of {run['samples']:,} reads failed ({after['last_problem']})"
        if run["missed_deadlines"]:
            note(f"It missed {run['missed_deadlines']:,} deadlines in {run['samples']:,} samples.")
        if after["clipped"] > (before or {}).get("clipped", 0):
            note("Readings were out of range: does read give the recording's units?")
    elif any(line.startswith(_FAILED_READ) for line in lines):
        return "a read failed, and the logger saved no count of those that did not"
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
