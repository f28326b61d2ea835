import re

import numpy as np
import pandas as pd
import pytest

from picket_host.plan import config

NAMES = ['<b>"odd"*', "B[0]", "B[1]", "B[2]"]


@pytest.fixture
def log(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(900, 4)), columns=NAMES)
    frame.iloc[5, 0], frame.iloc[700, 1] = np.nan, 40
    minutes = np.arange(900) + 60 * (np.arange(900) >= 300)
    frame.insert(0, "time", pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min"))
    frame.to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def test_shows_what_was_understood(picket, log):
    (found,) = picket("inspect", log, "--json").json["files"]
    assert [channel["name"] for channel in found["channels"]] == NAMES
    assert (found["channels"][0]["missing"], found["channels"][1]["max"]) == (1, 40)
    assert (found["rows"], found["cadence_s"], found["gaps"]) == (900, 60, [300])
    assert found["end_time"] == "2024-01-01T15:59:00"
    text = picket("inspect", log).out
    assert "1 min" in text
    assert "before row 300" in text


def test_the_starting_config_changes_nothing(picket, log, tmp_path):
    path = tmp_path / "start.toml"
    assert picket("inspect", log, "--write-config", path).status == 0
    events = picket("detect", log, "--json").json["events"]
    assert events and config.load(path).detectors == [{"name": "envelope"}]
    assert picket("detect", log, "--json", "--config", path).json["events"] == events


def test_the_starting_config_names_what_was_chosen_for_a_spectrum(picket, tmp_path):
    bins = np.random.default_rng(0).exponential(size=(400, 16))
    bins[300:310] *= 50
    pd.DataFrame(bins).add_prefix("flux_").to_csv(path := tmp_path / "flux.csv", index=False)
    picket("inspect", path, "--write-config", written := tmp_path / "start.toml")
    assert config.load(written).detectors == [{"name": "contrast"}]
    events = picket("detect", path, "--json").json["events"]
    assert events and picket("detect", path, "--json", "--config", written).json["events"] == events


def test_every_commented_setting_works(picket, log, tmp_path):
    path = tmp_path / "start.toml"
    picket("inspect", log, "--write-config", path, "--time", "time", "--date-order", "ymd")
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text()))
    loaded = config.load(path)
    assert (loaded.input.date_order, loaded.groups[0].kind) == ("ymd", "vector")
    assert picket("detect", log, "--config", path).status == 0


def test_nothing_is_overwritten_unasked(picket, log, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    assert picket("inspect", log, "--write-config", path).status == 2
    assert picket("inspect", log, "--write-config", log, "--force").status == 2
    assert path.read_text() == "mine"
    assert picket("inspect", log, "--write-config", path, "--force").status == 0
