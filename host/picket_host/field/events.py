"""An event from the field, in physical units, whichever way it came."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket.detectors.reasons import words
from picket.kernels.common import SAMPLE_MAX
from picket_host.field.dating import When
from picket_host.run.results import KINDS, iso_times

_DATES_NS = 2**63 - 1


def iso(ns: float | None, unit: str = "ms") -> str | None:
    if ns is None or abs(ns) > _DATES_NS:
        return None
    return str(iso_times(np.array([int(ns)], "datetime64[ns]"), unit)[0])


@dataclass(frozen=True)
class Description:
    """What is needed of a deployed config to read its events."""

    id: int
    channels: list[str]
    units: list[str]
    gain: list[float]
    offset: list[float]
    detectors: list[str]
    stepped: list[int] = field(default_factory=list)  # channels kept as their change a sample
    coarser: list[int] = field(default_factory=list)  # bits by which each gain is short of 23

    @classmethod
    def parse(cls, text: bytes) -> "Description":
        """From a log's description or a whole config.json. Raises ValueError."""
        try:
            table = json.loads(text)
            names = table.get("detectors") or [d["name"] for d in table["monitor"]["detectors"]]
            texts = [list(map(str, table[key])) for key in ("channels", "units")]
            numbers = [list(map(float, table[key])) for key in ("gain", "offset")]
            stepped, coarser = (list(map(int, table.get(k, ()))) for k in ("stepped", "coarser"))
            lengths = {*map(len, texts), *map(len, numbers), len(coarser or texts[0])}
            if len(lengths) > 1 or min(numbers[0]) <= 0 or min(coarser, default=0) < 0:
                raise ValueError("its channels and gains do not agree")
            (channels, units), (gain, offset), names = texts, numbers, list(map(str, names))
            return cls(int(table["id"]), channels, units, gain, offset, names, stepped, coarser)
        except (TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError(f"not a deployed config: {error!r}") from None

    @classmethod
    def unknown(cls, config_id: int, channels: int) -> "Description":
        names = [f"counts{i}" for i in range(channels)]
        return cls(config_id, names, [""] * channels, [1.0] * channels, [0.0] * channels, [])

    def describe(self) -> dict[str, Any]:
        return asdict(self)

    def clipped(self, counts: NDArray[Any]) -> list[str]:
        """The channels of which some of these rows lay outside the range."""
        at_rail = (np.abs(counts) == SAMPLE_MAX).any(axis=0)
        return [name for name, found in zip(self.channels, at_rail, strict=True) if found]

    def values(self, counts: NDArray[Any]) -> NDArray[np.float64]:
        return np.where(counts == MISSING, np.nan, counts / np.array(self.gain) + self.offset)


@dataclass
class FieldEvent:
    """Sample numbers count from the board's first. None is for what lost frames took with them."""

    number: int
    config: Description
    offsets: NDArray[np.int64]  # of each row of `values`, in samples after the peak
    values: NDArray[np.float64]
    seconds: NDArray[np.float64] | None = None  # of each row, after the peak
    when: When = field(default_factory=When)  # of the peak; version 1 gave a date with no bounds
    boot: int | None = None
    uptime_s: float | None = None  # of the peak, since the logger started
    start: int | None = None
    peak: int | None = None
    end: int | None = None
    score: int | None = None
    priority: int | None = None
    fired: int | None = None
    drivers: Sequence[int | None] = field(default_factory=tuple)
    kind: int | None = 0
    reason: int | None = 0
    continues: bool = False  # whether it carries on from the event before
    pieces: int = 1
    clipped: Sequence[str] = ()  # the channels that were out of range in `values`
    received: float = 1.0  # the share of its words that came

    @property
    def time_ns(self) -> int | None:
        return self.when.date

    @property
    def time_error_s(self) -> float | None:
        when = self.when
        if when.date is None or math.isinf(when.latest):
            return None
        return math.ceil(max(when.latest - when.date, when.date - when.earliest) / 1e6) / 1e3

    @property
    def reason_text(self) -> str | None:
        return words(self.reason or 0) or None

    @property
    def kind_name(self) -> str | None:
        if self.kind is None:
            return None
        kind = self.kind or int(self.fired == 0)  # version 1 had no kinds
        return KINDS[kind] if 0 <= kind < len(KINDS) else f"kind {kind}"

    @property
    def time(self) -> str | None:
        return self._time_after(0)

    @property
    def row_times(self) -> list[str | None]:
        if self.seconds is None:
            return [self.time if offset == 0 else None for offset in self.offsets]
        return [self._time_after(seconds) for seconds in self.seconds.tolist()]

    def _time_after(self, seconds: float) -> str | None:
        return None if self.time_ns is None else iso(self.time_ns + round(seconds * 1e9))

    @property
    def detectors(self) -> list[str]:
        if self.fired == 0:
            return [self.kind_name or "gap"]
        return [name for i, name in enumerate(self.config.detectors) if (self.fired or 0) >> i & 1]

    @property
    def channels(self) -> list[dict[str, str]]:
        names = self.config.channels
        return [
            {"name": names[abs(code) - 1], "direction": "up" if code > 0 else "down"}
            for code in self.drivers
            if code and abs(code) <= len(names)
        ]

    def summary(self) -> dict[str, Any]:
        keys = ("start", "peak", "end", "score", "priority", "detectors", "channels", "received")
        keys += ("boot", "uptime_s", "time_error_s")  # type: ignore[assignment]
        return {
            "number": self.number,
            "config": self.config.id,
            "peak_time": self.time,
            **{key: getattr(self, key) for key in keys},
            "not_before": iso(self.when.earliest, "s"),
            "not_after": iso(self.when.latest + 10**9 - 1, "s"),
            "kind": self.kind_name,
            "reason": self.reason_text,
            "pieces": self.pieces,
            "continues": self.continues,
            "clipped": list(self.clipped),
        }


@dataclass
class Harvest:
    events: list[FieldEvent] = field(default_factory=list)  # oldest first
    status: dict[str, Any] | None = None  # from the newest checkpoint
    problems: list[str] = field(default_factory=list)
    # How many of the events that the board found were "dropped" for room, "erased" or "lost".
    missing: dict[str, int] = field(default_factory=dict)
    strongest_dropped: int | None = None  # its priority


def joined(events: Sequence[FieldEvent]) -> list[FieldEvent]:
    """Each event that was cut into pieces at `max_length`, as one."""
    runs: list[list[FieldEvent]] = []
    for event in events:
        last = runs[-1][-1] if runs else None
        follows = last and event.number - last.number == 1 and event.config.id == last.config.id
        if follows and event.continues and None not in (event.peak, runs[-1][-1].peak):
            runs[-1].append(event)
        else:
            runs.append([event])
    return [_join(run) if len(run) > 1 else run[0] for run in runs]


def _join(run: Sequence[FieldEvent]) -> FieldEvent:
    top = max(run, key=lambda piece: piece.score or 0)
    cause = max(run, key=lambda piece: (piece.kind or 0, piece.score or 0))
    offsets = np.concatenate([p.offsets + (p.peak or 0) - (top.peak or 0) for p in run])
    offsets, rows = np.unique(offsets, return_index=True)
    timed = [
        p.seconds + (p.uptime_s or 0) - (top.uptime_s or 0) for p in run if p.seconds is not None
    ]
    return replace(
        top,
        number=run[0].number,
        offsets=offsets,
        values=np.concatenate([piece.values for piece in run])[rows],
        seconds=np.concatenate(timed)[rows] if timed else None,
        start=run[0].start,
        end=run[-1].end,
        priority=max(piece.priority or 0 for piece in run),
        fired=int(np.bitwise_or.reduce([piece.fired or 0 for piece in run])),
        drivers=cause.drivers,
        kind=cause.kind,
        reason=cause.reason,
        continues=run[0].continues,
        pieces=len(run),
        clipped=list(dict.fromkeys(name for piece in run for name in piece.clipped)),
        received=sum(piece.received for piece in run) / len(run),
    )
