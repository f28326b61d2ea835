"""An event from the field, in physical units, whichever way it came."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket import MISSING
from picket_host.run.results import iso_times

_DATES_NS = 2**63 - 1


@dataclass(frozen=True)
class Description:
    """What is needed of a deployed config to read its events."""

    id: int
    channels: list[str]
    units: list[str]
    gain: list[float]
    offset: list[float]
    detectors: list[str]

    @classmethod
    def parse(cls, text: bytes) -> "Description":
        """From a log's description or a whole config.json. Raises ValueError."""
        try:
            table = json.loads(text)
            names = table.get("detectors") or [d["name"] for d in table["monitor"]["detectors"]]
            texts = [list(map(str, table[key])) for key in ("channels", "units")]
            numbers = [list(map(float, table[key])) for key in ("gain", "offset")]
            if len({*map(len, texts), *map(len, numbers)}) > 1 or min(numbers[0]) <= 0:
                raise ValueError("its channels and gains do not agree")
            return cls(
                int(table["id"]), texts[0], texts[1], numbers[0], numbers[1], list(map(str, names))
            )
        except (TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError(f"not a deployed config: {error!r}") from None

    @classmethod
    def unknown(cls, config_id: int, channels: int) -> "Description":
        names = [f"counts{i}" for i in range(channels)]
        return cls(config_id, names, [""] * channels, [1.0] * channels, [0.0] * channels, [])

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
    time_ns: int | None = None  # of the peak, by the board's clock
    start: int | None = None
    peak: int | None = None
    end: int | None = None
    score: int | None = None
    priority: int | None = None
    fired: int | None = None
    drivers: Sequence[int | None] = field(default_factory=tuple)
    received: float = 1.0  # the share of its words that came

    @property
    def time(self) -> str | None:
        return self._time_after(0)

    @property
    def row_times(self) -> list[str | None]:
        if self.seconds is None:
            return [self.time if offset == 0 else None for offset in self.offsets]
        return [self._time_after(seconds) for seconds in self.seconds.tolist()]

    def _time_after(self, seconds: float) -> str | None:
        if self.time_ns is None or abs(ns := self.time_ns + round(seconds * 1e9)) > _DATES_NS:
            return None
        return str(iso_times(np.array([ns], "datetime64[ns]"), "ms")[0])

    @property
    def detectors(self) -> list[str]:
        if self.fired == 0:
            return ["gap"]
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
        first = {"number": self.number, "config": self.config.id, "peak_time": self.time}
        return first | {key: getattr(self, key) for key in keys}


@dataclass
class Harvest:
    events: list[FieldEvent] = field(default_factory=list)  # oldest first
    status: dict[str, Any] | None = None  # from the newest checkpoint
    problems: list[str] = field(default_factory=list)
