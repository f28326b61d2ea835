"""Square-root and log companding, for counts and spectra."""

from array import array

from picket._port import const, kernel, ptr16, ptr32, table
from picket.kernels.common import FEATURES, OUT, saturate
from picket.part import Stage
from picket.stages._groups import each

_LAWS = ("none", "sqrt", "log")
_SQRT = const(1)
_LOG = const(2)
_ZERO_MAX = const(1 << 28)

_STATE = const(10)  # slots of the table
_POINTS = const(11)
_CHANNELS = const(12)  # the law and the zero of each

# At m = 1, 1 + 1/32, ... 2: sqrt(m) and sqrt(2 m) in Q14, then log2(m) in Q14.
# fmt: off
_CURVES = (
    16384, 16638, 16888, 17135, 17378, 17618, 17854, 18087, 18318, 18545, 18770,
    18992, 19212, 19429, 19644, 19856, 20066, 20274, 20480, 20684, 20886, 21085,
    21283, 21480, 21674, 21867, 22058, 22247, 22435, 22621, 22806, 22989, 23170,
    23170, 23530, 23884, 24232, 24576, 24915, 25249, 25580, 25905, 26227, 26545,
    26859, 27170, 27477, 27780, 28081, 28378, 28672, 28963, 29251, 29537, 29819,
    30099, 30377, 30652, 30924, 31194, 31462, 31727, 31991, 32252, 32511, 32768,
    0, 727, 1433, 2118, 2784, 3432, 4062, 4676, 5274, 5858, 6428,
    6984, 7527, 8059, 8578, 9086, 9584, 10071, 10549, 11017, 11476, 11926,
    12368, 12802, 13228, 13646, 14057, 14461, 14858, 15249, 15634, 16012, 16384,
)
# fmt: on


class Compand(Stage):
    """Compress each channel by its `law`, so that its noise no longer grows with its level.

    With d = x - `zero`: "sqrt" gives 256 sqrt(d), odd about zero; "log" gives 4096 log2(d), and 0
    for d under 1; "none" gives x. Each setting is one value for all channels, or a list.

    >>> list(Compand(3, law=["sqrt", "log", "none"]).process(array("i", [64, 64, 64])))
    [2048, 24576, 64]
    """

    def __init__(
        self, features: int = 1, *, law: "str | list[str]" = "sqrt", zero: "int | list[int]" = 0
    ) -> None:
        super().__init__(features)
        words = []
        for name, origin in zip(each("law", law, features), each("zero", zero, features)):
            if name not in _LAWS:
                raise ValueError("law must be sqrt, log or none")
            if not isinstance(origin, int) or abs(origin) > _ZERO_MAX:
                raise ValueError("zero must be a whole number within 2**28")
            words += [_LAWS.index(name), origin]
        self._link(
            __name__,
            {
                OUT: array("i", bytes(4 * features)),
                _STATE: self._own("i", 1),
                _POINTS: array("H", _CURVES),
                _CHANNELS: array("i", words),
            },
        )


@kernel
def step(part: table, x: ptr32) -> int:
    state: ptr32 = part[_STATE]
    out: ptr32 = part[OUT]
    points: ptr16 = part[_POINTS]
    channels: ptr32 = part[_CHANNELS]
    for i in range(part[FEATURES]):
        value = saturate(state, x[i])
        law = channels[i + i]
        if law:
            d = value - channels[i + i + 1]
            size = abs(d) if law == _SQRT else d
            value = _compress(points, law, size) if size > 0 else 0
            if d < 0:
                value = -value
        out[i] = value
    return 0


@kernel
def _compress(points: ptr16, law: int, size: int) -> int:
    """size = m * 2**exponent, under 2**29, with m in 1..2. The curve of m is interpolated (Q24)."""
    exponent = 29
    bits = 16
    while bits:
        if size >> (30 - bits) == 0:
            size <<= bits
            exponent -= bits
        bits >>= 1
    at = (size >> 24) - 32 + 33 * (2 if law == _LOG else exponent & 1)
    curve = (points[at] << 10) + (points[at + 1] - points[at]) * (size >> 14 & 1023)
    if law == _LOG:
        return (exponent << 12) + ((curve + 2048) >> 12)
    return curve >> (16 - (exponent >> 1))
