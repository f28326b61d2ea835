"""Fuzzy symbolic discords, causal (Christodoulou, Bi and Wilkie).

A symbol is a discrete choice, and one count either way would part two models for good. So values
are floored wherever the firmware stores one, and the scores agree to a count.
"""

from collections import deque
from math import floor, frexp, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picket_ref.base import ALARM, SAMPLE_MAX, Decision, Detector, Vector

ENCODINGS = ("fine", "bands", "gaussian", "shape")

_SCALE_MIN = 8
_WAIT_MAX = 2**19
_SETTLE = 2
_ECHO = 2
_SWING, _SPACING, _KINK, _SLOPE, _ROUGHNESS, _PATH, _AREA = range(7)
_SEES = {"fine": range(7), "bands": [_SWING], "gaussian": [_SWING], "shape": range(_KINK, 7)}
_SINGLETONS = np.arange(21.0).reshape(3, 7)  # twentieths; rows are amplitudes, columns gradients


def infer(amplitude: ArrayLike, gradient: ArrayLike) -> NDArray[np.float64]:
    """The 21 rules' crisp output in 0..1, for amplitudes in 0..1 and gradients in -1..1."""
    moment, mass = _fire(2 * np.asarray(amplitude), 3 * np.asarray(gradient) + 3)
    return moment / mass / 20


def _fire(a: ArrayLike, g: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Moment and mass of the rules, at positions among 3 and 7 evenly spread triangular sets."""
    amplitude = np.maximum(0, 1 - abs(np.subtract.outer(a, np.arange(3))))
    gradient = np.maximum(0, 1 - abs(np.subtract.outer(g, np.arange(7))))
    strength = np.minimum(amplitude[..., :, None], gradient[..., None, :])
    return (strength * _SINGLETONS).sum(axis=(-2, -1)), strength.sum(axis=(-2, -1))


def _savitzky_golay(width: int) -> NDArray[np.float64]:
    """Taps that give the middle of a least-squares parabola, in 4096ths that sum to one."""
    powers = np.vander(np.arange(width) - width // 2, 3, increasing=True)
    taps = np.round(4096 * np.linalg.pinv(powers)[0])
    taps[width // 2] += 4096 - taps.sum()
    return np.asarray(taps / 4096)


def _octaves(n: float) -> float:
    """256 log2(n), by the firmware's parabola."""
    mantissa, exponent = frexp(max(floor(n), 1))
    f = floor(512 * mantissa) - 256
    return 256 * (exponent - 1) + f + floor(89 / 65536 * f * (256 - f))


class _Encoder:
    """Turns outputs (0..255) into the levels that words compare."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding
        self.count = 0
        self.mean = self.spread = 0.0

    def level(self, output: float) -> float:
        self.count += 1
        if self.encoding == "fine":
            return output
        if self.encoding == "shape":
            return 0.0
        if self.encoding == "bands":
            return 38 * floor(5 * output / 256) + floor(output / 4)
        return 8 * self._tercile(output) + floor(output / 4)

    def _tercile(self, output: float) -> int:
        error = 64 * output - self.mean
        edge = floor(35 / 64 * self.spread)
        weight = min(self.count, 32)
        self.mean += floor(error / weight)
        if weight == 1:
            return 1
        self.spread += floor((abs(error) - self.spread) / (weight - 1))
        return 1 + (error > edge) - (error < -edge)


class _Words:
    """Scores each new word against the past ones."""

    def __init__(self, word: int, neighbour: int, history: int, blur: int) -> None:
        self.word, self.neighbour, self.units = word, neighbour, np.array([1, blur])
        self.turns: deque[tuple[float, float]] = deque(maxlen=history)  # newest first
        self.count = 0
        self.typical = 0.0  # 64ths

    def surprise(self, period: float) -> float:
        """The newest word's distance to its neighbour, over the usual one."""
        turns = np.array(self.turns)
        starts = np.arange(self.word + self.word % 2, len(turns) - self.word + 1, 2)
        if not len(starts):
            return 0.0
        differences = abs(turns[starts[:, None] + np.arange(self.word)] - turns[: self.word])
        squares = np.sort((np.minimum(differences // self.units, 1023) ** 2).sum(axis=(1, 2)))
        distance = 16 * floor(4 * sqrt(squares[min(self.neighbour - 1, len(starts) // 6)]))

        usual = self.typical + 64 * 5 + floor(64 * 256 / period / self.units[1])
        self.count += 1
        clipped = min(distance, 3 * usual) if self.count > 1 else distance
        self.typical += floor((clipped - self.typical) / min(self.count, 32))
        return distance / usual if self.count > 2 else 0.0

    def oddest(self) -> int:
        height, timing = abs(np.subtract(self.turns[0], self.turns[2])) // self.units
        return _SWING if height > timing else _SPACING


class _Ranges:
    """The least and greatest of each trait, for the strokes in one direction."""

    def __init__(self, encoding: str) -> None:
        self.seen = np.isin(np.arange(7), _SEES[encoding])
        self.margin = 96 if encoding in ("bands", "gaussian") else 32
        self.cycles = self.oddest = 0
        self.least = self.most = self.previous = np.zeros(7)
        self.step = np.full(7, 512.0)  # 16ths

    def novelty(self, traits: Vector, length: int, first_spacing: bool) -> float:
        """How far the traits lie outside, in usual steps. Then they are learned."""
        cycles, self.cycles = self.cycles, self.cycles + 1
        change, self.previous = abs(traits - self.previous), traits
        if not cycles:
            self.least, self.most = traits.copy(), traits.copy()
            return 0.0
        if first_spacing:
            self.least[_SPACING] = self.most[_SPACING] = traits[_SPACING]
        margin = self.step // 4 + self.margin
        margin[_KINK:] += 512 // length  # where a short stroke's samples fall is luck
        outside = abs(traits - traits.clip(self.least, self.most))
        outside[_KINK:] -= floor(1.5 * outside[_SWING])  # size is not shape
        excess = self.seen * (64 * outside // margin).clip(0, 8191)
        blame = [32, 1 if outside[_SPACING] < 40 else 8, 8, 8, 8, 8, 8]
        self.oddest = int((excess * blame).argmax())

        reach, shrink = 2 * margin if cycles >= 16 else np.inf, cycles % 32 == 0
        self.least = traits.clip(self.least - reach, self.least + shrink)
        self.most = traits.clip(self.most - shrink, self.most + reach)
        change = 16 * np.minimum(change, np.minimum(margin // 2, 4095))
        self.step += (change - self.step) // min(cycles + 1, 32)
        if first_spacing:
            self.step[_SPACING] = 512
        age = cycles if cycles < 512 else 480 + cycles % 32  # the board's count goes round
        return floor(floor(sqrt(excess @ excess)) * age / (age + 5)) / 16


class _Stroke:
    """The smoothed signal from one turn to the next."""

    def __init__(self, start: float, slope: float = 0.0) -> None:
        self.latest = self.extreme = start
        self.length = self.extreme_at = self.kink_at = 0
        self.slope, self.next_slope, self.kink = slope, 0.0, 0.0
        self.sums, self.unit = [0.0, 0.0, 0.0], 1  # roughness, path and area

    def add(self, y: float, raw: float, origin: float, direction: int) -> None:
        self.length += 1
        slope, kink, self.latest = direction * (y - self.latest), abs(raw - y), y
        self.slope, self.next_slope = max(self.slope, slope), max(self.next_slope, -slope)
        if kink > self.kink:
            self.kink, self.kink_at = kink, self.length
        terms = kink, abs(slope), abs(y - origin)
        self.sums = [self.sums[i] + term // self.unit for i, term in enumerate(terms)]
        if max(self.sums) >= 2**29:
            self.sums, self.unit = [total // 2 for total in self.sums], min(2 * self.unit, 2**15)

    def traits(self, swing: float, spacing: int, scale: float) -> Vector:
        coarse = _octaves(scale / 8)
        fine = scale // 2048 + 4
        sums = np.add(self.sums, [fine * min(self.length, 32767) // (4 * self.unit), 0, 0])
        roughness, path, area = (_octaves(total) + _octaves(self.unit) for total in sums)
        length = _octaves(self.length)
        sizes = swing, spacing + 2, self.kink + 2 * fine, self.slope + 2 * fine
        logs = [_octaves(size) for size in sizes]
        logs += [roughness - length + 512, path, area - length]
        return np.maximum(logs, [coarse, 0, 0, 0, 0, coarse, coarse], dtype=float)


class _Channel:
    """Finds one smoothed channel's peaks and troughs, and judges them."""

    def __init__(
        self, prominence: float, warmup: int, threshold: float, encoding: str, words: _Words
    ) -> None:
        self.prominence, self.warmup, self.threshold = prominence, warmup, threshold
        self.encoder, self.words = _Encoder(encoding), words
        self.stroke, self.watching = _Stroke(0.0), False
        self.scale = self.low = self.high = self.period = 0.0
        self.last = self.before = self.swing = 0.0
        self.direction = 1
        self.age = self.half = self.seen = 0
        self.patience = 2 * warmup
        self.best = self.best_left = self.best_lag = 0
        self._forget(0)

    def _forget(self, seen: int) -> None:
        self.ranges = {direction: _Ranges(self.encoder.encoding) for direction in (1, -1)}
        self.words.turns.clear()
        self.words.count = self.strokes = 0
        self.seen = min(self.seen, seen)

    def new_interval(self) -> None:
        self.seen = _SETTLE - 4 - (self.seen % 2 if self.seen < _SETTLE else 0)
        self.best_left = 0

    def update(self, y: float, raw: float, filling: bool) -> int:
        if self.age < self.warmup:
            self.low, self.high = (y, y) if filling else (min(self.low, y), max(self.high, y))
            self.scale = max(self.scale, self.high - self.low)
            self.age += self.scale >= _SCALE_MIN
            began = self.age - self.stroke.length - 1
            if self.scale > 2 * self.swing and 2 * began < self.warmup:  # those were ripples
                self._forget(_SETTLE - 1)
        if filling or self.scale < _SCALE_MIN:
            self.stroke = _Stroke(y)
            return 0
        stroke = self.stroke
        stroke.add(y, raw, self.last, self.direction)
        retreat = self.direction * (stroke.extreme - y)
        if retreat < 0:
            stroke.extreme, stroke.extreme_at = y, stroke.length
        late = stroke.length > self.patience // 2
        turned = retreat > self.prominence * self.scale / (1 + late)
        score = self._turn(turned, late) if turned or stroke.length > self.patience else 0
        return max(score, int(ALARM)) if self._in_alarm() else score

    def _in_alarm(self) -> bool:
        return self.best >= ALARM and self.best_left > _ECHO

    def _turn(self, turned: bool, late: bool) -> int:
        stroke = self.stroke
        swing = abs(stroke.extreme - self.last)
        score, spacing, self.half = 0, stroke.length + self.half, stroke.length
        roughness = stroke.sums[0] // max(spacing // stroke.unit, 1)
        if 2 * self.age < self.warmup and roughness > self.scale // 32:  # that was noise
            self._forget(0)
        if self.seen < _SETTLE:
            self.seen += 1
            if self.seen == _SETTLE and turned and not self.strokes:
                self._novelty(swing, 0)
        elif turned or self.strokes:
            score = self._judge(swing, spacing)
        if self.age >= self.warmup:
            self.scale = max(floor(self._next_scale(swing, turned, late)), _SCALE_MIN)
        self.before, self.last, self.swing = self.last, stroke.extreme, swing
        self.direction = -self.direction
        self.stroke = _Stroke(stroke.latest, stroke.next_slope)
        return score

    def _next_scale(self, swing: float, turned: bool, late: bool) -> float:
        if not turned:
            return self.scale / 2
        if self.seen <= _SETTLE:
            return self.scale
        if swing > self.scale:
            return self.scale + (0 if self._in_alarm() else min(swing - self.scale, self.scale) / 4)
        return self.scale + min(max(swing, self.swing) - self.scale, 0) / (2 if late else 16)

    def _output(self, swing: float) -> int:
        change = self.direction * (self.stroke.extreme - self.before)
        amplitude = floor(512 * min(swing / self.scale, 3) + 1e-9) // 3
        gradient = 3 * floor(512 * max(-2, min(change / self.scale, 2)) + 1e-9) // 4
        moment, mass = _fire(amplitude / 256, 3 + gradient / 256)
        return floor(255 * moment / (20 * mass))

    def _novelty(self, swing: float, spacing: int) -> float:
        self.strokes += 1
        self.watching |= self.strokes > 2
        traits = self.stroke.traits(swing, spacing, self.scale)
        return self.ranges[self.direction].novelty(traits, self.stroke.length, self.strokes == 3)

    def _skipped(self, spacing: int) -> int:
        """The period, if the stroke holds a cycle that was too weak to turn."""
        stroke, period = self.stroke, floor(self.period)
        late = abs(spacing - 2 * period) <= period // 4 and stroke.length > period
        further = _octaves(stroke.sums[1]) + _octaves(stroke.unit)
        further -= self.ranges[self.direction].previous[_PATH]
        return period if len(self.words.turns) > 1 and late and further > 112 else 0

    def _judge(self, swing: float, spacing: int) -> int:
        stroke, words, ranges = self.stroke, self.words, self.ranges[self.direction]
        if self.encoder.encoding != "fine" and (skipped := self._skipped(spacing)):
            spacing, swing = spacing - skipped, swing // 2
            self.half = stroke.extreme_at = stroke.length - skipped
        words.turns.appendleft((self.encoder.level(self._output(swing)), _octaves(spacing)))
        self.seen += 1
        if len(words.turns) == 1:
            self.period = spacing
        whole = self.seen >= _SETTLE + words.word
        surprise = (
            floor(ALARM * words.surprise(self.period) / self.threshold + 1e-9) if whole else 0
        )
        surprise = min(surprise, floor(ALARM + (surprise - ALARM) / 16))
        novelty = floor(ALARM * self._novelty(swing, spacing) / self.threshold + 1e-9)
        score = max(surprise, novelty) + min(surprise, novelty) // 2

        standing, alarmed = self.best if self.best_left else 0, self._in_alarm()
        self.best_left = max(self.best_left - 1, 0)
        self.best_lag = min(self.best_lag + stroke.length, _WAIT_MAX)
        if score > (3 * standing if alarmed else standing):
            lags = {
                _SWING: stroke.length - stroke.extreme_at,
                _SPACING: max(0, spacing - floor(self.period)),
                _KINK: stroke.length - stroke.kink_at,
            }
            trait = words.oddest() if surprise > novelty or surprise >= ALARM else ranges.oddest
            self.best_lag = lags.get(trait, stroke.length // 2)

        step = (min(spacing, 2 * self.period) - self.period) / min(len(words.turns), 8)
        self.period = min(self.period + floor(16 * step) / 16, _WAIT_MAX / 4)
        if self.age >= self.warmup:
            self.patience = floor(3 * self.period)
        if score <= standing and not (alarmed and score >= ALARM):
            return 0
        self.best, self.best_left = max(score, standing), words.word + _ECHO
        return score


class Fuzzy(Detector):
    """The model of `picket.Fuzzy`. It is never in doubt about an alarm, so ignores `follow`."""

    tolerance = 0.0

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
        prominence = floor(32 * prominence + 0.5) / 32
        threshold = floor(16 * threshold + 0.5) / 16
        self._taps = _savitzky_golay(smoothing)
        self._window = np.zeros((smoothing, features))
        self._samples = 0
        blur = 1 if encoding == "fine" else 8
        self._channels = [
            _Channel(
                prominence, warmup, threshold, encoding, _Words(word, neighbour, history, blur)
            )
            for _ in range(features)
        ]

    def new_interval(self) -> None:
        self._samples = 0
        for channel in self._channels:
            channel.new_interval()

    def update(self, x: NDArray[np.float64], follow: Decision | None = None) -> float:
        self._window[1:] = self._window[:-1]
        self._window[0] = np.minimum(np.maximum(x, -SAMPLE_MAX), SAMPLE_MAX)
        self._samples += 1
        filling = self._samples <= len(self._taps)
        best, self.lag = 0.0, 0
        smoothed = np.floor(self._taps @ self._window).tolist()
        delay = len(self._taps) // 2
        middle = self._window[delay].tolist()
        for channel, y, raw in zip(self._channels, smoothed, middle, strict=True):
            score = channel.update(y, raw, filling)
            if score > best:
                best, self.lag = score, channel.best_lag + channel.stroke.length + delay
            if channel.watching:
                self.mode = 1
        return best
