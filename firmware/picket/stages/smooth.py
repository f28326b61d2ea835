"""Exponential smoothing, in one pass or several."""

from array import array

from picket import kernels
from picket._settings import whole
from picket.part import Stage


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
        self._settings = array("i", (features, window, passes))
        self._state = self._own("i", 2 + 2 * features * passes)
        self._out = array("i", [0] * features)
        self._average = kernels.load("smooth").average

    def process(self, x: "array[int]") -> "array[int]":
        self._average(x, self._out, self._state, self._settings)
        return self._out

    def new_interval(self) -> None:
        self._state[1] = 0  # the next sample starts every average
