"""Pattern charts on the host, and `picket charts`."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host.study.charts import cutting, matching
from picket_host.study.charts.chart import Signal, blocks

SAMPLE = Path(__file__).parents[1] / "samples" / "charts-v1.db"
DAY = Signal("value", 86400, "date")


def pattern(t):
    return np.sin(2 * np.pi * t) + 0.8 * np.exp(-(((t % 1 - 0.3) / 0.06) ** 2))


def days(count, points=288, name="value"):
    t = np.arange(int(count * points)) / points
    noise = np.random.default_rng(0).normal(0, 0.02, len(t))
    times = pd.date_range("2026-03-02", periods=len(t), freq=f"{86400 // points}s", name="time")
    return pd.DataFrame({name: 2 + pattern(t) + noise}, times)


def charted(table):
    return list(cutting.charts(picket_host.read(table), [DAY]))


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(connection.iterdump())


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_coefficients_residuals_and_peaks_match_numpy():
    table = days(1)
    table.iloc[200] += 1
    [chart] = charted(table)
    values = table["value"].to_numpy()
    spectrum = np.fft.rfft(values)[:31]
    assert chart.coefficients * 288 == pytest.approx(spectrum * [1, *[2] * 30], abs=1e-6)
    squares = (values - np.fft.irfft(spectrum, 288)) ** 2
    t = np.arange(288) / 288
    expected = [
        squares[(t >= b["start"] - 1e-9) & (t < b["end"] - 1e-9)].sum() for b in chart.blocks
    ]
    assert [block["residual"] for block in chart.blocks] == pytest.approx(expected)
    assert [block["level"] for block in chart.blocks] == [0, 1, 2, 1, 0, -1, 0]
    assert (chart.peaks[0]["at"], chart.peaks[0]["value"]) == pytest.approx(
        (200 / 288, values[200])
    )


@pytest.mark.parametrize(
    ("scale", "offset", "drift"), [(1, 0, 0), (2.5, -40, 0.137), (1e-6, 3, -0.49)]
)
def test_scale_offset_and_drift_are_recovered(scale, offset, drift):
    table = days(2)
    t = np.arange(288) / 288
    table["value"] = np.concatenate([pattern(t), scale * pattern(t - drift) + offset])
    old, new = charted(table)
    fit = matching.match(new.coefficients, old.coefficients)
    assert (fit.scale / scale, fit.offset, fit.drift) == pytest.approx((1, offset, drift), abs=1e-6)
    assert fit.distance < 1e-6 and fit.quality < 1e-6 * scale


def test_gaps_uneven_sampling_and_a_partial_period():
    rng = np.random.default_rng(1)
    t = np.sort(np.arange(0, 4.5, 1 / 500) + rng.uniform(0, 1 / 600, 2250))
    t = t[~((t > 1.6) & (t < 1.68)) & ~((t > 2.2) & (t < 2.7))]
    table = pd.DataFrame(
        {"value": pattern(t)}, pd.Timestamp("2026-03-02") + pd.to_timedelta(t, "D")
    )
    table.iloc[::50] = np.nan
    charts = charted(table)
    assert [(chart.start - charts[0].start) / 86400 for chart in charts] == [0, 1, 3]
    assert [chart.coverage for chart in charts] == pytest.approx([1, 0.92, 1], abs=0.01)
    exact = np.fft.rfft(pattern(np.arange(1000) / 1000))[:31] / 1000 * [1, *[2] * 30]
    assert all(np.abs(chart.coefficients - exact).max() < 0.005 for chart in charts)


@pytest.mark.parametrize("median", [0, 1e-9, -5, 1e6])
def test_blocks_for_a_median_that_the_paper_cannot_use(median):
    levels = [block["level"] for block in blocks(np.array([median, -1.1j]), median, 0.5)]
    assert levels == [0, 1, 2, 1, 0, -1, -2, -1, 0]
    assert len(blocks(np.array([median, 0j]), median, 0.5)) == 1


def test_the_pruned_search_finds_what_brute_force_finds():
    rng = np.random.default_rng(2)
    table = rng.normal(size=(700, 13)) + 1j * rng.normal(size=(700, 13))
    table[5] = 0
    shapes = matching.shapes(table)
    turns = np.exp(2j * np.pi * np.outer(np.arange(1, 13), np.arange(4096)) / 4096)
    for row in (0, 1, 699):
        lengths = (abs(shapes) ** 2).sum(axis=1)
        brute = np.sqrt(
            abs(lengths + 1 - 2 * ((shapes[row] * shapes.conj()) @ turns).real.max(axis=1))
        )
        rows, distances = matching.Index(table).nearest(row, 4)
        assert rows.tolist() == np.argsort(brute)[1:5].tolist()
        assert distances == pytest.approx(brute[rows], abs=1e-4)
    assert matching.Index(table).nearest(5, 1)[1] == pytest.approx([1])


def test_taxi_outliers_and_weekends(picket, shared_data):
    added = picket("charts", "add", shared_data / "nab" / "nyc_taxi.csv", "--json")
    assert added.json["added"] == 215 and "86400 s" in added.err
    odd = [row["start"] for row in picket("charts", "outliers", "--json").json["outliers"]]
    labels = pd.read_csv(shared_data / "nab" / "labels.csv").query("file == 'nyc_taxi.csv'")
    held = [any(w.start < f"{day}T12:00" < w.end for day in odd) for w in labels.itertuples()]
    assert len(odd) == 10 and sum(held) >= 4

    def kind(day):
        return "weekend" if pd.Timestamp(day).day_of_week >= 5 else "weekday"

    for day in pd.date_range("2014-07-07", periods=21).strftime("%Y-%m-%d"):
        assert picket("charts", "label", kind(day), day).status == 0
    [result] = picket("charts", "classify", "--json").json["signals"]
    assert len(result["charts"]) == 194
    assert np.mean([row["class"] == kind(row["start"]) for row in result["charts"]]) > 0.95


def test_adding_twice_changes_nothing_and_more_data_completes_a_day(picket):
    days(5.9).to_csv("early.csv")
    days(8).to_csv("all.csv")
    assert (
        picket("charts", "add", "early.csv", "--json", "--context", "mode=safe").json["added"] == 6
    )
    before = dump("charts.db")
    assert picket("charts", "add", "early.csv", "--json").json["unchanged"] == 6
    (days(3) * 2).to_csv("other.csv")
    assert picket("charts", "add", "other.csv", "--json").json["conflicting"] == 3
    assert dump("charts.db") == before
    counts = picket("charts", "add", "all.csv", "--json").json
    assert counts == {"added": 2, "completed": 1, "unchanged": 5, "conflicting": 0}
    assert picket("charts", "show", "2026-03-03T17:00", "--json").json["context"]["mode"] == "safe"


def test_a_window_is_reclassified_from_the_database_alone(picket):
    table = days(12)
    table.loc["2026-03-04"] = table.loc["2026-03-12"] = (
        4 - table.loc["2026-03-04"].to_numpy() ** 2 / 4
    )
    table.to_csv("days.csv")
    picket("charts", "add", "days.csv", "--period", "1d")
    Path("days.csv").unlink()
    picket("charts", "label", "usual", "1..2", "2026-03-05..2026-03-06")
    picket("charts", "label", "odd", 3)
    picket("charts", "classify", "--last", 3)
    classes = [row["class"] for row in picket("charts", "list", "--json").json["charts"]]
    assert classes == [None] * 9 + ["usual", "odd", "usual"]
    [odd] = picket("charts", "outliers", "--within", "2026-03-06..", "--top", 1, "--json").json[
        "outliers"
    ]
    assert odd["start"] == "2026-03-12"
    assert picket("charts", "nearest", 3, "--json").json["nearest"][0]["id"] == 11


def test_names_stay_text_in_queries_and_plots(picket):
    name = "x'); DROP TABLE charts; -- $\\frac{$ <b>"
    days(4, name=name).to_csv("days.csv")
    picket("charts", "add", "days.csv", "--period", 288)
    assert picket("charts", "label", name, 1, "--signal", name).status == 0
    assert picket("charts", "list", "--json").json["charts"][0]["label"] == name
    assert picket("charts", "plot", 2, "--output", "chart.svg").status == 0
    assert ElementTree.parse("chart.svg").find(".//b") is None


KILLED = """
import os, signal, sys
from picket_host import cli
from picket_host.study.charts.database import Database
add, calls = Database._add, []
def add_until_killed(database, chart):
    database._sql("PRAGMA cache_size = 1")  # so that pages reach the file before the end
    calls.append(1)
    if len(calls) == 150:
        os.kill(os.getpid(), signal.SIGKILL)
    return add(database, chart)
Database._add = add_until_killed
cli.main(["charts", "add", "long.csv"])
"""


def test_a_kill_in_mid_import_leaves_the_database_whole(picket):
    days(4, 96).to_csv("short.csv")
    days(200, 96).to_csv("long.csv")
    picket("charts", "add", "short.csv")
    before, size = dump("charts.db"), Path("charts.db").stat().st_size
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert Path("charts.db").stat().st_size > size
    assert len(picket("charts", "list", "--json").json["charts"]) == 4
    assert dump("charts.db") == before
    assert picket("charts", "add", "long.csv", "--json").json["added"] == 196


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE charts SET coefficients = substr(coefficients, 1, 21) WHERE id = 1",
        "UPDATE charts SET coefficients = x'' WHERE id = 1",
        "DELETE FROM details WHERE chart = 1",
        "DELETE FROM signals",
    ],
)
def test_a_damaged_database_is_refused_in_one_line(picket, damage):
    shutil.copy(SAMPLE, "charts.db")
    with closing(sqlite3.connect("charts.db")) as connection, connection:
        connection.execute(damage)
    done = picket("charts", "show", 1)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "part of chart 1 is missing" in done.err


def test_a_version_1_database_opens_whole(picket):
    shutil.copy(SAMPLE, "charts.db")
    listed = picket("charts", "list", "--json").json
    assert listed["signals"] == [{"name": "bus_V", "period": 640, "clock": "date"}]
    assert [row["label"] for row in listed["charts"]] == ["sunlit", None, None]
    shown = picket("charts", "show", 3, "--json").json
    assert (shown["cosines"][2], shown["sines"][1], shown["max"]) == pytest.approx(
        (0.25, 0.5, 8.375), abs=0.01
    )
    assert shown["blocks"] and shown["context"]["mode"] == "safe"


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["list", "--db", "absent.db"], "there is no chart database"),
        (["list", "--db", "days.csv"], "not a database"),
        (["add", "days.csv", "--db", "foreign.db"], "another program's"),
        (["list", "--db", "later.db"], "update Picket"),
        (["add", "days.csv", "--period", "12h"], "is stored with a period of 86400 s"),
        (["add", "days.csv", "--period", "30d", "--prefix", "b"], "no whole period"),
        (["add", "days.csv", "--period", "3"], "8 or more"),
        (["add", "days.csv", "absent.csv", "--prefix", "b"], "no such file"),
        (["add"], "give recordings"),
        (["show", "99"], "no chart 99"),
        (["show", "monday"], "is not a chart"),
        (["show", "1999-01-01"], "no chart is at"),
        (["list", "--signal", "valeu"], "did you mean 'value'"),
        (["classify"], "nothing to learn from"),
        (["outliers", "--last", "2"], "at least 3"),
        (["plot", "1", "--output", "chart.txt"], ".png"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_mistake_is_named_and_changes_nothing(picket, args, message):
    days(4, 48).to_csv("days.csv")
    picket("charts", "add", "days.csv")
    shutil.copy("charts.db", "later.db")
    for name, statement in (
        ("later.db", "PRAGMA user_version = 2"),
        ("foreign.db", "CREATE TABLE t (x)"),
    ):
        with closing(sqlite3.connect(name)) as connection:
            connection.execute(statement)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = picket("charts", *args)
    assert outcome.status == 2 and message in outcome.err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
