// The board's one clock, its watchdog and its UART.
//
// Time is the instructions counted, at the profile's rate, plus the sleeps asked for. Whatever
// depends on the host (interrupts, waiting for input or for room to write) happens with the count
// stopped, so a program reads the same times on every run.
#include "core.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "py/stream.h"

#define LONGEST_ALARM_NS 1000000000 // well inside a lap of core_ticks

static uint64_t instructions, slept_ns, watchdog_due_ns = NEVER, timer_due_ns = NEVER, timer_ns;
static uint32_t counting_since;
// The instructions that getting into an interrupt or a wait and out again adds; measured at boot.
static uint32_t interrupt_cost, wait_cost, interrupts_taken;

static uint8_t received[4096];
static volatile uint32_t received_in, received_out;
static volatile int interrupt_char = -1;

static void add_up(void) {
    uint64_t ns = (uint64_t)(core_ticks() - counting_since) * CORE_TICK_NS;
    instructions += (ns + CORE_INSTRUCTION_NS / 2) / CORE_INSTRUCTION_NS;
}

static void stop_count(void) {
    core_mask();
    add_up();
}

static void resume_count(void) {
    counting_since = core_ticks();
    core_unmask();
}

static uint64_t now_ns(void) {
    return slept_ns + instructions * mailbox.instruction_ps / 1000;
}

// Bytes that find no room wait in the mailbox, which holds the sender back.
static void take_input(void) {
    core_acknowledge();
    while (mailbox.taken != mailbox.sent && received_in - received_out < sizeof(received)) {
        int c = mailbox.input[mailbox.taken % sizeof(mailbox.input)];
        mailbox.taken++;
        if (c == interrupt_char) {
            mp_sched_keyboard_interrupt();
        } else {
            received[received_in++ % sizeof(received)] = c;
        }
    }
}

// Act on the watchdog or the timer if it is due, and set the alarm for when one will be.
static void mind_watchdog(void) {
    uint64_t now = now_ns();
    if (now >= watchdog_due_ns) {
        hal_reset(WDT_RESET);
    }
    if (now >= timer_due_ns) {
        timer_due_ns = now + timer_ns;
        timer_rang();
    }
    uint64_t left = MIN(MIN(watchdog_due_ns, timer_due_ns) - now, LONGEST_ALARM_NS);
    left = left * 1000 / mailbox.instruction_ps;
    left += 100; // an alarm that rang before its own handler returned would stop the count for good
    core_set_alarm(MIN(left * CORE_INSTRUCTION_NS, LONGEST_ALARM_NS));
}

void hal_interrupt(void) {
    add_up();
    instructions -= interrupt_cost;
    interrupts_taken++;
    take_input();
    mind_watchdog();
    counting_since = core_ticks();
}

// With the count stopped: let `ns` pass, unless Ctrl-C or the timer comes first or, `for_input`, any
// byte. Returns how long it was.
static MP_NOINLINE uint64_t pass_time(uint64_t ns, bool for_input) {
    uint64_t due = MIN(watchdog_due_ns, timer_due_ns);
    uint64_t limit = MIN(ns, due - MIN(due, now_ns()));
    uint64_t waited = mailbox.skip_sleep && !for_input ? limit : 0;
    take_input();
    while (waited < limit && !MP_STATE_THREAD(mp_pending_exception)
           && !(for_input && received_in != received_out)) {
        uint32_t began = core_ticks();
        core_set_alarm(MIN(limit - waited, LONGEST_ALARM_NS));
        core_halt();
        waited = MIN(waited + (uint64_t)(core_ticks() - began) * CORE_TICK_NS, limit);
        take_input();
    }
    if (!for_input || waited == ns) {
        slept_ns += waited;
    } else { // the host's delay is not on the clock, but it starves a watchdog
        watchdog_due_ns -= watchdog_due_ns == NEVER ? 0 : waited;
        timer_due_ns -= timer_due_ns == NEVER ? 0 : waited;
    }
    mind_watchdog();
    return waited;
}

static void await_input(void) {
    stop_count();
    instructions -= wait_cost;
    pass_time(NEVER, true);
    resume_count();
}

static void carry_on(void) {
}

// Called through a table, so that both cases take the same instructions up to the call.
static void (*volatile const before_reading[])(void) = { carry_on, await_input };

static MP_NOINLINE uint32_t cost_of(void (*step)(void)) {
    uint64_t before = instructions;
    resume_count();
    step();
    stop_count();
    return instructions - before;
}

void hal_init(void) {
    if (reset_cause != PWRON_RESET) {
        mailbox.taken = mailbox.sent; // a reset loses unread input
    }
    uint32_t costs[3];
    received_in = 1; // so that the wait returns at once
    do {
        interrupts_taken = 0;
        take_input();
        costs[0] = cost_of(before_reading[0]);
        costs[1] = cost_of(before_reading[1]);
        core_set_alarm(0);
        core_halt();
        costs[2] = cost_of(before_reading[0]);
    } while (interrupts_taken != 1); // the host rang meanwhile
    wait_cost = costs[1] - costs[0];
    interrupt_cost = costs[2] - costs[0];
    received_out = 1;
    instructions = 0;
    resume_count();
}

void hal_reset(uint32_t cause) {
    core_mask();
    mailbox.next_reset_cause = cause;
    core_reset();
    for (;;) {
        core_halt();
    }
}

void hal_set_watchdog(uint64_t ns) {
    stop_count();
    watchdog_due_ns = ns == NEVER ? NEVER : now_ns() + ns;
    mind_watchdog();
    resume_count();
}

void hal_set_timer(uint64_t ns) {
    stop_count();
    timer_ns = ns;
    timer_due_ns = ns == NEVER ? NEVER : now_ns() + ns;
    mind_watchdog();
    resume_count();
}

void hal_wait(uint64_t ns, bool for_input) {
    do {
        stop_count();
        ns -= pass_time(ns, for_input);
        resume_count();
        mp_event_handle_nowait();
    } while (ns && !for_input);
}

uint64_t hal_clock(uint32_t unit_ns) {
    stop_count();
    volatile uint64_t now = now_ns() / unit_ns; // a division's cost varies, so it stays in here
    resume_count();
    return now;
}

mp_uint_t mp_hal_ticks_cpu(void) {
    stop_count();
    volatile mp_uint_t ticks = instructions / mailbox.instructions_per_tick;
    resume_count();
    return ticks;
}

mp_uint_t mp_hal_ticks_ms(void) {
    return hal_clock(MS);
}

mp_uint_t mp_hal_ticks_us(void) {
    return hal_clock(US);
}

void mp_hal_delay_ms(mp_uint_t ms) {
    hal_wait((uint64_t)ms * MS, false);
}

void mp_hal_delay_us(mp_uint_t us) {
    hal_wait((uint64_t)us * US, false);
}

void mp_hal_set_interrupt_char(int c) {
    interrupt_char = c;
}

int mp_hal_stdin_rx_chr(void) {
    for (;;) {
        before_reading[received_in == received_out]();
        if (received_in != received_out) {
            int c = received[received_out % sizeof(received)];
            received_out++;
            return c;
        }
        mp_event_handle_nowait();
    }
}

uintptr_t mp_hal_stdio_poll(uintptr_t flags) {
    stop_count();
    pass_time(0, true);
    resume_count();
    return flags & (MP_STREAM_POLL_WR | (received_in != received_out ? MP_STREAM_POLL_RD : 0));
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    stop_count();
    for (size_t i = 0; i < length; i++) {
        core_put(text[i]);
    }
    resume_count();
    return length;
}
