import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score

import picket_host
from picket import MISSING
from picket_host.errors import UsageError
from picket_host.plan import planner
from picket_host.plan.batching import batches
from picket_host.plan.config import Config, Group
from picket_host.readers import labels
from picket_host.study.evaluation import baselines, comparison, curves, downlink, ranking
from picket_host.study.evaluation.measures import Answer, Detection, Truth, imitate, measure
from tests.benchmarks import labelled, quality

small_scores = st.lists(st.integers(0, 5), min_size=1, max_size=60).map(np.array)


def answer(rows, *events):
    scores, alarms = np.zeros(rows), np.zeros(rows, bool)
    for rank, (start, peak, end) in enumerate(events):
        scores[peak], alarms[start : end + 1] = 1000 - rank, True
    return Answer([scores], [alarms], [Detection(0, *event) for event in events])


@pytest.fixture
def logged(tmp_path):
    """1,500 generated samples a minute apart, with steps at rows 600 and 1100."""
    values = np.random.default_rng(0).normal(size=1500)
    values[600:1100] += 4
    times = pd.date_range("2024-05-01", periods=1500, freq="min")
    pd.DataFrame({"time": times, "level": values}).to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def labels_file(recording, *lines, header="file,start,end"):
    path = recording.with_name("labels.csv")
    path.write_text("\n".join((header, *lines)))
    return path


def test_event_measures_on_a_worked_example():
    truth = Truth(2000, [(100, 199), (500, 599), (900, 909)], cadence_s=2, early=0, late=0)
    found = measure(
        answer(2000, (110, 124, 130), (150, 150, 150), (530, 549, 560), (1500,) * 3), [truth]
    )
    f1 = 2 * (3 / 4) * (2 / 3) / (3 / 4 + 2 / 3)
    expected = {
        "precision": 3 / 4,
        "recall": 2 / 3,
        "f1": f1,
        "r": f1 * ((1 - 25.5 / 50) + (1 - 0.5 / 50)) / 2,
        "delay_samples": 20,
        "delay_s": 40,
        "false_alarms": 1,
        "false_alarms_per_1000": 1000 / 1790,
        "false_alarms_per_hour": 1800 / 1790,
        "normal_flagged": 1 / 1790,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("row", "hit"), [(97, 0), (98, 1), (115, 1), (116, 0)])
def test_the_tolerance_window_includes_its_ends(row, hit):
    found = measure(answer(300, (row,) * 3), [Truth(300, [(100, 110)], early=2, late=5)], [1])
    assert found["recall"] == found["found_in_top"][1] == found["recall_at_precision_0.8"] == hit


@pytest.mark.parametrize("apart", [4, 30, 200])
def test_close_instants_can_each_be_found(apart):
    rows = [1000, 1000 + apart, 3000]
    truth = Truth(5000, [(row, row) for row in rows], early=1, late=300)
    found = measure(answer(5000, *((row + 1,) * 3 for row in rows)), [truth], [3])
    assert found["found_in_top"][3] == found["found_per_file"] == 3
    assert (found["average_precision"], found["r"]) == (1, None)
    assert measure(answer(5000, (1001,) * 3, (3001,) * 3), [truth], [3])["found_in_top"][3] == 2


def test_r_says_that_it_does_not_apply_to_instants(picket, logged):
    command = ("evaluate", logged, "--detector", "cusum", "--labels")
    instants = labels_file(logged, "log.csv,600,", "log.csv,1100,")
    assert "R does not apply" in picket(*command, instants).out
    assert list(picket(*command, instants, "--json").json["not_applicable"]) == ["r"]
    mixed = labels_file(logged, "log.csv,600,", "log.csv,1090,1130")
    assert picket(*command, mixed, "--json").json["r"] > 0


def test_delay_runs_to_the_alarm_and_not_to_the_onset_it_points_at():
    late = answer(300, (100, 100, 140))
    late.alarms[0][:125] = False
    assert measure(late, [Truth(300, [(100, 110)])])["delay_samples"] == 25


def test_random_scores_expose_a_detector_that_flags_everything():
    truths = [Truth(1000, [(200, 210), (700, 710)])]
    always = answer(1000, (0, 500, 999))
    assert measure(always, truths)["f1"] == measure(always, truths)["normal_flagged"] == 1
    runs = [imitate(always, scores, truths) for scores in baselines.random_scores([1000])]
    assert np.mean([measure(run, truths)["f1"] for run in runs]) > 0.7


@given(small_scores, st.integers(1, 8), st.integers(1, 6))
def test_top_peaks_are_the_greedy_ones(scores, count, spacing):
    expected = []
    for row in sorted(np.flatnonzero(scores), key=lambda row: -scores[row]):
        if all(abs(row - other) >= spacing for other in expected):
            expected.append(row)
    assert [peak.row for peak in ranking.top_peaks([scores], count, spacing)] == expected[:count]


@given(small_scores, st.integers(0, 7))
def test_local_peaks_beat_all_around_them(scores, radius):
    expected = [
        row
        for row, score in enumerate(scores)
        if score > scores[max(row - radius, 0) : row].max(initial=0)
        and score >= scores[row : row + radius + 1].max()
    ]
    assert curves.local_peaks(scores, radius).tolist() == expected


def test_average_precision_is_scikit_learns_for_labelled_instants():
    rng = np.random.default_rng(0)
    positive = rng.random(500) < 0.1
    scores = (rng.normal(size=500) + positive + 10).round(1)
    curve = curves.precision_recall([scores], [[(r, r) for r in np.flatnonzero(positive)]], [0])
    assert curves.average_precision(curve) == pytest.approx(
        average_precision_score(positive, scores)
    )


def test_recall_at_a_precision_takes_the_lowest_threshold_that_keeps_it():
    scores = np.array([9, 8, 7, 6, 5, 4, 3, 2.0])
    curve = curves.precision_recall([scores], [[(r, r) for r in (0, 1, 3, 4, 7)]], [0])
    assert (curves.recall_at(curve, 0.8), curves.recall_at(curve, 0.9)) == (0.8, 0.4)


def test_transitions_count_from_one_minute_before_to_twenty_after():
    recording = picket_host.read(np.zeros(5000), rate_hz=0.5)
    (truth,) = comparison.truths_of([recording], [[(1000, 1000)]], transitions=True)
    assert truth.windows == [(970, 1600)]


def test_the_difference_baseline_is_the_same_in_chunks_and_survives_holes(monkeypatch):
    values = np.random.default_rng(0).normal(size=(100, 3)) * [1, 50, 0] + 1e9
    values[:20, 0] = values[40, 1] = np.nan
    table = pd.DataFrame(values[:, :2] - 1e9).ffill()
    expected = np.sqrt(((table.diff() / table.expanding().std()) ** 2).sum(axis=1))
    recording = picket_host.read(values, columns="*")
    monkeypatch.setattr("picket_host.recording._CHUNK_CELLS", 1)
    assert baselines.scaled_difference(recording) == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(("name", "found"), [("mms", 8), ("skab", 6), ("smap-msl", 9), ("nab", 7)])
def test_the_difference_baseline_finds_its_known_counts(name, found, shared_data):
    assert quality.judge("scaled difference", labelled.SETS[name](shared_data)).found == found


@pytest.mark.parametrize(
    ("detector", "name"), [("cusum", "skab"), ("cusum", "shifts"), ("knnks", "strays")]
)
def test_defaults_beat_the_baselines_on_their_own_signals(detector, name, shared_data):
    data = labelled.SETS[name](shared_data)
    ours, *others = (
        quality.judge(method, data).found for method in (detector, "scaled difference", "random")
    )
    assert ours >= max(others) + 3


@pytest.mark.parametrize(
    ("header", "line", "region"),
    [
        ("file,start,end", "log.csv,600,610", (600, 610)),
        ("file,start,end", "log,600.0,99999", (600, 1499)),
        ("file,start,end", "log.csv,2024-05-01T10:00:00,2024-05-01T10:10:00", (600, 610)),
        ("file,start,end", "log.csv,2024-05-01T12:00:00+02:00,2024-05-01 10:10Z", (600, 610)),
        ("file,start,end", "log.csv,2024-05-01T10:00:10,2024-05-01T10:00:20", (601, 601)),
        ("\ufeffStart;File;Why", "600;log.csv;valve shut", (600, 600)),
        ("start,end", "600,610", (600, 610)),
    ],
)
def test_labels_are_read_as_people_write_them(logged, header, line, region):
    path = labels_file(logged, line, header=header)
    assert labels.read(path, [picket_host.read(logged)]) == [[region]]


def test_a_name_must_pick_out_one_recording(tmp_path):
    names = [tmp_path / "train/a.npy", tmp_path / "test/a.npy"]
    recordings = [picket_host.read(np.zeros(9), name=str(name)) for name in names]
    path = labels_file(tmp_path / "x", "test\\a.npy,1,2", "other.npy,1,2")
    assert labels.read(path, recordings) == [[], [(1, 2)]]
    with pytest.raises(UsageError, match="several recordings"):
        labels.read(labels_file(tmp_path / "x", "a.npy,1,2"), recordings)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([""], "no labels file"),
        (["log.csv,600,610"], "no labels file"),
        (["file,start,end", "log.csv,610,600"], "end is before the start"),
        (["file,start,end", "log.csv,1500,1600"], "rows 0 to 1499"),
        (["file,start,end", "log.csv,-1,5"], "rows 0 to 1499"),
        (["file,start,end", "log.csv,soon,600"], "both as rows"),
        (["file,start,end", "log.csv,,600"], "a file and a start"),
        (["file,start,end", "log.csv,2023-05-01,2023-05-02"], "time zone"),
    ],
)
def test_bad_labels_get_one_line(picket, logged, lines, message):
    done = picket("evaluate", logged, "--labels", labels_file(logged, *lines[1:], header=lines[0]))
    assert done.status == 2
    assert message in done.err.splitlines()[-1]


def test_the_command_prints_the_detector_beside_both_baselines(picket, logged, tmp_path):
    path = labels_file(logged, "log.csv,600,610", "log.csv,1100,1110", "log.csv,300,310")
    command = ("evaluate", logged, "--labels", path, "--detector", "cusum", "--top", 2)
    found = picket(*command, "--json", "--plot", tmp_path / "curves.png").json
    assert (found["precision"], found["regions_found"], found["found_in_top"]) == (1, 2, {"2": 2})
    assert found["baselines"]["random"]["recall"] < 0.2
    assert found["curve"][0]["precision"] == 1
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert "cusum scaled difference random" in " ".join(picket(*command).out.split())


def test_labels_for_other_files_leave_only_false_alarms_to_count(picket, logged):
    path = labels_file(logged, "other.csv,1,2")
    done = picket("evaluate", logged, "--labels", path, "--detector", "cusum", "--json")
    assert (done.json["false_alarms"], done.json["recall"]) == (2, None)
    assert "names no region" in done.err
    assert "give --labels" in picket("evaluate", logged).err


def test_separate_files_score_as_they_would_alone(logged):
    first = picket_host.read(logged)
    second = picket_host.read(1e6 * first.read()[::-1])
    config = Config(detectors=[{"name": "cusum"}])
    joined = comparison.detect(config, [first, second], separately=True)
    alone = comparison.detect(config, [second])
    assert (joined.scores[1] == alone.scores[0]).all()
    assert [e.peak for e in joined.events if e.file_index] == [e.peak for e in alone.events]
    assert (comparison.detect(config, [first, second]).scores[1] != alone.scores[0]).any()


def test_a_downlink_clip_of_a_counter_is_what_the_board_had():
    seconds = np.r_[0:50, 100:150]
    recording = picket_host.read(pd.DataFrame({"time": seconds, "n": np.arange(100) ** 2}))
    group = Group("n", ("n",), kind="counter")
    quantiser = planner.context(Config(groups=[group]), [recording]).quantiser
    board = np.concatenate([batch.samples for batch in batches([recording], quantiser)])
    assert np.flatnonzero(board == MISSING).tolist() == [0, 50]
    for start in (0, 20, 45, 50):
        clip = downlink.counts_of(quantiser, recording, start, start + 9)
        assert (clip == board[start : start + 9]).all()
