"""Opening boards, their profiles, and what is put on them."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import serial

from picket_host import paths
from picket_host.board import BoardException, ToolMissing, open_board, profiles
from picket_host.board.build.bytecode import compile_for
from picket_host.board.emulators import ulab
from picket_host.board.link import files, repl
from picket_host.errors import BoardError, UsageError

CUSUM = {"channels": 2, "detectors": [{"name": "cusum"}]}


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "noise.npy"
    np.save(path, np.random.default_rng(0).normal(size=(100_000, 2)))
    return path


@pytest.mark.parametrize(
    ("name", "bits", "backends"),
    [
        ("unix", 64, ("viper", "plain")),
        ("ulab", 32, ("ulab", "plain")),
        ("cortex-m0plus", 32, ("thumb", "viper", "plain")),
    ],
)
def test_a_board_says_what_it_is(boards, name, bits, backends):
    info = boards(name).info
    assert (info.word_bits, info.backends, info.mpy) == (bits, backends, "6.3")


def test_a_back_end_that_fails_its_self_test_is_passed_over(tmp_path):
    tree = shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    probe = tree / "kernels/probe.py"
    probe.write_text(probe.read_text() + "\n\ndef passes(*_):\n    return False\n")
    with open_board("unix", firmware=tree) as board:
        assert board.install(CUSUM) == "plain"
        with pytest.raises(UsageError, match="fails its self-test: choose from plain"):
            board.install(CUSUM, "viper")


@pytest.mark.parametrize("name", ["unix", "ulab"])
def test_each_install_starts_clean_with_only_what_it_needs(boards, name):
    board = boards(name)
    board.install(["knnks"])
    board.run("import picket.knnks\nleft_over = 1")
    board.start(CUSUM)  # and never finished
    board.install(CUSUM, "plain")
    assert board.run("import picket.cusum\nprint(kernels.backend())") == "plain\n"
    for code, cause in (("left_over", "NameError"), ("import picket.knnks", "ImportError")):
        with pytest.raises(BoardException, match=cause):
            board.run(code)
    staged = {Path(path).stem for path in files.digests(board.repl, ".pk")}
    assert staged.isdisjoint({"knnks", "ipca", "agent", "fitting"})


def test_code_that_never_ends_is_given_up_and_the_board_still_serves(boards):
    board = boards("unix")
    with pytest.raises(BoardError, match="stopped answering"):
        board.run("while True: pass", timeout_s=0.2)
    assert board.run("print(6 * 7)") == "42\n"


def test_files_fall_back_to_source_when_mpy_cross_cannot_serve(boards):
    info = boards("unix").info
    sources = {"a.py": "x = 1\n", "b.py": "@micropython.viper\ndef f() -> int:\n    return 1\n"}
    assert list(compile_for(info, sources)) == ["a.mpy", "b.mpy"]
    assert list(compile_for(replace(info, arch=None), sources)) == ["a.mpy", "b.py"]
    assert list(compile_for(replace(info, mpy="7.0"), sources)) == ["a.py", "b.py"]
    # A .mpy header: "M", the version, then the architecture and sub-version.
    for_1_22 = compile_for(replace(info, mpy="6.2", arch="armv6m"), sources)["b.mpy"]
    assert for_1_22[:3] == bytes([ord("M"), 6, 4 << 2 | 2])


def test_a_replay_by_port_leaves_the_users_files_and_the_repl(picket, tmp_path):
    np.save(tmp_path / "short.npy", np.arange(300.0) % 7)
    theirs = {"boot.py": b"import picket\n", "lib/picket/__init__.py": b"# an old Picket\n"}
    with open_board("unix") as board:
        files.write(board.repl, theirs)
        before = files.digests(board.repl, ".")
        with board.repl.released() as port:
            done = picket("replay", tmp_path / "short.npy", "--detector", "cusum", "--port", port)
            assert done.status == 0, done.err
            assert answers_at_its_repl(port)
        assert files.digests(board.repl, ".") == before
        assert sorted(board.repl.value("os.listdir()")) == ["boot.py", "lib", "rom"]


def test_a_users_folder_with_the_scratch_folders_name_is_left_alone():
    with open_board("unix") as board:
        files.write(board.repl, {".pk/keys.bin": b"mine"})
        with board.repl.released() as port, pytest.raises(UsageError, match="rename yours"):
            open_board(port=port).__enter__()
        assert board.repl.read_file(".pk/keys.bin") == b"mine"


def test_a_board_can_be_left_running():
    with open_board("unix") as host:
        files.write(host.repl, {"main.py": b"import time\nwhile 1: print('on'); time.sleep(0.01)"})
        with host.repl.released() as port:
            with open_board(port=port) as board:
                board.repl.leave_running()
            with serial.Serial(port, timeout=10) as line:
                assert line.read(200).count(b"on") > 40


def answers_at_its_repl(port):
    with serial.Serial(port, timeout=10) as line:
        line.write(b"6 * 7\r")
        return line.read_until(b"42").endswith(b"42")


def test_a_missing_busy_or_dead_port_gets_one_line(picket, boards, tmp_path, monkeypatch):
    monkeypatch.setattr(repl, "_KNOCKS", (0.05,))
    np.save(tmp_path / "x.npy", np.sin(np.arange(500.0)))
    ours, silent = os.openpty()
    for port, cause in (
        (tmp_path / "ttyACM0", "no such port"),
        (tmp_path / "x.npy", "not a serial port"),
        (boards("unix").repl.port, "another program is using it"),
        (os.ttyname(silent), "no MicroPython REPL answers"),
    ):
        done = picket("replay", tmp_path / "x.npy", "--detector", "cusum", "--port", port)
        assert (done.status, done.out, done.err.count("\n")) == (3, "", 1)
        assert cause in done.err
    os.close(ours)
    os.close(silent)


@pytest.mark.parametrize("heap", ["8K", "40K"])
def test_a_board_out_of_memory_gets_one_line(picket, tmp_path, heap):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(300, 64)))
    done = picket("replay", tmp_path / "x.npy", "--detector", "knnks", "--heap", heap)
    assert (done.status, done.err.count("\n")) == (3, 1)
    assert "ran out of memory" in done.err


FEEDING = """
from picket_host import board, cli
feed = board.Session.feed
board.Session.feed = lambda *args: (feed(*args), print(".", flush=True))[0]
raise SystemExit(cli.main())
"""


def start_replay(recording, *options):
    """Start the command, and wait until samples are flowing."""
    command = [sys.executable, "-c", FEEDING, "replay", recording, "--detector", "cusum"]
    process = subprocess.Popen(
        [*command, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.read(1) == b"."
    return process


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_emulator_outlives_the_command(recording, ending):
    process = start_replay(recording)
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = [pid for path in lists for pid in path.read_text().split()]
    assert children
    process.send_signal(ending)
    assert b"Traceback" not in process.communicate()[1]
    deadline = time.monotonic() + 10
    while any(map(running, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(running, children))


def test_ctrl_c_leaves_a_board_at_its_repl(recording):
    with open_board("unix") as board:
        with board.repl.released() as port:
            process = start_replay(recording, "--port", port)
            process.send_signal(signal.SIGINT)
            process.communicate()
            assert process.returncode == 130
            assert answers_at_its_repl(port)
        assert files.digests(board.repl, ".") == {}


def fake_npm(tmp_path, monkeypatch, script):
    npm = tmp_path / "npm"
    npm.write_text(f"#!/bin/sh\n{script}\n")
    npm.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PICKET_CACHE", str(tmp_path / "cache"))


def test_racing_fetches_of_the_ulab_build_all_get_a_whole_copy(tmp_path, monkeypatch):
    (tmp_path / "package").mkdir()
    for name in ulab._FILES:
        (tmp_path / "package" / name).write_text(name)
    archive = Path(shutil.make_archive(tmp_path / "build", "gztar", tmp_path, "package"))
    fake_npm(tmp_path, monkeypatch, f"sleep 0.2; cp {archive} build.tgz")
    with pytest.raises(BoardError, match="pinned hash"):
        ulab._package()
    monkeypatch.setattr(ulab, "_SHA256", files.fingerprints(archive.read_bytes())[0])
    with ThreadPoolExecutor(4) as pool:
        (folder,) = set(pool.map(lambda _: ulab._package(), range(4)))
    assert sorted(os.listdir(folder)) == sorted(ulab._FILES)
    assert os.listdir(folder.parent) == [folder.name]


def test_a_failed_fetch_names_npms_cause(tmp_path, monkeypatch):
    fake_npm(tmp_path, monkeypatch, "echo 'npm error ENOTFOUND' >&2; exit 1")
    with pytest.raises(ToolMissing, match="ENOTFOUND"):
        ulab._package()


def test_a_users_profile_is_found_and_keeps_its_own_keys(tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "user_directory", lambda: tmp_path)
    shutil.copy(Path(__file__).parents[1] / "samples/profile-v1.toml", tmp_path / "payload.toml")
    profile = profiles.load("payload")
    assert profile in profiles.available()
    assert (profile.mhz, profile.rx_buffer_bytes) == (48, 256)
    assert profile.extra == {"estimates": {"active_mw": 20}}
    with pytest.raises(UsageError, match="give its --port"), open_board("payload"):
        pass
    with pytest.raises(UsageError, match="did you mean 'payload'"):
        profiles.load("paylod")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mhz = 48", "version = 2"),
        ("version = 1\nmhz =", "not valid TOML"),
        ("version = 1\nmhz = nan", "mhz must be a number"),
        ("version = 1\nheap_bytes = 1.5", "whole number"),
        ("version = 1\nrx_buffer_bytes = 8", "at least 32"),
        ("version = 1\nemulator = 'os'", "emulator must be one of"),
    ],
)
def test_a_bad_profile_gets_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UsageError, match=cause):
        profiles.load(tmp_path / "bad.toml")
