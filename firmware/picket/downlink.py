"""Keeps the best events within a byte budget, as frames that each decode alone.

The frame format is in docs/downlink.md.
"""

import struct
from binascii import crc32

from picket import MISSING
from picket._port import const
from picket._settings import whole

if False:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

VERSION = const(2)
HEAD_BYTES = const(5)
CHECK_BYTES = const(2)
SUMMARY_WORDS = const(17)
DAY_MS = const(86_400_000)

_MOST_WORDS = const(16384)
_LAP_SAMPLES = const(0x20000000)
_SLOT_MASK = const(0x1FFFFFFF)
_PEAK = const(2)  # as in picket.events
_PRIORITY = const(7)
_WORD_MAX = const(0x7FFFFFF)
_DATED = const(2)  # as in picket.field.clock


def check(body: "bytes | bytearray", config_id: int) -> bytes:
    """A frame's last two bytes. Starting from the config's id ties the frame to it for free."""
    return struct.pack("<H", crc32(body, config_id) & 0xFFFF)


def dropped_bits(drop_bits: int, config: "dict[str, Any]") -> bytes:
    """By channel. They count from a gain that fills 23 bits: a coarser one has shed some."""
    coarser = config.get("coarser") or [0] * len(config["channels"])
    return bytes(max(0, drop_bits - bits) for bits in coarser)


def _token(change: "int | None") -> bytearray:
    """0 for a missing value, or else the change in zigzag form plus 1; 7 bits a byte."""
    code = 0 if change is None else 2 * change + 1 if change >= 0 else -2 * change
    token = bytearray()
    while code > 127:
        token.append(code & 127 | 128)
        code >>= 7
    token.append(code)
    return token


def _frames(packed: bytes) -> "Iterator[bytes]":
    at = 0
    while at < len(packed):
        end = at + 2 + int.from_bytes(packed[at : at + 2], "little")
        yield packed[at + 2 : end]
        at = end


class Downlink:
    """A queue of at most `budget_bytes` of frames, each of at most `frame_bytes`.

    An event carries the samples within `reach` of its peak, less their `drop_bits` lowest bits.
    Give the queue to a `Logger`, and call `send` when the radio has a link.
    """

    def __init__(
        self,
        deployment: "Any",
        budget_bytes: int,
        *,
        frame_bytes: int = 51,
        reach: int = 8,
        drop_bits: int = 0,
    ) -> None:
        self._config_id, self._channels = deployment.id, len(deployment.channels)
        self._frame_bytes = whole("frame_bytes", frame_bytes, 11, 65535)
        self._drop_bits = whole("drop_bits", drop_bits, 0, 15)
        self._dropped_bits = dropped_bits(drop_bits, deployment.describe())
        self._reach = whole("reach", reach, 0, 4096)
        if reach & (reach - 1):
            raise ValueError("reach must be 0 or a power of two")
        self._words = SUMMARY_WORDS + self._channels * (2 * reach + 1)
        if self._words > _MOST_WORDS:
            raise ValueError("an event can carry 16367 values: lower reach")
        self._budget = whole("budget_bytes", budget_bytes, 1, 0x3FFFFFFF)
        if budget_bytes < self._words + HEAD_BYTES + CHECK_BYTES:
            raise ValueError("budget_bytes cannot hold one event: raise it, or lower reach")
        self._kept: list[tuple[int, int, bytes]] = []  # priority, bytes, frames; best first
        self.dropped = 0  # events refused or evicted

    def queued_bytes(self) -> int:
        return sum(entry[1] for entry in self._kept)

    def send(self, transmit: "Callable[[bytes], Any]", frames: "int | None" = None) -> int:
        """Give `transmit` up to `frames` frames, best event first, and return how many it took.

        A frame stays queued if `transmit` raises or returns False.
        """
        kept, sent = self._kept, 0
        while kept and sent != frames:
            priority, size, packed = kept[0]
            frame = next(_frames(packed))
            if transmit(frame) is False:
                break
            sent += 1
            if size > len(frame):
                kept[0] = priority, size - len(frame), packed[2 + len(frame) :]
            else:
                kept.pop(0)
        return sent

    def offer(
        self,
        number: int,
        event: "Sequence[int]",
        time_ms: "int | None",
        value: "Callable[[int, int], int]",
        when: "Sequence[int | None]" = (1, 0, 0),
    ) -> bool:
        """Queue an event if there is room, or weaker ones can make room; returns whether so.

        `value(offset, channel)` gives the counts `offset` samples after the peak, or MISSING.
        `when` is that time's error in seconds (None for a lower bound), the boot and the uptime.
        """
        priority = event[_PRIORITY]
        room = self._budget - sum(entry[1] for entry in self._kept if entry[0] >= priority)
        frames, size = [], 0
        if room > self._words:  # a word takes a byte at least, so most losers are never packed
            for frame in self._pack(number, self._values(event, time_ms, when, value)):
                frames.append(struct.pack("<H", len(frame)) + frame)
                size += len(frame)
        if not 0 < size <= room:
            self.dropped += 1
            return False
        self._keep(priority, size, b"".join(frames))
        return True

    def offer_clip(
        self,
        number: int,
        event: "Sequence[int]",
        pieces: "list[tuple[int, bytes]]",
        schedule: "Sequence[int]",
        stamp: "Sequence[int]",
    ) -> bool:
        """`offer` for a Logger, which has the pieces from `Clips` and the stamp of one slot."""
        (period_ns, slot), (boot, uptime, date, error, ppm, known), ago = schedule, stamp, 0
        row_bytes, peak = 4 + 4 * self._channels, event[_PEAK]

        def value(offset: int, channel: int) -> int:
            for first, rows in pieces:
                at = (peak + offset - first) * row_bytes
                if 0 <= at < len(rows):
                    return struct.unpack_from("<i", rows, at + 4 + 4 * channel)[0]
            return MISSING

        if pieces:  # the slot is the word before channel 0; the peak may be older than any row
            nearest = 0
            for first, rows in pieces:
                if first + len(rows) // row_bytes > peak:
                    nearest = max(0, first - peak)
                    break
            ago = ((slot - value(nearest, -1) + nearest) & _SLOT_MASK) * period_ns
        error += ago * ppm // 1_000_000
        error_s = min(error // 10**9 + 1, _WORD_MAX) if known == _DATED else None
        time_ms = (date - ago - (0 if error_s else error)) // 1_000_000 if known else None
        when = error_s, boot & _WORD_MAX, min(max(0, uptime - ago) // 10**9, _WORD_MAX)
        return self.offer(number, event, time_ms, value, when)

    def save(self) -> bytes:
        parts = [struct.pack("<I", self.dropped)]
        for priority, _, packed in self._kept:
            parts += (struct.pack("<II", priority, len(packed)), packed)
        return b"".join(parts)

    def load(self, data: "bytes | memoryview") -> None:
        """Take over a saved queue, as far as it suits this one's budget and frame size."""
        self._kept, at = [], 4
        self.dropped = int.from_bytes(bytes(data[:4]), "little")
        while at + 8 <= len(data):
            priority, length = struct.unpack_from("<II", data, at)
            at += 8 + length
            if at > len(data):
                raise ValueError("the saved queue is cut short")
            packed = bytes(data[at - length : at])
            sizes = [len(frame) for frame in _frames(packed)]
            if sizes and min(sizes) > HEAD_BYTES and max(sizes) <= self._frame_bytes:
                self._keep(priority, sum(sizes), packed)
            else:
                self.dropped += 1

    def _keep(self, priority: int, size: int, packed: bytes) -> None:
        kept = self._kept
        kept.insert(sum(1 for entry in kept if entry[0] >= priority), (priority, size, packed))
        excess = self.queued_bytes() - self._budget
        while excess > 0:
            excess -= kept.pop()[1]
            self.dropped += 1

    def _values(
        self, event: "Any", time_ms: "Any", when: "Any", value: "Callable[[int, int], int]"
    ) -> "Iterator[int | None]":
        lap, start, peak, end, score, _, fired, priority = event[:8]
        kind, reason, continues = event[11:] or (0, 0, 0)
        yield from (None, None) if time_ms is None else divmod(time_ms, DAY_MS)
        yield from when
        yield from divmod(lap * _LAP_SAMPLES + peak, 65536)
        yield from (peak - start, end - peak, score, priority, fired)
        yield from event[8:11]
        yield from (kind << 1 | continues, reason)
        for channel, bits in enumerate(self._dropped_bits):
            for offset in range(-self._reach, self._reach + 1):
                counts = value(offset, channel)
                yield None if counts == MISSING else counts >> bits

    def _pack(self, number: int, values: "Iterator[int | None]") -> "Iterator[bytes]":
        reach_code = 0
        while self._reach >> reach_code:
            reach_code += 1
        layout = VERSION << 22 | reach_code << 18 | self._drop_bits << 14
        body, previous = bytearray(), 0
        for position, word in enumerate(values):
            token = _token(None if word is None else word - previous)
            if len(body) + len(token) + CHECK_BYTES > self._frame_bytes:
                yield bytes(body) + check(body, self._config_id)
                body, previous, token = bytearray(), 0, _token(word)
            if not body:
                body.extend(struct.pack(">I", layout | position)[1:])
                body.extend(struct.pack(">H", number & 0xFFFF))
            body.extend(token)
            if word is not None and position >= SUMMARY_WORDS:
                previous = word
        yield bytes(body) + check(body, self._config_id)
