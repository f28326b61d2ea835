"""A clock, and a flash chip with real littlefs on it, for running the logger under CPython."""

import io
import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import littlefs

from picket import logger
from picket.deployed import Deployment
from picket.field import clock, pacer, store
from picket_host.field import deploy
from picket_host.plan.config import Config

BLOCK_BYTES = 4096
_TICKS = 2**30


def deployment(channels: int = 1, detector: str | None = "cusum", **events: Any) -> Deployment:
    """What `picket deploy --channels` would put on a board."""
    config = Config(detectors=[{"name": detector}] if detector else [], events=events)
    made = deploy.plan_without_data(config, [f"ch{i}" for i in range(channels)])
    return load(deploy.config_of(made, None))


def load(config: dict[str, Any]) -> Deployment:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.json").write_text(json.dumps(config))
        return Deployment(f"{folder}/config.json")


class Clock:
    """MicroPython's `time`, with ticks that wrap as a board's do. Only sleeping takes time."""

    def __init__(self, us: int = 0, calendar_s: int = 1_800_000_000) -> None:
        self.us, self.calendar_ns = us, calendar_s * 10**9 - us * 1000
        self.overrun_us = 0

    def ticks_us(self) -> int:
        return self.us % _TICKS

    def ticks_ms(self) -> int:
        return self.us // 1000 % _TICKS

    def ticks_add(self, ticks: int, delta: int) -> int:
        if abs(delta) >= _TICKS // 2:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) % _TICKS

    def ticks_diff(self, end: int, start: int) -> int:
        return (end - start + _TICKS // 2) % _TICKS - _TICKS // 2

    def sleep_us(self, us: int) -> None:
        self.us += us

    def sleep_ms(self, ms: int) -> None:
        self.us += 1000 * ms + self.overrun_us

    def time_ns(self) -> int:
        return self.calendar_ns + self.us * 1000

    def time(self) -> int:
        return self.time_ns() // 10**9

    def gmtime(self, seconds: int) -> tuple[int]:
        return (1970,)

    @contextmanager
    def installed(self) -> Iterator["Clock"]:
        with ExitStack() as stack:
            for module in (pacer, logger, clock):
                stack.enter_context(mock.patch.object(module, "time", self))
            yield self


class Flash(littlefs.context.UserContext):
    """NOR flash under littlefs, set up as MicroPython's RP2 port does."""

    def __init__(self, blocks: int, image: bytes | None = None) -> None:
        super().__init__(blocks * BLOCK_BYTES)
        self.buffer[:] = image or b"\xff" * len(self.buffer)
        self.erases = 0
        self.on_write: Callable[[], None] | None = None  # halfway through each, and after it
        self.files = littlefs.LittleFS(
            self, mount=False, block_size=BLOCK_BYTES, block_count=blocks, read_size=32,
            prog_size=256, cache_size=1024, lookahead_size=32, block_cycles=100,
        )  # fmt: skip
        if image is None:
            self.files.format()
        self.files.mount()

    def prog(self, cfg: Any, block: int, off: int, data: bytes) -> int:
        return self._change(block * BLOCK_BYTES + off, data)

    def erase(self, cfg: Any, block: int) -> int:
        self.erases += 1
        return self._change(block * BLOCK_BYTES, b"\xff" * BLOCK_BYTES)

    def _change(self, at: int, data: bytes) -> int:
        for size in (len(data) // 2, len(data)):
            self.buffer[at : at + size] = data[:size]
            if self.on_write:
                self.on_write()
        return 0

    def free_blocks(self) -> int:
        return int(self.files.block_count - self.files.used_block_count)

    def contents(self, folder: str = "picket-log") -> dict[str, bytes]:
        found = {}
        for name in self.files.listdir(folder) if folder in self.files.listdir("/") else ():
            with self.files.open(f"{folder}/{name}", "rb") as file:
                found[name] = file.read()
        return found

    @contextmanager
    def installed(self) -> Iterator["Flash"]:
        """The firmware's `open` and `os` go to this chip."""
        files = self.files
        calls: dict[str, Callable[..., Any]] = {
            "stat": lambda path: [0] * 6 + [files.stat(path).size],
            "statvfs": lambda path: (0, BLOCK_BYTES, files.block_count, 0, self.free_blocks()),
            "listdir": files.listdir,
            "mkdir": files.mkdir,
            "remove": files.remove,
        }
        fake_os = SimpleNamespace(**{name: _os_errors()(call) for name, call in calls.items()})
        with ExitStack() as stack:
            stack.enter_context(mock.patch.object(store, "os", fake_os))
            stack.enter_context(mock.patch.object(store, "open", self._open, create=True))
            yield self

    @contextmanager
    def _open(self, path: str, mode: str) -> Iterator[Any]:
        with _os_errors():
            if "a" in mode:  # MicroPython creates the file; this binding does not
                with suppress(FileExistsError):
                    self.files.open(path, "xb").close()
            with self.files.open(path, mode, buffering=0) as file:
                yield io.BytesIO(file.read()) if "r" in mode else file


@contextmanager
def _os_errors() -> Iterator[None]:
    try:
        yield
    except littlefs.LittleFSError as error:
        raise OSError(-error.code) from None
    except OSError as error:
        raise OSError(error.errno or (2 if isinstance(error, FileNotFoundError) else 5)) from None
