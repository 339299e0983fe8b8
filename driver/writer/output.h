/* Writing to a file in such an order that a crash at any point leaves a whole commit. */
#ifndef CHT_DRIVER_WRITER_OUTPUT_H
#define CHT_DRIVER_WRITER_OUTPUT_H

#include "driver/container/file_state.h"
#include "driver/writer/writer.h"

typedef struct cht_output {
    cht_file *file;
    bool stream;
    uint64_t position;       /* of the next write: the file's end, except while compacting */
    uint64_t committed_size; /* no slot can lead to a byte past this */
    uint64_t attempted_size; /* a write that failed may have made the file this long */
} cht_output;

/* Writes the header of a new file. */
cht_status cht_output_start(cht_output *output, cht_error *error);

/* Comes before each series of writes. Fails if another writer has changed the file. */
cht_status cht_output_prepare(cht_output *output, cht_error *error);

cht_status cht_output_write(cht_output *output, const void *bytes, size_t size, cht_error *error);
cht_status cht_output_write_block(cht_output *output, const cht_buffer *bytes, cht_extent *block,
                                  cht_error *error);

/* Writes again the bytes at *offset, as they are, and updates it. */
cht_status cht_output_move(cht_output *output, uint64_t *offset, size_t size, cht_buffer *scratch,
                           cht_error *error);

/* Makes `root`, which was written last, the file's content. */
cht_status cht_output_publish(cht_output *output, cht_extent root, cht_error *error);

/* Ends the file at `position`, just after the root that was published last. */
cht_status cht_output_cut(cht_output *output, cht_error *error);

/* Gives back the space of writes that were never published, if that is safe. */
void cht_output_abandon(cht_output *output);

#endif
