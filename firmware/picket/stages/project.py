"""Projection on stored directions, such as principal components."""

from array import array

from picket import kernels
from picket._port import const
from picket.part import Stage

_SAMPLE_MAX = const(8388607)
_WEIGHT_MAX = const(32767)
_ROW_MAX = const(65535)
_COUNT_MAX = const(0x3FFF0000)


class Project(Stage):
    """Output k is weights[k] . (x - centre) / 2**shifts[k], rounded down.

    `weights` holds a row of `features` integers for each shift; the sizes of a row add up to at
    most 65535. The host fits them (`components = 5` in a config). Nothing adapts, so a region that
    the fit never saw may project onto one that it did.
    Cost: two multiplications a weight.

    >>> stage = Project(2, centre=[100, 100], weights=[1, 1, 1, -1], shifts=[1, 0])
    >>> list(stage.process(array("i", [130, 110])))
    [20, 20]
    """

    MIXES = True

    def __init__(
        self,
        features: int = 1,
        *,
        centre: "list[int] | None" = None,
        weights: "list[int] | None" = None,
        shifts: "list[int] | None" = None,
    ) -> None:
        super().__init__(features)
        if not (centre and weights and shifts):
            raise ValueError("project: needs centre, weights and shifts; `picket train` fits them")
        try:
            self._table = table(features, centre, weights, shifts, [features] * len(shifts))
        except (TypeError, ValueError):
            raise ValueError(f"project: not a model for {features} features; train again") from None
        self.outputs = len(shifts)
        self._state = self._own("i", 1)
        self._out = array("i", [0] * self.outputs)
        self._offsets = array("i", [0] * features)
        self._project = kernels.load("project").project

    def process(self, x: "array[int]") -> "array[int]":
        saturated = self._project(x, self._out, self._table, self._offsets)
        if saturated and self._state[0] < _COUNT_MAX:
            self._state[0] += saturated
        return self._out


def table(
    features: int,
    centre: "list[int]",
    weights: "list[int]",
    shifts: "list[int]",
    lengths: "list[int]",
) -> "array[int]":
    """The kernel's table, checked against its bounds. Row k uses the first lengths[k] features."""
    if len(centre) != features or len(weights) != sum(lengths) or len(shifts) != len(lengths):
        raise ValueError
    if max(map(abs, centre)) > _SAMPLE_MAX or max(map(abs, weights)) > _WEIGHT_MAX:
        raise ValueError
    words = [features, len(shifts)] + centre
    start = 0
    for k, length in enumerate(lengths):
        row = weights[start : start + length]
        start += length
        if sum(map(abs, row)) > _ROW_MAX or not 0 <= shifts[k] <= 40:
            raise ValueError
        words += [shifts[k], length] + row
    return array("i", words)
