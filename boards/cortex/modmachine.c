// Resets, sleep, the watchdog, a timer and a clock: what a stand-alone logger needs.
#include "module.h"
#include "py/mphal.h"
#include "shared/timeutils/timeutils.h"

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
    hal_set_timer(NEVER);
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

// There is one timer, whatever its id. A soft reset stops it.
MP_REGISTER_ROOT_POINTER(mp_obj_t timer_call[2]);
enum { ONE_SHOT, PERIODIC };
static bool timer_repeats, timer_spent;

void timer_rang(void) {
    if (!timer_spent) {
        mp_sched_schedule(MP_STATE_VM(timer_call)[0], MP_STATE_VM(timer_call)[1]);
    }
    timer_spent = !timer_repeats;
}

static mp_obj_t timer_init(size_t count, const mp_obj_t *all, mp_map_t *keywords) {
    static const mp_arg_t allowed[] = {
        { MP_QSTR_mode, MP_ARG_KW_ONLY | MP_ARG_INT, { .u_int = PERIODIC } },
        { MP_QSTR_period, MP_ARG_KW_ONLY | MP_ARG_INT, { .u_int = 1000 } },
        { MP_QSTR_freq, MP_ARG_KW_ONLY | MP_ARG_OBJ, { .u_rom_obj = MP_ROM_NONE } },
        { MP_QSTR_callback, MP_ARG_KW_ONLY | MP_ARG_OBJ, { .u_rom_obj = MP_ROM_NONE } },
    };
    mp_arg_val_t args[4];
    mp_arg_parse_all(count - 1, all + 1, keywords, 4, allowed, args);
    mp_obj_t hz = args[2].u_obj;
    int64_t ns = hz == mp_const_none ? (int64_t)args[1].u_int * MS : SECOND / mp_obj_get_float(hz);
    hal_set_timer(NEVER);
    MP_STATE_VM(timer_call)[0] = args[3].u_obj;
    MP_STATE_VM(timer_call)[1] = all[0];
    timer_repeats = args[0].u_int == PERIODIC;
    timer_spent = false;
    hal_set_timer(args[3].u_obj == mp_const_none ? NEVER : MAX(ns, 100 * US));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_KW(timer_init_obj, 1, timer_init);

static mp_obj_t timer_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *all) {
    mp_obj_t self = mp_obj_malloc(mp_obj_base_t, type);
    mp_map_t named;
    mp_map_init_fixed_table(&named, keywords, all + count);
    if (keywords) {
        timer_init(1, &self, &named);
    }
    return self;
}

DEFINE_METHODS(timer_methods, ENTRY(MP_QSTR_init, timer_init_obj), ENTRY(MP_QSTR_deinit, timer_init_obj),
    CONSTANT(MP_QSTR_ONE_SHOT, ONE_SHOT), CONSTANT(MP_QSTR_PERIODIC, PERIODIC));
static MP_DEFINE_CONST_OBJ_TYPE(timer_type, MP_QSTR_Timer, MP_TYPE_FLAG_NONE,
    make_new, timer_new, locals_dict, &timer_methods);

// As on an RP2040, any reset but a soft one loses the date.
static mp_obj_t rtc_datetime(size_t count, const mp_obj_t *args) {
    if (count == 1) {
        timeutils_struct_time_t t;
        timeutils_seconds_since_epoch_to_struct_time((hal_clock(1) + calendar_offset_ns) / SECOND, &t);
        mp_int_t fields[] = { t.tm_year, t.tm_mon, t.tm_mday, t.tm_wday, t.tm_hour, t.tm_min, t.tm_sec, 0 };
        mp_obj_t items[8];
        for (size_t i = 0; i < 8; i++) {
            items[i] = MP_OBJ_NEW_SMALL_INT(fields[i]);
        }
        return mp_obj_new_tuple(8, items);
    }
    mp_obj_t *items;
    mp_obj_get_array_fixed_n(args[1], 8, &items);
    #define FIELD(i) mp_obj_get_int(items[i])
    int64_t seconds = timeutils_seconds_since_epoch(FIELD(0), FIELD(1), FIELD(2), FIELD(4), FIELD(5), FIELD(6));
    calendar_offset_ns = seconds * SECOND - hal_clock(1);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(datetime_obj, 1, 2, rtc_datetime);

static mp_obj_t rtc_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *all) {
    return mp_obj_malloc(mp_obj_base_t, type);
}

DEFINE_METHODS(rtc_methods, ENTRY(MP_QSTR_datetime, datetime_obj));
static MP_DEFINE_CONST_OBJ_TYPE(rtc_type, MP_QSTR_RTC, MP_TYPE_FLAG_NONE,
    make_new, rtc_new, locals_dict, &rtc_methods);

DEFINE_MODULE(machine_module, MP_QSTR_machine,
    ENTRY(MP_QSTR_reset, reset_obj), ENTRY(MP_QSTR_reset_cause, reset_cause_obj),
    ENTRY(MP_QSTR_lightsleep, lightsleep_obj), ENTRY(MP_QSTR_deepsleep, deepsleep_obj),
    ENTRY(MP_QSTR_idle, idle_obj), ENTRY(MP_QSTR_WDT, watchdog_type),
    ENTRY(MP_QSTR_skip_sleep, skip_sleep_obj), ENTRY(MP_QSTR_Timer, timer_type),
    ENTRY(MP_QSTR_RTC, rtc_type), ENTRY(MP_QSTR_UART, uart_type), ENTRY(MP_QSTR_Pin, pin_type),
    ENTRY(MP_QSTR_ADC, pin_type), ENTRY(MP_QSTR_PWM, pin_type), ENTRY(MP_QSTR_I2C, pin_type),
    ENTRY(MP_QSTR_SoftI2C, pin_type), ENTRY(MP_QSTR_SPI, pin_type), ENTRY(MP_QSTR_SoftSPI, pin_type),
    CONSTANT(MP_QSTR_PWRON_RESET, PWRON_RESET), CONSTANT(MP_QSTR_HARD_RESET, HARD_RESET),
    CONSTANT(MP_QSTR_WDT_RESET, WDT_RESET), CONSTANT(MP_QSTR_DEEPSLEEP_RESET, DEEPSLEEP_RESET),
    CONSTANT(MP_QSTR_SOFT_RESET, SOFT_RESET));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_machine, machine_module);
