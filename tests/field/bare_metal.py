"""Runs exported C on an emulated processor, with no operating system and no C library."""

import subprocess
from dataclasses import dataclass

import numpy as np

CORES = {
    "m0plus": (
        "arm-none-eabi-",
        "-mcpu=cortex-m0plus -mthumb",
        0,
        "qemu-system-arm -M mps2-an385 -icount shift=3",
    ),
    "rv32": (
        "riscv64-unknown-elf-",
        "-march=rv32imac -mabi=ilp32",
        0x80000000,
        "qemu-system-riscv32 -M virt -bios none -icount shift=0",
    ),
}
STRING_H = """
#include <stddef.h>
void *memcpy(void *, const void *, size_t);
void *memset(void *, int, size_t);
int memcmp(const void *, const void *, size_t);
"""
MAIN = r"""
#include "picket.h"

#ifdef __riscv
__asm__(".section .start, \"ax\"\n la sp, stack + 4096\n j run\n .text");
static long ask_host(long what, const void *with) {
    register long a0 __asm__("a0") = what;
    register const void *a1 __asm__("a1") = with;
    __asm__ volatile(".balign 16\n .word 0x01f01013, 0x00100073, 0x40705013"
                     : "+r"(a0) : "r"(a1) : "memory");
    return a0;
}
static uint32_t instructions(void) {
    register uint32_t a0 __asm__("a0");
    __asm__ volatile(".word 0xc0202573" : "=r"(a0));  // rdinstret
    return a0;
}
#else
__asm__(".section .start, \"a\"\n .word stack + 4096, run\n .text");
static long ask_host(long what, const void *with) {
    register long r0 __asm__("r0") = what;
    register const void *r1 __asm__("r1") = with;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}
static uint32_t instructions(void) {
    volatile uint32_t *timer = (uint32_t *)0x40000000;
    if (!timer[0]) timer[1] = timer[2] = ~0u, timer[0] = 1;
    return ~timer[1] * 5;
}
#endif

__asm__(".section .rodata\n .balign 4\n samples: .incbin \"samples.bin\"\n .text");
extern const int32_t samples[];
uint32_t stack[1024] __attribute__((aligned(16)));
static picket_monitor m;
static int32_t results[ROWS][3 + PICKET_DETECTORS];
static uint8_t saved[PICKET_SAVED_BYTES];

void *memcpy(void *to, const void *from, size_t n) {
    while (n--) ((char *)to)[n] = ((const char *)from)[n];
    return to;
}
void *memset(void *to, int byte, size_t n) {
    while (n--) ((char *)to)[n] = byte;
    return to;
}
int memcmp(const void *a, const void *b, size_t n) {
    while (n--) if (((const char *)a)[n] != ((const char *)b)[n]) return 1;
    return 0;
}

void run(void) {
    int32_t head[2] = {picket_self_test(&m), 0};
    volatile uint32_t *top, *at;
#ifdef __riscv
    __asm__("mv %0, sp" : "=r"(top));
#else
    __asm__("mov %0, sp" : "=r"(top));
#endif
    for (at = stack; at < top; at++) *at = 0xA5C3A5C3;
    for (int row = 0; row < ROWS; row++) {
        uint32_t began = instructions();
        picket_update(&m, samples + row * PICKET_CHANNELS);
        results[row][0] = instructions() - began;
        memcpy(results[row] + 1, picket_outputs(&m), sizeof results[0] - 4);
    }
    for (at = stack; *at == 0xA5C3A5C3; at++) continue;
    head[1] = 4 * (top - at);
    picket_save(&m, saved, sizeof saved);
    long file = ask_host(1, (long[]){(long)"results.bin", 5, 11});
    ask_host(5, (long[]){file, (long)head, sizeof head});
    ask_host(5, (long[]){file, (long)results, sizeof results});
    ask_host(5, (long[]){file, (long)saved, sizeof saved});
    ask_host(0x18, (void *)0x20026);
}
"""


@dataclass
class Run:
    passes_self_test: bool
    stack_bytes: int  # under picket_update
    flash_bytes: int  # all of picket.c, with what it needs of libgcc
    instructions: np.ndarray
    outputs: np.ndarray
    saved: bytes


def run(core, exported, samples, folder, optimise="-O2"):
    tools, flags, origin, emulator = CORES[core]
    script = f"SECTIONS {{ .text {origin} : {{ *(.start) *(.text*) *(.*rodata*) }} "
    script += f".data {origin + 0x20000000 * (not origin) + 0x200000 * bool(origin)} : "
    script += "{ *(.*data*) *(.*bss*) } }"
    files = exported.files | {"main.c": MAIN, "string.h": STRING_H, "link.ld": script}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "samples.bin").write_bytes(samples.astype("<i4").tobytes())

    def do(command):
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, timeout=300)
        assert not done.returncode, done.stderr.decode()
        return done.stdout.decode()

    gcc = f"{tools}gcc {flags} -std=c99 -ffreestanding -nostdlib -I. {optimise}"
    do(f"{gcc} -Wall -Wextra -pedantic -Werror -r picket.c -lgcc -o picket.o")
    flash = sum(map(int, do(f"{tools}size picket.o").splitlines()[1].split()[:2]))
    do(f"{gcc} -DROWS={len(samples)} -Wl,-e,{origin} -T link.ld main.c picket.o -o main.elf")
    do(f"{emulator} -display none -serial none -monitor none -semihosting -kernel main.elf")
    data = (folder / "results.bin").read_bytes()
    words = np.frombuffer(data[: -exported.saved_bytes], "<i4")
    rows = words[2:].reshape(len(samples), -1)
    saved = data[-exported.saved_bytes :]
    return Run(bool(words[0]), int(words[1]), flash, rows[:, 0], rows[:, 1:], saved)
