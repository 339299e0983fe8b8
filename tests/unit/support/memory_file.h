/* Files in memory, with faults on demand. These helpers abort the test on a failure of their own.
 */
#ifndef CHT_TESTS_MEMORY_FILE_H
#define CHT_TESTS_MEMORY_FILE_H

#include <stdatomic.h>

#include "driver/writer/writer.h"

/* Starts as {0}. It must not move while a table or an open file points to it. */
typedef struct memory_file {
    cht_buffer bytes;
    bool remote; /* whether its table has read_many */

    /* Calls so far. Asking the size is a read, and each range too; a sync or a cut is a write. */
    atomic_size_t reads, writes;
    size_t failing_read, failing_write; /* the call that fails, counted from 1; 0 for none */
    bool crashes;                       /* every write after the failing one fails too */
    size_t torn_bytes;                  /* how much of the failing write still arrives */
    size_t max_size;                    /* the disk's room; 0 for no limit */
} memory_file;

cht_io memory_file_io(memory_file *memory);

/* Leaves it as it started. */
void memory_file_free(memory_file *memory);

/* A new file with the same bytes, and no faults or counts. */
void memory_file_copy(const memory_file *from, memory_file *to);

/* Pixels band after band with packed rows: the context of array_source(). */
typedef struct pixel_array {
    cht_layer layer;
    const void *pixels;
} pixel_array;

cht_pixel_source array_source;

/* Streams an image into an empty file. NULL options are the defaults. */
cht_status memory_file_write(memory_file *memory, const pixel_array *image,
                             const cht_write_options *options, cht_pool *pool, cht_error *error);

cht_file *memory_file_open(memory_file *memory);

/* Both at once. Close the result with cht_close() before freeing `memory`. */
cht_file *memory_file_from_pixels(memory_file *memory, const cht_layer *layer, const void *pixels,
                                  const cht_write_options *options);

#endif
