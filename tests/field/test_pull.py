"""From deploy to `picket pull` on emulated boards, and what pull writes."""

import base64
import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import serial

from picket.deployed import Deployment
from picket.downlink import Downlink
from picket.logger import Logger
from picket_host import paths
from picket_host.board import open_board
from picket_host.board.link import files
from picket_host.field import clock, fetch, log
from tests.benchmarks import simulated
from tests.field.test_deploy import PYBOARD_BOOT
from tests.field.test_logger import config, signal, source
from tests.present.test_report import (
    HOSTILE,
    browser,  # noqa: F401
    visit,  # noqa: F401
)

SAMPLES = Path(__file__).parents[1] / "samples"
MAIN = """\
from picket.deployed import Deployment
from picket.downlink import Downlink
from picket.logger import Logger

deployment = Deployment()
samples = deployment.monitor.samples

def read():
    i = samples()
    if i == HANG:
        import machine
        while machine.reset_cause() != machine.WDT_RESET:
            pass
    return 20 + i * 7 % 13 / 8 + 9 * (i in (60, 110))

def on_event(event):
    queue.send(lambda frame: print("frame", frame.hex()))
    print("event at", event[2])

queue = Downlink(deployment, 2000, frame_bytes=20, reach=2)
logger = Logger(deployment, read, on_event=on_event, before=3, after=3, downlink=queue, SETTINGS)
print("resumed at", samples())
logger.RUN
"""


@pytest.fixture
def job(tmp_path):
    """Arguments that deploy MAIN with a config fitted to a recording of its very readings."""

    def arguments(settings, run="run()", hang=-1):
        rows = (f"{20 + i * 7 % 13 / 8 + 9 * (i in (60, 110))}\n" for i in range(130))
        (tmp_path / "soil.csv").write_text("température\n" + "".join(rows), encoding="utf-8")
        main = MAIN.replace("SETTINGS", settings).replace("RUN", run).replace("HANG", str(hang))
        (tmp_path / "my.py").write_text(main)
        return [tmp_path / "soil.csv", "--detector", "difference", "--main", tmp_path / "my.py"]

    return arguments


def hear(port, ending, first=b""):
    with serial.serial_for_url(port, timeout=0.2) as line:
        line.write(first)
        heard, deadline = b"", time.monotonic() + 120
        while ending not in heard:
            assert time.monotonic() < deadline and b"Traceback" not in heard, heard
            heard += line.read(4096)
    return heard.decode()


def assert_true_to_the_sensor(events):
    assert [event["peak"] for event in events] == [60, 110]
    for event in events:
        i = event["peak"] + np.array(event["offsets"])
        expected = 20 + i * 7 % 13 / 8 + 9 * (i == event["peak"])
        assert len(i) >= 5 and np.allclose(np.ravel(event["values"]), expected, atol=0.01)


@pytest.mark.usefixtures("disk")
def test_deploy_run_reset_resume_and_pull(picket, boards, job, tmp_path):
    boards("cortex-m0plus")
    args = job("rate_hz=50, watchdog_ms=1000", hang=90)
    with open_board("cortex-m0plus", persistent=True) as board, board.repl.released() as port:
        assert picket("deploy", *args, "--port", port).status == 0
        mpremote = [sys.executable, "-m", "mpremote", "connect", port, "resume"]
        subprocess.run([*mpremote, "reset"], check=True, timeout=60)
        heard = hear(port, b"event at 110")
        assert "resumed at 7" in heard  # the sensor hung at 90, and the watchdog reset the board

        done = picket("pull", "--port", port, "--json", "--save", tmp_path / "copy")
        assert_true_to_the_sensor(done.json["events"])
        status = done.json["status"]
        assert status["starts"] >= 2 and not status["failed_writes"] and not done.json["problems"]
        desk = picket("detect", *args[:3], "--json").json["events"]
        assert done.json["events"][0]["score"] == pytest.approx(
            min(desk, key=lambda event: event["peak"])["score"], abs=1
        )
        time.sleep(3)
        later = picket("pull", "--port", port, "--json", "--stop").json
        assert later["status"]["samples"] > status["samples"], "pull must restart the logger"
        subprocess.run([*mpremote, "cp", "-r", ":picket-log", tmp_path], check=True, timeout=60)
    assert picket("pull", tmp_path / "picket-log", "--json").json["events"] == later["events"]

    lines = [line[6:] for line in heard.splitlines() if line.startswith("frame ")]
    (tmp_path / "radio.txt").write_text("\n".join(lines))
    received = picket("pull", tmp_path / "copy", "--frames", tmp_path / "radio.txt", "--json").json
    assert_true_to_the_sensor(received["events"])


@pytest.mark.usefixtures("disk")
def test_a_logger_in_deep_sleep_resumes_at_every_sample(picket, boards, job):
    boards("cortex-m0plus")
    assert (
        picket("deploy", *job("rate_hz=2", "run_asleep()"), "--board", "cortex-m0plus").status == 0
    )
    with open_board("cortex-m0plus", persistent=True) as board:
        board.run("from picket.deployed import *\nexec(open('main.py').read().rsplit('\\n', 2)[0])")
        # Most of the way awake, since each boot is slow.
        board.run("import machine\nmachine.skip_sleep(True)\nlogger.run(105)")
        with board.repl.released() as port:
            heard = hear(port, b"event at 110", b"\x02\x04")
    assert all(f"resumed at {i}\r" in heard for i in range(105, 124))
    done = picket("pull", "--board", "cortex-m0plus", "--json")
    assert_true_to_the_sensor(done.json["events"])


@pytest.mark.parametrize(
    ("name", "kind"), [("unix", "VfsLfs2"), ("unix", "VfsFat"), ("ulab", None)]
)
def test_on_other_boards_and_file_systems(picket, boards, disk, job, name, kind):
    boards(name)
    if kind:
        (disk / "flash.img").write_bytes(bytes(400 * 512))
        (disk / "boot.py").write_text(PYBOARD_BOOT.replace("KIND", kind))
    assert picket("deploy", *job("rate_hz=20", "counts"), "--board", name).status == 0
    with open_board(name, persistent=True) as board:
        for first in (0, 80):
            board.repl.soft_reset()
            assert board.run("exec(open('main.py').read())") == f"resumed at {first}\n"
            # With no schedule to be late for, a busy computer cannot cause a gap.
            assert "picket:" not in board.run(
                "p = logger._pacer\np._ticks = lambda: p._due\nlogger.run(80)"
            )
    assert_true_to_the_sensor(picket("pull", "--board", name, "--json").json["events"])


@pytest.fixture
def folder(tmp_path):
    """A log of two events, from channels with hostile names."""
    deployed = config(4) | {"channels": HOSTILE, "units": ["<b>", "", "", ""]}
    rows = [[signal(i, ()), 5, signal(i, [60]) + 90_000 * (i == 100), i % 3] for i in range(130)]
    rows[58][2] = None
    with simulated.Clock().installed():
        place = str(tmp_path / "log")
        Logger(simulated.load(deployed), source(rows), rate_hz=2, folder=place).run(130)
    return tmp_path / "log"


def test_the_csv_files_hold_the_events_and_keep_names_as_text(picket, folder, tmp_path):
    done = picket("pull", folder, "--csv", tmp_path / "e.csv", "--samples", tmp_path / "s.csv")
    assert done.status == 0 and "2 events\nsamples: 130; starts: 1\n" in done.out
    events, samples = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("e.csv", "s.csv")
    )
    assert [(row["peak"], row["peak_time"]) for row in events] == [
        ("60", "2027-01-15T08:00:30.000"), ("100", "2027-01-15T08:00:50.000"),
    ]  # fmt: skip
    assert events[0]["channels"].startswith("'=1+2 up")
    rows = {row["offset"]: row for row in samples if row["event"] == "1"}
    assert (rows["0"]["'=1+2"], rows["-2"]["'=1+2"]) == (str(signal(60, [60])), "")
    assert (rows["-3"]["seconds"], rows["-3"]["time"]) == ("-1.5", "2027-01-15T08:00:28.500")
    assert [e["peak"] for e in picket("pull", folder, "--top", 1, "--json").json["events"]] == [100]


def test_the_report_draws_each_event_and_fits_a_phone(picket, folder, tmp_path, visit):  # noqa: F811
    picket("pull", folder, "--report", tmp_path / "report.html")
    page = visit(tmp_path / "report.html", width=360)
    assert page.locator("#logged tbody tr").count() == 2 and page.locator(".clips svg").count() == 8
    assert page.locator("#timeline circle").count() == 2
    assert all(name in page.locator("#rank-1").inner_text() for name in HOSTILE)
    assert page.locator("#rank-2 path").first.get_attribute("d").count("M") == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_events_outlive_their_description(picket, folder):
    name = next(folder.glob("*.log"))
    name.write_bytes(name.read_bytes().replace(b"gain", b"pain"))
    done = picket("pull", folder, "--json")
    assert "is damaged" in done.err and "in counts" in done.err and len(done.json["events"]) == 2


def test_frames_may_be_base64_with_some_lost(picket, tmp_path):
    sent = [bytes.fromhex(line) for line in (SAMPLES / "frames-v1.txt").read_text().split()]
    lines = ["# pass 1", "noise", *(base64.b64encode(frame).decode() for frame in sent[1:])]
    (tmp_path / "radio.txt").write_text("\r\n".join(lines), encoding="utf-16")
    outputs = ["--report", tmp_path / "r.html", "--samples", tmp_path / "s.csv"]
    done = picket(
        "pull", SAMPLES / "log-v1/config.json", "--frames", tmp_path / "radio.txt", *outputs
    )
    assert done.status == 0 and f"1 of {len(sent)} frames are damaged" in done.err
    assert "received" in done.out and ">unknown<" in (tmp_path / "r.html").read_text()
    assert "1,0,,,,1204" in (tmp_path / "s.csv").read_text()


def test_saving_never_replaces_another_log(picket, folder, tmp_path):
    other = shutil.copytree(SAMPLES / "log-v1", tmp_path / "other")
    done = picket("pull", folder, "--save", other)
    assert done.status == 2 and "another log" in done.err
    assert log.read(fetch.from_path(other)).status["samples"] == 305


@pytest.mark.usefixtures("disk")
@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "has no log in picket-log"),
        (["absent"], "there is no absent"),
        ([SAMPLES / "link-v1.txt"], "has no log"),
        ([SAMPLES, "--port", "x"], "not both"),
        ([SAMPLES / "log-v2", "--erase"], "for a board"),
        ([SAMPLES / "log-v2", "--set-clock"], "for a board"),
        *(([SAMPLES / "log-v2", "--since", bad], "--since is") for bad in ("May", "1.5", "", "²")),
        ([SAMPLES, "--frames", SAMPLES / "frames-v1.txt"], "need the config"),
        ([SAMPLES / "log-v1", "--frames", SAMPLES / "link-v1.txt"], "no line is a frame"),
        ([SAMPLES / "log-v1", "--csv", "absent/e.csv"], "create the folder"),
    ],
)
def test_bad_usage_gets_one_line(picket, args, cause):
    done = picket("pull", *args)
    assert (done.status, done.err.count("\n")) == (2, 1) and cause in done.err


def numbers(picket, *args):
    return [event["number"] for event in picket("pull", *args, "--json").json["events"]]


def test_a_version_2_log_has_one_event_for_a_lasting_fault_and_no_false_date(picket, tmp_path):
    done = picket("pull", SAMPLES / "log-v2", "--json", "--report", tmp_path / "r.html").json
    keys = ("number", "pieces", "boot", "uptime_s", "peak_time", "not_after", "kind", "clipped")
    assert [tuple(map(event.get, keys)) for event in done["events"]] == [
        (1, 4, 1, 1108, None, "2027-01-15T07:58:32", "anomaly", []),
        (5, 1, 2, 200, "2027-01-15T08:04:20.000", "2027-01-15T08:04:23", "anomaly", []),
        (6, 1, 2, 300, "2027-01-15T08:06:00.000", "2027-01-15T08:06:03", "clipped", ["wheel_rpm"]),
    ]
    assert not done["problems"] and not any(done["missing"].values())
    assert (done["events"][0]["start"], done["status"]["clipped"]) == (800, 1)
    for text in (picket("pull", SAMPLES / "log-v2").out, (tmp_path / "r.html").read_text()):
        assert "higher on average than ever seen" in text and "6.7 min, in 4 pieces" in text
        assert "of wheel_rpm were out of range" in text and "wheel_rpm clipped" in text
        assert "2021" not in text and "1970" not in text


def test_a_version_2_checkpoint_resumes_with_its_queue(tmp_path):
    place, sent = shutil.copytree(SAMPLES / "log-v2", tmp_path / "log"), []
    deployment = Deployment(f"{place}/config.json")
    queue = Downlink(deployment, 2000, frame_bytes=40, reach=2)
    with simulated.Clock(0, 1_800_001_000).installed():
        read = source([20 + 9 * (i == 50), 1200] for i in range(100))
        Logger(deployment, read, rate_hz=1, folder=str(place), on_problem=pytest.fail,
               downlink=queue).run(100)  # fmt: skip
    queue.send(lambda frame: sent.append(frame.hex()))
    assert set((SAMPLES / "frames-v2.txt").read_text().split()) < set(sent)
    event = log.read(fetch.from_path(place)).events[-1]
    assert (event.number, event.boot, event.peak) == (7, 3, 1650)


def test_frames_queued_under_an_old_config_decode_once_its_log_is_gone(picket, tmp_path):
    for name in ("host.notes", "config.json"):
        shutil.copy(SAMPLES / "log-v2" / name, tmp_path)
    sent = picket("pull", tmp_path, "--frames", SAMPLES / "frames-v2.txt", "--json").json
    logged = picket("pull", SAMPLES / "log-v2", "--json").json
    assert not sent["problems"] and len(sent["configs"]) == 2
    for event, original in zip(sent["events"], logged["events"], strict=True):
        same = ("number", "config", "peak", "peak_time", "boot", "kind", "reason", "pieces")
        assert [event[key] for key in same] == [original[key] for key in same]
        at_peak = (e["values"][e["offsets"].index(0)] for e in (event, original))
        assert next(at_peak) == next(at_peak)


@pytest.mark.parametrize(
    ("since", "expected"),
    [("4", [1, 5, 6]), ("5", [5, 6]), ("7", []), ("2027-01-15", [1, 5, 6]),
     ("2027-01-15T08:01", [5, 6]), ("2027-01-15T09:05+01:00", [6]), ("36500d", [1, 5, 6])],
)  # fmt: skip
def test_since_takes_a_number_a_date_or_an_age(picket, since, expected):
    assert numbers(picket, SAMPLES / "log-v2", "--since", since) == expected


def test_pull_says_how_many_events_it_does_not_show(picket):
    assert "3 events, 2 since 5\n" in picket("pull", SAMPLES / "log-v2", "--since", 5).out
    assert "3 events, the 1 strongest shown" in picket("pull", SAMPLES / "log-v2", "--top", 1).out


def test_erase_takes_only_what_came_whole_and_no_number_is_used_again(picket, disk, tmp_path):
    there = shutil.copytree(SAMPLES / "log-v2", disk / "picket-log")
    damaged = (there / "0000000001.log").read_bytes()[:-20]
    (there / "0000000001.log").write_bytes(damaged)
    assert numbers(picket, "--erase", "--save", tmp_path / "kept") == [1, 5, 6]
    assert (there / "0000000001.log").read_bytes() == damaged
    assert numbers(picket, tmp_path / "kept") == [1, 5, 6] and numbers(picket) == [1]
    assert "2 erased by an earlier pull; 1 lost" in picket("pull").out

    for name in ("a.state", "b.state"):
        (there / name).unlink()
    with simulated.Clock().installed():
        read = source(signal(i) for i in range(350))
        Logger(simulated.load(config()), read, rate_hz=1, folder=str(there)).run(350)
    assert numbers(picket) == [1, 7]


def test_erase_keeps_a_copy_unasked_and_nothing_goes_if_it_cannot(
    picket, disk, folder, monkeypatch
):
    shutil.copytree(SAMPLES / "log-v1", disk / "picket-log")
    assert picket("pull", "--erase", "--save", folder).status == 2 and numbers(picket) == [1]
    monkeypatch.setattr(paths, "pulled", lambda: folder / "pulled")
    assert "erased 1 event from" in picket("pull", "--erase").err and numbers(picket) == []
    assert numbers(picket, *(folder / "pulled").iterdir()) == [1]


def test_a_clock_that_is_set_is_left_alone_unless_asked(boards):
    board, hour = boards("cortex-m0plus"), 3600 * 10**9

    def visit(now_ns, **more):  # noqa: F811
        return clock.visit(board, "clock-log", now_ns=lambda: now_ns, **more)

    board.run("import machine\nmachine.RTC().datetime((2021, 1, 1, 4, 0, 0, 0, 0))")
    now = 1_800_000_000 * 10**9
    assert "was not set, and is now set" in visit(now)
    assert "ahead of UTC, and is left so" in visit(now - 2 * hour)
    assert "was 2 h ahead of UTC, and is now set" in visit(now - 2 * hour, set_clock=True)
    assert "2 h behind UTC" in visit(now)
    board.run("machine.RTC().datetime((2021, 1, 1, 4, 0, 0, 0, 0))")
    files.remove(board.repl, "clock-log")
