"""The default detector: it learns the range of what recurs, and alarms on what is new."""

from array import array

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket._settings import q8, whole
from picket.detectors.detector import Detector
from picket.kernels.common import (
    ALARM,
    FEATURES,
    OUT,
    SAMPLE_MAX,
    SCORE_MAX,
    clamp,
    report,
    saturate,
)

if False:
    from collections.abc import Sequence
    from typing import Any

# The table.
_STATE = const(10)
_RULES = const(11)
_MODEL = const(12)
_THRESHOLD = const(13)  # Q8, as are all factors
_LEARN = const(14)
_CROWD = const(15)  # widens margins, since more channels have more chances to stray
_PROOF = const(16)  # swings that two channels must share to count as a pair
_DITHER = const(17)  # this and the rest are scratch
_NOVELTY = const(18)  # of the channel in hand, and then why
_WHY = const(19)
_LEADER = const(20)  # the channel that `_CAUSE` is about
_UNIT = const(21)  # the channel's grain, or its very first step
_VALUES = const(22)  # of its views
_RECORDS = const(33)  # a link to each channel's record

# The state: a header, then one record a channel.
_SCORE = const(1)
_MODE = const(2)
_CAUSE = const(3)
_BEGUN = const(4)
_FIXED = const(5)
_TICK = const(6)
_LULL = const(7)  # samples until the episode is over; 0 when there is none
_EPISODE = const(8)  # how long it has lasted
_HEADER = const(9)

# A record. Levels and sizes are in Q6 counts.
_AGE = const(0)
_FRESH = const(1)  # samples since a gap, up to _SETTLED
_MISSED = const(2)  # missing readings in a row; then -2 and -1 as they return
_READING = const(3)  # counts, as are the next four
_TAME = const(4)  # the latest reading that was not wild
_STEP = const(5)
_GRAIN = const(6)  # the least step ever seen
_REACH = const(7)  # the farthest that a tame reading has been from the centre
_WILD_RUN = const(8)
_MEAN_2 = const(9)  # moving means over so many samples
_MEAN_4 = const(10)
_MEAN_8 = const(11)
_MEAN_16 = const(12)
_MEAN_64 = const(13)
_BEND_4 = const(14)  # mean sizes of bands, likewise
_BEND_16 = const(15)
_RIPPLE_16 = const(16)
_STEP_64 = const(17)
_RIPPLE_64 = const(18)
_SWELL_64 = const(19)
_CENTRE = const(20)
_SPREAD = const(21)
_SIDE = const(22)  # +-2 while clear of the centre, and +-1 on the way back
_DWELL = const(23)  # samples on this side
_RHYTHM = const(24)  # dwells in a row that were of a usual length
_STILL = const(25)  # equal readings in a row
_LONGEST_LOW = const(26)
_LONGEST_HIGH = const(27)
_LONGEST_STILL = const(28)
_LONGEST_MISSED = const(29)
_PARTNER = const(30)  # 2 * channel, plus 1 if it moves the opposite way
_BOND = const(31)  # swings shared with it
_SHARPNESS = const(32)
_MODELLED = const(33)  # a model holds the words before this
_APART = const(33)  # evidence that the two have parted
_PHASE = const(34)  # within the block
_SURPRISE = const(35)  # the highest novelty since the last lesson
_GREATEST = const(36)  # the two highest before that
_SECOND = const(37)
_YOUTH = const(38)  # samples since the channel began, or last changed for good
_FENCES = const(39)
_FENCE = const(9)
_VIEWS = const(11)
_RECORD = const(138)

# A fence. Each name has two words: the high side, and the low side with its sign turned.
_EDGE = const(0)
_PEAK = const(2)  # since the last lesson
_MARGIN = const(4)
_USUAL = const(6)  # peak
_CALM = const(8)  # one word: the range of a quiet block

# A view's rule. Its margin is the lesser of the first two terms, plus the next three.
_OF_TAIL = const(0)
_OF_CALM = const(1)
_OF_WIDTH = const(2)
_OF_YOUTH = const(3)
_OF_GRAIN = const(4)  # Q6
_LOW_SIDE = const(5)  # multiplies the margin there
_RULE = const(6)

# The views, in the order of `RULES`. Each has two reasons, high and low: see `reasons.py`.
_LEVEL = const(0)
_JUMP = const(1)
_SWING = const(2)
_SHIFT = const(3)
_PITCH = const(4)
_SIZES = const(5)  # and the five after it: one for each mean size in a record
_BAND_VIEWS = const(0b00010000100)  # a bit a view: those that remember some 16 samples
_SLOW_VIEWS = const(0b11100011000)  # and 64
_FIRST_REASON = const(33)
_WOKE = const(55)
_HIGH_TOO_LONG = const(57)
_LOW_TOO_LONG = const(58)
_PARTED = const(59)
_DEAD = const(3 << 8 | 60)  # with their kinds from picket.events
_FROZEN = const(4 << 8 | 62)

_LEARNING = const(0)
_WATCHING = const(1)
_SURPRISED = const(2)
_GUARDING = const(3)

_MISSING = const(-0x800000)
_VALUE_MAX = const(0x1FFFFFC0)
_UNSEEN = const(1 << 29)
_TERM_MAX = const(1 << 28)
_COUNT_MAX = const(1 << 24)
_POWER_ON = const(16)  # readings that are ignored
_PRIMED = const(64)  # the age at which fences start
_GROWN = const(192)  # and at which they are scored
_SETTLED = const(256)
_BLOCK = const(64)  # samples from lesson to lesson
_QUIET = const(32)  # samples with nothing new that end an episode
_LASTING = const(128)
_OVERDUE = const(384)  # the score of what has only a yes or a no
_MODEL_VERSION = const(1)

# fmt: off
RULES = (
    # tail, calm, width, youth, grain, low side
    (443, 217, 11, 593, 177, 256),  # level
    (567, 482, 7, 702, 177, 256),  # jump
    (265, 225, 3, 227, 88, 256),  # swing
    (551, 255, 22, 1584, 22, 256),  # shift
    (448, 482, 20, 3207, 82, 247),  # pitch
    (500, 224, 11, 353, 177, 318),  # bend over 4
    (450, 202, 10, 220, 88, 248),  # bend over 16
    (547, 245, 12, 268, 45, 322),  # ripple over 16
    (652, 452, 38, 1602, 22, 273),  # step over 64
    (475, 330, 27, 1169, 22, 219),  # ripple over 64
    (366, 254, 20, 897, 22, 184),  # swell over 64
)
# fmt: on


class Envelope(Detector):
    """Stays quiet until a channel does something that it has not done before.

    Each channel is seen in eleven views: its level, step, swing, slow mean and pitch, and how
    rough it is at six scales. A view keeps the least and the greatest value that it has had, and
    the score is how far one is beyond them, in margins that it also learns. What is new teaches
    little until it has come three times or has lasted, so cycles and switching become normal and
    a wild reading does not. Timers catch a channel that is dead, frozen, or too long in one state
    of a cycle, and two channels that stop moving together.

    `threshold` multiplies the alarm level. After `learn` samples, or a call of `guard`, the
    picture of normal is fixed, and a fault stays in alarm for as long as it lasts. `model` is
    such a picture, from `picket train`.

    It scores nothing for 192 samples, and misses a new shape that is made of familiar values.
    Cost: 552 bytes a channel.

    >>> detector = Envelope(features=2)
    >>> for i in range(3000):
    ...     heater, wheel = i // 40 % 2 * 900, 3000 + (i * i % 23 if i < 2500 else 8 + i % 2)
    ...     score = detector.update([heater, wheel])
    ...     if detector.alarm and i > 1000:
    ...         break
    >>> i // 100, detector.explain(["heater_mA", "wheel_rpm"])
    (25, 'wheel_rpm: quieter than ever seen')
    """

    MODES = ("learning", "watching", "surprised", "guarding")
    MERGE_GAP = 100
    SEES_MISSING = True

    def __init__(
        self,
        features: int = 1,
        *,
        threshold: float = 1,
        learn: int = 0,
        model: "list[int] | None" = None,
    ) -> None:
        super().__init__(features)
        if learn != 0:
            whole("learn", learn, 256, 1 << 29)
        doublings = len(bin(features)) - 3
        slots: dict[int, Any] = {
            _STATE: self._own("i", _HEADER + _RECORD * features),
            OUT: self._own("i", features),
            _RULES: array("H", [factor for rule in RULES for factor in rule]),
            _MODEL: array("i", [0]) if model is None else _checked(model, features),
            _THRESHOLD: q8("threshold", threshold, 0.125, 64),
            _LEARN: int(learn),
            _CROWD: 32 * doublings,
            _PROOF: 8 + 2 * doublings,
        }
        for channel in range(features):
            at = _HEADER + _RECORD * channel
            slots[_RECORDS + channel] = memoryview(self.arrays[0])[at : at + _RECORD]
        self._link(__name__, slots)

    def guard(self) -> bool:
        """Fix the picture of normal as it is now."""
        return self._code.guard(self._table) > 0

    def relearn(self) -> None:
        """Forget the picture of normal, a trained one too, and learn it as at the start."""
        self._code.relearn(self._table)

    def explain(self, names: "Sequence[str] | None" = None) -> "Any":
        """Each channel's own score, negative for a low side. Given their names, words instead."""
        evidence = self.arrays[1]
        if names is None:
            return evidence
        from picket.detectors.reasons import words

        reason = self.arrays[0][_CAUSE] & 255
        leader = max(range(self.features), key=lambda i: abs(evidence[i]))
        return f"{names[leader]}: {words(reason)}" if reason else "nothing new"

    def _ages(self) -> "list[int]":
        state = self.arrays[0]
        return [state[at + _AGE] for at in range(_HEADER, len(state), _RECORD)]

    def _model(self) -> "list[int]":
        """What `model` takes: a version, then each record without what only lessons need."""
        state, model = self.arrays[0], [_MODEL_VERSION]
        for at in range(_HEADER, len(state), _RECORD):
            model.extend(state[at : at + _MODELLED])
            for fence in range(at + _FENCES, at + _RECORD, _FENCE):
                model.extend(state[fence + word] for word in (_EDGE, 1, _MARGIN, _MARGIN + 1))
        return model


def _checked(model: "list[int]", features: int) -> "array[int]":
    if not isinstance(model, (list, tuple)) or len(model) != 1 + features * (
        _MODELLED + 4 * _VIEWS
    ):
        raise ValueError("model does not fit these channels: train it again")
    for word in model:
        if not isinstance(word, int) or abs(word) >> 30 or model[0] != _MODEL_VERSION:
            raise ValueError("model is of another version, or damaged: train it again")
    return array("i", model)


@kernel
def step(part: table, x: ptr32) -> int:
    """novelty = 256 * (view - edge) / margin at its greatest; score = novelty / threshold.

    Views stay within +-2**29, so that their differences fit.
    """
    s: ptr32 = part[_STATE]
    evidence: ptr32 = part[OUT]
    part[_DITHER] = (s[_TICK] & 4095) * 2531 & 4095
    s[_SCORE] = s[_CAUSE] = novelty = 0
    mode = _LEARNING
    for channel in range(part[FEATURES]):
        r: ptr32 = part[_RECORDS + channel]
        evidence[channel] = 0
        novel = _watch(part, r, channel, x[channel])
        novelty = max(novelty, novel)
        if r[_AGE] >= _GROWN or s[_SCORE]:
            mode = _WATCHING
    if part[FEATURES] > 1:
        _compare_pairs(part)
    if s[_CAUSE] >> 8:  # a dead or frozen channel is named first
        evidence[part[_LEADER]] = -1 - s[_SCORE]

    if s[_FIXED] and mode:
        mode = _GUARDING
    elif novelty >= ALARM:
        mode = _SURPRISED
    _keep_time(part, s, mode)
    s[_MODE] = mode
    return report(part, s[_SCORE], mode | s[_CAUSE] << 8, 0)


@kernel
def _keep_time(part: table, s: ptr32, mode: int) -> None:
    """An episode is a run of surprises with no long lull."""
    if mode == _SURPRISED:
        s[_LULL] = _QUIET
    elif s[_LULL] > 0:
        s[_LULL] -= 1
    s[_EPISODE] = min(s[_EPISODE] + 1, _COUNT_MAX) if s[_LULL] else 0
    s[_TICK] = s[_TICK] + 1 if s[_TICK] < 1 << 29 else 4097
    if s[_TICK] == part[_LEARN]:
        s[_FIXED] = 1


@subroutine
def _watch(part: table, r: ptr32, channel: int, reading: int) -> int:
    """Take one channel's reading, and return its novelty."""
    s: ptr32 = part[_STATE]
    fixed = s[_FIXED] if r[_AGE] >= _GROWN else 0
    if reading == _MISSING:
        _miss(part, r, channel)
        return 0
    reading = saturate(s, reading)
    if r[_MISSED]:
        _resume(r, fixed)
    part[_NOVELTY] = 0
    _time_stillness(part, r, channel, reading)
    if not fixed:
        r[_AGE] = r[_AGE] + 1 if r[_AGE] < 1 << 29 else (1 << 28) + 1
    tame = _tame(s, r, reading, fixed)
    part[_VALUES + _LEVEL] = (reading if r[_AGE] >= _GROWN else tame) << 6
    _follow_steps(part, r, tame)
    _follow_means(part, r, tame << 6)
    _follow_bands(part, r)
    if r[_MISSED] or r[_FRESH] < _SETTLED:
        _hide_unsettled(part, r)
    _judge(part, r)
    _time_sides(part, r, channel, tame << 6)
    _note_grain(r, reading, fixed)

    novelty = part[_NOVELTY]
    if novelty:
        score = novelty if part[_THRESHOLD] == 256 else _ratio(novelty, part[_THRESHOLD])
        _raise(part, channel, min(score, SCORE_MAX), part[_WHY])
    if not fixed:
        r[_SURPRISE] = max(r[_SURPRISE], novelty)
        _learn(part, r)
    return novelty


@subroutine
def _raise(part: table, channel: int, score: int, cause: int) -> None:
    """Odd reasons are high sides. The gravest kind gives the cause, and then the highest score."""
    s: ptr32 = part[_STATE]
    evidence: ptr32 = part[OUT]
    if score > abs(evidence[channel]):
        evidence[channel] = score if cause & 1 else -score
    kind = s[_CAUSE] >> 8
    if cause >> 8 > kind or (score > s[_SCORE] and not kind):
        s[_CAUSE] = cause
        part[_LEADER] = channel
    s[_SCORE] = max(s[_SCORE], score)


@subroutine
def _scale(value: int, factor: int) -> int:
    """value * factor / 256, up to _TERM_MAX, for a value under 2**30 and a factor under 2**15."""
    if not value >> 15:
        return value * factor >> 8
    high = (value >> 15) * factor
    return _TERM_MAX if high >> 21 else (high << 7) + ((value & 32767) * factor >> 8)


@subroutine
def _ratio(above: int, below: int) -> int:
    """256 * above / below, for both under 2**30."""
    while above >= 1 << 22:
        above >>= 1
        below >>= 1
    return (above << 8) // max(below, 1)


@kernel
def _doublings(count: int, most: int) -> int:
    """floor(log2(count)), from 0 to `most`. As a shift, it makes a young mean learn fast."""
    while most and count < 1 << most:
        most -= 1
    return most


@kernel
def _pull(r: ptr32, word: int, target: int, shift: int, dither: int) -> int:
    """Move a mean 2**-shift of the way. Dithered rounding keeps it from stalling short."""
    mean = r[word]
    mean += (target - mean + (dither >> (12 - shift))) >> shift
    r[word] = mean
    return mean


# Readings: gaps, wild values and the least step.


@subroutine
def _miss(part: table, r: ptr32, channel: int) -> None:
    missed = clamp(r[_MISSED] + 1, 1, _COUNT_MAX)
    r[_MISSED] = missed
    r[_SIDE] = clamp(r[_SIDE], -1, 1)
    _time(part, channel, missed - _patience(part, 2 * r[_LONGEST_MISSED] + 200), _DEAD)


@subroutine
def _resume(r: ptr32, fixed: int) -> None:
    """Three missing readings are a gap. One that recurs teaches patience with the next."""
    missed = r[_MISSED]
    r[_MISSED] = -2 if missed > 0 else missed + 1
    if missed > 0:
        if missed > 2:
            r[_FRESH] = 0
        if not fixed:
            longest = r[_LONGEST_MISSED]
            r[_LONGEST_MISSED] = max(longest, min(missed, 4 * longest + 400))


@subroutine
def _tame(s: ptr32, r: ptr32, reading: int, fixed: int) -> int:
    """A reading far beyond all before it is seen only as a level, until it has lasted a block.

    If that happens at the very start, what came before was the sensor waking up.
    """
    age = r[_AGE]
    distance = abs(reading - (r[_CENTRE] >> 6))
    if age > _POWER_ON + 8 and distance > 4 * (r[_REACH] + r[_GRAIN]):
        if r[_WILD_RUN] < _BLOCK:
            if not (fixed or r[_WILD_RUN]):
                r[_REACH] *= 2
            r[_WILD_RUN] += 1
            return r[_TAME]
        if age < _GROWN and s[_TICK] < _GROWN:
            r[_AGE] = age = _POWER_ON
    else:
        r[_WILD_RUN] = 0
    if age <= _POWER_ON:
        r[_TAME] = reading
        r[_FRESH] = r[_REACH] = 0
    elif not fixed:
        r[_REACH] = max(r[_REACH], distance)
    return reading


@kernel
def _note_grain(r: ptr32, reading: int, fixed: int) -> None:
    change = min(abs(reading - r[_READING]), SAMPLE_MAX >> 2)
    r[_READING] = reading
    grain = r[_GRAIN]
    if change and r[_AGE] > 1 and (not grain or (change < grain and not fixed)):
        r[_GRAIN] = change


# The views.


@subroutine
def _follow_steps(part: table, r: ptr32, tame: int) -> None:
    """First and second differences. None is taken across a gap."""
    change = clamp(tame - r[_TAME], -SAMPLE_MAX, SAMPLE_MAX)
    bend = min(abs(change - r[_STEP]), SAMPLE_MAX) << 6
    r[_TAME] = tame
    r[_STEP] = change
    if not r[_MISSED]:
        dither = part[_DITHER]
        young = _doublings(r[_AGE] - _POWER_ON, 6)
        part[_VALUES + _JUMP] = change << 6
        part[_VALUES + _SIZES] = _pull(r, _BEND_4, bend, 2, dither)
        part[_VALUES + _SIZES + 1] = _pull(r, _BEND_16, bend, 4, dither)
        part[_VALUES + _SIZES + 3] = _pull(r, _STEP_64, abs(change) << 6, young, dither)


@subroutine
def _follow_means(part: table, r: ptr32, level: int) -> None:
    """After a gap they start afresh."""
    dither = part[_DITHER]
    fresh = min(r[_FRESH] + 1, _SETTLED)
    r[_FRESH] = fresh
    if fresh == 1:
        r[_MEAN_2] = r[_MEAN_4] = r[_MEAN_8] = r[_MEAN_16] = level
    _pull(r, _MEAN_2, level, 1, dither)
    _pull(r, _MEAN_4, level, 2, dither)
    _pull(r, _MEAN_8, level, 3, dither)
    _pull(r, _MEAN_16, level, 4, dither)
    _pull(r, _MEAN_64, level, _doublings(fresh, 6), dither)


@subroutine
def _hide_unsettled(part: table, r: ptr32) -> None:
    """After a gap only the level is judged at first, and the slow views last."""
    for view in range(_JUMP, _VIEWS):
        wait = _SETTLED if (_SLOW_VIEWS >> view) & 1 else 48 if (_BAND_VIEWS >> view) & 1 else 0
        if r[_MISSED] or (r[_FRESH] < wait and r[_AGE] >= _GROWN):
            part[_VALUES + view] = _UNSEEN


@subroutine
def _follow_bands(part: table, r: ptr32) -> None:
    """Differences of means. Pitch takes a division and moves slowly, so one sample in 4 sets it."""
    dither = part[_DITHER]
    young = _doublings(r[_AGE] - _POWER_ON, 6)
    ripple = min(abs(r[_MEAN_2] - r[_MEAN_8]), _VALUE_MAX)
    swell = min(abs(r[_MEAN_8] - r[_MEAN_64]), _VALUE_MAX)
    part[_VALUES + _SWING] = clamp(r[_MEAN_4] - r[_MEAN_16], -_VALUE_MAX, _VALUE_MAX)
    part[_VALUES + _SHIFT] = r[_MEAN_64]
    part[_VALUES + _SIZES + 2] = _pull(r, _RIPPLE_16, ripple, 4, dither)
    part[_VALUES + _SIZES + 4] = _pull(r, _RIPPLE_64, ripple, young, dither)
    part[_VALUES + _SIZES + 5] = _pull(r, _SWELL_64, swell, young, dither)
    if not dither & 3:
        _follow_pitch(r)
    part[_VALUES + _PITCH] = r[_SHARPNESS]


@subroutine
def _follow_pitch(r: ptr32) -> None:
    """The steps' share of the steps and the swell together, in Q12."""
    floor = max(r[_GRAIN], 1) << 4
    steps = min(r[_STEP_64] + floor, _VALUE_MAX)
    both = steps + min(r[_SWELL_64] + floor, _VALUE_MAX)
    while both >= 1 << 18:
        steps >>= 2
        both >>= 2
    r[_SHARPNESS] = (steps << 12) // max(both, 1)


@subroutine
def _judge(part: table, r: ptr32) -> None:
    """Note each view's peaks. Only what is beyond an edge costs more than a few comparisons."""
    fence = _FENCES
    for view in range(_VIEWS):
        value = part[_VALUES + view]
        if value != _UNSEEN:
            if value > r[fence + _PEAK]:
                r[fence + _PEAK] = value
            if -value > r[fence + _PEAK + 1]:
                r[fence + _PEAK + 1] = -value
            if value > r[fence + _EDGE] or -value > r[fence + _EDGE + 1]:
                _score(part, r, view, value)
        fence += _FENCE


@subroutine
def _score(part: table, r: ptr32, view: int, value: int) -> None:
    fence = _FENCES + _FENCE * view
    if r[_AGE] >= _GROWN:
        low = int(value <= r[fence + _EDGE])
        excess = (-value if low else value) - r[fence + low + _EDGE]
        margin = r[fence + low + _MARGIN] + _floor(part, view)
        best = part[_NOVELTY]
        if excess > _scale(margin, min(best, 32767)):  # spares most divisions
            novelty = min(_ratio(excess, margin), SCORE_MAX)
            if novelty > best:
                part[_NOVELTY] = novelty
                if best < ALARM:  # the plainest view that is in alarm gives the reason
                    part[_WHY] = _FIRST_REASON + 2 * view + low


@kernel
def _floor(part: table, view: int) -> int:
    """The part of a margin that keeps a flicker of the last digit from being news."""
    rules: ptr16 = part[_RULES]
    grain = 1 if view == _PITCH else max(part[_UNIT], 1)
    return grain * rules[_RULE * view + _OF_GRAIN]


# Lessons: one view a sample, once a block.


@subroutine
def _learn(part: table, r: ptr32) -> None:
    """Nothing is learned early in an episode, so that it is measured in full and as one."""
    s: ptr32 = part[_STATE]
    age = r[_AGE]
    phase = r[_PHASE]
    if age <= _PRIMED:
        _prime(part, r)
    elif age >= _GROWN and 0 < s[_EPISODE] < _LASTING:
        r[_PHASE] = 0
    else:
        r[_PHASE] = (phase + 1) & (_BLOCK - 1)
        if 0 <= phase < _VIEWS:
            _teach(part, r, phase)
        elif phase == _VIEWS:
            _remember(s, r)


@kernel
def _prime(part: table, r: ptr32) -> None:
    """Close each fence on its view. Two rounds of lessons will end just before it is grown."""
    r[_PHASE] = _VIEWS + 4
    r[_YOUTH] = 2 * _BLOCK
    for view in range(_VIEWS):
        fence = _FENCES + _FENCE * view
        value = part[_VALUES + view]
        if value != _UNSEEN:
            r[fence + _EDGE] = r[fence + _PEAK] = value
            r[fence + _EDGE + 1] = r[fence + _PEAK + 1] = -value


@kernel
def _remember(s: ptr32, r: ptr32) -> None:
    """Keep the two greatest surprises. They fade, over some hundred thousand samples."""
    surprise = r[_SURPRISE]
    r[_SURPRISE] = 0
    if s[_EPISODE] < _LASTING + _BLOCK:
        r[_SECOND] = max(r[_SECOND], min(surprise, r[_GREATEST]))
        r[_GREATEST] = max(r[_GREATEST], surprise)
    elif surprise:  # a lasting change makes it young again
        r[_YOUTH] = min(r[_YOUTH], _ratio(ALARM, min(surprise, ALARM)))
    r[_YOUTH] = min(r[_YOUTH] + _BLOCK, _COUNT_MAX)
    if r[_AGE] & 0xFFFF < _BLOCK:
        r[_SECOND] -= r[_SECOND] >> 2
        r[_GREATEST] -= r[_GREATEST] >> 2
        r[_REACH] -= r[_REACH] >> 6


@subroutine
def _teach(part: table, r: ptr32, view: int) -> None:
    """Take a block's peaks into a fence, and set its margins for the next."""
    fence = _FENCES + _FENCE * view
    latest = part[_VALUES + view]
    if latest == _UNSEEN:  # the view is waiting out a gap
        if r[_AGE] >= _GROWN:
            return
        latest = r[fence + _PEAK]
    young = max(_doublings(r[_AGE], 11) - 6, 0) if r[_AGE] >= _GROWN else 0
    block = _widen(part, r, view, 0, latest)
    block += _widen(part, r, view, 1, -latest)
    _settle(part, r, fence, block, young)
    r[fence + _PEAK] = latest
    r[fence + _PEAK + 1] = -latest
    _set_margins(part, r, view)


@subroutine
def _widen(part: table, r: ptr32, view: int, low: int, latest: int) -> int:
    """Move an edge toward its peak, and return the peak as far as it is now normal.

    It moves by no more than the second greatest surprise so far, so the third of a kind is the
    first to teach in full. What is still on its way out teaches half, or a creep would pass.
    """
    s: ptr32 = part[_STATE]
    side = _FENCES + _FENCE * view + low
    edge = r[side + _EDGE]
    growth = r[side + _PEAK] - edge
    if r[_AGE] < _GROWN:  # a slow view forgets its first block, when it was still settling
        growth = growth if (_SLOW_VIEWS >> view) & 1 else max(growth, 0)
    elif growth <= 0:
        growth = (r[side + _USUAL] - edge) >> 6 if r[_AGE] & 0xFFFF < _BLOCK else 0
    elif s[_EPISODE] < _LASTING + _BLOCK:
        known = r[_GREATEST] if part[_LEARN] else r[_SECOND]
        margin = r[side + _MARGIN] + _floor(part, view)
        most = (
            _scale(min(margin, 1 << 23) << 6, known >> 6) if known >> 15 else _scale(margin, known)
        )
        growth = min(growth - (max(latest - edge, 0) >> 1), max(most, margin - (margin >> 2)))
    r[side + _EDGE] = edge + growth
    r[side + _PEAK] = min(r[side + _PEAK], edge + growth)
    return r[side + _PEAK]


@subroutine
def _settle(part: table, r: ptr32, fence: int, block: int, young: int) -> None:
    """The usual peak leans to high blocks, and the calm range to quiet ones."""
    dither = part[_DITHER]
    for side in range(fence, fence + 2):
        peak = r[side + _PEAK]
        _pull(r, side + _USUAL, peak, min(young, 3 if peak > r[side + _USUAL] else 5), dither)
    calm = clamp(block, 0, _VALUE_MAX)
    shift = min(young + 1, 6 if calm > r[fence + _CALM] else 3) if young else 0
    _pull(r, fence + _CALM, calm, shift, dither)


@subroutine
def _set_margins(part: table, r: ptr32, view: int) -> None:
    """Noise needs room in proportion to its calm range. A cycle, whose peaks all come close to
    the edge, needs less, and so does a signal whose range was set by bursts.
    """
    rules: ptr16 = part[_RULES]
    rule = _RULE * view
    fence = _FENCES + _FENCE * view
    width = max(r[fence + _EDGE] + r[fence + _EDGE + 1], 0)
    calm = r[fence + _CALM]
    if calm < width >> 3:
        calm = _scale(calm, _ratio(calm << 3, width))
    noise = _scale(calm, rules[rule + _OF_CALM])
    for low in range(2):
        _set_margin(part, r, view, low, noise, width)


@subroutine
def _set_margin(part: table, r: ptr32, view: int, low: int, noise: int, width: int) -> None:
    rules: ptr16 = part[_RULES]
    rule = _RULE * view
    side = _FENCES + _FENCE * view + low
    if low and view >= _PITCH:  # a size can fall no further than to 0
        width = clamp(-r[side + _EDGE], 0, width)
    tail = max(r[side + _EDGE] - r[side + _USUAL], 0)
    youth = (rules[rule + _OF_YOUTH] << 11) // max(r[_YOUTH], 128)  # Q12
    margin = min(_scale(tail, rules[rule + _OF_TAIL]), noise)
    margin += _scale(width, rules[rule + _OF_WIDTH] + (youth >> 4))
    margin += _scale(width, youth & 15) >> 4
    if low:
        margin = _scale(margin, rules[rule + _LOW_SIDE])
    r[side + _MARGIN] = margin + _scale(margin + min(tail, _TERM_MAX), part[_CROWD])


# Timers.


@kernel
def _patience(part: table, samples: int) -> int:
    return samples if part[_THRESHOLD] == 256 else _scale(samples, part[_THRESHOLD])


@kernel
def _time(part: table, channel: int, overdue: int, cause: int) -> None:
    """A timer alarms for a block, or while guarding for as long as it runs."""
    s: ptr32 = part[_STATE]
    if overdue > 0 and (overdue <= _BLOCK or s[_FIXED]):
        _raise(part, channel, _OVERDUE, cause)


@subroutine
def _time_stillness(part: table, r: ptr32, channel: int, reading: int) -> None:
    """Frozen is still for four times as long as ever, in a channel that is known to move."""
    s: ptr32 = part[_STATE]
    age = r[_AGE]
    still = r[_STILL]
    limit = 4 * r[_LONGEST_STILL] + 32
    moving = r[_GRAIN] > 0 and (age if s[_FIXED] else age - still) >> 2 > limit
    part[_UNIT] = r[_GRAIN]
    if reading == r[_READING]:
        r[_STILL] = min(still + 1, _COUNT_MAX)
        if moving:
            _time(part, channel, still + 1 - _patience(part, limit), _FROZEN)
    else:
        r[_STILL] = 0
        if not s[_FIXED]:
            r[_LONGEST_STILL] = max(r[_LONGEST_STILL], min(still, limit) if moving else still)
        if not r[_GRAIN]:
            part[_UNIT] = min(abs(reading - r[_READING]), SAMPLE_MAX >> 2)
            if age >= _GROWN:
                part[_NOVELTY] = _OVERDUE
                part[_WHY] = _WOKE + int(reading < r[_READING])


@subroutine
def _time_sides(part: table, r: ptr32, channel: int, level: int) -> None:
    """A channel changes sides when it is 3/8 of its spread past its centre."""
    s: ptr32 = part[_STATE]
    age = r[_AGE]
    offset = level - r[_CENTRE]
    if age < _GROWN or not s[_FIXED]:
        young = _doublings(age - _POWER_ON, 12)
        _pull(r, _CENTRE, level, young, part[_DITHER])
        _pull(r, _SPREAD, min(abs(offset), _VALUE_MAX), young, part[_DITHER])
    high = int(r[_SIDE] > 0)
    r[_DWELL] = min(r[_DWELL] + 1, _COUNT_MAX)
    if abs(offset) <= (r[_SPREAD] >> 3) * 3:
        r[_SIDE] = 2 * high - 1
    else:
        r[_SIDE] = 2 if offset > 0 else -2
        if high != int(offset > 0):
            _end_dwell(s, r, _LONGEST_LOW + high)
    if r[_RHYTHM] >= 12:
        _time_dwell(part, r, channel, high)


@kernel
def _end_dwell(s: ptr32, r: ptr32, word: int) -> None:
    dwell = r[_DWELL]
    r[_DWELL] = 0
    if not s[_FIXED]:
        longest = r[word]
        usual = max(longest, 16) <= 4 * dwell and dwell <= 2 * longest + 8
        r[_RHYTHM] = min(r[_RHYTHM] + 1, 12) if usual else 0
        r[word] = max(longest - ((longest + 32) >> 6), min(dwell, 4 * longest + 64))


@subroutine
def _time_dwell(part: table, r: ptr32, channel: int, high: int) -> None:
    """In a cycle that keeps time, a state may last half as long again as it ever has."""
    longest = r[_LONGEST_LOW + high]
    overdue = r[_DWELL] - _patience(part, longest + (longest >> 1) + 24)
    _time(part, channel, overdue, _HIGH_TOO_LONG if high else _LOW_TOO_LONG)


# Pairs.


@subroutine
def _compare_pairs(part: table) -> None:
    """Each channel tries the others in turn, until one keeps to its side swing after swing."""
    s: ptr32 = part[_STATE]
    for channel in range(part[FEATURES]):
        r: ptr32 = part[_RECORDS + channel]
        if not s[_FIXED] or r[_BOND] >= part[_PROOF]:
            _compare(part, r, channel)


@subroutine
def _compare(part: table, r: ptr32, channel: int) -> None:
    s: ptr32 = part[_STATE]
    partner = clamp(r[_PARTNER] >> 1, 0, part[FEATURES] - 1)
    theirs: ptr32 = part[_RECORDS + partner]
    bonded = r[_BOND] >= part[_PROOF]
    apart = r[_APART]
    if abs(r[_SIDE]) == 2 and theirs[_MISSED] <= 0:
        accord = r[_SIDE] * theirs[_SIDE] * (1 - 2 * (r[_PARTNER] & 1))
        apart = max(apart + (-2 if accord == 4 else 1 if accord != -4 else 6 if bonded else 14), 0)
    limit = 96
    if bonded:
        limit = _patience(part, 192 + min(r[_LONGEST_LOW], r[_LONGEST_HIGH]))
    elif s[_TICK] & (_BLOCK - 1) == 0 and r[_DWELL] < _BLOCK and not r[_MISSED]:
        r[_BOND] += 1
    r[_APART] = min(apart, 2 * limit)
    if apart > limit or partner == channel:
        _part_ways(part, r, channel, partner, int(bonded))


@subroutine
def _part_ways(part: table, r: ptr32, channel: int, partner: int, bonded: int) -> None:
    s: ptr32 = part[_STATE]
    if bonded:
        _raise(part, channel, _OVERDUE, _PARTED)
        _raise(part, partner, _OVERDUE, _PARTED)
    if not s[_FIXED]:
        r[_BOND] = r[_APART] = 0
        r[_PARTNER] = r[_PARTNER] + 1 if r[_PARTNER] < 2 * part[FEATURES] - 1 else 0


@kernel
def explain(part: table) -> int:
    """Each channel's own score is always at hand."""
    return 1


@kernel
def new_interval(part: table) -> int:
    """As after a long run of missing readings, which is no step."""
    for channel in range(part[FEATURES]):
        r: ptr32 = part[_RECORDS + channel]
        r[_MISSED] = max(r[_MISSED], 1)
        r[_FRESH] = r[_DWELL] = 0
    return 0


@kernel
def guard(part: table) -> int:
    s: ptr32 = part[_STATE]
    s[_FIXED] = 1
    return 1


@kernel
def relearn(part: table) -> int:
    s: ptr32 = part[_STATE]
    for word in range(_SCORE, _HEADER + _RECORD * part[FEATURES]):
        s[word] = 0
    s[_BEGUN] = 1
    return report(part, 0, _LEARNING, 0)


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[_STATE]
    model: ptr32 = part[_MODEL]
    if model[0] and not s[_BEGUN]:
        word = 1
        for channel in range(part[FEATURES]):
            r: ptr32 = part[_RECORDS + channel]
            word = _install(r, model, word)
        s[_FIXED] = 1
    s[_BEGUN] = 1
    return report(part, s[_SCORE], s[_MODE] | s[_CAUSE] << 8, 0)


@subroutine
def _install(r: ptr32, model: ptr32, word: int) -> int:
    """Fill a record from a model, as after a gap. Returns where the next one starts."""
    for i in range(_MODELLED):
        r[i] = model[word + i]
    r[_FRESH] = r[_DWELL] = r[_STILL] = r[_WILD_RUN] = 0
    r[_MISSED] = 1
    word += _MODELLED
    for fence in range(_FENCES, _RECORD, _FENCE):
        for low in range(2):
            r[fence + low + _EDGE] = model[word + low]
            r[fence + low + _MARGIN] = model[word + low + 2]
        word += 4
    return word
