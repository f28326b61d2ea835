"""`replay`, `detect` and `demo`, as a user meets them."""

import csv
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from picket_host import cli
from picket_host.board import BoardLost, Session
from picket_host.plan import catalog

SPIKE = 700


def write(path, channels=3, rows=1000, scale=1.0, timed=True, names=None):
    rng = np.random.default_rng(channels)
    values = rng.normal(100, 1, (rows, channels))
    values[SPIKE : SPIKE + 3, -1] += 40
    table = pd.DataFrame(values * scale, columns=names or [f"s{i}" for i in range(channels)])
    if timed:
        table.insert(0, "time", pd.date_range("2026-05-01", periods=rows, freq="2s"))
    table.to_csv(path, index=False)
    return path


@pytest.fixture
def recording(tmp_path):
    return write(tmp_path / "my.csv")


@pytest.mark.parametrize(
    ("channels", "scale", "timed"),
    [(1, 1e-12, True), (2, 1, False), (9, 1e15, True), (64, 1e3, False)],
)
def test_a_csv_with_no_option_gives_a_sensible_result(picket, tmp_path, channels, scale, timed):
    found = picket(
        "replay", write(tmp_path / "my.csv", channels, 1000, scale, timed), "--json"
    ).json
    assert (found["passed"], found["samples"], found["channels"]) == (True, 1000, channels)
    first = found["events"][0]
    assert first["rank"] == 1 and first["start"] <= SPIKE + 2 and SPIKE <= first["end"] < SPIKE + 60
    assert first["channels"][0] == {"name": f"s{channels - 1}", "direction": "up"}
    assert (first["start_time"] or "")[:15] == ("2026-05-01T00:2" if timed else "")
    assert len(found["events"]) <= 3


def test_detect_gives_what_the_board_gives_and_float_comes_close(picket, recording, tmp_path):
    files = (recording, write(tmp_path / "later.csv"))
    board, desk = (picket(command, *files, "--json").json for command in ("replay", "detect"))
    assert board["events"] == desk["events"]
    assert {event["file"] for event in desk["events"]} == {str(file) for file in files}
    floating = picket("detect", *files, "--float", "--json").json["events"]
    assert [e["peak"] for e in floating[:2]] == [e["peak"] for e in desk["events"][:2]]
    assert floating[0]["score"] == pytest.approx(desk["events"][0]["score"], rel=0.05)


@pytest.mark.parametrize("name", catalog.detector_names())
def test_every_detector_runs_with_no_other_option(picket, tmp_path, name):
    rng = np.random.default_rng(0)
    wave = np.sin(np.arange(1200)[:, None] / 8 + np.arange(3)) + rng.normal(0, 0.05, (1200, 3))
    wave[900:930] += rng.normal([3, -2, 1], 1, (30, 3))
    np.save(tmp_path / "wave.npy", wave)
    report = tmp_path / "report.html"
    outcome = picket(
        "detect",
        tmp_path / "wave.npy",
        "--detector",
        name,
        "--top",
        1,
        "--json",
        "--report",
        report,
    )
    assert [event["rank"] for event in outcome.json["events"]] == [1]
    assert name in report.read_text(encoding="utf-8")


def test_top_fills_up_with_separate_peaks_below_the_alarm_level(picket, recording):
    events = picket("detect", recording, "--detector", "difference", "--top", 6, "--json").json[
        "events"
    ]
    assert [event["alarm"] for event in events] == [True] + [False] * 5
    assert [e["score"] for e in events] == sorted((e["score"] for e in events), reverse=True)
    assert np.diff(sorted(event["peak"] for event in events)).min() > 26


def test_several_detectors_say_which_fired(picket, recording, tmp_path):
    scores = tmp_path / "scores.csv"
    found = picket(
        "replay", recording, "--detector", "cusum,difference", "--json", "--scores", scores
    )
    assert found.json["events"][0]["detectors"] == ["cusum", "difference"]
    table = pd.read_csv(scores)
    assert list(table.columns[:4]) == ["file", "row", "score", "alarm"]
    assert table["row"].tolist() == list(range(1000))
    assert table["score"].equals(table[["cusum_score", "difference_score"]].max(axis=1))
    assert table["alarm"].astype(bool).equals(table["score"] >= 256)


def test_names_stay_text_in_the_csv_and_the_terminal(picket, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write('=HYPERLINK("x"),a.csv', 2, names=["a", "@sum\x1b[2J"])
    outcome = picket("detect", '=HYPERLINK("x"),a.csv', "--scores", "out.csv")
    with open("out.csv", newline="") as file:
        assert next(csv.DictReader(file))["file"] == '\'=HYPERLINK("x"),a.csv'
    assert "@sum" in outcome.out and "\x1b" not in outcome.out


def test_missing_values_and_gaps_are_counted_and_raise_no_alarm(picket, recording):
    table = pd.read_csv(recording, parse_dates=["time"])[:600]
    table.loc[[0, 300, 301], "s0"] = np.nan
    table.loc[400:, "time"] += pd.Timedelta("1h")
    table.to_csv(recording, index=False)
    found = picket("replay", recording, "--json").json
    assert (found["passed"], found["counts"]["missing"], found["counts"]["gaps"]) == (True, 3, 1)
    assert found["events"] == []
    for mode in ((), ("--float",)):
        [gap] = picket("detect", recording, "--set", "events.gaps=true", "--json", *mode).json[
            "events"
        ]
        assert (gap["start"], gap["detectors"]) == (400, ["gap"])


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        (["replay", "absent.csv"], 2, "no such file"),
        (["repaly", "my.csv"], 2, "did you mean 'replay'"),
        (["replay"], 2, "FILE"),
        (["replay", "words.csv"], 2, "words.csv"),
        (["replay", "nan.csv"], 2, "nan.csv"),
        (["replay", "my.csv", "two.csv"], 2, "has 2 channels"),
        (["replay", "my.csv", "swapped.csv"], 2, "in order with --columns"),
        (["replay", "my.csv", "--config", "absent.toml"], 2, "cannot read"),
        (["replay", "my.csv", "--detector", "cusun"], 2, "did you mean 'cusum'"),
        (["replay", "my.csv", "--detector", "hotsax"], 2, "needs the whole recording"),
        (["replay", "my.csv", "--detector", "fuzzy", "--whole"], 2, "needs the whole recording"),
        (["detect", "my.csv", "--detector", "hotsax,cusum"], 2, "run them apart"),
        (["detect", "my.csv", "--detector", "cusum", "--whole"], 2, "no whole-recording form"),
        (["detect", "my.csv", "--set", "h=4"], 2, "--detector"),
        (["detect", "my.csv", "--top", "0"], 2, "above 0"),
        (["detect", "my.csv", "--scores", "my.csv"], 2, "also an input"),
        (["detect", "my.csv", "--report", "absent/out.html"], 2, "create the folder"),
        (["replay", "my.csv", "--board", "unixx"], 2, "did you mean 'unix'"),
        (["replay", "my.csv", "--backend", "ulab"], 2, "ulab back end is missing"),
        (["replay", "my.csv", "--inject", "link=lots"], 2, "takes a number"),
        (["replay", "my.csv", "--port", "./no-such-port"], 3, "no-such-port"),
        (["replay", "my.csv", "--detector", "ipca", "--heap", "24K"], 3, "memory"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_mistake_gets_one_line_and_its_status(
    picket, recording, monkeypatch, args, status, message
):
    monkeypatch.chdir(recording.parent)
    write("two.csv", 2)
    write("swapped.csv", names=["s1", "s0", "s2"])
    (recording.parent / "words.csv").write_text("sky\nclear\nrain\nfog\n")
    (recording.parent / "nan.csv").write_text("a\nnan\nnan\n")
    before = recording.read_bytes()
    outcome = picket(*args)
    assert (outcome.status, outcome.out) == (status, "")
    assert outcome.err.count("\n") == 1 and message in outcome.err
    assert recording.read_bytes() == before


@pytest.mark.parametrize(
    ("cause", "status"), [(BoardLost("unplugged"), 3), (KeyboardInterrupt(), 130)]
)
def test_a_replay_that_stops_saves_the_results_so_far(
    picket, recording, tmp_path, monkeypatch, cause, status
):
    feed, calls = Session.feed, []

    def feed_once(session, *args):
        if calls:
            raise cause
        calls.append(1)
        return feed(session, *args)

    monkeypatch.setattr(Session, "feed", feed_once)
    scores, report = tmp_path / "scores.csv", tmp_path / "report.html"
    outcome = picket(
        "replay", recording, recording, "--json", "--scores", scores, "--report", report
    )
    assert (outcome.status, outcome.json["passed"]) == (status, False)
    assert len(pd.read_csv(scores)) == outcome.json["samples"] == 512
    assert "STOPPED" in report.read_text(encoding="utf-8")


def test_the_demo_says_that_its_data_is_generated_and_finds_what_was_planted(
    picket, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outcome = picket("demo")
    assert outcome.status == 0 and outcome.out.startswith("PASSED") and "generated" in outcome.err
    page = (tmp_path / "picket-demo.html").read_text(encoding="utf-8")
    assert "3 of 3 labelled regions" in page and "generated data" in page


@pytest.mark.parametrize("name", cli._COMMANDS)
def test_every_command_starts_on_its_own(name):
    done = subprocess.run(
        [sys.executable, "-m", "picket_host", name, "-h"], capture_output=True, text=True
    )
    assert done.stdout.startswith(f"usage: picket {name}"), done.stderr
