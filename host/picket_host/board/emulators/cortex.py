"""The `cortex-*` and `rv32` boards: our MicroPython port under QEMU, counting instructions."""

import os
import select
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from picket_host.board import estimates
from picket_host.board.emulators import cortex_build, cortex_memory
from picket_host.board.failures import ToolMissing
from picket_host.board.profiles import Profile
from picket_host.errors import BoardError, UsageError

# For each core, as in the port: the machine, log2 of CORE_INSTRUCTION_NS, and the mailbox's offset.
_MACHINES = {
    "m0plus": ("mps2-an385", 7, 0),
    "m4f": ("mps2-an386", 7, 0),
    "rv32": ("virt,firmware=none", 0, 8 << 20),
}
_SMALLEST_HEAP, _LARGEST_HEAP = 8 << 10, 3 << 20
_UNSTATED_INSTRUCTION_PS = 8000  # for a profile with no `mhz`
_BOOT_S = 30.0
# Ends QEMU when our end of its input closes, so that it cannot outlive us however we end.
# The UART is the shell's stdout: it lets go of that, so that we notice if QEMU ends first.
_TETHER = '"$@" 3>&1 >&2 & exec >&2; read -r _; kill -9 $!; wait'


@contextmanager
def start(profile: Profile, heap: int | None = None, storage: Path | None = None) -> Iterator[str]:
    """Boot the board, with the files in `storage` on its disk; the context yields its port."""
    core, modules = _settings(profile)
    heap = heap or profile.heap_bytes or _LARGEST_HEAP
    if not _SMALLEST_HEAP <= heap <= _LARGEST_HEAP:
        raise UsageError(f"{profile.name} takes a heap of 8 KB to 3 MB, not {heap:,} bytes")
    if os.name != "posix":
        raise ToolMissing("this board needs Linux or macOS: on Windows, use WSL")
    tools = cortex_build.TOOLS[core]
    tools.require(tools.qemu)
    image = cortex_build.image(core, modules)
    machine, shift, offset = _MACHINES[core]
    with ExitStack() as stack:
        memory_file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "memory")
        memory = cortex_memory.SharedMemory(memory_file, offset, (heap, *_clock(profile)))
        saving = stack.enter_context(ExitStack())  # once QEMU has ended
        uart = stack.enter_context(_qemu(tools.qemu, machine, shift, image, memory_file))
        if storage:  # only now, so that main.py does not run and add to what it has learned
            memory.load_files(storage)
            saving.callback(memory.save_files, storage)
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        relay = threading.Thread(target=_relay, args=(listener, uart, memory), daemon=True)
        relay.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            with suppress(OSError):
                uart.shutdown(socket.SHUT_RDWR)
            relay.join(5)


def _settings(profile: Profile) -> tuple[str, Path | None]:
    table = profile.extra.get("cortex")
    if not isinstance(table, dict) or table.get("core") not in list(_MACHINES):
        raise UsageError(
            f'profile {profile.name}: under [cortex], set core = "m0plus", "m4f" or "rv32"'
        )
    modules = table.get("user_c_modules") or os.environ.get("USER_C_MODULES")
    return table["core"], Path(str(modules)).expanduser() if modules else None


def _clock(profile: Profile) -> tuple[int, int]:
    """An instruction's picoseconds, as the budget reckons them, and the instructions in a tick."""
    if not (per_tick := profile.instructions_per_tick):
        raise UsageError(f"profile {profile.name}: set instructions_per_tick = 5")
    us = estimates.us_per_tick(profile)
    ps = round(us * 1e6 / per_tick) if us else _UNSTATED_INSTRUCTION_PS
    if not 0 < ps < 2**32 or per_tick >= 2**32:
        raise UsageError(f"profile {profile.name}: an instruction must take from 1 ps to 4 ms")
    return ps, per_tick


@contextmanager
def _qemu(
    qemu: str, machine: str, shift: int, image: Path, memory_file: Path
) -> Iterator[socket.socket]:
    """Run QEMU, and yield the far end of its UART once the board is at its prompt."""
    uart, theirs = socket.socketpair()
    backing = str(memory_file).replace(",", ",,")  # QEMU's escape
    command = [
        *(qemu, "-machine", f"{machine},memory-backend=shared", "-nodefaults", "-display", "none"),
        "-object",
        f"memory-backend-file,id=shared,share=on,size={cortex_memory.SIZE},mem-path={backing}",
        *("-chardev", "socket,id=uart,fd=3", "-serial", "chardev:uart"),
        *("-icount", f"shift={shift}", "-kernel", str(image)),
    ]
    with uart, tempfile.TemporaryFile() as log:
        with theirs:
            process = subprocess.Popen(
                ["sh", "-c", _TETHER, "sh", *command],
                stdin=subprocess.PIPE,
                stdout=theirs.fileno(),
                stderr=log,
                start_new_session=True,  # Ctrl-C at the terminal is ours to handle
            )
        with process:
            said = b""
            while not said.endswith(b">>> "):
                if not select.select([uart], [], [], _BOOT_S)[0] or not (more := uart.recv(256)):
                    log.seek(0)
                    lines = (said + log.read()).decode(errors="replace").strip().splitlines()
                    raise BoardError(f"QEMU did not start: {lines[-1] if lines else 'no message'}")
                said += more
            yield uart


def _relay(
    listener: socket.socket, uart: socket.socket, memory: cortex_memory.SharedMemory
) -> None:
    """Join the UART to one client at a time. As on a cable, what nobody listens to is lost."""
    client: socket.socket | None = None
    while True:
        room = memory.room()
        watched = [uart, listener] if client is None else [uart, client] if room else [uart]
        ready = select.select(watched, [], [], None if room else 0.01)[0]
        try:
            if uart in ready:
                output = b""
                with suppress(OSError):
                    output = uart.recv(65536)
                if not output:
                    break
                if client:
                    client.sendall(output)
            if listener in ready:
                client = listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif client and client in ready:
                if not (data := client.recv(room)):
                    raise ConnectionResetError
                memory.send(data)
                with suppress(BlockingIOError):  # then earlier bells are still to be heard
                    uart.send(b"\a", socket.MSG_DONTWAIT)
        except OSError:
            if client:
                client.close()
            client = None
    if client:
        client.close()
