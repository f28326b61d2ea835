// Pins and buses with nothing wired to them: every input reads zero, and every output is dropped.
#include "module.h"

static mp_obj_t zero(size_t count, const mp_obj_t *args, mp_map_t *keywords) {
    return MP_OBJ_NEW_SMALL_INT(0);
}
static MP_DEFINE_CONST_FUN_OBJ_KW(zero_obj, 0, zero);

static mp_obj_t zero_bytes(mp_obj_t size) {
    return mp_call_function_1(MP_OBJ_FROM_PTR(&mp_type_bytes), size);
}

// An ADC's and a UART's `read` need no size; an SPI's does.
static mp_obj_t inert_read(size_t count, const mp_obj_t *args) {
    if (mp_obj_is_exact_type(args[0], &uart_type)) {
        return mp_const_none;
    }
    return count > 1 ? zero_bytes(args[1]) : MP_OBJ_NEW_SMALL_INT(0);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR(read_obj, 1, inert_read);

static mp_obj_t inert_readfrom(size_t count, const mp_obj_t *args) {
    return zero_bytes(args[2]);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR(readfrom_obj, 3, inert_readfrom);

static mp_obj_t inert_readfrom_mem(size_t count, const mp_obj_t *args, mp_map_t *keywords) {
    return zero_bytes(args[3]);
}
static MP_DEFINE_CONST_FUN_OBJ_KW(readfrom_mem_obj, 4, inert_readfrom_mem);

static mp_obj_t inert_scan(mp_obj_t self) {
    return mp_obj_new_list(0, NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_1(scan_obj, inert_scan);

DEFINE_METHODS(inert_methods,
    ENTRY(MP_QSTR_read, read_obj), ENTRY(MP_QSTR_readline, read_obj), ENTRY(MP_QSTR_scan, scan_obj),
    ENTRY(MP_QSTR_readfrom, readfrom_obj), ENTRY(MP_QSTR_readfrom_mem, readfrom_mem_obj),
    CONSTANT(MP_QSTR_IN, 0), CONSTANT(MP_QSTR_OUT, 1), CONSTANT(MP_QSTR_OPEN_DRAIN, 2),
    CONSTANT(MP_QSTR_PULL_UP, 3), CONSTANT(MP_QSTR_PULL_DOWN, 4), CONSTANT(MP_QSTR_IRQ_RISING, 5),
    CONSTANT(MP_QSTR_IRQ_FALLING, 6), CONSTANT(MP_QSTR_ATTN_11DB, 7));

// A method that is not named above does nothing, and returns 0.
static void inert_attr(mp_obj_t self, qstr name, mp_obj_t *found) {
    if (found[0] == MP_OBJ_NULL) {
        if (mp_map_lookup((mp_map_t *)&inert_methods.map, MP_OBJ_NEW_QSTR(name), MP_MAP_LOOKUP)) {
            found[1] = MP_OBJ_SENTINEL;
        } else {
            found[0] = MP_OBJ_FROM_PTR(&zero_obj);
        }
    }
}

static mp_obj_t inert_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *all) {
    return mp_obj_malloc(mp_obj_base_t, type);
}

static mp_obj_t inert_call(mp_obj_t self, size_t count, size_t keywords, const mp_obj_t *all) {
    return MP_OBJ_NEW_SMALL_INT(0);
}

MP_DEFINE_CONST_OBJ_TYPE(pin_type, MP_QSTR_Pin, MP_TYPE_FLAG_NONE,
    make_new, inert_new, call, inert_call, attr, inert_attr, locals_dict, &inert_methods);
MP_DEFINE_CONST_OBJ_TYPE(uart_type, MP_QSTR_UART, MP_TYPE_FLAG_NONE,
    make_new, inert_new, attr, inert_attr, locals_dict, &inert_methods);
