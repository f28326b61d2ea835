// Resets, sleep and the watchdog: what a stand-alone logger needs. There are no pins.
#include "module.h"
#include "py/mphal.h"

static uint64_t watchdog_ns;

static mp_obj_t machine_reset(void) {
    hal_reset(HARD_RESET);
}
static MP_DEFINE_CONST_FUN_OBJ_0(reset_obj, machine_reset);

static mp_obj_t machine_reset_cause(void) {
    return MP_OBJ_NEW_SMALL_INT(reset_cause);
}
static MP_DEFINE_CONST_FUN_OBJ_0(reset_cause_obj, machine_reset_cause);

static mp_obj_t machine_lightsleep(mp_obj_t ms) {
    mp_hal_delay_ms(MAX(0, mp_obj_get_int(ms)));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(lightsleep_obj, machine_lightsleep);

static mp_obj_t machine_deepsleep(mp_obj_t ms) {
    hal_set_watchdog(NEVER);
    mp_hal_set_interrupt_char(-1); // a sleeping board is deaf
    machine_lightsleep(ms);
    hal_reset(DEEPSLEEP_RESET);
}
static MP_DEFINE_CONST_FUN_OBJ_1(deepsleep_obj, machine_deepsleep);

static mp_obj_t machine_idle(void) {
    hal_wait(MS, true);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_0(idle_obj, machine_idle);

// Ours alone: from now on, resets included, a sleep moves the clock but takes none of the host's time.
static mp_obj_t machine_skip_sleep(mp_obj_t skip) {
    mailbox.skip_sleep = mp_obj_is_true(skip);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(skip_sleep_obj, machine_skip_sleep);

static mp_obj_t watchdog_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *all) {
    static const mp_arg_t allowed[] = {
        { MP_QSTR_id, MP_ARG_INT, { .u_int = 0 } },
        { MP_QSTR_timeout, MP_ARG_INT, { .u_int = 5000 } },
    };
    mp_arg_val_t args[2];
    mp_arg_parse_all_kw_array(count, keywords, all, 2, allowed, args);
    if (args[1].u_int < 1) {
        mp_raise_ValueError(MP_ERROR_TEXT("timeout must be 1 ms or more"));
    }
    watchdog_ns = (uint64_t)args[1].u_int * MS;
    hal_set_watchdog(watchdog_ns);
    return mp_obj_malloc(mp_obj_base_t, type);
}

static mp_obj_t watchdog_feed(mp_obj_t self) {
    hal_set_watchdog(watchdog_ns);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(feed_obj, watchdog_feed);

DEFINE_METHODS(watchdog_methods, ENTRY(MP_QSTR_feed, feed_obj));
static MP_DEFINE_CONST_OBJ_TYPE(watchdog_type, MP_QSTR_WDT, MP_TYPE_FLAG_NONE,
    make_new, watchdog_new, locals_dict, &watchdog_methods);

DEFINE_MODULE(machine_module, MP_QSTR_machine,
    ENTRY(MP_QSTR_reset, reset_obj), ENTRY(MP_QSTR_reset_cause, reset_cause_obj),
    ENTRY(MP_QSTR_lightsleep, lightsleep_obj), ENTRY(MP_QSTR_deepsleep, deepsleep_obj),
    ENTRY(MP_QSTR_idle, idle_obj), ENTRY(MP_QSTR_WDT, watchdog_type),
    ENTRY(MP_QSTR_skip_sleep, skip_sleep_obj),
    CONSTANT(MP_QSTR_PWRON_RESET, PWRON_RESET), CONSTANT(MP_QSTR_HARD_RESET, HARD_RESET),
    CONSTANT(MP_QSTR_WDT_RESET, WDT_RESET), CONSTANT(MP_QSTR_DEEPSLEEP_RESET, DEEPSLEEP_RESET),
    CONSTANT(MP_QSTR_SOFT_RESET, SOFT_RESET));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_machine, machine_module);
