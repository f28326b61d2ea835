"""Gathers an engine's batches, or float scores, into the per-sample record of a run."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picket import events as layout
from picket.detectors.detector import ALARM
from picket_host.board.protocol import Batch, Words
from picket_host.plan.config import Spec
from picket_host.recording import Recording
from picket_host.run.results import Span, Trace
from picket_ref.events import merge


class Collector:
    """Fills arrays sized for the whole run. Memory that stays zero is never touched."""

    def __init__(self, samples: int, detectors: int) -> None:
        self.count = 0
        self._scores = np.zeros(samples, np.int32)
        self._lags = np.zeros(samples, np.int32)
        self._words = np.zeros((samples, detectors), np.int32)
        self._reference: NDArray[np.float32] | None = None
        self._us: NDArray[np.float32] | None = None
        self._spans: list[Span] = []

    def add(self, batch: Batch, reference: NDArray[np.float64] | None = None) -> None:
        rows = slice(self.count, self.count + len(batch.outputs))
        self._scores[rows] = batch.outputs[:, 0]
        if batch.outputs[:, 1].any():
            self._lags[rows] = batch.outputs[:, 1]
        self._words[rows] = batch.outputs[:, 2:]
        if reference is not None:
            self._reference = self._stored(self._reference, rows, reference)
        if batch.us is not None:
            self._us = self._stored(self._us, rows, batch.us)
        self.count = rows.stop
        self.add_events(batch.events)

    def _stored(self, array: Any, rows: slice, values: NDArray[Any]) -> NDArray[np.float32]:
        array = np.zeros(len(self._scores), np.float32) if array is None else array
        array[rows] = values
        return array

    def add_events(self, events: Words) -> None:
        self.add_spans(map(span_of, events.tolist()))

    def add_spans(self, spans: Iterable[Span]) -> None:
        # A board that fails the exact check can send anything.
        self._spans += [s for s in spans if 0 <= s.start <= s.peak <= s.end < self.count]

    def trace(self) -> Trace:
        done = slice(self.count)
        reference, us = (None if a is None else a[done] for a in (self._reference, self._us))
        spans = joined(self._spans)
        return Trace(self._scores[done], self._lags[done], self._words[done], spans, reference, us)


def joined(pieces: Iterable[Span]) -> list[Span]:
    """Each event whole, where the board cut it at `max_length`."""
    spans: list[Span] = []
    for piece in pieces:
        if not (piece.continues and spans):
            spans.append(piece)
            continue
        both = spans[-1], piece
        highest = max(both, key=lambda span: span.score)
        spans[-1] = max(both, key=lambda span: (span.kind, span.score))._replace(
            start=min(span.start for span in both),
            peak=highest.peak,
            end=piece.end,
            score=highest.score,
            priority=max(span.priority for span in both),
            fired=spans[-1].fired | piece.fired,
            continues=False,
        )
    return spans


def span_of(event: Sequence[int]) -> Span:
    """From the words of a board's event."""
    base = event[layout.LAP] * layout.LAP_SAMPLES
    return Span(
        base + event[layout.START],
        base + event[layout.PEAK],
        base + event[layout.END],
        event[layout.SCORE],
        event[layout.PRIORITY],
        event[layout.FIRED],
        tuple(code for code in event[layout.DRIVERS : layout.KIND] if code),
        event[layout.KIND],
        event[layout.REASON],
        bool(event[layout.CONTINUES]),
    )


def from_floats(
    scores: NDArray[Any], lags: Words, words: Words, recordings: Sequence[Recording], settings: Spec
) -> Trace:
    """Merge events on the host, by the board's rule."""
    intervals, offset = [], 0
    for recording in recordings:
        intervals += [offset, *(offset + int(row) for row in recording.gaps)]
        offset += recording.rows
    rule = {key: value for key, value in settings.items() if key not in ("gaps", "clipping")}
    rule["max_length"] = len(scores) + 1  # the pieces would only be joined again
    spans = []
    for event in merge(scores, lags, intervals, **rule):
        alarmed = (words[event.start : event.end + 1] >> 8 >= ALARM).any(axis=0)
        fired = sum(1 << int(i) for i in np.flatnonzero(alarmed))
        spans.append(Span(event.start, event.peak, event.end, event.score, event.priority, fired))
    return Trace(scores, lags, words, spans)
