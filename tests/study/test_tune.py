import numpy as np
import pytest

from picket_host.plan import config
from picket_host.study.evaluation import holdout
from picket_host.study.evaluation.measures import Truth
from picket_host.study.evaluation.search import merit

STEPS = range(500, 6000, 600)


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """Generated noise whose level moves up or down at each labelled row."""
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(size=6200)
    for i, row in enumerate(STEPS):
        values[row:] += 2 * (-1) ** i
    np.save("steps.npy", values)
    lines = [f"steps.npy,{row},{row + 20}" for row in STEPS]
    (tmp_path / "labels.csv").write_text("\n".join(["file,start,end", *lines]))
    return ("tune", "steps.npy", "--labels", "labels.csv", "--json")


def test_it_mends_a_bad_setting_and_writes_a_config_that_evaluate_takes(picket, steps):
    found = picket(*steps, "--detector", "cusum", "--set", "h=400", "--search", "h=[400,16,1]").json
    assert found["held_out_untuned"]["f1"] == 0
    assert found["held_out"]["f1"] == 1
    assert found["held_out"]["regions_found"] + found["tuned_on"]["regions_found"] == len(STEPS)
    again = picket("evaluate", *steps[1:], "--config", "tuned.toml").json
    assert again["recall"] == 1


def test_the_held_out_rows_have_no_say(picket, steps):
    command = (*steps, "--detector", "cusum", "--trials", 5, "--output", "tuned.toml")
    first = picket(*command).json
    values = np.load("steps.npy")
    values[first["held_out_from"]["row"] :] = 1e6
    np.save("steps.npy", values)
    second = picket(*command).json
    assert (second["settings"], second["tuned_on"]) == (first["settings"], first["tuned_on"])
    assert second["held_out"]["recall"] < first["held_out"]["recall"]


def test_on_normal_data_it_finds_the_limit_that_just_keeps_the_rate(picket, steps):
    np.save("normal.npy", np.random.default_rng(1).normal(size=30_000))
    command = ("--detector", "cusum", "--false-alarm-interval", "500s", "--rate-hz", 1, "--json")
    found = picket("tune", "normal.npy", *command).json
    assert 1.5 < found["tuned_on"]["false_alarms_per_1000"] <= 2
    assert 1 < found["held_out"]["false_alarms_per_1000"] < 3
    assert config.load("tuned.toml").detectors[0]["h"] == found["settings"]["h"] < 16


def test_the_ram_budget_rules_out_settings_and_the_result_fits_it(picket, steps):
    command = (*steps, "--detector", "knnks", "--set", "window=4000", "--set", "k=9")
    command += ("--set", "margin=9", "--search", "window=[4000,32]")
    found = picket(*command, "--budget-ram", "56K").json
    assert (found["settings"], found["refused"]) == ({"window": 32}, 1)
    assert picket("replay", "steps.npy", "--config", "tuned.toml").status == 0
    refused = picket(*command, "--budget-ram", "4K", "--output", "small.toml")
    assert refused.status == 2
    assert "raise --budget-ram" in refused.err


def test_a_whole_recording_method_is_tuned_too(picket, steps):
    assert picket(*steps, "--detector", "knnks", "--whole", "--trials", 2).json["trials"] == 2
    assert "window" not in config.load("tuned.toml").detectors[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--detector", "cusum,knnks"), "name it with --detector"),
        (("--detector", "cusum", "--search", "hh=[1]"), "did you mean 'h'"),
        (("--detector", "cusum", "--search", "h=3"), "takes a list"),
        (("--detector", "cusum", "--set", "warmup=1"), "warmup must be"),
        (("--detector", "cusum", "--hold-out", "2"), "between 0 and 1"),
        (("--detector", "cusum", "--tolerance", "900"), "two separate labelled regions"),
        (("--detector", "cusum", "--output", "labels.csv"), "also an input"),
        (("--detector", "hotsax", "--budget-ram", "64K"), "runs on no board"),
    ],
)
def test_bad_usage_gets_one_line_and_no_config(picket, steps, tmp_path, options, message):
    done = picket(*steps, *options)
    assert done.status == 2
    assert message in done.err.splitlines()[-1]
    assert not (tmp_path / "tuned.toml").exists()


def test_an_earlier_result_is_not_replaced_unasked(picket, steps, tmp_path):
    (tmp_path / "tuned.toml").write_text("# mine")
    assert picket(*steps, "--detector", "cusum").status == 2
    assert (tmp_path / "tuned.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("regions", "cut"),
    [
        ([[(100, 110)], [], [(100, 110)], [(100, 110)]], (3, 0)),
        ([[], [(100, 110), (300, 310), (700, 710)]], (1, 505)),
        ([[], [], []], (2, 0)),
        ([[]], (0, 600)),
    ],
)
def test_the_cut_leaves_something_on_each_side(regions, cut):
    assert holdout.choose([Truth(900, spans) for spans in regions], 1 / 3) == cut


def test_flagging_everything_has_no_merit():
    always = {"f1": 1, "normal_flagged": 1, "average_precision": 0.1}
    modest = {"f1": 0.3, "normal_flagged": 0.01, "average_precision": 0.1}
    assert merit(always) < merit(modest)


@pytest.mark.parametrize("interval", ["12h", "1100"])
def test_it_never_recommends_what_did_worse_on_the_held_out_part(picket, tmp_path, interval):
    noise = np.random.default_rng(3).normal(size=1800)
    noise[1200:] *= 1.6
    np.savetxt(tmp_path / "in.csv", noise, header="volts", comments="")
    run = picket(
        "tune", tmp_path / "in.csv", "--rate-hz", "1", "--false-alarm-interval", interval,
        "--detector", "contrast", "--output", tmp_path / "out.toml", "--json",
    ).json  # fmt: skip
    assert run["rejected"]["held_out"]["false_alarms"] > run["held_out"]["false_alarms"]
    assert run["settings"] == {} and "untuned settings were kept" in run["warnings"][0]
    assert "threshold" not in (tmp_path / "out.toml").read_text()
