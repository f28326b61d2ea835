"""What the default logs of wrapping, dead and frozen sensors is what the desk finds."""

import numpy as np
import pandas as pd

MAIN = """\
from picket.deployed import Deployment
from picket.logger import Logger
Logger(Deployment(), lambda: [350, 0, 20, 5], rate_hz=10).run()
"""
CONFIG = """\
version = 2
[[group]]
columns = "vane"
kind = "angle"
wrap = 360
[[group]]
columns = "pulses"
kind = "counter"
wrap = 4096
"""


def station(rows, seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "seconds": np.arange(rows) / 10,
            "vane": np.rint(355 + rng.normal(0, 6, rows)) % 360,
            "pulses": rng.poisson(40, rows),
            "air": 20 + 5 * np.sin(np.arange(rows) / 25) + rng.normal(0, 0.1, rows),
            "damp": rng.normal(50, 1, rows),
        }
    )


def deployed(picket, folder, bench, field, *options):
    """The events of the deployed logger, which the replay holds against the desk's and its log."""
    for name, table in (("bench.csv", bench), ("field.csv", field)):
        table = table.assign(pulses=table.pulses.cumsum() % 4096)
        table.round(2).to_csv(folder / name, index=False)
    (folder / "my.py").write_text(MAIN)
    (folder / "my.toml").write_text(CONFIG)
    config = ("--config", folder / "my.toml")
    if options:
        trained = folder / "trained.toml"
        assert picket("train", folder / "bench.csv", *config, *options, "-o", trained).status == 0
        config = ("--config", trained)
    done = picket("deploy", folder / "bench.csv", *config, "--main", folder / "my.py")
    assert done.status == 0, done.err
    result = picket("replay", folder / "field.csv", "--deployed", "--json").json
    assert result["passed"], result["checks"]
    return sorted(result["events"], key=lambda event: event["start"])


def test_wraps_and_dropouts_are_no_events_but_stalls_and_dead_sensors_are(picket, tmp_path, disk):
    field = station(3400, seed=1)
    field.loc[1000:1039, "air"] = np.nan
    field.loc[1800:1829, "pulses"] = 0
    field.loc[2400:2480, "damp"] = 50
    field.loc[2900:, "air"] = np.nan
    field = field.drop(range(1300, 1340))
    events = deployed(picket, tmp_path, station(600, seed=0), field)
    assert [(event["channels"][0]["name"], event["kind"]) for event in events] == [
        ("pulses", "anomaly"),
        ("damp", "frozen"),
        ("air", "dead"),
    ]


def test_a_trained_guard_logs_a_lasting_fault_in_pieces_that_pull_joins(picket, tmp_path, disk):
    field = station(1500, seed=1)
    field.loc[500:, "damp"] += 15
    settings = ("--set", "events.max_length=300")
    (event,) = deployed(picket, tmp_path, station(3000, seed=0), field, *settings)
    assert (event["start"], event["end"]) == (500, 1499)
    assert event["reason"] == "higher than ever seen"
