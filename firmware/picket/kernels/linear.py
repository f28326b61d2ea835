"""Vector arithmetic on regions of one array, for principal components.

A product a·b is (a·b - a₀·b₀ + 2**21) >> 22, where a₀ and b₀ are the low bytes: one operand is
Q22, and leaving out the smallest term keeps every sum in 31 bits. A dot product rounds once.
Operands obey |a| < 2**24, |b| < 2**24 and ‖a‖·‖b‖ < 0.9 · 2**46, on at most 500 elements.
"""

from picket._port import const, kernel, ptr32, subroutine
from picket.kernels.common import root

LIFT = const(8)  # the word where `level` notes its shift
COEFFICIENTS = const(12)  # and the words where `sweep` notes one for each row
CLEAR = const(-30)  # a rescale by this gives zeros


@kernel
def _dot(s: ptr32, at: int, other: int, n: int) -> int:
    high = middle = 0
    for i in range(n):
        a = s[at + i]
        b = s[other + i]
        middle += (a >> 8) * (b & 255) + (a & 255) * (b >> 8)
        high += (a >> 8) * (b >> 8)
    return (high + (middle >> 8) + 32) >> 6


@subroutine
def subtract(s: ptr32, out: int, at: int, n: int, factor: int) -> None:
    """s[out:] -= factor · s[at:], over n elements."""
    high = factor >> 8
    low = factor & 255
    out -= at
    for i in range(at, at + n):
        b = s[i]
        top = b >> 8
        s[out + i] -= ((high * top + ((high * (b & 255) + low * top) >> 8) >> 5) + 1) >> 1


@subroutine
def sweep(s: ptr32, row: int, rows: int, n: int, vector: int, out: int) -> None:
    """For each row in turn: coefficient = row · vector, then out -= coefficient · row.

    With out = vector that removes orthonormal rows from it; from out = 0 it gives -RᵀR·vector.
    """
    for i in range(rows):
        coefficient = _dot(s, row, vector, n)
        s[COEFFICIENTS + i] = coefficient
        subtract(s, out, row, n, coefficient)
        row += n


@subroutine
def rescale(s: ptr32, out: int, at: int, n: int, shift: int) -> None:
    """s[out:] = round(s[at:] · 2**shift), for |shift| <= 30. Input and output are under 2**29."""
    down = 0
    if shift < 0:
        down = -shift & 31
        shift = 0
    shift &= 31
    half = 1 << (down - 1) if down else 0
    for i in range(n):
        s[out + i] = ((s[at + i] << shift) + half) >> down


@subroutine
def length(s: ptr32, at: int, n: int, shift: int) -> int:
    """‖s[at:]‖ · 2**shift, for n < 2**14 elements under 2**24.

    Elements are rounded to 12 bits, one less for each fourfold of n from 64: squares sum to
    under 2**30.
    """
    end = at + n
    peak = 0
    for i in range(at, end):
        a = s[i]
        peak |= a ^ (a >> 31)
    limit = 4096
    while n >= 64:
        n >>= 2
        limit >>= 1
    down = 0
    while peak >> down >= limit:
        down += 1
    half = (1 << down) >> 1
    total = 0
    for i in range(at, end):
        a = (s[i] + half) >> down
        total += a * a
    total = root(total)
    shift += down
    if shift < 0:
        return ((total >> (-1 - shift)) + 1) >> 1
    return total << (shift & 31)


@subroutine
def level(s: ptr32, at: int, n: int, limit: int) -> int:
    """Shift s[at:] to a norm of between limit / 2 and limit. Note the shift; return the norm."""
    size = (length(s, at, n, 0) & 0x1FFFFFFF) + 1
    lift = 0
    while size >= limit:
        size >>= 1
        lift -= 1
    while size + size < limit:
        size <<= 1
        lift += 1
    s[LIFT] = lift
    rescale(s, at, at, n, lift)
    return size
