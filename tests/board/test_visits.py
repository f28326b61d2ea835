"""Commands leave a board as they found it, and find one where the usual is missing."""

import importlib.util
import shutil
import time
from contextlib import closing

import pytest

from picket_host.board import open_board, profiles
from picket_host.board.board import _warn_of_its_drive
from picket_host.board.emulators import cortex
from picket_host.board.link import program
from picket_host.board.link.repl import Repl
from tests.field.test_flash import RP2040, esp, uf2

BOOT = b"""\
import machine
if machine.reset_cause() == machine.WDT_RESET:
    open("bitten", "w").close()
"""
MAIN = b"""\
import machine, time
watchdog = machine.WDT(timeout=2 * 500)
while True:
    watchdog.feed()
    print("logging")
    time.sleep_ms(50)
"""


@pytest.fixture
def port(boards):
    """A board that is running a program behind a watchdog."""
    boards("cortex-m0plus")
    with cortex.start(profiles.load("cortex-m0plus")) as port:
        with closing(Repl(port)) as repl:
            repl.interrupt()
            repl.write_file("boot.py", BOOT)
            repl.write_file("main.py", MAIN)
            repl.leave_running()
        yield port


def is_logging(port):
    repl = Repl(port)
    heard, deadline = b"", time.monotonic() + 2
    while b"logging" not in heard and time.monotonic() < deadline:
        heard += repl.read(0.1)
    repl._release()
    return b"logging" in heard


@pytest.mark.parametrize("feeds", [True, False])
def test_a_watchdog_is_fed_through_a_long_visit(port, monkeypatch, feeds):
    quick = program._FEED.replace("8000", "1000").replace("2000", "200")
    monkeypatch.setattr(program, "_FEED", quick if feeds else "pass")
    with open_board(port=port) as board:
        assert board.was_running
        board.repl.soft_reset()
        time.sleep(1.5)
        board.repl.interrupt()
        board.run("import os, time\ntime.sleep_ms(1500)" if feeds else "import os")
        assert ("bitten" not in board.repl.value("os.listdir()")) == feeds


def test_main_is_started_again_only_if_it_was_running(port, picket, tmp_path):
    assert is_logging(port)
    assert picket("boards", "--port", port).status == 0
    assert is_logging(port)
    for name, image, data in (("pico", "m.uf2", uf2(RP2040)), ("esp32", "m.bin", esp(0, 0x1000))):
        (tmp_path / image).write_bytes(data)
        flash = ("flash", "--board", name, "--port", port, "--image", tmp_path / image)
        assert picket(*flash, *["--yes"] * (name == "pico")).status == 2  # wrong chip; no consent
        assert is_logging(port)
    with open_board(port=port) as board:
        board.restarts = False
    with open_board(port=port) as board:  # the watchdog is still being fed
        assert not board.was_running and board.repl.after_reset
    assert not is_logging(port)


@pytest.mark.parametrize(("mode", "warns"), [("VCP+MSC", True), ("VCP", False)])
def test_a_pyboard_that_is_also_a_drive_is_pointed_out(boards, capsys, mode, warns):
    board = boards("unix")
    board.run(f"import sys\nclass pyb:\n usb_mode = lambda: {mode!r}\nsys.modules['pyb'] = pyb")
    _warn_of_its_drive(board.repl)
    assert ("eject the drive" in capsys.readouterr().err) == warns


def test_a_missing_interpreter_gives_way_to_another_board_or_names_the_cause(
    picket, boards, monkeypatch
):
    boards("ulab")
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: find(name.replace("_module", "_x"), *rest)
    )
    with open_board() as board:
        assert board.profile.name == "ulab"
    monkeypatch.setattr(shutil, "which", lambda name: None)
    done = picket("deploy", "--detector", "cusum")
    assert done.status == 3 and "is installed, but has no interpreter for Python" in done.err
