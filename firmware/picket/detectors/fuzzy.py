"""Fuzzy symbolic discords, causal."""

from array import array

from picket._port import const, kernel, ptr16, ptr32, subroutine, table
from picket._settings import whole
from picket.detectors.detector import Detector
from picket.kernels.common import (
    ALARM,
    ATTEND,
    FEATURES,
    MODE,
    OUT,
    SAMPLE_MAX,
    SCORE,
    clamp,
    report,
    root,
)

if False:
    from collections.abc import Callable

# Slots of the table.
STATE = const(10)
HISTORY = const(11)  # for each channel, (level, log spacing) of past turns, newest first
_RANGES = const(12)  # for each channel, kind of turn and trait, a range
TAPS = const(13)  # Q12, from the edge to the middle
WIDTH = const(14)
WARMUP = const(15)
PROMINENCE = const(16)  # Q5
WORD = const(17)
NEIGHBOUR = const(18)
_LENGTH = const(19)  # of a history, in turns
_THRESHOLD = const(20)  # Q4
_ENCODING = const(21)
SEES = const(22)  # bit i: trait i counts
BLUR = const(23)  # bits that words drop from a spacing
_MARGIN = const(24)  # beyond a range, four usual steps and this much count as one
SCRATCH = const(25)  # the smoothed sample; at a turn, the traits, then the least distances
_ODDEST = const(26)  # 1 + the trait that lay farthest outside its range; negative if below
_SYMBOLS = const(27)  # for each channel, a new symbol + 1 and the samples since the last
LISTENING = const(28)  # ATTEND if there is an `on_symbol`
_FLAGS = const(29)  # to add to this sample's score
NEAREST = const(30)
MAKE_ROOM = const(31)

# Words of the state: a header, then a record for each channel.
_SATURATIONS = const(0)
FILLED = const(1)  # samples in the smoothing window
_MODE = const(2)
HEADER = const(3)

_SWING = const(0)  # between the last two turns
LATEST = const(1)  # the smoothed signal
EXTREME = const(2)
EXTREME_AT = const(3)  # samples after the last turn
FALLING = const(4)
SINCE = const(5)  # samples since the last turn
OVERDUE = const(6)  # the longest wait for a turn, less its first value of two warm-ups
SCALE = const(7)  # the size of a large swing
AGE = const(8)  # samples of warm-up
LOW = const(9)  # and its range
HIGH = const(10)
LAST = const(11)  # the last extreme
_BEFORE = const(12)  # and the one before it
_HALF = const(13)  # samples between the last two turns
_PERIOD = const(14)  # Q4
_SEEN = const(15)  # turns in this interval, until a word is whole
_HELD = const(16)  # turns in the history
_WORDS = const(17)  # distances behind _TYPICAL
_TYPICAL = const(18)  # Q6
_BEST = const(19)  # the best score among overlapping words
_BEST_LEFT = const(20)  # turns for which it still stands
_BEST_LAG = const(21)  # from the last turn
_CODER = const(22)  # three words for the encoding
_REASON = const(25)  # for the best score; negative if the turn was weak or early
_STROKES = const(26)  # behind the ranges
AREA = const(27)  # three sums over the stroke
PATH = const(28)
ROUGHNESS = const(29)
HALVINGS = const(30)  # that they needed to fit
SLOPE = const(31)  # the stroke's steepest, toward its extreme
NEXT_SLOPE = const(32)  # and away from it, which is the next stroke's
KINK = const(33)  # the sample farthest from the smoothed signal
KINK_AT = const(34)
WINDOW = const(35)  # newest first
_OLD_WINDOW = const(25)  # in version 1

# A stroke's traits, each a log2 in Q8, and the words of a trait's range.
_TRAIT_SWING = const(0)
_TRAIT_SPACING = const(1)
_TRAIT_KINK = const(2)
_TRAIT_SLOPE = const(3)
_TRAIT_ROUGHNESS = const(4)
_TRAIT_PATH = const(5)
_TRAIT_AREA = const(6)
_TRAITS = const(7)
_LEAST = const(0)
_MOST = const(1)
_PREVIOUS = const(2)
_STEP_Q4 = const(3)  # the mean change from one cycle to the next
_RANGE = const(4)

_SHAPE = const(3)  # an event's reason is its trait + 1: amplitude, timing, or this for all others

_IN_TIME = const(1)  # how a turn came
_LATE = const(2)
_FORCED = const(3)

_BANDS = const(1)
_GAUSSIAN = const(2)
_SHAPES = const(3)
_ENCODINGS = ("fine", "bands", "gaussian", "shape")

_WAIT_MAX = const(1 << 19)
SCALE_MIN = const(8)
_SETTLE = const(2)  # turns dropped at the start; even, so that peaks still meet peaks
_ECHO = const(2)  # turns for which spacings and gradients still refer to an odd one


class Fuzzy(Detector):
    """Finds the cycle of a repeating signal that is unlike the earlier ones.

    Each peak and trough (a turn) becomes one symbol, by fuzzy rules on its amplitude and gradient,
    and keeps its spacing. The newest word of symbols scores its distance to a near neighbour among
    past words. The stroke that led to the turn adds how far its size and shape lie outside those
    of all earlier strokes. An alarm lasts until a whole word is normal again, and `lag` points
    back at the odd place. Channels are judged apart; the highest score wins.
    Set `on_symbol` to a function of (channel, symbol, samples since the last turn) to get the
    symbol stream.

    Weaknesses: it needs cycles, and a full swing within `warmup`; it answers only at a turn; it
    accepts an anomaly that has come `neighbour` times within the history.
    Cost: `smoothing` products a sample and `history * word` a turn; per channel,
    4 * (63 + smoothing + history) bytes.

    >>> detector = Fuzzy()
    >>> beats = [t for t in range(0, 3000, 100) if t != 2000] + [1960]  # one comes early
    >>> for t in range(3000):
    ...     _ = detector.update(max(0, max(1000 - 100 * abs(t - beat) for beat in beats)))
    ...     if detector.alarm:
    ...         print(t - detector.lag)
    ...         break
    1956

    Christodoulou, Bi and Wilkie, "A Fuzzy Curve-based Anomaly Detection and its application to
    Electromagnetic data".
    """

    def __init__(
        self,
        features: int = 1,
        *,
        encoding: str = "fine",
        smoothing: int = 9,
        prominence: float = 0.5625,
        word: int = 2,
        neighbour: int = 3,
        history: int = 64,
        warmup: int = 512,
        threshold: float = 2.5,
    ) -> None:
        super().__init__(features)
        if encoding not in _ENCODINGS:
            raise ValueError("encoding must be fine, bands, gaussian or shape")
        if not whole("smoothing", smoothing, 1, 63) & 1:
            raise ValueError("smoothing must be odd")
        whole("word", word, 1, 8)
        whole("neighbour", neighbour, 1, 16)
        whole("history", history, 2 * word + 2, 1024)
        whole("warmup", warmup, 16, _WAIT_MAX >> 1)
        if type(prominence) not in (int, float) or not 0.05 <= prominence <= 0.95:
            raise ValueError("prominence must be from 0.05 to 0.95")
        if type(threshold) not in (int, float) or not 0.5 <= threshold <= 100:
            raise ValueError("threshold must be from 0.5 to 100")

        half = smoothing // 2
        norm = (smoothing * smoothing - 4) * smoothing
        taps = [  # quadratic Savitzky-Golay
            (24576 * (3 * half * (half + 1) - 1 - 5 * i * i) + norm) // (2 * norm)
            for i in range(-half, 0)
        ]
        code = _ENCODINGS.index(encoding)
        self._symbols = array("i", bytes(8 * features))
        self._on_symbol: Callable[[int, int, int], object] | None = None
        self._link(
            __name__,
            {
                OUT: array("i", bytes(4 * features)),
                STATE: self._own("i", HEADER + features * (WINDOW + smoothing)),
                HISTORY: self._own("H", features * 2 * history),
                _RANGES: self._own("H", features * 2 * _TRAITS * _RANGE),
                TAPS: array("i", taps + [4096 - 2 * sum(taps)]),
                WIDTH: smoothing,
                WARMUP: warmup,
                PROMINENCE: int(prominence * 32 + 0.5),
                WORD: word,
                NEIGHBOUR: neighbour,
                _LENGTH: history,
                _THRESHOLD: int(threshold * 16 + 0.5),
                _ENCODING: code,
                SEES: (0b1111111, 0b0000001, 0b0000001, 0b1111100)[code],
                BLUR: 3 if code else 0,
                _MARGIN: 96 if code in (_BANDS, _GAUSSIAN) else 32,
                SCRATCH: array("i", bytes(4 * max(features, _TRAITS + neighbour))),
                _SYMBOLS: self._symbols,
                NEAREST: "nearest",
                MAKE_ROOM: "make_room",
            },
        )

    @property
    def on_symbol(self) -> "Callable[[int, int, int], object] | None":
        return self._on_symbol

    @on_symbol.setter
    def on_symbol(self, listener: "Callable[[int, int, int], object] | None") -> None:
        self._on_symbol = listener
        self._table[LISTENING] = ATTEND if listener else 0

    def _attend(self) -> None:
        symbols = self._symbols
        for i in range(0, len(symbols), 2):
            symbol = symbols[i]
            symbols[i] = 0
            if symbol and self._on_symbol:
                self._on_symbol(i >> 1, symbol - 1, symbols[i + 1])

    def _old_bytes(self) -> int:
        added = 4 * (WINDOW - _OLD_WINDOW) + 4 * _TRAITS * _RANGE
        return self.state_bytes - added * self.features

    def _upgrade(self, data: memoryview) -> None:
        """Version 1 has the scale and the words. The ranges start afresh."""
        from io import BytesIO

        read = BytesIO(data).readinto
        s = memoryview(self.arrays[0])
        stride = WINDOW + self._table[WIDTH]
        read(s[:HEADER])
        s[_MODE] = 0
        for b in range(HEADER, len(s), stride):
            read(s[b : b + _OLD_WINDOW])
            read(s[b + WINDOW : b + stride])
            s[b + _SEEN] -= 2  # it dropped four turns
            s[b + _BEST_LEFT] = 0
            s[b + _STROKES] = -2  # the one under way, and its next slope, are partly measured
            if not s[b + _HELD]:
                s[b + _SEEN] = s[b + _STROKES] = 0
            s[_MODE] |= s[b + _WORDS] > 2
        read(self.arrays[1])


@kernel
def step(part: table, x: ptr32) -> int:
    s: ptr32 = part[STATE]
    width = part[WIDTH]
    smoothed: ptr32 = part[SCRATCH]
    b = HEADER
    for channel in range(part[FEATURES]):
        y = _smooth(part, s, b + WINDOW, x[channel])
        smoothed[channel] = y
        b += WINDOW + width
    return _observe(part, s, smoothed, width)


@kernel
def _observe(part: table, s: ptr32, smoothed: ptr32, width: int) -> int:
    """Follow each channel, and judge those that turn. The highest score wins."""
    filling = 0
    if s[FILLED] < width:
        s[FILLED] += 1
        filling = 1
    b = HEADER
    for channel in range(part[FEATURES]):
        _measure(s, b, smoothed[channel], s[b + WINDOW + (width >> 1)])
        b += WINDOW + width

    report(part, 0, s[_MODE] & 1, 0)
    part[_FLAGS] = 0
    b = HEADER
    for channel in range(part[FEATURES]):
        _watch(part, s, channel, b, filling)
        b += WINDOW + width
    return part[SCORE] | part[_FLAGS]


@kernel
def _watch(part: table, s: ptr32, channel: int, b: int, filling: int) -> None:
    if s[b + AGE] < part[WARMUP]:
        _warm_up(s, b, filling, part[WARMUP])
    if filling or s[b + SCALE] < SCALE_MIN:
        _start_stroke(s, b)
    else:
        due = _follow(part, s, b)
        if due:
            _turn(part, channel, b, due)
    if _in_alarm(s, b):  # one anomaly is one unbroken alarm
        _offer(part, b, ALARM)


@subroutine
def _offer(part: table, b: int, score: int) -> None:
    """Make a channel's score the detector's, if it is the highest yet."""
    s: ptr32 = part[STATE]
    if score > part[SCORE]:
        lag = s[b + _BEST_LAG] + s[b + SINCE] + (part[WIDTH] >> 1)
        report(part, score, s[_MODE] & 1 | (abs(s[b + _REASON]) & 3) << 8, lag)
    part[MODE] |= s[_MODE] & 1


@kernel
def _smooth(part: table, s: ptr32, at: int, value: int) -> int:
    """Push a sample into the window at s[at], and return floor(sum(tap * sample) / 4096).

    Samples are split at bit 12 and sum|tap| < 1.5, so the sums stay under 2**25.
    """
    if value > SAMPLE_MAX or value < -SAMPLE_MAX:
        value = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
        if s[_SATURATIONS] < SAMPLE_MAX:
            s[_SATURATIONS] += 1
    taps: ptr32 = part[TAPS]
    end = at + part[WIDTH] - 1
    high = low = i = 0
    while at < end:  # the taps are symmetric, so work inward from both ends
        mirror = s[end - 1]
        s[end] = mirror
        pair = value + mirror
        tap = taps[i]
        high += tap * (pair >> 12)
        low += tap * (pair & 4095)
        older = s[at]
        s[at] = value
        value = older
        at += 1
        end -= 1
        i += 1
    s[at] = value
    tap = taps[i]
    return high + tap * (value >> 12) + (low + tap * (value & 4095) >> 12)


@subroutine
def _warm_up(s: ptr32, b: int, filling: int, warmup: int) -> None:
    """The first scale is the min-max range. A constant start does not count."""
    y = s[b + LATEST]
    if filling or y < s[b + LOW]:
        s[b + LOW] = y
    if filling or y > s[b + HIGH]:
        s[b + HIGH] = y
    s[b + SCALE] = max(s[b + SCALE], s[b + HIGH] - s[b + LOW])
    if s[b + SCALE] >= SCALE_MIN:
        s[b + AGE] += 1
    # Early turns were only ripples, if the signal goes on to dwarf them.
    if s[b + SCALE] > 2 * s[b + _SWING] and 2 * (s[b + AGE] - s[b + SINCE]) < warmup:
        _forget(s, b, _SETTLE - 1)


@subroutine
def _forget(s: ptr32, b: int, seen: int) -> None:
    s[b + _HELD] = s[b + _WORDS] = s[b + _STROKES] = 0
    s[b + _SEEN] = min(s[b + _SEEN], seen)


@subroutine
def _start_stroke(s: ptr32, b: int) -> None:
    s[b + EXTREME] = s[b + LATEST]
    s[b + SINCE] = s[b + EXTREME_AT] = 0
    for i in range(b + AREA, b + WINDOW):
        s[i] = 0


@kernel
def _measure(s: ptr32, b: int, y: int, raw: int) -> None:
    """Add a sample to the stroke's sums and maxima. Each term is under 2**25."""
    s[b + SINCE] += 1
    slope = s[b + LATEST] - y if s[b + FALLING] else y - s[b + LATEST]
    s[b + LATEST] = y
    if slope > s[b + SLOPE]:
        s[b + SLOPE] = slope
    if -slope > s[b + NEXT_SLOPE]:
        s[b + NEXT_SLOPE] = -slope
    kink = abs(raw - y)
    if kink > s[b + KINK]:
        s[b + KINK] = kink
        s[b + KINK_AT] = s[b + SINCE]
    halvings = s[b + HALVINGS] & 15
    area = s[b + AREA] + (abs(y - s[b + LAST]) >> halvings)
    path = s[b + PATH] + (abs(slope) >> halvings)
    roughness = s[b + ROUGHNESS] + (kink >> halvings)
    if (area | path | roughness) >> 29:
        area >>= 1
        path >>= 1
        roughness >>= 1
        s[b + HALVINGS] = min(halvings + 1, 15)
    s[b + AREA] = area
    s[b + PATH] = path
    s[b + ROUGHNESS] = roughness


@kernel
def _follow(part: table, s: ptr32, b: int) -> int:
    """Track the extreme. Returns how the signal has turned, or 0."""
    y = s[b + LATEST]
    retreat = y - s[b + EXTREME] if s[b + FALLING] else s[b + EXTREME] - y
    since = s[b + SINCE]
    if retreat < 0:
        s[b + EXTREME] = y
        s[b + EXTREME_AT] = since
    enough = s[b + SCALE] * part[PROMINENCE] >> 5
    patience = s[b + OVERDUE] + 2 * part[WARMUP]
    if since <= patience >> 1:
        return _IN_TIME if retreat > enough else 0
    # A cycle may have slipped by, so settle for a weak one.
    return _LATE if retreat > enough >> 1 else _FORCED if since > patience else 0


@subroutine
def _turn(part: table, channel: int, b: int, due: int) -> None:
    """Judge the extreme that has just been left behind, and start the next stroke."""
    s: ptr32 = part[STATE]
    swing = abs(s[b + EXTREME] - s[b + LAST])
    score = 0
    if 2 * s[b + AGE] < part[WARMUP]:
        cycle = max(s[b + SINCE] + s[b + _HALF] >> (s[b + HALVINGS] & 15), 1)
        if s[b + ROUGHNESS] // cycle > s[b + SCALE] >> 5:  # noise, before the first cycle
            _forget(s, b, 0)
    half = s[b + _HALF]
    s[b + _HALF] = s[b + SINCE]
    if s[b + _SEEN] < _SETTLE:
        s[b + _SEEN] += 1
        if s[b + _SEEN] == _SETTLE and due != _FORCED and not s[b + _STROKES]:
            _describe(part, b, swing, 0)  # the first whole stroke; it has no spacing
            _novelty(part, channel, b)
    elif due != _FORCED or s[b + _STROKES]:
        score = _judge(part, channel, b, swing, clamp(s[b + SINCE] + half, 1, _WAIT_MAX << 1))
    if s[b + AGE] >= part[WARMUP]:
        s[b + SCALE] = max(_next_scale(s, b, swing, due), SCALE_MIN)
    s[b + _SWING] = swing
    s[b + _BEFORE] = s[b + LAST]
    s[b + LAST] = s[b + EXTREME]
    s[b + FALLING] = int(not s[b + FALLING])
    slope = s[b + NEXT_SLOPE]
    _start_stroke(s, b)
    s[b + SLOPE] = slope
    _offer(part, b, score)


@kernel
def _next_scale(s: ptr32, b: int, swing: int, due: int) -> int:
    """Quick to rise and slow to fall, so ripples do not set it, until turns stop coming."""
    scale = s[b + SCALE]
    if due == _FORCED:
        return scale >> 1
    if s[b + _SEEN] <= _SETTLE:
        return scale
    if swing > scale:  # one giant cycle must not hide those that follow
        return scale if _in_alarm(s, b) else scale + (min(swing - scale, scale) >> 2)
    return scale + (min(max(swing, s[b + _SWING]) - scale, 0) >> (1 if due == _LATE else 4))


@subroutine
def _judge(part: table, channel: int, b: int, swing: int, spacing: int) -> int:
    """The word's surprise and the stroke's novelty: the greater, plus half the lesser."""
    s: ptr32 = part[STATE]
    change = s[b + EXTREME] - s[b + _BEFORE]
    skipped = _skipped(part, channel, b, spacing)
    if skipped and part[_ENCODING]:  # to tell size from shape, call it a weak stroke in time
        spacing -= skipped
        swing >>= 1
        s[b + _HALF] = s[b + EXTREME_AT] = s[b + SINCE] - skipped
    output = _infer(swing, -change if s[b + FALLING] else change, s[b + SCALE])
    level = _encode(part, channel, b, output)
    _remember(part, channel, b, level, _octaves(spacing))
    if s[b + _HELD] == 1:
        s[b + _PERIOD] = spacing << 4
    surprise = _surprise(part, channel, b)
    _describe(part, b, swing, spacing)
    novelty = _novelty(part, channel, b)
    score = max(surprise, novelty) + (min(surprise, novelty) >> 1)

    standing = s[b + _BEST] if s[b + _BEST_LEFT] > 0 else 0
    alarmed = _in_alarm(s, b)
    s[b + _BEST_LEFT] = max(s[b + _BEST_LEFT] - 1, 0)
    s[b + _BEST_LAG] = min(s[b + _BEST_LAG] + s[b + SINCE], _WAIT_MAX)
    if score > (3 * standing if alarmed else standing):  # later turns echo the odd one
        _blame(part, channel, b, surprise, novelty, spacing)
        if skipped and part[SEES] & 1:
            s[b + _REASON] = -_TRAIT_SWING - 1
    if score > standing or (alarmed and score >= ALARM):
        s[b + _BEST] = max(score, standing)
        s[b + _BEST_LEFT] = part[WORD] + _ECHO
    else:
        score = 0  # the same anomaly, seen by a later word
    _learn_period(part, s, b, spacing)
    return score


@subroutine
def _skipped(part: table, channel: int, b: int, spacing: int) -> int:
    """The period, if the stroke is that much late and has wandered: a cycle too weak to turn."""
    s: ptr32 = part[STATE]
    ranges: ptr16 = part[_RANGES]
    period = s[b + _PERIOD] >> 4
    if s[b + _HELD] < 2 or abs(spacing - 2 * period) > period >> 2 or s[b + SINCE] <= period:
        return 0
    at = ((2 * channel + (s[b + FALLING] & 1)) * _TRAITS + _TRAIT_PATH) * _RANGE
    path = _octaves(s[b + PATH]) + ((s[b + HALVINGS] & 15) << 8)
    return period if path - ranges[at + _PREVIOUS] > 112 else 0  # 1.35 times


@kernel
def _in_alarm(s: ptr32, b: int) -> int:
    return int(s[b + _BEST_LEFT] > _ECHO and s[b + _BEST] >= ALARM)


@kernel
def _learn_period(part: table, s: ptr32, b: int, spacing: int) -> None:
    period = s[b + _PERIOD]
    period += (min(spacing << 4, 2 * period) - period) // clamp(s[b + _HELD], 1, 8)
    s[b + _PERIOD] = period = min(period, _WAIT_MAX << 2)
    if s[b + AGE] >= part[WARMUP]:
        s[b + OVERDUE] = (3 * period >> 4) - 2 * part[WARMUP]


@subroutine
def _infer(swing: int, change: int, scale: int) -> int:
    """The 21 rules: centre of gravity of singletons 7a + g, weighted by min(mu_a, mu_g), 0..255.

    Positions among the sets are Q8. Amplitude 1 is a swing of 3 scales, and gradient 1 a change
    of 2. All three are under 1.5 * 2**24, so the two-step divisions stay under 2**30.
    """
    swing = min(swing, 3 * scale) << 5
    change = clamp(change, -2 * scale, 2 * scale) << 5
    a = ((swing // scale << 4) + (swing % scale << 4) // scale) // 3
    g = 768 + (3 * ((change // scale << 4) + (change % scale << 4) // scale) >> 2)
    moment = mass = 0
    for rule in range(4):  # only two sets of each input can be non-zero
        weight = a & 255 if rule & 2 else 256 - (a & 255)
        weight = min(weight, g & 255 if rule & 1 else 256 - (g & 255))
        moment += weight * (7 * ((a >> 8) + (rule >> 1)) + (g >> 8) + (rule & 1))
        mass += weight
    return moment * 51 // (mass << 2)


@subroutine
def _octaves(n: int) -> int:
    """log2(max(n, 1)) in Q8: the leading bit, plus a parabola good to 0.02."""
    if n < 2:
        return 0
    bit = 0
    while n >> bit > 15:
        bit += 4
    while n >> bit > 1:
        bit += 1
    f = (n >> bit - 8 if bit > 8 else n << 8 - bit) - 256
    return (bit << 8) + f + (f * (256 - f) * 89 >> 16)


@subroutine
def _encode(part: table, channel: int, b: int, output: int) -> int:
    """The level that words compare: the symbol, with a quarter of the output to break ties."""
    s: ptr32 = part[STATE]
    symbol = level = output
    if part[_ENCODING] == _BANDS:
        symbol = output * 5 >> 8
        level = 38 * symbol + (output >> 2)
    elif part[_ENCODING] == _GAUSSIAN:
        symbol = _tercile(s, b + _CODER, output)
        level = 8 * symbol + (output >> 2)
    elif part[_ENCODING] == _SHAPES:  # two steps, each down, flat or up
        rise = output - s[b + _CODER] if s[b + _HELD] else 0
        rise = int(rise > 8) - int(rise < -8)
        symbol = 4 + 3 * s[b + _CODER + 1] + rise
        s[b + _CODER] = output
        s[b + _CODER + 1] = rise
    if part[LISTENING]:
        symbols: ptr32 = part[_SYMBOLS]
        symbols[2 * channel] = symbol + 1
        symbols[2 * channel + 1] = s[b + SINCE]
        part[_FLAGS] = ATTEND
    return level & 255


@subroutine
def _tercile(s: ptr32, at: int, output: int) -> int:
    """s[at:] is a running mean, mean absolute deviation and count. 0.43 deviations are 35/64."""
    error = (output << 6) - s[at]
    edge = s[at + 1] * 35 >> 6
    s[at + 2] = count = clamp(s[at + 2] + 1, 1, 32)
    s[at] += error // count
    if count == 1:
        return 1
    size = abs(error)
    s[at + 1] += (size - s[at + 1]) // (count - 1)
    return 1 + int(error > edge) - int(error < -edge)


@subroutine
def _remember(part: table, channel: int, b: int, level: int, log_spacing: int) -> None:
    s: ptr32 = part[STATE]
    history: ptr16 = part[HISTORY]
    newest = 2 * part[_LENGTH] * channel
    s[b + _HELD] = held = clamp(s[b + _HELD] + 1, 1, part[_LENGTH])
    s[b + _SEEN] = min(s[b + _SEEN] + 1, _SETTLE + part[WORD])
    part[MAKE_ROOM](part, newest, newest + 2 * held)
    history[newest] = level
    history[newest + 1] = log_spacing


@kernel
def make_room(part: table, newest: int, end: int) -> int:
    """Move a channel's history back by one turn."""
    history: ptr16 = part[HISTORY]
    for i in range(end - 1, newest + 1, -1):
        history[i] = history[i - 2]
    return 0


@kernel
def nearest(part: table, newest: int, candidates: int) -> int:
    """The newest word's squared distance to its `neighbour`-th nearest, or a nearer among few.

    Candidates are an even number of turns back and do not overlap the word. Each of at most 16
    differences is capped at 1023, so a sum stays under 2**24.
    """
    history: ptr16 = part[HISTORY]
    least: ptr32 = part[SCRATCH]
    last = _TRAITS + min(part[NEIGHBOUR] - 1, candidates // 6)
    for i in range(_TRAITS, last + 1):
        least[i] = 1 << 24
    end = newest + 2 * part[WORD]
    first = 2 * part[WORD] + 2 & 60
    for back in range(first, first + 4 * candidates, 4):
        total = 0
        for at in range(newest, end, 2):
            height = (history[at] - history[at + back]) * (part[SEES] & 1)
            timing = min(abs(history[at + 1] - history[at + 1 + back]) >> part[BLUR], 1023)
            total += height * height + timing * timing
        if total < least[last]:
            place = last
            while place > _TRAITS and least[place - 1] > total:
                least[place] = least[place - 1]
                place -= 1
            least[place] = total
    return least[last]


@subroutine
def _surprise(part: table, channel: int, b: int) -> int:
    """The word's distance over the usual one, with ALARM at the threshold.

    Beyond that it grows slowly, so that a fault that keeps coming ranks below a new one.
    """
    s: ptr32 = part[STATE]
    word = part[WORD]
    candidates = (s[b + _HELD] - 2 * word - (word & 1) >> 1) + 1
    if candidates < 1 or s[b + _SEEN] < _SETTLE + word:
        return 0
    squared = part[NEAREST](part, 2 * part[_LENGTH] * channel, candidates)
    distance = root(squared << 4) << 4
    # The floor is 2% of the output's range, plus what one sample of jitter does to a spacing.
    jitter = 262144 // max(s[b + _PERIOD], 1) >> part[BLUR]
    usual = clamp(s[b + _TYPICAL], 0, 1 << 20) + 320 + jitter
    s[b + _WORDS] = words = clamp(s[b + _WORDS] + 1, 1, 32)
    clipped = min(distance, 3 * usual) if words > 1 else distance
    s[b + _TYPICAL] += (clipped - s[b + _TYPICAL]) // words
    if words <= 2:
        return 0
    score = (distance << 12) // usual // part[_THRESHOLD]
    return min(score, ALARM + (score - ALARM >> 4))


@subroutine
def _describe(part: table, b: int, swing: int, spacing: int) -> None:
    """Write the stroke's traits. Floors keep what is too small to matter from varying."""
    s: ptr32 = part[STATE]
    traits: ptr32 = part[SCRATCH]
    coarse = _octaves(s[b + SCALE] >> 3)
    fine = (s[b + SCALE] >> 11) + 4
    hiss = fine * min(s[b + SINCE], 32767) >> 2 + (s[b + HALVINGS] & 15)
    halvings = (s[b + HALVINGS] & 15) << 8
    length = _octaves(s[b + SINCE]) - halvings
    traits[_TRAIT_SWING] = max(_octaves(swing), coarse)
    traits[_TRAIT_SPACING] = _octaves(spacing + 2)
    traits[_TRAIT_KINK] = _octaves(s[b + KINK] + 2 * fine)
    traits[_TRAIT_SLOPE] = _octaves(s[b + SLOPE] + 2 * fine)
    traits[_TRAIT_ROUGHNESS] = max(_octaves(s[b + ROUGHNESS] + hiss) - length + (2 << 8), 0)
    traits[_TRAIT_PATH] = max(_octaves(s[b + PATH]) + halvings, coarse)
    traits[_TRAIT_AREA] = max(_octaves(s[b + AREA]) - length, coarse)


@subroutine
def _novelty(part: table, channel: int, b: int) -> int:
    """How far the traits lie outside their ranges, in usual steps, less an allowance for youth."""
    s: ptr32 = part[STATE]
    traits: ptr32 = part[SCRATCH]
    ranges: ptr16 = part[_RANGES]
    strokes = s[b + _STROKES]
    s[b + _STROKES] = strokes + 1 if strokes < 1023 else 960  # goes round once youth is over
    if strokes < 0:
        return 0
    strokes &= 1023
    s[_MODE] |= int(strokes > 1)
    # A short stroke's shape depends on where the samples happen to fall.
    luck = 512 // max(s[b + SINCE], 1)
    at = (2 * channel + (s[b + FALLING] & 1)) * _TRAITS * _RANGE
    total = worst = excused = part[_ODDEST] = 0
    for trait in range(_TRAITS):
        value = traits[trait]
        most = ranges[at + _MOST]
        excess = ranges[at + _LEAST] - value
        if excess <= 0:
            excess = value - most if value > most else 0
        margin = (ranges[at + _STEP_Q4] >> 2) + part[_MARGIN]
        known = strokes
        blame = 8
        if trait == _TRAIT_SWING:
            excused = 3 * excess >> 1
            blame = 32
        elif trait > _TRAIT_SPACING:  # a cycle that is only larger or smaller has kept its shape
            excess -= excused
            margin += luck
        elif strokes == 2:  # this direction's first spacing
            known = excess = 0
        elif excess < 40:  # an odd size or shape also moves a turn by this much
            blame = 1
        _widen(ranges, at, value, margin, known)
        if excess > 0 and part[SEES] >> trait & 1:
            excess = min((excess << 6) // margin, 8191)
            total += excess * excess
            excess *= blame
            if excess > worst:
                worst = excess
                part[_ODDEST] = trait + 1 if value > most else -trait - 1
        at += _RANGE
    cycles = strokes >> 1
    return (root(total) * cycles // (cycles + 5) << 8) // part[_THRESHOLD]


@subroutine
def _widen(ranges: ptr16, at: int, value: int, margin: int, strokes: int) -> None:
    """Take a value into its range."""
    if strokes < 2:
        ranges[at + _LEAST] = ranges[at + _MOST] = value
        ranges[at + _STEP_Q4] = 512  # an eighth of an octave, until more is known
    else:
        # Past its youth, a range grows by two margins at most, so one wild cycle hides little.
        reach = 2 * margin if strokes >= 32 else 0xFFFF
        shrink = 0 if strokes & 62 else 1  # an octave in 4,096 cycles
        if shrink or value < ranges[at + _LEAST]:
            edge = ranges[at + _LEAST]
            ranges[at + _LEAST] = clamp(value, edge - reach, edge + shrink) & 0xFFFF
        if shrink or value > ranges[at + _MOST]:
            edge = ranges[at + _MOST]
            ranges[at + _MOST] = clamp(value, edge - shrink, edge + reach) & 0xFFFF
        change = min(abs(value - ranges[at + _PREVIOUS]), margin >> 1 if margin < 8190 else 4095)
        mean = ranges[at + _STEP_Q4]
        cycles = (strokes >> 1) + 1 if strokes < 62 else 32
        ranges[at + _STEP_Q4] = mean + ((change << 4) - mean) // cycles
    ranges[at + _PREVIOUS] = value


@subroutine
def _oddest_in_word(part: table, channel: int) -> int:
    """Whether the height or the spacing changed more since the last cycle, coded as _ODDEST is."""
    history: ptr16 = part[HISTORY]
    at = 2 * part[_LENGTH] * channel
    height = (history[at] - history[at + 4]) * (part[SEES] & 1)
    timing = history[at + 1] - history[at + 5]
    if abs(height) > abs(timing) >> part[BLUR]:
        return _TRAIT_SWING + 1 if height > 0 else -_TRAIT_SWING - 1
    return _TRAIT_SPACING + 1 if timing > 0 else -_TRAIT_SPACING - 1


@subroutine
def _blame(part: table, channel: int, b: int, surprise: int, novelty: int, spacing: int) -> None:
    """Note what was odd about this turn, and where. An odd word tells the place best."""
    s: ptr32 = part[STATE]
    in_word = _oddest_in_word(part, channel)
    odd = in_word if surprise > novelty else part[_ODDEST]
    reason = min(abs(part[_ODDEST] if novelty > ALARM >> 2 else odd), _SHAPE)
    if surprise >= ALARM:
        odd = in_word
    s[b + _REASON] = reason if odd > 0 else -reason
    trait = abs(odd) - 1
    since = s[b + SINCE]
    lag = since >> 1
    if trait == _TRAIT_SWING:
        lag = since - s[b + EXTREME_AT]
    elif trait == _TRAIT_SPACING:  # early, or where it was due
        lag = max(0, spacing - (s[b + _PERIOD] >> 4))
    elif trait == _TRAIT_KINK:
        lag = since - s[b + KINK_AT]
    s[b + _BEST_LAG] = lag


@kernel
def explain(part: table) -> int:
    """The score of each channel that has just turned or is in alarm; negative if weak or early."""
    s: ptr32 = part[STATE]
    out: ptr32 = part[OUT]
    b = HEADER
    for channel in range(part[FEATURES]):
        score = s[b + _BEST]
        if s[b + _BEST_LEFT] <= _ECHO or (score < ALARM and s[b + SINCE]):
            score = 0
        out[channel] = -score if s[b + _REASON] < 0 else score
        b += WINDOW + part[WIDTH]
    return 1


@kernel
def new_interval(part: table) -> int:
    """Four turns are dropped: the phase is unknown, and a turn refers to the two before it."""
    s: ptr32 = part[STATE]
    s[FILLED] = 0
    b = HEADER
    for _ in range(part[FEATURES]):
        seen = s[b + _SEEN]
        s[b + _SEEN] = _SETTLE - 4 - (seen & 1 if seen < _SETTLE else 0)
        s[b + _BEST_LEFT] = 0
        b += WINDOW + part[WIDTH]
    return 0


@kernel
def restore(part: table) -> int:
    s: ptr32 = part[STATE]
    return report(part, 0, s[_MODE] & 1, 0)
