"""The whole chain on the board: front end, detectors, events."""

from array import array
from io import BytesIO

import picket
from picket import kernels
from picket._port import const
from picket.part import Part

if False:
    from typing import Any

_MAX_DETECTORS = const(16)
_EVENT_WORDS = const(14)  # this and the next are as in picket.events
_LAP_SAMPLES = const(0x20000000)
_UNMIXED = const(3)  # the word of the rule whose bit i says: detector i's features are the channels
_SHOWN = const(4)  # and the one that mirrors `alarm`

# Words of the state array. The `intake` and `chain` kernels use them too.
_MISSING = const(1)
_COUNT = const(2)  # samples in this lap
_LAP = const(3)
_INTERVAL_START = const(4)
_AFTER_GAP = const(5)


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


def _build_front(spec: "dict[str, Any]", features: int) -> "tuple[list[Any], int]":
    stages = []
    for stage in spec.get("front", ()):
        stages.append(_build(picket._STAGES, stage, features))
        features = stages[-1].outputs
    return stages, features


class Events(Part):
    """Alarms at most `merge_gap` samples apart are one event, of at most `max_length` samples.

    Priority is the peak score, raised by `length_weight` of itself for each doubling of the
    number of alarms. With `gaps`, the first sample after a gap in the data is an alarm; with
    `clipping`, so is a sample with a value beyond 24 bits.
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
        self.gaps, self.merge_gap = gaps, merge_gap
        self.rule = array(
            "i", (merge_gap, max_length, int(length_weight * 256 + 0.5), 0, 0, clipping)
        )
        self._own("i", 1)
        self.current = self._own("i", _EVENT_WORDS)  # open while its ALARMS is not 0
        self.finished = array("i", bytes(4 * _EVENT_WORDS))

    def _old_bytes(self) -> int:
        return 48  # an event ended with its drivers

    def _upgrade(self, data: memoryview) -> None:
        BytesIO(data[4:]).readinto(self.current)


class Monitor(Part):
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

    def __init__(self, config: "dict[str, Any]") -> None:
        channels = config.get("channels", 0)
        specs = config.get("detectors", ())
        if channels < 1 or not 1 <= len(specs) <= _MAX_DETECTORS:
            raise ValueError("a config needs channels, and 1 to 16 detectors")
        self._expect(channels)
        self._state = self._own("i", 6)
        held = self._own("i", channels)
        unmixed = 0
        front, features = _build_front(config, channels)
        parts = [self] + front
        chains: list[Any] = []
        for spec in specs:
            own, width = _build_front(spec, features)
            detector = _build(picket._DETECTORS, spec, width)
            if width == channels and not any(stage.MIXES for stage in front + own):
                unmixed |= 1 << len(chains)
            x = held
            for stage in front + own:
                x = stage.process(x)
                stage.reset()
            detector._direct = x  # spares the first sample a costly look at this array's type
            if width == channels:
                detector.sample = self.sample  # scratch, so one will do
            # Methods are bound here because looking one up costs as much as a small kernel.
            chains.append((tuple(stage.process for stage in own), detector.update, detector))
            parts += own + [detector]
        self.detectors = tuple(chain[2] for chain in chains)
        rule = {"merge_gap": max(getattr(detector, "MERGE_GAP", 13) for detector in self.detectors)}
        rule.update(config.get("events", {}))
        self.events = events = Events(**rule)
        events.rule[_UNMIXED] = unmixed
        self.event = events.finished
        self.parts = tuple(parts + [events])
        self.outputs = array("i", bytes(8 + 4 * len(chains)))
        family = kernels.load("chain")
        Monitor.update = family.update  # type: ignore[method-assign]
        self._close = family.close
        self._links = (
            kernels.load("intake").hold,
            self._state,
            held,
            channels,
            tuple(stage.process for stage in front),
            tuple(chains),
            self.outputs,
            events.rule,
            events.current,
            kernels.load("drivers").strongest,
        )
        self._restored()

    if False:  # `__init__` puts a kernel here

        def update(self, sample: "Any") -> int:
            """Score one sample: the highest score of any detector."""

    def flush(self) -> None:
        """Finish the open event now; see `closed`."""
        events = self.events
        self.closed = self._close(events.current, self.event, self._state, events.rule) > 0

    def new_interval(self) -> None:
        """The next sample does not follow the last. This may finish an event."""
        self.flush()
        self._state[_INTERVAL_START] = self._state[_COUNT]
        for part in self.parts:
            if part is not self:
                part.new_interval()

    def gap(self) -> None:
        """A new interval because data was lost: an alarm too, if the config asks for that."""
        self.new_interval()
        self._state[_AFTER_GAP] = 1 if self.events.gaps else 0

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
        return self._state[_LAP] * _LAP_SAMPLES + self._state[_COUNT]

    def missing(self) -> int:
        """How many values were missing, and held."""
        return self._state[_MISSING]

    def saturations(self) -> int:
        total = 0
        for part in self.parts:
            total += Part.saturations(part)
        return total

    def reset(self) -> None:
        Part.reset(self)
        for part in self.parts[1:]:
            part.reset()

    def _restored(self) -> None:
        self.alarm = self.closed = False
        self.events.rule[_SHOWN] = 0
