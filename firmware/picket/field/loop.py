"""The logger's turn for one sample: wait, read, scale, score, keep. Python sees the unusual."""

# mypy: disable-error-code="attr-defined, has-type, misc, operator, index"

from picket import kernels
from picket._port import const, glue, kernel, ptr16, ptr32, table
from picket.events import ALARMS, END, START
from picket.field.clips import AFTER, AT, COUNT, RING_WORDS, SEEN, WAKE
from picket.field.pacer import CARRY, PER, REST, SHORT, SLOT, SLOT_MASK, TICKS_MASK, WHOLE
from picket.field.scaling import FORM, SIGNED
from picket.kernels.common import FEATURES, OUT, SCORE_MAX, STEP

if False:
    from typing import Any

PHASE = const(1)  # slots of the table
DONE = const(2)  # samples taken since Python last counted them
LIMIT = const(3)  # and how many may be
FAILURES = const(4)  # failed reads in a row
ROW = const(5)  # in a block: the next row's first item
_SCALING = const(6)
_CHAIN = const(7)  # the Monitor, or its Scrubber
_EVENT = const(8)
_CLIPS = const(9)
_RING = const(10)
_SCHEDULE = const(11)
_READINGS = const(12)
_BLOCK = const(13)

WAITING = const(0)  # the phases: what `spin` was doing when it returned or raised
READING = const(1)
RECOVERED = const(2)  # a read has worked, after some that failed
SCORING = const(3)  # the state is torn until this ends
CALLING = const(4)
ENDING = const(5)

NEEDED = const(1)  # from a step: an event or a callback needs Python
DAMAGED = const(2)  # or the state needs mending, and then `score`

SHORTS = const(0)  # the items of a block
UNSIGNED_SHORTS = const(1)
WORDS = const(2)


def link(logger: "Any", chain: "Any", block: "Any") -> "Any":
    """The code and the table of a loop over a Logger's parts."""
    code, scaling, clips = kernels.code(__name__), logger._deployment.scaling, logger._clips
    slots = {_SCALING: scaling._table, _READINGS: scaling.words, _CHAIN: chain._table}
    slots.update({_EVENT: clips.open, _CLIPS: clips.words, _RING: clips.ring})
    slots.update({_SCHEDULE: logger._pacer.words, _BLOCK: block or 0})
    return code, kernels.link(logger, code, slots)


@glue
def spin(loop: object, pacer: object, calls: object) -> int:
    """Go on from the loop's phase until its limit, or until Python is needed.

    Returns a step's result; or, from WAITING, how many ticks late it is if that is a whole period.
    """
    read, between, ticks, nap, sleep_us, take, scaling, objects, words, _ = calls
    feed = pacer.feeder
    scored = step
    # Asking an object whether it is true costs a call.
    fed = 1 if feed else 0
    quick = 1 if objects else 0
    calling = CALLING if between else -1
    t = ptr32(loop)
    s = ptr32(pacer.words)
    form = ptr32(scaling)
    held = ptr32(objects if quick else words)
    taken = ptr32(words)
    due = int(pacer._due)
    while True:
        if t[PHASE] == WAITING:
            carry = s[CARRY] + s[REST]
            over = 1 if carry >= s[PER] else 0
            s[CARRY] = carry - s[PER] if over else carry
            s[SLOT] = (s[SLOT] + 1) & SLOT_MASK
            due = (due - TICKS_MASK + s[WHOLE] + over - 1) & TICKS_MASK
            pacer._due = due
            while True:
                if fed:
                    feed()
                left = (due - int(ticks())) & TICKS_MASK
                if left == 0 or left > s[WHOLE] + 1:
                    break
                if left < s[SHORT]:
                    sleep_us(left)
                else:
                    nap(left)
            late = (0 - left) & TICKS_MASK
            if late >= s[WHOLE]:
                return late
            t[PHASE] = READING
        if t[PHASE] == READING:
            readings = read()
            x = words
            left = 1
            if quick:  # `scaling.gather_small`, whose call would cost four times its work
                objects[0] = readings
                items = held
                if not held[0] & 3:
                    fields = ptr32(held[0])
                    if fields[0] == held[1]:
                        left = fields[2]
                        items = ptr32(fields[3])
                    elif fields[0] == held[2]:
                        left = fields[1]
                        items = ptr32(held[0] + 8)
                left = left if left == form[FEATURES] else -1
                while left > 0 and items[left - 1] & 1:
                    left -= 1
                    taken[left] = items[left] >> 1
                form[FORM] = SIGNED
            if left:
                x = take(readings)
            if t[FAILURES]:
                calls[-1] = x
                t[PHASE] = RECOVERED
                return 0
            t[PHASE] = SCORING
            result = int(scored(loop, x))
            if result:
                return result
            t[PHASE] = CALLING
        if t[PHASE] == calling:
            between()
        t[PHASE] = WAITING
        t[DONE] += 1
        if t[DONE] >= t[LIMIT]:
            return 0


@kernel
def step(loop: table, readings: ptr32) -> int:
    scaling: table = loop[_SCALING]
    scaling[STEP](scaling, readings)
    return score(loop)


@kernel
def score(loop: table) -> int:
    """Give the scaled sample to the chain, and keep it."""
    scaling: table = loop[_SCALING]
    chain: table = loop[_CHAIN]
    sample: ptr32 = scaling[OUT]
    verdict = chain[STEP](chain, sample)
    if verdict < 0:
        return DAMAGED
    ripe = _keep(loop, sample, scaling[FEATURES])
    return NEEDED if ripe or verdict > SCORE_MAX else 0


@kernel
def _keep(loop: table, sample: ptr32, channels: int) -> int:
    """Put a row in the ring. Returns whether the rows around one of an event's marks are all in."""
    clips: ptr32 = loop[_CLIPS]
    ring: ptr32 = loop[_RING]
    schedule: ptr32 = loop[_SCHEDULE]
    event: ptr32 = loop[_EVENT]
    at = clips[AT] + 1
    ring[at - 1] = schedule[SLOT]
    for i in range(channels):
        ring[at + i] = sample[i]
    at += channels
    clips[AT] = at if at < clips[RING_WORDS] else 0
    clips[COUNT] += 1
    ripe = int(clips[COUNT] >= clips[WAKE])
    if event[ALARMS]:
        for mark in range(START, END + 1):
            if event[mark] + clips[AFTER] < clips[COUNT] and event[mark] != clips[SEEN + mark]:
                clips[SEEN + mark] = event[mark]
                ripe = 1
    return ripe


@kernel
def block(loop: table, stop: int, kind: int) -> int:
    """Step through the rows of a block from ROW on, until one has a result."""
    scaling: table = loop[_SCALING]
    schedule: ptr32 = loop[_SCHEDULE]
    readings: ptr32 = loop[_READINGS]
    items: ptr32 = loop[_BLOCK]
    shorts: ptr16 = loop[_BLOCK]
    channels = scaling[FEATURES]
    sign = 0x8000 if kind == SHORTS else 0
    result = 0
    while loop[ROW] < stop and not result:
        at = loop[ROW]
        for i in range(channels):
            if kind == WORDS:
                readings[i] = items[at + i]
            else:
                readings[i] = ((shorts[at + i] & 0xFFFF) ^ sign) - sign
        loop[ROW] = at + channels
        schedule[SLOT] = (schedule[SLOT] + 1) & SLOT_MASK
        result = step(loop, readings)
    return result
