// What the rest of the port needs from the hardware.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// No pins; defining this keeps the core from including extmod/virtpin.h.
#define mp_hal_pin_obj_t int

enum { US = 1000, MS = 1000000, SECOND = 1000000000 }; // in nanoseconds
#define NEVER UINT64_MAX

enum { PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET };
extern uint32_t reset_cause;

// Shared with the host. QEMU's UART takes tens of microseconds over each byte received, so the host
// puts its bytes in `input`, as a DMA channel would, and sends the UART one byte to say so.
extern volatile struct mailbox {
    uint32_t heap_bytes, instruction_ps, instructions_per_tick, sent, taken;
    uint32_t next_reset_cause, skip_sleep;
    uint8_t input[65536];
} mailbox;

void hal_init(void);
void mp_hal_set_interrupt_char(int c);

// The time since reset.
uint64_t hal_clock(uint32_t unit_ns);
// Sleep; `for_input`, only until a byte has come. Ctrl-C raises.
void hal_wait(uint64_t ns, bool for_input);
// Call `timer_rang` this often, or NEVER.
void hal_set_timer(uint64_t ns);
void timer_rang(void);
// Reset the board after this long, or NEVER.
void hal_set_watchdog(uint64_t ns);
__attribute__((noreturn)) void hal_reset(uint32_t cause);
