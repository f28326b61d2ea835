"""A scaler that calibrates itself."""

from array import array

from picket._port import const, kernel, ptr32, subroutine, table
from picket.kernels.common import OUT, SAMPLE_MAX, clamp, pursue, saturate
from picket.part import Stage
from picket.stages import _groups

STATE = const(10)  # slots of the table
GROUPS = const(11)
GROUP_WORDS = const(12)
MEMORY = const(13)  # its logarithm
_CENTRE_GAIN = const(14)  # Q12
_SCALE_GAIN = const(15)

SEEN = const(1)  # words of the state: samples in this interval,
AGE = const(2)  # and in all
HEADER = const(3)  # then each group and its members, three words each, in Q5 counts
_SCALE = const(0)  # a group's: a tracker,
_LEAST_STEP = const(2)
_CENTRE = const(0)  # a member's: a tracker,
_LAST = const(2)

_COUNT_MAX = const(4096)
UNCLIPPED = const(16)  # the first samples teach in full, since there is no scale to clip at,
_YOUNG_MAX = const(8192)  # and their output is held to two units


class AutoScale(Stage):
    """Give (x - centre) / scale, with 4096 to the unit, and learn both as the samples come.

    Each channel has its own centre: a mean over about `memory` samples. The scale is the mean
    absolute deviation from it, shared by channels with the same label in `groups`, so that they
    keep their relative variance. A sample counts as at most 4 scales, so an outlier teaches
    little, and half the least step yet seen is added to the scale, so a flickering last bit stays
    small. A lasting change fades from the output in a few times `memory`. After a gap the centres
    start afresh and the scales are kept. Cost: 12 bytes a channel, 12 and a division a group.

    >>> stage = AutoScale(2)
    >>> for i in range(500):
    ...     out = stage.process(array("i", [i * i % 101, 5_000_000 + i * i % 101 * 1000]))
    >>> [round(value / 4096, 1) for value in out]
    [-0.5, -0.5]
    """

    def __init__(
        self, features: int = 1, *, groups: "list[int] | None" = None, memory: int = 1024
    ) -> None:
        super().__init__(features)
        count, members = _groups.table(groups, features)
        self._link(
            __name__,
            {
                OUT: array("i", bytes(4 * features)),
                STATE: self._own("i", HEADER + 3 * (features + count)),
                GROUPS: members,
                GROUP_WORDS: len(members),
                _SCALE_GAIN: 0,
                MEMORY: _groups.power_of_two("memory", memory, 16, 4096),
            },
        )


@kernel
def step(part: table, x: ptr32) -> int:
    """out = 4096 * (x - centre) / (scale + least step / 2), in 24 bits; then both learn."""
    state: ptr32 = part[STATE]
    if state[SEEN] == 0:
        _centre_on(part, x)
    part[_CENTRE_GAIN] = _gain(state[SEEN] + 1, part[MEMORY])
    part[_SCALE_GAIN] = _gain(state[AGE], part[MEMORY])
    groups: ptr32 = part[GROUPS]
    at = HEADER
    t = 0
    while t < part[GROUP_WORDS]:
        _scale_group(part, x, t, at)
        at += 3 + 3 * groups[t]
        t += 2 + groups[t]
    _count(state)
    return 0


@kernel
def _count(state: ptr32) -> None:
    if state[SEEN] < _COUNT_MAX:
        state[SEEN] += 1
    if state[AGE] < _COUNT_MAX:
        state[AGE] += 1


@kernel
def new_interval(part: table) -> int:
    state: ptr32 = part[STATE]
    state[SEEN] = 0
    return 0


@subroutine
def _centre_on(part: table, x: ptr32) -> None:
    state: ptr32 = part[STATE]
    groups: ptr32 = part[GROUPS]
    at = HEADER
    t = 0
    while t < part[GROUP_WORDS]:
        end = t + 2 + groups[t]
        for member in range(t + 2, end):
            at += 3
            state[at + _CENTRE] = clamp(x[groups[member]], -SAMPLE_MAX, SAMPLE_MAX) << 5
            state[at + _LAST] = state[at + _CENTRE]
        at += 3
        t = end


@subroutine
def _scale_group(part: table, x: ptr32, t: int, group: int) -> None:
    """Differences stay under 2**29. The unit is brought to 13 bits, for its reciprocal."""
    state: ptr32 = part[STATE]
    groups: ptr32 = part[GROUPS]
    out: ptr32 = part[OUT]
    unit = ((state[group + _SCALE] + (state[group + _LEAST_STEP] >> 1)) & 0x3FFFFFFF) + 32
    limit = unit << 2 if state[AGE] >= UNCLIPPED and unit < 1 << 27 else 1 << 29
    up = down = 0
    while unit >> 15:
        unit >>= 3
        down += 3
    while unit >> 13:
        unit >>= 1
        down += 1
    while not unit >> 12:
        unit <<= 1
        up += 1
    # The unit is a sum over the members, shifted: their count makes it a mean.
    shift = groups[t + 1]
    gain = (_reciprocal(unit) * groups[t]) >> shift
    spread = moved = 0
    at = group
    for member in range(t + 2, t + 2 + groups[t]):
        at += 3
        level = saturate(state, x[groups[member]])
        level <<= 5
        moved += abs(level - state[at + _LAST]) >> shift
        state[at + _LAST] = level
        error = level - state[at + _CENTRE]
        size = abs(error)
        value = min(size >> down, 1 << 26 >> up) << up
        value = ((value >> 12) * gain + (((value & 4095) * gain) >> 12)) >> 1
        if value > _YOUNG_MAX:
            value = _held(state, value)
        out[groups[member]] = value if error > 0 else -value
        spread += size >> shift
        if size >> shift > limit and state[SEEN] >= UNCLIPPED:
            error = limit << shift if error > 0 else -(limit << shift)
        pursue(state, at + _CENTRE, error, part[_CENTRE_GAIN])
    if state[SEEN]:
        least = state[group + _LEAST_STEP]
        if moved and (least == 0 or moved < least):
            state[group + _LEAST_STEP] = moved
        pursue(state, group + _SCALE, min(spread, limit) - state[group + _SCALE], part[_SCALE_GAIN])


@kernel
def _reciprocal(unit: int) -> int:
    """2**25 // unit for 4096..8191, by Newton's method, since many processors cannot divide."""
    guess = 11565 - (unit * 15 >> 4)
    guess += guess * (((1 << 25) - guess * unit) >> 9) >> 16
    guess += guess * (((1 << 25) - guess * unit) >> 9) >> 16
    return guess + 1 if (guess + 1) * unit <= 1 << 25 else guess


@kernel
def _held(state: ptr32, value: int) -> int:
    return _YOUNG_MAX if state[AGE] < UNCLIPPED else saturate(state, value)


@kernel
def _gain(samples: int, most_halvings: int) -> int:
    """A young tracker forgets faster, as a running mean does."""
    halvings = most_halvings
    while halvings and samples >> halvings < 1:
        halvings -= 1
    return 4096 >> halvings
