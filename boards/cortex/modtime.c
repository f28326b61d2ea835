#include "module.h"
#include "py/mphal.h"
#include "py/smallint.h"
#include "shared/timeutils/timeutils.h"

#define PERIOD MICROPY_PY_TIME_TICKS_PERIOD

static mp_obj_t wrapped(mp_uint_t ticks) {
    return MP_OBJ_NEW_SMALL_INT(ticks & (PERIOD - 1));
}

static mp_obj_t time_ticks_ms(void) {
    return wrapped(mp_hal_ticks_ms());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_ms_obj, time_ticks_ms);

static mp_obj_t time_ticks_us(void) {
    return wrapped(mp_hal_ticks_us());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_us_obj, time_ticks_us);

static mp_obj_t time_ticks_cpu(void) {
    return wrapped(mp_hal_ticks_cpu());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_cpu_obj, time_ticks_cpu);

static mp_obj_t time_ticks_add(mp_obj_t ticks, mp_obj_t delta) {
    return wrapped(mp_obj_get_int(ticks) + mp_obj_get_int(delta));
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_add_obj, time_ticks_add);

static mp_obj_t time_ticks_diff(mp_obj_t end, mp_obj_t start) {
    mp_uint_t shifted = MP_OBJ_SMALL_INT_VALUE(end) - MP_OBJ_SMALL_INT_VALUE(start) + PERIOD / 2;
    return MP_OBJ_NEW_SMALL_INT((shifted & (PERIOD - 1)) - PERIOD / 2);
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_diff_obj, time_ticks_diff);

static mp_obj_t time_sleep_ms(mp_obj_t ms) {
    mp_hal_delay_ms(MAX(0, mp_obj_get_int(ms)));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_ms_obj, time_sleep_ms);

static mp_obj_t time_sleep_us(mp_obj_t us) {
    mp_hal_delay_us(MAX(0, mp_obj_get_int(us)));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_us_obj, time_sleep_us);

static mp_obj_t time_sleep(mp_obj_t seconds) {
    return time_sleep_ms(mp_obj_new_int(1000 * mp_obj_get_float(seconds)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_obj, time_sleep);

// Until machine.RTC is set, the epoch is the last reset.
int64_t calendar_offset_ns;

static mp_obj_t time_time(void) {
    return mp_obj_new_int_from_ull((hal_clock(1) + calendar_offset_ns) / SECOND);
}
static MP_DEFINE_CONST_FUN_OBJ_0(time_obj, time_time);

static mp_obj_t time_time_ns(void) {
    return mp_obj_new_int_from_ull(hal_clock(1) + calendar_offset_ns);
}
static MP_DEFINE_CONST_FUN_OBJ_0(time_ns_obj, time_time_ns);

static mp_obj_t time_gmtime(size_t count, const mp_obj_t *args) {
    timeutils_struct_time_t t;
    timeutils_seconds_since_epoch_to_struct_time(timeutils_obj_get_timestamp(count ? args[0] : time_time()), &t);
    mp_int_t fields[] = { t.tm_year, t.tm_mon, t.tm_mday, t.tm_hour, t.tm_min, t.tm_sec, t.tm_wday, t.tm_yday };
    mp_obj_t items[8];
    for (size_t i = 0; i < 8; i++) {
        items[i] = MP_OBJ_NEW_SMALL_INT(fields[i]);
    }
    return mp_obj_new_tuple(8, items);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(gmtime_obj, 0, 1, time_gmtime);

DEFINE_MODULE(time_module, MP_QSTR_time,
    ENTRY(MP_QSTR_ticks_cpu, ticks_cpu_obj), ENTRY(MP_QSTR_ticks_us, ticks_us_obj),
    ENTRY(MP_QSTR_ticks_ms, ticks_ms_obj), ENTRY(MP_QSTR_ticks_add, ticks_add_obj),
    ENTRY(MP_QSTR_ticks_diff, ticks_diff_obj), ENTRY(MP_QSTR_sleep, sleep_obj),
    ENTRY(MP_QSTR_sleep_ms, sleep_ms_obj), ENTRY(MP_QSTR_sleep_us, sleep_us_obj),
    ENTRY(MP_QSTR_time, time_obj), ENTRY(MP_QSTR_time_ns, time_ns_obj),
    ENTRY(MP_QSTR_gmtime, gmtime_obj), ENTRY(MP_QSTR_localtime, gmtime_obj));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_time, time_module);
