"""Checked records on flash: a bounded log, and checkpoints. The formats are in docs/logger.md.

Nothing is rewritten in place or renamed, so a power cut can spoil only the record being written.
"""

import os
import struct
from binascii import crc32

from picket._port import const

if False:
    from collections.abc import Callable, Sequence
    from typing import Any

VERSION = const(1)
MAGIC = b"\xf7Pk"
HEADER = "<3sBBII"  # magic, version, kind, payload bytes, CRC-32
HEADER_BYTES = const(13)
DESCRIPTION = const(1)
EVENT = const(2)
CHECKPOINT = const(3)
CHECKPOINT_FILES = ("a.state", "b.state")

_SEGMENTS = const(8)
_LEAST_EVENT_BYTES = const(64)
_NO_SPACE = const(28)


def header(kind: int, parts: "Sequence[Any]") -> bytes:
    """What goes before `parts` to make them a record. The CRC covers all but itself."""
    start = struct.pack("<3sBBI", MAGIC, VERSION, kind, sum(len(part) for part in parts))
    crc = crc32(start)
    for part in parts:
        crc = crc32(part, crc)
    return start + struct.pack("<I", crc)


def _read(file: "Any", left: int) -> "tuple[int, bytes]":
    """The kind and payload of the record that starts here, with `left` bytes of file to go."""
    head = file.read(HEADER_BYTES)
    if len(head) == HEADER_BYTES:
        _, _, kind, size, _ = struct.unpack(HEADER, head)
        if size <= left - HEADER_BYTES:
            payload = file.read(size)
            if header(kind, (payload,)) == head:
                return kind, payload
    raise ValueError("damaged, or of a later version")


def _write(folder: str, name: str, mode: str, parts: "Sequence[Any]") -> None:
    try:
        os.stat(folder)
    except OSError:
        os.mkdir(folder)
    with open(folder + "/" + name, mode) as file:
        for part in parts:
            if file.write(part) != len(part):
                raise OSError(_NO_SPACE)


def _names(folder: str) -> "list[str]":
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _size(path: str) -> int:
    try:
        return os.stat(path)[6]
    except OSError:  # ports disagree on the number that means "no such file"
        folder, _, name = path.rpartition("/")
        if name in _names(folder):
            raise
        return 0


class Log:
    """Events in segment files, each named after its first. The oldest segment makes room."""

    def __init__(
        self, folder: str, limit_bytes: int, description: bytes, damaged: "Callable[[str], None]"
    ) -> None:
        self._folder = folder
        self._limit = limit_bytes
        self._description = description
        self._damaged = damaged
        self._last: int | None = None  # None until the newest segment has been read
        self._open: str | None = None  # the segment that may be added to

    def last(self) -> int:
        """No event in the log has a higher number."""
        if self._last is None:
            self._open = None
            names = self._segments()
            while names and not _size(self._folder + "/" + names[-1]):  # never committed
                os.remove(self._folder + "/" + names.pop())
            self._last = self._scan(names[-1]) if names else 0
        return self._last

    def append(self, number: int, parts: "list[bytes]") -> None:
        """Commit an event, whose payload starts with its number, or raise OSError."""
        self.last()
        name, folder = self._open, self._folder
        parts = [header(EVENT, parts)] + parts
        size = sum(len(part) for part in parts)
        if not name or _size(folder + "/" + name) + size > self._limit // _SEGMENTS:
            name = "%010d.log" % number
            parts = [header(DESCRIPTION, (self._description,)), self._description] + parts
        data = b"".join(parts)  # one write, so that Ctrl-C cannot leave half a record
        self._make_room(len(data))
        path, self._last = folder + "/" + name, None
        fresh = not _size(path)
        try:
            _write(folder, name, "ab", (data,))
        except OSError:
            if fresh and _size(path):  # FAT keeps what fitted, and such stumps would pile up
                os.remove(path)
            raise
        self._open, self._last = name, number

    def _segments(self) -> "list[str]":
        return sorted(n for n in _names(self._folder) if n[10:] == ".log" and n[:10].isdigit())

    def _make_room(self, size: int) -> None:
        paths = [self._folder + "/" + name for name in self._segments()]
        size += sum(_size(path) for path in paths)
        for path in paths[:-1]:
            if size <= self._limit:
                break
            size -= _size(path)
            os.remove(path)

    def _scan(self, name: str) -> int:
        path, last, ours = self._folder + "/" + name, int(name[:10]) - 1, False
        left = _size(path)
        try:
            with open(path, "rb") as file:
                while left:
                    kind, payload = _read(file, left)
                    left -= HEADER_BYTES + len(payload)
                    if kind == DESCRIPTION:
                        ours = payload == self._description
                    else:
                        last = int.from_bytes(payload[:4], "little")
        except (ValueError, OSError, MemoryError):
            # The file is left for the host to salvage, with the numbers that it may still hold.
            self._damaged(name)
            return last + 1 + left // _LEAST_EVENT_BYTES
        if ours:
            self._open = name
        return last


class Checkpoints:
    """Two files written in turn, so that the one not being written is always whole."""

    def __init__(self, folder: str, damaged: "Callable[[str], None]") -> None:
        self._folder = folder
        self._damaged = damaged
        self._serial = 0  # of the newest good one; its lowest bit picks the file

    def load(self) -> "list[memoryview]":
        """The sections of the newest good checkpoint, or none."""
        # Each is let go before the next is read, since a heap may not hold two.
        self._serial, name = max((self._unpack(name)[0], name) for name in CHECKPOINT_FILES)
        return self._unpack(name)[1] if self._serial else []

    def _unpack(self, name: str) -> "tuple[int, list[memoryview]]":
        path = self._folder + "/" + name
        try:
            size = _size(path)
            if size:  # a cut before the first commit leaves an empty file
                with open(path, "rb") as file:
                    return unpack_checkpoint(_read(file, size)[1])
        except (ValueError, OSError, MemoryError):
            self._damaged(name)
        return 0, []

    def save(self, sections: "Sequence[Any]") -> None:
        serial = self._serial + 1
        parts = [struct.pack("<I", serial)]
        for section in sections:
            parts += (struct.pack("<I", len(section)), section)
        parts.insert(0, header(CHECKPOINT, parts))
        _write(self._folder, CHECKPOINT_FILES[serial & 1], "wb", parts)
        self._serial = serial


def unpack_checkpoint(payload: bytes) -> "tuple[int, list[memoryview]]":
    sections, at = [], 4
    while at < len(payload):
        end = at + 4 + int.from_bytes(payload[at : at + 4], "little")
        if end > len(payload):
            raise ValueError("a section runs past the end")
        sections.append(memoryview(payload)[at + 4 : end])
        at = end
    return int.from_bytes(payload[:4], "little"), sections
