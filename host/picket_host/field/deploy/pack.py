"""Puts a package's modules in one file, since each file costs a board a block of flash or more.

The package's `__init__` mounts that file as a folder. A .mpy says where it ends, so an import is
handed the real file, wound on to its module.
"""

import re
from collections.abc import Iterable

from picket_host.board import Board
from picket_host.board.build.bytecode import compile_for

PACK = "modules.pack"
_INIT = "__init__.mpy"
_SAFE_SYNC = (1, 27)  # before some such release, os.sync() takes every mount for FAT, and crashes
_SYNC = re.compile(rb"(?<![A-Za-z_])sync(?![A-Za-z_])")
_MOUNT = """
import os


class _Pack:
    home = __path__

    def __getattr__(self, name):
        if name.endswith("mount"):
            return lambda *_: None
        return lambda path: getattr(os, name)(self.home + path)

    def stat(self, path):
        at = _INDEX.find(path) + len(path)
        if path == "/" or _INDEX[at - len(path) - 1] == ":":
            if _INDEX[at] == " ":
                return (0x8000,) * 10
            if _INDEX[at] == "/" or path == "/":
                return (0x4000,) * 10
        raise OSError(2)

    def open(self, path, mode):
        at = _INDEX.find(path)
        if at < 0:
            return open(self.home + path, mode)
        file = open(self.home + "/%(pack)s", mode)
        at += len(path) + 1
        file.seek(int(_INDEX[at : at + 5], 16))
        return file


_INDEX = %(index)r
_vfs = os if hasattr(os, "mount") else __import__("vfs")
__path__ = "/pk"
try:
    _vfs.umount(__path__)
except OSError:
    pass
_vfs.mount(_Pack(), __path__)
"""
_TIGHT_HEAP_BYTES = 128 * 1024
# Until a Logger is built, collect often: what stays then fills the holes, and the room that is left
# is in one piece, as a checkpoint needs it.
_COMPACT = """
import gc

if hasattr(gc, "threshold") and gc.threshold() < 0:
    gc.threshold(1024)
    _built = lambda: gc.threshold() == 1024 and gc.threshold(-1)
"""


def compiled(
    board: Board, sources: dict[str, str], scripts: Iterable[bytes | None]
) -> dict[str, bytes]:
    """The package as two files, or as one a module where the board could not use those."""
    tight = "picket/logger.py" in sources and board.facts.free_heap_bytes < _TIGHT_HEAP_BYTES
    sources = sources | {"picket/__init__.py": sources["picket/__init__.py"] + _COMPACT * tight}
    built = compile_for(board.facts, sources, lean=tight)
    package = {path.removeprefix("picket/"): data for path, data in built.items()}
    release = tuple(map(int, board.facts.version.split(".")))
    syncs = any(_SYNC.search(code or b"") for code in (*package.values(), *scripts))
    board.repl.run("import os\ntry: import vfs\nexcept ImportError: vfs = os")
    if (
        not board.repl.value("hasattr(vfs, 'mount')")
        or not all(name.endswith(".mpy") for name in package)
        or (syncs and release < _SAFE_SYNC)
    ):
        return package
    index, pack = "", b""
    # Shallow paths first, so that none is found as the tail of a deeper one.
    for name in sorted(package.keys() - {_INIT}, key=lambda name: (name.count("/"), name)):
        index += f":/{name} {len(pack):05x}"
        pack += package[name]
    source = sources["picket/__init__.py"] + _MOUNT % {"pack": PACK, "index": index}
    (init,) = compile_for(board.facts, {"picket/__init__.py": source}).values()
    return {_INIT: init, PACK: pack}
