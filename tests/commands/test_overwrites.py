"""A slip on the command line loses nothing."""

import shutil
import sqlite3

import numpy as np
import pytest

from tests.conftest import ROOT


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for day in (1, 2):
        np.savetxt(f"day{day}.csv", np.random.default_rng(day).normal(size=600), header="volts")
    shutil.copytree(ROOT / "tests/samples/log-v1", "log")
    (tmp_path / "main.py").write_text("print('hello')\n")
    sqlite3.connect("charts.db").execute("create table t (x)").connection.close()
    return tmp_path


KEPT = ["day1.csv", "log/0000000001.log", "log/a.state", "main.py", "charts.db"]
SLIPS = [
    "detect day2.csv --scores",
    "detect day2.csv --report",
    "replay day2.csv --junit",
    "evaluate day2.csv --plot",
    "tune day2.csv --false-alarm-interval 50 --output",
    "train day2.csv --output",
    "profile --plot",
    "pull log --csv",
    "pull log --samples",
    "charts plot 1 --db log/b.state --output",
]


@pytest.mark.parametrize("slip", SLIPS)
def test_nothing_that_matters_is_written_over(picket, folder, slip):
    for name in KEPT:
        before = (folder / name).read_bytes()
        refused = picket(*slip.split(), name)
        assert refused.status == 2 and "--force" in refused.err, refused.err
        assert (folder / name).read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [
        "detect day2.csv --scores a.csv --report b.html",
        "replay day2.csv --junit a.xml",
        "train day2.csv --output a.toml",
        "pull log --csv a.csv --samples b.csv --report c.html",
    ],
)
def test_an_earlier_output_of_the_same_kind_is_replaced(picket, command):
    assert [picket(*command.split()).status for _ in range(2)] == [0, 0]


def test_force_replaces_anything_but_an_input(picket, folder):
    assert picket("detect", "--scores", "day1.csv", "day2.csv", "--force").status == 0
    assert (folder / "day1.csv").read_text().startswith("file,row")
    assert picket("detect", "--scores", "day2.csv", "day2.csv", "--force").status == 2
