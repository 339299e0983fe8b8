/* What the public calls keep beside a file that they have opened. */
#ifndef CHT_DRIVER_LIBRARY_HANDLE_H
#define CHT_DRIVER_LIBRARY_HANDLE_H

#include "driver/base/system.h"
#include "driver/container/file_state.h"
#include "driver/metadata/records.h"

typedef struct cht_handle {
    cht_read_callback *read_ranges;
    void *context;
    uint64_t size;
    cht_system_file *local; /* or NULL */

    /* Sorted, lest a file of many layers cost the square of their number. */
    struct cht_layer_key *overviews, *masks;
    size_t overview_count, mask_count;

    pthread_mutex_t metadata_lock;
    cht_metadata *metadata; /* NULL until it is asked for */
} cht_handle;

/* layers.c */
cht_status cht_handle_index_layers(cht_handle *handle, const cht_file *file, cht_error *error);

#endif
