"""Running minimum, median and maximum."""

from array import array

from picket._port import const, kernel, ptr32, table
from picket._settings import whole
from picket.kernels.common import FEATURES, OUT, saturate
from picket.part import Stage

_STATE = const(10)  # slots of the table
_WINDOW = const(11)
_RANK = const(12)

_FILLED = const(1)  # words of the state
_HEAD = const(2)
_CHANNELS = const(3)  # each has its window in order of arrival, and then sorted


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
        out, state = array("i", [0] * features), self._own("i", _CHANNELS + 2 * features * window)
        self._link(__name__, {OUT: out, _STATE: state, _WINDOW: window, _RANK: self._HALVES})


class Minimum(Median):
    """Each channel's least value over the last `window` samples: it removes upward spikes."""

    _HALVES = 0


class Maximum(Median):
    """Each channel's greatest value over the last `window` samples: it bridges dropouts."""

    _HALVES = 2


@kernel
def step(part: table, x: ptr32) -> int:
    """Replace each window's oldest value with x, keep it sorted, and output one rank."""
    state: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    window = part[_WINDOW]
    filled = state[_FILLED]
    head = state[_HEAD]
    if not (0 <= head < window and 0 <= filled <= window):
        head = filled = 0
    count = min(filled + 1, window)
    rank = ((count - 1) * part[_RANK] + 1) >> 1
    ring = _CHANNELS
    for i in range(part[FEATURES]):
        value = saturate(state, x[i])
        first = ring + window
        last = first + count - 1
        hole = last
        if filled == window:
            hole = _find(state, first, last, state[ring + head])
        state[ring + head] = value
        while hole > first and state[hole - 1] > value:
            state[hole] = state[hole - 1]
            hole -= 1
        while hole < last and state[hole + 1] < value:
            state[hole] = state[hole + 1]
            hole += 1
        state[hole] = value
        out[i] = state[first + rank]
        ring = first + window
    state[_FILLED] = count
    state[_HEAD] = head + 1 if head + 1 < window else 0
    return 0


@kernel
def new_interval(part: table) -> int:
    state: ptr32 = part[_STATE]
    state[_FILLED] = 0
    state[_HEAD] = 0
    return 0


@kernel
def _find(ordered: ptr32, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
