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
_NOVELTY = const(17)  # of the channel in hand, and then why; these and the rest are scratch
_WHY = const(18)
_LEADER = const(19)  # the channel that `_CAUSE` is about
_UNIT = const(20)  # the channel's grain, or its very first step
_VALUES = const(21)  # of its views
_RECORDS = const(32)  # a link to each channel's record

# The state: a header, then one record a channel.
_SCORE = const(1)
_CAUSE = const(2)  # between samples, 256 times that plus the mode
_BEGUN = const(3)
_FIXED = const(4)
_TICK = const(5)
_LULL = const(6)  # samples until the episode is over; 0 when there is none
_EPISODE = const(7)  # how long it has lasted, until that makes it a change for good
_HEADER = const(8)

# A record. Levels and sizes are in Q6 counts. Thumb reaches the first 32 words most cheaply.
_AGE = const(0)
_FRESH = const(1)  # samples since a gap, up to _SETTLED
_MISSED = const(2)  # missing readings in a row; then -2 and -1 as they return
_READING = const(3)  # counts, as are the next four
_TAME = const(4)  # the latest reading that was not wild
_STEP = const(5)
_GRAIN = const(6)  # the least step ever seen
_REACH = const(7)  # the farthest that a tame reading has been from the centre
_WILD_RUN = const(8)
_CENTRE = const(9)
_SPREAD = const(10)
_SIDE = const(11)  # +-2 while clear of the centre, and +-1 on the way back
_DWELL = const(12)  # samples on this side
_RHYTHM = const(13)  # dwells of a usual length, less 12 for each other one
_STILL = const(14)  # equal readings in a row
_LONGEST_LOW = const(15)
_LONGEST_HIGH = const(16)
_LONGEST_STILL = const(17)
_LONGEST_MISSED = const(18)
_PARTNER = const(19)  # 2 * channel, plus 1 if it moves the opposite way
_BOND = const(20)  # swings shared with it
_APART = const(21)  # evidence that the two have parted
_DITHER = const(22)
_ONSET = const(23)  # the reason that it gave first in this episode
_PHASE = const(24)  # within the block
_SURPRISE = const(25)  # the highest novelty since the last lesson
_GREATEST = const(26)  # the two highest before that
_SECOND = const(27)
_YOUTH = const(28)  # samples since the channel began, or last changed for good
_WONT = const(29)  # the width of the shift's fence, on average over the channel's life
_MEAN_2 = const(30)  # moving means over so many samples
_MEAN_4 = const(31)
_MEAN_8 = const(32)
_MEAN_16 = const(33)
_MEAN_64 = const(34)
_BEND_4 = const(35)  # mean sizes of bands, likewise
_BEND_16 = const(36)
_RIPPLE_16 = const(37)
_STEP_64 = const(38)
_RIPPLE_64 = const(39)
_SWELL_64 = const(40)
_SHARPNESS = const(41)
_FENCES = const(42)
_FENCE = const(9)
_VIEWS = const(11)
_RECORD = const(141)

# A fence. Each name has two words: the high side, and the low side with its sign turned.
_EDGE = const(0)
_MARGIN = const(2)
_PEAK = const(4)  # since the last lesson; a model holds only the words before this
_USUAL = const(6)  # peak
_CALM = const(8)  # one word: the range of a quiet block

# A view's rule. Its margin is the lesser of the first two terms, plus the next three.
_OF_TAIL = const(0)
_OF_CALM = const(1)
_OF_WIDTH = const(2)
_OF_YOUTH = const(3)
_OF_GRAIN = const(4)  # Q6
_RULE = const(5)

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
_NO_REASON = const(255)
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
_TUNED = const(640)  # likewise for pitch, which takes longer to settle
_STAID = const(1536)  # from this age it learns less of what is no surprise
_MATURE = const(16384)  # and from this, it forgets little
_SETTLED = const(256)
_BLOCK = const(64)  # samples from lesson to lesson
_QUIET = const(16)  # samples with nothing new that end an episode
_LASTING = const(128)
_OVERDUE = const(384)  # the score of what has only a yes or a no
_MODEL_VERSION = const(1)

# fmt: off
RULES = (
    # tail, calm, width, youth, grain
    (0, 0, 64, 530, 177),  # level
    (0, 0, 64, 773, 177),  # jump
    (0, 0, 56, 389, 88),  # swing
    (0, 0, 48, 2351, 22),  # shift
    (480, 480, 11, 1064, 24),  # pitch
    (1100, 400, 28, 640, 177),  # bend over 4
    (561, 326, 14, 450, 88),  # bend over 16
    (599, 236, 11, 296, 45),  # ripple over 16
    (0, 0, 72, 1700, 22),  # step over 64
    (0, 0, 72, 1662, 22),  # ripple over 64
    (60, 60, 80, 1477, 22),  # swell over 64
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
    Cost: 568 bytes a channel.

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

        reason = self.arrays[0][_CAUSE] >> 8 & 255
        leader = max(range(self.features), key=lambda i: abs(evidence[i]))
        return f"{names[leader]}: {words(reason)}" if reason else "nothing new"

    def _ages(self) -> "list[int]":
        state = self.arrays[0]
        return [state[at + _AGE] for at in range(_HEADER, len(state), _RECORD)]

    def _model(self) -> "list[int]":
        """What `model` takes: a version, then each record without what only lessons need."""
        state, model = self.arrays[0], [_MODEL_VERSION]
        for at in range(_HEADER, len(state), _RECORD):
            words = list(state[at : at + _FENCES])
            for word in (_FRESH, _DWELL, _STILL, _WILD_RUN, _APART):
                words[word] = 0
            words[_ONSET] = _NO_REASON
            words[_MISSED] = 1  # it will start as after a gap
            model.extend(words)
            for fence in range(at + _FENCES, at + _RECORD, _FENCE):
                model.extend(state[fence : fence + _PEAK])
        return model


def _checked(model: "list[int]", features: int) -> "array[int]":
    if not isinstance(model, (list, tuple)) or len(model) != 1 + features * (
        _FENCES + _PEAK * _VIEWS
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
    _keep_time(part, s, novelty)
    s[_CAUSE] = s[_CAUSE] << 8 | mode
    return report(part, s[_SCORE], s[_CAUSE], 0)


@kernel
def _keep_time(part: table, s: ptr32, novelty: int) -> None:
    """An episode is a run of surprises with no long lull."""
    if novelty >= ALARM:
        s[_LULL] = _QUIET
    elif s[_LULL] > 0:
        s[_LULL] -= 1
    s[_EPISODE] = min(s[_EPISODE] + 1, _LASTING + _BLOCK) if s[_LULL] else 0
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
    r[_DITHER] = (s[_TICK] & 4095) * 2531 & 4095
    if r[_MISSED]:
        _resume(r, fixed)
    part[_NOVELTY] = 0
    change = min(abs(reading - r[_READING]), SAMPLE_MAX >> 2)
    _time_stillness(part, r, channel, change)
    part[_WHY] = _WOKE + int(reading < r[_READING])  # unless a view has a better reason
    r[_READING] = reading
    if not fixed:
        r[_AGE] = r[_AGE] + 1 if r[_AGE] < 1 << 29 else (1 << 28) + 1
    tame = _tame(s, r, reading, fixed)
    part[_VALUES + _LEVEL] = (reading if r[_AGE] >= _GROWN else tame) << 6
    settling = _doublings(r[_AGE] - _POWER_ON, 12)
    _follow_steps(part, r, tame, min(settling, 6))
    _follow_bands(part, r, tame << 6, min(settling, 6))
    if r[_MISSED] or r[_FRESH] < _SETTLED:
        _hide_unsettled(part, r)
    _judge(part, r)
    _time_sides(part, r, channel, tame << 6, settling)
    _note_grain(r, change, fixed)

    novelty = part[_NOVELTY]
    if not s[_LULL]:
        r[_ONSET] = _NO_REASON
    if novelty > 0:
        score = novelty if part[_THRESHOLD] == 256 else _ratio(novelty, part[_THRESHOLD])
        _raise(part, channel, score, _reason(r, part[_WHY], novelty))
    if not fixed:
        r[_SURPRISE] = max(r[_SURPRISE], novelty)
        _learn(part, r)
    return novelty


@kernel
def _reason(r: ptr32, why: int, novelty: int) -> int:
    """The end of a rise is a fast fall. So the first reason gives way only to a plainer view."""
    if r[_ONSET] <= why + 1 and why > _FIRST_REASON + 1:
        return r[_ONSET]
    if novelty >= ALARM:
        r[_ONSET] = why
    return why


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
    """256 * above / below, up to SCORE_MAX, for both under 2**30."""
    while above >= 1 << 22:
        above >>= 1
        below >>= 1
    return min((above << 8) // max(below, 1), SCORE_MAX)


@kernel
def _doublings(count: int, most: int) -> int:
    """floor(log2(count)), from 0 to `most`. As a shift, it makes a young mean learn fast."""
    while most and count < 1 << most:
        most -= 1
    return most


@kernel
def _pull(r: ptr32, word: int, target: int, shift: int) -> int:
    """Move a mean 2**-shift of the way. Dithered rounding keeps it from stalling short."""
    mean = r[word]
    mean += (target - mean + (r[_DITHER] >> (12 - shift))) >> shift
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
    room = r[_REACH]
    if not r[_WILD_RUN]:  # in a run, the grain may be its own first step
        room += r[_GRAIN] if age > _POWER_ON + 8 else r[_GRAIN] << 4
    if age > _POWER_ON and distance > 4 * room:
        if r[_WILD_RUN] < _BLOCK:
            if not (fixed or r[_WILD_RUN]):
                r[_REACH] *= 2
            r[_WILD_RUN] += 1
            return r[_TAME]
        if age < _GROWN and s[_TICK] < _GROWN:
            r[_AGE] = age = _POWER_ON
    else:
        r[_WILD_RUN] = 0
    if not fixed:
        r[_REACH] = max(r[_REACH], distance)
    if age <= _POWER_ON:
        r[_TAME] = reading
        r[_FRESH] = r[_REACH] = 0
    return reading


@kernel
def _note_grain(r: ptr32, change: int, fixed: int) -> None:
    grain = r[_GRAIN]
    if change and r[_AGE] > 1 and (not grain or (change < grain and not fixed)):
        r[_GRAIN] = change


# The views.


@subroutine
def _follow_steps(part: table, r: ptr32, tame: int, young: int) -> None:
    """First and second differences. None is taken across a gap."""
    change = clamp(tame - r[_TAME], -SAMPLE_MAX, SAMPLE_MAX)
    bend = min(abs(change - r[_STEP]), SAMPLE_MAX) << 6
    r[_TAME] = tame
    r[_STEP] = change
    if not r[_MISSED]:
        part[_VALUES + _JUMP] = change << 6
        part[_VALUES + _SIZES] = _pull(r, _BEND_4, bend, 2)
        part[_VALUES + _SIZES + 1] = _pull(r, _BEND_16, bend, 4)
        part[_VALUES + _SIZES + 3] = _pull(r, _STEP_64, abs(change) << 6, young)


@subroutine
def _hide_unsettled(part: table, r: ptr32) -> None:
    """After a gap only the level is judged at first, and the slow views last."""
    for view in range(_JUMP, _VIEWS):
        wait = _SETTLED if (_SLOW_VIEWS >> view) & 1 else 48 if (_BAND_VIEWS >> view) & 1 else 0
        if r[_MISSED] or (r[_FRESH] < wait and r[_AGE] >= _GROWN):
            part[_VALUES + view] = _UNSEEN


@subroutine
def _follow_bands(part: table, r: ptr32, level: int, young: int) -> None:
    """Differences of means, which start afresh after a gap."""
    fresh = min(r[_FRESH] + 1, _SETTLED)
    r[_FRESH] = fresh
    going = int(fresh > 1)
    ripple = _pull(r, _MEAN_2, level, going)
    swing = _pull(r, _MEAN_4, level, 2 * going)
    middle = _pull(r, _MEAN_8, level, 3 * going)
    swing -= _pull(r, _MEAN_16, level, 4 * going)
    slow = _pull(r, _MEAN_64, level, _doublings(fresh, 6))
    ripple = min(abs(ripple - middle), _VALUE_MAX)
    part[_VALUES + _SWING] = clamp(swing, -_VALUE_MAX, _VALUE_MAX)
    part[_VALUES + _SHIFT] = slow
    part[_VALUES + _SIZES + 2] = _pull(r, _RIPPLE_16, ripple, 4)
    part[_VALUES + _SIZES + 4] = _pull(r, _RIPPLE_64, ripple, young)
    part[_VALUES + _SIZES + 5] = _pull(r, _SWELL_64, min(abs(middle - slow), _VALUE_MAX), young)
    if not r[_DITHER] & 7:  # pitch takes a division and moves slowly, so one sample in 8 sets it
        _follow_pitch(r, (young + 2) >> 2)
    part[_VALUES + _PITCH] = r[_SHARPNESS]


@subroutine
def _follow_pitch(r: ptr32, shift: int) -> None:
    """The steps' share of the steps and the swell together, in Q12, over some 32 samples."""
    floor = max(r[_GRAIN], 1) << 4
    steps = min(r[_STEP_64] + floor, _VALUE_MAX)
    both = steps + min(r[_SWELL_64] + floor, _VALUE_MAX)
    _pull(r, _SHARPNESS, _ratio(steps, both) << 4, shift)


@subroutine
def _judge(part: table, r: ptr32) -> None:
    """Note each view's peaks. Only what is beyond an edge costs more than a few comparisons."""
    fence = _FENCES - _FENCE
    for view in range(_VIEWS):
        fence += _FENCE
        value = part[_VALUES + view]
        if value > r[fence + _PEAK]:
            if value == _UNSEEN:  # which is above any peak
                continue
            r[fence + _PEAK] = value
        if -value > r[fence + _PEAK + 1]:
            r[fence + _PEAK + 1] = -value
        if value > r[fence + _EDGE] or -value > r[fence + _EDGE + 1]:
            _score(part, r, view, value)


@subroutine
def _score(part: table, r: ptr32, view: int, value: int) -> None:
    fence = _FENCES + _FENCE * view
    grown = _GROWN
    if view == _PITCH:  # only what swings to and fro has one
        if r[_DWELL] + r[_LONGEST_LOW] >= 128:
            return
        grown = _TUNED
    if r[_AGE] >= grown:
        low = int(value <= r[fence + _EDGE])
        excess = (-value if low else value) - r[fence + low + _EDGE]
        margin = r[fence + low + _MARGIN] + _floor(part, view)
        best = part[_NOVELTY]
        if excess > _scale(margin, min(best, 32767)):  # spares most divisions
            novelty = _ratio(excess, margin)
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


# Lessons: once a block, and two samples a view, so that no sample takes long.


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
        if phase == 2 * _VIEWS:
            _remember(s, r)
        elif 0 <= phase < 2 * _VIEWS:
            if phase & 1:
                _set_margins(part, r, phase >> 1)
            else:
                _teach(part, r, phase >> 1)


@kernel
def _prime(part: table, r: ptr32) -> None:
    """Close each fence on its view. Two rounds of lessons will end just before it is grown."""
    r[_PHASE] = 2 * _VIEWS + 4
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
    if not r[_YOUTH] >> 24:
        r[_YOUTH] += _BLOCK
    if r[_AGE] & 0xFFFF < _BLOCK:
        r[_SECOND] -= r[_SECOND] >> 2
        r[_GREATEST] -= r[_GREATEST] >> 2
        r[_REACH] -= r[_REACH] >> 6


@subroutine
def _teach(part: table, r: ptr32, view: int) -> None:
    """Take a block's peaks into a fence.

    An edge moves freely by a part of its margin, and at most by the second greatest surprise so
    far. So the third of a kind is the first to teach in full.
    """
    fence = _FENCES + _FENCE * view
    latest = part[_VALUES + view]
    if latest == _UNSEEN:  # the view is waiting out a gap
        if r[_AGE] >= _GROWN:
            return
        latest = r[fence + _PEAK]
    young = _doublings(r[_AGE] >> 6, 5) if r[_AGE] >= _GROWN else 0
    block = _widen(part, r, view, 0)
    block += _widen(part, r, view, 1)
    _settle(part, r, fence, block, young)
    r[fence + _PEAK] = latest
    r[fence + _PEAK + 1] = -latest
    if view == _SHIFT:
        width = r[fence + _EDGE] + r[fence + _EDGE + 1]
        _pull(r, _WONT, min(width, _VALUE_MAX), _doublings((r[_AGE] >> 6) - 7, 12))


@subroutine
def _widen(part: table, r: ptr32, view: int, low: int) -> int:
    """Move an edge toward its peak, and return the peak as far as it is now normal."""
    s: ptr32 = part[_STATE]
    fence = _FENCES + _FENCE * view
    side = fence + low
    age = r[_AGE]
    edge = r[side + _EDGE]
    growth = r[side + _PEAK] - edge
    if age >> int(view == _PITCH) < _GROWN:  # a slow view is still settling
        growth = growth if (_SLOW_VIEWS >> view) & 1 else max(growth, 0)
    elif growth <= 0:
        growth = -_fading(part, r, fence, edge - r[side + _USUAL])
    else:
        free = 0
        if s[_EPISODE] < _LASTING + _BLOCK:
            margin = r[side + _MARGIN] + _floor(part, view)
            free = margin >> 2
            known = r[_SECOND]
            if age < _STAID:
                free = margin - free
            else:
                known = clamp(2 * (known - ALARM), 0, known)
            width = max(r[fence + _EDGE] + r[fence + _EDGE + 1], 0)
            if part[_LEARN]:  # all is healthy but a wild reading, which only the level sees
                free = free + width if view == _LEVEL else growth
            elif view == _SHIFT:  # small lessons must not add up to a creep
                free = clamp(2 * r[_WONT] - width + (margin >> 2), 0, free)
            if known < 32768:
                growth = min(growth, max(_scale(margin, known), free))
        if view == _SHIFT:
            r[_WONT] = min(r[_WONT] + max(growth - free, 0), _VALUE_MAX)
    r[side + _EDGE] = edge + growth
    r[side + _PEAK] = min(r[side + _PEAK], edge + growth)
    return r[side + _PEAK]


@kernel
def _fading(part: table, r: ptr32, fence: int, tail: int) -> int:
    """How far an edge gives way. A lone extreme fades early in life, and later hardly at all."""
    age = r[_AGE]
    lone = max(tail - max(r[fence + _USUAL] + r[fence + _USUAL + 1], 0), 0)
    if age < _MATURE and not part[_LEARN]:
        return lone >> (_doublings(age, 14) - 5)
    return lone >> 6 if age & 0xFFFF < _BLOCK else 0


@subroutine
def _settle(part: table, r: ptr32, fence: int, block: int, young: int) -> None:
    """The usual peak leans to high blocks, and the calm range to quiet ones."""
    for side in range(fence, fence + 2):
        peak = r[side + _PEAK]
        _pull(r, side + _USUAL, peak, min(young, 3 if peak > r[side + _USUAL] else 5))
    calm = clamp(block, 0, _VALUE_MAX)
    shift = min(young + 1, 6 if calm > r[fence + _CALM] else 3) if young else 0
    _pull(r, fence + _CALM, calm, shift)


@subroutine
def _set_margins(part: table, r: ptr32, view: int) -> None:
    """A share of the width ranks the views best, but pitch and the fast sizes stray too far for
    that on noise. They get room in proportion to their calm range; or less for a cycle, whose
    peaks all come close to the edge, and for a signal whose range was set by bursts.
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
    if low and view > _PITCH:  # a size can fall no further than to 0, and strays less that way
        width = clamp(-r[side + _EDGE], 0, width) >> 1
    tail = max(r[side + _EDGE] - r[side + _USUAL], 0)
    youth = (rules[rule + _OF_YOUTH] << 11) // max(r[_YOUTH], 128)  # Q12
    margin = min(_scale(tail, rules[rule + _OF_TAIL]), noise)
    margin += _scale(width, rules[rule + _OF_WIDTH] + (youth >> 4))
    margin += _scale(width, youth & 15) >> 4
    r[side + _MARGIN] = margin + _scale(margin + min(tail, _TERM_MAX), part[_CROWD])


# Timers.


@kernel
def _patience(part: table, samples: int) -> int:
    return _scale(samples, part[_THRESHOLD])


@kernel
def _time(part: table, channel: int, overdue: int, cause: int) -> None:
    """A timer alarms for a block, or while guarding for as long as it runs."""
    s: ptr32 = part[_STATE]
    if overdue > 0 and (overdue <= _BLOCK or s[_FIXED]):
        _raise(part, channel, _OVERDUE, cause)


@subroutine
def _time_stillness(part: table, r: ptr32, channel: int, change: int) -> None:
    """Frozen is still for four times as long as ever, in a channel that is known to move."""
    s: ptr32 = part[_STATE]
    age = r[_AGE]
    still = r[_STILL]
    limit = 4 * r[_LONGEST_STILL] + 32
    flicker = r[_GRAIN] << 4  # the spread of a last digit that flickers now and then
    moving = r[_SPREAD] > flicker and (age if s[_FIXED] else age - still) >> 2 > limit
    part[_UNIT] = r[_GRAIN]
    if not change:
        r[_STILL] = still + 1 - (still >> 24)  # it stops at 2**24
        if moving:
            _time(part, channel, still + 1 - _patience(part, limit), _FROZEN)
    else:
        r[_STILL] = 0
        if not s[_FIXED]:
            r[_LONGEST_STILL] = max(r[_LONGEST_STILL], min(still, limit) if moving else still)
        if not r[_GRAIN]:
            part[_UNIT] = change
            if age >= _GROWN:
                part[_NOVELTY] = _OVERDUE


@subroutine
def _time_sides(part: table, r: ptr32, channel: int, level: int, young: int) -> None:
    """A channel changes sides when it is 3/8 of its spread past its centre."""
    s: ptr32 = part[_STATE]
    offset = level - r[_CENTRE]
    if r[_AGE] < _GROWN or not s[_FIXED]:
        _pull(r, _CENTRE, level, young)
        _pull(r, _SPREAD, min(abs(offset), _VALUE_MAX), young)
    high = int(r[_SIDE] > 0)
    if not r[_DWELL] >> 24:
        r[_DWELL] += 1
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
        r[_RHYTHM] = min(r[_RHYTHM] + 1, 24) if usual else max(r[_RHYTHM] - 12, 0)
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
            word = _install(s, _HEADER + _RECORD * channel, model, word)
        s[_FIXED] = 1
    s[_BEGUN] = 1
    return report(part, s[_SCORE], s[_CAUSE], 0)


@subroutine
def _install(s: ptr32, at: int, model: ptr32, word: int) -> int:
    """Fill a record from a model. Returns where the next one starts."""
    end = at + _RECORD
    skip = at + _FENCES + _PEAK
    while at < end:
        s[at] = model[word]
        word += 1
        at += 1
        if at == skip:
            at += _FENCE - _PEAK
            skip += _FENCE
    return word
