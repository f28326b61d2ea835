#include "disk.h"

#include <string.h>

#include "py/mperrno.h"
#include "py/runtime.h"

// Placed by memory.ld, and mirrored in cortex_memory.py. All zeros is an empty disk.
extern struct {
    uint32_t entries_used;
    entry_t entries[DISK_ENTRIES];
    bool taken[DISK_BLOCKS];
    byte blocks[DISK_BLOCKS][DISK_BLOCK_BYTES];
} disk;

char disk_cwd[DISK_PATH_BYTES];
static entry_t root = { .kind = DISK_DIRECTORY };

static void make_absolute(const char *path, char *out) {
    strcpy(out, *path == '/' ? "" : disk_cwd);
    size_t end = strlen(out);
    while (*path) {
        size_t length = strcspn(path, "/");
        if (length == 2 && !memcmp(path, "..", 2)) {
            while (end && out[--end] != '/') {
            }
        } else if (length > 1 || (length == 1 && *path != '.')) {
            if (end + length + 2 > DISK_PATH_BYTES) {
                mp_raise_OSError(MP_EINVAL);
            }
            out[end++] = '/';
            memcpy(out + end, path, length);
            end += length;
        }
        path += length + (path[length] == '/');
    }
    out[end] = '\0';
}

static entry_t *find_absolute(const char *path) {
    for (entry_t *entry = disk.entries; entry < disk.entries + disk.entries_used; entry++) {
        if (entry->kind != DISK_FREE && !strcmp(entry->path, path)) {
            return entry;
        }
    }
    return *path ? NULL : &root;
}

static void require_parent(char *path) {
    char *slash = strrchr(path, '/');
    *slash = '\0';
    entry_t *parent = find_absolute(path);
    *slash = '/';
    if (!parent || parent->kind != DISK_DIRECTORY) {
        mp_raise_OSError(MP_ENOENT);
    }
}

// What follows "directory/" in the path, or NULL if the path lies elsewhere.
static const char *below(const char *directory, const char *path) {
    size_t length = strlen(directory);
    return !strncmp(directory, path, length) && path[length] == '/' ? path + length + 1 : NULL;
}

entry_t *disk_find(const char *path) {
    char absolute[DISK_PATH_BYTES];
    make_absolute(path, absolute);
    return find_absolute(absolute);
}

entry_t *disk_get(const char *path) {
    entry_t *entry = disk_find(path);
    if (!entry) {
        mp_raise_OSError(MP_ENOENT);
    }
    return entry;
}

entry_t *disk_create(const char *path, uint32_t kind) {
    char absolute[DISK_PATH_BYTES];
    make_absolute(path, absolute);
    if (find_absolute(absolute)) {
        mp_raise_OSError(MP_EEXIST);
    }
    require_parent(absolute);
    for (size_t i = 0; i < DISK_ENTRIES; i++) {
        entry_t *entry = &disk.entries[i];
        if (entry->kind == DISK_FREE) {
            strcpy(entry->path, absolute);
            entry->kind = kind;
            disk.entries_used = MAX(disk.entries_used, i + 1);
            return entry;
        }
    }
    mp_raise_OSError(MP_ENOSPC);
}

entry_t *disk_next_child(const entry_t *directory, size_t *index) {
    while (*index < disk.entries_used) {
        entry_t *entry = &disk.entries[(*index)++];
        const char *name = below(directory->path, entry->path);
        if (entry->kind != DISK_FREE && name && !strchr(name, '/')) {
            return entry;
        }
    }
    return NULL;
}

void disk_truncate(entry_t *file) {
    for (size_t i = 0; i * DISK_BLOCK_BYTES < file->size; i++) {
        disk.taken[file->blocks[i]] = false;
    }
    file->size = 0;
}

void disk_remove(entry_t *entry) {
    size_t index = 0;
    if (entry == &root || disk_next_child(entry, &index)) {
        mp_raise_OSError(39); // ENOTEMPTY, as littlefs reports it
    }
    disk_truncate(entry);
    entry->kind = DISK_FREE;
}

void disk_rename(const char *from, const char *to) {
    char old[DISK_PATH_BYTES], new[DISK_PATH_BYTES];
    entry_t *moved = disk_get(from), *replaced = disk_find(to);
    entry_t *end = disk.entries + disk.entries_used;
    if (moved == replaced) {
        return;
    }
    strcpy(old, moved->path);
    make_absolute(to, new);
    if (below(old, new) || replaced == &root) {
        mp_raise_OSError(MP_EINVAL);
    }
    require_parent(new);
    for (entry_t *entry = disk.entries; entry < end; entry++) {
        const char *rest = entry->kind == DISK_FREE ? NULL : below(old, entry->path);
        if (rest && strlen(new) + strlen(rest) + 2 > DISK_PATH_BYTES) {
            mp_raise_OSError(MP_EINVAL);
        }
    }
    if (replaced) {
        if (replaced->kind != moved->kind) {
            mp_raise_OSError(MP_EISDIR);
        }
        disk_remove(replaced);
    }
    for (entry_t *entry = disk.entries; entry < end; entry++) {
        if (entry->kind != DISK_FREE && (entry == moved || below(old, entry->path))) {
            char *rest = entry->path + strlen(old);
            memmove(entry->path + strlen(new), rest, strlen(rest) + 1);
            memcpy(entry->path, new, strlen(new));
        }
    }
}

size_t disk_free_blocks(void) {
    size_t count = 0;
    for (size_t i = 0; i < DISK_BLOCKS; i++) {
        count += !disk.taken[i];
    }
    return count;
}

static byte *byte_at(const entry_t *file, size_t at) {
    return &disk.blocks[file->blocks[at / DISK_BLOCK_BYTES]][at % DISK_BLOCK_BYTES];
}

static bool append_zero(entry_t *file) {
    if (file->size % DISK_BLOCK_BYTES == 0) {
        bool *spare = memchr(disk.taken, false, DISK_BLOCKS);
        if (!spare) {
            return false;
        }
        *spare = true;
        file->blocks[file->size / DISK_BLOCK_BYTES] = spare - disk.taken;
    }
    *byte_at(file, file->size++) = 0;
    return true;
}

size_t disk_read(const entry_t *file, size_t at, byte *into, size_t length) {
    size_t done = 0;
    for (; done < length && at < file->size; done++) {
        into[done] = *byte_at(file, at++);
    }
    return done;
}

size_t disk_write(entry_t *file, size_t at, const byte *from, size_t length) {
    for (size_t done = 0; done < length; done++) {
        while (file->size <= at) {
            if (file->kind != DISK_FILE || !append_zero(file)) {
                return done;
            }
        }
        *byte_at(file, at++) = from[done];
    }
    return length;
}
