"""The range of each view of each channel, with margins that are learned, and the timers."""

from collections.abc import Iterator

import numpy as np

from picket_ref.base import ALARM, SAMPLE_MAX, SCORE_MAX, Decision, Detector, Vector
from picket_ref.detectors._timers import BLOCK, GROWN, POWER_ON, Timers, compare, doublings

# For each view, in 256ths: of its tail, calm range, width and youth; and in 64ths, of the grain.
# fmt: off
RULES = (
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
_LEVEL, _JUMP, _SWING, _SHIFT, _PITCH, _SIZES = range(6)
_SLOW_VIEWS = (_SHIFT, _PITCH, _SIZES + 3, _SIZES + 4, _SIZES + 5)
_LEARNING, _WATCHING, _SURPRISED, _GUARDING = range(4)
_MISSING = -(2.0**23)
_PRIMED, _TUNED, _STAID, _MATURE = 64, 640, 1536, 16384  # ages
_QUIET, _LASTING = 16, 128
_OVERDUE = 1.5 * ALARM
_TERM_MAX = 2.0**22
# Counts by which each view may differ on the board, whose means are in 64ths.
_ROUNDING = (0, 0, 1 / 12, 1 / 8, 0, 1 / 24, 1 / 12, 1 / 12, 1 / 8, 1 / 8, 1 / 8)
_MODEL_WORDS = 42 + 4 * len(RULES)


def _term(value: float, factor: float) -> float:
    return min(value * factor, _TERM_MAX)


class _Fence:
    """Pairs are the high side, and the low side with its sign turned."""

    def __init__(self, view: int) -> None:
        self.view = view
        self.edge, self.peak, self.usual, self.margin = ([0.0, 0.0] for _ in range(4))
        self.calm = 0.0
        self.doubt = [0.0, 0.0]  # how far the board's edge may be, after capped or close lessons

    def floor(self, grain: float) -> float:
        return RULES[self.view][4] / 64 * (1 if self.view == _PITCH else max(grain, 1))

    def lone(self, side: int) -> float:
        """How much farther the edge is from the usual peak than the usual range is wide."""
        return max(self.edge[side] - self.usual[side] - max(sum(self.usual), 0), 0)

    def settle(self, young: int) -> None:
        for side, peak in enumerate(self.peak):
            error = peak - self.usual[side]
            self.usual[side] += error / 2 ** min(young, 3 if error > 0 else 5)
        error = min(max(sum(self.peak), 0), SAMPLE_MAX) - self.calm
        self.calm += error / 2 ** (min(young + 1, 6 if error > 0 else 3) if young else 0)

    def set_margins(self, youth: float, crowd: float) -> None:
        of_tail, of_calm, of_width, of_youth, _ = (n / 256 for n in RULES[self.view])
        width = max(sum(self.edge), 0)
        calm = self.calm * min(8 * self.calm / width, 1) if width else self.calm
        for side in (0, 1):
            if side and self.view > _PITCH:
                width = min(max(-self.edge[1], 0), width) / 2
            tail = max(self.edge[side] - self.usual[side], 0)
            margin = min(_term(tail, of_tail), _term(calm, of_calm))
            margin += _term(width, of_width + of_youth * 128 / max(youth, 128))
            self.margin[side] = margin + _term(margin + min(tail, _TERM_MAX), crowd)


class _Channel:
    def __init__(self, timers: Timers) -> None:
        self.timers = timers
        self.fences = [_Fence(view) for view in range(len(RULES))]
        self.means = [0.0] * 5  # over 2, 4, 8, 16 and 64 samples
        self.sizes = [0.0] * 6
        self.last = self.step = self.youth = self.surprise = self.greatest = self.second = 0.0
        self.phase, self.pitch, self.wont = 0, 0.0, 0.0
        self.rounding = list(_ROUNDING)

    def load(self, words: list[int]) -> None:
        self.timers.load(words)
        self.means, self.sizes = [w / 64 for w in words[30:35]], [w / 64 for w in words[35:41]]
        self.last, self.step, self.pitch = words[4], words[5], words[41] / 64
        for fence, (*edge, high, low) in zip(
            self.fences, np.reshape(words[42:], (-1, 4)) / 64, strict=True
        ):
            fence.edge, fence.margin = edge, [high, low]

    def views(self, reading: float, tame: float, tick: int) -> Iterator[tuple[int, float]]:
        """No step is taken across a gap. Pitch is in 64ths."""
        timers, means = self.timers, self.means
        yield _LEVEL, reading if timers.age >= GROWN else tame
        step = min(
            max(tame - (tame if timers.age <= POWER_ON else self.last), -SAMPLE_MAX), SAMPLE_MAX
        )
        bend, self.last, self.step = abs(step - self.step), tame, step
        if not timers.missed:
            yield _JUMP, step
            yield from (self._size(0, bend, 2), self._size(1, bend, 4), self._size(3, step, 6))
        for i, shift in enumerate((1, 2, 3, 4, doublings(timers.fresh, 6))):
            means[i] += (tame - means[i]) / (2**shift if timers.fresh > 1 else 1)
        ripple, swell = means[0] - means[2], means[2] - means[4]
        yield _SWING, min(max(means[1] - means[3], -SAMPLE_MAX), SAMPLE_MAX)
        yield _SHIFT, means[4]
        yield from (self._size(2, ripple, 4), self._size(4, ripple, 6), self._size(5, swell, 6))
        floor = max(timers.grain, 1) / 4
        steps, swells = (min(self.sizes[i] + floor, SAMPLE_MAX) for i in (3, 5))
        if timers.grain and timers.age >= _PRIMED:
            self.rounding[_PITCH] = max(self.rounding[_PITCH], 1 / 3 + 4 / (steps + swells))
        if tick % 8 == 0:
            shift = (doublings(timers.age - POWER_ON, 6) + 2) // 4
            self.pitch += (64 * steps / (steps + swells) - self.pitch) / 2**shift
        yield _PITCH, self.pitch

    def is_settled(self, view: int) -> bool:
        timers = self.timers
        if timers.missed:
            return view == _LEVEL
        wait = 256 if view in _SLOW_VIEWS else 48 if view in (_SWING, _SIZES + 2) else 0
        return timers.fresh >= wait or timers.age < GROWN

    def _size(self, index: int, band: float, shift: int) -> tuple[int, float]:
        rate = 0.5 ** (shift if shift < 6 else doublings(self.timers.age - POWER_ON, 6))
        self.sizes[index] += (min(abs(band), SAMPLE_MAX) - self.sizes[index]) * rate
        return _SIZES + index, self.sizes[index]


class Envelope(Detector):
    """It follows the board in one thing: whether a sample was a surprise, which delays lessons."""

    def __init__(
        self,
        features: int = 1,
        *,
        threshold: float = 1,
        learn: int = 0,
        model: list[int] | None = None,
    ) -> None:
        self.threshold = np.floor(threshold * 256 + 0.5) / 256
        self.learn, self.fixed = learn, model is not None
        self.crowd = (features.bit_length() - 1) / 8
        self.channels = [_Channel(Timers(self.threshold)) for _ in range(features)]
        self.tick = self.lull = self.episode = 0
        for i, channel in enumerate(self.channels if model else ()):
            channel.load(model[1 + i * _MODEL_WORDS :][:_MODEL_WORDS])  # type: ignore[index]

    def new_interval(self) -> None:
        for channel in self.channels:
            channel.timers.new_interval()

    def update(self, x: Vector, follow: Decision | None = None) -> float:
        self.bounds = [0.0, 0.0]  # of the board's novelty, given its rounding
        novelty = 0.0
        for channel, reading in zip(self.channels, x.tolist(), strict=True):
            if reading == _MISSING:
                channel.timers.miss(self.fixed)
            else:
                novelty = max(
                    novelty, self._watch(channel, min(max(reading, -SAMPLE_MAX), SAMPLE_MAX))
                )
        timers = [channel.timers for channel in self.channels]
        overdue = compare(timers, self.tick, self.fixed) or any(t.overdue for t in timers)
        score = min(max(novelty / self.threshold, _OVERDUE * overdue), SCORE_MAX)
        low, high = (bound / self.threshold for bound in self.bounds)
        self.tolerance = (
            max(high - score, score - low - _OVERDUE * overdue, 0) + 1 / self.threshold
        ) / max(ALARM, score)

        ready = score > 0 or any(t.age >= GROWN for t in timers)
        self.mode = _LEARNING if not ready else _GUARDING if self.fixed else _WATCHING
        if follow.mode == _SURPRISED if follow else novelty >= ALARM and not self.fixed:
            self.mode, self.lull = _SURPRISED, _QUIET
        else:
            self.lull = max(self.lull - 1, 0)
        self.episode = self.episode + 1 if self.lull else 0
        self.tick += 1
        self.fixed |= self.tick == self.learn
        return float(score)

    def _watch(self, channel: _Channel, reading: float) -> float:
        timers = channel.timers
        fixed = self.fixed and timers.age >= GROWN
        swinging = timers.dwell + timers.longest[0] < 128
        wild = timers.take(round(reading), self.tick, self.fixed)
        views = channel.views(reading, channel.last if wild else reading, self.tick)
        values = {view: value for view, value in views if channel.is_settled(view)}
        timers.note_grain(round(reading), fixed)
        novelty = _OVERDUE * timers.woke
        self.bounds = [max(bound, novelty) for bound in self.bounds]
        for view, value in values.items():
            fence = channel.fences[view]
            scored = swinging and timers.age >= _TUNED if view == _PITCH else timers.age >= GROWN
            for side, signed in enumerate((value, -value)):
                fence.peak[side] = max(fence.peak[side], signed)
                slack = channel.rounding[view] * bool(timers.grain) + fence.doubt[side]
                if signed + slack > fence.edge[side] and scored:
                    margin = fence.margin[side] + fence.floor(timers.unit)
                    excess = signed - fence.edge[side]
                    novelty = max(novelty, min(ALARM * excess / margin, SCORE_MAX))
                    self._bound(excess, margin, slack, sum(fence.doubt) + 1 / 8)
        if not fixed:
            channel.surprise = max(channel.surprise, novelty)
            self._learn(channel, values)
        return novelty

    def _bound(self, excess: float, margin: float, slack: float, margin_slack: float) -> None:
        wider = 1.05 + margin_slack / margin
        self.bounds[0] = max(self.bounds[0], ALARM * (excess - slack) / margin / wider)
        self.bounds[1] = max(self.bounds[1], ALARM * (excess + slack) / margin * wider)

    def _learn(self, channel: _Channel, values: dict[int, float]) -> None:
        age, phase = channel.timers.age, channel.phase
        if age <= _PRIMED:
            channel.phase, channel.youth = 2 * len(RULES) + 4, 2 * BLOCK
            for view, value in values.items():
                channel.fences[view].edge = [value, -value]
                channel.fences[view].peak = [value, -value]
        elif age >= GROWN and 0 < self.episode < _LASTING:
            channel.phase = 0
        else:
            channel.phase = (phase + 1) % BLOCK
            view, second_half = divmod(phase, 2)
            if view >= len(RULES):
                if phase == 2 * len(RULES):
                    self._remember(channel)
            elif second_half:
                channel.fences[view].set_margins(channel.youth, self.crowd)
            elif view in values or age < GROWN:
                fence = channel.fences[view]
                self._teach(channel, fence, values.get(view, fence.peak[0]))

    def _remember(self, channel: _Channel) -> None:
        surprise, channel.surprise = channel.surprise, 0
        if self.episode < _LASTING + BLOCK:
            channel.second = max(channel.second, min(surprise, channel.greatest))
            channel.greatest = max(channel.greatest, surprise)
        elif surprise >= 1:
            channel.youth = min(channel.youth, 256 * ALARM / min(surprise, ALARM))
        channel.youth += BLOCK
        if channel.timers.age % 65536 < BLOCK:
            channel.second *= 0.75
            channel.greatest *= 0.75
            channel.timers.reach -= channel.timers.reach // 64

    def _teach(self, channel: _Channel, fence: _Fence, latest: float) -> None:
        age = channel.timers.age
        for side in (0, 1):
            growth = fence.peak[side] - fence.edge[side]
            if age < (2 * GROWN if fence.view == _PITCH else GROWN):
                growth = growth if fence.view in _SLOW_VIEWS else max(growth, 0)
            else:
                fading = fence.lone(side) * self._fading(age)
                if abs(growth) < channel.rounding[fence.view]:  # the board may go the other way
                    fence.doubt[side] += fading
                growth = self._admitted(channel, fence, side, growth) if growth > 0 else -fading
            fence.edge[side] += growth
            fence.peak[side] = min(fence.peak[side], fence.edge[side])
        fence.settle(max(doublings(age, 11) - 6, 0) if age >= GROWN else 0)
        fence.peak = [latest, -latest]
        if fence.view == _SHIFT:
            shift = doublings(age // 64 - 7, 12)
            channel.wont += (min(sum(fence.edge), SAMPLE_MAX) - channel.wont) / 2**shift

    def _fading(self, age: int) -> float:
        if age < _MATURE and not self.learn:
            return 0.5 ** (doublings(age, 14) - 5)
        return (age % 65536 < BLOCK) / 64

    def _admitted(self, channel: _Channel, fence: _Fence, side: int, growth: float) -> float:
        """How much of a step beyond an edge becomes normal."""
        free = 0.0
        if self.episode < _LASTING + BLOCK:
            margin = fence.margin[side] + fence.floor(channel.timers.unit)
            free, known, width = 0.75 * margin, channel.second / ALARM, max(sum(fence.edge), 0)
            if channel.timers.age >= _STAID:
                free, known = margin / 4, min(max(2 * (known - 1), 0), known)
            if self.learn:
                free = free + width if fence.view == _LEVEL else growth
            elif fence.view == _SHIFT:
                free = min(max(2 * channel.wont - width + margin / 4, 0), free)
            if known < 128 and growth > (most := max(_term(margin, known), free)):
                growth = most
                fence.doubt[side] += most * (0.01 + 1 / 8 / margin)
        if fence.view == _SHIFT:
            channel.wont = min(channel.wont + max(growth - free, 0), SAMPLE_MAX)
        return growth
