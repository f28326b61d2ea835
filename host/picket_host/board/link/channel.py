"""Messages to the agent that arrive once and whole, over a line that may lose or garble frames."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from typing import Protocol

from picket_host.board.failures import BoardException, BoardLost
from picket_host.board.link import frames

SILENCE_S = 30.0
_SHORTEST_WAIT_S = 0.02
_FIRST_WAIT_S = 0.5
_LONGEST_WAIT_S = 2.0
_AGENT_ENDED = re.compile(rb"\x04(Traceback[^\x04]*|\w*Error[^\x04]*|)\x04")
_BOARD_RESET = re.compile(rb'soft reboot|Type "help\(\)" for more')


class Line(Protocol):
    """Bytes to and from a board."""

    def write(self, data: bytes) -> None: ...
    def read(self, timeout_s: float) -> bytes: ...


class AgentEnded(BoardLost):
    """The agent went back to the REPL without an error of its own."""


class Channel:
    """Stop and wait: one frame is under way at a time, and it fits the board's receive buffer."""

    def __init__(self, line: Line, frame_bytes: int, on_text: Callable[[str], None]) -> None:
        self.resent = 0
        self._line, self._on_text = line, on_text
        self._frame_bytes = frame_bytes
        self._number = 0
        self._usual_s: dict[int, float] = {}
        self.forget_input()

    def forget_input(self) -> None:
        """Drop what a previous run of the agent left half sent."""
        self._parser = frames.Parser()
        self._text = b""

    def ask(self, kind: int, payload: bytes = b"") -> bytes:
        """Send a message and return the agent's answer."""
        limit = frames.payload_limit(self._frame_bytes)
        last = max(len(payload) - 1, 0) // limit * limit
        for start in range(0, last, limit):
            self._exchange(frames.MORE, payload[start : start + limit])
        return self._exchange(kind, payload[last:])

    def _exchange(self, kind: int, payload: bytes) -> bytes:
        self._number = (self._number + 1) % frames.DAMAGED
        frame = frames.request(self._number, kind, payload)
        usual_s = self._usual_s.get(kind)
        wait_s = _FIRST_WAIT_S if usual_s is None else _SHORTEST_WAIT_S + 4 * usual_s
        began = time.monotonic()
        padding, tries = b"", 0
        try:
            while (sent := time.monotonic()) - began < SILENCE_S:
                self._line.write(padding + frame)
                tries += 1
                # Padding provokes a complaint of its own, which must not cause another resend.
                answer = self._await(sent + wait_s, heed_damage=not padding)
                if answer is not None:
                    took_s = time.monotonic() - sent
                    # After a resend it is unknown which copy was answered, so only lengthen.
                    floor_s = (usual_s or 0.0) * (0.9 if tries == 1 else 1.0)
                    self._usual_s[kind] = max(
                        floor_s, took_s if tries == 1 else min(took_s, wait_s)
                    )
                    return answer
                self.resent += 1
                if time.monotonic() >= sent + wait_s:
                    # The agent may be blocked reading the rest of a frame that was cut short.
                    padding = b" " * self._frame_bytes
                    wait_s = max(wait_s, min(2 * wait_s, _LONGEST_WAIT_S))
            raise BoardLost(f"the board has not answered for {SILENCE_S:.0f} s")
        finally:
            self._show(self._text)

    def _await(self, deadline: float, heed_damage: bool) -> bytes | None:
        """The answer to the current frame, or None when it is time to send it again."""
        while time.monotonic() < deadline:
            answer, damaged = None, False
            for item in self._parser.feed(self._line.read(_SHORTEST_WAIT_S)):
                if isinstance(item, bytes):
                    self._text += item
                elif item is None or item.number == frames.DAMAGED:
                    damaged = True
                elif item.number == self._number:
                    answer = item.payload
            if answer is not None:
                return answer
            self._notice_an_end()
            if damaged and heed_damage:
                break
        return None

    def _notice_an_end(self) -> None:
        if ended := _AGENT_ENDED.search(self._text):
            self._text, traceback = self._text[: ended.start()], ended[1].decode(errors="replace")
            if not traceback or "KeyboardInterrupt" in traceback:
                raise AgentEnded("the agent on the board was interrupted")
            raise BoardException(traceback)
        if _BOARD_RESET.search(self._text):
            raise BoardLost("the board was reset")

    def _show(self, text: bytes) -> None:
        self._text = b""
        for line in text.partition(b"\x04")[0].decode(errors="replace").splitlines():
            # Control characters could drive the user's terminal.
            if line := "".join(c for c in line if c.isprintable()).rstrip():
                self._on_text(line)
