"""Compiles a module's C for a processor, and wraps the machine code as MicroPython source.

The code rides as data in `_locate`, which jumps over it and so learns where it lies. Slot 0 of a
table holds the distance to it, and each entry is a stub that goes there.
"""

from __future__ import annotations

import shutil
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from picket_host.board.build.translate.c import Unit, declare
from picket_host.board.build.translate.source import Module
from picket_host.errors import UsageError

_ORIGIN = 0x10000000  # far from 0, so that the linker can make no address absolute
_SCRIPT = f"SECTIONS {{ .text {_ORIGIN} : {{ *(.text*) }} .other : {{ *(.*data* .*bss* .got*) }} }}"
_FLAGS = (
    "-std=c99 -O2 -Wall -Wextra -Werror -ffreestanding -nostdlib -fno-jump-tables "
    "-fno-tree-switch-conversion -fno-tree-loop-distribute-patterns -fno-strict-aliasing "
    "-fno-schedule-insns -fno-tree-pre -fno-code-hoisting -fno-thread-jumps -Wl,-e,0"
)
# Few Thumb instructions can use the others, so the stack serves as well, and takes less code.
_LOW_REGISTERS = "-ffixed-r8 -ffixed-r9 -ffixed-r10 -ffixed-r11 -ffixed-ip"
_HALVES_A_LINE = 32


@dataclass(frozen=True)
class Target:
    tools: str
    flags: str
    registers: str
    locate: str
    stub: str
    tag: int  # added to a function's address


TARGETS = {
    "armv6m": Target(
        "arm-none-eabi-",
        f"{_FLAGS} -mcpu=cortex-m0plus -mthumb {_LOW_REGISTERS}",
        "r",
        """\
@micropython.asm_thumb
def _locate(r0, r1):
    bl(END)
    align(4)
{data}
    label(END)
    cmp(r1, 0)
    bne(FOUND)
    mov(r1, lr)
    add(r1, 1)
    label(FOUND)
    sub(r0, r1, r0)
""",
        """\
@micropython.asm_thumb
def {name}({parameters}):
    mov(r4, {high})
    lsl(r4, r4, 8)
    add(r4, {low})
    ldr(r5, [r0, 0])
    add(r4, r4, r5)
    add(r4, r4, r0)
    data(2, 0x47A0)  # blx r4
""",
        1,
    ),
    "rv32": Target(
        "riscv64-unknown-elf-",
        f"{_FLAGS} -march=rv32imc -mabi=ilp32",
        "a",
        """\
@micropython.asm_rv32
def _locate(a0, a1):
    jal(a2, END)
{data}
    label(END)
    sltiu(a3, a1, 1)  # no branch: beyond 4 KB the assembler refuses one that points forward
    mul(a2, a2, a3)
    add(a1, a1, a2)
    sub(a0, a1, a0)
""",
        """\
@micropython.asm_rv32
def {name}({parameters}):
    li(a4, {offset})
    lw(a5, 0(a0))
    add(a4, a4, a5)
    add(a4, a4, a0)
    jalr(zero, a4, 0)
""",
        0,
    ),
}


def c_of(module: Module) -> str:
    unit = Unit(module.entries.values())
    lines = ["#include <stdint.h>", "", unit.text()]
    for name, entry in module.entries.items():
        given = [f"v{at}" for at in range(len(entry.parameters))]
        head = ", ".join(map(declare, entry.parameters.values(), given))
        lines.append(f'int32_t entry_{name}({head}) __attribute__((alias("{unit.name(entry)}")));')
    return "\n".join(lines) + "\n"


def listing(module: Module, target: Target) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        return _run(module, target, "objdump", "-d", _link(module, target, Path(scratch)))


def wrapped(module: Module, target: Target) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        elf, binary = _link(module, target, Path(scratch)), Path(scratch, "code.bin")
        if ".other" in _run(module, target, "objdump", "-h", elf):
            raise module.refuse(module.syntax, "the compiler made data, which cannot be moved")
        _run(module, target, "objcopy", "-O", "binary", "-j", ".text", elf, binary)
        code = binary.read_bytes()
        symbols = [line.split() for line in _run(module, target, "nm", elf).splitlines()]
    addresses = {symbol[-1]: int(symbol[0], 16) - _ORIGIN for symbol in symbols}
    at = {name: addresses[f"entry_{name}"] | target.tag for name in module.entries}
    halves = [str(half) for (half,) in struct.iter_unpack("<H", code)]
    rows = (halves[i : i + _HALVES_A_LINE] for i in range(0, len(halves), _HALVES_A_LINE))
    data = "\n".join(f"    data(2,{','.join(row)})" for row in rows)
    pieces = [
        f"_AT = {at | {'': len(code)}}  # each entry, and the end\n",
        target.locate.format(data=data),
    ]
    for name, entry in module.entries.items():
        given = ", ".join(f"{target.registers}{i}" for i in range(len(entry.parameters)))
        high, low = divmod(at[name], 256)
        pieces.append(
            target.stub.format(name=name, parameters=given, offset=at[name], high=high, low=low)
        )
    return "\n\n".join(pieces)


def _link(module: Module, target: Target, folder: Path) -> Path:
    source, script, elf = (folder / f"{module.family}.{end}" for end in ("c", "ld", "elf"))
    source.write_text(c_of(module), encoding="utf-8")
    script.write_text(_SCRIPT)
    _run(module, target, "gcc", *target.flags.split(), "-T", script, source, "-o", elf)
    return elf


def _run(module: Module, target: Target, tool: str, *arguments: str | Path) -> str:
    if not shutil.which(target.tools + tool):
        raise UsageError(f"rebuilding kernels needs gcc-{target.tools.strip('-')}")
    done = subprocess.run([target.tools + tool, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise module.refuse(module.syntax, f"{target.tools}{tool} failed:\n{done.stderr}")
    return done.stdout
