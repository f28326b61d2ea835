// Shorthand for the stock modules that this port rewrites, since the source has no extmod/.
#pragma once

#include "py/runtime.h"

#define ENTRY(name, object) { MP_ROM_QSTR(name), MP_ROM_PTR(&object) }
#define CONSTANT(name, value) { MP_ROM_QSTR(name), MP_ROM_INT(value) }

#define DEFINE_MODULE(module, name, ...) \
    static const mp_rom_map_elem_t module##_table[] = { \
        { MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(name) }, __VA_ARGS__ }; \
    static MP_DEFINE_CONST_DICT(module##_globals, module##_table); \
    const mp_obj_module_t module = { { &mp_type_module }, (mp_obj_dict_t *)&module##_globals }

#define DEFINE_METHODS(methods, ...) \
    static const mp_rom_map_elem_t methods##_table[] = { __VA_ARGS__ }; \
    static MP_DEFINE_CONST_DICT(methods, methods##_table)

extern const mp_obj_type_t pin_type, uart_type; // inert.c
extern int64_t calendar_offset_ns; // modtime.c

static inline mp_buffer_info_t readable_bytes(mp_obj_t object) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    return buffer;
}
