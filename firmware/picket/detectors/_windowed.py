"""What the detectors that compare windows share: a small-integer input and an adaptive limit."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import q8, whole
from picket.detectors.detector import Detector

# State of the limit.
_RUN = const(1)  # samples of this interval, up to the span
_COUNT = const(2)
_MEAN = const(3)  # Q12
_SPREAD = const(4)  # Q12

_LIMIT_MEMORY = const(512)


class Windowed(Detector):
    """A detector whose statistic, under 2**15, is judged against its own recent values.

    The limit is their mean, plus `threshold` mean absolute deviations, plus `floor`.
    """

    def __init__(
        self, name: str, features: int, threshold: float, memory: int, reach: int, floor: int
    ) -> None:
        super().__init__(features)
        whole(name + ": memory", memory, 0, 65536)
        self._threshold = q8(name + ": threshold", threshold, 0, 100)
        self._floor = floor
        self._limit = self._own("i", 5)
        self._tracker = self._own("i", 2 + 4 * features)
        self._levelling = array("i", (features, memory, reach, 0, 0, 0, 0))
        self._levels = array("i", [0] * features)
        self._level = kernels.load("level").level

    def new_interval(self) -> None:
        self._limit[_RUN] = self._tracker[1] = 0  # no window is whole, and the centre is unknown

    def _advance(self, x: "array[int]", span: int) -> bool:
        """Put the sample's levels in `_levels`. True once the last `span` are unbroken."""
        state = self._limit
        saturated = self._level(x, self._levels, self._tracker, self._levelling)
        if saturated and state[0] < 0x3FFF0000:
            state[0] += saturated
        if state[_RUN] < span:
            state[_RUN] += 1
        return state[_RUN] >= span

    def _judge(self, value: int, warmup: int) -> int:
        """The score of `value`, which is negative if there is none. `warmup` values only teach."""
        state = self._limit
        score = self.mode = 0
        if value >= 0:
            count = state[_COUNT]
            if count >= warmup:
                spread = ((state[_SPREAD] >> 12) * self._threshold) + (
                    ((state[_SPREAD] & 4095) * self._threshold) >> 12
                )
                limit = (state[_MEAN] >> 12) + (spread >> 8) + self._floor
                score = (value << 8) // limit
                self.mode = 1
                if value > limit:  # an event must not hide the next one
                    value = limit
            if count < 0x3FFF0000:
                state[_COUNT] = count = count + 1
            if not 0 < count < _LIMIT_MEMORY:
                count = _LIMIT_MEMORY
            state[_MEAN] += ((value << 12) - state[_MEAN]) // count
            state[_SPREAD] += (abs((value << 12) - state[_MEAN]) - state[_SPREAD]) // count
        self.alarm = score >= 256
        return score
