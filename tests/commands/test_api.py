"""The Python API, and the fixture for users' own tests."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host.run import detect


@pytest.fixture
def values():
    values = np.random.default_rng(3).normal(size=(800, 2))
    values[600, 1] += 50
    return values


def test_arrays_frames_lists_and_files_give_the_same_scores(values, tmp_path):
    np.save(tmp_path / "values.npy", values)
    forms = (pd.DataFrame(values, columns=["a", "b"]), values.tolist(), tmp_path / "values.npy")
    before = values.copy()
    [expected] = picket_host.detect(values).scores
    assert expected[600] >= 256 and np.array_equal(values, before)
    for form in (*forms, picket_host.read(values, rate_hz=10)):
        assert np.array_equal(picket_host.detect(form).scores[0], expected)


def test_a_list_is_consecutive_intervals(values):
    result = picket_host.detect([values[:500], values[500:]], "difference")
    assert [len(scores) for scores in result.scores] == [500, 300]
    assert (result.events[0].file, result.events[0].start) == ("data[1]", 100)


def test_settings_and_a_config_table_reach_the_detector(values):
    by_settings = picket_host.detect(values, "ipca", settings={"sigmas": 10})
    by_config = picket_host.detect(values, config={"detector": {"name": "ipca", "sigmas": 10}})
    assert by_settings.events == by_config.events
    assert by_settings.scores[0].max() < picket_host.detect(values, "ipca").scores[0].max()


def test_a_long_run_borrows_the_built_in_interpreter_or_does_without(values, monkeypatch):
    expected = picket_host.detect(values)
    monkeypatch.setattr(detect, "_LONG_RUN_VALUES", 1)
    for heap, twin in ((detect._LONG_RUN_HEAP_BYTES, None), (24_000, detect.Twin)):
        monkeypatch.setattr(detect, "_LONG_RUN_HEAP_BYTES", heap)
        with monkeypatch.context() as patch:
            patch.setattr(detect, "Twin", twin)
            result = picket_host.detect(values)
        assert np.array_equal(result.scores, expected.scores) and result.events == expected.events


def test_evaluate_takes_a_result(values, tmp_path):
    (tmp_path / "labels.csv").write_text("file,start,end\ndata,598,603\n")
    judged = picket_host.evaluate(picket_host.detect(values), tmp_path / "labels.csv")
    assert judged["recall"] == 1 > judged["baselines"]["random"]["recall"]


def test_mistakes_are_usage_errors(values):
    with pytest.raises(picket_host.UsageError, match="did you mean 'rate_hz'"):
        picket_host.read(values, rate=5)
    with pytest.raises(picket_host.UsageError, match="no recording"):
        picket_host.detect([])
    with pytest.raises(picket_host.UsageError, match="above 0"):
        picket_host.replay(values, budget_us=-1)


USERS_TESTS = """
import numpy as np
signal = np.random.default_rng(0).normal(size=400)

def test_fits(picket_replay):
    assert picket_replay(signal, "cusum", budget_ram=200_000).samples == 400

def test_does_not_fit(picket_replay):
    picket_replay(signal, "cusum", budget_ram=1000)
"""


def test_the_fixture_fails_a_users_test_with_the_verdict(tmp_path):
    (tmp_path / "test_mine.py").write_text(USERS_TESTS)
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 1 passed" in done.stdout and "OVER 1,000" in done.stdout
