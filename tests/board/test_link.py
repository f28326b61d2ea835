"""Frames: the host's and the board's ends against each other, with no process between."""

import queue
import threading
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from picket.link.frames import Link
from picket_host.board import BoardException, BoardLost
from picket_host.board.link import channel, frames
from picket_host.board.link.channel import Channel
from picket_host.board.link.faults import Noise, NoisyLine

EVERY_BYTE = bytes(range(256))
SAMPLES = Path(__file__).parents[1] / "samples"


def board_end(wire, capacity=4096):
    """The messages that the board's end takes from `wire`, and what it writes."""
    written, messages = BytesIO(), []
    link = Link(capacity, BytesIO(wire).read, written.write)
    with suppress(KeyboardInterrupt):  # how it takes the end of input
        while True:
            kind, payload = link.receive()
            messages.append((kind, bytes(payload)))
            link.reply(payload[::-1])
    return messages, written.getvalue()


class Wire:
    """A line to a Link in a thread, which answers each message with its reverse."""

    def __init__(self, capacity):
        self.applied, self.longest = [], 0
        self._down, self._up = queue.SimpleQueue(), queue.SimpleQueue()
        self._link = Link(capacity, self._board_read, self._up.put)

    def serve(self):
        with suppress(EOFError):
            while True:
                _, payload = self._link.receive()
                self.applied.append(bytes(payload))
                self._link.reply(payload[::-1])

    def _board_read(self, count):
        data = [self._down.get() for _ in range(count)]
        if None in data:
            raise EOFError
        return bytes(data).replace(b"\x03", b"?")  # there is no REPL to fall back to

    def write(self, data):
        self.longest = max(self.longest, len(data.lstrip(b" ")))
        for byte in data:
            self._down.put(byte)

    def read(self, timeout_s):
        with suppress(queue.Empty):
            return self._up.get(timeout=timeout_s)
        return b""

    @contextmanager
    def serving(self):
        thread = threading.Thread(target=self.serve, daemon=True)
        thread.start()
        yield self
        for _ in range(4096):
            self._down.put(None)
        thread.join()


class Script:
    """A line that gives fixed bytes, and then nothing."""

    def __init__(self, *pieces):
        self._pieces = list(pieces)

    def write(self, data):
        pass

    def read(self, timeout_s):
        return self._pieces.pop(0) if self._pieces else b""


def test_version_1_frames_are_still_written_and_understood():
    request, reply = (SAMPLES / "link-v1.txt").read_bytes().splitlines()
    assert frames.request(1, 2, EVERY_BYTE) == request
    assert board_end(request) == ([(2, EVERY_BYTE)], reply)
    assert frames.Parser().feed(reply) == [(1, EVERY_BYTE[::-1])]


def test_no_payload_byte_can_drive_the_repl():
    frame = frames.request(3, 4, EVERY_BYTE)
    assert frame.startswith(b"#") and frame.decode().isprintable()


def test_a_repeated_frame_is_answered_again_but_applied_once():
    first, second = frames.request(1, 2, b"ab"), frames.request(2, 2, b"cd")
    messages, written = board_end(first + first + second + first)
    assert messages == [(2, b"ab"), (2, b"cd")]
    assert frames.Parser().feed(written) == [(1, b"ba"), (1, b"ba"), (2, b"dc")]


def test_no_single_bit_error_changes_a_message_at_either_end():
    payload = EVERY_BYTE[:30]
    request = frames.request(1, 2, payload)
    reply = board_end(request)[1]

    def variants(frame):
        for bit in range(8 * len(frame)):
            yield (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))

    taken = [message for bad in variants(request) for message in board_end(bad)[0]]
    assert set(taken) <= {(2, payload)}  # too great a length does no harm at the end of input
    for bad in variants(reply):
        replies = {item for item in frames.Parser().feed(bad) if isinstance(item, frames.Reply)}
        assert replies <= {(1, payload[::-1])}  # base64 has a few bits to spare


FRAME_LIKE = st.lists(
    st.binary(max_size=20)
    | st.sampled_from(
        [b"#", b"#008", b"#fff", b"#-01", b"\x1e", b"\x1f", b"AAAA", b"=", b"\n", b"\x04"]
    ),
    max_size=30,
).map(b"".join)


@settings(max_examples=400)
@given(FRAME_LIKE)
def test_the_board_takes_no_message_from_junk_and_recovers_after_padding(junk):
    wire = junk.replace(b"\x03", b"") + b" " * 128 + frames.request(1, 7, b"sample")
    assert board_end(wire, capacity=128)[0] == [(7, b"sample")]


@settings(max_examples=400)
@given(FRAME_LIKE, FRAME_LIKE, st.integers(1, 40))
def test_the_host_finds_a_reply_amid_junk_however_it_is_split(before, after, step):
    wire = before + board_end(frames.request(1, 2, b"score"))[1] + after
    parser = frames.Parser()
    items = [item for at in range(0, len(wire), step) for item in parser.feed(wire[at : at + step])]
    assert [item for item in items if isinstance(item, frames.Reply)] == [(1, b"erocs")]


def test_messages_cross_a_bad_line_once_each_and_in_order():
    messages = [EVERY_BYTE[i:] + EVERY_BYTE[:i] for i in range(100)] + [b""]
    noise = Noise(0.05, seed=1)
    with Wire(128).serving() as wire:
        line = Channel(NoisyLine(wire, noise), 128, print)
        assert [line.ask(2, message) for message in messages] == [m[::-1] for m in messages]
    assert wire.applied == messages
    assert set(noise.faults) == {"damaged", "dropped", "doubled", "cut"}


@pytest.mark.parametrize("capacity", [32, 128, 260, 512])
def test_no_frame_exceeds_the_receive_buffer(capacity):
    with Wire(capacity).serving() as wire:
        assert Channel(wire, capacity, print).ask(2, EVERY_BYTE * 4) == EVERY_BYTE[::-1] * 4
    assert capacity - 4 < wire.longest <= capacity


def test_stray_text_is_shown_without_its_control_characters():
    shown = []
    reply = board_end(frames.request(1, 2, b"ab"))[1]
    line = Channel(Script(b"low bat", b"tery\x1b[2J\r\n\x1eQUJD", reply), 128, shown.append)
    assert line.ask(2) == b"ba"
    assert shown == ["low battery[2J"]


def test_a_traceback_in_mid_frame_becomes_the_cause():
    said = (
        b'\x1eQUJD\x04Traceback (most recent call last):\r\n  File "x.py"\r\nKeyError: 3\r\n\x04>'
    )
    with pytest.raises(BoardException, match=r"KeyError: 3 \(File \"x.py\"\)"):
        Channel(Script(said), 128, print).ask(2)


def test_a_silent_board_is_given_up(monkeypatch):
    monkeypatch.setattr(channel, "SILENCE_S", 0.1)
    with pytest.raises(BoardLost, match="has not answered"):
        Channel(Script(), 128, print).ask(2)
