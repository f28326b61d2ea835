"""Min-max scaling with fixed limits and weights."""

from array import array

from picket._port import const, kernel, ptr32, table
from picket.kernels.common import FEATURES, OUT, SAMPLE_MAX, clamp, saturate
from picket.part import Stage
from picket.stages._groups import each

_STATE = const(10)  # slots of the table
CHANNELS = const(11)  # for each: low, a mantissa (under 2**12) and an exponent (-24..23)

_WEIGHT_MAX = const(2047)


class MinMax(Stage):
    """Map each channel's `low`..`high` to 0..`weight` units, with 4096 to the unit.

    Each setting is one number for all channels, or a list with one a channel. Channels that
    share their limits keep their relative variance: the feature-coupled scaling of Ekelund et
    al., "Adaptive PCA-Based Outlier Detection for Multi-Feature Time Series in Space Missions".
    Nothing is learned, so the limits must suit the data. Values outside them pass through.

    >>> list(MinMax(2, low=0, high=[1024, 2048]).process(array("i", [512, 512])))
    [2048, 1024]
    """

    def __init__(
        self,
        features: int = 1,
        *,
        low: "int | list[int]" = 0,
        high: "int | list[int]" = 65536,
        weight: "float | list[float]" = 1,
    ) -> None:
        super().__init__(features)
        channels = array("i")
        highs, weights = each("high", high, features), each("weight", weight, features)
        for i, start in enumerate(each("low", low, features)):
            span, units = highs[i] - start, weights[i]
            if abs(start) > SAMPLE_MAX or not 0 < span <= 2 * SAMPLE_MAX:
                raise ValueError("low must be under high, and both within 24 bits")
            if not 0 <= units <= _WEIGHT_MAX:
                raise ValueError("weight must be from 0 to 2047")
            channels.extend(array("i", (start,) + _ratio(int(units * 4096 + 0.5), span)))
        out = array("i", bytes(4 * features))
        self._link(__name__, {OUT: out, _STATE: self._own("i", 1), CHANNELS: channels})


def _ratio(top: int, bottom: int) -> "tuple[int, int]":
    """top / bottom as mantissa * 2**(exponent - 12), with the mantissa in 2048..4095."""
    if not top:
        return 0, 0
    exponent = 0
    while top >= bottom:
        bottom <<= 1
        exponent += 1
    while top << 1 < bottom:
        top <<= 1
        exponent -= 1
    mantissa = 0
    for _ in range(13):  # long division: top << 13 would not fit a small int
        top <<= 1
        mantissa <<= 1
        if top >= bottom:
            top -= bottom
            mantissa += 1
    return min((mantissa + 1) >> 1, 4095), exponent


@kernel
def step(part: table, x: ptr32) -> int:
    """out = floor((x - low) * mantissa * 2**(exponent - 12)).

    The difference is split at bit 12, so every product and sum stays under 2**24.
    """
    state: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    channels: ptr32 = part[CHANNELS]
    for i in range(part[FEATURES]):
        d = saturate(state, x[i])
        d -= channels[3 * i]
        mantissa = channels[3 * i + 1]
        exponent = channels[3 * i + 2]
        if exponent > 0:
            edge = 1 << 24 >> exponent
            d = clamp(d, -edge, edge) << exponent
            exponent = 0
        d = saturate(state, ((d >> 12) * mantissa + (((d & 4095) * mantissa) >> 12)) >> -exponent)
        out[i] = d
    return 0
