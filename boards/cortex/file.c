// `open` and `import`, on the disk.
#include <string.h>

#include "disk.h"
#include "py/builtin.h"
#include "py/lexer.h"
#include "py/runtime.h"
#include "py/stream.h"

typedef struct {
    mp_obj_base_t base;
    entry_t *entry;
    size_t at;
    bool readable, writable, appending;
} file_t;

static mp_uint_t fail(int *error, int code) {
    *error = code;
    return MP_STREAM_ERROR;
}

static mp_uint_t file_read(mp_obj_t self, void *buffer, mp_uint_t length, int *error) {
    file_t *file = self;
    if (!file->readable) {
        return fail(error, MP_EBADF);
    }
    length = disk_read(file->entry, file->at, buffer, length);
    file->at += length;
    return length;
}

static mp_uint_t file_write(mp_obj_t self, const void *buffer, mp_uint_t length, int *error) {
    file_t *file = self;
    if (!file->writable) {
        return fail(error, MP_EBADF);
    }
    if (file->appending) {
        file->at = file->entry->size;
    }
    size_t written = disk_write(file->entry, file->at, buffer, length);
    file->at += written;
    return written < length ? fail(error, MP_ENOSPC) : written;
}

static mp_uint_t file_ioctl(mp_obj_t self, mp_uint_t request, uintptr_t argument, int *error) {
    file_t *file = self;
    if (request == MP_STREAM_SEEK) {
        struct mp_stream_seek_t *seek = (void *)argument;
        seek->offset += seek->whence == MP_SEEK_CUR ? file->at : seek->whence == MP_SEEK_END ? file->entry->size : 0;
        if (seek->offset < 0) {
            return fail(error, MP_EINVAL);
        }
        file->at = seek->offset;
    } else if (request == MP_STREAM_CLOSE) {
        file->readable = file->writable = false;
    } else if (request != MP_STREAM_FLUSH) {
        return fail(error, MP_EINVAL);
    }
    return 0;
}

static const mp_rom_map_elem_t file_methods_table[] = {
    { MP_ROM_QSTR(MP_QSTR_read), MP_ROM_PTR(&mp_stream_read_obj) },
    { MP_ROM_QSTR(MP_QSTR_readinto), MP_ROM_PTR(&mp_stream_readinto_obj) },
    { MP_ROM_QSTR(MP_QSTR_readline), MP_ROM_PTR(&mp_stream_unbuffered_readline_obj) },
    { MP_ROM_QSTR(MP_QSTR_readlines), MP_ROM_PTR(&mp_stream_unbuffered_readlines_obj) },
    { MP_ROM_QSTR(MP_QSTR_write), MP_ROM_PTR(&mp_stream_write_obj) },
    { MP_ROM_QSTR(MP_QSTR_seek), MP_ROM_PTR(&mp_stream_seek_obj) },
    { MP_ROM_QSTR(MP_QSTR_tell), MP_ROM_PTR(&mp_stream_tell_obj) },
    { MP_ROM_QSTR(MP_QSTR_flush), MP_ROM_PTR(&mp_stream_flush_obj) },
    { MP_ROM_QSTR(MP_QSTR_close), MP_ROM_PTR(&mp_stream_close_obj) },
    { MP_ROM_QSTR(MP_QSTR___enter__), MP_ROM_PTR(&mp_identity_obj) },
    { MP_ROM_QSTR(MP_QSTR___exit__), MP_ROM_PTR(&mp_stream___exit___obj) },
};
static MP_DEFINE_CONST_DICT(file_methods, file_methods_table);

static const mp_stream_p_t binary_stream = { file_read, file_write, file_ioctl, .is_text = false };
static const mp_stream_p_t text_stream = { file_read, file_write, file_ioctl, .is_text = true };
static MP_DEFINE_CONST_OBJ_TYPE(binary_file_type, MP_QSTR_FileIO, MP_TYPE_FLAG_ITER_IS_STREAM,
    protocol, &binary_stream, locals_dict, &file_methods);
static MP_DEFINE_CONST_OBJ_TYPE(text_file_type, MP_QSTR_TextIOWrapper, MP_TYPE_FLAG_ITER_IS_STREAM,
    protocol, &text_stream, locals_dict, &file_methods);

static file_t *open_file(const char *path, const char *mode) {
    file_t *file = mp_obj_malloc(file_t, strchr(mode, 'b') ? &binary_file_type : &text_file_type);
    bool creating = strpbrk(mode, "wax"), updating = strchr(mode, '+');
    file->entry = creating ? disk_find(path) : disk_get(path);
    if (!file->entry || strchr(mode, 'x')) {
        file->entry = disk_create(path, DISK_FILE);
    }
    if (file->entry->kind != DISK_FILE) {
        mp_raise_OSError(MP_EISDIR);
    }
    if (strchr(mode, 'w')) {
        disk_truncate(file->entry);
    }
    file->readable = updating || !creating;
    file->writable = updating || creating;
    file->appending = strchr(mode, 'a');
    file->at = file->appending ? file->entry->size : 0;
    return file;
}

// os.mount's object and its place. It is asked to `stat` and `open`, as stock firmware would ask.
MP_REGISTER_ROOT_POINTER(mp_obj_t mounted[2]);

// What the mounted object calls `path`, or NULL if that is not under it.
static mp_obj_t within_mount(const char *path) {
    if (!MP_STATE_VM(mounted)[0]) {
        return MP_OBJ_NULL;
    }
    size_t length;
    const char *place = mp_obj_str_get_data(MP_STATE_VM(mounted)[1], &length);
    return strncmp(path, place, length) || path[length] != '/' ? MP_OBJ_NULL : mp_obj_new_str_from_cstr(path + length);
}

static mp_obj_t ask_mounted(qstr method, mp_obj_t path, mp_obj_t mode) {
    mp_obj_t call[4] = { [2] = path, mode };
    mp_load_method(MP_STATE_VM(mounted)[0], method, call);
    return mp_call_method_n_kw(mode ? 2 : 1, 0, call);
}

static mp_obj_t open_anywhere(const char *path, mp_obj_t mode) {
    mp_obj_t inner = within_mount(path);
    return inner ? ask_mounted(MP_QSTR_open, inner, mode) : open_file(path, mp_obj_str_get_str(mode));
}

mp_obj_t mp_builtin_open(size_t count, const mp_obj_t *args, mp_map_t *keywords) {
    mp_map_elem_t *named = mp_map_lookup(keywords, MP_OBJ_NEW_QSTR(MP_QSTR_mode), MP_MAP_LOOKUP);
    mp_obj_t mode = count > 1 ? args[1] : named ? named->value : MP_OBJ_NEW_QSTR(MP_QSTR_r);
    return open_anywhere(mp_obj_str_get_str(args[0]), mode);
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

mp_import_stat_t mp_import_stat(const char *path) {
    mp_obj_t inner = within_mount(path), *fields;
    if (inner) {
        nlr_buf_t escape;
        if (nlr_push(&escape)) {
            return MP_IMPORT_STAT_NO_EXIST;
        }
        mp_obj_get_array_fixed_n(ask_mounted(MP_QSTR_stat, inner, MP_OBJ_NULL), 10, &fields);
        nlr_pop();
        return mp_obj_get_int(fields[0]) & DISK_DIRECTORY ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
    }
    entry_t *entry = disk_find(path);
    if (!entry) {
        return MP_IMPORT_STAT_NO_EXIST;
    }
    return entry->kind == DISK_FILE ? MP_IMPORT_STAT_FILE : MP_IMPORT_STAT_DIR;
}

static mp_uint_t read_byte(void *self) {
    file_t *file = self;
    byte value;
    return disk_read(file->entry, file->at++, &value, 1) ? value : MP_READER_EOF;
}

static void close_reader(void *self) {
    m_del_obj(file_t, self);
}

void mp_reader_new_file(mp_reader_t *reader, qstr path) {
    mp_obj_t file = open_anywhere(qstr_str(path), MP_OBJ_NEW_QSTR(MP_QSTR_rb));
    if (!mp_obj_is_exact_type(file, &binary_file_type)) {
        mp_raise_TypeError(MP_ERROR_TEXT("import needs a file on the disk"));
    }
    *reader = (mp_reader_t) { file, read_byte, close_reader };
}

mp_lexer_t *mp_lexer_new_from_file(qstr path) {
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}
