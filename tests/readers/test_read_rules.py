"""The rules that hold in every format: choosing columns, missing values, times and gaps."""

import numpy as np
import pandas as pd
import pytest

import picket_host
from picket_host import readers
from picket_host.errors import UsageError
from picket_host.readers import ReadOptions
from picket_host.readers.tables import spool

NOISE = np.random.default_rng(0).normal(size=60)


def of(data, **options):
    return readers.from_data(data, options=ReadOptions(**options))


def timed(steps, **options):
    seconds = np.cumsum([0, *steps])
    return of({"time_s": seconds, "v": np.resize(NOISE, len(seconds))}, **options)


@pytest.mark.parametrize(
    ("patterns", "chosen"),
    [
        (["By", 0], [2, 0]),
        ("B?", [1, 2]),
        ("bx", [1]),
        ("V", [3, 4]),
        ("V[1]", [4]),
        ("V[*]", [3, 4]),
        ("1:3", [1, 2]),
        ("By:V", [2, 3, 4]),
        ("a, b", [5]),
        ("t,-1,t", [0, 5]),
    ],
)
def test_select(patterns, chosen):
    assert readers.select(["t", "Bx", "By", "V[0]", "V[1]", "a, b"], patterns) == chosen


@pytest.mark.parametrize(
    ("pattern", "told"), [("presure", "did you mean 'pressure'"), (2, "are 2")]
)
def test_select_names_the_nearest(pattern, told):
    with pytest.raises(UsageError, match=told):
        readers.select(["time", "pressure"], [pattern])


@pytest.mark.parametrize(
    "wrong",
    [{"rate_hz": 0}, {"date_order": "ydm"}, {"encoding": "hex"}, {"columns": [1.5]}, {"fill": "x"}],
)
def test_bad_options(wrong):
    with pytest.raises(UsageError, match=f"{next(iter(wrong))} must be"):
        ReadOptions(**wrong)


def test_counters_times_and_labels_are_left_out_and_named():
    label = np.zeros(60)
    label[10:13] = label[59] = 1
    data = {"time": np.arange(60) / 10, "seq": np.arange(60), "v": NOISE, "site": ["x"] * 60}
    data |= {"uptime_ms": np.cumsum(NOISE + 9), "anomaly": label, "target": NOISE + 20}
    recording = of(data)
    assert recording.channels == ("v", "target")
    assert recording.labels == [(10, 12), (59, 59)]
    assert all(
        repr(name) in recording.notes[-1] for name in ("seq", "site", "uptime_ms", "anomaly")
    )
    chosen = of(data, columns=["v", "seq"])
    assert (chosen.channels, chosen.labels) == (("v", "seq"), recording.labels)
    with pytest.raises(UsageError, match="'site' holds text"):
        of(data, columns="site")


@pytest.mark.parametrize("name", ["T", "response time", "min", "count", "n", "H", "index"])
def test_a_signal_with_a_suspicious_name_stays(name):
    assert of({name: (NOISE * 9).round(), "v": NOISE}).channels == (name, "v")


def test_a_lone_ramp_is_the_signal():
    assert of(np.arange(50)).read()[:, 0].tolist() == list(range(50))


def test_fill_values():
    far, near = NOISE.copy(), NOISE * 1000
    far[3], far[4], near[3] = -9999, np.inf, -999
    data = {"far": far, "near": near, "single": np.where(NOISE > 1, -1e31, NOISE).astype("f4")}
    recording = of(data)
    assert np.isnan(recording.read()).sum(axis=0).tolist() == [2, 0, (NOISE > 1).sum()]
    assert recording.counts["missing"] == 2 + (NOISE > 1).sum()
    assert "-9999" in recording.notes[0]
    assert recording.fills == ((-9999,), (), (float(np.float32(-1e31)),))
    assert of(data, fill=7).fills == ((7,),) * 3
    assert set(of(data, fill=-1e31).fills[2]) == {-1e31, float(np.float32(-1e31))}
    assert of(data, fill="none").read()[3, 0] == -9999
    assert np.isnan(of(data, fill=-999).read()[3, :2]).tolist() == [False, True]


def test_a_gap_is_more_than_ten_steps():
    steps = [1] * 20 + [10] + [1] * 20 + [11] + [1] * 20
    assert timed(steps).gaps.tolist() == [42]
    assert timed(steps, gap_s=5).gaps.tolist() == [21, 42]
    assert timed(steps, rate_hz=2).gaps.tolist() == []


def test_a_slower_rate_is_no_gap():
    assert timed([1] * 50 + [60] * 20 + [1] * 50).gaps.tolist() == []


def test_repeated_and_backward_times_keep_their_rows():
    recording = timed([1] * 30 + [0, 0, 1, -2] + [1] * 30 + [-50] + [1] * 30)
    assert recording.rows == 96
    assert recording.counts == {"missing": 0, "gaps": 1, "repeated_times": 2, "backward_times": 2}
    assert recording.gaps.tolist() == [65]


def test_a_long_outage_is_a_gap():
    values = NOISE.copy()
    values[5:14] = values[30:40] = np.nan
    assert of(values).gaps.tolist() == [40]


def test_cadence_of_a_coarse_clock():
    assert timed([0, 0, 0, 1] * 50).cadence_s == pytest.approx(0.25)
    assert timed(np.diff((np.arange(3601) / 360).round(3))).cadence_s == pytest.approx(1 / 360)


def test_times_of_day_run_past_midnight():
    recording = of({"time": ["23:59:58", "23:59:59", "00:00:00"], "v": [3, 1, 2]})
    assert recording.times() is None
    assert recording.seconds().tolist() == [0, 1, 2]
    assert of({"time": ["09:59.5", "10:00.0"], "v": [3, 1]}).cadence_s == 0.5


def test_a_row_with_no_time_takes_the_one_before():
    recording = of({"time": ["2024-01-01", "", "2024-01-03"], "v": [3, 1, 2]})
    assert recording.seconds().tolist() == [0, 0, 2 * 86400]


def test_frames_and_arrays():
    index = pd.date_range("2024-01-01 01:00", periods=60, freq="s", tz="Europe/Oslo")
    series = pd.Series(NOISE, index, name="v")
    for data in (series, series.to_frame(), series.astype("Float64").reset_index()):
        recording = of(data)
        assert recording.channels == ("v",)
        assert recording.times()[0] == np.datetime64("2024-01-01T00:00")
        np.testing.assert_array_equal(recording.read()[:, 0], NOISE)
    assert of(np.ma.masked_greater(NOISE, 1)).counts["missing"] == (NOISE > 1).sum()
    assert of([[1, 5], [4, None], [2, 3]]).counts["missing"] == 1


@pytest.mark.parametrize("data", [[], 5, [[1, 2], [3]], [1j, 2j], {"a": [1], "b": [1, 2]}, None])
def test_what_is_no_table(data):
    with pytest.raises(UsageError, match=r"^data: "):
        of(data)


def test_a_long_recording_leaves_memory(monkeypatch):
    monkeypatch.setattr(spool, "_MEMORY_BYTES", 1000)
    values = np.random.default_rng(0).normal(size=(150_000, 2))
    recording = of(values, rate_hz=10)
    starts, chunks = zip(*recording.chunks(), strict=True)
    assert starts == (0, 65536, 131072)
    np.testing.assert_array_equal(np.concatenate(chunks), values)
    np.testing.assert_array_equal(recording.read(149_998, 200_000), values[-2:])
    held = spool.Spool(2)
    held.append(values)
    assert not held._memory


@pytest.mark.parametrize("floating", [False, True])
def test_gaps_and_missing_values_raise_no_alarm_unless_asked(floating):
    values = np.random.default_rng(0).normal(size=1200) + 50 * (np.arange(1200) >= 600)
    values[300:303] = np.nan
    seconds = np.arange(1200) + 500.0 * (np.arange(1200) >= 600)

    def starts(config):
        data = pd.DataFrame({"time_s": seconds, "v": values})
        result = picket_host.detect(data, "cusum", config=config, floating=floating)
        assert result.counts["missing"] == 3
        return [event.start for event in result.events]

    assert starts({}) == []
    assert starts({"events": {"gaps": True}}) == [600]
    assert starts({"input": {"gap_s": 1000}}) == [pytest.approx(600, abs=10)]
