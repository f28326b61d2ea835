"""The consecutive-difference baseline."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.kernels.common import FEATURES, OUT, report, root, saturate

_STATE = const(10)  # slots of the table
_MEMORY = const(11)
_WARMUP = const(12)
_THRESHOLD_Q8 = const(13)

_STEPS = const(1)  # words of the state
_PRIMED = const(2)  # whether there is a previous sample
_CHANNELS = const(3)  # three words each:
_LAST = const(0)
_USUAL = const(1)  # the usual step, in Q5: under 2**29
_REMAINDER = const(2)

_RATIO_MAX = const(65536)
_COUNT_MAX = const(0x3FFF0000)


class Difference(Detector):
    """Score the step between consecutive samples, each channel over its usual step.

    The score is the root mean square of those ratios, with `threshold` as the alarm level. The
    usual step is the mean absolute step of about the last `memory` samples, and at least one
    count. The first `warmup` steps only teach it.

    It needs no scaling and sees any abrupt change at once. It is blind to slow change, marks only
    the edges of an event, and takes each flip of a rarely changing flag for one.
    Cost: two divisions and three words of state a channel.

    >>> detector = Difference(1)
    >>> max(detector.update(1000 + i % 3) for i in range(100)) < 256
    True
    >>> detector.update(1100) > 256
    True

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 1, which does not scale the channels.
    """

    def __init__(
        self, features: int = 1, *, threshold: float = 6.0, memory: int = 128, warmup: int = 32
    ) -> None:
        super().__init__(features)
        whole("difference: features", features, 1, 1000)
        self._link(
            __name__,
            {
                OUT: array("i", [0] * features),
                _STATE: self._own("i", _CHANNELS + 3 * features),
                _MEMORY: whole("difference: memory", memory, 2, 65536),
                _WARMUP: whole("difference: warmup", warmup, 1, 65536),
                _THRESHOLD_Q8: q8("difference: threshold", threshold, 1, 1000),
            },
        )


@kernel
def step(part: table, x: ptr32) -> int:
    """256 * rms(step / usual step) / threshold.

    Ratios are Q6, at most 2**16, and are cut to 10 bits before squaring, so 1000 squares fit.
    """
    state: ptr32 = part[_STATE]
    ratios: ptr32 = part[OUT]
    steps = state[_STEPS]
    largest = _compare(part, x, steps + 1 if 0 <= steps < part[_MEMORY] else part[_MEMORY])
    if state[_PRIMED] and steps < _COUNT_MAX:
        state[_STEPS] = steps + 1
    state[_PRIMED] = 1
    if steps < part[_WARMUP]:
        return report(part, 0, 0, 0)
    shift = 0
    while largest >> shift > 1023:
        shift += 1
    total = 0
    for i in range(part[FEATURES]):
        size = abs(ratios[i]) >> shift
        total += size * size
    rms = root(total // part[FEATURES] << 8)
    return report(part, (rms << (shift + 6)) // part[_THRESHOLD_Q8], 1, 0)


@subroutine
def _compare(part: table, x: ptr32, span: int) -> int:
    """Write each step over its usual step, and then learn that. Returns the largest ratio."""
    state: ptr32 = part[_STATE]
    ratios: ptr32 = part[OUT]
    largest = 0
    at = _CHANNELS
    for i in range(part[FEATURES]):
        value = saturate(state, x[i])
        change = value - state[at + _LAST]
        state[at + _LAST] = value
        ratio = 0
        if state[_PRIMED]:
            size = abs(change) & 0xFFFFFF
            usual = state[at + _USUAL]
            pull = (size << 5) - usual + state[at + _REMAINDER]
            move = pull // span
            state[at + _USUAL] = usual + move
            state[at + _REMAINDER] = pull - move * span
            ratio = _ratio(size, max(usual, 32))
            largest = max(largest, ratio)
        ratios[i] = -ratio if change < 0 else ratio
        at += 3
    return largest


@kernel
def _ratio(size: int, usual: int) -> int:
    if size >> 5 >= usual:
        return _RATIO_MAX
    if size < 1 << 18:
        return (size << 11) // usual
    return (size << 5) // (((usual - 1) >> 6) + 1)


@kernel
def explain(part: table) -> int:
    return 1  # `step` has left the ratios


@kernel
def new_interval(part: table) -> int:
    state: ptr32 = part[_STATE]
    state[_PRIMED] = 0
    return 0
