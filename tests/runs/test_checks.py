"""Each of the three checks passes on sound firmware, and fails on a planted fault."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from picket_host import paths, readers
from picket_host.board import open_board
from picket_host.board.protocol import Mark
from picket_host.plan import config
from picket_host.plan.batching import Input
from picket_host.plan.twin import Twin
from picket_host.run import checks, replay
from tests import signals

IPCA = {"detector": [{"name": "ipca"}], "front": [{"name": "minmax"}]}


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "signal.csv"
    np.savetxt(path, signals.ordinary(900, 4), delimiter=",", header="a,b,c,d", comments="")
    return path


def planted(tmp_path, file, sound, faulty):
    """A copy of the firmware with one fault in it."""
    tree = shutil.copytree(paths.FIRMWARE, tmp_path / "planted" / "picket")
    source = (tree / file).read_text(encoding="utf-8")
    assert sound in source
    (tree / file).write_text(source.replace(sound, faulty), encoding="utf-8")
    return tree


def passes(verdicts):
    return {name: check["passed"] for name, check in verdicts.items()}


def test_sound_firmware_passes(picket, recording):
    outcome = picket("replay", recording, "--detector", "ipca", "--json", "--budget-us", 100_000)
    assert (outcome.status, outcome.json["passed"]) == (0, True)
    assert passes(outcome.json["checks"]) == {"exact": True, "reference": True, "budget": True}


def test_a_flipped_constant_in_a_kernel_fails_exact(tmp_path, recording):
    tree = planted(tmp_path, "kernels/generated/monitor_viper.py", "8388607", "255")
    with open_board("unix", firmware=tree) as board:
        result = replay.replay(config.from_table(IPCA), [readers.read(recording)], board)
    assert not result.passed and not result.checks["exact"]["passed"]
    assert "first at row" in result.checks["exact"]["summary"]


@pytest.mark.parametrize(
    ("file", "sound", "faulty"),
    [
        ("kernels/merging.py", "event[END] = now", "event[END] = now - 1"),
        ("monitor.py", "state[COUNT] = now + 1", "state[COUNT] = now + 1; state[_MISSED] = 1"),
    ],
    ids=["events", "counters"],
)
def test_equal_scores_with_other_events_or_counts_fail_exact(
    tmp_path, recording, file, sound, faulty
):
    with open_board("unix", firmware=planted(tmp_path, file, sound, faulty)) as board:
        recordings = [readers.read(recording)]
        result = replay.replay(config.from_table(IPCA), recordings, board, backend="plain")
    assert (result.checks["exact"]["passed"], result.checks["exact"]["mismatches"]) == (False, 0)


def test_a_wrong_formula_on_every_back_end_passes_exact_and_fails_reference(tmp_path, recording):
    tree = planted(
        tmp_path, "detectors/ipca.py", 'q8("sigmas", sigmas,', 'q8("sigmas", sigmas - 0.5,'
    )
    done = subprocess.run(
        [sys.executable, "-m", "picket_host", "replay", recording, "--detector", "ipca", "--json"],
        env=os.environ | {"PYTHONPATH": str(tree.parent)},
        capture_output=True,
    )
    verdicts = json.loads(done.stdout)["checks"]
    assert done.returncode == 1
    assert passes(verdicts) == {"exact": True, "reference": False, "budget": True}
    assert verdicts["reference"]["first"]["part"] == "ipca"


@pytest.mark.parametrize("fault", [lambda y: y + 40, lambda y: y * np.nan], ids=["offset", "nan"])
def test_a_stage_that_disagrees_with_its_model_fails_reference(fault):
    monitor = signals.monitor_for("minmax", 3)
    reference = checks.Reference(monitor, lambda fed, row: {"file": "generated", "row": row})
    model = reference._front[0][2]
    sound = model.process
    model.process = lambda x: fault(sound(x))
    x = signals.ordinary(200, 3)
    reference.compare(Input(0, 0, x, Mark.CONTINUE, 0), Twin(monitor).feed(x))
    assert (reference.verdict()["passed"], reference.first["part"]) == (False, "minmax")


@pytest.mark.parametrize(
    "limit",
    [("--budget-us", 0.01), ("--budget-ram", "2K"), ("--rate-hz", 10**8, "--board", "rv32")],
    ids=lambda x: x[0],
)
def test_a_tight_budget_fails_budget_alone(picket, recording, limit, tmp_path):
    junit = tmp_path / "checks.xml"
    outcome = picket("replay", recording, "--detector", "ipca", "--json", "--junit", junit, *limit)
    assert outcome.status == 1
    assert passes(outcome.json["checks"]) == {"exact": True, "reference": True, "budget": False}
    assert "OVER" in outcome.json["checks"]["budget"]["summary"]
    cases = ElementTree.parse(junit).iterfind("testsuite/testcase")
    failed = {case.get("name"): case.find("failure") is not None for case in cases}
    assert failed == {"exact": False, "reference": False, "budget": True}


def test_with_no_time_budget_the_check_says_so_and_shows_its_measurement(picket, recording):
    budget = picket("replay", recording, "--json").json["checks"]["budget"]
    assert budget["budget_us"] is None and budget["worst_us"] > 0
    assert "not checked" in budget["summary"]
