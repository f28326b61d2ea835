"""The scalar steps of the matrix profile, before and after the `diagonals` kernel.

They are bytecode: as viper they would take 2 KB more of the heap, and save little time.

A feature's history is an array of cells, newest first. A cell is level << 19 | inverse, where the
inverse is 2**bits / (m * deviation) of the window that ends there, or 0 if it is not whole. The
deviation is at least one level, so inverses stay under 2**19; m * |level| stays under 2**15.
Three running sums follow the cells, then the measured noise (Q12 levels) and its sample count.
"""

from picket._port import const

if False:
    from array import array
    from collections.abc import Callable

_NOISE_MEMORY = const(256)

# The query: settings, and from _SUM to _UNIT what `describe` leaves for the scan.
_WINDOW = const(0)
_HISTORY = const(1)
_BITS = const(2)
_NOISE = const(3)  # Q8
_SUM = const(4)
_FIRST_SUM = const(5)
_SHIFT = const(6)
_CAP = const(7)
_NOISE_GAIN = const(8)
_UNIT = const(9)
_LEAST_NOISE = const(10)  # Q4 levels


def describe(
    cells: "array[int]",
    query: "array[int]",
    level: int,
    is_whole: bool,
    root: "Callable[[int], int]",
) -> None:
    """Store the newest cell, and scale the scan so that a correlation of 1 is under 2**28."""
    m = query[_WINDOW]
    sums = query[_HISTORY] + 1
    leaving = cells[m] >> 19
    cells[sums] += level - leaving
    cells[sums + 1] += level * level - leaving * leaving
    cells[sums + 2] += leaving - (cells[m + m] >> 19)
    total = cells[sums]
    query[_SUM] = total
    query[_FIRST_SUM] = cells[sums + 2]

    square = m * cells[sums + 1] - total * total
    if square < m * m:
        square = m * m
    scale = 0
    while square < 268435456:
        square = square << 2
        scale += 1
    norm = root(square)  # m * deviation << scale, from 2**14
    bits = query[_BITS]
    inverse = 536870912 // norm
    if bits + scale >= 29:
        inverse = inverse << (bits + scale - 29)
    else:
        inverse = ((inverse >> (28 - bits - scale)) + 1) >> 1
    if inverse > 524287:
        inverse = 524287
    cells[0] = (level << 19) + (inverse if is_whole else 0)

    shift = bits - scale - 13 if bits - scale > 13 else 0
    unit = norm << (bits - scale - shift)

    # White noise of deviation s has second differences of mean size 1.95 s.
    if is_whole:
        bend = level - 2 * (cells[1] >> 19) + (cells[2] >> 19)
        count = cells[sums + 4]
        count = count + 1 if 0 <= count < _NOISE_MEMORY else _NOISE_MEMORY
        cells[sums + 4] = count
        cells[sums + 3] += ((abs(bend) << 11) - cells[sums + 3]) // count
    noise = cells[sums + 3] >> 4
    if noise < query[_LEAST_NOISE] << 4 or noise >> 18:
        noise = query[_LEAST_NOISE] << 4
    noise = (noise * query[_NOISE]) >> 8
    # De Paepe's correction is (1 + 1 / m) * variance, hence m + 1/2. The noise is 1 level or more.
    noise = (4 << bits) // (((m + m + 1) * (noise if noise > 256 else 256)) >> 7)
    query[_SHIFT] = shift
    query[_UNIT] = unit
    cap = noise + (noise >> 1)  # from here the noise explains any two windows
    query[_CAP] = inverse if inverse < cap else cap
    query[_NOISE_GAIN] = (root(unit) << 15) // noise


def distance(query: "array[int]", gain: int, root: "Callable[[int], int]") -> int:
    """sqrt(1 - gain / unit) in Q12: the z-normalised distance over sqrt(2 * m)."""
    unit = query[_UNIT]
    if gain >= unit:
        return 0
    rest = unit - gain
    while unit < 67108864:
        unit = unit << 1
        rest = rest << 1
    rest = (rest << 2) // (unit >> 14)
    return root(rest << 8) if rest < 65536 else 4096


def largest(values: "array[int]", ranked: "array[int]", n: int, top: int) -> int:
    """The sum of the `top` largest of n values; `ranked` is scratch."""
    total = 0
    i = 0
    while i < n:
        hole = i
        while top < n and hole > 0 and ranked[hole - 1] < values[i]:
            ranked[hole] = ranked[hole - 1]
            hole -= 1
        ranked[hole] = values[i]
        i += 1
    i = 0
    while i < top:
        total += ranked[i]
        i += 1
    return total
