"""Readings to counts: the board's kernel, the desk's NumPy and exact fractions all agree."""

import json
import math
from array import array
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from picket import MISSING
from picket.field.scaling import ANGLE, COUNTER, STEPPED, Scaling
from picket_host.plan.quantise import SAMPLE_MAX, Channel, Quantiser

FILLS = (-9999.0, -1e31, 99.99, 4294967295.0)
FLOATS = st.floats(width=32) | st.floats(-1e4, 1e4) | st.sampled_from(FILLS)
READINGS = st.lists(
    FLOATS | st.integers(-(2**31), 2**32 - 1) | st.integers(-70_000, 70_000),
    min_size=1,
    max_size=12,
)
GAINS = st.floats(1e-6, 1e6) | st.sampled_from([1.0, 1000.0, 2.0**-40, 2.0**40])


@st.composite
def channels(draw):
    kind = draw(st.sampled_from([0, 0, ANGLE, ANGLE | STEPPED, COUNTER | STEPPED]))
    wrap = draw(st.sampled_from([360, math.tau] if kind & ANGLE else [0, 65536, 2**32, 1e9]))
    gain = min(draw(GAINS), (2**22 if kind & ANGLE else 2**46) / (wrap or 1))
    offset = draw(st.floats(-1e9, 1e9) | st.floats(-400, 400) | st.just(0.0))
    offset = offset if abs(offset) * gain < 2**46 else 0.0
    return Channel(gain, offset, kind, float(wrap * bool(kind)), FILLS)


def on_the_board(channel, readings):
    scaling = Scaling(1, channel.words())
    return [scaling.process(scaling.take(reading))[0] for reading in readings]


@given(channels(), READINGS)
def test_the_desk_gives_the_boards_counts(channel, values):
    quantiser, rows = Quantiser((channel,)), np.array(values, float)[:, None]
    assert on_the_board(channel, quantiser.readings(rows)) == quantiser.apply(rows)[:, 0].tolist()


@given(GAINS, st.floats(-1e3, 1e3), st.floats(-8e6, 8e6))
def test_counts_are_the_float32_reading_rounded(gain, offset, counts):
    reading = float(np.float32(offset + counts / gain))
    exact = (Fraction(reading) - Fraction(offset)) * Fraction(gain)
    (got,) = on_the_board(Channel(gain, offset), [reading])
    if abs(exact) < 2**23 - 3:
        assert abs(got - exact) <= 0.54 + abs(exact) / 2**23
    elif abs(exact) > 2**23 + 3:
        assert got == math.copysign(SAMPLE_MAX, exact)


def test_fills_failed_reads_and_wild_values():
    readings = [-9999, -9999.0, None, math.nan, 99.99, -1e31, math.inf, -1e30, 2**70, 21.47]
    assert on_the_board(Channel(100, 20, fills=FILLS), readings) == [
        *[MISSING] * 7, -SAMPLE_MAX, SAMPLE_MAX, 147,
    ]  # fmt: skip


def test_a_32_bit_counter_is_exact_through_its_wrap_and_a_reset_is_no_step():
    wrapping = Channel(1, 0, COUNTER | STEPPED, 2**32)
    assert on_the_board(wrapping, [2**32 - 12, 2**32 - 5, 3]) == [MISSING, 7, 8]
    resetting = Channel(1, 0, COUNTER | STEPPED)
    assert on_the_board(resetting, [2**31 - 1, 2**31 + 4, 2, 5]) == [MISSING, 5, MISSING, 3]


def test_integers_at_a_gain_of_1_take_a_short_cut_to_the_same_counts():
    edges = [
        sign * (2**bits + near) for sign in (1, -1) for bits in (0, 23, 30) for near in (-1, 0)
    ]
    scaling = Scaling(len(edges), Channel(1, 0).words() * len(edges))
    short_cut = list(scaling.process(scaling.take(array("i", edges))))
    assert short_cut == list(scaling.process(scaling.take(edges)))
    assert short_cut == np.clip(edges, -SAMPLE_MAX, SAMPLE_MAX).tolist()


def test_every_form_of_a_sample():
    scaling = Scaling(2, Channel(2, 1).words() * 2)
    for sample in ([3, 4], (3.0, 4), *(array(code, [3, 4]) for code in "hHiIfd")):
        assert list(scaling.process(scaling.take(sample))) == [4, 6]
    for sample in (3, [3], array("i", [3])):
        with pytest.raises(ValueError, match="needs 2 values"):
            scaling.take(sample)


_ON_BOARD = """
import json
from array import array
from picket.scaling import Scaling
nan = float("nan")
scaling = Scaling(4, %r)
print(json.dumps([list(scaling.process(scaling.take(row))) for row in %r]))
scaling = Scaling(2, %r)
print(json.dumps([list(scaling.process(scaling.take(array(c, [3, 4])))) for c in "hHiIf"]))
"""


@pytest.mark.parametrize("name", ["unix", "ulab", "cortex-m0plus", "rv32"])
def test_each_board_gives_the_desks_counts(boards, name):
    quantiser = Quantiser(
        (
            Channel(317.3, 20.01, fills=FILLS),
            Channel(0.37, 3e9),
            Channel(11.5, 40, COUNTER | STEPPED, 65536.0),
            Channel(90, 350, ANGLE, 360.0),
        )
    )
    rng = np.random.default_rng(0)
    rows = rng.normal([20, 3e9, 0, 350], [3, 1e6, 0, 30], (60, 4)) % [1e9, 2**32, 1, 360]
    rows[:, 1], rows[:, 2] = rows[:, 1].round(), np.cumsum(rng.poisson(4000, 60)) % 65536
    rows[5:9, 0], rows[20, 2] = (-9999, np.nan, 1e30, -1e31), np.nan
    rows[:, [0, 3]] = rows[:, [0, 3]].astype(np.float32)  # so that no parser's rounding matters
    board = boards(name)
    board.install(["scaling"])
    words = [word for channel in quantiser.channels for word in channel.words()]
    lines = board.run(_ON_BOARD % (words, quantiser.readings(rows), Channel(2, 1).words() * 2))
    counts, forms = map(json.loads, lines.splitlines()[-2:])
    assert counts == quantiser.apply(rows).tolist()
    assert forms == [[4, 6]] * 5
