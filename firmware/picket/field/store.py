"""Checked records on flash, the two checkpoint files, and what the disk can bear.

Nothing is rewritten in place or renamed, so a power cut can spoil only the record being written.
The formats are in docs/logger.md.
"""

import os
import struct
import sys
from binascii import crc32

from picket._port import const

if False:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

VERSION = const(2)
MAGIC = b"\xf7Pk"
HEADER = "<3sBBII"  # magic, version, kind, payload bytes, CRC-32
HEADER_BYTES = const(13)
DESCRIPTION = const(1)
EVENT = const(2)
CHECKPOINT = const(3)
LEDGER = const(4)
VISIT = const(5)
CHECKPOINT_FILES = ("a.state", "b.state")
NO_SPACE = const(28)

_YEAR_S = const(31_557_600)
_SEARCH_BYTES = const(256)


def header(kind: int, parts: "Sequence[Any]", version: int = VERSION) -> bytes:
    """What goes before `parts` to make them a record. The CRC covers all but itself."""
    start = struct.pack("<3sBBI", MAGIC, version, kind, sum(len(part) for part in parts))
    crc = crc32(start)
    for part in parts:
        crc = crc32(part, crc)
    return start + struct.pack("<I", crc)


def record(kind: int, parts: "list[Any]") -> bytes:
    return b"".join([header(kind, parts)] + parts)


def records(file: "Any", size: int) -> "Iterator[tuple[int, bytes]]":
    """The kind and all the bytes of each whole record in a file, whatever lies between them."""
    at = 0
    while at + HEADER_BYTES <= size:
        file.seek(at)
        head = file.read(HEADER_BYTES)
        magic, version, kind, length, _ = struct.unpack(HEADER, head)
        if magic == MAGIC and version <= VERSION and length <= size - at - HEADER_BYTES:
            file.seek(at)
            data = file.read(HEADER_BYTES + length)
            if header(kind, (memoryview(data)[HEADER_BYTES:],), version) == head:
                yield kind, data
                at += len(data)
                continue
        file.seek(at + 1)
        found = file.read(_SEARCH_BYTES).find(MAGIC[:1])
        at += 1 + (found if found >= 0 else _SEARCH_BYTES)


def read(folder: str, name: str) -> "Iterator[tuple[int, bytes]]":
    """The records of a file that may be absent. Take them all, so that it is closed."""
    length = size(folder, name)
    if length:
        with open(folder + "/" + name, "rb") as file:
            yield from records(file, length)


def write(folder: str, name: str, mode: str, parts: "Sequence[Any]") -> None:
    try:
        os.stat(folder)
    except OSError:
        os.mkdir(folder)
    with open(folder + "/" + name, mode) as file:
        for part in parts:
            if file.write(part) != len(part):
                raise OSError(NO_SPACE)


def remove(folder: str, name: str) -> None:
    os.remove(folder + "/" + name)


def names(folder: str) -> "list[str]":
    try:
        return os.listdir(folder)
    except OSError:
        return []


def size(folder: str, name: str) -> int:
    try:
        return os.stat(folder + "/" + name)[6]
    except OSError:  # ports disagree on the number that means "no such file"
        if name in names(folder):
            raise
        return 0


def space(folder: str) -> "tuple[int, int, int]":
    """The bytes of a block, of the disk, and that are free."""
    for path in (folder, "."):
        try:
            _, block, total, _, free = os.statvfs(path)[:5]
            if total:
                return block, block * total, block * free
        except (OSError, AttributeError):
            pass
    return 4096, 1 << 29, 1 << 29


def unlevelled(folder: str) -> bool:
    """Whether this is an STM32's own flash, where each write erases the same few sectors."""
    return sys.platform == "pyboard" and space(folder)[1] < 1 << 20


def wear_s(folder: str, length: int, years: float) -> int:
    """How much of `years` of the most worn sector's life it takes to write `length` bytes."""
    life_s = int(years * 100) * _YEAR_S // 100
    if unlevelled(folder):
        return 3 * life_s // 10_000
    block, _, free = space(folder)
    cycles = 10_000 if sys.platform == "nrf" else 100_000
    # Writes spread over the blocks that a full log leaves free.
    return (length // block + 2) * life_s // cycles // max(4, free // block // 4)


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
        try:
            for _, data in list(read(self._folder, name)):
                return unpack_checkpoint(data)
            if not size(self._folder, name):  # a cut before the first commit leaves it empty
                return 0, []
        except (ValueError, OSError, MemoryError):
            pass
        self._damaged(name)
        return 0, []

    def save(self, sections: "Sequence[Any]") -> None:
        serial = self._serial + 1
        parts = [struct.pack("<I", serial)]
        for section in sections:
            parts += (struct.pack("<I", len(section)), section)
        write(self._folder, CHECKPOINT_FILES[serial & 1], "wb", [header(CHECKPOINT, parts)] + parts)
        self._serial = serial


def unpack_checkpoint(data: bytes) -> "tuple[int, list[memoryview]]":
    """The serial and sections of a checkpoint's record."""
    sections, at = [], HEADER_BYTES + 4
    while at < len(data):
        end = at + 4 + int.from_bytes(data[at : at + 4], "little")
        if end > len(data):
            raise ValueError("a section runs past the end")
        sections.append(memoryview(data)[at + 4 : end])
        at = end
    return int.from_bytes(data[HEADER_BYTES : HEADER_BYTES + 4], "little"), sections
