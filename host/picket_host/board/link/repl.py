"""A board's raw REPL through mpremote, with one-line failures and no wait without an end."""

from __future__ import annotations

import ast
import base64
import errno
import io
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from picket_host.board.failures import BoardException, BoardLost
from picket_host.errors import BoardError

_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_ANSWER_S = 10.0
_POLL_S = 0.05
_KNOCKS = (0.5, 0.5, 1.0, 1.0, 2.0, 3.0)  # seconds; opening the port can reboot an ESP32
_BUSY = (errno.EAGAIN, errno.EBUSY)
_PIECE_BYTES = 720
# Some builds shadow `binascii` with a slow one in Python.
_IMPORT_DECODER = """\
try: from ubinascii import a2b_base64 as _decode
except ImportError: from binascii import a2b_base64 as _decode
"""


class _Transport(SerialTransport):
    def read_until(
        self,
        min_num_bytes: int,
        ending: bytes,
        timeout: float | None = _ANSWER_S,
        data_consumer: Callable[[bytes], None] | None = None,
        timeout_overall: float | None = None,
    ) -> bytes:
        """As mpremote's, which sleeps 10 ms between looks and so takes seconds to copy a module."""
        data = bytearray()
        began = heard = time.monotonic()
        self.set_timeout(_POLL_S)
        while not data.endswith(ending):
            byte = self.serial.read(1)
            now = time.monotonic()
            if byte:
                data += byte
                heard = now
                if data_consumer:
                    data_consumer(byte)
            if (timeout and now - heard > timeout) or (
                timeout_overall and now - began > timeout_overall
            ):
                break
        self.set_timeout(_ANSWER_S)
        return bytes(data)

    def exec_raw_no_follow(self, command: str) -> None:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            super().exec_raw_no_follow(command)

    def set_timeout(self, seconds: float) -> None:
        if self.serial.timeout != seconds:
            self.serial.timeout = seconds


class Repl:
    """An open port with MicroPython's raw REPL behind it."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.after_reset = ""  # code to run after each soft reset
        self._transport = _open(port)

    def reopen(self, wait_s: float) -> None:
        """Open the port afresh, waiting for a USB board that has reset to come back."""
        self._release()
        deadline = time.monotonic() + wait_s
        while True:
            try:
                self._transport = _open(self.port)
                return
            except BoardError:
                if time.monotonic() > deadline:
                    raise BoardLost(f"{self.port} has gone: was the board unplugged?") from None
                time.sleep(0.2)

    def close(self) -> None:
        """Stop whatever runs, leave the board at its ordinary REPL, and free the port."""
        with suppress(OSError, BoardError):
            self.write(b"\x03\x02")
        self._release()

    def interrupt(self, patient: bool = True) -> bytes:
        """Stop whatever runs and get to a fresh raw prompt. Returns what was said on the way."""
        with self._failures():
            heard = bytearray()
            for wait_s in _KNOCKS if patient else _KNOCKS[:3]:
                self.write(b"\x03")
                heard += self.read(0.002)
                if self._prompt(wait_s, heard):
                    return bytes(heard)
        raise BoardLost(
            f"no MicroPython REPL answers on {self.port}: check the port, reset the board, "
            "or put MicroPython on it with `picket flash`"
        )

    def resume(self) -> None:
        """Get to a fresh raw prompt when nothing is running."""
        with self._failures():
            if not self._prompt(_ANSWER_S, bytearray()):
                raise BoardLost(f"the board on {self.port} has stopped answering")

    def soft_reset(self) -> None:
        """Restart the interpreter with an empty heap. In the raw REPL this skips main.py."""
        self.interrupt()
        with self._failures():
            self.write(b"\x04")
            for ending in (b"soft reboot\r\n", _BANNER):
                if not self._transport.read_until(1, ending, 3 * _ANSWER_S).endswith(ending):
                    raise BoardLost(f"the board on {self.port} did not come back from a soft reset")
        if self.after_reset:
            self.run(self.after_reset)

    def reboot(self) -> None:
        """Restart as at power-up, with main.py; `read` then gives what the board prints."""
        self.interrupt()
        with self._failures():
            self.write(b"\x02")
            self._transport.read_until(1, b">>> ")
            self.write(b"\x04")
            self._transport.read_until(1, b"soft reboot\r\n")

    def leave_running(self) -> None:
        """Start main.py and free the port. All that is left to do is `close`."""
        self.reboot()
        self._release()

    def abandon(self) -> None:
        """Free the port without a word to the board."""
        self._release()

    @contextmanager
    def released(self) -> Iterator[str]:
        """Lend the port to another program, such as mpremote."""
        self.close()
        try:
            yield self.port
        finally:
            self.reopen(_ANSWER_S)
            self.interrupt()

    def run(self, code: str, timeout_s: float = 60.0) -> str:
        """Run `code` and return what it printed. `timeout_s` bounds each silence."""
        with self._failures():
            output, traceback = self._transport.exec_raw(code, timeout=timeout_s)
        if traceback:
            raise BoardException(traceback.decode(errors="replace"))
        return str(output.decode(errors="replace").replace("\r\n", "\n"))

    def value(self, expression: str) -> Any:
        """The value of an expression made of literals."""
        text = self.run(f"print(repr({expression}))").strip()
        try:
            return ast.literal_eval(text.splitlines()[-1])
        except (ValueError, SyntaxError, IndexError):
            raise BoardError(f"the board gave an unreadable answer: {text[-80:]!r}") from None

    def launch(self, code: str) -> None:
        """Start `code` and leave the port to `read` and `write`."""
        with self._failures():
            self._transport.exec_raw_no_follow(code)

    def write_file(self, path: str, data: bytes) -> None:
        """In base64, which is a third as long as the repr that mpremote would send."""
        self.run(f"{_IMPORT_DECODER}_file = open({path!r}, 'wb')")
        for at in range(0, len(data), _PIECE_BYTES):
            self.run(f"_file.write(_decode({base64.b64encode(data[at : at + _PIECE_BYTES])!r}))")
        self.run("_file.close()\ndel _file, _decode")

    def read_file(self, path: str) -> bytes:
        with self._failures():
            return bytes(self._transport.fs_readfile(path))

    def write(self, data: bytes) -> None:
        with self._failures():
            self._transport.serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, waiting up to `timeout_s` for the first byte."""
        with self._failures():
            self._transport.set_timeout(timeout_s)
            port = self._transport.serial
            data = port.read(1)
            if data and self.port.startswith("socket://"):  # its in_waiting is only 0 or 1
                self._transport.set_timeout(0)
                data += port.read(65536)
            elif data:
                data += port.read(port.in_waiting)
            return bytes(data)

    def _prompt(self, wait_s: float, said: bytearray) -> bool:
        # An earlier knock may still be answered, so a word of our own marks the present.
        word = b"%d" % time.monotonic_ns()
        self.write(b"\x01")
        said += self._transport.read_until(1, _BANNER, wait_s, timeout_overall=4 * wait_s)
        if not said.endswith(_BANNER):
            return False
        self.write(b"print('%s')\x04" % word)
        deadline = time.monotonic() + _ANSWER_S
        while (left_s := deadline - time.monotonic()) > 0:
            heard = self._transport.read_until(1, b"\x04", left_s, timeout_overall=left_s)
            if word in heard:
                return self._transport.read_until(1, b"\x04").endswith(b"\x04")
            if b"MemoryError" in heard:  # too full to compile even this, but at its prompt
                return True
        return False

    def _release(self) -> None:
        with suppress(OSError):
            self._transport.close()
        with suppress(OSError):  # mpremote gives up before closing if the port has no RTS line
            self._transport.serial.close()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except TransportExecError as error:
            raise BoardException(error.error_output) from None
        except (TransportError, struct.error) as error:  # the latter on a short read
            raise BoardLost(f"the board on {self.port} has stopped answering ({error})") from None
        except OSError as error:
            if isinstance(error.__context__, TransportExecError):  # a file error on the board
                raise BoardException(error.__context__.error_output) from None
            raise BoardLost(f"lost {self.port}: was the board unplugged or reset?") from None


def _open(port: str) -> _Transport:
    try:
        transport = _Transport(port, timeout=_ANSWER_S)
    except ValueError as error:
        raise BoardError(f"cannot open {port}: {error}") from None
    except TransportError:
        raise BoardError(f"cannot open {port}: {_why_closed(port)}") from None
    transport.serial.write_timeout = _ANSWER_S
    return transport


def _why_closed(port: str) -> str:
    """mpremote hides the cause, so ask pyserial again."""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except OSError as error:
        if error.errno in _BUSY or "PermissionError" in str(error):  # the latter is Windows's word
            return "another program is using it; close that terminal or IDE"
        if error.errno == errno.EACCES:
            return "permission denied; add yourself to its group (often dialout)"
        if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
            return "there is no such port; `picket boards` lists what is plugged in"
        if "Could not configure port" in str(error):
            return "it is not a serial port; `picket boards` lists what is plugged in"
        return str(error)
    return "it was busy a moment ago; try again"
