from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import savgol_filter

import picket_host
from picket.detectors import fuzzy as kernels
from picket.detectors.fuzzy import Fuzzy
from picket_host.plan import config
from picket_host.run import replay
from picket_ref.detectors import fuzzy as model

TOP = 2**23 - 1


def beats(odd=None, period=100, cycles=40, at=30, seed=0):
    """Generated pulses on a 12-bit ADC, and the middle row of cycle `at`."""
    rng = np.random.default_rng(seed)
    parts = []
    for cycle in range(cycles):
        length, height = period * rng.normal(1, 0.01), rng.normal(1000, 20)
        if cycle == at and odd:
            length, height = length * odd[0], height * odd[1]
        phase = np.linspace(-0.5, 0.5, round(length), endpoint=False)
        parts.append(height * np.exp(-((phase / 0.1) ** 2)))
    signal = np.concatenate(parts)
    middle = sum(map(len, parts[:at])) + len(parts[at]) // 2
    return (2000 + signal + rng.normal(0, 10, len(signal))).astype(int), middle


def alarms(detector, signal):
    """(row pointed to, score) at the peak of each unbroken alarm."""
    found, alarmed = [], False
    for row, sample in enumerate(np.asarray(signal).tolist()):
        peak = row, detector.update(sample)
        if detector.alarm and alarmed and peak[1] > found[-1][1]:
            found[-1] = row - detector.lag, peak[1]
        elif detector.alarm and not alarmed:
            found.append((row - detector.lag, peak[1]))
        alarmed = detector.alarm
    return found


@pytest.mark.parametrize("period", [30, 100, 400])
@pytest.mark.parametrize("odd", [(0.5, 1), (1, 0), (1, 2.2)], ids=["early", "missing", "tall"])
def test_points_at_the_odd_cycle_and_nowhere_else(odd, period):
    signal, middle = beats(odd, period)
    [(row, _)] = alarms(Fuzzy(), signal)
    assert abs(row - middle) <= period / 2


@pytest.mark.parametrize("encoding", model.ENCODINGS)
def test_every_encoding_is_quiet_on_regular_cycles_and_sees_a_missing_one(encoding):
    assert alarms(Fuzzy(encoding=encoding), beats()[0]) == []
    assert alarms(Fuzzy(encoding=encoding), beats((1, 0))[0])


def waves(odd, noise=5):
    """Generated: a sine of 100 rows a cycle, whose 31st cycle is another function of the phase."""
    rng = np.random.default_rng(0)
    phase = np.arange(100) / 100
    cycles = [(odd if i == 30 else sine)(phase) * rng.normal(1000, 10) for i in range(40)]
    return np.rint(np.concatenate(cycles) + rng.normal(0, noise, 4000))


def sine(phase):
    return np.sin(np.pi * phase) ** 2


ODD_CYCLES = {
    "tall": ("amplitude", lambda phase: 1.6 * sine(phase)),
    "low": ("amplitude", lambda phase: 0.7 * sine(phase)),
    "too low to turn": ("amplitude", lambda phase: 0.4 * sine(phase)),
    "flat-topped": ("shape", lambda phase: np.minimum(1.6 * sine(phase), 1)),
    "notched": ("shape", lambda phase: sine(phase) - 0.3 * np.exp(-((phase / 0.03 - 11) ** 2))),
    "narrow": ("shape", lambda phase: sine(phase) ** 3),
}


@pytest.mark.parametrize(("kind", "odd"), ODD_CYCLES.values(), ids=list(ODD_CYCLES))
def test_one_encoding_sees_amplitude_and_another_shape(kind, odd):
    signal = waves(odd)
    seeing = [name for name in model.ENCODINGS if alarms(Fuzzy(encoding=name), signal)]
    assert seeing == (["fine", "shape"] if kind == "shape" else ["fine", "bands", "gaussian"])
    for encoding in seeing:
        [event] = picket_host.detect(signal, "fuzzy", settings={"encoding": encoding}).events
        assert event.reason == f"a cycle of odd {kind}"


def test_an_early_cycle_is_one_event_of_odd_timing():
    signal = np.delete(beats()[0], np.s_[2990:3020])
    [event] = picket_host.detect(signal, "fuzzy").events
    assert event.reason == "a cycle of odd timing"


@pytest.mark.parametrize("period", [32, 60, 200])
@pytest.mark.parametrize("odd", [(0.5, 1), (1, 0), (1, 1.8)], ids=["early", "missing", "tall"])
def test_an_odd_fifth_cycle_is_found_however_short_the_record(odd, period):
    signal, middle = beats(odd, period, cycles=12, at=4)
    [(row, _)] = alarms(Fuzzy(), signal)
    assert abs(row - middle) <= period


@pytest.mark.parametrize("ripple", [0, 40])
def test_noise_or_a_ripple_before_the_first_cycle_is_forgotten(ripple):
    wait = np.random.default_rng(0).normal(2000, 10, 200) + ripple * np.sin(np.arange(200) / 4)
    assert alarms(Fuzzy(), np.append(wait.astype(int), beats()[0])) == []


@pytest.mark.parametrize("saved_at", [100, 230, 2000, 2030, 2060])
def test_a_version_1_state_raises_no_alarm_wherever_it_was_saved(saved_at):
    """Version 1 is today's state without the stroke's words, and with nothing learned early."""
    signal = beats()[0]
    old, new = Fuzzy(), Fuzzy()
    alarms(old, signal[:saved_at])
    words = np.array(old.arrays[0])
    words[kernels.HEADER + kernels._HELD] *= saved_at > 256
    kept = np.delete(words, np.s_[kernels.HEADER + 25 : kernels.HEADER + kernels.WINDOW])
    new._upgrade(memoryview(kept.tobytes() + bytes(old.arrays[1])))
    assert alarms(new, signal[saved_at:]) == []


def test_gain_offset_and_sign_do_not_move_the_alarm():
    signal, middle = beats((1, 0))
    for changed in (signal * 2000, 60000 - 16 * signal, signal // 8):
        assert abs(alarms(Fuzzy(), changed)[0][0] - middle) < 30


def test_a_worse_cycle_scores_higher():
    worst = [max(s for _, s in alarms(Fuzzy(), beats((x, 1))[0])) for x in (0.6, 0.45, 0.3)]
    assert worst[0] < worst[1] < worst[2]


def test_a_signal_that_stops_raises_an_alarm():
    signal = beats()[0]
    found = alarms(Fuzzy(), np.append(signal, [2000] * 400))
    assert len(found) == 1
    assert abs(found[0][0] - len(signal)) < 100


def test_recovers_from_a_glitch_during_warm_up():
    signal, middle = beats((1, 0), cycles=120, at=110)
    signal[20:30] = 12000
    assert abs(alarms(Fuzzy(), signal)[-1][0] - middle) < 50


@pytest.mark.parametrize("cut", range(3000, 3100, 9))
def test_a_break_at_any_phase_raises_no_alarm(cut):
    detector = Fuzzy()
    signal = beats()[0]
    found = alarms(detector, signal[:cut])
    for piece in (signal[40:170], signal + 30000):  # the first is too short to settle
        detector.new_interval()
        found += alarms(detector, piece)
    assert found == []
    assert alarms(detector, [32000] * 400)  # it is still watching


@pytest.mark.parametrize(("odd", "sign"), [((1, 0), 1), ((1, 2.2), 1), ((0.5, 1), -1)])
def test_names_the_channel_and_direction(odd, sign):
    detector = Fuzzy(2)
    for sample in zip(beats(seed=1, cycles=45)[0], beats(odd)[0], strict=False):
        if detector.update([int(value) for value in sample]) >= 256:
            break
    assert abs(detector.explain()[0]) < 256 <= sign * detector.explain()[1]


@pytest.mark.parametrize(("encoding", "alphabet"), [("bands", 5), ("gaussian", 3), ("shape", 9)])
def test_symbol_stream_covers_the_signal(encoding, alphabet):
    detector = Fuzzy(encoding=encoding)
    stream = []
    detector.on_symbol = lambda *symbol: stream.append(symbol)
    alarms(detector, beats((1, 2.2))[0])
    channels, symbols, elapsed = np.array(stream).T
    assert not channels.any()
    assert len(set(symbols)) > 1
    assert set(symbols) <= set(range(alphabet))
    assert np.allclose(elapsed[1:] + elapsed[:-1], 100, atol=12)
    assert 70 <= len(stream) <= 80  # two a cycle


@pytest.mark.parametrize("width", [1, 5, 9, 31, 63])
def test_smoothing_is_savitzky_golay(width):
    signal = np.random.default_rng(0).integers(-TOP, TOP, 200)
    detector, smoothed = Fuzzy(smoothing=width), []
    for sample in signal.tolist():
        detector.update(sample)
        smoothed.append(detector.arrays[0][kernels.HEADER + kernels.LATEST])
    expected = savgol_filter(signal, width, min(2, width - 1))[width // 2 : 200 - width // 2]
    assert np.allclose(smoothed[width - 1 :], expected, atol=width * TOP / 4096)
    assert abs(model._savitzky_golay(width)).sum() < 1.5  # the kernel's overflow bound


@given(st.integers(8, 3 * TOP), st.floats(0, 1), st.floats(-1, 1))
def test_integer_inference_is_within_two_counts_of_float(scale, amplitude, gradient):
    swing, change = int(3 * scale * amplitude), int(2 * scale * gradient)
    expected = 255 * model.infer(swing / scale / 3, change / scale / 2)
    assert -2 < kernels._infer(swing, change, scale) - expected < 1


def test_each_rule_alone_gives_its_singleton():
    outputs = model.infer(*np.meshgrid([0, 0.5, 1], np.linspace(-1, 1, 7), indexing="ij"))
    assert np.allclose(outputs.ravel(), np.arange(21) / 20)
    assert np.isclose(model.infer(0.25, 1 / 6), (3 + 4 + 10 + 11) / 80)


@given(st.integers(1, 2**30 - 1))
def test_logarithm(n):
    assert abs(kernels._octaves(n) / 256 - np.log2(n)) < 0.02


@pytest.mark.parametrize("board", ["unix", "ulab", "cortex-m0plus"])
def test_boards_agree_far_from_the_defaults(boards, board):
    rng = np.random.default_rng(0)
    bursts = rng.normal(size=900) * np.repeat(10.0 ** rng.integers(-3, 1, 6), 150)
    recording = picket_host.read(np.column_stack([beats(period=25)[0][:900], bursts]))
    keys = ("encoding", "smoothing", "word", "neighbour", "history")
    choices = [("bands", 1, 1, 1, 4), ("gaussian", 31, 8, 16, 99), ("shape", 5, 3, 5, 41)]
    detectors = [
        {"name": "fuzzy", "warmup": 40, **dict(zip(keys, c, strict=True))} for c in choices
    ]
    result = replay.replay(config.from_table({"detector": detectors}), [recording], boards(board))
    assert result.checks["exact"]["passed"]
    assert result.checks["reference"]["passed"]
    assert (result.trace.words >> 8).any(axis=0).all()


def disagreement(signal, settings, board_settings=None):
    features = signal.shape[1]
    board, reference = (
        Fuzzy(features, **(board_settings or settings)),
        model.Fuzzy(features, **settings),
    )
    worst = 0
    for row, sample in enumerate(signal):
        if row == 1500:
            board.new_interval()
            reference.new_interval()
        difference = board.update(array("i", sample.tolist())) - reference.update(1.0 * sample)
        worst = max(worst, abs(difference), abs(board.lag - reference.lag))
        assert max(map(abs, board.arrays[0])) < 2**30
    assert board.mode == reference.mode == 1
    return worst


@given(
    st.fixed_dictionaries(
        {
            "encoding": st.sampled_from(model.ENCODINGS),
            "smoothing": st.sampled_from([1, 3, 9, 21]),
            "prominence": st.sampled_from([0.05, 0.3, 0.5, 0.7]),
            "word": st.integers(1, 8),
            "neighbour": st.integers(1, 16),
            "history": st.integers(18, 99),
            "warmup": st.sampled_from([16, 100]),
            "threshold": st.sampled_from([0.5, 1.3, 2.5]),
        }
    ),
    st.integers(0, 99),
)
def test_reference_agrees_at_any_setting(settings, seed):
    rng = np.random.default_rng(seed)
    bursts = rng.normal(size=2000) * np.repeat(10.0 ** rng.integers(0, 9, 10), 200)
    signal = np.column_stack([beats(period=20, cycles=110)[0][:2000], bursts.astype(int)])
    assert disagreement(signal, settings) < 1


def test_reference_notices_a_wrong_detector():
    signal = beats((1, 0))[0][:, None]
    assert disagreement(signal, {}, {"neighbour": 2}) > 1


@pytest.mark.parametrize(
    "setting",
    [
        {"encoding": "sax"},
        {"smoothing": 8},
        {"prominence": 1},
        {"word": 2.0},
        {"history": 5},
        {"neighbour": 0},
        {"warmup": 0},
        {"threshold": "high"},
    ],
)
def test_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        Fuzzy(**setting)
