"""No verdict on nothing."""

from xml.etree import ElementTree

import numpy as np
import pytest

import picket_host
from picket_host.errors import UsageError

NOISE = np.random.default_rng(0).normal(size=600)


def cases(path):
    found = ElementTree.parse(path).iter("testcase")
    return {case.get("name"): case[0].tag.replace("system-out", "pass") for case in found}


@pytest.fixture
def recording(tmp_path):
    def write(rows):
        np.savetxt(tmp_path / "in.csv", NOISE[:rows], header="volts", comments="")
        return tmp_path / "in.csv"

    return write


@pytest.mark.parametrize(("rows", "detectors"), [(1, "contrast"), (80, "difference,mprofile")])
def test_a_detector_that_scored_nothing_is_not_checked(
    picket, recording, tmp_path, rows, detectors
):
    given = recording(rows), "--detector", detectors
    run = picket("replay", *given, "--json", "--junit", tmp_path / "out.xml")
    assert (run.status, run.json["passed"], run.json["outcome"]) == (1, False, "NOT CHECKED")
    assert cases(tmp_path / "out.xml")["scored"] == "failure"
    ((name, needed),) = run.json["unscored"].items()
    assert name == detectors.split(",")[-1]
    assert picket("replay", *given).out.startswith("NOT CHECKED")
    at_the_desk = picket("detect", *given)
    assert at_the_desk.status == 0 and f"needs about {needed} samples" in at_the_desk.out
    assert picket_host.detect(NOISE[: needed - 1], name).unscored
    assert picket_host.replay(NOISE[:needed], name).passed


@pytest.mark.parametrize(
    ("options", "status", "budget"),
    [
        ("", 0, "skipped"),
        ("--rate-hz 1e9", 0, "skipped"),
        ("--budget-us 0.001", 1, "failure"),
        ("--budget-ram 1K", 1, "failure"),
        ("--budget-ram 2M", 0, "pass"),
        ("--board cortex-m0plus --rate-hz 1e6", 1, "failure"),
        ("--board cortex-m0plus --rate-hz 10", 0, "pass"),
    ],
)
def test_which_limits_are_judged(picket, boards, recording, tmp_path, options, status, budget):
    if "cortex" in options:
        boards("cortex-m0plus")
    out = tmp_path / "out.xml"
    run = picket(
        "replay", recording(100), "--detector", "difference", "--junit", out, *options.split()
    )
    assert (run.status, cases(out)["budget"]) == (status, budget)
    assert ("budget     not checked" in run.out) == (budget == "skipped")
    assert "covers the detectors only" in run.out


def test_the_default_detector_takes_settings_without_being_named():
    signal = np.r_[NOISE, NOISE[::-1]]
    signal[1100] += 30
    default = picket_host.detect(signal)
    assert default.events
    for key in ("threshold", f"{default.detectors[0]}.threshold"):
        assert not picket_host.detect(signal, settings={key: 60}).events
    with pytest.raises(UsageError, match="add --detector cusum"):
        picket_host.detect(signal, settings={"cusum.h": 4})
