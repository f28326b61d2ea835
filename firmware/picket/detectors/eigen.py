"""Eigenstate monitoring: alarms when the channels stop moving together as they used to."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.kernels.common import ALARM, FEATURES, OUT, SAMPLE_MAX, clamp, report, root

# Slots of the table. An average's gear is the log2 of its length.
_STATE = const(10)
_COMPONENTS = const(11)
_HEADROOM = const(12)  # log2 of the root of the features, rounded up
_FAST = const(13)  # the window's gear
_SLOW = const(14)  # the memory's
_SIGMAS = const(15)  # Q4
_TIES = const(16)
_PARTING = const(17)  # the latest score of the ties
_STRIDE = const(18)  # of their records
_ROUND = const(19)  # scratch: each channel's step, and then the first few again

# Words of the state. Shares, their excess, components, pulls and the two changes are Q22.
_SATURATIONS = const(0)
_COUNT = const(1)
_AGE = const(2)  # samples in this interval
_SCALE = const(3)  # Q4 counts / 2**headroom
_USUAL_SHIFT = const(4)  # and its spread
_USUAL_TURN = const(6)  # likewise
_SHARES = const(8)
_EXCESS = const(16)
_Z = const(24)  # then the mean's whole part, its fraction (Q14), and each component with its pull

# Words of the ties, which are about the channels' steps: a header, then a record a channel.
_STEPS = const(1)  # as _COUNT
_USUAL_DOUBT = const(2)  # and its spread
_RECORDS = const(4)
_LAST = const(0)
_USUAL_STEP = const(1)  # Q4 counts
_STEP = const(2)  # Q8 usual steps
_PAIRS = const(3)  # with each of the next few channels, going round:
_BOND = const(0)  # Q20, the mean product of their steps
_DOUBT = const(1)  # Q12, the evidence that it has gone
_PAIR = const(2)
_REACH_MAX = const(6)  # every pair among 13 channels

_LEARNING = const(0)
_WATCHING = const(1)
_SHARE = const(2)
_TURN = const(3)
_PARTED = const(4)

_ONE = const(1 << 22)
_COUNT_MAX = const(1 << 20)
_SETTLING = const(8)  # samples before the scale is trusted
_LEAST_LIMIT = const(128)  # 8 counts a channel
_LEAST_CHANGE = const(1 << 15)
_SETTLED = const(128)  # steps before a bond can be doubted
_IN_DOUBT = const(6 << 12)
_CHANGE_MAX = const((1 << 28) - 1)


def _log2(name: str, length: int, low: int, high: int) -> int:
    whole(name, length, 1 << low, 1 << high)
    while 1 << low < length:
        low += 1
    if 1 << low != length:
        raise ValueError("%s must be a power of two, such as %d" % (name, 1 << low))
    return low


class Eigen(Detector):
    """Tracks the leading principal components, and scores shifts in their share or direction.

    The components and their shares of the variance follow the last `memory` samples. Over the last
    `window`, two changes are measured: in the shares, and in the pull that turns the components.
    Either alarms at its usual size plus `sigmas` mean deviations. Both lengths are powers of two.
    Drift rules the levels of real signals, so the covariance of their steps is watched too. Two
    channels that stop stepping together have parted, and are named.

    Weaknesses: it needs two channels or more, on like scales. It answers tens of samples late,
    misses single spikes by design, and learns a change slower than `memory` without alarming.

    Cost: about (3 + 4 · components + 3 · reach) · features products a sample, and
    4 · features · (6 + 2 · components + 2 · reach) + 112 bytes; reach = min(features / 2, 6).

    >>> detector = Eigen(features=2)
    >>> for i in range(2000):
    ...     score = detector.update([i * 37 % 101 + i * 5 % 13, i * 37 % 101])
    >>> detector.alarm, [round(share / 4096, 2) for share, _ in detector.eigenstate()]
    (False, [1.0])
    >>> for i in range(50):
    ...     score = detector.update([i * 37 % 101 + i * 5 % 13, 100 - i * 37 % 101])
    >>> detector.alarm, detector.MODES[detector.mode]
    (True, 'share')

    Borne, "Effective Outlier Detection using K-Nearest Neighbor Data Distributions", section 3.
    """

    MODES = ("learning", "watching", "share", "turn", "parted")

    def __init__(
        self,
        features: int = 2,
        *,
        components: int = 2,
        window: int = 128,
        memory: int = 2048,
        sigmas: float = 10,
    ) -> None:
        super().__init__(whole("features", features, 1, 256))
        components = min(whole("components", components, 1, 8), features - 1)
        fast = _log2("window", window, 4, 11)
        slow = _log2("memory", memory, max(fast + 2, 7), 14)
        headroom = 0
        while 1 << 2 * headroom < features:
            headroom += 1
        stride = _PAIRS + _PAIR * min(features // 2, _REACH_MAX)
        self._link(
            __name__,
            {
                _STATE: self._own("i", _Z + (3 + 2 * components) * features),
                _COMPONENTS: components,
                _HEADROOM: headroom,
                _FAST: fast,
                _SLOW: slow,
                _SIGMAS: q8("sigmas", sigmas, 1, 100) + 8 >> 4,
                _TIES: self._own("i", _RECORDS + stride * features),
                OUT: array("i", bytes(4 * features)),
                _STRIDE: stride,
                _ROUND: array("i", bytes(4 * (features + _REACH_MAX))),
            },
        )

    def _old_bytes(self) -> int:
        return 4 * len(self.arrays[0])

    def _upgrade(self, data: memoryview) -> None:
        """Version 1 has no ties, so they are learned afresh."""
        from io import BytesIO

        BytesIO(data).readinto(self.arrays[0])

    def eigenstate(self) -> "list[tuple[int, list[int]]]":
        """Each component's share of the variance and its direction, in Q12. This allocates."""
        s, n = self.arrays[0], self.features
        starts = range(_Z + 3 * n, len(s), 2 * n)
        return [
            (s[_SHARES + k] >> 10, [value >> 10 for value in s[at : at + n]])
            for k, at in enumerate(starts)
        ]


@kernel
def step(part: table, x: ptr32) -> int:
    """Centre and scale the sample, let each component take its part, and judge the changes."""
    s: ptr32 = part[_STATE]
    if s[_AGE] < _COUNT_MAX:
        s[_AGE] += 1
    peak = _centre(part, x)
    shift = turn = 0
    if s[_AGE] > 1:
        if s[_COUNT] < _COUNT_MAX:
            s[_COUNT] += 1
        energy = _normalise(part, peak) + 256 >> 9
        for k in range(part[_COMPONENTS]):
            turn += _track(part, k, energy)
            shift += abs(s[_EXCESS + k])
    shift = _judge(part, s, _USUAL_SHIFT, shift, _LEAST_CHANGE)
    turn = _judge(part, s, _USUAL_TURN, turn << 6, _LEAST_CHANGE << part[_HEADROOM])
    score = max(shift, turn)
    mode = _quiet_mode(part, s) if score < ALARM else _SHARE if shift >= turn else _TURN
    ties: ptr32 = part[_TIES]
    doubt = _follow_ties(part, ties, x, s[_AGE])
    parting = _judge(part, ties, _USUAL_DOUBT, doubt, part[_SIGMAS] << 9)  # 1.2 nats each
    part[_PARTING] = parting
    if score < ALARM <= parting:
        mode = _PARTED
    return report(part, max(score, parting), mode, 1 << part[_FAST])


@kernel
def _quiet_mode(part: table, s: ptr32) -> int:
    return _WATCHING if s[_COUNT] >> part[_FAST] >= 4 else _LEARNING


@kernel
def _gear(samples: int, least: int, most: int) -> int:
    """A young average is over all the samples so far."""
    while most > least and samples >> most <= 0:
        most -= 1
    return most


@kernel
def _centre(part: table, x: ptr32) -> int:
    """z = x - floor(mean), and mean += z / 2**gear exactly. Returns max |z|."""
    s: ptr32 = part[_STATE]
    n = part[FEATURES]
    gear = _gear(s[_AGE], 0, part[_SLOW])
    bound = max(s[_SCALE], _LEAST_LIMIT >> 1) >> 2
    if s[_AGE] <= _SETTLING or bound >> 24 - part[_HEADROOM]:
        bound = 1 << 24
    else:  # twice the limit, in counts: one spike must not drag the mean away
        bound <<= part[_HEADROOM]
    peak = 0
    for i in range(n):
        z = x[i]
        if z > SAMPLE_MAX or z < -SAMPLE_MAX:
            z = SAMPLE_MAX if z > 0 else -SAMPLE_MAX
            if s[_SATURATIONS] < 0x3FFFFFFF:
                s[_SATURATIONS] += 1
        mean = _Z + n + i
        z -= s[mean]
        s[_Z + i] = z
        size = abs(z)
        peak = max(peak, size)
        if size > bound:
            z = bound if z > 0 else -bound
        fraction = s[mean + n] + ((z & (1 << gear) - 1) << 14 - gear)
        s[mean] += (z >> gear) + (fraction >> 14)
        s[mean + n] = fraction & 16383
    return peak


@kernel
def _rescale(s: ptr32, n: int, factor: int, shift: int) -> int:
    """z = z * factor / 2**shift, rounded. Returns z . z."""
    half = 1 << shift >> 1
    total = 0
    for i in range(_Z, _Z + n):
        z = s[i] * factor + half >> shift
        s[i] = z
        total += z * z
    return total


@kernel
def _normalise(part: table, peak: int) -> int:
    """Make z Q11, with twice the recent mean length as 1, and nothing longer. Returns z . z."""
    s: ptr32 = part[_STATE]
    limit = max(s[_SCALE] * 2, _LEAST_LIMIT)
    peak = (peak | limit >> 4) & 0x3FFFFFF
    shift = part[_HEADROOM] - 12
    while peak >> 4:
        peak >>= 4
        shift += 4
    while peak:
        peak >>= 1
        shift += 1
    squared = _rescale(s, part[FEATURES], 1 << max(-shift, 0), max(shift, 0))
    length = root(squared)
    length += int(length * (length + 1) < squared)  # to the nearest

    shift += 4 - part[_HEADROOM]
    size = length << shift if shift > 0 else (length << 1 >> -shift) + 1 >> 1
    if size >> 1 > limit and s[_AGE] > _SETTLING:
        size = limit * 2
    gear = _gear(s[_AGE] - 1, 0, 5)
    s[_SCALE] += size - s[_SCALE] + (1 << gear >> 1) >> gear
    limit = limit >> shift if shift > 0 else limit << -shift
    return _rescale(s, part[FEATURES], (1 << 23) // max(max(length, limit), 1), 12)


@subroutine
def _track(part: table, k: int, energy: int) -> int:
    """Sanger's rule for component c, which leaves z for the next. Returns the pull's 1-norm, Q16.

    y = z . c; z -= y * c; c += y * z / (share * memory); pull += (y * z - pull) / window.
    |z| <= 1, and c has a norm under 1.2 and is rounded to Q12, so nothing reaches 2**24.
    """
    s: ptr32 = part[_STATE]
    n = part[FEATURES]
    to_component = (3 + 2 * k) * n
    y = 2048
    for i in range(_Z, _Z + n):
        y += s[i] * (s[i + to_component] + 512 >> 10)
    y >>= 12

    fast = part[_FAST] - 1
    gear = _gear(s[_COUNT] >> 1, 4, part[_SLOW])
    share = s[_SHARES + k] + 512 >> 10
    excess = y * y - (share * energy >> 3)
    s[_SHARES + k] = clamp(s[_SHARES + k] + ((excess >> gear - 3) + 1 >> 1), 0, _ONE)
    s[_EXCESS + k] += (excess - s[_EXCESS + k] >> fast) + 1 >> 1

    share = max(share, 256)
    gain = ((y << 9) + (share >> 1)) // share
    slow = max(gear, 7) - 6
    total = 0
    for i in range(_Z, _Z + n):
        at = i + to_component
        z = s[i] - (y * (s[at] + 512 >> 10) + 2048 >> 12)
        s[i] = z
        s[at] += (gain * z >> slow) + 1 >> 1
        pull = s[at + n]
        pull += (y * z - pull >> fast) + 1 >> 1
        s[at + n] = pull
        total += abs(pull) >> 6
    return total


@kernel
def _follow_ties(part: table, ties: ptr32, x: ptr32, age: int) -> int:
    """Returns the greatest doubt. An interval's first sample has no step, and teaches nothing."""
    stepped = int(age > 1 and ties[_STEPS] > 0)
    ties[_STEPS] = clamp(ties[_STEPS] + 1, 1, _COUNT_MAX)
    gear = _gear(ties[_STEPS] >> 1, 0, 5)
    steps: ptr32 = part[_ROUND]
    r = _RECORDS
    for i in range(part[FEATURES]):
        value = clamp(x[i], -SAMPLE_MAX, SAMPLE_MAX)
        z = _measure_step(ties, r, value - ties[r + _LAST], gear) if stepped else 0
        ties[r + _LAST] = value
        ties[r + _STEP] = steps[i] = z
        r += part[_STRIDE]
    return _doubt(part, ties)


@kernel
def _measure_step(ties: ptr32, r: int, change: int, gear: int) -> int:
    """The change over the channel's usual one, in Q8 and within 2. Sizes stay under 2**29."""
    usual = ties[r + _USUAL_STEP] & 0x1FFFFFFF
    size = taught = abs(change) << 4
    if size > 2 * usual + 16:
        size = 2 * usual + 16
        if gear:
            taught = min(taught, 4 * usual + 256)
    ties[r + _USUAL_STEP] = usual + (taught - usual >> gear)
    size = size // (usual + 8 >> 8) if usual >> 20 else (size << 8) // (usual + 8)
    return size if change > 0 else -size


@kernel
def _doubt(part: table, ties: ptr32) -> int:
    """For each pair, a leaky CUSUM of the log odds that its bond has gone. Returns the greatest.

    With p the product of the two steps, doubt += bond * (bond * |p| / 2 - p). Both are within
    4, in Q8. A bond in doubt learns slowly, or it would follow the change.
    """
    gear = _gear(ties[_STEPS], 0, part[_SLOW])
    leak = part[_FAST] + 3
    steps: ptr32 = part[_ROUND]
    n = part[FEATURES]
    reach = part[_STRIDE] - _PAIRS >> 1
    for i in range(reach):
        steps[n + i] = steps[i]
    settled = -1 if ties[_STEPS] > _SETTLED else 0  # a mask
    greatest = bar = 0
    at = _RECORDS
    for i in range(n):
        mine = steps[i]
        at += _PAIRS
        for other in range(i + 1, i + 1 + reach):
            product = steps[other] * mine >> 8
            bond = ties[at + _BOND]
            change = (product << 12) - bond >> gear
            ties[at + _BOND] = bond + change
            bond = bond >> 12 & settled
            doubt = ties[at + _DOUBT]
            doubt += (bond * ((bond * abs(product) >> 9) - product) >> 4) - (doubt >> leak)
            if doubt > bar:  # the lesser of the greatest and _IN_DOUBT
                doubt = min(doubt, _CHANGE_MAX)
                greatest = max(greatest, doubt)
                bar = min(greatest, _IN_DOUBT)
                if doubt > _IN_DOUBT:
                    ties[at + _BOND] += (change >> 2) - change
            ties[at + _DOUBT] = doubt & ~(doubt >> 31)  # not below 0
            at += _PAIR
    return greatest


@kernel
def explain(part: table) -> int:
    """While channels have parted, each one's doubts added up: negative, as its bonds are down."""
    ties: ptr32 = part[_TIES]
    out: ptr32 = part[OUT]
    n = part[FEATURES]
    for i in range(n):
        out[i] = 0
    for i in range(n):
        other = i
        r = _RECORDS + i * part[_STRIDE]
        for at in range(r + _PAIRS, r + part[_STRIDE], _PAIR):
            other = other + 1 if other + 1 < n else 0
            doubt = ties[at + _DOUBT] >> 8
            if doubt > part[_SIGMAS]:  # half the least limit
                out[i] -= doubt
                out[other] -= doubt
    return int(part[_PARTING] >= ALARM)


@subroutine
def _judge(part: table, s: ptr32, at: int, change: int, floor: int) -> int:
    """Score a change against its usual size at s[at], and learn from it."""
    usual = s[at]
    margin = s[at + 1] >> 4
    if margin >> 17 and margin >= _CHANGE_MAX // part[_SIGMAS]:
        margin = _CHANGE_MAX
    else:
        margin *= part[_SIGMAS]
    limit = max(usual + max(margin, usual), floor)
    score = 0
    if _quiet_mode(part, s) == _WATCHING:
        score = change // (limit >> 8)
        change = min(change, limit + usual >> 1)
    gear = _gear(s[_COUNT] - (2 << part[_FAST]), 0, part[_SLOW])
    if at == _USUAL_DOUBT and _quiet_mode(part, s) == _WATCHING:
        gear = part[_SLOW]  # a doubt grows slowly, so a young average would keep up with it
    half = 1 << gear >> 1
    usual += change - usual + half >> gear
    s[at] = usual
    change = abs(change - usual)
    s[at + 1] += change - s[at + 1] + half >> gear
    return score


@kernel
def new_interval(part: table) -> int:
    """Keep the components and the limits; find the mean and the scale again."""
    s: ptr32 = part[_STATE]
    n = part[FEATURES]
    s[_AGE] = s[_SCALE] = 0
    for i in range(_EXCESS, _Z + 3 * n):
        s[i] = 0
    for k in range(part[_COMPONENTS]):
        for i in range(n):
            s[_Z + (4 + 2 * k) * n + i] = 0
    return 0


@kernel
def restore(part: table) -> int:
    """At first, the components are unit vectors that are square to nothing in particular."""
    s: ptr32 = part[_STATE]
    n = part[FEATURES]
    seed = 1
    for k in range(0 if s[_COUNT] else part[_COMPONENTS]):
        at = _Z + (3 + 2 * k) * n
        total = 0
        for i in range(at, at + n):
            seed = (seed * 1103 + 74) % 65537
            s[i] = (seed >> 6) - 512
            total += s[i] * s[i]
        length = root(total * 16 - 1) + 1
        for i in range(at, at + n):
            s[i] = (s[i] << 20) // length << 4
    return report(part, 0, _quiet_mode(part, s), 1 << part[_FAST])
