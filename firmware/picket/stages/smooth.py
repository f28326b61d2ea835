"""Exponential smoothing, in one pass or several."""

from array import array

from picket._port import const, kernel, ptr32, table
from picket._settings import whole
from picket.kernels.common import FEATURES, OUT, saturate
from picket.part import Stage

_STATE = const(10)  # slots of the table
_WINDOW = const(11)
_PASSES = const(12)

_PRIMED = const(1)  # words of the state
_AVERAGES = const(2)  # for each channel and pass: its average, and the remainder of its division


class Smooth(Stage):
    """`passes` exponential averages in a row, each moving 1 / `window` of the way to its input.

    The delay is passes * (window - 1) samples. Three passes are a causal stand-in for a Gaussian
    blur, of deviation sqrt(3 * window * (window - 1)). The output reaches a constant input exactly.
    Cost: a division and two words of state for each channel and pass.

    >>> stage = Smooth(1, window=2)
    >>> [stage.process(array("i", [value]))[0] for value in (0, 64, 64, 64)]
    [0, 32, 48, 56]
    """

    def __init__(self, features: int = 1, *, window: int = 4, passes: int = 1) -> None:
        super().__init__(features)
        whole("smooth: window", window, 1, 65536)
        whole("smooth: passes", passes, 1, 8)
        out, state = array("i", [0] * features), self._own("i", _AVERAGES + 2 * features * passes)
        self._link(__name__, {OUT: out, _STATE: state, _WINDOW: window, _PASSES: passes})


@kernel
def step(part: table, x: ptr32) -> int:
    """average += (input - average) / window. Averages are Q5, so differences stay under 2**29."""
    state: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    span = part[_WINDOW] if state[_PRIMED] else 1
    at = _AVERAGES
    for i in range(part[FEATURES]):
        value = saturate(state, x[i])
        value <<= 5
        for _ in range(part[_PASSES]):
            pull = value - state[at]
            if span > 1:
                pull += state[at + 1]
            move = pull // span
            value = state[at] + move
            state[at] = value
            state[at + 1] = pull - move * span
            at += 2
        out[i] = (value + 16) >> 5
    state[_PRIMED] = 1
    return 0


@kernel
def new_interval(part: table) -> int:
    state: ptr32 = part[_STATE]
    state[_PRIMED] = 0
    return 0
