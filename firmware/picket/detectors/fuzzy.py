"""Fuzzy symbolic discords, causal."""

from array import array

from picket import kernels
from picket._port import const
from picket._settings import whole
from picket.detectors.detector import Detector

if False:
    from collections.abc import Callable
    from typing import Any

_FILLED = const(1)  # samples in the smoothing window
_SCORED = const(2)  # the last sample scored, so `alarm` and `lag` need clearing
_HEADER = const(3)

# A channel's block. The first nine words are shared with the kernel.
_DUE = const(0)  # 1: the signal turned; 2: a turn is overdue
_LATEST = const(1)
_EXTREME = const(2)
_EXTREME_AT = const(3)  # samples after the last turn
_FALLING = const(4)
_SINCE = const(5)  # samples since the last turn
_OVERDUE = const(6)  # the longest wait for a turn, less its first value of two warm-ups
_SCALE = const(7)  # the size of a large swing
_AGE = const(8)  # samples of warm-up
_LAST = const(11)  # the last extreme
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
_CODE = const(22)  # three words for the encoding
_WINDOW = const(25)

_WAIT_MAX = const(1 << 19)
_SCALE_MIN = const(8)
_SETTLE = const(4)  # turns dropped after a break; even, so that peaks still meet peaks
_ENCODINGS = ("fine", "bands", "gaussian", "shape")


class Fuzzy(Detector):
    """Finds the cycle of a repeating signal that is unlike the earlier ones.

    Each peak and trough (a turn) becomes one symbol, by fuzzy rules on its amplitude and gradient,
    and keeps its spacing. The newest word of symbols scores its distance to a near neighbour
    among past words, over the typical such distance. Samples between turns score 0, and `lag`
    points back at the odd turn. Channels are judged apart; the highest score wins.
    Set `on_symbol` to a function of (channel, symbol, samples since the last turn) to get the
    symbol stream.

    Weaknesses: it needs cycles, and a full swing within `warmup`; it is blind to detail smaller
    than `prominence`; it accepts an anomaly that has come `neighbour` times within the history.
    Cost: `smoothing` products a sample and `history * word` a turn; per channel,
    4 * (25 + smoothing + history) bytes.

    >>> detector = Fuzzy()
    >>> beats = [t for t in range(0, 3000, 100) if t != 2000] + [1960]  # one comes early
    >>> for t in range(3000):
    ...     _ = detector.update(max(0, max(1000 - 100 * abs(t - beat) for beat in beats)))
    ...     if detector.alarm:
    ...         print(t - detector.lag)
    ...         break
    1955

    Christodoulou, Bi and Wilkie, "A Fuzzy Curve-based Anomaly Detection and its application to
    Electromagnetic data".
    """

    def __init__(
        self,
        features: int = 1,
        *,
        encoding: str = "fine",
        smoothing: int = 9,
        prominence: float = 0.5,
        word: int = 2,
        neighbour: int = 3,
        history: int = 64,
        warmup: int = 512,
        threshold: float = 2.5,
    ) -> None:
        super().__init__(features)
        if encoding not in _ENCODINGS:
            raise ValueError("encoding must be fine, bands, gaussian or shape")
        whole("smoothing", smoothing, 1, 63)
        if not smoothing & 1:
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
        taps = [  # quadratic Savitzky-Golay, rounded to Q12
            (24576 * (3 * half * (half + 1) - 1 - 5 * i * i) + norm) // (2 * norm)
            for i in range(-half, half + 1)
        ]
        taps[half] += 4096 - sum(taps)
        self._params = array("i", [features, smoothing, warmup, int(prominence * 32 + 0.5)] + taps)
        self._query = array("i", [0, 0, 0, word, 0, 0] + [0] * neighbour)
        self._scores = array("i", [0] * features)
        self._encoding = _ENCODINGS.index(encoding)
        self._threshold_q4 = int(threshold * 16 + 0.5)
        self._stride = _WINDOW + smoothing
        self._state = self._own("i", _HEADER + features * self._stride)
        self._histories = [self._own("H", 2 * history) for _ in range(features)]
        self._math = kernels.load("fuzzy")
        self._track = kernels.load("fuzzy_track").track
        self._nearest = kernels.load("fuzzy_words").nearest
        self.on_symbol: Callable[[int, int, int], object] | None = None

    def _restored(self) -> None:
        self.alarm = False
        self.lag = 0
        words = range(_HEADER + _WORDS, len(self._state), self._stride)
        self.mode = int(any(self._state[i] > 2 for i in words))

    def new_interval(self) -> None:
        s = self._state
        s[_FILLED] = 0
        b = _HEADER
        while b < len(s):
            seen = s[b + _SEEN]
            s[b + _SEEN] = -(seen & 1) if seen < _SETTLE else 0
            s[b + _BEST_LEFT] = 0
            b += self._stride

    def explain(self) -> "array[int]":
        """Each channel's score at the latest turn; negative if the turn was weak or early."""
        for channel in range(self.features):
            h = self._histories[channel]
            if h[0] + h[1] < h[4] + h[5]:
                self._scores[channel] = -abs(self._scores[channel])
        return self._scores

    def update(self, sample: "Any") -> int:
        x = sample if sample is self._direct else self._take(sample)
        return self._turns() if self._track(x, self._state, self._params) else 0

    def _turns(self) -> int:
        # Apart from `update`, whose frame must stay small enough for MicroPython's fast call.
        s = self._state
        best = lag = 0
        b = _HEADER
        for channel in range(self.features):
            score = self._turn(channel, b) if s[b + _DUE] else 0
            self._scores[channel] = score
            if score > best:
                best = score
                lag = s[b + _BEST_LAG] + (self._params[1] >> 1)
            b += self._stride
        s[_SCORED] = best > 0
        self.alarm = best >= 256
        self.lag = lag
        return best

    def _turn(self, channel: int, b: int) -> int:
        """Encode and judge the extreme that has just been left behind."""
        s = self._state
        extreme = s[b + _EXTREME]
        scale = s[b + _SCALE]
        since = s[b + _SINCE]
        swing = abs(extreme - s[b + _LAST])
        spacing = since + s[b + _HALF]
        unwarmed = self._params[2] - s[b + _AGE]
        seen = s[b + _SEEN]
        score = 0
        if seen < _SETTLE:
            s[b + _SEEN] = seen + 1
        elif 2 * unwarmed <= self._params[2]:
            change = extreme - s[b + _BEFORE]
            output = self._math.infer(swing, -change if s[b + _FALLING] else change, scale)
            self._query[0] = self._encode(channel, b, output)
            self._query[1] = self._math.octaves(spacing)
            score = self._judge(self._histories[channel], b, spacing)
            period = s[b + _PERIOD]
            if s[b + _HELD] == 1:
                period = spacing << 4
            period += (min(spacing << 4, 2 * period) - period) // min(s[b + _HELD], 8)
            s[b + _PERIOD] = period = min(period, _WAIT_MAX << 2)
            if not unwarmed:
                s[b + _OVERDUE] = (3 * period >> 4) - 2 * self._params[2]

        if not unwarmed:  # quick to rise and slow to fall, so ripples do not set it
            if s[b + _DUE] == 2:
                scale >>= 1
            elif seen >= _SETTLE:
                scale += min(swing - scale, scale) >> (2 if swing > scale else 4)
            s[b + _SCALE] = max(scale, _SCALE_MIN)
        s[b + _BEFORE] = s[b + _LAST]
        s[b + _LAST] = extreme
        s[b + _EXTREME] = s[b + _LATEST]
        s[b + _FALLING] ^= 1
        s[b + _HALF] = since
        s[b + _DUE] = s[b + _SINCE] = s[b + _EXTREME_AT] = 0
        return score

    def _encode(self, channel: int, b: int, output: int) -> int:
        """The level that words compare: the symbol, with a quarter of the output to break ties."""
        s = self._state
        i = b + _CODE
        symbol = level = output
        if self._encoding == 1:
            symbol = output * 5 >> 8
            level = 38 * symbol + (output >> 2)
        elif self._encoding == 2:  # terciles: 0.43 deviations are 35/64 mean absolute deviations
            error = (output << 6) - s[i]
            edge = s[i + 1] * 35 >> 6
            symbol = 1 + (error > edge) - (error < -edge) if s[i + 2] else 1
            s[i + 2] = count = min(s[i + 2] + 1, 32)
            s[i] += error // count
            if count > 1:
                s[i + 1] += (abs(error) - s[i + 1]) // (count - 1)
            level = 8 * symbol + (output >> 2)
        elif self._encoding == 3:  # two steps, each down, flat or up
            step = output - s[i] if s[b + _HELD] else 0
            step = (step > 8) - (step < -8)
            symbol = 4 + 3 * s[i + 1] + step
            s[i] = output
            s[i + 1] = step
            level = 4 * symbol + (output >> 2)
        if self.on_symbol:
            self.on_symbol(channel, symbol, s[b + _SINCE])
        return level

    def _judge(self, history: "array[int]", b: int, spacing: int) -> int:
        """Score the word that this turn ends, unless an overlapping word scored more."""
        s = self._state
        q = self._query
        word = q[3]
        s[b + _HELD] = q[2] = max(1, min(s[b + _HELD] + 1, len(history) >> 1))
        s[b + _SEEN] = seen = min(s[b + _SEEN] + 1, _SETTLE + word)
        q[4] = candidates = max(0, (q[2] - 2 * word - (word & 1) >> 1) + 1)
        q[5] = min(len(q) - 7, candidates // 6)
        squared = self._nearest(history, q)
        if not candidates or seen < _SETTLE + word:
            return 0

        distance = self._math.root(squared << 4) << 4
        period = s[b + _PERIOD]
        # The floor is 2% of the output's range, plus what one sample of jitter does to a spacing.
        usual = s[b + _TYPICAL] + 320 + 262144 // period
        s[b + _WORDS] = words = min(s[b + _WORDS] + 1, 32)
        clipped = min(distance, 3 * usual) if words > 1 else distance
        s[b + _TYPICAL] += (clipped - s[b + _TYPICAL]) // words
        if words <= 2:
            return 0
        self.mode = 1
        score = (distance << 12) // usual // self._threshold_q4

        since = s[b + _SINCE]
        best = 0
        if s[b + _BEST_LEFT]:
            s[b + _BEST_LEFT] -= 1
            best = s[b + _BEST]
        if best >= 256 or score <= 2 * best:  # the same anomaly, seen by a later word
            s[b + _BEST_LAG] = min(s[b + _BEST_LAG] + since, _WAIT_MAX)
        elif abs(history[0] - history[4]) > abs(history[1] - history[5]):
            s[b + _BEST_LAG] = since - s[b + _EXTREME_AT]  # the wrong height
        else:
            s[b + _BEST_LAG] = max(0, spacing - (period >> 4))  # early, or where it was due
        if score <= (2 * best if best >= 256 else best):  # one alarm, unless it gets much worse
            return 0
        s[b + _BEST] = score
        s[b + _BEST_LEFT] = word + 2
        return score
