"""`picket replay --deployed`: the verdict is true of the logger that is left running."""

import html
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from picket_host.board import open_board
from picket_host.board.link.files import fingerprints
from picket_host.field.deploy import findings
from picket_host.field.deploy.stage import LEAST_OWN_BYTES
from tests.field.test_deploy import contents

ROOT = Path(__file__).parents[2]
M0 = ("--board", "cortex-m0plus")
MAIN = """\
from picket.deployed import Deployment
from picket.logger import Logger
deployment = Deployment()
SPIKES, between = {}, None
def read():
    i = deployment.monitor.samples()
    return [SPIKES.get(i, 20.01 + i %% 7 / 30)] * len(deployment.channels)
%s
logger = Logger(deployment, read, %s)
logger.run(300, between)
print("missed", logger.counts["missed_deadlines"])
"""
NEVER_LATE = "import picket.pacer as p; p.Pacer.skip = lambda *_: 0"  # on a busy computer
LOSES_EVENTS = "Logger._record = lambda *_: None"
CANNOT_RESUME = "import picket.store as s; s.Checkpoints.load = lambda _: []"


@pytest.fixture
def work(tmp_path, disk, picket):
    class Work:
        def csv(self, name, values, seconds=None):
            frame = pd.DataFrame(values).rename(columns=lambda i: "abc"[i])
            frame.insert(0, "seconds", np.arange(len(frame)) / 10 if seconds is None else seconds)
            frame.to_csv(tmp_path / name, index=False)
            return tmp_path / name

        def deploy(self, *args, settings="rate_hz=10", setup=""):
            (tmp_path / "my.py").write_text(MAIN % (setup, settings))
            done = picket("deploy", *args, "--main", tmp_path / "my.py")
            assert done.status == 0, done.err
            return done

        def replay(self, *args):
            page, junit = tmp_path / "replay.html", tmp_path / "replay.xml"
            done = picket(
                "replay", *args, "--deployed", "--json", "--report", page, "--junit", junit
            )
            self.checks = done.json["checks"]
            assert done.status == (not done.json["passed"])
            self.failed = {name for name, check in self.checks.items() if not check["passed"]}
            for name in self.failed:
                cause = self.checks[name]["summary"][1:]
                assert cause in html.unescape(page.read_text("utf-8"))
            assert ("<failure" in junit.read_text("utf-8")) == done.status
            return done.json

    return Work()


@pytest.fixture
def pulled(monkeypatch):
    """The events that the replay pulls from its log."""
    events, check = [], findings.log
    monkeypatch.setattr(findings, "log", lambda *a: events.extend(a[0].events) or check(*a))
    return events


def room(rows=400, channels=1, seed=0):
    return np.random.default_rng(seed).normal(19.95, 0.1, (rows, channels)).clip(19.6, 20.3)


def test_a_room_that_warms_past_the_bench_run_is_logged_as_it_is(work, pulled):
    work.deploy(work.csv("bench.csv", room()), "--detector", "cusum")
    field = room(1200, seed=1) + np.linspace(0, 5, 1200)[:, None]
    field[1000:] = 62
    result = work.replay(work.csv("field.csv", field))
    assert result["passed"] and result["counts"]["clipped"] == 0
    (jump,) = (event for event in pulled if event.start <= 1000 <= event.end)
    assert jump.values.max() == pytest.approx(62, abs=0.01)


def test_a_fill_value_travels_with_the_deployment_or_fails_the_replay(work):
    gappy = room()
    gappy[[250, 251, 330]] = -9999
    work.deploy(work.csv("clean.csv", room()), "--detector", "cusum")
    work.replay(work.csv("gappy.csv", gappy))
    assert "exact" in work.failed and "--fill=-9999" in work.checks["deployment"]["summary"]
    work.deploy(work.csv("gappy.csv", gappy), "--detector", "cusum")
    result = work.replay(work.csv("gappy.csv", gappy))
    assert result["passed"] and result["events"] == []
    gappy[340] = 9999
    work.replay(work.csv("two.csv", gappy), "--fill=-9999", "--fill=9999")
    assert "exact" in work.failed and "--fill=9999" in work.checks["deployment"]["summary"]


def test_a_column_that_the_board_reads_is_fed_whatever_it_looks_like(work):
    values = room(300, 3)
    work.deploy(work.csv("bench.csv", values), "--detector", "cusum")
    values[:, 0], values[:, 1] = np.arange(300), 20
    assert work.replay(work.csv("field.csv", values))["channel_names"] == ["a", "b", "c"]
    assert not work.failed


def test_a_loop_that_is_too_slow_fails_by_as_much_as_it_misses(work, picket):
    bench = work.csv("bench.csv", room(300, 3))
    work.deploy(bench, "--detector", "cusum", *M0, settings="rate_hz=100")
    assert work.replay(bench, *M0)["passed"]
    budget = work.checks["budget"]
    assert budget["missed_per_flash_write"] == budget["flash_write_us"] // 10_000 - 1 >= 5
    settings = f"rate_hz={min(10_000, 2e6 // budget['median_us'])}"
    ran = work.deploy("--run", 60, *M0, settings=settings)
    missed = int(ran.err.partition("board: missed ")[2].split()[0])
    work.replay(bench, *M0)
    assert work.failed == {"budget"}
    assert 0.5 * missed < work.checks["budget"]["missed_deadlines"] < 1.2 * missed


def test_a_slow_callback_fails_and_so_does_the_watchdog_that_it_outlasts(work):
    values = room(300)
    values[250] += 5
    settings = "rate_hz=10, watchdog_ms=200, on_event=lambda _: time.sleep_ms(250)"
    bench = work.csv("bench.csv", values)
    work.deploy(bench, "--detector", "cusum", *M0, setup="import time", settings=settings)
    work.replay(bench, *M0)
    assert work.failed == {"budget"} and "watchdog" in work.checks["budget"]["summary"]
    assert work.checks["budget"]["missed_per_flash_write"] == 2
    assert "on_event takes 250 ms" in work.checks["budget"]["summary"]


def test_on_this_computer_a_loop_fails_only_if_it_is_usually_late(work):
    bench = work.csv("bench.csv", room(150))
    slow = "import time; between = lambda: time.sleep_ms(2)"
    work.deploy(bench, "--detector", "cusum", setup=slow, settings="rate_hz=1000")
    work.replay(bench)
    assert work.failed == {"budget"} and work.checks["budget"]["missed_deadlines"] > 100
    work.deploy(setup=slow, settings="rate_hz=1")
    assert work.replay(bench)["passed"] and not work.checks["budget"]["checked"]
    work.replay(bench, "--budget-us", 1000)
    assert work.failed == {"budget"}


BLOCKS = """\
from array import array
from picket.deployed import Deployment
from picket.logger import Logger
Logger(Deployment(), None, rate_hz=%d, block=array("%s", [0] * 3 * 50)).run()
"""


def test_a_block_is_fed_whole_and_timed_whole(work, picket, pulled, tmp_path):
    values = (room(1030, 3) * 1000).round()
    values[[333, 620, 1020]] += 5000
    bench = work.csv("bench.csv", values, np.arange(1030) / 10 + 60 * (np.arange(1030) > 620))
    main = tmp_path / "blocks.py"
    main.write_text(BLOCKS % (5000, "h"))
    assert picket("deploy", bench, "--detector", "cusum", "--main", main, *M0).status == 0
    assert work.replay(bench, *M0)["passed"], work.checks
    assert [event.peak for event in pulled] == [333, 620, 1020]
    assert "end of each block of 50" in work.checks["exact"]["summary"]
    assert "unless the sensor holds them" in work.checks["budget"]["summary"]
    done = picket("replay", work.csv("floats.csv", room(300, 3)), "--deployed", *M0)
    assert done.status == 2 and "array('h'), which cannot hold" in done.err


def test_a_block_of_floats_is_checked_at_its_end(work, picket, tmp_path):
    values = room(430, 3)
    values[300], values[200, 1] = 25, np.nan
    bench, main = work.csv("bench.csv", values), tmp_path / "blocks.py"
    main.write_text(BLOCKS % (10, "f"))
    assert picket("deploy", bench, "--detector", "cusum", "--main", main).status == 0
    assert [event["peak"] for event in work.replay(bench)["events"]] == [300] and not work.failed
    wrong = "(d := Deployment(), d.monitor.update([9999] * 3))[0]"
    main.write_text(main.read_text().replace("Deployment()", wrong))
    assert picket("deploy", "--main", main).status == 0
    work.replay(bench)
    assert "exact" in work.failed


def test_main_starts_as_at_boot_and_afresh_after_each_deep_sleep(work, picket, disk, tmp_path):
    (disk / "boot.py").write_text("READY = True\n")
    (app := tmp_path / "app.py").write_text(
        MAIN.partition("deployment =")[0] + "Logger(Deployment(), None, period_s=600).run_asleep()"
    )
    (main := tmp_path / "my.py").write_text("assert READY\nimport app\n")
    bench = work.csv("bench.csv", room(150))
    picket("deploy", bench, "--detector", "cusum", "--main", main, "--include", app)
    assert work.replay(bench)["passed"], work.checks


def test_the_verdict_says_how_the_board_will_differ_and_needs_something_scored(work):
    job = ("--channels", "a", "--detector", "cusum", "--run", 60)
    work.deploy(*job, setup="SPIKES = {9: 'wrong'}", settings="rate_hz=1000")
    result = work.replay(work.csv("short.csv", room(5)))
    assert (result["outcome"], result["passed"]) == ("NOT CHECKED", False)
    for words in (
        "another signal",
        "for 300 samples",
        "from the 300 samples",
        "rounds a to",
        "failed reads: 1;",
    ):
        assert words in " ".join(result["notes"])


def test_clipping_is_counted_and_is_an_event_that_pull_shows(work, picket, tmp_path):
    bench, field = work.csv("bench.csv", room()), room()
    field[[150, 250], 0] = np.inf, 7654321.5  # the first is missing, on the board as at the desk
    spike = {
        "setup": f"SPIKES = {{150: 1e999, 250: 7654321.5}}; {NEVER_LATE}",
        "settings": "rate_hz=1000",
    }
    assert "out of range" in work.deploy(bench, "--detector", "cusum", "--run", 60, **spike).err
    result = work.replay(work.csv("field.csv", field))
    assert result["passed"] and result["counts"]["clipped"] == result["counts"]["saturations"] == 1
    assert [event["kind"] for event in result["events"]] == ["clipped"]
    report = tmp_path / "field.html"
    log = picket("pull", "--json", "--report", report).json
    assert "clipped" in [event["kind"] for event in log["events"]] and log["status"]["clipped"] == 1
    assert "clipped" in picket("pull").out and "clipped" in report.read_text()


def test_a_redeploy_with_another_merge_gap_keeps_what_was_learned(work, picket):
    def run(spike, *args):
        setup = f"SPIKES = {{{spike}: 25}}; {NEVER_LATE}"
        work.deploy(*args, "--run", 60, setup=setup, settings="rate_hz=10_000")
        return [event["peak"] for event in picket("pull", "--json").json["events"]]

    assert run(250, work.csv("bench.csv", room()), "--detector", "cusum") == [250]
    # Fifty samples into the run, a detector that had started afresh would still be learning.
    assert run(350, "--set", "events.merge_gap=5") == [250, 350]
    assert run(650, "--set", "k=2") == [250, 350]


def test_a_heap_that_holds_the_detector_but_not_its_logger(work, picket, disk, tmp_path):
    bench = work.csv("bench.csv", room(300, 3))
    job = (bench, "--detector", "cusum", "--heap", "160K")
    assert picket("replay", *job).status == 0
    work.deploy(*job[:3], settings="rate_hz=10, history=6000")
    work.replay(bench, *job[3:])
    assert work.failed == {"deployment", "budget"}
    assert "MemoryError" in work.checks["deployment"]["summary"]
    refused = picket("deploy", *job, "--main", tmp_path / "my.py")
    assert refused.status == 3 and "out of memory" in refused.err


def test_the_default_logger_fits_a_pyboards_heap(work):
    values, m4 = room(500, 3), ("--board", "cortex-m4f")
    values[400] += 5
    work.deploy(work.csv("bench.csv", room(300, 3)), *m4, "--heap", "94K")
    assert work.replay(work.csv("field.csv", values), *m4)["passed"], work.checks
    assert work.checks["budget"]["replay_heap_bytes"] >= LEAST_OWN_BYTES


def test_frames_queued_before_a_redeploy_decode_and_drop_bits_spares_the_signal(
    work, picket, tmp_path
):
    queue = f"{NEVER_LATE}; from picket.downlink import Downlink; "
    queue += "queue = Downlink(deployment, 999, drop_bits=12); "
    settings, bench = "rate_hz=10_000, downlink=queue", work.csv("bench.csv", room())
    job = (bench, "--detector", "cusum", "--run", 60)
    work.deploy(*job, setup=queue + "SPIKES = {250: 25}", settings=settings)
    send = "between = lambda: queue.send(lambda frame: print(frame.hex()))"
    bench = work.csv("bench.csv", room() * 3)
    said = work.deploy(*job, "--set", "quantiser.keep=false", setup=queue + send, settings=settings)
    (frames := tmp_path / "frames.txt").write_text(
        "\n".join(re.findall(r"board: (\w+)\n", said.err))
    )
    (event,) = picket("pull", "--frames", frames, "--json").json["events"]
    i = 250 + np.array(event["offsets"])
    assert np.allclose(
        np.ravel(event["values"]), np.where(i == 250, 25, 20.01 + i % 7 / 30), atol=0.01
    )


@pytest.mark.parametrize("mends_the_manifest", [False, True])
def test_a_gain_that_was_tampered_with_fails(work, disk, mends_the_manifest):
    work.deploy(bench := work.csv("bench.csv", room()), "--detector", "cusum")
    config, manifest = disk / "lib/picket/config.json", disk / "lib/picket/manifest.json"
    table = json.loads(config.read_text())
    config.write_text(json.dumps(table | {"gain": [table["gain"][0] * 2]}))
    if mends_the_manifest:
        listed = json.loads(manifest.read_text())
        listed["files"]["config.json"] = fingerprints(config.read_bytes())
        manifest.write_text(json.dumps(listed))
    work.replay(bench)
    assert "config.json was changed" in work.checks["deployment"]["summary"]
    assert "deployment" in work.failed


@pytest.mark.parametrize(
    ("setup", "settings", "check", "words"),
    [
        ("", "on_event=lambda event: 1 / 0", "log", "ZeroDivisionError"),
        (LOSES_EVENTS, "", "log", "events, and the desk"),
        (CANNOT_RESUME, "", "deployment", "cannot resume"),
        ("import machine; machine.WDT(timeout=5000)", "", "budget", "watchdog"),
        ("import machine; feed = machine.WDT(timeout=90).feed", "", "budget", "after 90 ms"),
        ("gc.collect()", "", "deployment", "died of NameError"),
        ("1 / 0", "", "deployment", "died of ZeroDivisionError"),
        ("import machine; machine.reset()", "", "deployment", "it reset the board"),
    ],
)
def test_a_fault_in_main_fails(work, setup, settings, check, words):
    values = room()
    values[[250, 330]] += 5
    bench = work.csv("bench.csv", values)
    work.deploy(bench, "--detector", "cusum", setup=setup, settings=f"rate_hz=10, {settings}")
    work.replay(bench)
    assert work.failed == {check} and words in work.checks[check]["summary"]


@pytest.mark.parametrize(
    ("example", "channels"), [("adc", 1), ("accelerometer", 3), ("deep_sleep", 1)]
)
def test_every_logger_example_replays_without_hardware(work, picket, example, channels):
    values = (room(400, channels) * 1000).round()
    values[[200, 398]] += 5000
    names = ",".join("xyz"[:channels])
    main = ROOT / "examples" / f"logger_{example}.py"
    assert picket("deploy", "--channels", names, "--detector", "cusum", "--main", main).status == 0
    halves = work.csv("first.csv", values[:230]), work.csv("second.csv", values[230:])
    result = work.replay(*halves)
    assert result["passed"], work.checks
    assert sorted((e["file_index"], e["peak"]) for e in result["events"]) == [(0, 200), (1, 168)]


@pytest.mark.parametrize(
    ("deploy", "replay", "cause"),
    [
        (None, (), "run picket deploy first"),
        (("--channels", "a"), (), "runs a Logger"),
        (("--channels", "x,y", "--main", ROOT / "examples/logger_adc.py"), (), "--columns"),
        (None, ("--detector", "cusum"), "leave out --detector"),
    ],
)
def test_what_cannot_be_replayed_gets_one_line(work, picket, deploy, replay, cause):
    assert not deploy or picket("deploy", *deploy, "--detector", "cusum").status == 0
    done = picket("replay", work.csv("bench.csv", room()), "--deployed", *replay)
    assert done.status == 2 and cause in done.err.splitlines()[-1]


@pytest.mark.parametrize(("seed", "method"), [(1, ()), (2, ("--detector", "cusum,difference"))])
def test_on_a_cortex_the_pulled_events_are_the_desks(work, pulled, disk, seed, method):
    rng = np.random.default_rng(seed)
    level, noise = rng.uniform(-500, 500, 3), 10 ** rng.uniform(-3, 1, 3)
    noise[2] = 4  # an ADC's

    def recording(rows):
        values = level + noise * rng.normal(size=(rows, 3))
        values[:, 2] = values[:, 2].round()
        values[rng.integers(rows, size=6), 1] = -9999
        values[rng.integers(rows, size=6), 0] = np.nan
        return values

    bench, field = recording(600), recording(900)
    far = level[0] + 1000 * (np.nanmax(bench[:, 0]) - np.nanmin(bench[:, 0]))
    field[800, 0] = far
    field[600:604, 2] += 200
    seconds = np.arange(900) / 10 + 60 * np.isin(np.arange(900), (350, 602)).cumsum()
    work.deploy(work.csv("bench.csv", bench), *method, "--set", "events.gaps=true", *M0)
    before = contents(disk)
    result = work.replay(work.csv("field.csv", field, seconds), *M0)
    assert result["passed"], work.checks
    assert work.checks["log"]["desk"] == len(pulled) >= 3 and result["counts"]["clipped"] == 0
    highest = max(np.nanmax(event.values[:, 0]) for event in pulled)
    assert highest == pytest.approx(far, rel=1e-5)
    assert contents(disk) == before


def test_a_board_deployed_by_the_first_release_replays_and_upgrades(work, picket, disk):
    with tarfile.open(ROOT / "tests/samples/board-v1.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (disk / member.name).parent.mkdir(parents=True, exist_ok=True)
            (disk / member.name).write_bytes(archive.extractfile(member).read())
    before, i = contents(disk), np.arange(600)
    soil = work.csv("soil.csv", 20 + i * 7 % 13 / 8 + (i == 500) * 9)
    soil.write_text(soil.read_text().replace(",a", ",soil"))
    assert [event["peak"] for event in work.replay(soil)["events"]] == [500]
    assert not work.failed and contents(disk) == before

    done = picket("deploy", soil, "--json").json
    assert (done["kept"], done["lost"], done["set_aside"]) == (["cusum"], [], {})
    assert sorted(path.name for path in (disk / "lib/picket").iterdir()) == [
        *("__init__.mpy", "config.json", "main.txt", "manifest.json", "modules.pack")
    ]
    assert work.replay(soil)["passed"]
    with open_board("unix", persistent=True) as board:
        board.run("exec(open('main.py').read().replace('run(600)', 'run(210)'))")
    # What it learned was kept: the count of samples runs on.
    assert [event["peak"] for event in picket("pull", "--json").json["events"]] == [200, 500, 800]
