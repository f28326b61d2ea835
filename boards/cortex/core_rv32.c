// QEMU's RISC-V `virt` machine: a 16550 UART behind the PLIC, and the CLINT's timer.
#include "core.h"

typedef volatile struct { uint8_t data, interrupts, fifo, line, modem, status; } uart_t;

#define UART ((uart_t *)0x10000000)
#define FINISHER (*(volatile uint32_t *)0x00100000)
#define TIME (*(volatile uint64_t *)0x0200bff8)
#define ALARM ((volatile uint32_t *)0x02004000)
#define PLIC_PRIORITY ((volatile uint32_t *)0x0c000000)
#define PLIC_ENABLE (*(volatile uint32_t *)0x0c002000)
#define PLIC_CLAIM (*(volatile uint32_t *)0x0c200004)

enum { RX_INTERRUPT = 1, TX_EMPTY = 0x20, IRQ_UART = 10, TIME_STEP_NS = 100 };
enum { MIE_TIMER = 1 << 7, MIE_EXTERNAL = 1 << 11, FINISHER_RESET = 0x7777 };

__attribute__((naked, section(".start"), used)) static void start(void) {
    __asm volatile ("la sp, stack_top; j port_start");
}

__attribute__((interrupt, aligned(4))) static void trap(void) {
    int32_t cause;
    __asm volatile ("csrr %0, mcause" : "=r" (cause));
    if (cause >= 0) {
        port_fault();
    }
    hal_interrupt();
}

void core_init(void) {
    __asm volatile ("csrw mtvec, %0; csrw mie, %1" : : "r" (trap), "r" (MIE_TIMER | MIE_EXTERNAL));
    PLIC_PRIORITY[IRQ_UART] = 1;
    PLIC_ENABLE = 1 << IRQ_UART;
    UART->interrupts = RX_INTERRUPT;
}

uint32_t core_ticks(void) {
    uint32_t ticks;
    __asm volatile ("csrr %0, mcycle" : "=r" (ticks));
    return ticks;
}

void core_mask(void) {
    __asm volatile ("csrci mstatus, 8" ::: "memory");
}

void core_unmask(void) {
    __asm volatile ("csrsi mstatus, 8" ::: "memory");
}

void core_set_alarm(uint32_t ns) {
    uint64_t now;
    while ((now = TIME) >> 32 != TIME >> 32) { // it is read in halves
    }
    uint64_t due = now + ns / TIME_STEP_NS + 1;
    ALARM[0] = due;
    ALARM[1] = due >> 32;
}

void core_acknowledge(void) {
    ALARM[1] = 1 << 20; // in 14 years
    PLIC_CLAIM = PLIC_CLAIM;
    (void)UART->data; // last, since it lets the next byte in
}

void core_halt(void) {
    __asm volatile ("wfi");
}

void core_put(char c) {
    while (!(UART->status & TX_EMPTY)) {
    }
    UART->data = c;
}

void core_reset(void) {
    FINISHER = FINISHER_RESET;
}
