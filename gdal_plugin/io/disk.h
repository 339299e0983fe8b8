/* A regular file on disk, through its descriptor: unbuffered, lockable and durable. */
#ifndef CHT_PLUGIN_IO_DISK_H
#define CHT_PLUGIN_IO_DISK_H

#include <sys/types.h>

#include "gdal_plugin/common/core.h"

typedef struct cht_disk {
    int descriptor;
    pid_t owner;
    bool is_locked;
    int new_in_folder;      /* the folder whose entry is not durable yet, or -1 */
    uint64_t pending_bytes; /* written since writeback was last started */
} cht_disk;

/* False if the descriptor is not a regular file's. It stays the caller's. */
bool cht_disk_attach(cht_disk *disk, int descriptor);
void cht_disk_detach(cht_disk *disk);

/* Makes the next sync cover the file's name too. */
void cht_disk_mark_new(cht_disk *disk, const char *path);

/* Fails if another writer or the parent process holds the file. Every change locks first. */
cht_status cht_disk_lock(cht_disk *disk, cht_error *error);

cht_io cht_disk_io(cht_disk *disk);

#endif
