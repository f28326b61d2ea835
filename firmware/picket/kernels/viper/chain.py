"""A Monitor's work for one sample. As bytecode, this glue costs more than most detectors."""

# mypy: disable-error-code="attr-defined, has-type, misc"

from picket._port import const, micropython, ptr32

_ALARM = const(256)
_MISSING = const(-0x800000)
_LAP_SAMPLES = const(0x20000000)

_COUNT = const(2)  # words of the Monitor's state
_LAP = const(3)
_INTERVAL_START = const(4)
_AFTER_GAP = const(5)

_MERGE_GAP = const(0)  # words of the rule
_MAX_LENGTH = const(1)
_WEIGHT_Q8 = const(2)
_UNMIXED = const(3)
_SHOWN = const(4)  # the Monitor's `alarm` as last set, 0 or 1; 2 if it or `closed` may be stale
_CLIPPING = const(5)

_START = const(1)  # words of an event, as in picket.events
_PEAK = const(2)
_END = const(3)
_SCORE = const(4)
_ALARMS = const(5)
_FIRED = const(6)
_PRIORITY = const(7)
_DRIVERS = const(8)
_KIND = const(11)
_CONTINUES = const(13)
_EVENT_WORDS = const(14)


@micropython.viper
def update(monitor: object, sample: object) -> int:
    """Run the stages and detectors, fill `outputs`, and merge an alarm into the open event."""
    if sample is not monitor._direct:
        sample = monitor._take(sample, _MISSING)
    hold, own, x, features, front, chains, written, settings, current, strongest = monitor._links
    state = ptr32(own)
    clipped = state[0]
    index = int(hold(own, sample, x, features)) - 1
    for process in front:
        x = process(x)
    outputs = ptr32(written)
    best = -1
    fired = slot = first = 0
    leader = monitor
    for stages, update, detector in chains:
        y = x
        if stages:
            for process in stages:
                y = process(y)
        score = int(update(y))
        outputs[slot + 2] = score << 8 | int(detector.mode)
        if score >= _ALARM:
            fired |= 1 << slot
        if score > best:
            best = score
            leader = detector
            first = slot
        slot += 1
    lag = int(leader.lag)

    rule = ptr32(settings)
    event = ptr32(current)
    clipped = rule[_CLIPPING] if state[0] != clipped else 0
    if state[_AFTER_GAP] or clipped:
        state[_AFTER_GAP] = 0
        if best < _ALARM:
            best = _ALARM
            lag = 0
    outputs[0] = best
    outputs[1] = lag
    alarm = 1 if best >= _ALARM else 0
    if rule[_SHOWN] != alarm:
        if rule[_SHOWN] == 2:
            monitor.closed = False
        rule[_SHOWN] = alarm
        monitor.alarm = best >= _ALARM

    if alarm:
        at = index - lag
        if at < state[_INTERVAL_START]:
            at = state[_INTERVAL_START]
        if index - event[_END] > rule[_MERGE_GAP]:
            event[_CONTINUES] = 0
        if event[_ALARMS] == 0 or at < event[_START]:
            event[_START] = at
        event[_END] = index
        event[_ALARMS] += 1
        event[_FIRED] |= fired
        if best > event[_SCORE]:
            event[_SCORE] = best
            event[_PEAK] = at
            if not event[_KIND]:
                event[_DRIVERS] = event[_DRIVERS + 1] = event[_DRIVERS + 2] = 0
                if (fired & rule[_UNMIXED]) >> first & 1:
                    evidence = leader.explain()
                    if evidence:
                        strongest(current, evidence, features)
        if clipped and not event[_KIND]:
            _blame_clipped(current, sample, features)
    if index >= _LAP_SAMPLES - 1:
        monitor.flush()
        state[_LAP] += 1
        state[_COUNT] = 0
        if state[_INTERVAL_START] < 0:
            state[_INTERVAL_START] = 0
        state[_INTERVAL_START] -= _LAP_SAMPLES
    elif event[_ALARMS] and (
        index - event[_END] >= rule[_MERGE_GAP] or index - event[_START] >= rule[_MAX_LENGTH] - 1
    ):
        at = event[_END]
        close(current, monitor.event, own, settings)  # no later alarm could join it
        monitor.closed = True
        if index - at < rule[_MERGE_GAP]:
            event[_CONTINUES] = 1
            event[_END] = at
    return best


@micropython.viper
def _blame_clipped(event: ptr32, sample: ptr32, n: int):  # type: ignore[no-untyped-def]
    event[_KIND] = 2
    event[_DRIVERS] = event[_DRIVERS + 1] = event[_DRIVERS + 2] = 0
    at = _DRIVERS
    for i in range(n):
        if at < _KIND and (sample[i] > 0x7FFFFF or sample[i] < _MISSING):
            event[at] = i + 1 if sample[i] > 0 else -1 - i
            at += 1


@micropython.viper
def close(event: ptr32, finished: ptr32, state: ptr32, rule: ptr32) -> int:
    """Move the open event to `finished`; returns how many alarms it had, 0 if there was none.

    priority = score + floor(log2(alarms)) * (score * weight_q8 >> 8), below 2**26.
    """
    rule[_SHOWN] = 2
    alarms = event[_ALARMS]
    if alarms:
        event[0] = state[_LAP]
        if event[_FIRED] | event[_KIND] == 0:
            event[_KIND] = 1
        event[_PRIORITY] = event[_SCORE]
        rest = alarms
        while rest > 1:
            event[_PRIORITY] += event[_SCORE] * rule[_WEIGHT_Q8] >> 8
            rest >>= 1
        i = 0
        while i < _EVENT_WORDS:
            finished[i] = event[i]
            event[i] = 0
            i += 1
    event[_CONTINUES] = 0
    return alarms
