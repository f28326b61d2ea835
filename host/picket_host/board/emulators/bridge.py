"""A serial endpoint in front of a MicroPython process, which restarts as a board would reboot."""

from __future__ import annotations

import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from picket_host.board.failures import ToolMissing
from picket_host.errors import BoardError

_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_PROMPT, _RAW_PROMPT = b">>> ", b"\x04>"
_CTRL_C = b"\x03"
_RUNNING_SCRIPT = b"\0"  # sent by the emulators' start scripts before boot.py and main.py
_BOOT_TIMEOUT_S = 60
_GRACE_S = 0.2
_BACKLOG_BYTES = 1 << 20  # like a UART, the board does not wait for a reader
# Owning its terminal lets the process see Ctrl-C, and hangs it up if we are killed.
_TAKE_TERMINAL = (
    "import fcntl, os, signal, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
    "signal.signal(signal.SIGHUP, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"
)


@contextmanager
def serve(command: list[str], storage: Path | None, *, interrupts: bool) -> Iterator[str]:
    """Run `command` behind a pseudo-terminal, whose path is yielded.

    Two arguments are added: the folder of the board's files (a blank one unless `storage` is
    given), and "main" or "repl" for what to start. With `interrupts`, Ctrl-C reaches the process
    as SIGINT; otherwise as a byte.
    """
    if os.name != "posix":
        raise ToolMissing(
            "emulated boards need a pseudo-terminal: use WSL, a real board (--port), "
            "or `picket detect`"
        )
    with ExitStack() as stack:
        files = storage or stack.enter_context(tempfile.TemporaryDirectory(prefix="picket-"))
        bridge = _Bridge([*command, os.path.abspath(files)], interrupts)
        bridge.start()
        stack.callback(bridge.stop)
        bridge.wait_until_up()
        yield bridge.path


def _terminal(interrupts: bool = False) -> tuple[int, int]:
    """Open a pseudo-terminal that passes every byte unchanged, Ctrl-C aside if it `interrupts`."""
    import termios
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    if interrupts:
        settings = termios.tcgetattr(theirs)
        settings[tty.LFLAG] |= termios.ISIG | termios.NOFLSH
        disabled = os.fpathconf(theirs, "PC_VDISABLE")
        settings[tty.CC][termios.VQUIT] = settings[tty.CC][termios.VSUSP] = disabled
        termios.tcsetattr(theirs, termios.TCSANOW, settings)
    os.set_blocking(ours, False)
    return ours, theirs


class _Bridge(threading.Thread):
    def __init__(self, command: list[str], interrupts: bool) -> None:
        super().__init__(daemon=True)
        self._command, self._interrupts = command, interrupts
        # Holding the client's end open too lets clients come and go.
        self._port, self._client_end = _terminal()
        self.path = os.ttyname(self._client_end)
        self._stop_read, self._stop_write = os.pipe()
        self._to_board, self._to_client = bytearray(), bytearray()
        self._settled = threading.Event()
        self._boot(raw=False, main=False)  # whoever started us wants the REPL

    def wait_until_up(self) -> None:
        if not self._settled.wait(_BOOT_TIMEOUT_S) or self._stillborn:
            said = self._recent.decode(errors="replace").strip().splitlines() or ["no output"]
            raise BoardError(f"the emulated board did not start: {said[-1]}")

    def stop(self) -> None:
        os.write(self._stop_write, b".")
        self.join()
        for fd in (self._port, self._client_end, self._stop_read, self._stop_write):
            os.close(fd)

    def run(self) -> None:
        try:
            while not self._stillborn and self._relay():
                pass
        finally:
            self._halt()
            self._settled.set()

    def _boot(self, raw: bool, main: bool) -> None:
        self._board, terminal = _terminal(self._interrupts)
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-IS",
                "-c",
                _TAKE_TERMINAL,
                *self._command,
                "main" if main else "repl",
            ],
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
            start_new_session=True,
        )
        os.close(terminal)
        self._recent = b""
        self._listening = False  # until it is up, Ctrl-C would kill it
        self._stillborn = False
        self._interrupt_at: float | None = None
        self._entering_raw, self._in_raw_repl = raw, False

    def _halt(self) -> None:
        self._process.kill()
        self._process.wait()
        os.close(self._board)

    def _relay(self) -> bool:
        """Move what can be moved; return False once asked to stop."""
        readers = [self._stop_read, self._port, self._board]
        writers = [self._port] if self._to_client else []
        if self._to_board and self._listening:
            writers.append(self._board)
        wait_s = _GRACE_S / 4 if self._interrupt_at else None
        ready = select.select(readers, writers, [], wait_s)[0]  # macOS cannot poll() a terminal
        if self._stop_read in ready:
            return False
        if self._port in ready:
            with suppress(BlockingIOError):
                self._read_client()
        if self._board in ready:
            self._read_board()
        self._interrupt_if_due()
        if self._listening:
            _write_some(self._board, self._to_board)
        _write_some(self._port, self._to_client)
        return True

    def _read_client(self) -> None:
        data = os.read(self._port, 65536)
        self._to_board += data
        if self._interrupts and self._in_raw_repl and _CTRL_C in data:
            self._interrupt_at = self._interrupt_at or time.monotonic() + _GRACE_S

    def _interrupt_if_due(self) -> None:
        """In the raw REPL the unix port takes Ctrl-C only as data, which busy code never reads.

        SIGINT kills it unless code is running, so a command that is ending gets time to end.
        """
        if self._interrupt_at and time.monotonic() >= self._interrupt_at:
            self._interrupt_at = None
            if not self._recent.endswith((_RAW_PROMPT, _RAW_BANNER, _PROMPT)):
                self._process.send_signal(signal.SIGINT)

    def _read_board(self) -> None:
        try:
            data = os.read(self._board, 65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._reboot()
            return
        seen = self._recent[-len(_RAW_BANNER) + 1 :] + data
        if _RAW_PROMPT in self._recent[-1:] + data or _RAW_BANNER in seen or _PROMPT in data:
            self._interrupt_at = None
        self._recent = (self._recent + data)[-256:]
        if self._recent.endswith((_PROMPT, _RAW_BANNER)):
            self._in_raw_repl = self._recent.endswith(_RAW_BANNER)
        if self._entering_raw:
            if self._recent.endswith(_PROMPT):
                os.write(self._board, b"\x01")
            if not self._recent.endswith(_RAW_BANNER):
                return
            self._entering_raw, data = False, _RAW_BANNER
        if not self._listening:
            if _RUNNING_SCRIPT in data or self._recent.endswith((_PROMPT, _RAW_BANNER)):
                self._listening = True
                self._settled.set()
            data = data.replace(_RUNNING_SCRIPT, b"", 1)
        self._to_client += data
        del self._to_client[:-_BACKLOG_BYTES]

    def _reboot(self) -> None:
        """A soft reset in the raw REPL comes back to the raw REPL and skips main.py."""
        if not self._listening:
            self._stillborn = True
            return
        self._halt()
        self._to_board.clear()
        self._to_client += b"MPY: soft reboot\r\n"
        raw = self._recent.endswith(b">OK\r\n")
        self._boot(raw, main=not raw)


def _write_some(fd: int, pending: bytearray) -> None:
    if pending:
        with suppress(OSError):  # full, or the process has gone: the next read tells
            del pending[: os.write(fd, pending)]
