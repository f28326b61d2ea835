"""Square-root and log companding, for counts and spectra."""

from array import array

from picket import kernels
from picket._port import const
from picket.part import Stage
from picket.stages._groups import each

_LAWS = ("none", "sqrt", "log")
_ZERO_MAX = const(1 << 28)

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
        words = [features] + list(_CURVES)
        for name, origin in zip(each("law", law, features), each("zero", zero, features)):
            if name not in _LAWS:
                raise ValueError("law must be sqrt, log or none")
            if not isinstance(origin, int) or abs(origin) > _ZERO_MAX:
                raise ValueError("zero must be a whole number within 2**28")
            words += [_LAWS.index(name), origin]
        table = array("i", words)
        self._call = (
            kernels.load("compand").compress,
            array("i", bytes(4 * features)),
            table,
            self._own("i", 1),
        )
        Compand.process = kernels.load("counted").process  # type: ignore[method-assign]
