"""The bytes behind `save` and `load`.

    "Pk", version (u16), CRC-32 (u32), then every state array in order; all little-endian.

The CRC starts from the parts' class names, so one method never loads another's state.
The version is 2 if any part's layout has changed since version 1. Such a part has `_old_bytes()`,
its size then, and `_upgrade(data)`, which fills its zeroed arrays from those bytes.
"""

import struct
from binascii import crc32
from io import BytesIO

from picket._port import const

if False:
    from collections.abc import Sequence
    from typing import Any

_HEADER = "<2sHI"
_HEADER_BYTES = const(8)


def seed(parts: "Sequence[Any]") -> int:
    return crc32(" ".join(type(part).__name__ for part in parts).encode())


def version(parts: "Sequence[Any]") -> int:
    return 2 if any(hasattr(part, "_upgrade") for part in parts) else 1


def _is_old(part: "Any", saved_version: int) -> bool:
    return saved_version == 1 and hasattr(part, "_upgrade")


def _size(part: "Any", saved_version: int) -> int:
    return part._old_bytes() if _is_old(part, saved_version) else part.state_bytes


def offsets(parts: "Sequence[Any]", saved_version: int) -> "list[int]":
    """Where each part's state starts, and then where the last one ends."""
    found = [_HEADER_BYTES]
    for part in parts:
        found.append(found[-1] + _size(part, saved_version))
    return found


def pack(parts: "Sequence[Any]") -> bytes:
    crc = seed(parts)
    pieces = [b""]  # joined at the end, so that a heap in pieces needs only one large hole
    for part in parts:
        for state in part.arrays:
            crc = crc32(state, crc)
            pieces.append(bytes(state))
    pieces[0] = struct.pack(_HEADER, b"Pk", version(parts), crc)
    return b"".join(pieces)


def unpack(parts: "Sequence[Any]", data: bytes, places: "Any" = None) -> None:
    """`places` describes a state that other parts saved: their seed, then their offsets in each
    version, rearranged for `parts`, with 0 for one that starts afresh."""
    if len(data) < _HEADER_BYTES or bytes(data[:2]) != b"Pk":
        raise ValueError("not a saved Picket state")
    _, saved_version, crc = struct.unpack_from(_HEADER, data)
    if not 1 <= saved_version <= 2:
        raise ValueError("saved state has version %d: update Picket" % saved_version)
    starts = places[saved_version] if places else offsets(parts, saved_version)
    if len(starts) != len(parts) + 1 or starts[-1] != len(data):
        raise ValueError("saved state has another size: use the settings that it was saved with")
    if crc32(memoryview(data)[_HEADER_BYTES:], places[0] if places else seed(parts)) != crc:
        raise ValueError("saved state is damaged, or belongs to another detector")
    stream = BytesIO(data)
    for part, start in zip(parts, starts):
        if start and not _is_old(part, saved_version):
            stream.seek(start)
            for state in part.arrays:
                stream.readinto(state)
            continue
        for state in part.arrays:
            for i in range(len(state)):
                state[i] = 0
        if start:
            part._upgrade(memoryview(data)[start : start + part._old_bytes()])
    for part in parts:
        part._restored()
