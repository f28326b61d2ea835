"""Replays on real interpreters: the same bits as the twin through faults, and true measurements."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from picket_host import paths
from picket_host.board import BoardException, BoardLost, open_board
from picket_host.board.link import channel, remote, repl
from picket_host.board.link.session import Session
from picket_host.board.protocol import Mark
from picket_host.errors import UsageError
from picket_host.plan.twin import Twin
from picket_host.run import checks

CONFIG = {"channels": 3, "detectors": [{"name": "cusum"}], "events": {"gaps": True}}
MARKS = (Mark.INTERVAL, Mark.CONTINUE, Mark.GAP, Mark.CONTINUE)


def samples(count=2400):
    """Noise with steps, an event open at the end, and every value in every byte position."""
    rows = np.random.default_rng(0).integers(-200, 200, (count, 3), np.int32)
    rows[count // 3 :, 0] += 5000
    rows[count // 2 : count // 2 + 256, 1] = (np.arange(256) * 0x01010101).astype(np.int32)
    rows[-5:, 2] += 90000
    return rows


def run(engine, rows, between=lambda part: None):
    batches = []
    for part, (piece, mark) in enumerate(zip(np.array_split(rows, 4), MARKS, strict=True)):
        between(part)
        batches.append(engine.feed(piece, mark))
    summary = engine.finish()
    bits = (
        np.concatenate([batch.outputs for batch in batches]).tolist(),
        np.concatenate([item.events for item in (*batches, summary)]).tolist(),
        (summary.saturations, summary.missing, summary.state_bytes),
    )
    return bits, summary


@pytest.fixture(scope="module")
def expected():
    bits, summary = run(Twin(CONFIG), samples())
    assert len(bits[1]) >= 3 and len(summary.events) == 1 and summary.saturations
    return bits


@contextmanager
def planted(tmp_path, code, name="unix", module="monitor", **options):
    """A board whose firmware has `code` added to a module."""
    tree = shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    with open(tree / f"{module}.py", "r+") as file:
        file.seek(0, 2)
        file.write(code)
    with open_board(name, firmware=tree, **options) as board:
        yield board


def before_each_update(*lines):
    body = "".join(f"        {line}\n" for line in lines)
    return (
        "\nimport os, sys, time\n_init, _calls = Monitor.__init__, [0]\n"
        "def _planted(self, config):\n    _init(self, config)\n    real = self.update\n"
        f"    def update(x):\n        _calls[0] += 1\n{body}        return real(x)\n"
        "    self.update = update\nMonitor.__init__ = _planted\n"
    )


def test_an_untimed_replay_gives_the_same_bits(boards, expected):
    bits, summary = run(boards("unix").start(CONFIG, timed=False), samples())
    assert (bits, summary.link["retimed"]) == (expected, 0)


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus"])
def test_a_bad_cable_and_flipped_bits_change_no_output(boards, expected, name):
    session = boards(name).start(CONFIG, inject={"link": 0.03, "bits": 20}, samples=2400)
    bits, summary = run(session, samples())
    assert bits == expected
    assert summary.link["frames_spoiled"]
    assert summary.link["bits_flipped"] == summary.link["bits_noticed"] == 20


def test_one_percent_of_small_frames_spoiled_on_a_port_changes_no_bit(expected):
    with open_board("unix") as host, host.repl.released() as port, open_board(port=port) as board:
        bits, summary = run(board.start(CONFIG, inject={"link": 0.01}), samples())
    assert bits == expected
    assert summary.link["frames_spoiled"] >= 5 and summary.link["resent"]


def test_a_blind_scrubber_is_exposed(tmp_path, expected):
    blind = "\nScrubber.intact = lambda self: True\n"
    # Every flip goes to one harmless-looking place, so that native code stays within its arrays.
    blind += "def flip(parts, bit):\n    parts[0].arrays[0][1] += 1\n"
    with planted(tmp_path, blind, module="scrub") as board:
        bits, summary = run(board.start(CONFIG, inject={"bits": 3}, samples=2400), samples())
    assert summary.link["bits_noticed"] == 0 and bits != expected


@pytest.mark.parametrize(
    ("inject", "cause"),
    [({"lnk": 1}, "did you mean 'link'"), ({"link": 2}, "fraction"), ({"bits": 0.5}, "whole")],
)
def test_bad_faults_are_refused(boards, inject, cause):
    with pytest.raises(UsageError, match=cause):
        boards("unix").start(CONFIG, inject=inject, samples=10)


@pytest.fixture
def emulators(monkeypatch):
    """The processes started from now on."""
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return started


@pytest.mark.parametrize("upset", [signal.SIGKILL, signal.SIGINT], ids=["reset", "ctrl-c"])
def test_a_replay_resumes(expected, emulators, capsys, upset):
    with open_board("unix") as board:
        session = board.start(CONFIG)
        bits, summary = run(
            session, samples(), lambda part: part and emulators[-1].send_signal(upset)
        )
    assert bits == expected
    assert summary.link["resumes"] == 3
    assert "resuming at sample 1,200" in capsys.readouterr().err


def test_a_reset_in_mid_batch_on_the_cortex_board_resumes(boards, tmp_path, expected):
    boards("cortex-m0plus")
    once = "if _calls[0] == 1500 and 'done' not in os.listdir(): "
    once += "open('done', 'w').close(); __import__('machine').reset()"
    with planted(tmp_path, before_each_update(once), "cortex-m0plus") as board:
        bits, summary = run(board.start(CONFIG), samples())
    assert (bits, summary.link["resumes"]) == (expected, 1)


def test_a_board_that_resets_at_the_same_sample_every_time_is_given_up(tmp_path):
    with (
        planted(tmp_path, before_each_update("if x[2] > 50000: sys.exit()")) as board,
        pytest.raises(BoardLost, match=r"after 2,\d+ samples"),
    ):
        run(board.start(CONFIG), samples())


def test_a_frozen_board_is_given_up(emulators, monkeypatch):
    with open_board("unix") as board:
        session = board.start(CONFIG)
        session.feed(samples()[:100])
        monkeypatch.setattr(channel, "SILENCE_S", 0.2)
        monkeypatch.setattr(repl, "_KNOCKS", (0.1,))
        emulators[-1].send_signal(signal.SIGSTOP)
        with pytest.raises(BoardLost, match="after 100 samples, no MicroPython REPL answers"):
            session.feed(samples()[:100])


def test_an_unplugged_board_stops_the_replay_with_the_results_so_far(picket, tmp_path, monkeypatch):
    monkeypatch.setattr(remote, "_RECONNECT_S", 0.1)
    np.save(tmp_path / "x.npy", samples())
    plugged = open_board("unix")
    host = plugged.__enter__()
    host.repl.close()
    os.symlink(host.repl.port, port := tmp_path / "ttyACM0")
    feed, fed = Session.feed, []

    def feed_then_unplug(self, rows, mark):
        if len(fed) == 2:
            port.unlink()
            plugged.__exit__(None, None, None)
        fed.append(len(rows))
        return feed(self, rows, mark)

    monkeypatch.setattr(Session, "feed", feed_then_unplug)
    scores = tmp_path / "scores.csv"
    done = picket(
        "replay", tmp_path / "x.npy", "--detector", "cusum", "--port", port, "--scores", scores
    )
    assert done.status == 3 and "unplugged" in done.err
    assert len(scores.read_text().splitlines()) == 1 + sum(fed[:2])


def test_what_the_board_prints_reaches_the_user(tmp_path, capsys):
    chatty = "if x[0] == 7: print('low battery')", "if x[0] == 8: {}['spare']"
    with planted(tmp_path, before_each_update(*chatty)) as board:
        session = board.start(CONFIG)
        session.feed(np.full((1, 3), 7, np.int32))
        assert capsys.readouterr().err.splitlines() == ["board: low battery"]
        with pytest.raises(BoardException, match=r"KeyError: spare \(File .picket.monitor"):
            session.feed(np.full((1, 3), 8, np.int32))
        assert "board: Traceback" in capsys.readouterr().err
        assert board.run("print(1)") == "1\n"


def test_bad_settings_and_shapes_are_usage_errors(boards):
    board = boards("unix")
    with pytest.raises(UsageError, match="h must be"):
        board.start({"channels": 1, "detectors": [{"name": "cusum", "h": -1}]})
    with pytest.raises(UsageError, match="3 channels"):
        board.start(CONFIG).feed(np.zeros((5, 2), np.int32))


def test_a_slow_sample_counts_and_a_held_up_one_does_not(tmp_path):
    slow = "if x[0] == 7: time.sleep_ms(20)", "if _calls[0] in (50, 700): time.sleep_ms(200)"
    rows = np.zeros((400, 3), np.int32)
    rows[300] = 7
    with planted(tmp_path, before_each_update(*slow)) as board:
        us = board.start(CONFIG).feed(rows).us
    assert us.argmax() == 300 and 19_000 <= us.max() < 200_000


def test_times_survive_the_tick_counters_wrap(boards, tmp_path):
    boards("cortex-m0plus")
    wrapping = (
        "\n_init, _now = Agent.__init__, [(1 << 30) - 1000]\n"
        "def _ticks():\n    _now[0] = (_now[0] + 7) % (1 << 30)\n    return _now[0]\n"
        "Agent.__init__ = lambda self, size, ticks: _init(self, size, _ticks)\n"
    )
    with planted(tmp_path, wrapping, "cortex-m0plus", module="link/agent") as board:
        batch = board.start(CONFIG).feed(samples()[:200])
    assert set(batch.instructions) == {0}  # each reading adds 7, which is the clock's own cost


def test_instruction_counts_leave_out_the_link(boards):
    board = boards("cortex-m0plus")
    whole = board.start(CONFIG).feed(samples()[:40]).instructions
    session = board.start(CONFIG)
    singly = np.concatenate([session.feed(row[None]).instructions for row in samples()[:40]])
    # They differ a little, as the link's code evicts names from the interpreter's cache.
    assert 1000 < np.median(singly) < 1.5 * np.median(whole)


def test_allocation_and_peak_heap_are_measured(boards, tmp_path):
    _, clean = run(boards("unix").start(CONFIG), samples())
    _, again = run(boards("unix").start(CONFIG), samples())
    assert clean.allocated_bytes == 0 and abs(clean.peak_heap_bytes - again.peak_heap_bytes) < 1000
    wasteful = "\n_table = bytearray(50000)" + before_each_update("bytearray(64)")
    with planted(tmp_path, wasteful) as board:
        _, summary = run(board.start(CONFIG), samples())
    assert 64 <= summary.allocated_bytes / 2400 <= 128
    assert clean.collection_us == 0 < summary.collection_us
    limits = checks.Limit(100, True), checks.Limit(None, False), True
    assert checks.budget(np.array([100.0]), clean, *limits)["passed"]
    assert "collection" in (over := checks.budget(np.array([100.0]), summary, *limits))["summary"]
    assert not over["passed"]
    assert 50_000 < summary.peak_heap_bytes - clean.peak_heap_bytes < 54_000


def test_garbage_does_not_pile_up_on_the_ulab_board(boards, tmp_path):
    boards("ulab")
    with planted(tmp_path, before_each_update("bytearray(40000)"), "ulab") as board:
        board.start(CONFIG, timed=False).feed(np.zeros((2000, 3), np.int32))
        in_use = int(board.run("import gc; print(gc.mem_alloc())"))
    assert in_use < 40000 * 2000 / 4
