"""A mean and leading principal components, updated from batches a slice at a time.

The update is incremental PCA's: the leading right singular vectors of a stack of the old
components, each times its singular value, over the centred batch. They are found one by one, by
power iteration and deflation, in the array that held the batch. The old model stays in use until
the new one is whole.

After its header the state holds a coefficient for each row of the stack and the singular values.
The rest is vectors: the mean (Q4), the latest deviation from it (Q4, under 2**28), its residual
(Q4 / 2**shift), the components (Q22), three for work, the new components, and the stack.
"""

from picket._port import const, kernel, ptr32, subroutine, table
from picket.kernels.common import FEATURES, SAMPLE_MAX, root, saturate
from picket.kernels.linear import CLEAR, COEFFICIENTS, LIFT, length, level, rescale, subtract, sweep

if False:
    from typing import Any

    from picket.part import Part

STATE = const(10)  # slots of the owner's table
COMPONENTS = const(11)
BATCH = const(12)
HEADROOM = const(13)  # log2 of √features, rounded up
MEAN = const(14)  # this and the next two say where in the state a vector starts
_WORK = const(15)
STACK = const(16)
_KEEP = const(17)  # Q8: the weight that an update gives the past
_KEEP_ROOT = const(18)
POWER = const(19)

SHIFT = const(1)  # words of the state; word 0 counts saturations
SEEN = const(2)  # how many samples the model stands for; 0 while there is none
ROWS = const(3)  # of the batch
PHASE = const(4)  # the next step of the update; 0 when none is under way
_ITERATION = const(5)
_COMPONENT = const(6)
_EXPONENT = const(7)  # the stack holds Q4 counts / 2**exponent
_TURN = const(9)  # of the guess, in the last iteration; the next two words are the owner's

_OPEN = const(1)
_AVERAGE = const(2)
_CENTRE = const(3)
_PILE = const(4)
_SEED = const(5)
_ITERATE = const(6)
_POLISH = const(7)
_DEFLATE_EVEN = const(8)  # rows; the odd ones follow
_COMMIT = const(10)

SIZE_LIMIT = const(1750)  # in units of 2**13: keeps a deviation's norm under 0.86 · 2**24
SEEN_MAX = const(1 << 17)
_ONE = const(1 << 22)
_LEVEL = const(6000000)  # the stack's norm, at most; it leaves room for the error of `length`
_ITERATIONS = const(100)  # at most, for one component; each is two sweeps of the stack
_SETTLED = const(1 << 11)
# A singular value is one word: exponent << 14 | fraction, which sorts as the value does.
_LEAST = const(6 << 14)  # 4 counts: anything weaker is rounding, not a direction
_RANGE = const(15 << 14)  # and so is anything 2**15 times weaker than the first


def allocate(owner: "Part", components: int, batch: int, keep_q8: int) -> "dict[int, Any]":
    """Give `owner` the state, and return the slots of its table that the kernels here use."""
    n = owner.features
    if n > 500 or n * (batch + 2 * components) >= 16384:
        raise ValueError("keep features <= 500, and features * (batch + 2 components) < 16384")
    headroom = 0
    while 1 << 2 * headroom < n:
        headroom += 1
    mean = COEFFICIENTS + batch + 2 * components
    work = mean + (3 + components) * n
    stack = work + (3 + components) * n
    return {
        STATE: owner._own("i", stack + (components + batch) * n),
        COMPONENTS: components,
        BATCH: batch,
        HEADROOM: headroom,
        MEAN: mean,
        _WORK: work,
        STACK: stack,
        _KEEP: keep_q8,
        _KEEP_ROOT: root(keep_q8 << 20),
        POWER: "power",
    }


@subroutine
def residual(part: table, x: ptr32) -> int:
    """The norm of what the components leave of x - mean, in Q4 counts / 2**headroom.

    The shift is the least that keeps the deviation's 1-norm in bounds.
    """
    s: ptr32 = part[STATE]
    n = part[FEATURES]
    rest = part[MEAN] + 2 * n
    size = _deviate(s, x, part[MEAN], n)
    shift = 0
    while size >> shift >= SIZE_LIMIT:
        shift += 1
    s[SHIFT] = shift
    if shift:
        rescale(s, rest, rest, n, -shift)
    sweep(s, rest + n, part[COMPONENTS], n, rest, rest)
    return length(s, rest, n, shift - part[HEADROOM])


@subroutine
def _deviate(s: ptr32, x: ptr32, mean: int, n: int) -> int:
    """Both vectors after the mean become x - mean. Returns a bound on its 1-norm, in 2**13."""
    deviation = mean + n
    rest = deviation + n
    size = n
    for i in range(n):
        a = x[i]
        if a > SAMPLE_MAX or a < -SAMPLE_MAX:
            a = saturate(s, a)
        a = (a << 4) - s[mean + i]
        s[deviation + i] = s[rest + i] = a
        size += abs(a >> 13)
    return size


@subroutine
def gather(part: table, s: ptr32) -> int:
    """Add the sample that `residual` saw last to the batch. Returns 1 if that starts an update."""
    n = part[FEATURES]
    row = s[ROWS] % part[BATCH]
    at = part[STACK] + (part[COMPONENTS] + row) * n
    if not row or s[SHIFT] > s[_EXPONENT]:
        s[_EXPONENT] = s[SHIFT]
    if not row and not s[SEEN]:  # with no mean yet, the first sample stands in for one
        rescale(s, at, at, n, CLEAR)
        at = part[MEAN]
        s[_EXPONENT] = 0
    rescale(s, at, part[MEAN] + n, n, 0)
    s[ROWS] = row + 1
    if row + 1 < part[BATCH]:
        return 0
    s[ROWS] = 0
    s[PHASE] = _OPEN
    return 1


@kernel
def forget(part: table, s: ptr32) -> None:
    """Drop the model and the batch."""
    n = part[FEATURES]
    at = part[MEAN] + 3 * n
    rescale(s, SEEN, SEEN, part[MEAN] + n - SEEN, CLEAR)
    rescale(s, at, at, part[COMPONENTS] * n, CLEAR)


@subroutine
def advance(part: table, s: ptr32) -> None:
    """One step of the update, of at most two sweeps. Each may name another than the next."""
    phase = s[PHASE]
    s[PHASE] = phase + 1
    if _OPEN <= phase < _PILE:
        _prepare(part, s, phase)
    elif phase == _PILE:
        _pile(part, s)
    elif not _SEED <= phase < _COMMIT or not 0 <= s[_COMPONENT] < part[COMPONENTS]:
        _commit(part, s)
    elif phase == _SEED:
        _seed(part, s)
    elif phase == _ITERATE:
        _iterate(part, s)
    elif phase == _POLISH:
        _polish(part, s)
    else:
        _deflate(part, s, phase - _DEFLATE_EVEN)


@kernel
def _past(part: table, s: ptr32) -> int:
    """How many samples the old model still counts for."""
    return (s[SEEN] * part[_KEEP] + 255) >> 8 & 0x3FFFF


@subroutine
def _prepare(part: table, s: ptr32, phase: int) -> None:
    """Three steps: scale the batch to fill its words, average it, and centre it."""
    n = part[FEATURES]
    rows = part[BATCH]
    average = part[_WORK]  # four times the batch's mean, for two more bits
    batch = part[STACK] + part[COMPONENTS] * n
    if phase == _OPEN:
        rescale(s, batch, batch, rows * n, -(s[_EXPONENT] & 15))
        level(s, batch, rows * n, _LEVEL)
        s[_EXPONENT] -= s[LIFT]
        rescale(s, average, average, 3 * n, CLEAR)
    elif phase == _AVERAGE:
        for i in range(rows):
            subtract(s, average, batch + i * n, n, -4 * _ONE // rows)
    else:
        total = _past(part, s) + rows
        past = (total - rows) << 11
        past = (past // total << 11) + (past % total << 11) // total  # its share, in Q22
        move = average + 2 * n  # of the mean
        subtract(s, move, average, n, past - _ONE)
        rescale(s, move, move, n, s[_EXPONENT] - 2)
        # Centring by only 1 - √past of the batch's mean leaves in the rows just the scatter
        # that the usual extra row adds for the shift between the two means.
        share = (_ONE >> 2) - (root(past << 8) << 5)
        for i in range(rows):
            subtract(s, batch + i * n, average, n, share)


@subroutine
def _pile(part: table, s: ptr32) -> None:
    """Put the old components, each times its singular value and √keep, on top of the batch."""
    n = part[FEATURES]
    components = part[COMPONENTS]
    stack = part[STACK]
    sigmas = part[MEAN] - components
    lower = (s[sigmas] >> 14) - 21 - s[_EXPONENT]  # the first is the largest, but for ties
    if components and s[sigmas] and lower > 0:
        batch = stack + components * n
        rescale(s, batch, batch, part[BATCH] * n, max(-lower, CLEAR))
        s[_EXPONENT] += lower
    rescale(s, stack, stack, components * n, CLEAR)
    for i in range(components):
        sigma = s[sigmas + i]
        lower = 28 - (sigma >> 14) + s[_EXPONENT]
        if sigma and 0 < lower < 30:
            weight = (16384 + (sigma & 16383)) * part[_KEEP_ROOT] >> lower
            subtract(s, stack + i * n, part[MEAN] + (3 + i) * n, n, -weight)
    s[_COMPONENT] = 0


@kernel
def _found(part: table, s: ptr32) -> int:
    """Where the component that is being sought starts."""
    return part[_WORK] + (3 + s[_COMPONENT]) * part[FEATURES]


@kernel
def power(part: table, vector: int, out: int) -> int:
    """out = -stackᵀ · stack · vector. The owner imports it, since it is called through its slot."""
    s: ptr32 = part[STATE]
    n = part[FEATURES]
    rescale(s, out, out, n, CLEAR)
    sweep(s, part[STACK], part[COMPONENTS] + part[BATCH], n, vector, out)
    return 0


@kernel
def _seed(part: table, s: ptr32) -> None:
    """Guess afresh, since the old component may be exactly square to the new one."""
    n = part[FEATURES]
    size = level(s, part[STACK], (part[COMPONENTS] + part[BATCH]) * n, _LEVEL)
    s[_EXPONENT] -= s[LIFT]
    _weigh(part, s, size)
    seed = 12345 + s[_COMPONENT] * 997
    guess = part[_WORK] + n
    for i in range(guess, guess + n):
        seed = (seed * 75 + 74) % 65537
        s[i] = seed - 32768 << 2
    s[_ITERATION] = 0
    s[_TURN] = _ONE


@subroutine
def _iterate(part: table, s: ptr32) -> None:
    """Two power iterations. Repeats until the guess stops turning."""
    n = part[FEATURES]
    image = part[_WORK]
    guess = image + n
    found = _found(part, s)
    part[POWER](part, guess, found)
    level(s, found, n, _ONE)
    part[POWER](part, found, image)
    size = level(s, image, n, _LEVEL)
    rescale(s, found, found, n, CLEAR)
    subtract(s, found, image, n, (1 << 29) // (size >> 7) << 8)
    for _ in range(2):  # twice, since `found` is of unit length only to three digits
        sweep(s, found, 1, n, guess, guess)
    last = s[_TURN]
    turn = length(s, guess, n, 0)
    s[_TURN] = turn
    rescale(s, guess, found, n, 0)
    s[_ITERATION] += 1
    # Stop after two small turns, unless they grow: that is a guess leaving a weaker vector.
    # None can be smaller than the rounding, which `level` has magnified.
    noise = part[COMPONENTS] + part[BATCH] + n << max(s[LIFT] - 1, 0) % 16
    if not turn <= last < _SETTLED + noise and 0 < s[_ITERATION] < _ITERATIONS:
        s[PHASE] = _ITERATE


@subroutine
def _polish(part: table, s: ptr32) -> None:
    """Make the component square to those before it and of unit length, and weigh it."""
    n = part[FEATURES]
    work = part[_WORK]
    found = _found(part, s)
    for _ in range(2):
        sweep(s, work + 3 * n, s[_COMPONENT], n, found, found)
        sweep(s, found, 1, n, found, work + n)  # only for its squared length
        subtract(s, found, found, n, s[COEFFICIENTS] - _ONE >> 1)  # Newton's step
    part[POWER](part, found, work)
    if s[_COMPONENT] + 1 == part[COMPONENTS]:
        s[PHASE] = _COMMIT
    size = length(s, COEFFICIENTS, part[COMPONENTS] + part[BATCH], 0)
    _weigh(part, s, size)


@kernel
def _deflate(part: table, s: ptr32, odd: int) -> None:
    """Remove the component from every second row of the stack."""
    n = part[FEATURES]
    for i in range(odd, part[COMPONENTS] + part[BATCH], 2):
        row = part[STACK] + i * n
        sweep(s, _found(part, s), 1, n, row, row)
    if odd:
        s[_COMPONENT] += 1
        s[PHASE] = _SEED


@subroutine
def _weigh(part: table, s: ptr32, size: int) -> None:
    """Note the singular value. If it is too weak, clear it and those after it, and finish."""
    sigma = s[_EXPONENT] + 13 << 14
    while size >> 15 > 0:
        size >>= 1
        sigma += 1 << 14
    sigma += size
    left = part[COMPONENTS] - s[_COMPONENT]
    at = part[MEAN] - left
    s[at] = sigma
    if size < 1 << 14 or sigma < _LEAST or sigma < s[at - s[_COMPONENT]] - _RANGE:
        rescale(s, at, at, left, CLEAR)
        at = _found(part, s)
        rescale(s, at, at, left * part[FEATURES], CLEAR)
        s[PHASE] = _COMMIT


@kernel
def _commit(part: table, s: ptr32) -> None:
    """Move the mean, and put the new components in use."""
    n = part[FEATURES]
    mean = part[MEAN]
    move = part[_WORK] + 2 * n
    for i in range(n):
        s[mean + i] += s[move + i]
    rescale(s, mean + 3 * n, move + n, part[COMPONENTS] * n, 0)
    s[SEEN] = min(_past(part, s) + part[BATCH], SEEN_MAX)
    s[PHASE] = 0
