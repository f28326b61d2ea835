"""`picket profile`, and the stopwatch against subjects whose costs are known."""

import numpy as np
import pytest

from picket_host import paths
from picket_host.run.profiling import figures
from picket_host.run.profiling.measure import measure
from picket_host.run.profiling.subjects import Subject

KNOWN = """
import micropython, time
@micropython.asm_thumb
def spin(r0):
    label(again)
    sub(r0, 1)
    bne(again)
class Spinner:
    def __init__(self):
        self.mode = 0
    def update(self, x):
        self.mode = x[1]
        spin(x[0])
class Litterer:
    def update(self, x):
        bytes(x)
"""


def known(call, rows):
    samples = np.array(rows, np.int32)
    modes = ("learning", "quick", "slow")
    return Subject("known", samples, "known", call, modes=modes, sources={"known.py": KNOWN})


def row_of(board, subject, rate_hz=None):
    return figures.row(board.profile, subject, "plain", measure(board, subject, "plain"), rate_hz)


def test_it_finds_known_costs_by_mode(boards):
    board = boards("cortex-m0plus")
    rows = [[1, 0]] * 600 + [[501, 1]] * 380 + [[5001, 2]] * 19 + [[50001, 2]]
    row = row_of(board, known("Spinner()", rows), rate_hz=100)
    call = row["modes"]["learning"]["instructions_median"]
    found = [row[f"instructions_{level}"] - call for level in ("median", "p99", "worst")]
    assert found == pytest.approx([1000, 10_000, 100_000], abs=10)
    assert call < 2000
    assert [mode["samples"] for mode in row["modes"].values()] == [600, 380, 20]
    assert row["allocated_per_sample"] == 0

    us = 1.6 / 125
    mean_us = (call + 380 + 190 + 100) * us
    assert row["us_worst"] == pytest.approx(row["instructions_worst"] * us, rel=0.001)
    assert row["max_rate_hz"] == pytest.approx(1e6 / row["us_worst"], rel=0.001)
    assert row["duty_cycle_estimate"] == pytest.approx(mean_us / 10_000, rel=0.01)
    assert row["energy_uj_estimate"] == pytest.approx(0.09 * mean_us, rel=0.01)


def test_it_notices_garbage_and_allows_for_the_collection(boards):
    row = row_of(boards("cortex-m0plus"), known("Litterer()", [[0] * 10] * 100))
    assert 40 <= row["allocated_per_sample"] <= 80
    assert row["max_rate_hz"] < 0.5e6 / row["us_worst"]


def test_timing_survives_the_counters_wrap(boards, monkeypatch):
    board = boards("cortex-m0plus")
    subject = known("Spinner()", [[100_000, 1]] * 20)
    # This clock starts in the middle of the run, counting from its wrap.
    subject.sources["late.py"] = (
        "from time import ticks_add, ticks_cpu\nstart = None\n"
        "def ticks():\n    global start\n    start = start or ticks_cpu()\n"
        "    return ticks_add(ticks_cpu(), -((start + 400_000) % (1 << 29)) - (start & 1 << 29))\n"
    )
    monkeypatch.setattr("picket_host.run.profiling.measure._clock", lambda _: "late import ticks")
    ticks = measure(board, subject, "plain").ticks
    assert ticks.sum() > 800_000
    assert 40_000 < ticks.min() <= ticks.max() < 41_000


def test_json_has_every_back_end_and_nulls_where_a_board_cannot_tell(picket, tmp_path):
    plot = tmp_path / "profile.svg"
    done = picket(
        "profile",
        "--detector",
        "cusum",
        "--features",
        3,
        "--samples",
        200,
        "--json",
        "--plot",
        plot,
    )
    rows = done.json["results"]
    assert {row["backend"] for row in rows} <= {"viper", "plain"}
    for row in rows:
        assert (row["detector"], row["features"], row["samples"]) == ("cusum", 3, 200)
        assert row["instructions_median"] is row["energy_uj_estimate"] is None
        assert row["us_median"] <= row["us_p99"] <= row["us_worst"] > 0
        assert 0 < row["state_bytes"] < min(row["code_bytes"], row["peak_heap_bytes"])
    assert done.json["chains"][0]["state_bytes"] > rows[0]["state_bytes"]
    assert "<svg" in plot.read_text()


def test_a_recording_gives_the_samples_the_front_end_and_the_rate(picket, boards, tmp_path):
    boards("cortex-m0plus")
    recording, config = tmp_path / "log.csv", tmp_path / "config.toml"
    recording.write_text("time_s,a\n" + "".join(f"{i / 50},{i * i % 17}\n" for i in range(150)))
    config.write_text('[[front]]\nname = "smooth"\n[[detector]]\nname = "cusum"\n')
    out = picket(
        "profile", recording, "--config", config, "--board", "cortex-m0plus", "--backend", "thumb"
    ).out
    for text in ("(emulated)", "Load at 50 Hz", "are estimates", "watching", "smooth", "chain"):
        assert text in out


def test_a_heap_too_small_is_one_line(picket, boards):
    boards("cortex-m0plus")
    board = ["--board", "cortex-m0plus", "--heap", "16K", "--backend", "thumb"]
    done = picket("profile", "--detector", "ipca", "--features", 100, "--samples", 50, *board)
    assert done.status == 3
    assert "out of memory" in done.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--plot", "out.txt"], ".png, .svg or .pdf"),
        (["--features", "0"], "above 0"),
        (["--features", "100000"], "at most"),
        (["--detector", "cusun"], "did you mean 'cusum'"),
        (["--config", paths.BOARDS.parent / "examples" / "mms-dayside.toml"], "give a recording"),
    ],
)
def test_bad_usage_is_one_line(picket, options, message):
    done = picket("profile", *options)
    assert (done.status, done.err.count("\n"), message in done.err) == (2, 1, True), done.err


def test_a_bad_estimate_in_a_profile_is_named(picket, tmp_path):
    profile = tmp_path / "own.toml"
    profile.write_text((paths.BOARDS / "unix.toml").read_text() + '[estimates]\nactive_mw = "9"\n')
    done = picket("profile", "--board", profile, "--detector", "cusum", "--samples", 10)
    assert (done.status, "active_mw must be a number" in done.err) == (2, True)


def test_blocks_are_measured_by_the_sample_and_cost_less(picket, boards):
    boards("cortex-m0plus")
    command = "profile --board cortex-m0plus --backend thumb --detector cusum --samples 330 --json"
    single, block = (picket(*command.split(), *more).json for more in ([], ["--block", 64]))
    for key in ("results", "chains"):
        (one,), (many,) = single[key], block[key]
        assert (many["block"], many["samples"], many["allocated_per_sample"]) == (64, 320, 0)
        assert 200 < many["instructions_median"] < one["instructions_median"] - 300
    refused = picket(*command.split(), "--block", 331)
    assert refused.status == 2 and "lower it" in refused.err
