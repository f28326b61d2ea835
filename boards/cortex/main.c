// From reset to the REPL, in the order of a stock board: boot.py, main.py, prompt.
#include <string.h>

#include "core.h"
#include "disk.h"
#include "py/cstack.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "shared/readline/readline.h"
#include "shared/runtime/gchelper.h"
#include "shared/runtime/pyexec.h"

#define STACK_BYTES 8192 // an RP2040's

extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[], heap_start[];
uint32_t reset_cause;

static void run_until_soft_reset(void) {
    int status = pyexec_file_if_exists("boot.py");
    if (status == PYEXEC_NORMAL_EXIT && pyexec_mode_kind == PYEXEC_MODE_FRIENDLY_REPL) {
        status = pyexec_file_if_exists("main.py");
    }
    if (status & PYEXEC_FORCED_EXIT) {
        return;
    }
    while (!(pyexec_mode_kind == PYEXEC_MODE_RAW_REPL ? pyexec_raw_repl() : pyexec_friendly_repl())) {
    }
}

static MP_NORETURN MP_NOINLINE void run(void) {
    reset_cause = mailbox.next_reset_cause;
    hal_init();
    mp_hal_stdout_tx_str("\r\n"); // the host waits for a sign of life
    mp_cstack_init_with_top(stack_top, STACK_BYTES);
    for (;;) {
        gc_init(heap_start, heap_start + mailbox.heap_bytes);
        mp_init();
        mp_obj_list_append(mp_sys_path, MP_OBJ_NEW_QSTR(MP_QSTR__slash_lib));
        readline_init0();
        disk_cwd[0] = '\0';
        run_until_soft_reset();
        mp_hal_stdout_tx_str("MPY: soft reboot\r\n");
        hal_set_timer(NEVER);
        MP_STATE_VM(mounted)[0] = MP_OBJ_NULL;
        gc_sweep_all();
        mp_deinit();
        reset_cause = SOFT_RESET;
    }
}

void port_start(void) {
    core_init();
    memcpy(data_start, data_image, data_end - data_start);
    memset(bss_start, 0, bss_end - bss_start);
    run();
}

void port_fault(void) {
    core_mask();
    for (const char *c = "\r\nFATAL: hard fault\r\n"; *c; c++) {
        core_put(*c);
    }
    hal_reset(HARD_RESET);
}

void nlr_jump_fail(void *exception) {
    mp_hal_stdout_tx_str("\r\nFATAL: uncaught exception (is the heap too small?)\r\n");
    for (;;) {
        core_halt();
    }
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}
