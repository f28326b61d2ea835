// What differs between the processors: core_arm.c and core_rv32.c each supply these.
#pragma once

#include <stdint.h>

// QEMU's own time, which passes at a fixed rate while the core runs, and at the host's while it
// waits. A tick is under half an instruction or exactly one, so ticks give instructions exactly.
#ifdef __riscv
#define CORE_TICK_NS 1
#define CORE_INSTRUCTION_NS 1
#else
#define CORE_TICK_NS 40
#define CORE_INSTRUCTION_NS 128
#endif

// Leaves interrupts masked. The UART's and the alarm's both lead to `hal_interrupt`.
void core_init(void);
uint32_t core_ticks(void);
void core_mask(void);
void core_unmask(void);
void core_set_alarm(uint32_t ns);
// Stop the alarm, and clear both interrupts.
void core_acknowledge(void);
// Halt until an interrupt is pending, masked or not.
void core_halt(void);
void core_put(char c);
void core_reset(void);

// What they call.
void hal_interrupt(void);
__attribute__((noreturn)) void port_start(void);
__attribute__((noreturn)) void port_fault(void);
