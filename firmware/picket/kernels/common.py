"""The slots that every part's table begins with, and arithmetic that several kernels need."""

from picket._port import const, kernel, table

STEP = const(1)  # slot 0 leads to the part's code, and 1 to 4 to its entries
EXPLAIN = const(2)
NEW_INTERVAL = const(3)
RESTORE = const(4)
FEATURES = const(5)
OUT = const(6)  # a stage's output, or a detector's evidence
SCORE = const(7)
MODE = const(8)
LAG = const(9)

ALARM = const(256)
SCORE_MAX = const(0x1FFFFF)
SAMPLE_MAX = const(0x7FFFFF)
ATTEND = const(1 << 29)  # added to a score: Python has a callback to run


@kernel
def report(part: table, score: int, mode: int, lag: int) -> int:
    """Publish a detector's verdict on the latest sample."""
    part[SCORE] = score
    part[MODE] = mode
    part[LAG] = lag
    return score


@kernel
def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@kernel
def root(square: int) -> int:
    """floor(sqrt(square)), for a square under 2**30."""
    found = 0
    bit = 1 << 14
    while bit:
        trial = found | bit
        if trial * trial <= square:
            found = trial
        bit >>= 1
    return found
