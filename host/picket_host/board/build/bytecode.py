"""Compiles firmware with mpy-cross for one board, and remembers the results."""

from __future__ import annotations

import functools
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from picket_host import paths
from picket_host.board.failures import Miscompiled
from picket_host.board.link.info import Info
from picket_host.output import replacing

_SMALL_HEAP_BYTES = 48 * 1024  # below this, line numbers for tracebacks are not worth their room
_PORT_IMPORT = re.compile(r"^from picket\._port import [\w, ]+$", re.MULTILINE)
_PORT_AT_RUN_TIME = re.compile(r"(?<!@)\bmicropython\.|@(kernel|glue)")
_NATIVE = re.compile(r"^\s*@micropython\.(viper|native|asm_thumb|asm_rv32)\b", re.MULTILINE)


def compile_for(info: Info, sources: dict[str, str], lean: bool = False) -> dict[str, bytes]:
    """Files for the board: .mpy where mpy-cross can make what it loads, and source otherwise."""
    tool = _tool(info.mpy)
    files = {}
    for path, text in sources.items():
        native = _NATIVE.search(text) is not None
        if tool is None or (native and info.arch not in tool[2].split()):
            files[path] = text.encode()
        else:
            arch = info.arch if native else None
            flags = [f"-march={arch}"] if arch else []
            if lean or info.free_heap_bytes < _SMALL_HEAP_BYTES:
                flags.append("-O3")
            compiled = _compile(tool[0], tool[1], flags, path, _without_port(text))
            files[path.removesuffix(".py") + ".mpy"] = compiled
    return files


def _without_port(text: str) -> str:
    """The compiler resolves `_port`'s names by itself, so importing them only takes heap."""
    if _PORT_AT_RUN_TIME.search(text) or not _PORT_IMPORT.search(text):
        return text
    return re.sub(r"\bON_BOARD\b", "True", _PORT_IMPORT.sub("", text))


@functools.cache
def _tool(mpy: str | None) -> tuple[Path, str, str] | None:
    """The mpy-cross that emits this .mpy version: its path, its release, and its help's words."""
    import mpy_cross

    newest = Path(mpy_cross.mpy_cross)
    for tool in (newest, *sorted(newest.parent.glob("archive/v1.2*/mpy-cross*"))):
        try:
            if not os.access(tool, os.X_OK):  # the wheel leaves this to first use
                tool.chmod(0o755)
            release, usage = (_say(tool, flag) for flag in ("--version", "--help"))
        except OSError:
            continue
        if release.strip().endswith(f"mpy v{mpy}"):
            return tool, release, usage.replace(",", " ")
    return None


def _say(tool: Path, flag: str) -> str:
    return subprocess.run([tool, flag], capture_output=True, text=True, check=False).stdout


def _compile(tool: Path, release: str, flags: list[str], path: str, text: str) -> bytes:
    # The board keeps the module's name anyway, so as a name for tracebacks it costs no heap.
    name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    key = hashlib.sha256(repr((release, flags, name, text, "silent")).encode()).hexdigest()[:32]
    cached = paths.cache() / "mpy" / f"{key}.mpy"
    if cached.is_file():
        return cached.read_bytes()
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "module.py")
        source.write_text(text, encoding="utf-8")
        command = [str(tool), *flags, "-s", name, str(source)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        # Up to 1.25, the Xtensa emitter reports a jump that is too long, writes it wrong, and
        # exits with 0.
        if done.returncode or (done.stdout + done.stderr).strip():
            cause = " ".join((done.stdout + done.stderr).split()[-40:]).replace(str(source), path)
            fix = ": upgrade MicroPython, or use --backend plain" * bool(_NATIVE.search(text))
            raise Miscompiled(
                f"mpy-cross {release.split()[1]} cannot compile {path} ({cause}){fix}"
            )
        compiled = source.with_suffix(".mpy").read_bytes()
    cached.parent.mkdir(exist_ok=True)
    with replacing(cached, "wb") as file:
        file.write(compiled)
    return compiled
