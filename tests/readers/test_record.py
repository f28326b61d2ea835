import io
import os
import threading
import time
from datetime import UTC, datetime

import pytest

from picket_host import readers
from picket_host.readers.live_lines import Capture

BOOT = "rst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0030,len:4\r\nMicroPython v1.24 on 2024\r\n"


def captured(text, mid_line=False):
    file = io.StringIO()
    capture = Capture(file, None, None)
    if mid_line:
        capture.join_mid_line()
    for start in range(0, len(text), 7):
        capture.feed(text[start : start + 7].encode(), datetime(2024, 1, 1, tzinfo=UTC))
    capture.settle()
    return [line.split(",", 1)[1] for line in file.getvalue().splitlines()]


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("-5 2.5", "value0,value1"),
        ("-5, 2.5,", "value0,value1"),
        ("(-5, 2.5)", "value0,value1"),
        ("array('f', [-5, 2.5])", "value0,value1"),
        ("x:-5,y:2.5", "x,y"),
        ("\x1b[32mx = -5  y = 2.5\x1b[0m", "x,y"),
        ("{'x': -5, 'y': 2.5}", "x,y"),
        ('{"=x": -5, "y": 2.5}', "'=x,y"),
    ],
)
def test_ways_to_print_a_sample(line, names):
    text = BOOT + f"{line}\r\n" * 20 + "OSError: 5\r\n" + f"{line}\r\n" + line[:4]
    assert captured(text) == [names] + ["-5,2.5"] * 21


def test_half_a_first_line_is_dropped():
    assert captured("23\n1023\n1024\n", mid_line=True) == ["value0", "1023", "1024"]


def test_a_script_on_an_emulated_board(picket, tmp_path):
    script, out = tmp_path / "sense.py", tmp_path / "out.csv"
    script.write_text("print('x y')\nfor i in range(200):\n    print(i * 7 % 13, -i / 4)\n1 / 0\n")
    outcome = picket("record", out, "--run", script)
    assert outcome.status == 3
    assert "ZeroDivisionError" in outcome.err
    assert "200 rows are kept" in outcome.err
    recording = readers.read(out)
    assert recording.channels == ("x", "y")
    assert recording.read().tolist() == [[i * 7 % 13, -i / 4] for i in range(200)]
    script.write_text("while True:\n    print(1, 2)\n")
    outcome = picket("record", out, "--run", script, "--rows", 30, "--force", "--names", "a,b")
    assert outcome.status == 0
    assert readers.read(out).read().shape == (30, 2)


@pytest.fixture
def wire():
    """A serial port's name, and the board's end of it."""
    pty = pytest.importorskip("pty")
    board, port = pty.openpty()
    with os.fdopen(board, "r+b", buffering=0) as end:
        yield os.ttyname(port), end
    os.close(port)


def test_listening_keeps_the_rows_when_the_cable_is_pulled(picket, tmp_path, wire):
    name, board = wire
    out, heard = tmp_path / "out.csv", []

    def print_then_vanish():
        deadline = time.monotonic() + 30
        while not out.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        while out.read_text().count("\n") < 30 and time.monotonic() < deadline:
            board.write(b"1023,7\r\n")
            time.sleep(0.005)
        os.set_blocking(board.fileno(), False)
        heard.append(board.read(4096) or b"")
        board.close()

    thread = threading.Thread(target=print_then_vanish)
    thread.start()
    outcome = picket("record", out, "--port", name, "--seconds", 40)
    thread.join()
    assert (outcome.status, "unplugged" in outcome.err) == (3, True)
    assert b"\x03" not in heard[0]
    values = readers.read(out).read()
    assert len(values) >= 29
    assert (values == [1023, 7]).all()


def test_a_failed_recording_leaves_the_old_one(picket, tmp_path, wire):
    out = tmp_path / "out.csv"
    out.write_text("old")
    assert "--force" in picket("record", out, "--port", wire[0]).err
    assert picket("record", out, "--port", tmp_path / "no-port", "--force").status == 3
    silent = picket("record", out, "--port", wire[0], "--force", "--seconds", 0.1)
    assert (silent.status, "no line of numbers" in silent.err) == (2, True)
    assert out.read_text() == "old"
    assert list(tmp_path.iterdir()) == [out]
