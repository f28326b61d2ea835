"""The log: events in segment files. The oldest segment makes room, and its best events stay."""

import struct

from picket._port import const
from picket.field import store
from picket.field.clock import STAMP
from picket.field.store import DESCRIPTION, EVENT, HEADER_BYTES, LEDGER, NO_SPACE

if False:
    from collections.abc import Callable, Iterator
    from typing import Any

    Entry = tuple[bytes, bytes]  # the records of a config's description, and of an event

EVENT_HEAD = "<IIIHHQi"  # number, rank, config, channels, pieces, period_ns, slot; then a stamp
EVENT_HEAD_BYTES = const(28)
V1_RANK_AT = const(60)  # where version 1 has the event's priority

_BEST_EVENTS = const(24)
_SEGMENT_BYTES = const(8128)  # two of littlefs's blocks, less their links
_BLOCK_BYTES = const(4096)
_LEAST_BYTES = const(24576)
_USUAL_BYTES = const(131072)
_MOST_BYTES = const(524288)
_SAVED_WRITES = const(10)


def is_segment(name: str) -> bool:
    return name[10:] == ".log" and name[:10].isdigit()


def _rank(data: bytes) -> "tuple[int, int]":
    """An event record's rank and number."""
    at = HEADER_BYTES + (4 if data[3] > 1 else V1_RANK_AT)
    number = data[HEADER_BYTES : HEADER_BYTES + 4]
    return int.from_bytes(data[at : at + 4], "little"), int.from_bytes(number, "little")


class Ledger:
    """What the log has held. A record of it ends each write that starts or drops a segment."""

    def __init__(self, data: bytes = b"") -> None:
        count = max(0, len(data) - HEADER_BYTES) // 4
        words = struct.unpack("<%dI" % count, data[HEADER_BYTES:][: 4 * count]) + (0,) * 5
        # `erased` is by picket pull, and `strongest` is the highest rank among the dropped.
        self.last, self.dropped, self.strongest, self.erased, gone = words[:5]
        self.gone = ["%010d.log" % n for n in words[5 : 5 + gone]]  # to be removed next
        self.best = [words[i : i + 3] for i in range(5 + gone, count - 2, 3)]  # rank, number, bytes

    def pack(self) -> bytes:
        words = [self.last, self.dropped, self.strongest, self.erased, len(self.gone)]
        words += [int(name[:10]) for name in self.gone]
        for entry in self.best:
            words += entry
        return store.record(LEDGER, [struct.pack("<%dI" % len(words), *words)])

    def enter(self, data: bytes, limit_bytes: int) -> None:
        """Take note of a new event. The best fill three quarters of the log at most."""
        rank, number = _rank(data)
        if number > self.last:
            best: list[Any] = []
            self.last, room = number, limit_bytes * 3 // 4
            for entry in sorted(self.best + [(rank, number, len(data))], reverse=True):
                if entry[0] and entry[2] <= room and len(best) < _BEST_EVENTS and entry not in best:
                    best.append(entry)
                    room -= entry[2]
            self.best = best

    def keeps(self, data: bytes) -> bool:
        return _rank(data) + (len(data),) in self.best

    def drop(self, data: bytes) -> None:
        self.dropped += 1
        self.strongest = max(self.strongest, _rank(data)[0])


class Log:
    """`limit_bytes` may be None, for a share of the disk. `spare_bytes` of it are left free.

    Where `write_s` is not 0 the flash bears one write in that time, and an event that is not among
    the best waits in RAM for its turn.
    """

    def __init__(
        self,
        folder: str,
        description: bytes,
        limit_bytes: "int | None",
        spare_bytes: int,
        write_s: int,
        report: "Callable[[str], None]",
    ) -> None:
        self._folder, self._damaged = folder, report
        self._description = store.record(DESCRIPTION, [description])
        self._limit, self._spare, self._write_s = limit_bytes, spare_bytes, write_s
        self._ledger: Any = None  # None until the files have been read
        self._sizes: dict[str, int] = {}
        self._open = ""  # the segment that may be added to
        self._held: list[Entry] = []
        self._counted = 0  # the events dropped, as last written
        self.turn_s = write_s  # the uptime from which the next write is paid for
        self.stamp: Any = None  # of the newest event that was found

    def last(self) -> int:
        """No event in the log has a higher number."""
        if not self._ledger:
            self._scan()
        return self._ledger.last

    def append(self, parts: "list[bytes]", uptime_s: int) -> bool:
        """Commit an event and return True, or let it wait, or raise OSError."""
        self.last()
        data, held = store.record(EVENT, parts), self._held
        limit = self._room(0)[0]
        self._ledger.enter(data, limit)
        held.append((self._description, data))
        if self._ledger.keeps(data):
            self.flush(uptime_s)
        self.serve(uptime_s)
        while held[1:] and sum(len(entry[1]) for entry in held) > min(limit // 8, _SEGMENT_BYTES):
            self._ledger.drop(held.pop(held.index(min(held[:-1], key=lambda e: _rank(e[1]))))[1])
        return not held

    def serve(self, uptime_s: int) -> None:
        """Commit the events that wait, if it is their turn."""
        if uptime_s >= self.turn_s or not self._write_s:
            self.flush(uptime_s)

    def flush(self, uptime_s: int) -> None:
        if self._held:
            fresh = self._held[:]
            self._held.clear()
            self.last()
            unused_s = uptime_s - _SAVED_WRITES * self._write_s
            self.turn_s = max(self.turn_s, unused_s) + self._write_s
            self.commit(fresh)

    def commit(self, fresh: "list[Entry]") -> None:
        """Make room and write `fresh`. With none, this only makes room for a checkpoint."""
        self.last()
        ledger, self._ledger = self._ledger, None  # whatever cuts this short, the files are read
        size = sum(len(entry[1]) for entry in fresh) + len(self._description) + len(ledger.pack())
        oldest, last = sorted(self._sizes), ledger.last
        while True:
            limit, excess = self._room(size)
            kept: list[Entry] = []
            ledger.gone, carried = [], 0
            most = min(limit // 5, _SEGMENT_BYTES if limit >= 5 * _SEGMENT_BYTES else _BLOCK_BYTES)
            while excess > 0 and oldest and carried < most // 2:  # a move fits beside its original
                name = oldest.pop(0)
                best = self._sift(name, ledger)
                if best is not None:
                    ledger.gone.append(name)
                    kept += best
                    length = sum(len(entry[1]) for entry in best)
                    carried += length
                    excess += length - self._sizes[name]
            if excess <= 0 or not oldest:
                break
            ledger.last = _rank(fresh[0][1])[1] - 1 if fresh else last  # in case the power fails
            self._put(sorted(kept), ledger, most)
        ledger.last = last
        self._put(sorted(kept) + fresh, ledger, most)
        self._ledger = ledger

    def _room(self, size: int) -> "tuple[int, int]":
        """The log's limit, and how many bytes have to go before `size` more are written."""
        block, _, free = store.space(self._folder)
        free -= self._spare
        if store.unlevelled(self._folder):  # FAT frees a checkpoint before it writes the next
            free += min(store.size(self._folder, name) for name in store.CHECKPOINT_FILES)
        used = sum(self._sizes.values())
        ours = used + free
        share = min(ours * 7 // 8, max(_USUAL_BYTES, ours // 4), _MOST_BYTES)
        limit = self._limit or max(share, min(ours, _LEAST_BYTES), _SEGMENT_BYTES)
        return limit, max(used + size - limit, size + 3 * block - free)

    def _entries(self, name: str) -> "Iterator[Entry]":
        description = b""
        try:
            for kind, data in store.read(self._folder, name):
                if kind == DESCRIPTION:
                    description = data
                elif kind == EVENT:
                    yield description, data
        except (ValueError, OSError):
            self._damaged(name)

    def _sift(self, name: str, ledger: Ledger) -> "list[Entry] | None":
        """Drop a segment's lesser events and return the rest; None to leave it as it is."""
        best, dropped = [], ledger.dropped
        for entry in self._entries(name):
            if ledger.keeps(entry[1]):
                best.append(entry)
            else:
                ledger.drop(entry[1])
        wasteful = self._sizes[name] < store.space(self._folder)[0] // 2
        return None if best and ledger.dropped == dropped and not wasteful else best

    def _put(self, entries: "list[Entry]", ledger: Ledger, segment_bytes: int) -> None:
        """Write `entries`, and remove the segments that are gone: first, only if it must be so."""
        folder, name, sizes = self._folder, self._open, self._sizes
        if not entries and not ledger.gone:
            return
        size = sum(len(entry[1]) for entry in entries)
        new = name not in sizes or name in ledger.gone or sizes[name] + size > segment_bytes
        if new:
            name = "%010d.log" % max([ledger.last] + [int(old[:10]) + 1 for old in sizes])
        parts, described = [], b"" if new else self._description
        for description, data in entries:
            if description != described:
                parts.append(description)
                described = description
            parts.append(data)  # in one piece, so that Ctrl-C cannot leave half a record
        if new or ledger.gone or ledger.dropped != self._counted:
            parts.append(ledger.pack())
        if self._write_s:  # each part that ends within a block would cost an STM32 an erase
            parts = [b"".join(parts)]
        size = sum(len(part) for part in parts)
        block, _, free = store.space(folder)
        if free < size + (0 if new else block):
            self._remove(ledger.gone)
            if store.space(folder)[2] < size:  # FAT would keep what fitted
                raise OSError(NO_SPACE)
        store.write(folder, name, "ab", parts)
        sizes[name] = sizes.get(name, 0) + size
        self._open = name if described == self._description else ""
        self._counted = ledger.dropped
        self._remove(ledger.gone)

    def _remove(self, names: "list[str]") -> None:
        for name in names:
            if name in self._sizes:
                store.remove(self._folder, name)
                del self._sizes[name]

    def _scan(self) -> None:
        """Read back from the newest segment as far as the last ledger."""
        folder = self._folder
        self._sizes = {n: store.size(folder, n) for n in store.names(folder) if is_segment(n)}
        self._open, ledger, torn = "", None, False
        names = sorted(self._sizes)
        first = len(names)
        while first and not ledger:
            first -= 1
            left, description = self._sizes[names[first]], b""
            for kind, data in store.read(folder, names[first]):
                left -= len(data)
                if kind == LEDGER:
                    ledger = Ledger(data)
                elif kind == DESCRIPTION:
                    description = data
            if first == len(names) - 1:
                torn = left > 0
                if torn:
                    self._damaged(names[first])
                elif ledger and description == self._description:
                    self._open = names[first]
        if not ledger:  # version 1 named a segment after its first event, and kept no count
            ledger = Ledger()
            ledger.dropped = max(0, int(names[0][:10]) - 1) if names else 0
        limit = self._room(0)[0]
        for name in names[first:]:
            for _, data in self._entries(name):
                ledger.enter(data, limit)
                if _rank(data)[1] == ledger.last and data[3] > 1 and len(data) > 100:
                    self.stamp = struct.unpack_from(STAMP, data, HEADER_BYTES + EVENT_HEAD_BYTES)
        ledger.last += torn  # the damage may hide an event that was already fetched
        self._remove(ledger.gone + [name for name in names[-1:] if not self._sizes[name]])
        self._ledger = ledger
