"""The parts of `envelope` that count or decide. They work in whole numbers, as the board does,
since a decision that went the other way would part the two for good.
"""

POWER_ON, BLOCK, GROWN = 16, 64, 192
_SAMPLE_MAX = 2**23 - 1


def doublings(count: int, most: int) -> int:
    return min(max(count, 1).bit_length() - 1, most)


class Timers:
    """One channel's gaps, stillness, wild readings and sides."""

    def __init__(self, threshold: float) -> None:
        self.threshold = threshold
        self.age = self.fresh = self.missed = self.reading = self.tame = self.grain = self.unit = 0
        self.reach = self.wild_run = self.centre = self.spread = self.side = 0
        self.dwell = self.rhythm = self.still = self.longest_still = self.longest_missed = 0
        self.longest = [0, 0]  # dwells, low and high
        self.partner = self.bond = self.apart = 0
        self.overdue = self.woke = False

    def load(self, words: list[int]) -> None:
        self.age, _, _, self.reading, self.tame, _, self.grain, self.reach = words[:8]
        self.centre, self.spread, self.side, _, self.rhythm, _, *self.longest = words[9:17]
        self.longest_still, self.longest_missed, self.partner, self.bond = words[17:21]
        self.missed = 1

    def new_interval(self) -> None:
        self.missed, self.fresh, self.dwell = max(self.missed, 1), 0, 0

    def _time(self, samples: int, limit: int, guarding: bool) -> None:
        late = samples - int(limit * self.threshold)
        self.overdue |= late > 0 and (late <= BLOCK or guarding)

    def miss(self, guarding: bool) -> None:
        self.overdue = False
        self.missed, self.side = max(self.missed + 1, 1), max(-1, min(self.side, 1))
        self._time(self.missed, 2 * self.longest_missed + 200, guarding)

    def take(self, reading: int, tick: int, guarding: bool) -> bool:
        """Returns whether the reading is wild."""
        self.overdue = False
        fixed = guarding and self.age >= GROWN
        if self.missed > 0:
            self.fresh = 0 if self.missed > 2 else self.fresh
            if not fixed:
                taught = min(self.missed, 4 * self.longest_missed + 400)
                self.longest_missed = max(self.longest_missed, taught)
        self.missed = -2 if self.missed > 0 else min(self.missed + 1, 0)
        self._stillness(reading, guarding)
        self.age += not fixed
        wild = self._is_wild(reading, tick, fixed)
        self.tame = self.tame if wild else reading
        self.fresh += 1
        self._sides(64 * self.tame, tick * 2531 % 4096, guarding)
        return wild

    def note_grain(self, reading: int, fixed: bool) -> None:
        change, self.reading = min(abs(reading - self.reading), _SAMPLE_MAX // 4), reading
        if change and self.age > 1 and (not self.grain or (change < self.grain and not fixed)):
            self.grain = change

    def _stillness(self, reading: int, guarding: bool) -> None:
        limit = 4 * self.longest_still + 32
        moving = (
            self.spread > 16 * self.grain
            and (self.age - (0 if guarding else self.still)) // 4 > limit
        )
        change = min(abs(reading - self.reading), _SAMPLE_MAX // 4)
        self.unit = self.grain or change
        self.woke = change > 0 and not self.grain and self.age >= GROWN
        if change and not guarding:
            taught = min(self.still, limit) if moving else self.still
            self.longest_still = max(self.longest_still, taught)
        self.still = 0 if change else self.still + 1
        if moving:
            self._time(self.still, limit, guarding)

    def _is_wild(self, reading: int, tick: int, fixed: bool) -> bool:
        distance = abs(reading - self.centre // 64)
        grains = 0 if self.wild_run else 1 if self.age > POWER_ON + 8 else 16
        if self.age <= POWER_ON or distance <= 4 * (self.reach + grains * self.grain):
            self.wild_run = 0
        elif self.wild_run < BLOCK:
            self.reach *= 1 if fixed or self.wild_run else 2
            self.wild_run += 1
            return True
        elif max(self.age, tick) < GROWN:
            self.age = POWER_ON
        if self.age <= POWER_ON:
            self.fresh = self.reach = 0
        elif not fixed:
            self.reach = max(self.reach, distance)
        return False

    def _sides(self, level: int, dither: int, guarding: bool) -> None:
        offset = level - self.centre
        if self.age < GROWN or not guarding:
            shift = doublings(self.age - POWER_ON, 12)
            dither >>= 12 - shift
            self.centre += (offset + dither) >> shift
            self.spread += (min(abs(offset), 64 * _SAMPLE_MAX) - self.spread + dither) >> shift
        high = self.side > 0
        self.dwell += 1
        if abs(offset) <= self.spread // 8 * 3:
            self.side = 1 if high else -1
        else:
            self.side = 2 if offset > 0 else -2
            if high != (offset > 0):
                self._end_dwell(high, guarding)
        if self.rhythm >= 12:
            self._time(self.dwell, self.longest[high] * 3 // 2 + 24, guarding)

    def _end_dwell(self, high: bool, guarding: bool) -> None:
        dwell, longest, self.dwell = self.dwell, self.longest[high], 0
        if not guarding:
            usual = max(longest, 16) / 4 <= dwell <= 2 * longest + 8
            self.rhythm = min(self.rhythm + 1, 24) if usual else max(self.rhythm - 12, 0)
            self.longest[high] = max(longest - (longest + 32) // 64, min(dwell, 4 * longest + 64))


def compare(channels: list[Timers], tick: int, guarding: bool) -> bool:
    """Whether two channels that had moved together have parted."""
    proof = 8 + 2 * (len(channels).bit_length() - 1)
    parted = False
    for own in channels if len(channels) > 1 else ():
        other, bonded = channels[own.partner // 2], own.bond >= proof
        if guarding and not bonded:
            continue
        if abs(own.side) == 2 and other.missed <= 0:
            accord = own.side * other.side * (-1) ** own.partner
            own.apart = max(own.apart + {4: -2, -4: 6 if bonded else 14}.get(accord, 1), 0)
        limit = int((192 + min(own.longest)) * own.threshold) if bonded else 96
        own.bond += not bonded and tick % BLOCK == 0 and own.dwell < BLOCK and not own.missed
        own.apart = min(own.apart, 2 * limit)
        if own.apart > limit or other is own:
            parted |= bonded
            if not guarding:
                own.bond = own.apart = 0
                own.partner = (own.partner + 1) % (2 * len(channels))
    return parted
