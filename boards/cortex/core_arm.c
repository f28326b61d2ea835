// QEMU's MPS2 machines: the CMSDK UART and two of its timers.
#include "core.h"

typedef volatile struct { uint32_t data, state, control, interrupt, divider; } uart_t;
typedef volatile struct { uint32_t control, value, reload, interrupt; } cmsdk_timer_t;

#define UART ((uart_t *)0x40004000)
#define CLOCK ((cmsdk_timer_t *)0x40000000)
#define ALARM ((cmsdk_timer_t *)0x40001000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xe000e100)
#define NVIC_UNPEND (*(volatile uint32_t *)0xe000e280)
#define AIRCR (*(volatile uint32_t *)0xe000ed0c)
#define CCR (*(volatile uint32_t *)0xe000ed14)
#define CPACR (*(volatile uint32_t *)0xe000ed88)

enum { TX_FULL = 1, RX_INTERRUPT = 2, UART_RUN = 11, TIMER_RUN = 1, TIMER_INTERRUPTS = 8 };
enum { IRQ_UART = 0, IRQ_ALARM = 9, IRQS = 1 << IRQ_UART | 1 << IRQ_ALARM };

void core_init(void) {
    core_mask();
    #ifdef __ARM_ARCH_6M__
    CCR |= 1 << 3; // the emulated core is an M3: make it fault on unaligned access, as an M0+ does
    #else
    CPACR |= 0xf << 20; // switch the FPU on
    __asm volatile ("isb");
    #endif
    UART->divider = 16;
    UART->control = UART_RUN;
    CLOCK->reload = CLOCK->value = UINT32_MAX;
    CLOCK->control = TIMER_RUN;
    NVIC_ENABLE = IRQS;
}

uint32_t core_ticks(void) {
    return -CLOCK->value;
}

void core_mask(void) {
    __asm volatile ("cpsid i" ::: "memory");
}

void core_unmask(void) {
    __asm volatile ("cpsie i" ::: "memory");
}

void core_set_alarm(uint32_t ns) {
    ALARM->reload = UINT32_MAX; // so that it rings once
    ALARM->value = ns / CORE_TICK_NS + 1;
    ALARM->control = TIMER_RUN | TIMER_INTERRUPTS;
}

void core_acknowledge(void) {
    ALARM->control = 0;
    ALARM->interrupt = 1;
    UART->interrupt = RX_INTERRUPT;
    NVIC_UNPEND = IRQS;
    (void)UART->data; // last, since it lets the next byte in
}

void core_halt(void) {
    __asm volatile ("wfi");
}

void core_put(char c) {
    while (UART->state & TX_FULL) {
    }
    UART->data = c;
}

void core_reset(void) {
    AIRCR = 0x05fa0004;
}

extern char stack_top[];

__attribute__((section(".start"), used)) static const void *const vectors[] = {
    stack_top, port_start, port_fault, port_fault,
    [16 + IRQ_UART] = hal_interrupt,
    [16 + IRQ_ALARM] = hal_interrupt,
};
