"""The link's frames as the host writes and reads them; firmware link.py is the other end."""

from __future__ import annotations

import base64
import binascii
import re
import zlib
from typing import NamedTuple

MORE = 0  # the kind of every frame of a message but the last
DAMAGED = 255  # the number of the reply to a frame that failed its check
LARGEST_BYTES = 4096

_HEAD_CHARACTERS = 4
_CHECK_BYTES = 4
_REPLY = re.compile(rb"\x1e([^\x1e\x1f\x04\n]*)\x1f")
_LONGEST_TEXT_BYTES = 1 << 24


class Reply(NamedTuple):
    number: int
    payload: bytes


def payload_limit(frame_bytes: int) -> int:
    """The most payload that fits a frame of `frame_bytes` on the wire."""
    return (frame_bytes - _HEAD_CHARACTERS) // 4 * 3 - 2 - _CHECK_BYTES


def request(number: int, kind: int, payload: bytes) -> bytes:
    body = bytes((number, kind)) + payload
    text = base64.b64encode(body + zlib.crc32(body).to_bytes(_CHECK_BYTES, "little"))
    return b"#%03x%s" % (len(text), text)


class Parser:
    """Splits what a board sends into replies and stray text."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[Reply | bytes | None]:
        """Return what `data` completes, in order: replies, text, and None for a damaged reply."""
        found: list[Reply | bytes | None] = []
        pending, start = self._pending + data, 0
        for match in _REPLY.finditer(pending):
            found += [*_text(pending[start : match.start()]), _check(match[1])]
            start = match.end()
        # Text is complete at a line's end, or at the raw REPL's end-of-output mark.
        end = max(start, *(pending.rfind(mark) + 1 for mark in (b"\n", b"\x04")))
        self._pending = pending[end:][-_LONGEST_TEXT_BYTES:]
        return found + _text(pending[start:end])


def _text(data: bytes) -> list[Reply | bytes | None]:
    if b"\x1f" in data or b"\x1e" in data:
        data = b"".join(_without_scraps(line) for line in re.split(rb"(?<=[\n\x04])", data))
    return [data] if data else []


def _without_scraps(line: bytes) -> bytes:
    """Drop what is left of replies that lost their start or their end."""
    return re.sub(rb"\x1e[^\x04]*", b"", line.rpartition(b"\x1f")[2])


def _check(text: bytes) -> Reply | None:
    try:
        head = base64.b64decode(text[:8], validate=True)
        payload = base64.b64decode(text[8:], validate=True)
    except binascii.Error:
        return None
    if len(head) != 1 + _CHECK_BYTES:
        return None
    intact = zlib.crc32(head[:1] + payload) == int.from_bytes(head[1:], "little")
    return Reply(head[0], payload) if intact else None
