"""Builds C with this computer's compiler, and loads it."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from picket_host import paths
from picket_host.errors import BoardError

_FLAGS = ("-std=c99", "-O2", "-shared", "-fPIC")


def compiler() -> list[str]:
    """The command that CC names, or else the usual one."""
    try:
        named = shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")
    except ValueError as error:
        raise BoardError(f"CC is not a command ({error}): correct it, or unset it") from None
    for command in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if (path := shutil.which(command[0])) and not _is_a_placeholder(path):
            return command
    lack = f"CC names {named[0]}, which is not installed" if named else "no C compiler was found"
    raise BoardError(f"{lack}: install gcc or clang, or name yours in CC")


def _is_a_placeholder(path: str) -> bool:
    """Until its developer tools are installed, macOS has a `cc` that opens an offer of them."""
    if platform.system() != "Darwin" or not path.startswith("/usr/bin/"):
        return False
    return subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode != 0


def library(files: Mapping[str, str], *, keep: bool) -> ctypes.CDLL:
    """The .c files among `files`, as one library. With `keep`, it is built only once."""
    command = [*compiler(), *_FLAGS, *(name for name in files if name.endswith(".c"))]
    key = hashlib.sha256(repr((command, platform.machine(), files)).encode()).hexdigest()[:32]
    try:
        folder = paths.cache() / "c"
        folder.mkdir(exist_ok=True)
        kept = folder / f"{key}.so"
        if not kept.exists():
            with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
                built = _build(command, files, Path(scratch))
                if not keep:
                    return ctypes.CDLL(str(built))
                built.replace(kept)
        return ctypes.CDLL(str(kept))
    except OSError as error:
        raise BoardError(f"cannot build or load C with {command[0]}: {error}") from None


def _build(command: list[str], files: Mapping[str, str], folder: Path) -> Path:
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    done = subprocess.run([*command, "-o", "built.so"], cwd=folder, capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").splitlines() or ["it gave no reason"]
        cause = next((line for line in said if "error" in line), said[-1])
        raise BoardError(f"{command[0]} cannot build the C: {cause.strip()}")
    return folder / "built.so"
