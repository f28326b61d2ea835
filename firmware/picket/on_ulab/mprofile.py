"""One step along every diagonal of the distance matrix, on whole arrays."""

from ulab import numpy as np

from picket._port import const
from picket.detectors.mprofile import CAP, CELLS, HISTORY, INVERSE, NOISE_GAIN, SCAN, SHIFT, WINDOW
from picket.kernels.common import FEATURES
from picket.on_ulab._words import Words, copy, split

if False:
    from typing import Any

_LEAST_DIAGONALS = const(40)


def scan(part: "Any", feature: int) -> int:
    """Products and sums stay under 2**24, which is exact in float32.

    Gains do not: they are estimated with a bound on the error, and only those that could be the
    greatest are worked out in integers.
    """
    cells, products = part[CELLS + feature], part[CELLS + part[FEATURES] + feature]
    m, history, shift = part[WINDOW], part[HISTORY], part[SHIFT]
    count = len(products)
    words = Words(cells, 0, history + 1)
    inverses = words.high * 1.0
    levels = split(inverses, 8)
    inverses *= 65536.0
    inverses += words.low
    inverses = inverses[m : m + count]

    words = Words(products, 0, count)
    gains = words.high * 65536.0
    gains += words.low
    gains -= levels[2 * m :] * float(cells[m] >> 19)
    gains += levels[m : m + count] * float(cells[0] >> 19)
    low = gains.copy()
    words.high[:] = split(low, 65536)
    words.low[:] = low
    sums = _window_sums(levels, m, count)
    total = int(np.dot(levels[:m], np.ones(m)))

    gains *= float(m)
    gains -= sums * float(total)
    gains *= 1 / (1 << shift)
    gains *= inverses
    errors = np.minimum(inverses, float(part[CAP]))
    errors *= part[NOISE_GAIN] / 32768
    errors *= errors
    gains += errors
    # A covariance rounds by under 2**8, its shift by 1, and a correction by under 2**16.
    copy(errors, inverses)
    errors *= 256 / (1 << shift) + 1
    errors += 65536.0
    least = max(0.0, np.max(gains - errors))
    gains += errors
    gains *= np.minimum(inverses, 1.0)
    best = 0
    for i in np.arange(count, dtype=np.uint16)[gains > least]:
        inverse = cells[m + i] & INVERSE
        correction = (min(inverse, part[CAP]) * part[NOISE_GAIN]) >> 15
        gain = ((m * products[i] - total * int(sums[i])) >> shift) * inverse
        best = max(best, gain + correction * correction)
    cells[1 : history + 1] = cells[:history]
    return best


def _window_sums(values: "Any", m: int, count: int) -> "Any":
    """`count` sums of m consecutive values, from the m-th on, out of sums of 1, 2, 4... of them."""
    sums = np.zeros(count)
    start = m
    width = 1
    while True:
        if m & width:
            sums += values[start : start + count]
            start += width
        if start == 2 * m:
            return sums
        values = values[:-width] + values[width:]
        width *= 2


def attach(detector: "Any") -> None:
    part = detector._table
    if len(part[CELLS + part[FEATURES]]) >= _LEAST_DIAGONALS:
        part[SCAN] = scan
