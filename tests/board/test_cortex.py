"""The boards under QEMU themselves: their modules, their clock, and how they are built."""

import ast
import base64
import hashlib
import json
import subprocess
import sys
import threading
import time
import zlib
from contextlib import closing, contextmanager

import pytest

from picket_host.board import BoardException, ToolMissing, estimates, profiles
from picket_host.board.emulators import cortex, cortex_build
from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError, UsageError

M0 = profiles.load("cortex-m0plus")


both_families = pytest.mark.parametrize("board", ["cortex-m0plus", "rv32"], indirect=True)


@pytest.fixture
def board(boards, request):
    return boards(getattr(request, "param", "cortex-m0plus"))


@pytest.fixture
def fresh(board):
    """A board of the test's own, to reset or crash."""

    @contextmanager
    def start(**options):
        with cortex.start(board.profile, **options) as port, closing(Repl(port)) as repl:
            repl.soft_reset()
            yield repl

    return start


def listen(repl, word):
    heard, deadline = b"", time.monotonic() + 30
    while word not in heard and time.monotonic() < deadline:
        heard += repl.read(0.1)
    return heard


@pytest.mark.parametrize(
    ("name", "arch"), [("cortex-m0plus", "armv6m"), ("cortex-m4f", "armv7emsp")]
)
def test_it_is_32_bit_and_float32_with_every_native_back_end(boards, name, arch):
    board = boards(name)
    assert (board.info.arch, board.info.word_bits) == (arch, 32)
    assert board.info.backends == ("thumb", "viper", "plain")
    assert board.run("print(2.0**24 + 1 == 2.0**24, 2.0**23 + 1 == 2.0**23)") == "True False\n"


SPIN = {
    "armv6m": "@micropython.asm_thumb\ndef spin(r0):\n label(on)\n sub(r0, 1)\n bne(on)",
    "rv32imc": "@micropython.asm_rv32\n"
    "def spin(a0):\n label(on)\n addi(a0, a0, -1)\n bne(a0, zero, on)",
}
TIMED = """
import time
def took(clock, step, n):
    began = clock()
    step(n)
    return time.ticks_diff(clock(), began)
"""


def test_rv32_runs_viper(boards):
    info = boards("rv32").info
    assert (info.arch, info.word_bits, "viper" in info.backends) == ("rv32imc", 32, True)


@both_families
def test_it_counts_instructions(board):
    board.run(SPIN[board.info.arch] + TIMED + "took(time.ticks_cpu, spin, 1)")
    ticks = board.run("print(took(time.ticks_cpu, spin, 1000001) - took(time.ticks_cpu, spin, 1))")
    per_tick = board.profile.instructions_per_tick
    assert int(ticks) * per_tick == pytest.approx(2_000_000, abs=per_tick)


@both_families
def test_an_instruction_takes_the_time_that_the_budget_gives_it(board):
    board.run(SPIN[board.info.arch] + TIMED)
    us = board.run("print(took(time.ticks_us, spin, 1000001) - took(time.ticks_us, spin, 1))")
    ticks = 2_000_000 / board.profile.instructions_per_tick
    assert int(us) == pytest.approx(ticks * estimates.us_per_tick(board.profile), abs=2)


@both_families
def test_time_repeats_exactly_whatever_the_host_does(board, fresh):
    """Each byte sent interrupts the board, and slow ones keep it waiting."""
    code = f"""{SPIN[board.info.arch]}
import machine, sys, time
machine.skip_sleep(%s)
print("going")
began = time.time_ns()
for i in range(40):
    spin(100_000)
    time.sleep_us(300 + i)
    sys.stdin.read(1)
print(time.time_ns() - began, "end")
"""

    def run(pause_s, skip):
        repl.soft_reset()
        repl.launch(code % skip)
        listen(repl, b"going")
        for _ in range(40):
            repl.write(b"x")
            time.sleep(pause_s)
        took = int(listen(repl, b"end").partition(b"end")[0].split()[-1])
        repl.interrupt()
        return took

    with fresh() as repl:
        times = [run(0, 0), run(0.0005, 0), run(0.01, 0), run(0.001, 1)]
    assert max(times) - min(times) <= 1  # the reading is rounded; an instruction takes 10 or more


def test_a_skipped_sleep_moves_the_clock_and_starves_the_watchdog(fresh):
    with fresh() as repl:
        repl.run(TIMED + "import machine\nmachine.skip_sleep(True)")
        assert repl.value("took(time.ticks_ms, time.sleep, 3600)") in (3_600_000, 3_600_001)
        repl.run("dog = machine.WDT(timeout=600_000)\nfor _ in 'abc': time.sleep(599); dog.feed()")
        repl.launch("time.sleep(601)")
        listen(repl, b">>>")
        repl.interrupt()
        assert repl.run("import machine as m; print(m.reset_cause() == m.WDT_RESET)") == "True\n"


def test_the_watchdog_runs_on_at_the_prompt(fresh):
    with fresh() as repl:
        repl.launch("import machine; machine.WDT(timeout=200)")
        assert b">>>" in listen(repl, b">>>")


@pytest.mark.parametrize("length", [0, 1, 2, 55, 56, 64, 256])
def test_hashes_and_codecs_equal_cpythons(board, length):
    data = bytes(range(256))[256 - length :]
    found = board.run(
        f"import binascii as b, hashlib\nd = {data!r}\n"
        "h = hashlib.sha256(d[:7]); h.update(d[7:])\n"
        "print((h.digest(), b.crc32(d[3:], b.crc32(d[:3])), b.b2a_base64(d), "
        "b.a2b_base64(b.b2a_base64(d, newline=False)), b.unhexlify(b.hexlify(d))))"
    )
    expected = hashlib.sha256(data).digest(), zlib.crc32(data), base64.b64encode(data) + b"\n"
    assert ast.literal_eval(found) == (*expected, data, data)


def test_json_agrees_with_cpythons(board):
    value = {"a": [1, -2.5, 2**40, None, True, False, [], {}], 'µ"\\\n': {"b": "x\ty"}}
    text = json.dumps(value, indent=1)
    assert json.loads(board.run(f"import json\nprint(json.dumps(json.loads({text!r})))")) == value
    for bad in ("", "[1,", '{"a" 1}', "[1] 2", '"open', "nul", "[1 2]"):
        with pytest.raises(BoardException, match="ValueError"):
            board.run(f"json.loads({bad!r})")


def test_files_behave_as_on_littlefs(board):
    code = """
import os
def errno(action, *args):
    try:
        action(*args)
    except OSError as error:
        return error.errno
os.mkdir("d")
with open("d/a", "wb") as f:
    f.write(b"x" * 5000)
with open("d/a", "r+b") as f:
    f.seek(4094); f.write(b"1234")
with open("d/../d/./a", "a") as f:
    f.write("end")
open("d/b", "w").close()
os.rename("d/a", "d/b")
os.rename("d", "e")
data = open("/e/b", "rb").read()
print(os.listdir("e"), len(data), data[4093:4099], data[-3:])
print(errno(open, "d/b"), errno(os.mkdir, "e"), errno(os.rmdir, "e"), errno(open, "f/g", "w"))
os.remove("e/b"); os.rmdir("e")
"""
    assert board.run(code) == "['b'] 5003 b'x1234x' b'end'\n2 17 39 2\n"


@both_families
def test_files_outlast_resets_and_the_emulator(fresh, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "long.py").write_text("#" * 9000 + "\nword = 'awake'\n")
    (tmp_path / "old").write_text("to be deleted")
    (tmp_path / "main.py").write_text(
        "import long, machine\nprint(long.word, machine.reset_cause() == machine.DEEPSLEEP_RESET)"
    )
    with fresh(storage=tmp_path) as repl:
        repl.run("import os, machine\nos.remove('old')\nopen('lib/new', 'w').write('kept' * 2000)")
        repl.launch("machine.deepsleep(10)")
        assert b"awake True" in listen(repl, b">>>")
    assert (tmp_path / "lib" / "new").read_text() == "kept" * 2000
    assert not (tmp_path / "old").exists()


@both_families
def test_ctrl_c_the_watchdog_and_a_fault_all_lead_back_to_the_prompt(board, fresh):
    bad_address = 0x300000 if board.profile.name == "rv32" else 0x20000001  # absent; unaligned
    with fresh() as repl:
        for endless in ("while True: pass", "import time; time.sleep(1000)"):
            repl.launch("print('going')\n" + endless)
            listen(repl, b"going")
            repl.write(b"\x03")
            assert b"KeyboardInterrupt" in listen(repl, b"KeyboardInterrupt")
            repl.interrupt()
        repl.launch("import machine; machine.WDT(timeout=20)\nwhile True: pass")
        listen(repl, b">>>")
        repl.interrupt()
        assert repl.run("import machine as m; print(m.reset_cause() == m.WDT_RESET)") == "True\n"
        repl.launch(f"@micropython.viper\ndef f() -> int: return ptr32({bad_address})[0]\nf()")
        assert b"hard fault" in listen(repl, b">>>")


@both_families
def test_poll_times_out(board):
    code = """
import select, sys, time
poll = select.poll()
poll.register(sys.stdin, select.POLLIN)
began = time.ticks_ms()
print(poll.poll(50), list(poll.ipoll(0)), time.ticks_diff(time.ticks_ms(), began) >= 50)
"""
    assert board.run(code) == "[] [] True\n"


def test_the_heap_shrinks(fresh):
    with fresh(heap=16384) as repl:
        repl.run("a = bytearray(12000)")
        with pytest.raises(BoardException, match="out of memory"):
            repl.run("b = bytearray(6000)")
    with pytest.raises(UsageError, match="8 KB to 3 MB"), fresh(heap=100):
        pass


def test_stock_mpremote_works(board, tmp_path):
    source, copy = tmp_path / "source", tmp_path / "copy"
    source.write_bytes(bytes(range(256)))
    with cortex.start(M0) as port:
        steps = ["cp", source, ":f", "+", "cp", ":f", copy, "+", "sha256sum", ":f"]
        command = [sys.executable, "-m", "mpremote", "connect", port, *steps]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert copy.read_bytes() == source.read_bytes()
    assert hashlib.sha256(source.read_bytes()).hexdigest() in shown


def test_missing_tools_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolMissing, match="apt install qemu-system-arm"), cortex.start(M0):
        pass


def test_a_qemu_that_fails_is_reported(board, monkeypatch):
    monkeypatch.setitem(cortex._MACHINES, "m0plus", ("absent", 7, 0))
    with pytest.raises(BoardError, match="QEMU did not start"), cortex.start(M0):
        pass


def test_a_source_with_another_hash_is_refused(board, monkeypatch, tmp_path):
    monkeypatch.setenv("PICKET_CACHE", str(tmp_path))
    (tmp_path / "cortex").mkdir()
    (tmp_path / "cortex" / cortex_build._ARCHIVE).write_bytes(b"something else")
    with pytest.raises(BoardError, match="pinned SHA-256"):
        cortex_build.image("m0plus")


def test_simultaneous_starts_build_once_and_an_edited_module_again(board, monkeypatch, tmp_path):
    built = []

    def build(*arguments):
        built.append(arguments[-1])
        time.sleep(0.2)
        arguments[-1].touch()

    monkeypatch.setenv("PICKET_CACHE", str(tmp_path))
    monkeypatch.setattr(cortex_build, "_archive", lambda folder: folder)
    monkeypatch.setattr(cortex_build, "_build", build)
    modules = tmp_path / "modules"
    (modules / "mine").mkdir(parents=True)
    with pytest.raises(UsageError, match="no C module"):
        cortex_build.image("m0plus", modules)
    (modules / "mine" / "micropython.mk").touch()
    starts = [threading.Thread(target=cortex_build.image, args=("m0plus", modules)) for _ in "abc"]
    for thread in starts:
        thread.start()
    for thread in starts:
        thread.join()
    assert len(built) == 1
    (modules / "mine" / "mine.c").touch()
    assert cortex_build.image("m0plus", modules) == built[1] != built[0]
