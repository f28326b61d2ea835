"""The left matrix profile over a bounded history.

A feature's history is an array of cells, newest first. A cell is level << 19 | inverse, where the
inverse is 2**bits / (m · deviation) of the window that ends there, or 0 if it is not whole. The
deviation is at least one level, so inverses stay under 2**19; m · |level| stays under 2**15.
"""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors._windowed import LEVELS, advance, allocate, judge, new_interval  # noqa: F401
from picket.detectors.detector import Detector
from picket.kernels.common import FEATURES, OUT, clamp, report, root

WINDOW = const(17)  # slots, after those of `_windowed`. The window's length is m
HISTORY = const(18)
SHIFT = const(19)  # this and the next three scale the scan of the newest window
CAP = const(20)
NOISE_GAIN = const(21)
_UNIT = const(22)
SCAN = const(23)
_BITS = const(24)
_NOISE_Q8 = const(25)
_LEAST_NOISE = const(26)  # Q8 levels
_TOP = const(27)
_RANKED = const(28)
_WHOLE = const(29)  # a word of state: whole windows seen, up to m
CELLS = const(30)  # for each feature; then each one's products

_SUM = const(1)  # words after the last cell: of the newest window's levels
_SQUARES = const(2)
_EARLIER_SUM = const(3)  # of the window before it
_NOISE = const(4)  # as measured, in Q12 levels
_NOISE_COUNT = const(5)

INVERSE = const(0x7FFFF)
_NOISE_MEMORY = const(256)
_FLOOR = const(512)  # of the limit: an eighth of the distance between unrelated windows


class MatrixProfile(Detector):
    """Score how unlike the latest `window` samples are to every earlier window in `history`.

    Each feature's distance is to its own nearest z-normalised window that does not overlap. The
    statistic is the mean of the `top` largest (0: all). Variation below `noise` times the measured
    noise is discounted, so flat windows match each other. Samples are first centred and scaled by
    their last `memory` or so; with `memory=0` they are used as they are, within +-511.

    It finds a new shape at any scale. It misses a second event like one still in the history, and
    it is weak where the signal has no recurring shapes.
    Cost: 8 bytes and six multiplications for each feature and sample of history.

    >>> detector = MatrixProfile(1, window=16, history=100)
    >>> max(detector.update(i % 10 * 50) for i in range(400)) < 256
    True
    >>> max(detector.update(i % 4 * 150) for i in range(16)) > 256
    True

    Daigavane et al., "Detection of Environment Transitions in Time Series Data",
    Eq. 5 and 6, which also search the future.
    """

    _door = False

    def __init__(
        self,
        features: int = 1,
        *,
        window: int = 50,
        history: int = 500,
        top: int = 0,
        noise: float = 1.0,
        threshold: float = 4.0,
        memory: int = 256,
    ) -> None:
        whole("mprofile: window", window, 8, 256)
        whole("mprofile: history", history, 3 * window, 65536)
        top = whole("mprofile: top", top, 0, features) or features
        reach = min(511, 32767 // window)
        super().__init__(features)
        slots = allocate(self, "mprofile", threshold, memory, reach, _FLOOR)
        bits = 18
        while window >> (bits - 18):
            bits += 1
        self.distances = array("i", bytes(4 * features))  # 4096 is √(2 · window): no correlation
        slots.update(
            {
                OUT: self.distances,
                WINDOW: window,
                HISTORY: history,
                SCAN: "scan",
                _BITS: bits,
                _NOISE_Q8: q8("mprofile: noise", noise, 0, 4),
                _LEAST_NOISE: (reach >> 3) << 6,  # a quarter of a deviation
                _TOP: top,
                _RANKED: array("i", bytes(4 * features)),
                _WHOLE: self._own("i", 1),
            }
        )
        for i in range(2 * features):
            words = history + 6 if i < features else history - 2 * window + 1
            slots[CELLS + i] = self._own("i", words)
        self._link(__name__, slots)


@kernel
def step(part: table, x: ptr32) -> int:
    levels: ptr32 = part[LEVELS]
    distances: ptr32 = part[OUT]
    seen: ptr32 = part[_WHOLE]
    is_whole = advance(part, x, part[WINDOW])
    for i in range(part[FEATURES]):
        cells: ptr32 = part[CELLS + i]
        inverse = _describe(part, cells, levels[i])
        cells[0] = (levels[i] << 19) + inverse * is_whole
        _discount(part, cells, inverse, is_whole)
        gain = part[SCAN](part, i)
        distances[i] = _distance(gain, part[_UNIT])
    statistic = -1
    if is_whole and seen[0] >= part[WINDOW]:
        statistic = _mean_of_largest(part, distances)
    else:  # nothing to compare with yet
        seen[0] += is_whole
    return judge(part, statistic, 2 * part[WINDOW])


@subroutine
def _describe(part: table, cells: ptr32, level: int) -> int:
    """Return the newest window's inverse, and scale the scan: a correlation of 1 is under 2**28."""
    m = part[WINDOW]
    end = part[HISTORY]
    leaving = cells[m] >> 19
    cells[end + _SUM] += level - leaving
    cells[end + _SQUARES] += level * level - leaving * leaving
    cells[end + _EARLIER_SUM] += leaving - (cells[m + m] >> 19)
    square = max(m * cells[end + _SQUARES] - cells[end + _SUM] * cells[end + _SUM], m * m)
    scale = 0
    while square < 1 << 28:
        square <<= 2
        scale += 1
    norm = root(square)  # m · deviation << scale, from 2**14
    bits = part[_BITS]
    part[SHIFT] = max(bits - scale - 13, 0)
    part[_UNIT] = norm << (bits - scale - part[SHIFT])
    inverse = (1 << 29) // norm
    if bits + scale >= 29:
        return min(inverse << (bits + scale - 29), INVERSE)
    return ((inverse >> (28 - bits - scale)) + 1) >> 1


@subroutine
def _discount(part: table, cells: ptr32, inverse: int, is_whole: int) -> None:
    """Measure the noise, and set how much of a distance the scan puts down to it."""
    end = part[HISTORY]
    if is_whole:  # white noise of deviation s has second differences of mean size 1.95 s
        bend = abs((cells[0] >> 19) - 2 * (cells[1] >> 19) + (cells[2] >> 19))
        count = cells[end + _NOISE_COUNT]
        count = count + 1 if 0 <= count < _NOISE_MEMORY else _NOISE_MEMORY
        cells[end + _NOISE_COUNT] = count
        cells[end + _NOISE] += ((bend << 11) - cells[end + _NOISE]) // count
    noise = cells[end + _NOISE] >> 4
    if noise < part[_LEAST_NOISE] or noise >> 18:
        noise = part[_LEAST_NOISE]
    noise = max((noise * part[_NOISE_Q8]) >> 8, 256)  # one level or more
    # De Paepe's correction is (1 + 1 / m) · variance, hence m + 1/2.
    noise = (4 << part[_BITS]) // (((2 * part[WINDOW] + 1) * noise) >> 7)
    part[CAP] = min(inverse, noise + (noise >> 1))  # from here the noise explains any two windows
    part[NOISE_GAIN] = (root(part[_UNIT]) << 15) // noise


@kernel
def scan(part: table, feature: int) -> int:
    """Update the newest window's dot product with each earlier one, and age the cells.

    Returns the greatest gain, or 0: (m · product - sum · other sum >> shift) · inverse, which is
    the correlation, plus (min(inverse, cap) · noise gain >> 15)², the noise correction.
    Products stay under 2**24, covariances under 2**30, and gains under 3.25 · 2**28.
    """
    cells: ptr32 = part[CELLS + feature]
    products: ptr32 = part[CELLS + part[FEATURES] + feature]
    m = part[WINDOW]
    entering = cells[0] >> 19
    leaving = cells[m] >> 19
    total = cells[part[HISTORY] + _SUM]
    other = cells[part[HISTORY] + _EARLIER_SUM]
    shift = part[SHIFT]
    most = (part[CAP] * part[NOISE_GAIN]) >> 15
    most *= most
    best = 0
    for age in range(m, part[HISTORY] - m + 1):
        cell = cells[age]
        oldest = cells[age + m] >> 19
        product = products[age - m] - leaving * oldest + entering * (cell >> 19)
        products[age - m] = product
        gain = ((m * product - total * other) >> shift) * (cell & INVERSE)
        other += oldest - (cell >> 19)
        if gain + most > best:
            correction = (min(cell & INVERSE, part[CAP]) * part[NOISE_GAIN]) >> 15
            best = max(best, gain + correction * correction)
    for age in range(part[HISTORY], 0, -1):
        cells[age] = cells[age - 1]
    return best


@kernel
def _distance(gain: int, unit: int) -> int:
    """√(1 - gain / unit) in Q12: the z-normalised distance over √(2 m)."""
    rest = max(unit - gain, 0)
    while unit < 1 << 26:
        unit <<= 1
        rest <<= 1
    return root(clamp((rest << 2) // (unit >> 14), 0, 65536) << 8)


@subroutine
def _mean_of_largest(part: table, values: ptr32) -> int:
    ranked: ptr32 = part[_RANKED]
    for i in range(part[FEATURES]):
        hole = i
        while part[_TOP] < part[FEATURES] and hole and ranked[hole - 1] < values[i]:
            ranked[hole] = ranked[hole - 1]
            hole -= 1
        ranked[hole] = values[i]
    total = 0
    for i in range(part[_TOP]):
        total += ranked[i]
    return total // part[_TOP]


@kernel
def explain(part: table) -> int:
    return 1  # the evidence is each feature's distance


@kernel
def restore(part: table) -> int:
    return report(part, 0, 0, part[WINDOW] >> 1)
