/* How the container reaches its bytes. */
#ifndef CHT_DRIVER_CONTAINER_IO_H
#define CHT_DRIVER_CONTAINER_IO_H

#include <stdbool.h>

#include "driver/cht.h"

/* A call that cannot do all it was asked fails, and says why. */
typedef struct cht_io {
    void *context;
    cht_status (*size)(void *context, uint64_t *size, cht_error *error);
    /* Set if the calls depend on who makes them, so that a reader keeps them from its pool. */
    bool needs_calling_thread;
    /* Called from several threads at once. */
    cht_status (*read)(void *context, uint64_t offset, size_t size, void *bytes, cht_error *error);
    /* Only where a request is dear, as over HTTP. Ranges ascend and do not overlap. */
    cht_status (*read_many)(void *context, const cht_range *ranges, size_t count, cht_error *error);
    /* Only where sizes and bytes may come from a cache: empties it, and asks for the size anew. */
    cht_status (*refresh)(void *context, uint64_t *size, cht_error *error);
    /* The last three are for writers. A streamed file is written in order, and never cut. */
    cht_status (*write)(void *context, uint64_t offset, size_t size, const void *bytes,
                        cht_error *error);
    cht_status (*sync)(void *context, cht_error *error);
    cht_status (*truncate)(void *context, uint64_t size, cht_error *error);
} cht_io;

#endif
