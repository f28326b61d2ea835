"""Projection on stored directions, such as principal components."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket.kernels.common import OUT, SAMPLE_MAX, clamp
from picket.part import Stage

_STATE = const(10)
_MATRIX = const(11)
_OFFSETS = const(12)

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
            words = matrix(features, centre, weights, shifts, [features] * len(shifts))
        except (TypeError, ValueError):
            raise ValueError(f"project: not a model for {features} features; train again") from None
        self.outputs = len(shifts)
        self._link(
            __name__,
            {
                _STATE: self._own("i", 1),
                OUT: array("i", bytes(4 * self.outputs)),
                _MATRIX: words,
                _OFFSETS: array("i", bytes(4 * features)),
            },
        )


def matrix(
    features: int,
    centre: "list[int]",
    weights: "list[int]",
    shifts: "list[int]",
    lengths: "list[int]",
) -> "array[int]":
    """Features, rows, the centre, then each row as its shift, its length and its weights.

    Row k uses the first lengths[k] features. A ValueError says that `project` could overflow.
    """
    if len(centre) != features or len(weights) != sum(lengths) or len(shifts) != len(lengths):
        raise ValueError
    if max(map(abs, centre)) > SAMPLE_MAX or max(map(abs, weights)) > _WEIGHT_MAX:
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


@kernel
def step(part: table, x: ptr32) -> int:
    s: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    words: ptr32 = part[_MATRIX]
    offsets: ptr32 = part[_OFFSETS]
    saturated = project(x, out, words, offsets)
    if s[0] < _COUNT_MAX:
        s[0] += saturated
    return 0


@subroutine
def project(x: ptr32, out: ptr32, words: ptr32, offsets: ptr32) -> int:
    """out[k] = floor(row[k] · (x - centre) / 2**shift[k]), exactly; returns the saturations.

    Offsets are split at bit 12 and a row's sizes add up to under 2**16: both sums are under 2**28.
    """
    saturated = 0
    for i in range(words[0]):
        value = x[i]
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            saturated += 1
        offsets[i] = value - words[i + 2]
    at = words[0] + 2
    for row in range(words[1]):
        shift = words[at]
        length = words[at + 1]
        at += 2
        high = low = 0
        for i in range(length):
            high += words[at] * (offsets[i] >> 12)
            low += words[at] * (offsets[i] & 4095)
            at += 1
        value = _joined(high + (low >> 12), low & 4095, shift)
        if value > SAMPLE_MAX or value < -SAMPLE_MAX:
            value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
            saturated += 1
        out[row] = value
    return saturated


@kernel
def _joined(high: int, low: int, shift: int) -> int:
    """(high · 4096 + low) >> shift, or about ±2**24 if it is beyond that."""
    if shift >= 12:
        return high >> (shift - 12)
    return (clamp(high, -4096 << shift, 4096 << shift) << (12 - shift)) + (low >> shift)
