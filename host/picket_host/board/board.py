"""A connected board, real or emulated: both are a MicroPython REPL behind a serial port."""

from __future__ import annotations

import dataclasses
import functools
import importlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from picket.kernels import BACKENDS
from picket_host import paths
from picket_host.board import profiles
from picket_host.board.build import staging
from picket_host.board.build.bytecode import compile_for
from picket_host.board.failures import Miscompiled, ToolMissing
from picket_host.board.link import files, program
from picket_host.board.link.faults import Faults
from picket_host.board.link.info import Info, ask
from picket_host.board.link.remote import Remote
from picket_host.board.link.repl import Repl
from picket_host.board.link.session import Session
from picket_host.errors import BoardError, UsageError, suggest
from picket_host.output import note

_BUILT_IN = "unix"
_STAND_INS = ("ulab", "cortex-m4f")
_SCRATCH = ".pk"  # short, since the board keeps the path of every module on its heap
# boot.py may have imported a deployed Picket, which must not stand in for the one under test.
_FORGET_PICKET = """\
import sys
for name in [name for name in sys.modules if name.split(".")[0] == "picket"]:
    del sys.modules[name]
"""


@contextmanager
def open_board(
    name: str | None = None,
    port: str | None = None,
    *,
    heap: int | None = None,
    firmware: Path | None = None,
    persistent: bool = False,
    spare_heap: int = 0,
) -> Iterator[Board]:
    """Connect to the board at `port`, or start the emulated board `name`, and clean up after.

    `firmware` is another source tree to install from. A `persistent` emulated board keeps its
    files from one command to the next; any other starts blank. One whose heap has a stated size
    gets `spare_heap` bytes more, for code of ours that will not be there in the field.
    """
    profile = profiles.load(name or _BUILT_IN)
    with ExitStack() as stack:
        may_be_running = port is not None  # one that we start is at its REPL
        leaves_files = persistent or may_be_running
        if port is not None:
            if heap is not None:
                raise UsageError("only an emulated board's heap can be set: leave out the port")
            if profile.emulator:  # its clock and buffers say nothing of what is on the port
                profile = profiles.Profile(port, "a board with no profile")
        elif profile.emulator:
            others = () if name or heap else _STAND_INS
            profile, port = _start(stack, profile, heap, spare_heap, persistent, others)
            profile = dataclasses.replace(profile, heap_bytes=heap or profile.heap_bytes)
        else:
            raise UsageError(
                f"{profile.name} is a real board: give its --port (see `picket boards`)"
            )
        repl = Repl(port)
        stack.callback(repl.close)
        was_running = may_be_running and program.stop(repl)
        board: Board | None = None

        def hand_back() -> None:
            if board.restarts if board else was_running:
                with suppress(BoardError):
                    repl.leave_running()

        stack.callback(hand_back)
        board = Board(profile, repl, firmware)
        if board.facts.platform == "pyboard":
            _warn_of_its_drive(repl)
        board.was_running = board.restarts = was_running
        if leaves_files:
            stack.callback(board.tidy)
        yield board


def _start(
    stack: ExitStack,
    profile: profiles.Profile,
    heap: int | None,
    spare_heap: int,
    persistent: bool,
    others: Iterable[str],
) -> tuple[profiles.Profile, str]:
    """Start an emulated board or, if this computer lacks its tools, the first of `others`."""
    emulator = importlib.import_module(f"picket_host.board.emulators.{profile.emulator}")
    kept = storage(profile.name) if persistent else None
    stated = heap or profile.heap_bytes
    given = stated + spare_heap if stated and spare_heap else heap
    try:
        return profile, stack.enter_context(emulator.start(profile, given, kept))
    except ToolMissing:
        for name in others:
            with suppress(ToolMissing):
                started = _start(stack, profiles.load(name), heap, spare_heap, persistent, ())
                note(f"The {profile.name} board cannot run on this computer: using {name}.")
                return started
        raise


@functools.cache
def _own_firmware() -> staging.Firmware:
    return staging.Firmware(paths.FIRMWARE)


def storage(name: str) -> Path:
    """The folder that holds a persistent emulated board's files."""
    folder = paths.cache() / "storage" / Path(name).name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _warn_of_its_drive(repl: Repl) -> None:
    with suppress(BoardError):
        if "MSC" in (repl.value("__import__('pyb').usb_mode()") or ""):
            note(
                "This board is also a USB drive, and writing from both sides corrupts it: "
                "eject the drive, and put pyb.usb_mode('VCP') in its boot.py."
            )


def _is_foreign(scratch: dict[str, str]) -> bool:
    """What a replay that was cut off leaves behind is all Python."""
    return any(not path.endswith((".py", ".mpy")) for path in scratch)


class Board:
    """Installs firmware in a scratch folder of its own, and runs code or a replay."""

    def __init__(self, profile: profiles.Profile, repl: Repl, firmware: Path | None) -> None:
        self.profile = profile
        self.repl = repl
        self.firmware = staging.Firmware(firmware) if firmware else _own_firmware()
        self._staged: dict[str, bytes] | None = None
        self.was_running = False  # whether connecting stopped main.py
        self.restarts = False  # whether to start it again on leaving
        self._busy = False  # whether an agent may be running
        repl.soft_reset()
        self._facts = ask(repl)
        if files.exists(repl, _SCRATCH) and _is_foreign(files.digests(repl, _SCRATCH)):
            raise UsageError(f"Picket needs the name {_SCRATCH} on the board: rename yours")

    @functools.cached_property
    def info(self) -> Info:
        """What the board is, and which back ends pass their known-answer test on it."""
        facts = self._facts
        possible = {
            "thumb": (facts.arch or "").startswith("armv") and facts.arch != "armv6",
            "native": facts.arch == "rv32imc",
            "viper": facts.arch is not None or facts.mpy is None,
            "ulab": facts.ulab is not None,
        }
        names = [name for name in BACKENDS if possible.get(name, True)]
        staged: dict[str, bytes] = {}
        for name in names:
            probes = staging.probes(name, facts.word_bits)
            with suppress(Miscompiled):  # with its probe left out, the back end fails
                staged |= compile_for(
                    facts, self.firmware.sources(["kernels", *probes], "plain", 0)
                )
        self._stage(staged)
        working = self.repl.value(f"tuple(name for name in {names} if kernels.works(name))")
        return dataclasses.replace(facts, backends=working)

    def choose_backend(self, backend: str | None) -> str:
        """Check `backend`, or pick the fastest that works here."""
        working = self.info.backends
        if backend in ("thumb", "native"):  # two names of one back end
            backend = next((name for name in working if name in ("thumb", "native")), backend)
        if backend and backend not in BACKENDS:
            raise UsageError(f"no back end {backend!r}: {suggest(backend, BACKENDS)}")
        if backend and backend not in working:
            raise UsageError(
                f"the {backend} back end is missing on {self.profile.name}, or fails its "
                f"self-test: choose from {', '.join(working)}"
            )
        return backend or working[0]

    def build(self, modules: Iterable[str], backend: str, probes: bool = False) -> dict[str, bytes]:
        return compile_for(self._facts, self.sources(modules, backend, probes))

    def sources(self, modules: Iterable[str], backend: str, probes: bool = False) -> dict[str, str]:
        """The files, for this board, of `modules` and all that they need.

        With `probes`, the board can find and test the back end by itself.
        """
        bits = self._facts.word_bits
        wanted = [*modules, "kernels", *(staging.probes(backend, bits) if probes else ())]
        return self.firmware.sources(wanted, backend, bits)

    def install(
        self,
        what: dict[str, Any] | Iterable[str],
        backend: str | None = None,
        extra: Mapping[str, str] | None = None,
    ) -> str:
        """Restart with only a Monitor's config, or the named modules, importable.

        `extra` maps more file names to their source. Returns the back end, which is then in force.
        """
        backend = self.choose_backend(backend)
        modules = self.firmware.modules_of(what) if isinstance(what, dict) else what
        more = {path: staging.flatten(source) for path, source in (extra or {}).items()}
        self._stage(self.build(modules, backend) | compile_for(self._facts, more))
        self.repl.run(f"kernels._backend = {backend!r}")  # `info` has already run its probe
        return backend

    def run(self, code: str, timeout_s: float = 60.0) -> str:
        """Run code and return what it printed. `timeout_s` bounds each silence."""
        if self._busy:
            self.repl.interrupt()
        self._busy = True
        output = self.repl.run(code, timeout_s)
        self._busy = False
        return output

    def start(
        self,
        monitor: dict[str, Any],
        backend: str | None = None,
        *,
        inject: Mapping[str, float] | None = None,
        samples: int = 0,
        timed: bool = True,
    ) -> Session:
        """Begin a replay, which ends any earlier one.

        `inject` may hold `link` (the fraction of frames to spoil), `bits` (how many to flip, over
        the `samples` that will be fed) and `seed`. If not `timed`, the replay is as quick as can
        be: it gives no times, and does not resume.
        """
        faults = Faults.parse(inject or {}, samples)
        chosen = self.choose_backend(backend)
        modules = [*self.firmware.modules_of(monitor), "upset" if faults.bits else "agent"]

        def prepare() -> None:
            self.install(modules, chosen)
            self._busy = True

        remote = Remote(self.repl, self.profile, self.info, prepare, monitor, faults)
        return Session(remote, chosen, faults, timed)

    @property
    def facts(self) -> Info:
        """`info` without its back ends, which take time to try."""
        return self._facts

    def stage(self, sources: Mapping[str, str]) -> None:
        """Restart with `sources` importable beside the deployed Picket."""
        self._stage(compile_for(self._facts, dict(sources)))

    def restart(self, folder: str | None = None) -> None:
        """Get a fresh interpreter with `picket` and `kernels` imported, from `folder` if given."""
        self.repl.soft_reset()
        self._busy = False
        first = f"sys.path.insert(0, {folder!r})\n" if folder else ""
        self.repl.run(f"{_FORGET_PICKET}{first}import picket\nfrom picket import kernels")

    def tidy(self) -> None:
        """Remove the scratch folder, if the board still answers."""
        if self._staged is not None:
            with suppress(BoardError):
                self.repl.interrupt(patient=False)
                files.remove(self.repl, _SCRATCH)
                self._staged, self._busy = None, False

    def _stage(self, wanted: dict[str, bytes]) -> None:
        """Copy what differs, and leave a fresh interpreter that imports from the scratch folder."""
        wanted = {f"{_SCRATCH}/{path}": data for path, data in wanted.items()}
        if self._staged != wanted:
            # What ran last may have left no room to copy in.
            if self._staged is not None:
                self.repl.soft_reset()
            there, self._staged = self._staged, {}
            if not there:
                files.remove(self.repl, _SCRATCH)
            files.remove(self.repl, *(path for path in there or () if path not in wanted))
            files.write(self.repl, {p: d for p, d in wanted.items() if (there or {}).get(p) != d})
            self._staged = wanted
        self.restart(_SCRATCH)
