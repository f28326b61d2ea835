"""The whole chain on the board: front end, detectors, events."""

from array import array
from io import BytesIO

import picket
from picket._port import const, kernel, ptr32, subroutine, table
from picket.detectors.detector import Detector
from picket.events import ALARMS, CLIPPED, CONTINUES, END, EVENT_WORDS, LAP_SAMPLES, START
from picket.kernels.common import (
    ALARM,
    ATTEND,
    CLOSED,
    EXPLAIN,
    FEATURES,
    LAG,
    MODE,
    NEW_INTERVAL,
    OUT,
    SAMPLE_MAX,
    SCORE,
    SCORE_MAX,
    STEP,
    report,
)
from picket.kernels.merging import (
    MISSING,
    add_alarm,
    finish,
    is_open,
    name_clipped,
    name_strongest,
    take_over,
)
from picket.part import Part

if False:
    from typing import Any

FINISHED = const(11)  # slots of the table, after CLOSED
_STATE = const(12)
HELD = const(13)
_HOLED = const(14)  # a part's input with its missing values put back
_EVENT = const(15)
_MERGE_GAP = const(16)
_MAX_LENGTH = const(17)
_WEIGHT_Q8 = const(18)
_GAPS = const(19)
_CLIPPING = const(20)
_CALLING = const(21)  # bit i: detector i has a callback to run
_SPARE = const(22)  # unused, but saved: exported C finds what to save by its link
_STOP = const(23)  # the slot after the last part's
_PARTS = const(24)  # each stage and detector in order: its table, and its role

_DETECTS = const(1)  # the bits of a role
_SHARED = const(2)  # a stage that feeds every detector
_UNMIXED = const(4)  # its features are the channels
_SEES_MISSING = const(8)

_SATURATIONS = const(0)  # words of the state
_MISSED = const(1)
COUNT = const(2)  # samples in this lap
_LAP = const(3)
_INTERVAL_START = const(4)
AFTER_GAP = const(5)

_SOME_CLIPPED = const(1)  # the flaws of a sample
_SOME_MISSING = const(2)

_MAX_DETECTORS = const(16)
_FEW_CHANNELS = const(16)  # with more, the call is a small part of a sample's cost
_TALLY_MAX = const(0x3FFFFFFF)


def _build(table: "dict[str, tuple[str, str]]", spec: "dict[str, Any]", features: int) -> "Any":
    settings = dict(spec)
    name = settings.pop("name", None)
    settings.pop("front", None)
    if name not in table:
        raise ValueError("no part named %s: choose from %s" % (name, ", ".join(sorted(table))))
    module, class_name = table[name]
    try:
        return getattr(picket._import(module), class_name)(features, **settings)
    except (TypeError, ValueError) as error:
        raise ValueError("%s: %s" % (name, error))


def _chain(config: "dict[str, Any]") -> "list[tuple[Any, int]]":
    """Each stage and detector, with its role."""
    links = []

    def add(kinds: "Any", spec: "dict[str, Any]", width: int, role: int) -> "tuple[int, int]":
        part = _build(kinds, spec, width)
        links.append(
            (part, role | _SEES_MISSING if part.SEES_MISSING and role & _UNMIXED else role)
        )
        if role & _DETECTS:
            return 0, 0
        return part.outputs, 0 if part.MIXES or part.outputs != width else role & _UNMIXED

    shared = config["channels"], _UNMIXED
    for spec in config.get("front", ()):
        shared = add(picket._STAGES, spec, shared[0], shared[1] | _SHARED)
    for spec in config["detectors"]:
        width, role = shared
        for stage in spec.get("front", ()):
            width, role = add(picket._STAGES, stage, width, role)
        add(picket._DETECTORS, spec, width, role | _DETECTS)
    return links


class Events(Part):
    """Alarms at most `merge_gap` samples apart are one event, of at most `max_length` samples.

    Priority is the peak score, raised by `length_weight` of itself for each doubling of the
    number of alarms. With `gaps`, the first sample after a gap in the data is an alarm; with
    `clipping`, so is a sample with a value at the end of its 24 bits, or beyond.
    """

    def __init__(
        self,
        *,
        merge_gap: int = 13,
        max_length: int = 4096,
        length_weight: float = 0.125,
        gaps: bool = False,
        clipping: bool = False,
    ) -> None:
        if not (0 <= merge_gap <= 1_000_000 and 1 <= max_length <= 1_000_000):
            raise ValueError("merge_gap must be 0 to 1e6, and max_length 1 to 1e6")
        if not 0 <= length_weight <= 1:
            raise ValueError("length_weight must be 0 to 1")
        self.merge_gap = merge_gap
        self.slots: Any = {
            _MERGE_GAP: int(merge_gap),
            _MAX_LENGTH: int(max_length),
            _WEIGHT_Q8: int(length_weight * 256 + 0.5),
            _GAPS: 1 if gaps else 0,
            _CLIPPING: 1 if clipping else 0,
        }
        self.slots[_SPARE] = self._own("i", 1)
        self.current = self._own("i", EVENT_WORDS)  # open while its ALARMS is not 0

    def _old_bytes(self) -> int:
        return 48  # an event ended with its drivers

    def _upgrade(self, data: memoryview) -> None:
        BytesIO(data[4:]).readinto(self.current)


class Monitor(Detector):
    """Runs a config: `channels`, `front` stages, `detectors` and the `events` settings.

    >>> from picket import Monitor
    >>> monitor = Monitor({"channels": 1, "detectors": [{"name": "cusum"}]})
    >>> for i in range(1000):
    ...     score = monitor.update(2000 + i * 7 % 13 + (500 if i == 900 else 0))
    ...     if monitor.closed:
    ...         print("event from sample", monitor.event[1])
    event from sample 900

    After each call, `closed` says whether an event has just finished; it is then in `event`, laid
    out as in `picket.events`. `outputs` holds the score, its lag, and `score << 8 | mode` for
    each detector.
    """

    SEES_MISSING = True

    def __init__(self, config: "dict[str, Any]") -> None:
        channels = config.get("channels", 0)
        if channels < 1 or not 1 <= len(config.get("detectors", ())) <= _MAX_DETECTORS:
            raise ValueError("a config needs channels, and 1 to 16 detectors")
        super().__init__(channels)
        Detector._door = False  # the chain calls their kernels, and never their `update`
        try:
            links = _chain(config)
        finally:
            Detector._door = None
        if channels > _FEW_CHANNELS:
            self._door = False
        self.detectors = tuple(part for part, role in links if role & _DETECTS)
        rule = {"merge_gap": max(detector.MERGE_GAP for detector in self.detectors)}
        rule.update(config.get("events", {}))
        self.events = events = Events(**rule)
        self.parts = tuple([self] + [link[0] for link in links] + [events])

        slots, events.slots = events.slots, None
        slots[_STATE] = self._state = self._own("i", 6)
        slots[HELD] = slots[_HOLED] = self._own("i", channels)
        slots[_EVENT] = events.current
        slots[FINISHED] = self.event = array("i", bytes(4 * EVENT_WORDS))
        slots[OUT] = self.outputs = array("i", bytes(8 + 4 * len(self.detectors)))
        slots[_STOP] = _PARTS + 2 * len(links)
        for i, (part, role) in enumerate(links):
            slots[_PARTS + 2 * i] = part._table
            slots[_PARTS + 2 * i + 1] = role
            if role & _SEES_MISSING:
                slots[_HOLED] = array("i", self.sample)
            if role & _DETECTS and part.features == channels:
                part.sample = part._direct = self.sample  # scratch, so one will do
        self._link(__name__, slots)
        if "resolution" in config:
            self.set_resolution(config["resolution"])

    @property
    def closed(self) -> bool:
        return self._table[CLOSED] > 0

    def finished(self) -> "list[array[int]]":
        """Every event that the last call finished, since a block may finish several."""
        count = self._table[CLOSED]
        earlier = self._feeder.events[: count - 1] if count > 1 else []
        return [array("i", event) for event in earlier + [self.event][:count]]

    def _attend(self) -> None:
        """Run the callbacks that the last step asked for."""
        while self._table[_CALLING]:
            i = 0
            while not self._table[_CALLING] >> i & 1:
                i += 1
            self._table[_CALLING] ^= 1 << i
            self.detectors[i]._attend()

    def flush(self) -> None:
        """Finish the open event now; see `closed`."""
        self._code.flush(self._table)

    def gap(self) -> None:
        """A new interval because data was lost: an alarm too, if the config asks for that."""
        self._code.gap(self._table)

    def guard(self) -> None:
        """Fix the picture of normal as it is now, in each detector that can."""
        if not any([part.guard() for part in self.parts[1:] if hasattr(part, "guard")]):  # noqa: C419
            raise ValueError("none of these detectors can guard: use envelope")

    def relearn(self) -> None:
        """Learn what is normal afresh. The count of samples goes on. This may finish an event."""
        self.flush()
        for part in self.parts[1:-1]:
            getattr(part, "relearn", part.reset)()

    def inherit(self, data: bytes, places: "list[Any]") -> None:
        """`load` for a state that another config saved. The host works out `places`."""
        from picket.snapshot import unpack

        unpack(self.parts, data, places)

    def samples(self) -> int:
        """How many samples were seen since the reset."""
        return self._state[_LAP] * LAP_SAMPLES + self._state[COUNT]

    def missing(self) -> int:
        """How many values were missing, and held."""
        return self._state[_MISSED]

    def saturations(self) -> int:
        total = 0
        for part in self.parts:
            total += Part.saturations(part)
        return total

    def reset(self) -> None:
        Part.reset(self)
        for part in self.parts[1:]:
            part.reset()


@kernel
def step(part: table, sample: ptr32) -> int:
    """Run the stages and detectors, fill the outputs, and merge an alarm into the open event.

    Returns the highest score, with ATTEND if an event closed or a callback is due.
    """
    flaws = _hold(part, sample)
    return _advance(part, sample, flaws)


@kernel
def _advance(part: table, sample: ptr32, flaws: int) -> int:
    state: ptr32 = part[_STATE]
    event: ptr32 = part[_EVENT]
    outputs: ptr32 = part[OUT]
    now = state[COUNT]
    state[COUNT] = now + 1
    part[CLOSED] = 0
    score = _run_parts(part, sample, flaws & _SOME_MISSING)
    clipped = flaws & _SOME_CLIPPED & part[_CLIPPING]
    if score >= ALARM or clipped or state[AFTER_GAP]:
        state[AFTER_GAP] = 0
        if score < ALARM:
            score = report(part, ALARM, 0, 0)
        _raise_alarm(part, sample, now, clipped)
    outputs[0] = score
    outputs[1] = part[LAG]
    if is_open(event) or now >= LAP_SAMPLES - 1:
        _close_if_due(part, now)
    return score | ATTEND if part[CLOSED] | part[_CALLING] else score


@kernel
def _hold(part: table, sample: ptr32) -> int:
    """Take the sample in. A missing value leaves its channel as it was. Returns the flaws."""
    held: ptr32 = part[HELD]
    limit = SAMPLE_MAX - part[_CLIPPING]
    flaws = 0
    for i in range(part[FEATURES]):
        value = sample[i]
        if -limit <= value <= limit:
            held[i] = value
        else:
            flaw = _hold_flawed(part, i, value)
            flaws |= flaw
    return flaws


@kernel
def _hold_flawed(part: table, channel: int, value: int) -> int:
    state: ptr32 = part[_STATE]
    held: ptr32 = part[HELD]
    tally = _MISSED if value == MISSING else _SATURATIONS
    if state[tally] < _TALLY_MAX:
        state[tally] += 1
    if value == MISSING:
        return _SOME_MISSING
    held[channel] = SAMPLE_MAX if value > 0 else -SAMPLE_MAX
    return _SOME_CLIPPED


@subroutine
def _run_parts(part: table, sample: ptr32, some_missing: int) -> int:
    """Report the highest score, and its lag. The first detector wins a tie."""
    outputs: ptr32 = part[OUT]
    shared: ptr32 = part[HELD]
    x: ptr32 = part[HELD]
    best = -1
    lag = detector = 0
    for at in range(_PARTS, part[_STOP], 2):
        child: table = part[at]
        role = part[at + 1]
        if some_missing and role & _SEES_MISSING:
            _put_holes_back(part, sample, x)
            holed: ptr32 = part[_HOLED]
            x = holed
        score = child[STEP](child, x)
        if role & _DETECTS:
            if score > SCORE_MAX:
                part[_CALLING] |= 1 << detector
                score &= SCORE_MAX
            outputs[2 + detector] = score << 8 | child[MODE] & 255
            detector += 1
            if score > best:
                best = score
                lag = child[LAG]
            x = shared
        else:
            staged: ptr32 = child[OUT]
            x = staged
            if role & _SHARED:
                shared = staged
    return report(part, best, 0, lag)


@kernel
def _put_holes_back(part: table, sample: ptr32, x: ptr32) -> None:
    holed: ptr32 = part[_HOLED]
    for i in range(part[FEATURES]):
        holed[i] = MISSING if sample[i] == MISSING else x[i]


@subroutine
def _raise_alarm(part: table, sample: ptr32, now: int, clipped: int) -> None:
    """Add it to the open event. The highest kind of cause is blamed, and then the highest score."""
    state: ptr32 = part[_STATE]
    event: ptr32 = part[_EVENT]
    fired = blamed = gravest = cause = 0
    bit = 1
    for at in range(_PARTS, part[_STOP], 2):
        if part[at + 1] & _DETECTS:
            child: table = part[at]
            if child[SCORE] >= ALARM:
                fired |= bit
                gravity = child[MODE] >> 16 << 21 | child[SCORE]
                if gravity > gravest:
                    gravest = gravity
                    blamed = at
                    cause = child[MODE] >> 8
            bit <<= 1
    if clipped and cause >> 8 < CLIPPED:
        cause = CLIPPED << 8
        blamed = 0
    is_peak = add_alarm(
        event, max(now - part[LAG], state[_INTERVAL_START]), now, part[SCORE], fired
    )
    if take_over(event, cause, is_peak):
        _name_drivers(part, sample, blamed, clipped)


@subroutine
def _name_drivers(part: table, sample: ptr32, blamed: int, clipped: int) -> None:
    event: ptr32 = part[_EVENT]
    if blamed:
        child: table = part[blamed]
        if part[blamed + 1] & _UNMIXED and child[EXPLAIN]:
            explained = child[EXPLAIN](child)
            if explained:
                evidence: ptr32 = child[OUT]
                name_strongest(event, evidence, part[FEATURES])
    elif clipped:
        name_clipped(event, sample, part[FEATURES], SAMPLE_MAX - 1)


@subroutine
def _close_if_due(part: table, now: int) -> None:
    """Close the event once no later alarm could join it, or cut it short and await the rest."""
    state: ptr32 = part[_STATE]
    event: ptr32 = part[_EVENT]
    end = event[END]
    lap_ends = int(now >= LAP_SAMPLES - 1)
    if now - end >= part[_MERGE_GAP]:
        _close(part)
    elif lap_ends or (event[ALARMS] and now - event[START] >= part[_MAX_LENGTH] - 1):
        _close(part)
        event[CONTINUES] = 1
        event[END] = end - LAP_SAMPLES if lap_ends else end
    if lap_ends:
        state[_LAP] += 1
        state[COUNT] = 0
        state[_INTERVAL_START] = max(state[_INTERVAL_START], 0) - LAP_SAMPLES


@subroutine
def _close(part: table) -> None:
    state: ptr32 = part[_STATE]
    event: ptr32 = part[_EVENT]
    finished: ptr32 = part[FINISHED]
    closed = finish(event, finished, state[_LAP], part[_WEIGHT_Q8])
    part[CLOSED] = closed


@kernel
def flush(part: table) -> int:
    _close(part)
    return 0


@kernel
def new_interval(part: table) -> int:
    _begin_interval(part)
    return 0


@subroutine
def _begin_interval(part: table) -> None:
    state: ptr32 = part[_STATE]
    _close(part)
    state[_INTERVAL_START] = state[COUNT]
    for at in range(_PARTS, part[_STOP], 2):
        child: table = part[at]
        if child[NEW_INTERVAL]:
            child[NEW_INTERVAL](child)


@kernel
def gap(part: table) -> int:
    state: ptr32 = part[_STATE]
    _begin_interval(part)
    state[AFTER_GAP] = part[_GAPS]
    return 0


@kernel
def restore(part: table) -> int:
    part[CLOSED] = 0
    part[_CALLING] = 0
    return report(part, 0, 0, 0)
