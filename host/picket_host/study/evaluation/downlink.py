"""Regions kept against bytes sent: the firmware's queue and packer, and the host's decoder."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from picket import MISSING
from picket.downlink import Downlink
from picket_host.arguments import byte_count
from picket_host.board.protocol import Words
from picket_host.errors import UsageError
from picket_host.field import frames
from picket_host.field.events import Description
from picket_host.output import table
from picket_host.plan.planner import context
from picket_host.plan.quantise import Quantiser
from picket_host.recording import Recording
from picket_host.run.results import Result, Span
from picket_host.study.evaluation.baselines import RANDOM_RUNS
from picket_host.study.evaluation.measures import Truth

_BUDGETS = 14
_MOST_CLIPS = 400  # the largest default budget holds about this many
_RANDOM_PRICED = 20
_NO_LIMIT = 2**30 - 1
_WIDE_CHANNELS = 960  # with more, an event cannot carry the default reach


@dataclass(frozen=True)
class Packing:
    """The settings of `Downlink`."""

    frame_bytes: int = 51
    reach: int = 8
    drop_bits: int = 0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("downlink").add_argument
    add(
        "--downlink",
        type=_budgets,
        nargs="?",
        const=(),
        metavar="BYTES,...",
        help="count the regions that each budget keeps, as in 2K,16K; the default is a range",
    )
    add("--frame-bytes", type=int, metavar="N", help="the largest frame (51)")
    add("--reach", type=int, metavar="N", help="samples sent on each side of a peak (8)")
    add("--drop-bits", type=int, metavar="N", help="low bits left out of each value (0)")


def _budgets(text: str) -> list[int]:
    return [byte_count(part) for part in text.split(",")]


def packing_from(args: argparse.Namespace, channels: int) -> Packing | None:
    """None if no downlink was asked for. Bad settings are refused here, before the run."""
    given = {key: getattr(args, key) for key in vars(Packing()) if getattr(args, key) is not None}
    if args.downlink is None and not given and not args.plot:
        return None
    if channels > _WIDE_CHANNELS:
        given.setdefault("reach", 0)
    packing = Packing(**given)
    for budget in args.downlink or [_NO_LIMIT]:
        _queue(Description.unknown(0, channels), budget, packing)
    return packing


def _queue(config: Description, budget_bytes: int, packing: Packing) -> Downlink:
    try:
        return Downlink(config, budget_bytes, **vars(packing))
    except ValueError as error:
        raise UsageError(f"downlink: {error}") from None


def counts_of(quantiser: Quantiser, recording: Recording, start: int, stop: int) -> Words:
    """Some rows as the board had them. A step needs the row before it, and no gap between."""
    before = recording.read(start - 1, start)[0] if start else None
    counts = quantiser.apply(recording.read(start, stop), before)
    gaps = np.asarray(recording.gaps, int)
    counts[np.ix_(gaps[(gaps >= start) & (gaps < stop)] - start, quantiser.stepped)] = MISSING
    return counts


class _Radio:
    """Offers a run's events to a queue, in the order in which the board would have."""

    def __init__(self, result: Result, packing: Packing) -> None:
        self._result, self._packing = result, packing
        self._quantiser = (result.plan or context(result.config, result.recordings)).quantiser
        unnamed = Description.unknown(0, len(result.channels))
        self._config = replace(unnamed, coarser=self._quantiser.coarser)

    def send(self, spans: Sequence[Span], budget_bytes: int) -> list[bytes]:
        queue = _queue(self._config, budget_bytes, self._packing)
        for number, span in enumerate(spans, 1):
            self._offer(queue, number, span)
        sent: list[bytes] = []
        queue.send(sent.append)
        return sent

    def peaks(self, sent: Sequence[bytes]) -> list[int]:
        return [event.peak or 0 for event in frames.decode(sent, [self._config]).events]

    def _offer(self, queue: Downlink, number: int, span: Span) -> None:
        file = int(np.searchsorted(self._result.offsets, span.peak, side="right")) - 1
        recording, row = self._result.recordings[file], span.peak - self._result.offsets[file]
        first = max(0, row - self._packing.reach)
        clip: Words | None = None

        def value(offset: int, channel: int) -> int:
            nonlocal clip
            if clip is None:  # most events are refused unread
                stop = min(recording.rows, row + self._packing.reach + 1)
                clip = counts_of(self._quantiser, recording, first, stop)
            at = row + offset - first
            return int(clip[at, channel]) if 0 <= at < len(clip) else MISSING

        times = recording.times(row, row + 1)
        dated = times is not None and not np.isnat(times[0])
        time_ms = int(times[0].astype("datetime64[ms]").astype(int)) if dated else 0  # type: ignore[index]
        score, priority = (int(min(x, 2**26 - 1)) for x in (span.score, span.priority))
        words = [0, span.start, span.peak, span.end, score, 1, span.fired, priority]
        queue.offer(number, words + [*span.drivers, 0, 0, 0][:3], time_ms, value)


def curve(
    result: Result, truths: Sequence[Truth], packing: Packing, budgets: Sequence[int] = ()
) -> dict[str, Any]:
    """For each budget, the regions near the peak of an event that was received.

    Random keeps clips of the same shape, at random places, until it has sent as many bytes.
    """
    radio, rng = _Radio(result, packing), np.random.default_rng(0)
    spans = sorted(result.trace.spans, key=lambda span: span.end)
    places = np.arange(packing.reach, result.samples, 2 * packing.reach + 1)
    places = places if len(places) else np.array([0])
    priced = [
        Span(at, at, at, 256, 256) for at in rng.permutation(places)[:_RANDOM_PRICED].tolist()
    ]
    clip_bytes = sum(map(len, radio.send(priced, _NO_LIMIT))) / len(priced)
    if not budgets:
        clips = np.geomspace(1.3, 1.3 * min(max(len(spans), 2), _MOST_CLIPS), _BUDGETS)
        budgets = [min(int(float(f"{n * clip_bytes:.2g}")), _NO_LIMIT) for n in clips]
    windows = np.array(
        [
            (offset + start, offset + min(end, truth.rows - 1))
            for offset, truth in zip(result.offsets, truths, strict=False)
            for start, end in truth.windows
        ]
    ).reshape(-1, 2)

    def kept(peaks: Any) -> int:
        ordered = np.sort(peaks)
        before = np.searchsorted(ordered, windows[:, 0])
        return int(np.count_nonzero(np.searchsorted(ordered, windows[:, 1], "right") > before))

    draws = [rng.permutation(places) for _ in range(RANDOM_RUNS)]
    points = []
    for budget in sorted(set(budgets)):
        sent = radio.send(spans, budget)
        peaks, size = radio.peaks(sent), sum(map(len, sent))
        chance = [kept(draw[: round(size / clip_bytes)]) for draw in draws]
        points.append(
            {
                "budget_bytes": budget,
                "sent_bytes": size,
                "frames": len(sent),
                "events": len(peaks),
                "regions_kept": kept(peaks),
                "random_regions_kept": float(np.mean(chance)),
            }
        )
    everything = round(clip_bytes * len(places))
    return vars(packing) | {"regions": len(windows), "all_bytes": everything, "points": points}


def points_table(downlink: dict[str, Any]) -> str:
    header = ("budget, bytes", "sent", "frames", "events", "regions kept", "at random")
    lines = table(header, [point.values() for point in downlink["points"]])
    return f"{lines}\n\nSending every sample would take about {downlink['all_bytes']:,} bytes."


def draw(axes: Any, downlink: dict[str, Any], name: str) -> None:
    points = [point for point in downlink["points"] if point["sent_bytes"]]
    sent = [point["sent_bytes"] for point in points]
    for key, label, colour in (
        ("regions_kept", name, "C0"),
        ("random_regions_kept", "random", "C2"),
    ):
        axes.plot(sent, [point[key] for point in points], ".-", label=label, color=colour)
    axes.axvline(downlink["all_bytes"], color="grey", linestyle=":", label="every sample")
    axes.set(xscale="log", ylim=(0, 1.05 * max(downlink["regions"], 1)))
    axes.set(
        xlabel=f"bytes sent, in frames of up to {downlink['frame_bytes']}",
        ylabel=f"regions kept, of {downlink['regions']}",
    )
    axes.legend()
