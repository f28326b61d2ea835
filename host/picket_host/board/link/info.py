"""What a connected board says of itself."""

from __future__ import annotations

from dataclasses import dataclass

from picket_host.board.link.repl import Repl
from picket_host.errors import BoardError

OLDEST = (1, 22)
# In the order of MicroPython's MP_NATIVE_ARCH_* numbers.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_DESKTOPS = ("linux", "darwin", "win32", "webassembly")
_QUESTION = """\
import gc, os, sys
def _ask():
    it = sys.implementation
    gc.collect()
    free = gc.mem_free()
    try:
        import ulab
        ulab = ulab.__version__
    except ImportError:
        ulab = None
    return (it.name, tuple(it.version[:3]), getattr(it, "_machine", ""),
        getattr(sys, "platform", ""), getattr(it, "_mpy", 0), sys.maxsize >> 32 > 0, ulab, free,
        os.getcwd())
"""


@dataclass(frozen=True)
class Info:
    version: str  # of MicroPython
    machine: str
    platform: str
    mpy: str | None  # the version of .mpy files that it loads, such as "6.3"
    arch: str | None  # mpy-cross's name for its native code
    word_bits: int
    ulab: str | None  # its version
    free_heap_bytes: int
    root: str  # where its files start: "/" or, as on a Pyboard, "/flash"
    backends: tuple[str, ...] = ()  # those that pass their known-answer test, fastest first

    @property
    def shares_its_processor(self) -> bool:
        """Whether it is a desktop process, which can be descheduled in mid-sample."""
        return self.platform in _DESKTOPS


def ask(repl: Repl) -> Info:
    """All but `backends`, which takes files on the board."""
    repl.run(_QUESTION)
    name, version, machine, platform, mpy, wide, ulab, free, root = repl.value("_ask()")
    dotted = ".".join(map(str, version))
    if name != "micropython" or version < OLDEST:
        raise BoardError(
            f"the board runs {name} {dotted}, and Picket needs MicroPython "
            f"{OLDEST[0]}.{OLDEST[1]} or later: see `picket flash`"
        )
    arch = mpy >> 10 & 0xF
    return Info(
        version=dotted,
        machine=machine,
        platform=platform,
        mpy=f"{mpy & 0xFF}.{mpy >> 8 & 3}" if mpy else None,
        arch=_ARCHITECTURES[arch] if arch < len(_ARCHITECTURES) else None,
        word_bits=64 if wide else 32,
        ulab=ulab,
        free_heap_bytes=free,
        root=root,
    )
