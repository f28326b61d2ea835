"""Fuzzy symbolic discords, causal (Christodoulou, Bi and Wilkie).

A symbol is a discrete choice, and one count either way would part two models for good. So values
are floored wherever the firmware stores one, and the scores agree to a count.
"""

from collections import deque
from math import floor, frexp, sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picket_ref.base import ALARM, SAMPLE_MAX, Decision, Detector

ENCODINGS = ("fine", "bands", "gaussian", "shape")

_SCALE_MIN = 8
_WAIT_MAX = 2**19
_SETTLE = 4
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
    mantissa, exponent = frexp(n)
    f = floor(512 * mantissa) - 256
    return 256 * (exponent - 1) + f + floor(89 / 65536 * f * (256 - f))


class _Encoder:
    """Turns outputs (0..255) into the levels that words compare."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding
        self.count = 0
        self.mean = self.spread = self.last = 0.0
        self.step = 0

    def level(self, output: float) -> float:
        self.count += 1
        if self.encoding == "fine":
            return output
        if self.encoding == "bands":
            coarse = 38 * floor(5 * output / 256)
        elif self.encoding == "gaussian":
            coarse = 8 * self._tercile(output)
        else:
            coarse = 4 * self._shape(output)
        return coarse + floor(output / 4)

    def _tercile(self, output: float) -> int:
        error = 64 * output - self.mean
        edge = floor(35 / 64 * self.spread)
        weight = min(self.count, 32)
        self.mean += floor(error / weight)
        if weight == 1:
            return 1
        self.spread += floor((abs(error) - self.spread) / (weight - 1))
        return 1 + (error > edge) - (error < -edge)

    def _shape(self, output: float) -> int:
        rise = output - self.last if self.count > 1 else 0
        first, self.step, self.last = self.step, (rise > 8) - (rise < -8), output
        return 4 + 3 * first + self.step


class _Words:
    """Scores each new word against the past ones."""

    def __init__(self, word: int, neighbour: int, history: int, threshold: float) -> None:
        self.word, self.neighbour, self.threshold = word, neighbour, threshold
        self.turns: deque[tuple[float, float]] = deque(maxlen=history)  # newest first
        self.count = 0
        self.typical = 0.0  # 64ths
        self.best = self.best_lag = 0.0
        self.best_left = 0

    def surprise(self, period: float) -> float | None:
        """The newest word's distance to its neighbour, with 256 at the threshold."""
        turns = np.array(self.turns)
        starts = np.arange(self.word + self.word % 2, len(turns) - self.word + 1, 2)
        if not len(starts):
            return None
        differences = turns[starts[:, None] + np.arange(self.word)] - turns[: self.word]
        squares = np.sort((np.clip(differences, -1023, 1023) ** 2).sum(axis=(1, 2)))
        distance = 16 * floor(4 * sqrt(squares[min(self.neighbour - 1, len(starts) // 6)]))

        usual = self.typical + 64 * 5 + floor(64 * 256 / period)
        self.count += 1
        clipped = min(distance, 3 * usual) if self.count > 1 else distance
        self.typical += floor((clipped - self.typical) / min(self.count, 32))
        return 256 * distance / (usual * self.threshold) if self.count > 2 else None

    def report(self, score: float, elapsed: int, extreme_lag: int, due_lag: float) -> float:
        """Pass only a score that beats the overlapping words, and decide where it points."""
        best = self.best if self.best_left else 0
        self.best_left = max(0, self.best_left - 1)
        if best >= ALARM or floor(score) <= 2 * best:
            self.best_lag = min(self.best_lag + elapsed, _WAIT_MAX)
        else:
            height, timing = abs(np.subtract(self.turns[0], self.turns[2]))
            self.best_lag = extreme_lag if height > timing else due_lag
        if floor(score) <= (2 * best if best >= ALARM else best):
            return 0.0
        self.best, self.best_left = floor(score), self.word + 2
        return score


class _Channel:
    """Finds one smoothed channel's peaks and troughs."""

    def __init__(self, prominence: float, warmup: int, encoder: _Encoder, words: _Words) -> None:
        self.prominence, self.warmup, self.encoder, self.words = prominence, warmup, encoder, words
        self.scale = self.low = self.high = self.period = 0.0
        self.extreme = self.last = self.before = 0.0
        self.direction = 1
        self.age = self.since = self.extreme_at = self.half = self.seen = 0
        self.patience = 2.0 * warmup

    def new_interval(self) -> None:
        self.seen = -(self.seen % 2) if self.seen < _SETTLE else 0
        self.words.best_left = 0

    def update(self, y: float, filling: bool) -> float:
        if self.age < self.warmup:
            self.low, self.high = (y, y) if filling else (min(self.low, y), max(self.high, y))
            self.scale = max(self.scale, self.high - self.low)
            self.age += self.scale >= _SCALE_MIN
        if filling or self.scale < _SCALE_MIN:
            self.extreme, self.since, self.extreme_at = y, 0, 0
            return 0.0
        self.since += 1
        retreat = self.direction * (self.extreme - y)
        if retreat < 0:
            self.extreme, self.extreme_at = y, self.since
        turned = retreat > self.prominence * self.scale
        return self._turn(y, turned) if turned or self.since > self.patience else 0.0

    def _turn(self, y: float, turned: bool) -> float:
        swing = abs(self.extreme - self.last)
        settled = self.seen >= _SETTLE
        score = 0.0
        if not settled:
            self.seen += 1
        elif 2 * self.age >= self.warmup:
            score = self._record(swing)
        if self.age >= self.warmup:
            if not turned:
                self.scale = floor(self.scale / 2)
            elif settled:
                rate = 1 / 4 if swing > self.scale else 1 / 16
                self.scale += floor(rate * min(swing - self.scale, self.scale))
            self.scale = max(self.scale, _SCALE_MIN)
        self.before, self.last, self.extreme = self.last, self.extreme, y
        self.direction = -self.direction
        self.half, self.since, self.extreme_at = self.since, 0, 0
        return score

    def _record(self, swing: float) -> float:
        change = self.direction * (self.extreme - self.before)
        amplitude = floor(512 * min(swing / self.scale, 3) + 1e-9) // 3
        gradient = 3 * floor(512 * max(-2, min(change / self.scale, 2)) + 1e-9) // 4
        moment, mass = _fire(amplitude / 256, 3 + gradient / 256)
        output = floor(255 * moment / (20 * mass))
        spacing = self.since + self.half
        words = self.words
        words.turns.appendleft((self.encoder.level(output), _octaves(spacing)))
        self.seen += 1

        score = words.surprise(self.period) if self.seen >= _SETTLE + words.word else None
        if score is not None:
            due_lag = max(0, spacing - floor(self.period))
            score = words.report(score, self.since, self.since - self.extreme_at, due_lag)

        if len(words.turns) == 1:
            self.period = spacing
        step = (min(spacing, 2 * self.period) - self.period) / min(len(words.turns), 8)
        self.period = min(self.period + floor(16 * step) / 16, _WAIT_MAX / 4)
        if self.age >= self.warmup:
            self.patience = 3 * self.period
        return score or 0.0


class Fuzzy(Detector):
    """The model of `picket.Fuzzy`. It is never in doubt about an alarm, so ignores `follow`."""

    tolerance = 0.0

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
        prominence = floor(32 * prominence + 0.5) / 32
        threshold = floor(16 * threshold + 0.5) / 16
        self._taps = _savitzky_golay(smoothing)
        self._window = np.zeros((smoothing, features))
        self._samples = 0
        self._channels = [
            _Channel(
                prominence, warmup, _Encoder(encoding), _Words(word, neighbour, history, threshold)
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
        for channel, y in zip(self._channels, smoothed, strict=True):
            score = channel.update(y, filling)
            if floor(score) > best:
                best, self.lag = score, int(channel.words.best_lag) + len(self._taps) // 2
            if channel.words.count > 2:
                self.mode = 1
        return best
