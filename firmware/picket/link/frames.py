"""The board's end of the link: numbered, CRC-checked frames over the REPL port.

Frames travel as base64, so no payload byte can act as Ctrl-C, Ctrl-D or Enter: the board stays
interruptible, and a frame that lands on the REPL after a reset is only a comment.
The format is in docs/link.md.
"""

import sys

from picket._port import const

try:  # the built-in: some builds shadow `binascii` with micropython-lib's, which is slow Python
    from ubinascii import a2b_base64, b2a_base64, crc32
except ImportError:
    from binascii import a2b_base64, b2a_base64, crc32

if False:
    from collections.abc import Callable
    from typing import Any

_MORE = const(0)  # the kind of every frame of a message but the last
_DAMAGED = const(255)


class Link:
    """Receives messages and answers each exactly once, however often its frames arrive."""

    def __init__(
        self,
        capacity: int,
        read: "Callable[[int], bytes] | None" = None,
        write: "Callable[[bytes], Any] | None" = None,
    ) -> None:
        self._capacity = capacity
        self._read = read or sys.stdin.buffer.read
        self._write = write or sys.stdout.buffer.write
        self._number = 0
        self._reply: Any = b""

    def receive(self) -> "tuple[int, bytearray]":
        """Wait for a whole message, and return its kind and payload."""
        payload = bytearray()
        while True:
            frame = self._frame()
            if frame is None:
                self._send(_DAMAGED, b"")
            elif frame[0] == self._number:
                self.reply(self._reply)
            elif frame[0] == (self._number + 1) % _DAMAGED:
                self._number = frame[0]
                self._reply = b""
                payload += frame[2:-4]
                if frame[1] != _MORE:
                    return frame[1], payload
                self.reply(b"")

    def reply(self, payload: "Any") -> None:
        """Answer the last frame with any buffer, which is kept in case the host asks again."""
        self._reply = payload
        self._send(self._number, payload)

    def _frame(self) -> "memoryview | None":
        read = self._read
        while True:
            byte = read(1)
            if byte == b"#":
                break
            if byte in b"\x03":  # Ctrl-C on a port that delivers it as data, or the end of input
                raise KeyboardInterrupt
        try:
            size = int(read(3), 16)
            if 8 <= size <= self._capacity:
                frame = memoryview(a2b_base64(read(size)))
                if len(frame) >= 6 and _crc_bytes(crc32(frame[:-4])) == bytes(frame[-4:]):
                    return frame
        except ValueError:
            pass
        return None

    def _send(self, number: int, payload: "Any") -> None:
        write = self._write
        head = bytes((number,))
        write(b"\x1e" + b2a_base64(head + _crc_bytes(crc32(payload, crc32(head))), newline=False))
        view = memoryview(payload)
        piece = self._capacity // 4 * 3  # a long reply needs little heap, and is padded only once
        for start in range(0, len(view), piece):
            write(b2a_base64(view[start : start + piece], newline=False))
        write(b"\x1f")


def _crc_bytes(crc: int) -> bytes:
    return crc.to_bytes(4, "little")
