"""The slots that every part's table begins with, and arithmetic that several kernels need."""

from picket._port import const, kernel, ptr32, table

STEP = const(1)  # slot 0 leads to the part's code, and 1 to 4 to its entries
EXPLAIN = const(2)
NEW_INTERVAL = const(3)
RESTORE = const(4)
FEATURES = const(5)
OUT = const(6)  # a stage's output, or a detector's evidence
SCORE = const(7)
MODE = const(8)
LAG = const(9)
CLOSED = const(10)  # in a Monitor's only: how many events the last call finished

ALARM = const(256)
SCORE_MAX = const(0x1FFFFF)
SAMPLE_MAX = const(0x7FFFFF)
_TALLY_MAX = const(0x3FFF0000)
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


@kernel
def saturate(state: ptr32, value: int) -> int:
    """Clamp a value to 24 bits. Word 0 of the state counts those that were not."""
    if -SAMPLE_MAX <= value <= SAMPLE_MAX:
        return value
    if state[0] < _TALLY_MAX:
        state[0] += 1
    return SAMPLE_MAX if value > 0 else -SAMPLE_MAX


@kernel
def pursue(state: ptr32, at: int, error: int, gain_q12: int) -> int:
    """Move a tracker by error * gain, and return its value. The gain is at most 1.

    The word after it keeps a 12-bit remainder, so that it never stalls short of its target.
    """
    rest = state[at + 1] + (error & 4095) * gain_q12
    value = state[at] + (error >> 12) * gain_q12 + (rest >> 12)
    state[at] = value
    state[at + 1] = rest & 4095
    return value
