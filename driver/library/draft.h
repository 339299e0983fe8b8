/* The inside of a draft. */
#ifndef CHT_DRIVER_LIBRARY_DRAFT_H
#define CHT_DRIVER_LIBRARY_DRAFT_H

#include "driver/cht_write.h"
#include "driver/container/file.h"
#include "driver/metadata/records.h"

struct cht_draft {
    cht_file *outline;  /* a file without bytes, which checks and holds the layers */
    uint32_t tile_size; /* of every layer, whatever the outline says */
    cht_write_options options;
    cht_metadata *metadata;
};

#endif
