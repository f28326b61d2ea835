"""Remakes the firmware's generated code where its source has changed.

python -m picket_host.board.build.generate [--force | --c NAME | --asm NAME]
"""

from __future__ import annotations

import argparse
import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from picket_host import paths
from picket_host.board.build.translate import machine, viper
from picket_host.board.build.translate.source import Module, Tree
from picket_host.errors import UsageError

FORMS = (*machine.TARGETS, "viper")
_HEAD = "# Generated from {} by `python -m picket_host.board.build.generate`: do not edit.\n"
_SHORT_JUMPS = ("armv6m", "xtensawin")  # in MicroPython 1.22


def stale(tree: Tree, force: bool = False) -> dict[Path, Module | None]:
    """Each file that is missing or out of date, with its source; None if it has none."""
    folder = tree.root / "kernels" / "generated"
    found: dict[Path, Module | None] = dict.fromkeys(folder.glob("[a-z]*.py"))
    for module in tree.compiled():
        head = _head(module)
        for path in (folder / f"{module.family}_{form}.py" for form in FORMS):
            found[path] = module
            if not force and path.is_file() and path.read_text(encoding="utf-8").startswith(head):
                del found[path]
    return found


def generate(tree: Tree, force: bool = False) -> list[Path]:
    changed = stale(tree, force)
    for path, module in changed.items():
        if module is None:
            path.unlink()
            continue
        target = machine.TARGETS.get(path.stem.rpartition("_")[2])
        pieces = [machine.wrapped(module, target), *viper.glue(module).values()] if target else []
        text = "\n\n".join(pieces) or _viper(module)
        path.write_text(f"{_head(module)}\n{text}", encoding="utf-8")
    return list(changed)


def _head(module: Module) -> str:
    """The stamp covers all that goes into a compiler, and so the translator too."""
    c = re.sub(r"//.*", "", machine.c_of(module))
    made_of = ("".join(c.split()), viper.functions(module), machine.TARGETS)
    stamp = hashlib.sha256(repr(made_of).encode()).hexdigest()[:16]
    return f"{_HEAD.format(module.name)}# Source: {stamp}\n"


def _viper(module: Module) -> str:
    functions = viper.functions(module)
    for name, function in functions.items():
        for arch in _SHORT_JUMPS:
            if said := _oldest_compiler_says(function, arch):
                why = f"MicroPython 1.22 cannot compile `{name}` as viper for {arch} ({said})"
                raise module.refuse(module.syntax, f"{why}: if too long, mark a helper @subroutine")
    text = "\n\n".join(functions.values())
    return ("from picket.kernels import linked\n\n\n" if "linked[" in text else "") + text


def _oldest_compiler_says(source: str, arch: str) -> str:
    import mpy_cross

    tool = next(Path(mpy_cross.mpy_cross).parent.glob("archive/v1.22*/mpy-cross*"))
    tool.chmod(0o755)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "f.py").write_text(source, encoding="utf-8")
        command = [str(tool), f"-march={arch}", "f.py"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip().rpartition("\n")[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--force", action="store_true", help="remake everything")
    parser.add_argument("--c", metavar="NAME", help="print one module's C")
    parser.add_argument("--asm", metavar="NAME", help="print one module's ARMv6-M listing")
    args = parser.parse_args()
    tree = Tree(paths.FIRMWARE)
    modules = {module.family: module for module in tree.compiled()}
    if (name := args.c or args.asm) and name not in modules:
        parser.error(f"choose from {', '.join(modules)}")
    try:
        if args.c:
            print(machine.c_of(modules[name]))
        elif args.asm:
            print(machine.listing(modules[name], machine.TARGETS["armv6m"]))
        else:
            for path in generate(tree, args.force):
                print(path.name)
    except UsageError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
