"""A moving threshold: the mean plus λ deviations of the last errors that stayed under it."""

from picket._port import const, kernel, ptr32, subroutine
from picket.kernels.common import ALARM, SCORE_MAX

LIMIT = const(0)  # words of the state: the threshold, or 0 until a window is full
HEAD = const(1)
COUNT = const(2)
SUMS = const(3)  # for each of two windows, six words as below
RING = const(15)  # the errors

_MEAN = const(0)
_REMAINDER = const(1)
_SCATTER = const(2)  # about the whole-number mean: exact, in four 14-bit limbs, the lowest first
_WINDOW_WORDS = const(6)

_FLOOR = const(0)  # words of the rule; then for each window its length and λ/√length (Q12); 0
_LONGEST = const(1)
MARGIN_MAX = const(0x1FFFFFFF)


@subroutine
def judge(state: ptr32, rule: ptr32, error: int) -> int:
    """Return 256 · error / threshold, and admit an error that scores under 256 to the windows.

    Errors are at most 2**28, and windows at most 1024 long.
    """
    score = 0
    limit = state[LIMIT]
    if limit > 0:
        narrowed = error
        while narrowed >= 1 << 22:
            narrowed >>= 1
            limit -= limit >> 1
        score = min((narrowed << 8) // limit, SCORE_MAX)
    if score < ALARM:
        _admit(state, rule, error)
    return score


@subroutine
def _admit(state: ptr32, rule: ptr32, error: int) -> None:
    """Each window's threshold is mean + max(λ·deviation, mean/32, floor). The lower one holds."""
    longest = rule[_LONGEST]
    head = state[HEAD]
    if head < 0 or head >= longest:
        head = 0
    count = state[COUNT]
    limit = 0
    window = SUMS
    which = _LONGEST
    while rule[which]:
        length = rule[which]
        oldest = head - length if head >= length else head - length + longest
        leaving = state[RING + oldest] if count >= length else 0
        _swap(state, window, length, error, leaving)
        if count >= length - 1:
            margin = _margin(state, window, rule[which + 1])
            mean = state[window + _MEAN]
            own = mean + max(max(margin, mean >> 5), rule[_FLOOR])
            if limit == 0 or own < limit:
                limit = own
        window += _WINDOW_WORDS
        which += 2
    state[RING + head] = error
    state[HEAD] = head + 1
    if count < longest:
        state[COUNT] = count + 1
    state[LIMIT] = limit


@subroutine
def _swap(state: ptr32, window: int, length: int, error: int, leaving: int) -> None:
    """The swap adds one product to the scatter, and moving the mean takes a second away."""
    mean = state[window + _MEAN]
    rest = state[window + _REMAINDER] + error - leaving
    move = rest // length
    kept = rest - move * length
    state[window + _MEAN] = mean + move
    state[window + _REMAINDER] = kept
    _add_product(state, window + _SCATTER, error - leaving, error + leaving - mean - mean)
    _add_product(state, window + _SCATTER, -move, rest + kept)


@kernel
def _add_product(state: ptr32, limb: int, a: int, b: int) -> None:
    total = state[limb] + (a & 16383) * (b & 16383)
    state[limb] = total & 16383
    total = state[limb + 1] + (a >> 14) * (b & 16383) + (a & 16383) * (b >> 14) + (total >> 14)
    state[limb + 1] = total & 16383
    total = state[limb + 2] + (a >> 14) * (b >> 14) + (total >> 14)
    state[limb + 2] = total & 16383
    state[limb + 3] += total >> 14


@subroutine
def _margin(state: ptr32, window: int, factor_q12: int) -> int:
    """sqrt(scatter) · factor, from the scatter's top 24 bits."""
    limb = window + _SCATTER + 3
    top = state[limb]
    shift = 9
    while shift > -12 and top >> 16 == 0:
        limb -= 1
        top = (top << 14) + state[limb]
        shift -= 7
    if top >> 24:
        top >>= 6
        shift += 3
    root = 0
    bit = 1 << 11
    while bit:
        trial = root + bit
        if trial * (trial - 1) < top:  # rounds to nearest
            root = trial
        bit >>= 1
    margin = root * factor_q12
    if shift < 0:
        return margin >> -shift
    return margin << shift if margin <= MARGIN_MAX >> shift else MARGIN_MAX
