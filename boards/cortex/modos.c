#include <string.h>

#include "disk.h"
#include "module.h"
#include "py/mperrno.h"

#define INT MP_OBJ_NEW_SMALL_INT

static entry_t *entry_named(mp_obj_t path) {
    return disk_get(mp_obj_str_get_str(path));
}

static entry_t *directory_named(mp_obj_t path) {
    entry_t *entry = entry_named(path);
    if (entry->kind != DISK_DIRECTORY) {
        mp_raise_OSError(MP_ENOTDIR);
    }
    return entry;
}

static mp_obj_t children(size_t count, const mp_obj_t *args, bool detailed) {
    entry_t *directory = directory_named(count ? args[0] : MP_OBJ_NEW_QSTR(MP_QSTR_)), *child;
    mp_obj_t list = mp_obj_new_list(0, NULL);
    for (size_t index = 0; (child = disk_next_child(directory, &index));) {
        mp_obj_t name = mp_obj_new_str_from_cstr(strrchr(child->path, '/') + 1);
        mp_obj_t details[] = { name, INT(child->kind), INT(0), INT(child->size) };
        mp_obj_list_append(list, detailed ? mp_obj_new_tuple(4, details) : name);
    }
    return list;
}

static mp_obj_t os_listdir(size_t count, const mp_obj_t *args) {
    return children(count, args, false);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(listdir_obj, 0, 1, os_listdir);

static mp_obj_t os_ilistdir(size_t count, const mp_obj_t *args) {
    return mp_getiter(children(count, args, true), NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(ilistdir_obj, 0, 1, os_ilistdir);

static mp_obj_t ten_ints(const mp_int_t values[10]) {
    mp_obj_t items[10];
    for (size_t i = 0; i < 10; i++) {
        items[i] = INT(values[i]);
    }
    return mp_obj_new_tuple(10, items);
}

static mp_obj_t os_stat(mp_obj_t path) {
    entry_t *entry = entry_named(path);
    return ten_ints((mp_int_t[10]) { [0] = entry->kind, [6] = entry->size });
}
static MP_DEFINE_CONST_FUN_OBJ_1(stat_obj, os_stat);

static mp_obj_t os_statvfs(mp_obj_t path) {
    mp_int_t spare = disk_free_blocks();
    return ten_ints((mp_int_t[10]) {
        DISK_BLOCK_BYTES, DISK_BLOCK_BYTES, DISK_BLOCKS, spare, spare, [9] = DISK_PATH_BYTES - 2
    });
}
static MP_DEFINE_CONST_FUN_OBJ_1(statvfs_obj, os_statvfs);

static mp_obj_t os_mkdir(mp_obj_t path) {
    disk_create(mp_obj_str_get_str(path), DISK_DIRECTORY);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(mkdir_obj, os_mkdir);

static mp_obj_t os_remove(mp_obj_t path) {
    disk_remove(entry_named(path));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(remove_obj, os_remove);

static mp_obj_t os_rename(mp_obj_t from, mp_obj_t to) {
    disk_rename(mp_obj_str_get_str(from), mp_obj_str_get_str(to));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(rename_obj, os_rename);

static mp_obj_t os_chdir(mp_obj_t path) {
    strcpy(disk_cwd, directory_named(path)->path);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(chdir_obj, os_chdir);

static mp_obj_t os_getcwd(void) {
    return mp_obj_new_str_from_cstr(*disk_cwd ? disk_cwd : "/");
}
static MP_DEFINE_CONST_FUN_OBJ_0(getcwd_obj, os_getcwd);

// Every write has already reached the disk.
static mp_obj_t os_sync(void) {
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_0(sync_obj, os_sync);

// One object at a time, and only for `open` and `import`.
static mp_obj_t os_mount(mp_obj_t files, mp_obj_t place) {
    if (MP_STATE_VM(mounted)[0]) {
        mp_raise_OSError(MP_EPERM);
    }
    MP_STATE_VM(mounted)[0] = files;
    MP_STATE_VM(mounted)[1] = place;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(mount_obj, os_mount);

static mp_obj_t os_umount(mp_obj_t place) {
    if (!MP_STATE_VM(mounted)[0]) {
        mp_raise_OSError(MP_EINVAL);
    }
    MP_STATE_VM(mounted)[0] = MP_OBJ_NULL;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(umount_obj, os_umount);

DEFINE_MODULE(os_module, MP_QSTR_os,
    ENTRY(MP_QSTR_listdir, listdir_obj), ENTRY(MP_QSTR_ilistdir, ilistdir_obj),
    ENTRY(MP_QSTR_stat, stat_obj), ENTRY(MP_QSTR_statvfs, statvfs_obj),
    ENTRY(MP_QSTR_mkdir, mkdir_obj), ENTRY(MP_QSTR_rmdir, remove_obj),
    ENTRY(MP_QSTR_remove, remove_obj), ENTRY(MP_QSTR_unlink, remove_obj),
    ENTRY(MP_QSTR_rename, rename_obj), ENTRY(MP_QSTR_sync, sync_obj),
    ENTRY(MP_QSTR_mount, mount_obj), ENTRY(MP_QSTR_umount, umount_obj),
    ENTRY(MP_QSTR_chdir, chdir_obj), ENTRY(MP_QSTR_getcwd, getcwd_obj));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_os, os_module);
