"""Instruction and heap counts are exact, so they are guarded here. Times are not."""

import importlib
import shutil

import numpy as np
import pytest
from scipy.stats import ks_2samp

from picket_host import paths
from picket_host.board import BoardException, open_board
from picket_host.plan import catalog
from picket_host.plan.config import Config
from picket_host.plan.context import build
from picket_host.run import replay
from picket_host.run.profiling import workload
from picket_host.run.profiling.measure import measure
from tests.benchmarks import cases, counts

ONE_MORE_CALL = """
_Quick = CUSUM
class CUSUM(_Quick):
    def __init__(self, features):
        _Quick.__init__(self, features)
        update = self.update
        self.update = lambda sample: update(sample)
"""


@pytest.mark.parametrize("name", counts.NAMES)
def test_no_count_has_risen(boards, name):
    found = counts.count(boards(cases.CORE), name)
    assert found["thumb allocated_per_sample"] == found["viper allocated_per_sample"] == 0
    rises = counts.rises(counts.stored().get(name, {}), found)
    assert not rises, f"if this is meant, run: python -m tests.benchmarks.counts --update {name}"


def test_the_guard_notices_one_more_call(boards, tmp_path):
    boards(cases.CORE)
    firmware = shutil.copytree(paths.FIRMWARE, tmp_path / "picket")
    with open(firmware / "detectors/cusum.py", "a") as file:
        file.write(ONE_MORE_CALL)
    with open_board(cases.CORE, firmware=firmware) as board:
        rises = counts.rises(counts.stored()["cusum"], counts.count(board, "cusum"))
    assert any(rise.startswith("thumb instructions_median rose") for rise in rises)


def replay_in(heap, detectors, channels):
    front = [] if len(detectors) == 1 else None  # alone, or each behind its default front end
    config = Config(front=front, detectors=[{"name": name} for name in detectors])
    with open_board(cases.CORE, heap=heap) as board:
        return replay.replay(config, [workload.recording(channels, 800)], board)


@pytest.mark.parametrize(
    ("kilobytes", "detectors", "channels"),
    [(64, ["ipca", "knnks", "cusum", "fuzzy"], 8), (34, ["ipca"], 38)],
    ids=["four in 64 KB", "ipca in 34 KB"],
)
def test_it_fits_a_small_heap_with_the_agent(boards, kilobytes, detectors, channels):
    boards(cases.CORE)
    result = replay_in(kilobytes * 1024, detectors, channels)
    assert result.backend == "thumb"
    assert all(check["passed"] for check in result.checks.values()), result.checks
    with pytest.raises(BoardException, match="out of memory"):
        replay_in(kilobytes * 512, detectors, channels)


def scores_of(detector, subject):
    return np.array([detector.update(row) for row in subject.samples.tolist()])


def assert_same_method(subject, scores):
    """Nine scores in ten lie within 12% of the firmware's, or of the alarm level."""
    ours = scores_of(build({"name": subject.name, **subject.settings}, subject.features), subject)
    scored = (ours > 0) | (scores > 0)
    if subject.name == "fuzzy":  # ours mutes overlaps, and holds an alarm between turns
        scored = (ours > 0) & (ours != 256)
    if subject.name == "fourier":  # one score a period, whenever the match ends
        ours, scores = (np.pad(s[s > 0][:30], (250, 0)) for s in (ours, scores))
        scored = ours > 0
    scored[:250] = False  # the baselines fit at once, so they start to score sooner
    assert scored.sum() >= 20
    assert np.percentile((abs(scores - ours) / np.maximum(ours, 256))[scored], 90) < 0.12


def compared(name):
    """The IPCA baselines never recalibrate, so they are held only to the quiet part."""
    return cases.first(
        cases.detector(name),
        {"ipca": 500, "knnks": 400, "rulsif": 400, "mprofile": 1300}.get(name, 1700),
    )


@pytest.mark.parametrize("name", [name for name in catalog.DETECTORS if name != "envelope"])
def test_the_float_baseline_is_the_same_method(name):
    subject = compared(name)
    baseline = cases.baseline("float", subject)
    module = importlib.import_module(f"tests.benchmarks.{baseline.module}")
    scores = scores_of(eval(baseline.call, vars(module)), subject)
    assert_same_method(subject, scores)
    with pytest.raises(AssertionError):
        assert_same_method(subject, 3 * scores + 40)


def test_the_c_baselines_are_the_same_methods_and_load_as_a_users_module(boards):
    boards(cases.CORE)
    with cases.board_with_c() as board:
        for subject in map(compared, cases.IN_C):
            assert_same_method(
                subject, measure(board, cases.baseline("c", subject), "plain").scores
            )


@pytest.mark.parametrize("name", ["ipca", "knnks"])
def test_the_ulab_baseline_is_the_same_method(boards, name):
    subject = cases.first(compared(name), 300)
    found = measure(boards("ulab"), cases.baseline("ulab", subject), "plain")
    assert_same_method(subject, found.scores)


def test_the_baselines_p_values_are_scipys():
    random = np.random.default_rng(0)
    for shift in np.linspace(0, 3, 12):
        test = ks_2samp(random.normal(shift, size=9), random.normal(size=36), method="exact")
        assert cases._p_values()[round(36 * test.statistic)] == pytest.approx(test.pvalue, abs=1e-6)
