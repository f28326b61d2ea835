"""The bytes behind `save` and `load`.

    "Pk", version (u16), CRC-32 (u32), then every state array in order; all little-endian.

The CRC starts from the parts' class names, so one method never loads another's state.
"""

import struct
from binascii import crc32
from io import BytesIO

from picket._port import const

if False:
    from collections.abc import Sequence
    from typing import Any

_VERSION = const(1)
_HEADER = "<2sHI"
_HEADER_BYTES = const(8)


def _seed(parts: "Sequence[Any]") -> int:
    return crc32(" ".join(type(part).__name__ for part in parts).encode())


def pack(parts: "Sequence[Any]") -> bytes:
    crc = _seed(parts)
    for part in parts:
        for state in part.arrays:
            crc = crc32(state, crc)
    stream = BytesIO()
    stream.write(struct.pack(_HEADER, b"Pk", _VERSION, crc))
    for part in parts:
        for state in part.arrays:
            stream.write(state)
    return stream.getvalue()


def unpack(parts: "Sequence[Any]", data: bytes) -> None:
    if len(data) < _HEADER_BYTES or bytes(data[:2]) != b"Pk":
        raise ValueError("not a saved Picket state")
    _, version, crc = struct.unpack_from(_HEADER, data)
    if version != _VERSION:
        raise ValueError("saved state has version %d: update Picket" % version)
    if len(data) != _HEADER_BYTES + sum(part.state_bytes for part in parts):
        raise ValueError("saved state has another size: use the settings that it was saved with")
    if crc32(memoryview(data)[_HEADER_BYTES:], _seed(parts)) != crc:
        raise ValueError("saved state is damaged, or belongs to another detector")
    stream = BytesIO(data)
    stream.read(_HEADER_BYTES)
    for part in parts:
        for state in part.arrays:
            stream.readinto(state)
    for part in parts:
        part._restored()
