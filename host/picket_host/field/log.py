"""Reads the logger's files, and salvages every whole record from a damaged one."""

import io
import json
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from picket import events
from picket.field import clock, eventlog, store
from picket.field.health import COUNTS
from picket.field.pacer import SLOT_MASK
from picket_host.field import dating
from picket_host.field.dating import Stamp, When
from picket_host.field.events import Description, FieldEvent, Harvest

CONFIG = "config.json"

_V1_HEAD = "<IIHHQqi"  # number, config, channels, pieces, period_ns, time_ns, its slot
_V1_WORDS = 11
_BAD = (ValueError, struct.error, TypeError, LookupError, OverflowError, AttributeError)


def is_ours(name: str) -> bool:
    """Whether the logger writes a file of this name."""
    return name in store.CHECKPOINT_FILES or (name.isascii() and eventlog.is_segment(name))


def records(data: bytes) -> Iterator[tuple[int, bytes]]:
    return store.records(io.BytesIO(data), len(data))


def number(event: bytes) -> int:
    return int.from_bytes(event[store.HEADER_BYTES : store.HEADER_BYTES + 4], "little")


def deployed(files: Mapping[str, bytes]) -> Description | None:
    with suppress(KeyError, ValueError):
        return Description.parse(files[CONFIG])
    return None


class Contents:
    """The records of a log folder's files, sorted by kind."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.configs: dict[int, Description] = {}
        self.events: dict[bytes, str] = {}  # a record, which a cut may have left twice: its file
        self.visits: list[Stamp] = []
        self.ledger: eventlog.Ledger | None = None
        self.status: dict[str, Any] | None = None
        self.clock: list[int] = []  # as the newest checkpoint has it
        self.last = self._serial = 0  # the highest number that an event is known to have had
        self.damage: dict[str, str] = {}
        for name, data in sorted(files.items()):
            if name.endswith(".json"):
                with suppress(ValueError):
                    self._describe(data)
            elif is_ours(name) or name == clock.NOTES:
                unread = len(data)
                for kind, record in records(data):
                    with suppress(*_BAD):
                        self._take(name, kind, record)
                        unread -= len(record)
                if unread:
                    self.damage[name] = _complaint(name, data, unread)
        self.segments = sorted(name for name in files if is_ours(name) and name.endswith(".log"))
        # A cut can leave the newest one empty before it held anything.
        self.damage |= {name: f"{name} is empty" for name in self.segments[:-1] if not files[name]}

    def stamps(self) -> list[Stamp]:
        stamps = [Stamp(*self.clock[:6])] if self.clock else []
        return stamps + [stamp for stamp in map(_stamp, self.events) if stamp]

    def _describe(self, text: bytes) -> None:
        description = Description.parse(text)
        self.configs[description.id] = description

    def _take(self, name: str, kind: int, record: bytes) -> None:
        if kind == store.DESCRIPTION:
            self._describe(record[store.HEADER_BYTES :])
        elif kind == store.EVENT:
            self.events[record] = name
        elif kind == store.LEDGER:
            self.ledger = eventlog.Ledger(record)
            self.last = max(self.last, self.ledger.last)
        elif kind == store.VISIT:
            self.visits.append(Stamp(*struct.unpack_from(clock.STAMP, record, store.HEADER_BYTES)))
        else:
            serial, sections = store.unpack_checkpoint(record)
            saved = json.loads(bytes(sections[0]))
            status, last = _status(saved), int(saved["place"][0])
            words = [int(saved["clock"][i]) for i in range(9)] if "clock" in saved else []
            struct.pack(clock.STAMP, *(words[:6] or [0] * 6))  # refuses what is out of range
            if serial > self._serial:
                self._serial, self.status, self.clock = serial, status, words
                self.last = max(self.last, last)


def read(files: Mapping[str, bytes]) -> Harvest:
    """`files` holds the log folder's files by name. Each piece of a long event comes apart."""
    contents = Contents(files)
    harvest = Harvest(status=contents.status, problems=list(contents.damage.values()))
    whens = dating.date(contents.stamps(), contents.visits)
    for record, name in contents.events.items():
        try:
            harvest.events.append(_event(record, contents.configs, whens))
        except _BAD:
            harvest.problems.append(f"{name} holds an event that cannot be read")
    harvest.events.sort(key=lambda event: event.number)
    if any(not event.config.detectors for event in harvest.events):
        harvest.problems.append("some events have lost their description, so they are in counts")
    numbers = {event.number for event in harvest.events}
    absent = max([contents.last, *numbers]) - len(numbers)
    ledger = ledger_of(contents)
    erased = min(absent, ledger.erased)
    dropped = min(absent - erased, ledger.dropped)
    harvest.missing = {"dropped": dropped, "erased": erased, "lost": absent - erased - dropped}
    harvest.strongest_dropped = (dropped and ledger.strongest) or None
    return harvest


def ledger_of(contents: Contents) -> eventlog.Ledger:
    """The log's ledger. Version 1 had none, but named each segment after its first event."""
    if contents.ledger:
        return contents.ledger
    ledger = eventlog.Ledger()
    if contents.segments and all(record[3] == 1 for record in contents.events):
        ledger.dropped = max(0, int(contents.segments[0][:10]) - 1)
    return ledger


def _complaint(name: str, data: bytes, unread: int) -> str:
    version = data[3:4]
    if unread == len(data) and data.startswith(store.MAGIC) and version > bytes([store.VERSION]):
        return f"{name} has format version {version[0]}: update Picket"
    return f"{name} is damaged: {unread:,} of its {len(data):,} bytes cannot be read"


def _status(saved: Any) -> dict[str, Any]:
    status = {
        "config": int(saved["config"]),
        "period_s": saved["period_ns"] / 1e9,
        "samples": int(saved["samples"]),
        **{name: int(saved["counts"][name]) for name in COUNTS},
        "last_problem": str(saved["problem"]) or None,
    }
    if "clock" in saved:
        began = zip(("samples", "failed_reads", "missed_deadlines"), saved["began"], strict=True)
        status |= {
            "clipped": int(saved["clipped"]),
            "boot": int(saved["clock"][0]),
            "uptime_s": saved["clock"][1] / 1e9,
            "last_run": {name: status[name] - int(first) for name, first in began},
        }
    return status


def _stamp(record: bytes) -> Stamp | None:
    at = store.HEADER_BYTES + eventlog.EVENT_HEAD_BYTES
    whole = record[3] > 1 and len(record) >= at + struct.calcsize(clock.STAMP)
    return Stamp(*struct.unpack_from(clock.STAMP, record, at)) if whole else None


def _event(record: bytes, known: Mapping[int, Description], whens: dict[Stamp, When]) -> FieldEvent:
    stream, stamp = io.BytesIO(record[store.HEADER_BYTES :]), _stamp(record)

    def take(layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, stream.read(struct.calcsize(layout)))

    if record[3] == 1:
        _, config_id, channels, pieces, period_ns, time_ns, slot = take(_V1_HEAD)
        words = take(f"<{_V1_WORDS}i") + (0,) * (events.EVENT_WORDS - _V1_WORDS)
    else:
        _, _, config_id, channels, pieces, period_ns, slot = take(eventlog.EVENT_HEAD)
        take(clock.STAMP)
        words = take(f"<{events.EVENT_WORDS}i")
    blocks, numbers = [np.empty((0, 1 + channels), np.int64)], [np.empty(0, np.int64)]
    for _ in range(pieces):
        first, count = take("<iI")
        block = np.frombuffer(stream.read(4 * count * (1 + channels)), "<i4")
        blocks.append(block.reshape(count, 1 + channels).astype(np.int64))
        numbers.append(first + np.arange(count))
    rows, offsets = np.concatenate(blocks), np.concatenate(numbers) - words[events.PEAK]

    ago = (slot - rows[:, 0]) & SLOT_MASK
    peak_ago = 0
    if len(rows):  # a detector may point further back than the board's history went
        nearest = np.abs(offsets).argmin()
        peak_ago = int(ago[nearest] + offsets[nearest])
    config = known.get(config_id)
    if not config or len(config.channels) != channels:
        config = Description.unknown(config_id, channels)
    lap = words[events.LAP] * events.LAP_SAMPLES
    event = FieldEvent(
        number(record),
        config,
        offsets,
        config.values(rows[:, 1:]),
        seconds=(peak_ago - ago) * float(period_ns) / 1e9,
        start=lap + words[events.START],
        peak=lap + words[events.PEAK],
        end=lap + words[events.END],
        score=words[events.SCORE],
        priority=words[events.PRIORITY],
        fired=words[events.FIRED],
        drivers=words[events.DRIVERS : events.DRIVERS + 3],
        kind=words[events.KIND],
        reason=words[events.REASON],
        continues=bool(words[events.CONTINUES]),
        clipped=config.clipped(rows[:, 1:]),
    )
    if not stamp:
        return replace(event, when=When(time_ns - peak_ago * period_ns))
    return replace(
        event,
        when=whens[stamp].later(-peak_ago * period_ns, stamp.ppm),
        boot=stamp.boot,
        uptime_s=round(max(0, stamp.uptime - peak_ago * period_ns) / 1e9, 3),
    )
