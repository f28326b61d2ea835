"""A scaler that calibrates itself."""

from array import array

from picket import kernels
from picket._port import const
from picket.part import Stage
from picket.stages import _groups

_SEEN = const(1)
_HEADER = const(3)


class AutoScale(Stage):
    """Give (x - centre) / scale, with 4096 to the unit, and learn both as the samples come.

    Each channel has its own centre: a mean over about `memory` samples. The scale is the mean
    absolute deviation from it, shared by channels with the same label in `groups`, so that they
    keep their relative variance. A sample counts as at most 4 scales, so an outlier teaches
    little, and half the least step yet seen is added to the scale, so a flickering last bit stays
    small. A lasting change fades from the output in a few times `memory`. After a gap the centres
    start afresh and the scales are kept. Cost: 12 bytes a channel, 12 and a division a group.

    >>> stage = AutoScale(2)
    >>> for i in range(500):
    ...     out = stage.process(array("i", [i * i % 101, 5_000_000 + i * i % 101 * 1000]))
    >>> [round(value / 4096, 1) for value in out]
    [-0.5, -0.5]
    """

    def __init__(
        self, features: int = 1, *, groups: "list[int] | None" = None, memory: int = 1024
    ) -> None:
        super().__init__(features)
        count, members = _groups.table(groups, features)
        table = array("i", [count, _groups.power_of_two("memory", memory, 16, 4096)])
        table.extend(members)
        self._state = self._own("i", _HEADER + 3 * (features + count))
        self._call = (kernels.load("autoscale").scale, array("i", bytes(4 * features)), table)

    def process(self, x: "array[int]") -> "array[int]":
        scale, out, table = self._call
        scale(x, out, self._state, table)
        return out

    def new_interval(self) -> None:
        self._state[_SEEN] = 0
