"""Running minimum, median and maximum."""

from array import array

from picket import kernels
from picket._settings import whole
from picket.part import Stage


class Median(Stage):
    """Each channel's median over the last `window` samples; of an even number, the upper one.

    It removes spikes shorter than half the window, keeps edges sharp, and delays them by half the
    window. Until the window is full it uses the samples that it has.
    Cost: 8 * window bytes a channel, and at worst `window` moves a channel.

    >>> stage = Median(1, window=3)
    >>> [stage.process(array("i", [value]))[0] for value in (1, 1, 99, 1, 5, 5)]
    [1, 1, 1, 1, 5, 5]
    """

    _HALVES = 1  # the rank, in halves of the window

    def __init__(self, features: int = 1, *, window: int = 5) -> None:
        super().__init__(features)
        whole("filter window", window, 1, 4096)
        self._settings = array("i", (features, window, self._HALVES))
        self._state = self._own("i", 3 + 2 * features * window)
        self._out = array("i", [0] * features)
        self._select = kernels.load("rank").select

    def process(self, x: "array[int]") -> "array[int]":
        self._select(x, self._out, self._state, self._settings)
        return self._out

    def new_interval(self) -> None:
        self._state[1] = self._state[2] = 0  # an empty window


class Minimum(Median):
    """Each channel's least value over the last `window` samples: it removes upward spikes."""

    _HALVES = 0


class Maximum(Median):
    """Each channel's greatest value over the last `window` samples: it bridges dropouts."""

    _HALVES = 2
