"""Fuzzy discords on one channel in floats, with the fine encoding."""

from math import log, sqrt

if False:
    from collections.abc import Sequence

_TAPS = [tap / 231 for tap in (-21, 14, 39, 54, 59, 54, 39, 14, -21)]  # Savitzky-Golay
_WARMUP = 512


def _infer(amplitude: float, gradient: float) -> float:
    moment = mass = 0.0
    for rule in range(21):
        strength = min(1 - abs(amplitude - rule // 7), 1 - abs(gradient - rule % 7))
        if strength > 0:
            moment += strength * rule
            mass += strength
    return 255 * moment / (20 * mass)


class Detector:
    def __init__(self, features: int) -> None:
        self.recent = [0.0] * len(_TAPS)
        self.turns: list[tuple[float, float]] = []  # newest first
        self.low = self.high = self.scale = self.extreme = self.last = self.before = 0.0
        self.typical = self.period = 0.0
        self.direction = 1
        self.count = self.since = self.half = self.seen = self.words = self.mode = self.strokes = 0
        self.latest = self.swing = self.kink = self.slope = self.next_slope = 0.0
        self.roughness = self.path = self.area = 0.0
        self.ranges = [[[0.0, 0.0, 0.0, 0.25] for _ in range(7)] for _ in range(2)]

    def update(self, x: "Sequence[int]") -> int:
        self.recent.pop(0)
        self.recent.append(float(x[0]))
        y = 0.0
        for tap, value in zip(_TAPS, self.recent):
            y += tap * value
        if self.count < _WARMUP:
            self.count += 1
            if self.count <= len(_TAPS):
                self.low = self.high = self.extreme = self.latest = y
                return 0
            self.low, self.high = min(self.low, y), max(self.high, y)
            self.scale = self.high - self.low
        self.since += 1
        slope, kink = self.direction * (y - self.latest), abs(self.recent[4] - y)
        self.slope, self.next_slope = max(self.slope, slope), max(self.next_slope, -slope)
        self.kink, self.latest = max(self.kink, kink), y
        self.roughness += kink
        self.path += abs(slope)
        self.area += abs(y - self.last)
        retreat = self.direction * (self.extreme - y)
        if retreat < 0:
            self.extreme = y
        return self._turn(y) if retreat > 0.5625 * self.scale else 0

    def _turn(self, y: float) -> int:
        swing, score = abs(self.extreme - self.last), 0
        self.seen += 1
        if self.seen == 2:
            self._novelty(swing, 0)
        elif self.seen > 2:
            change = self.direction * (self.extreme - self.before) / self.scale
            output = _infer(min(swing / self.scale, 3) * 2 / 3, 3 + 1.5 * max(-2, min(change, 2)))
            spacing = self.since + self.half
            self.turns = [(output, 256 * log(spacing) / log(2))] + self.turns[:63]
            surprise, novelty = self._surprise(), self._novelty(swing, spacing)
            surprise = min(surprise, 240 + surprise // 16)
            score = max(surprise, novelty) + min(surprise, novelty) // 2
            self.period += (spacing - self.period) / min(len(self.turns), 8)
        if self.count >= _WARMUP:
            if swing <= self.scale:
                self.scale += min(max(swing, self.swing) - self.scale, 0) / 16
            elif score < 256:
                self.scale += min(swing - self.scale, self.scale) / 4
        self.swing, self.slope = swing, self.next_slope
        self.kink = self.next_slope = self.roughness = self.path = self.area = 0.0
        self.before, self.last, self.extreme = self.last, self.extreme, y
        self.direction, self.half, self.since = -self.direction, self.since, 0
        return score

    def _novelty(self, swing: float, spacing: int) -> int:
        cycles, self.strokes = self.strokes // 2, self.strokes + 1
        fine = self.scale / 1024 + 8
        sizes = swing, spacing + 2, self.kink + fine, self.slope + fine
        sums = self.roughness / self.since + fine / 8, self.path, self.area / self.since
        total = excused = 0.0
        for trait, size in enumerate(sizes + sums):
            value, known = log(size + 1e-9) / log(2), self.ranges[self.direction > 0][trait]
            aged = cycles and (trait, self.strokes) != (1, 3)  # the first stroke had no spacing
            least, most, previous, step = known if aged else (value, value, value, 0.125)
            margin, excess = 4 * step + 0.125, max(value - most, least - value, 0)
            margin += 2 / self.since * (trait > 1)
            total += (max(excess - excused * (trait > 1), 0) / margin) ** 2
            excused = excused if trait else 1.5 * excess
            if aged:
                step += (min(abs(value - previous), margin / 2) - step) / min(cycles + 1, 32)
            reach = 2 * margin if cycles >= 16 else 99
            least, most = max(min(value, least), least - reach), min(max(value, most), most + reach)
            known[:] = least, most, value, step
        return int(1024 * sqrt(total) * cycles / (cycles + 5) / 2.5)

    def _surprise(self) -> int:
        word = self.turns[0] + self.turns[1] if len(self.turns) > 3 else ()
        squares = sorted(
            sum((a - b) ** 2 for a, b in zip(word, self.turns[at] + self.turns[at + 1]))
            for at in range(2, len(self.turns) - 1, 2)
        )
        if not squares:
            return 0
        distance = sqrt(squares[min(2, len(squares) // 6)])
        usual = self.typical + 5 + 256 / self.period
        self.words += 1
        clipped = min(distance, 3 * usual) if self.words > 1 else distance
        self.typical += (clipped - self.typical) / min(self.words, 32)
        self.mode = int(self.words > 2)
        return self.mode * int(256 * distance / (2.5 * usual))
