"""What a run gives back: scores per sample, ranked events and, from a board, the checks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from picket.detectors.detector import ALARM
from picket.detectors.reasons import words
from picket_host.plan.config import Config
from picket_host.plan.planner import Plan
from picket_host.plan.warmup import samples_needed
from picket_host.recording import Recording

KINDS = ("anomaly", "gap", "clipped", "dead", "frozen")  # as picket.events numbers them


class Span(NamedTuple):
    """An event in the sample numbers of the whole run."""

    start: int
    peak: int
    end: int
    score: float
    priority: float
    fired: int = 0  # bit i: detector i
    drivers: tuple[int, ...] = ()  # channel + 1, negative if it fell
    kind: int = 0  # as in picket.events
    reason: int = 0
    continues: bool = False


@dataclass(frozen=True)
class Event:
    """Rows are 0-based within `file`, with `end` included. Rank 1 is the most important."""

    file: str
    start: int
    end: int
    peak: int
    score: float
    rank: int
    start_time: str | None
    end_time: str | None
    peak_time: str | None
    priority: float
    alarm: bool  # false for a peak below the alarm level that fills up a top list
    detectors: list[str]  # those that fired; "gap" for a gap in the data
    channels: list[dict[str, str]]  # those that drove it, strongest first: name and direction
    file_index: int
    kind: str = "anomaly"  # one of KINDS
    reason: str | None = None  # the detector's own words for what was new


@dataclass
class Trace:
    """Per sample of the whole run."""

    scores: NDArray[Any]
    lags: NDArray[np.int32]
    words: NDArray[np.int32]  # score << 8 | mode, a column a detector
    spans: list[Span]
    reference: NDArray[np.float32] | None = None
    us: NDArray[np.float32] | None = None


@dataclass
class Result:
    """The outcome of `detect` or `replay`.

    Public: `events`, `top`, `scores`, `alarms`, `samples`, `channels`, `detectors`, `passed`,
    `checks`, `as_dict`, `write_scores` and `write_report`.
    """

    config: Config
    recordings: Sequence[Recording]
    detectors: list[str]
    trace: Trace = field(repr=False)
    arithmetic: str  # "integer", "float" or "whole"
    plan: Plan | None = field(default=None, repr=False)
    counts: dict[str, int] = field(default_factory=dict)
    board: dict[str, Any] | None = None
    backend: str | None = None
    checks: dict[str, dict[str, Any]] = field(default_factory=dict)
    stopped: str | None = None  # why the run ended before the last sample

    @property
    def samples(self) -> int:
        return len(self.trace.scores)

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.recordings[0].channels)

    @property
    def passed(self) -> bool:
        if self.stopped or (self.checks and self.unscored):
            return False
        return all(check["passed"] for check in self.checks.values())

    @cached_property
    def unscored(self) -> dict[str, int | None]:
        """The detectors that never left learning, and about how many samples each needs."""
        idle = np.flatnonzero(~self.trace.words.any(axis=0))
        if not self.plan or not len(idle):
            return {}
        needed = samples_needed(self.plan.monitor)
        return {self.detectors[i]: needed[i] for i in idle}

    @property
    def outcome(self) -> str:
        if self.stopped:
            return "STOPPED"
        if not all(check["passed"] for check in self.checks.values()):
            return "FAILED"
        return "NOT CHECKED" if self.unscored else "PASSED"

    @property
    def notes(self) -> list[str]:
        """What to know about the method before trusting its result."""
        notes = list(self.plan.notes) if self.plan else []
        for name, needed in self.unscored.items():
            if needed is None:
                advice = "it needs a far longer recording, or a shorter window or period"
            elif needed > self.samples:
                advice = f"it needs about {needed:,} samples, and got {self.samples:,}"
            else:
                advice = f"it needs about {needed:,} samples that vary, with no gap among them"
            notes.append(f"Nothing was scored by {name}, which was still learning: {advice}.")
        return notes

    @cached_property
    def offsets(self) -> list[int]:
        """Where each file starts in the run, and where the last one ends."""
        return [0, *np.cumsum([recording.rows for recording in self.recordings]).tolist()]

    def per_file(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(values, self.offsets[1:-1])

    @property
    def scores(self) -> list[NDArray[Any]]:
        """An array a file: the score that each sample got when it arrived. 256 is the alarm."""
        return self.per_file(self.trace.scores)

    @property
    def alarms(self) -> list[NDArray[np.bool_]]:
        return [scores >= ALARM for scores in self.scores]

    @property
    def placed(self) -> list[NDArray[Any]]:
        """As `scores`, but each moved back to the sample that it points to."""
        placed = []
        for scores, lags in zip(self.scores, self.per_file(self.trace.lags), strict=True):
            if lags.any():
                moved = np.zeros_like(scores)
                np.maximum.at(moved, np.maximum(np.arange(len(scores)) - lags, 0), scores)
                scores = moved
            placed.append(scores)
        return placed

    @cached_property
    def in_events(self) -> NDArray[np.bool_]:
        """For each sample of the run, whether an event spans it."""
        inside = np.zeros(self.samples, bool)
        for span in self.trace.spans:
            inside[span.start : span.end + 1] = True
        return inside

    @cached_property
    def events(self) -> list[Event]:
        """Every event, the most important first."""
        spans = sorted(self.trace.spans, key=lambda span: (-span.priority, span.start))
        return [self._event(span, rank) for rank, span in enumerate(spans, 1)]

    def top(self, k: int) -> list[Event]:
        """The `k` most important events, filled up with the best peaks below the alarm level."""
        events = self.events[:k]
        peaks = self._quiet_peaks(k - len(events)) if len(events) < k else []
        return events + [
            self._event(span, rank) for rank, span in enumerate(peaks, len(events) + 1)
        ]

    def _quiet_peaks(self, count: int) -> list[Span]:
        reach = 2 * (self.plan.merge_gap if self.plan else self.config.events.get("merge_gap", 13))
        left = np.concatenate(self.placed).astype(np.float32)

        def block(start: int, end: int) -> None:
            file = self._file_of(start)
            first, stop = self.offsets[file : file + 2]
            left[max(first, start - reach) : min(stop, end + reach + 1)] = 0

        for span in self.trace.spans:
            block(span.start, span.end)
        peaks: list[Span] = []
        while len(peaks) < count and left.any():
            at = int(left.argmax())
            score = left[at].astype(self.trace.scores.dtype).item()
            peaks.append(Span(at, at, at, score, score))
            block(at, at)
        return peaks

    def _file_of(self, sample: int) -> int:
        return int(np.searchsorted(self.offsets, sample, side="right")) - 1

    def _event(self, span: Span, rank: int) -> Event:
        file = self._file_of(span.end)
        recording, offset = self.recordings[file], self.offsets[file]
        start, peak, end = span.start - offset, span.peak - offset, span.end - offset
        alarm = bool(span.score >= ALARM)
        fired = [name for i, name in enumerate(self.detectors) if span.fired >> i & 1]
        kind = KINDS[span.kind] if span.kind < len(KINDS) else KINDS[0]
        fired = fired or ["gap"] * (alarm and kind != "clipped")
        event = Event(
            recording.name, start, end, peak, round(span.score, 2), rank,
            _time(recording, start), _time(recording, end), _time(recording, peak),
            round(span.priority, 2), alarm, fired, [], file, kind, words(span.reason) or None,
        )  # fmt: skip
        drivers = [code for code in span.drivers if 0 < abs(code) <= len(self.channels)]
        return replace(event, channels=[self._driver(code) for code in drivers])

    def _driver(self, code: int) -> dict[str, str]:
        return {"name": self.channels[abs(code) - 1], "direction": "up" if code > 0 else "down"}

    def as_dict(self, top: int | None = None) -> dict[str, Any]:
        """What `--json` prints."""
        summary: dict[str, Any] = {
            "samples": self.samples,
            "channels": len(self.channels),
            "channel_names": list(self.channels),
            "files": [
                {"file": r.name, "rows": r.rows, "notes": list(r.notes), **r.counts}
                for r in self.recordings
            ],
            "detectors": self.detectors,
            "arithmetic": self.arithmetic,
            "alarms": int(np.count_nonzero(self.trace.scores >= ALARM)),
            "notes": self.notes,
            "unscored": self.unscored,
            "counts": self.counts,
            "quantiser": None,
            "stopped": self.stopped,
        }
        if self.plan:
            quantiser = self.plan.quantiser
            summary["quantiser"] = {
                "gain": quantiser.gain.tolist(),
                "offset": quantiser.offset.tolist(),
            }
        if self.board:
            summary |= {"passed": self.passed, "board": self.board, "backend": self.backend}
            summary |= {"outcome": self.outcome, "checks": self.checks}
        summary["events"] = [asdict(e) for e in (self.events if top is None else self.top(top))]
        return summary

    def write_scores(self, path: Any) -> None:
        """Write a CSV with a row a sample."""
        from picket_host.present.scores_csv import write

        write(self, path)

    def write_report(self, path: Any, *, top: int | None = None, labels: Any = None) -> None:
        """Write the report, one HTML file. `labels` names a labels file to overlay."""
        from picket_host.present.report import write

        write(self, path, top=top, labels=labels)


def iso_times(times: NDArray[np.datetime64], unit: Any = None) -> NDArray[np.str_]:
    """ISO 8601 text, with a fraction of a second only if the times have one."""
    if unit is None:
        nanoseconds = times.astype("datetime64[ns]").astype(np.int64)
        fraction = (nanoseconds % 10**9 // 1000)[~np.isnat(times)]
        unit = "us" if (fraction % 1000).any() else "ms" if fraction.any() else "s"
    return np.datetime_as_string(times, unit=unit)


def _time(recording: Recording, row: int) -> str | None:
    times = recording.times(row, row + 1)
    return None if times is None or np.isnat(times[0]) else str(iso_times(times)[0])


def labels(names: list[str]) -> list[str]:
    """A detector that is there twice is cusum and cusum2."""
    repeats = [names[: i + 1].count(name) for i, name in enumerate(names)]
    return [name if n == 1 else f"{name}{n}" for name, n in zip(names, repeats, strict=True)]


def counts_of(recordings: Sequence[Recording], **more: int) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for recording in recordings:
        counts.update(recording.counts)
    return dict(counts) | more
