"""Reads the files of firmware store.py, and salvages every whole record from a damaged one."""

import json
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from picket import events
from picket.field import store
from picket.field.health import COUNTS
from picket.field.pacer import SLOT_MASK
from picket.logger import EVENT_HEAD
from picket_host.field.events import Description, FieldEvent, Harvest

_WORDS = "<11i"


def is_ours(name: str) -> bool:
    return name in store.CHECKPOINT_FILES or (name[10:] == ".log" and name[:10].isdecimal())


def read(files: Mapping[str, bytes]) -> Harvest:
    """`files` holds the log folder's files by name."""
    harvest = Harvest()
    known: dict[int, Description] = {}
    logged, serial = [], 0
    for name in sorted(filter(is_ours, files)):
        unread = len(files[name])
        for kind, payload in _records(files[name]):
            with suppress(ValueError, struct.error):
                if kind == store.DESCRIPTION:
                    description = Description.parse(payload)
                    known[description.id] = description
                elif kind == store.EVENT:
                    logged.append((name, payload))
                else:
                    found, status = _status(payload)
                    if found > serial:
                        serial, harvest.status = found, status
                unread -= store.HEADER_BYTES + len(payload)
        if unread:
            harvest.problems.append(_complaint(name, files[name], unread))
    for name, payload in logged:
        try:
            harvest.events.append(_event(payload, known))
        except (ValueError, struct.error):
            harvest.problems.append(f"{name} holds an event that cannot be read")
    if any(not event.config.detectors for event in harvest.events):
        harvest.problems.append("some events have lost their description, so they are in counts")
    return harvest


def _complaint(name: str, data: bytes, unread: int) -> str:
    version = data[3:4]
    if unread == len(data) and data.startswith(store.MAGIC) and version > bytes([store.VERSION]):
        return f"{name} has format version {version[0]}: update Picket"
    return f"{name} is damaged: {unread:,} of its {len(data):,} bytes cannot be read"


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = data.find(store.MAGIC)
    while 0 <= at <= len(data) - store.HEADER_BYTES:
        _, _, kind, size, _ = struct.unpack_from(store.HEADER, data, at)
        start = at + store.HEADER_BYTES
        payload = data[start : start + size]
        whole = store.header(kind, [payload]) == data[at:start]
        if whole:
            yield kind, payload
        at = data.find(store.MAGIC, start + size if whole else at + 1)


def _status(payload: bytes) -> tuple[int, dict[str, Any]]:
    serial, sections = store.unpack_checkpoint(payload)
    try:
        saved = json.loads(bytes(sections[0]))
        return serial, {
            "config": int(saved["config"]),
            "period_s": saved["period_ns"] / 1e9,
            "samples": int(saved["samples"]),
            **{name: int(saved["counts"][name]) for name in COUNTS},
            "last_problem": str(saved["problem"]) or None,
        }
    except (TypeError, LookupError, OverflowError) as error:
        raise ValueError(error) from None


def _event(payload: bytes, known: Mapping[int, Description]) -> FieldEvent:
    head = struct.unpack_from(EVENT_HEAD, payload)
    number, config_id, channels, pieces, period_ns, time_ns, slot = head
    at = struct.calcsize(EVENT_HEAD)
    words = struct.unpack_from(_WORDS, payload, at)
    at += struct.calcsize(_WORDS)
    blocks, numbers = [np.empty((0, 1 + channels), np.int64)], [np.empty(0, np.int64)]
    for _ in range(pieces):
        first, count = struct.unpack_from("<iI", payload, at)
        block = np.frombuffer(payload, "<i4", count * (1 + channels), at + 8)
        blocks.append(block.reshape(count, 1 + channels).astype(np.int64))
        numbers.append(first + np.arange(count))
        at += 8 + block.nbytes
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
    return FieldEvent(
        number,
        config,
        offsets,
        config.values(rows[:, 1:]),
        seconds=(peak_ago - ago) * float(period_ns) / 1e9,
        time_ns=time_ns - peak_ago * period_ns,
        start=lap + words[events.START],
        peak=lap + words[events.PEAK],
        end=lap + words[events.END],
        score=words[events.SCORE],
        priority=words[events.PRIORITY],
        fired=words[events.FIRED],
        drivers=words[events.DRIVERS :],
    )
