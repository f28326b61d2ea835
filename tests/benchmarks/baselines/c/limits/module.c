// `limits.Detector(name, features, table)`, with the firmware's `update` and `mode`.
#include "limits.h"
#include "py/runtime.h"

typedef struct {
    mp_obj_base_t base;
    int (*update)(shared_t *, const int32_t *, int);
    shared_t shared;
    int fresh;
} detector_t;

static mp_obj_t detector_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *args) {
    mp_arg_check_num(count, keywords, 3, 3, false);
    detector_t *self = mp_obj_malloc(detector_t, type);
    qstr name = mp_obj_str_get_qstr(args[0]);
    self->update = name == MP_QSTR_ipca ? ipca_update
        : name == MP_QSTR_cusum ? cusum_update : knnks_update;
    size_t length;
    mp_obj_t *items;
    mp_obj_get_array(args[2], &length, &items);
    int32_t *table = m_new(int32_t, length);
    for (size_t i = 0; i < length; i++) {
        table[i] = 4096 * mp_obj_get_float(items[i]);
    }
    self->shared = (shared_t) { least(mp_obj_get_int(args[1]), MOST_FEATURES), 0, table };
    self->fresh = 1;
    return self;
}

static mp_obj_t detector_update(mp_obj_t self_in, mp_obj_t sample) {
    detector_t *self = self_in;
    mp_buffer_info_t x;
    mp_get_buffer_raise(sample, &x, MP_BUFFER_READ);
    int score = self->update(&self->shared, x.buf, self->fresh);
    self->fresh = 0;
    return MP_OBJ_NEW_SMALL_INT(score);
}
static MP_DEFINE_CONST_FUN_OBJ_2(update_obj, detector_update);

static void detector_attribute(mp_obj_t self, qstr name, mp_obj_t *result) {
    if (result[0] == MP_OBJ_NULL && name == MP_QSTR_mode) {
        result[0] = MP_OBJ_NEW_SMALL_INT(((detector_t *)self)->shared.mode);
    } else if (result[0] == MP_OBJ_NULL && name == MP_QSTR_update) {
        result[0] = (mp_obj_t)&update_obj;
        result[1] = self;
    }
}

static MP_DEFINE_CONST_OBJ_TYPE(detector_type, MP_QSTR_Detector, MP_TYPE_FLAG_NONE,
    make_new, detector_new, attr, detector_attribute);

static const mp_rom_map_elem_t globals_table[] = {
    { MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(MP_QSTR_limits) },
    { MP_ROM_QSTR(MP_QSTR_Detector), MP_ROM_PTR(&detector_type) },
};
static MP_DEFINE_CONST_DICT(globals, globals_table);
const mp_obj_module_t limits_module = { { &mp_type_module }, (mp_obj_dict_t *)&globals };
MP_REGISTER_MODULE(MP_QSTR_limits, limits_module);
