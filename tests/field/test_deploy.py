"""`picket deploy` on emulated boards whose files last from one command to the next."""

import json
import os
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from picket import MISSING
from picket.deployed import Deployment
from picket_host.board import open_board
from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError
from picket_host.field import deploy
from picket_host.field.deploy import trial
from picket_host.field.deploy.contents import intact, plan_of
from picket_host.plan.config import Config

SAMPLE = Path(__file__).parents[1] / "samples" / "deployed-v1.json"
MAIN = """\
from picket.deployed import Deployment
deployment = Deployment()
monitor = deployment.monitor
for i in range(600):
    monitor.update(deployment.quantise(20 + i * 7 % 13 / 8 + (i == 500) * 9))
    if monitor.closed:
        print("event", deployment.channels, monitor.event[2], monitor.event[4])
"""


@pytest.fixture
def job(tmp_path):
    """Arguments that deploy MAIN with a config fitted to a recording of its very readings."""
    rows = (f"{20 + i * 7 % 13 / 8 + (i == 500) * 9}\n" for i in range(600))
    (tmp_path / "soil.csv").write_text("température\n" + "".join(rows), encoding="utf-8")
    (tmp_path / "my.py").write_text(MAIN)
    return [tmp_path / "soil.csv", "--detector", "cusum", "--main", tmp_path / "my.py"]


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus"])
def test_the_board_alone_finds_what_the_desk_found(picket, boards, disk, job, name):
    boards(name)
    (event,) = picket("detect", *job[:3], "--json").json["events"]
    assert picket("deploy", *job, "--board", name).status == 0
    again = picket("deploy", "--board", name, "--run", 60, "--json")
    assert again.status == 0 and again.json["sent"] == {}
    (line,) = again.err.splitlines()
    assert line.startswith("board: event ['temp") and line.endswith(
        f" {event['peak']} {event['score']}"
    )
    assert sorted(os.listdir(disk)) == ["lib", "main.py"]
    assert len(contents(disk)) == 6
    index = (disk / "lib/picket/__init__.mpy").read_bytes()
    assert b"/cusum.mpy" in index and b"ipca" not in index and b"agent" not in index


def test_a_samples_garbage_does_not_count_as_free_heap(picket, boards, disk, job, monkeypatch):
    boards("cortex-m0plus")
    command = "deploy", *job, "--board", "cortex-m0plus", "--json"
    free = picket(*command).json["free_heap_bytes"]
    litter = "_u = _d.monitor.update\n_d.monitor.update = lambda x: (bytearray(9000), _u(x))[1]\n"
    monkeypatch.setattr(trial, "_READ", trial._READ + litter)
    assert 8000 < free - picket(*command, "--set", "h=9").json["free_heap_bytes"] < 11000


def test_only_what_changed_is_sent_and_a_dry_run_sends_nothing(picket, disk, job):
    picket("deploy", *job)
    before = contents(disk)
    planned = picket("deploy", *job, "--set", "h=9", "--dry-run", "--json").json
    assert contents(disk) == before
    done = picket("deploy", *job, "--set", "h=9", "--json").json
    changed = {path for path, data in contents(disk).items() if before[path] != data}
    assert set(done["sent"]) == set(planned["sent"]) == changed
    assert changed == {"lib/picket/config.json", "lib/picket/manifest.json"}


@pytest.mark.parametrize("theirs", ["main.py", "lib/picket/modules.pack"])
def test_a_users_file_is_never_replaced_unasked_and_then_is_kept(picket, disk, job, theirs):
    picket("deploy", *job)
    (disk / theirs).write_text("# mine\n")
    before = contents(disk)
    refused = picket("deploy", *job)
    assert refused.status == 2 and "--force" in refused.err and contents(disk) == before
    assert picket("deploy", *job, "--force").status == 0
    (kept,) = (path for path, data in contents(disk).items() if data == b"# mine\n")
    assert ".1.old" in kept


def test_a_users_package_survives_a_forced_deploy_that_was_cut_short(picket, disk, job):
    picket("deploy", *job)
    (disk / "lib/picket").rename(disk / "picket")  # as just after the switch
    (disk / "lib/picket").mkdir()
    (disk / "lib/picket/mine.py").write_text("# mine\n")
    assert picket("deploy", *job).status == 0
    assert (disk / "lib/picket.1.old/mine.py").exists() and not (disk / "picket").exists()


def test_the_boards_own_main_keeps_the_modules_that_it_imports(picket, disk):
    (disk / "main.py").write_text("from picket import KNNKS\nprint(KNNKS(2).update([1, 2]))\n")
    done = picket("deploy", "--detector", "cusum", "--run", 60)
    assert (done.status, done.err) == (0, "board: 0\n")
    assert b"/cusum.mpy" in (disk / "lib/picket/__init__.mpy").read_bytes()


def test_detectors_are_split_at_the_comma(picket, disk):
    (disk / "main.py").write_text(
        "print([__import__('picket.' + n) and 1 for n in ('cusum', 'ipca')])"
    )
    assert picket("deploy", "--detector", "cusum,ipca", "--run", 60).err == "board: [1, 1]\n"


def test_included_drivers_go_beside_main_with_what_they_import(picket, disk, tmp_path):
    (drivers := tmp_path / "drivers").mkdir()
    (drivers / "probe.py").write_text("from picket import CUSUM\nNAME = 'one'\n")
    (drivers / ".secret").write_text("")
    (table := tmp_path / "table.txt").write_text("42")
    (main := tmp_path / "my.py").write_text(
        "from drivers.probe import NAME\nprint(NAME, open('table.txt').read())\n"
    )
    assert (
        "the board has no module drivers."
        in picket("deploy", "--main", main, "--detector", "cusum").err
    )
    first = picket("deploy", "--main", main, "--include", drivers, table, "--run", 60)
    assert first.err == "board: one 42\n" and not (disk / "drivers/.secret").exists()
    assert picket("deploy", "--main", main, "--json").json["sent"] == {}
    table.write_text("43")
    assert picket("deploy", "--include", table, "--run", 60).err == "board: one 43\n"
    (disk / "table.txt").write_text("edited on the board")
    assert picket("deploy", "--include", table).status == 2
    assert picket("deploy", "--include", table, "--force").status == 0
    assert (disk / "table.txt.1.old").read_text() == "edited on the board"


def test_a_redeploy_keeps_the_gain_and_the_detector_and_says_what_is_lost(picket, disk, job):
    def deployed():
        return json.loads((disk / "lib/picket/config.json").read_text())

    first = picket("deploy", *job, "--set", "h=9")
    assert re.search(r"température: -\S+ to \S+, in steps of", first.out)
    old = deployed()
    job[0].write_text(job[0].read_text("utf-8").replace("20.", "120."), encoding="utf-8")
    again = picket("deploy", job[0], "--set", "events.merge_gap=5", "--json")
    assert "keeps its cusum" in again.err and "quantiser.keep=false" in again.err
    assert (again.json["kept"], again.json["lost"]) == (["cusum"], [])
    new = deployed()
    assert (new["gain"], new["offset"]) == (old["gain"], old["offset"])
    assert new["monitor"]["detectors"] == old["monitor"]["detectors"]
    planned = picket("deploy", "--set", "k=2", "--dry-run")
    assert "discards what the board has learned in: cusum" in planned.err and deployed() == new
    fresh = picket("deploy", job[0], "--set", "quantiser.keep=false", "--json").json
    assert fresh["lost"] == ["cusum"] and deployed()["gain"] != old["gain"]


@pytest.mark.parametrize(("options", "events"), [((), 0), (("--resolution", 0.01), 1)])
def test_a_resolution_keeps_a_float_sensors_signal(picket, disk, tmp_path, options, events):
    script = MAIN.replace("20 + i * 7 % 13 / 8", "21.6 + i * 7 % 13 / 200").replace("* 9", "* 0.8")
    (main := tmp_path / "my.py").write_text(script)
    job = ("--channels", "t", "--detector", "cusum", "--main", main, "--run", 60)
    done = picket("deploy", *job, *options)
    assert done.err.count("board: event") == events
    assert ("resolution" in done.err) == (not events)
    assert done.err.count("loses its signal") == (not events)


@pytest.mark.parametrize(
    ("profile", "call", "reason"),
    [
        ("xiao-nrf52840", "Logger(d, read, watchdog_ms=MS).run()", "no machine.WDT"),
        ("pico", "Logger(d, read, watchdog_ms=MS * 10).run()", "8,388 ms at most"),
        ("pyboard", "Logger(d, read).run_asleep()", "wear out"),
        ("pico", "Logger(d, read, watchdog_ms=MS).run_asleep()", None),
    ],
)
def test_what_a_port_cannot_do_is_refused_unless_forced(picket, tmp_path, profile, call, reason):
    (main := tmp_path / "my.py").write_text(f"from picket.logger import Logger\nMS = 900\n{call}")
    with open_board("unix") as board, board.repl.released() as port:
        job = ("deploy", "--channels", 1, "--main", main, "--board", profile, "--port", port)
        done = picket(*job, "--dry-run")
        assert done.status == (2 if reason else 0) and (reason or "") in done.err
        assert not reason or reason in picket(*job, "--dry-run", "--force").err


LOGGER = """\
from picket.deployed import Deployment
from picket.logger import Logger
deployment = Deployment()
Logger(deployment, lambda: 1 // (deployment.monitor.samples() %% %d), rate_hz=100).run()
"""


def test_a_run_ends_with_a_checkpoint_and_fails_if_every_read_did(picket, disk, tmp_path):
    job = ("deploy", "--channels", 1, "--detector", "cusum", "--main", tmp_path / "my.py", "--run")
    job[-2].write_text(LOGGER % 2)
    cut = picket(*job, 1, "--cut-power")
    assert cut.status == 1 and "power was cut" in cut.err and not list(disk.rglob("*.state"))
    assert picket(*job, 1).status == 0 and list(disk.rglob("*.state"))
    job[-2].write_text(LOGGER.replace("100", "50") % 1)
    done = picket(*job, 1)
    assert done.status == 1 and re.search("every one of .* reads failed .*ZeroDivision", done.err)
    assert "from 0.01 s to 0.02 s, so learning starts afresh" in done.err


def test_deploy_sets_a_clock_that_is_unset_and_another_if_told(picket, boards, tmp_path):
    boards("cortex-m0plus")
    (tmp_path / "my.py").write_text(LOGGER % 2)
    with open_board("cortex-m0plus") as board:
        with board.repl.released() as port:
            job = ("--channels", 1, "--detector", "cusum", "--main", tmp_path / "my.py")
            job += ("--board", "cortex-m0plus", "--port", port)
            assert "was not set, and is now set" in picket("deploy", *job).err
        board.run("import machine\nmachine.RTC().datetime((2100, 1, 1, 0, 0, 0, 0, 0))")
        with board.repl.released():
            assert "is now set" in picket("deploy", *job, "--set-clock").err
        assert abs(board.repl.value("__import__('time').time()") - time.time()) < 60


def test_the_first_example_runs_on_inert_pins(picket, disk):
    done = picket("deploy", "--main", SAMPLE.parents[2] / "examples/main.py", "--run", 1)
    assert (done.status, done.err) == (0, "")


def test_a_main_that_raises_fails_the_trial_run(picket, disk, tmp_path):
    (tmp_path / "my.py").write_text("from picket import CUSUM\nCUSUM(0)\n")
    done = picket("deploy", "--main", tmp_path / "my.py", "--run", 60)
    assert done.status == 1 and "board: ValueError" in done.err


def test_a_config_too_large_for_the_heap_leaves_the_old_version(picket, disk, job):
    picket("deploy", *job)
    before = contents(disk)
    done = picket("deploy", "--channels", 64, "--detector", "knnks", "--heap", "40K")
    assert done.status == 3 and "out of memory" in done.err and contents(disk) == before


def test_a_file_damaged_on_its_way_is_caught_by_its_hash(picket, disk, job, monkeypatch):
    picket("deploy", *job)
    before, write = contents(disk / "lib"), Repl.write_file

    def garble(self, path, data):
        write(self, path, data.replace(b'"h":9', b'"h":8'))

    monkeypatch.setattr(Repl, "write_file", garble)
    done = picket("deploy", *job, "--set", "h=9")
    assert done.status == 3 and "config.json reached the board damaged" in done.err
    assert contents(disk / "lib") == before


PYBOARD_BOOT = """
import os, sys, vfs

class Flash:
    file = open("/flash.img", "r+b")

    def readblocks(self, block, data, offset=0):
        self.file.seek(block * 512 + offset)
        self.file.readinto(data)

    def writeblocks(self, block, data, offset=0):
        self.file.seek(block * 512 + offset)
        self.file.write(data)

    def ioctl(self, op, _):
        return {4: 400, 5: 512}.get(op, 0)

try:
    vfs.mount(vfs.KIND(Flash()), "/flash")
except OSError:
    vfs.KIND.mkfs(Flash())
    vfs.mount(vfs.KIND(Flash()), "/flash")
os.chdir("/flash")
sys.path[-1] = "/flash/lib"
"""


@pytest.mark.parametrize("kind", ["VfsLfs2", "VfsFat"])
def test_on_a_boards_own_file_systems_until_they_are_full(disk, kind):
    (disk / "flash.img").write_bytes(bytes(400 * 512))
    (disk / "boot.py").write_text(PYBOARD_BOOT.replace("KIND", kind))
    with open_board("unix", persistent=True) as board:
        deploy.install(board, **version(["a"], "cusum"))
        deploy.install(board, **version(["a", "b"], "difference"))
        board.run("import os\nwith open('log', 'wb') as f: f.write(bytes(os.statvfs('')[3] * 480))")
        with pytest.raises(BoardError, match="storage is full"):
            deploy.install(board, **version(["a"], "cusum"))
        board.repl.soft_reset()
        assert board.run("exec(open('main.py').read())") == "runs difference\n"
        assert sorted(board.repl.value("__import__('os').listdir()")) == ["lib", "log", "main.py"]


def test_where_two_versions_do_not_fit_it_offers_to_replace_in_place(picket, disk, job):
    (disk / "flash.img").write_bytes(bytes(400 * 512))
    (disk / "boot.py").write_text(PYBOARD_BOOT.replace("KIND", "VfsLfs2"))
    picket("deploy", *job)
    with open_board("unix", persistent=True) as board:
        board.run(
            "import os\nwith open('log', 'wb') as f: f.write(bytes((os.statvfs('')[3] - 40) * 500))"
        )
    refused = picket("deploy", *job, "--set", "h=9")
    assert refused.status == 3 and "--in-place" in refused.err
    too_big = ("--channels", 64, "--detector", "knnks,ipca,fourier", "--in-place")
    assert picket("deploy", *too_big).status == 3
    assert "board: event" in picket("deploy", "--run", 60).err  # the old modules came back
    done = picket("deploy", *job, "--set", "h=9", "--in-place", "--run", 60, "--json")
    assert done.json["in_place"] and "board: event" in done.err


def version(channels, detector):
    """A config and a main.py that runs with no other config and no other package."""
    made = deploy.plan_without_data(Config(detectors=[{"name": detector}]), channels)
    main = f"import picket.{detector}\nfrom picket.deployed import Deployment\nd = Deployment()\n"
    main += f"d.monitor.update(d.quantise([1] * {len(channels)}))\nprint('runs', '{detector}')\n"
    return {"config": deploy.config_of(made, None), "main": main.encode()}


def test_a_deploy_cut_short_at_any_step_leaves_a_whole_version(disk, tmp_path, monkeypatch):
    old, new = version(["a"], "cusum"), version(["a", "b"], "difference")
    moments = []
    with open_board("unix", persistent=True) as board:
        deploy.install(board, **old)
        run, write = Repl.run, Repl.write_file

        def note_disk():
            now = contents(disk)
            # Moments that differ only within the work folder are alike to the next boot.
            shape = {path: data for path, data in now.items() if not path.startswith(".")}
            if not moments or (shape, len(now) > len(shape)) != moments[-1][0]:
                copy = shutil.copytree(disk, tmp_path / str(len(moments)))
                moments.append(((shape, len(now) > len(shape)), copy))

        with monkeypatch.context() as patch:
            patch.setattr(Repl, "run", lambda *args: (run(*args), note_disk())[0])
            patch.setattr(Repl, "write_file", lambda *args: (write(*args), note_disk())[0])
            deploy.install(board, **new)
        finished, seen = contents(disk), []
        for _, copy in moments:
            for entry in disk.iterdir():
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
            shutil.copytree(copy, disk, dirs_exist_ok=True)
            board.repl.soft_reset()
            seen.append(board.run("exec(open('main.py').read())").strip())
            deploy.install(board, **new)
            assert contents(disk) == finished
    assert len(seen) >= 7 and seen == sorted(seen)
    assert set(seen) == {"runs cusum", "runs difference"}


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "nothing to deploy"),
        (["--set", "h=3"], "needs its channels"),
        (["--channels", "x,x"], "different names"),
        (["--channels", "2", "--detector", "hmm"], "give a recording"),
        (["--detector", "cusun"], "did you mean 'cusum'"),
        (["--main", "absent.py"], "absent.py"),
        ([__file__], "give it as --main"),
        (["--detector", "cusum", "--include", "main.py"], "rename it"),
        (["--resolution", "0.1"], "goes with --channels"),
        (["--main", SAMPLE.with_name("link-v1.txt")], "is not Python"),
    ],
)
def test_bad_usage_gets_one_line(picket, disk, args, cause):
    done = picket("deploy", *args)
    assert (done.status, done.err.count("\n")) == (2, 1) and cause in done.err
    assert not contents(disk)


@pytest.mark.parametrize("version", [1, 2])
def test_a_manifest_of_each_version_still_marks_files_as_ours(picket, disk, tmp_path, version):
    (home := disk / "lib/picket").mkdir(parents=True)
    (home / "manifest.json").write_bytes(SAMPLE.with_name(f"manifest-v{version}.json").read_bytes())
    (home / "old.py").write_bytes(b"# from an earlier deploy\n")
    (tmp_path / "driver.py").write_text("# newer\n")
    if version == 2:
        (disk / "driver.py").write_bytes(b"# from an earlier deploy\n")
    done = picket("deploy", "--detector", "cusum", "--include", tmp_path / "driver.py", "--json")
    assert (done.json["removed"], done.json["set_aside"]) == (["lib/picket/old.py"], {})


def test_a_version_2_config_still_opens_and_scales_alike_on_the_desk():
    path = SAMPLE.with_name("deployed-v2.json")
    deployment, table = Deployment(str(path)), json.loads(path.read_text("utf-8"))
    assert intact(table) and deployment.inherit
    assert deployment.describe()["detectors"] == ["envelope"]
    readings = [[3.31, 65530, 359], [-9999, 4, 1], [float("inf"), 9, 2.5]]
    counts = [list(deployment.quantise(row)) for row in readings]
    assert counts == [[37, MISSING, -12], [MISSING, 0, 12], [MISSING, -132, 31]]
    assert plan_of(table).quantiser.apply(np.array(readings)).tolist() == counts
    assert deployment.monitor.update(counts[-1]) == 0


def test_a_version_1_config_still_opens(tmp_path):
    deployment = Deployment(str(SAMPLE))
    assert (deployment.channels, deployment.cadence_s) == (["volts", "adc"], 0.5)
    assert deployment.describe()["detectors"] == ["cusum"]
    assert list(deployment.quantise([3.5, 1234])) == [2000, 1234]
    assert list(deployment.quantise([float("inf"), None])) == [2**23 - 1, MISSING]
    assert deployment.monitor.update(deployment.quantise([float("nan"), 0])) == 0
    with pytest.raises(ValueError, match="needs 2 values"):
        deployment.quantise(1)
    (tmp_path / "next.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"version": 3}))
    with pytest.raises(ValueError, match="another version"):
        Deployment(str(tmp_path / "next.json"))
