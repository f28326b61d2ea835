// `select.poll`, for one stream: the UART is the only one here that can keep a reader waiting.
#include "module.h"
#include "py/mphal.h"
#include "py/objtuple.h"
#include "py/stream.h"

typedef struct {
    mp_obj_base_t base;
    mp_obj_t stream;
    mp_uint_t wanted, ready;
    mp_obj_tuple_t *result; // reused by ipoll, which must not allocate
} poll_t;

static mp_obj_t poll_register(size_t count, const mp_obj_t *args) {
    poll_t *poll = args[0];
    mp_get_stream_raise(args[1], MP_STREAM_OP_IOCTL);
    if (poll->stream && poll->stream != args[1]) {
        mp_raise_NotImplementedError(MP_ERROR_TEXT("one stream per poll object"));
    }
    poll->stream = args[1];
    poll->wanted = count > 2 ? mp_obj_get_int(args[2]) : MP_STREAM_POLL_RD | MP_STREAM_POLL_WR;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(register_obj, 2, 3, poll_register);

static mp_obj_t poll_unregister(mp_obj_t self, mp_obj_t stream) {
    poll_t *poll = self;
    if (poll->stream == stream) {
        poll->stream = MP_OBJ_NULL;
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(unregister_obj, poll_unregister);

static mp_uint_t events(poll_t *poll) {
    int error;
    return poll->stream ? mp_get_stream(poll->stream)->ioctl(poll->stream, MP_STREAM_POLL, poll->wanted, &error) : 0;
}

static mp_obj_t poll_ipoll(size_t count, const mp_obj_t *args) {
    poll_t *poll = args[0];
    mp_int_t ms = count > 1 && args[1] != mp_const_none ? mp_obj_get_int(args[1]) : -1;
    if (ms && !events(poll)) {
        hal_wait(ms < 0 ? NEVER : (uint64_t)ms * MS, poll->stream && poll->wanted & MP_STREAM_POLL_RD);
    }
    poll->ready = events(poll);
    return poll;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(ipoll_obj, 1, 3, poll_ipoll);

static mp_obj_t poll_next(mp_obj_t self) {
    poll_t *poll = self;
    if (!poll->ready) {
        return MP_OBJ_STOP_ITERATION;
    }
    poll->result->items[0] = poll->stream;
    poll->result->items[1] = MP_OBJ_NEW_SMALL_INT(poll->ready);
    poll->ready = 0;
    return poll->result;
}

static mp_obj_t poll_poll(size_t count, const mp_obj_t *args) {
    mp_obj_tuple_t *found = poll_next(poll_ipoll(count, args));
    mp_obj_t list = mp_obj_new_list(0, NULL);
    if (found != MP_OBJ_STOP_ITERATION) {
        mp_obj_list_append(list, mp_obj_new_tuple(2, found->items));
    }
    return list;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(poll_obj, 1, 2, poll_poll);

DEFINE_METHODS(poll_methods,
    ENTRY(MP_QSTR_register, register_obj), ENTRY(MP_QSTR_modify, register_obj),
    ENTRY(MP_QSTR_unregister, unregister_obj), ENTRY(MP_QSTR_poll, poll_obj), ENTRY(MP_QSTR_ipoll, ipoll_obj));
static MP_DEFINE_CONST_OBJ_TYPE(poll_type, MP_QSTR_poll, MP_TYPE_FLAG_ITER_IS_ITERNEXT,
    iter, poll_next, locals_dict, &poll_methods);

static mp_obj_t select_poll(void) {
    poll_t *poll = m_new0(poll_t, 1);
    poll->base.type = &poll_type;
    poll->result = mp_obj_new_tuple(2, NULL);
    return poll;
}
static MP_DEFINE_CONST_FUN_OBJ_0(new_poll_obj, select_poll);

DEFINE_MODULE(select_module, MP_QSTR_select,
    ENTRY(MP_QSTR_poll, new_poll_obj),
    CONSTANT(MP_QSTR_POLLIN, MP_STREAM_POLL_RD), CONSTANT(MP_QSTR_POLLOUT, MP_STREAM_POLL_WR),
    CONSTANT(MP_QSTR_POLLERR, MP_STREAM_POLL_ERR), CONSTANT(MP_QSTR_POLLHUP, MP_STREAM_POLL_HUP));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_select, select_module);
