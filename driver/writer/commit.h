/* Making a writer's changes the file's content, and giving back the space of what they replaced. */
#ifndef CHT_DRIVER_WRITER_COMMIT_H
#define CHT_DRIVER_WRITER_COMMIT_H

#include "driver/writer/output.h"

/* The index is all but the header and the tiles: pages, codebook, metadata and root. */
uint64_t cht_index_size(const cht_file *file);

/* Writes the index: all of it, or only the blocks that changed and the root. */
cht_status cht_index_write(cht_output *output, bool whole, cht_extent *root, cht_error *error);

cht_status cht_commit(cht_output *output, cht_error *error);

/*
 * Compacts a committed file if that is worth the work, given how much this writer has appended.
 * It renumbers models, and afterwards the file in memory is fit only for closing.
 */
cht_status cht_compact(cht_output *output, uint64_t appended, cht_error *error);

#endif
