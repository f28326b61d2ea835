"""The default detector: jumps, swings and drifts, each against a scale that it learns."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket._settings import q8
from picket.detectors.detector import Detector
from picket.kernels.common import ALARM, FEATURES, OUT, SCORE_MAX, pursue, report, saturate
from picket.stages import _groups

_STATE = const(10)  # slots of the table
_GROUPS = const(11)
_GROUP_COUNT = const(12)
_MOVES = const(13)
_FAST_SHIFT = const(14)
_SLOW_GAIN = const(15)  # gains are Q12
_RANGE_GAINS = const(16)  # for rising, and for falling
_SCALE_GAINS = const(18)  # such a pair for jumps, and one for swings
_BEST_SIZE = const(22)  # the greatest move / scale so far in one view, as under 2**20 over 2**10,
_BEST_SCALE = const(23)
_BAR = const(24)  # and the bit length of 16 times that, which turns most others away cheaply
_VIEW = const(25)  # behind the latest score
_USUAL_SHIFT = const(26)
_WINDOW = const(27)  # its logarithm
_WAKING_SCORE = const(28)
_LEVELS = const(29)  # the alarm level of each view, Q8; 0 turns it off

_JUMP = const(0)  # the views
_SWING = const(1)
_DRIFT = const(2)
_LAST_JUMP = const(3)  # the sample before this one jumped

# Words of the state. The counts are of finished samples.
_SEEN = const(1)  # in this interval
_AGE = const(2)  # behind the scales
_TOTAL = const(3)
_LAST_RATIO = const(4)  # of jumps
_USUAL = const(5)  # for jump, then swing: the usual best ratio less one, and its spread; Q18
_SEEN_LOG = const(9)  # floor(log2) of what the next sample makes of SEEN - 2, and of AGE
_AGE_LOG = const(10)
_TRACKS = const(11)  # then the channels, and then the groups

# A channel's words. Levels are Q5 counts (under 2**28), so group sums stay under 2**29.
_LAST = const(0)
_BEFORE_LAST = const(1)
_FAST = const(2)
_SLOW = const(3)  # this and the next two are trackers, of two words
_TOP = const(5)
_BOTTOM = const(7)  # negated
_TRACK_WORDS = const(9)

# A group's words. It begins with two trackers: the scales of its jumps and of its swings.
_MEAN_STEP = const(4)
_LEAST_STEP = const(5)
_AWAKE = const(6)  # counts down from its last move, or is _STIRRED
_SCALE_WORDS = const(7)

# The moves of a channel in this sample, and then of a group; not saved. A jump and a swing, then:
_OUTSIDE = const(2)
_WIDTH = const(3)
_FLOOR = const(3)  # takes the width's place

_PRIME = const(2)  # samples before the median has three
_SETTLE = const(18)  # samples at the start of an interval that only teach
_LEARN = const(32)
_STILL = const(1024)  # a move after this many still samples is news in itself
_STIRRED = const(1025)  # unless it is a least step, which must prove to be no flicker
_ONE_COUNT = const(32)
_COUNT_MAX = const(5120)
_ONE = const(1 << 18)


class Contrast(Detector):
    """Finds what stands out from a signal's own past, in any unit and with no fitted scaler.

    Each channel, or group of channels with one unit, is seen in three ways:

    - jump: its steps from sample to sample, against their usual size. Spikes and noise bursts.
    - swing: its mean over 4 samples less its mean over `window`, against the usual size of that.
      Transients and level changes.
    - drift: how far that slow mean is outside the range that it has kept to, in widths of the
      range. Creeping faults, and cycles that change their duty.

    The largest jump and swing of any group are then measured against their own usual size, so
    that neither more channels nor rougher data raise the number of alarms much. `jump`, `swing`
    and `drift` are the alarm levels (0 turns a view off), and `threshold` multiplies all three.
    `groups` has a label for each channel; equal labels share their scales.

    It knows nothing of shape, phase or how channels relate, it gets used to whatever recurs, and
    it misses a sensor that freezes at a usual level.
    Cost: 56 bytes a channel and 28 a group, and the same work on every sample.

    >>> detector = Contrast(features=2)
    >>> for i in range(400):
    ...     score = detector.update([2000 + i * i % 23, 90000 + i * i % 7 * 100 - i // 300 * 4000])
    ...     if detector.alarm:
    ...         break
    >>> i, detector.explain()[1] < 0
    (300, True)

    It takes up the future work of Ekelund et al., "Adaptive PCA-Based Outlier Detection for
    Multi-Feature Time Series in Space Missions": a scaler inside the detector, shared by groups.
    """

    MODES = ("learning", "watching", "settling")

    def __init__(
        self,
        features: int = 1,
        *,
        groups: "list[int] | None" = None,
        window: int = 128,
        threshold: float = 1,
        jump: float = 4,
        swing: float = 4.5,
        drift: float = 0.7,
    ) -> None:
        super().__init__(features)
        count, members = _groups.table(groups, features)
        slots = {
            OUT: array("i", bytes(4 * features)),
            _STATE: self._own("i", _TRACKS + _TRACK_WORDS * features + _SCALE_WORDS * count),
            _GROUPS: members,
            _GROUP_COUNT: count,
            _MOVES: array("i", bytes(16 * features)),
            _WINDOW: _groups.power_of_two("window", window, 16, 1024),
        }
        factor = q8("threshold", threshold, 0.125, 64)
        slots[_WAKING_SCORE] = (320 << 8) // factor
        for view, (name, level) in enumerate((("jump", jump), ("swing", swing), ("drift", drift))):
            slots[_LEVELS + view] = (q8(name, level, 0, 200) * factor + 255) >> 8
        self._link(__name__, slots)


@kernel
def step(part: table, x: ptr32) -> int:
    """score = max over views of (best ratio - usual) / (spread + 1/4) / level.

    Drift has no usual or spread. Ratios are Q10, at most 2**20; dividends stay under 2**30.
    """
    state: ptr32 = part[_STATE]
    seen = state[_SEEN]
    mode = 0 if state[_TOTAL] < _LEARN else 2 if seen < _SETTLE else 1
    _follow_levels(part, x)
    _follow_ranges(part)
    score = 0
    part[_VIEW] = _JUMP
    if seen >= _PRIME:
        if part[_GROUP_COUNT] < part[FEATURES]:
            _pool(part)
        if seen < (14 if state[_TOTAL] >= _LEARN else 26):
            _shed_wild_starts(part)
        score = _judge(part)
    else:
        state[_LAST_RATIO] = 0
    _count(part)
    if mode != 1:
        score = 0
    return report(part, score, mode, int(score >= ALARM and part[_VIEW] == _LAST_JUMP))


@subroutine
def _follow_levels(part: table, x: ptr32) -> None:
    """Move each channel's fast and slow means toward the median of its last three samples."""
    state: ptr32 = part[_STATE]
    moves: ptr32 = part[_MOVES]
    at = _TRACKS
    for i in range(part[FEATURES]):
        high = saturate(state, x[i])
        high <<= 5
        low = state[at + _LAST]
        median = state[at + _BEFORE_LAST]
        state[at + _LAST] = high
        state[at + _BEFORE_LAST] = low
        if low > high:
            high = low
            low = state[at + _LAST]
        moves[4 * i + _JUMP] = high - low
        median = max(min(median, high), low)
        fast = state[at + _FAST]
        fast += (median - fast + (1 << part[_FAST_SHIFT] >> 1)) >> part[_FAST_SHIFT]
        state[at + _FAST] = fast
        slow = pursue(state, at + _SLOW, median - state[at + _SLOW], part[_SLOW_GAIN])
        moves[4 * i + _SWING] = abs(fast - slow)
        at += _TRACK_WORDS


@subroutine
def _follow_ranges(part: table) -> None:
    """Move the top and the bottom of each slow mean's range."""
    state: ptr32 = part[_STATE]
    moves: ptr32 = part[_MOVES]
    at = _TRACKS
    for i in range(part[FEATURES]):
        above = state[at + _SLOW] - state[at + _TOP]
        below = -state[at + _SLOW] - state[at + _BOTTOM]
        moves[4 * i + _WIDTH] = max(-above - below, 0)
        moves[4 * i + _OUTSIDE] = below if below > 0 else max(above, 0)
        gain = part[_RANGE_GAINS] if above > 0 else part[_RANGE_GAINS + 1]
        pursue(state, at + _TOP, above, gain)
        gain = part[_RANGE_GAINS] if below > 0 else part[_RANGE_GAINS + 1]
        pursue(state, at + _BOTTOM, below, gain)
        at += _TRACK_WORDS


@subroutine
def _pool(part: table) -> None:
    """Sum each group's moves, in place: no channel is in a group that comes after its own place."""
    groups: ptr32 = part[_GROUPS]
    moves: ptr32 = part[_MOVES]
    t = 0
    for group in range(0, 4 * part[_GROUP_COUNT], 4):
        shift = groups[t + 1]
        end = t + 2 + groups[t]
        t += 2
        jump = swing = outside = width = 0
        while t < end:
            at = 4 * groups[t]
            jump += moves[at + _JUMP] >> shift
            swing += moves[at + _SWING] >> shift
            outside += moves[at + _OUTSIDE] >> shift
            width += moves[at + _WIDTH] >> shift
            t += 1
        moves[group + _JUMP] = jump
        moves[group + _SWING] = swing
        moves[group + _OUTSIDE] = outside
        moves[group + _WIDTH] = width


@subroutine
def _shed_wild_starts(part: table) -> None:
    """Start a group afresh once its steps are tiny beside what its first readings taught it.

    The young trackers take all that comes, such as a sensor's rubbish at power-on. After the
    first interval only the range is a witness, as the scales may be older than this interval.
    """
    state: ptr32 = part[_STATE]
    groups: ptr32 = part[_GROUPS]
    moves: ptr32 = part[_MOVES]
    at = _TRACKS + _TRACK_WORDS * part[FEATURES]
    t = 0
    for group in range(0, 4 * part[_GROUP_COUNT], 4):
        size = moves[group + _JUMP]
        taught = moves[group + _WIDTH]
        if state[_TOTAL] < _LEARN:
            taught = max(taught, state[at])
        end = t + 2 + groups[t]
        if taught >> 4 > state[at + _MEAN_STEP] + size + _ONE_COUNT:
            for member in range(t + 2, end):
                _restart_track(state, _TRACKS + _TRACK_WORDS * groups[member])
            for word in range(_SWING, 4):
                moves[group + word] = 0
            for word in range(_SCALE_WORDS if state[_TOTAL] < _LEARN else _LEAST_STEP):
                state[at + word] = 0 if word & 1 or word == _AWAKE else size
        t = end
        at += _SCALE_WORDS


@kernel
def _restart_track(state: ptr32, at: int) -> None:
    level = state[at + _LAST]
    state[at + _FAST] = level
    for word in range(_SLOW, _TRACK_WORDS, 2):
        state[at + word] = -level if word == _BOTTOM else level
        state[at + word + 1] = 0


@subroutine
def _judge(part: table) -> int:
    """The highest score of any view. Which view that is goes to the table."""
    state: ptr32 = part[_STATE]
    score = _note_steps_and_drifts(part)
    drift = _winner(part)
    jump = _greatest(part, _JUMP)
    swing = _greatest(part, _SWING)
    view = _LAST_JUMP if state[_LAST_RATIO] << 1 > jump else _JUMP  # the way back from a spike
    state[_LAST_RATIO] = jump
    jump = _standardise(part, _JUMP, jump)
    if jump > ALARM:
        jump = ALARM + ((jump - ALARM) >> 3)
    if jump > score:
        score = jump
        part[_VIEW] = view
    swing = _standardise(part, _SWING, swing)
    if swing > score:
        score = swing
        part[_VIEW] = _SWING
    if state[_SEEN] >= 1 << part[_WINDOW] >> 1:
        drift = _over_level(part, _DRIFT, drift >> 2)
        if drift > score:
            score = drift
            part[_VIEW] = _DRIFT
    return min(score, SCORE_MAX)


@subroutine
def _note_steps_and_drifts(part: table) -> int:
    """Turn each group's step into its jump, and enter its drift. Returns a score if one woke."""
    state: ptr32 = part[_STATE]
    moves: ptr32 = part[_MOVES]
    score = 0
    at = _TRACKS + _TRACK_WORDS * part[FEATURES]
    for group in range(0, 4 * part[_GROUP_COUNT], 4):
        size = moves[group + _JUMP]
        awake = state[at + _AWAKE]
        if size:
            least = state[at + _LEAST_STEP]
            state[at + _AWAKE] = _STILL
            if awake == 0:
                if size <= max(least + (least >> 1), _ONE_COUNT):
                    state[at + _AWAKE] = _STIRRED
                else:
                    score = part[_WAKING_SCORE]
            if size < least or least == 0:
                state[at + _LEAST_STEP] = size
        elif awake:
            state[at + _AWAKE] = awake - 1
            if awake == _STIRRED:
                score = part[_WAKING_SCORE]
                part[_VIEW] = _LAST_JUMP
        size = (state[at + _MEAN_STEP] + size) >> 1
        state[at + _MEAN_STEP] = size
        moves[group + _JUMP] = size
        floor = _floor(state, at)
        if moves[group + _OUTSIDE]:
            width = moves[group + _WIDTH] + (state[at] >> 2) + floor
            _compete(part, moves[group + _OUTSIDE], width)
        moves[group + _FLOOR] = floor
        at += _SCALE_WORDS
    return score


@subroutine
def _greatest(part: table, view: int) -> int:
    """The greatest jump or swing of any group over its scale, which then learns from it."""
    state: ptr32 = part[_STATE]
    moves: ptr32 = part[_MOVES]
    at = _TRACKS + _TRACK_WORDS * part[FEATURES] + 2 * view
    rise = part[_SCALE_GAINS + 2 * view]
    fall = part[_SCALE_GAINS + 2 * view + 1]
    for group in range(0, 4 * part[_GROUP_COUNT], 4):
        size = moves[group + view]
        scale = state[at] + moves[group + _FLOOR]
        error = size - state[at]
        if error >> 3 >= scale and state[_SEEN] >= _SETTLE:
            error = scale << 3
        pursue(state, at, error, rise if error > 0 else fall)
        _compete(part, size, scale)
        at += _SCALE_WORDS
    return _winner(part)


@kernel
def _floor(state: ptr32, group: int) -> int:
    """Half the least step is added to every scale, so that a flickering last bit stays small."""
    return (state[group + _LEAST_STEP] >> 1) + 1


@kernel
def _compete(part: table, size: int, scale: int) -> None:
    bar = part[_BAR]
    if bar == 0 or size >> (bar - 1) >= scale >> 4:
        _contest(part, size, scale)


@kernel
def _contest(part: table, size: int, scale: int) -> None:
    """Keep the greater ratio. Cross products compare them with no division."""
    if size > 0 and scale > 0:
        shift = 0
        while scale >> shift >= 16384:
            shift += 5
        while scale >> shift >= 1024:
            shift += 1
        scale >>= shift
        size = min(size >> shift, scale << 10)
        if size * part[_BEST_SCALE] > part[_BEST_SIZE] * scale:
            part[_BEST_SIZE] = size
            part[_BEST_SCALE] = scale
            bar = part[_BAR]
            while size << 4 >> bar >= scale:
                bar += 1
            part[_BAR] = bar


@kernel
def _winner(part: table) -> int:
    """End a contest, and return its greatest ratio."""
    ratio = 0
    if part[_BEST_SIZE]:
        ratio = (part[_BEST_SIZE] << 10) // part[_BEST_SCALE]
    part[_BEST_SIZE] = 0
    part[_BEST_SCALE] = 1
    part[_BAR] = 0
    return ratio


@subroutine
def _standardise(part: table, view: int, ratio: int) -> int:
    """Score a view's greatest ratio by how many spreads it is above its usual one; learn both."""
    state: ptr32 = part[_STATE]
    if state[_SEEN] < _SETTLE:
        return _over_level(part, view, ratio)
    at = _USUAL + 2 * view
    usual = state[at] + _ONE
    spread = max(state[at + 1], 0) + (_ONE >> 2)
    error = (ratio << 8) - usual
    if error >> 2 >= spread:
        error = spread << 2
    rate = part[_USUAL_SHIFT]
    half = 1 << rate >> 1
    state[at] += (error + half) >> rate
    deviation = abs(error)
    state[at + 1] += (deviation - state[at + 1] + half) >> rate
    excess = (ratio << 8) - max(usual, 3 * _ONE >> 2)
    if excess <= 0:
        return 0
    return _over_level(part, view, excess // (spread >> 8))


@kernel
def _over_level(part: table, view: int, excess: int) -> int:
    level = part[_LEVELS + view]
    return (excess << 8) // level if level and excess else 0


@kernel
def _count(part: table) -> None:
    """Count the sample. The gains change where a count doubles."""
    state: ptr32 = part[_STATE]
    seen = state[_SEEN]
    doubled = 0
    if seen < _COUNT_MAX:
        state[_SEEN] = seen + 1
        if seen >= 2 << (state[_SEEN_LOG] & 15):
            state[_SEEN_LOG] += 1
            doubled = 1
    if seen >= _PRIME and state[_AGE] < _COUNT_MAX:
        state[_AGE] += 1
        if state[_AGE] + 1 >= 2 << (state[_AGE_LOG] & 15):
            state[_AGE_LOG] += 1
            doubled = 1
    if seen >= _PRIME and state[_TOTAL] < 256:
        state[_TOTAL] += 1
        if state[_TOTAL] & 31 == 31:
            doubled = 1
    if doubled:
        _set_gains(part)


@subroutine
def _set_gains(part: table) -> None:
    """A young tracker forgets faster, as a running mean does."""
    state: ptr32 = part[_STATE]
    window = part[_WINDOW]
    rate = 3
    while rate < 7 and state[_TOTAL] >= (4 << rate) - 1:
        rate += 1
    part[_USUAL_SHIFT] = rate
    doublings = state[_SEEN_LOG] & 15
    part[_FAST_SHIFT] = min(doublings, 2)
    part[_SLOW_GAIN] = _gain(doublings, window)
    part[_RANGE_GAINS] = _gain(doublings - 4, window - 1)
    part[_RANGE_GAINS + 1] = _gain(window + 4 if doublings else 0, 12)
    doublings = state[_AGE_LOG] & 15
    part[_SCALE_GAINS] = _gain(doublings - 2, 8)
    part[_SCALE_GAINS + 1] = _gain(doublings + 2, 11)
    part[_SCALE_GAINS + 2] = _gain(doublings - 1, window + 1)
    part[_SCALE_GAINS + 3] = _gain(doublings + 1, window + 2)


@kernel
def _gain(halvings: int, most: int) -> int:
    return 4096 >> min(max(halvings, 0), most)


@kernel
def explain(part: table) -> int:
    """Each channel's move in the view that scored, in 256ths of its scale."""
    state: ptr32 = part[_STATE]
    groups: ptr32 = part[_GROUPS]
    evidence: ptr32 = part[OUT]
    view = part[_VIEW]
    group = _TRACKS + _TRACK_WORDS * part[FEATURES]
    t = 0
    for _ in range(part[_GROUP_COUNT]):
        for member in range(t + 2, t + 2 + groups[t]):
            at = _TRACKS + _TRACK_WORDS * groups[member]
            scale = state[group + 2 if view == _SWING else group] + _floor(state, group)
            if view == _SWING:
                move = state[at + _FAST] - state[at + _SLOW]
            elif view == _DRIFT:
                move = state[at + _SLOW] - state[at + _TOP]
                if move < 0:
                    move = min(state[at + _SLOW] + state[at + _BOTTOM], 0)
                scale = (scale >> 2) + state[at + _TOP] + state[at + _BOTTOM]
            else:
                move = state[at + (_LAST if view == _JUMP else _BEFORE_LAST)] - state[at + _FAST]
            size = _roughly_over(abs(move), scale)
            evidence[groups[member]] = size if move > 0 else -size
        t += 2 + groups[t]
        group += _SCALE_WORDS
    return 1


@kernel
def _roughly_over(size: int, scale: int) -> int:
    """256 * size / scale, to within an eighth: for 512..1023, 1 / s is near (1536 - s) / 2**19."""
    if scale < 512:
        scale = max(scale, 1) << 9
        size = min(size, 1 << 20) << 9
    while scale >= 16384:
        scale >>= 5
        size >>= 5
    while scale >= 1024:
        scale >>= 1
        size >>= 1
    return min(size, 1 << 19) * (1536 - scale) >> 11


@kernel
def new_interval(part: table) -> int:
    """Levels start afresh. Scales are kept, but give way fast, as the scene may be new."""
    state: ptr32 = part[_STATE]
    state[_SEEN] = 0
    state[_SEEN_LOG] = 0
    if state[_AGE] > 8:
        state[_AGE] = 8
        state[_AGE_LOG] = 3
    _set_gains(part)
    return 0


@kernel
def restore(part: table) -> int:
    part[_BEST_SCALE] = 1
    _set_gains(part)
    return 0
