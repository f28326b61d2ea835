"""Merges alarms into an event, and names the channels that drove it."""

from picket._port import const, kernel, ptr32, subroutine
from picket.events import (
    ALARMS,
    CONTINUES,
    DRIVERS,
    END,
    EVENT_WORDS,
    FIRED,
    GAP,
    KIND,
    LAP,
    PEAK,
    PRIORITY,
    REASON,
    SCORE,
    START,
)

MISSING = const(-0x800000)


@kernel
def is_open(event: ptr32) -> int:
    """Whether it has alarms, or waits for the first one after an event that was cut short."""
    return event[ALARMS] | event[CONTINUES]


@kernel
def add_alarm(event: ptr32, at: int, now: int, score: int, fired: int) -> int:
    """Add an alarm that points at sample `at`. Returns 1 if it is the peak so far."""
    if event[ALARMS] == 0 or at < event[START]:
        event[START] = at
    event[END] = now
    event[ALARMS] += 1
    event[FIRED] |= fired
    if score <= event[SCORE]:
        return 0
    event[SCORE] = score
    event[PEAK] = at
    return 1


@kernel
def take_over(event: ptr32, cause: int, is_peak: int) -> int:
    """Give the event this kind and reason, if they outrank its own. Then it needs drivers."""
    kind = cause >> 8
    if kind + is_peak <= event[KIND]:
        return 0
    event[KIND] = kind
    event[REASON] = cause & 255
    for i in range(DRIVERS, KIND):
        event[i] = 0
    return 1


@subroutine
def name_strongest(event: ptr32, evidence: ptr32, channels: int) -> None:
    """The drivers are the three largest |evidence|, unless under an eighth of the largest."""
    first = second = third = 0
    for i in range(channels):
        size = abs(evidence[i])
        if size > third:
            driver = i + 1 if evidence[i] > 0 else -1 - i
            if size <= second:
                third = size
                event[DRIVERS + 2] = driver
            else:
                third = second
                event[DRIVERS + 2] = event[DRIVERS + 1]
                if size <= first:
                    second = size
                    event[DRIVERS + 1] = driver
                else:
                    second = first
                    event[DRIVERS + 1] = event[DRIVERS]
                    first = size
                    event[DRIVERS] = driver
    if second < first >> 3:
        event[DRIVERS + 1] = 0
    if third < first >> 3:
        event[DRIVERS + 2] = 0


@kernel
def name_clipped(event: ptr32, sample: ptr32, channels: int, limit: int) -> None:
    """The drivers are the first three channels that lie beyond the limit."""
    at = DRIVERS
    for i in range(channels):
        value = sample[i]
        if at < KIND and value != MISSING and not -limit <= value <= limit:
            event[at] = i + 1 if value > 0 else -1 - i
            at += 1


@kernel
def finish(event: ptr32, finished: ptr32, lap: int, weight_q8: int) -> int:
    """Move the open event to `finished`. Returns 0 if there was none.

    priority = score + floor(log2(alarms)) * (score * weight >> 8), below 2**26.
    """
    alarms = event[ALARMS]
    if alarms:
        event[LAP] = lap
        if event[FIRED] | event[KIND] == 0:
            event[KIND] = GAP
        event[PRIORITY] = event[SCORE]
        rest = alarms
        while rest > 1:
            event[PRIORITY] += event[SCORE] * weight_q8 >> 8
            rest >>= 1
        for i in range(EVENT_WORDS):
            finished[i] = event[i]
    for i in range(EVENT_WORDS):
        event[i] = 0
    return int(alarms != 0)
