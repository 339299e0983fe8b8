/* Writing a new file, as a stream or in any order, and updating one. */
#ifndef CHT_DRIVER_WRITER_WRITER_H
#define CHT_DRIVER_WRITER_WRITER_H

#include "driver/reader/reader.h"

/*
 * For one thread at a time, and not while its file is being read. Once a change has failed, other
 * than by being refused at the outset, every later call fails too: no part of it gets committed.
 */
typedef struct cht_writer cht_writer;

/*
 * Starts a file in an empty `io`; the options are recorded in it, for later updates. With `stream`
 * only io->write is used, each layer is copied in at most once, and cht_writer_finish() is the
 * only commit. The pool must outlive the writer.
 */
cht_status cht_writer_create(const cht_io *io, const cht_write_options *options, bool stream,
                             cht_pool *pool, cht_writer **writer, cht_error *error);

/* Opens a file for update. Nothing is written until something changes. */
cht_status cht_writer_open(const cht_io *io, cht_pool *pool, cht_writer **writer, cht_error *error);

/* Drops whatever was not committed, which may use the I/O table. NULL is allowed. */
void cht_writer_free(cht_writer *writer);

/* The writer's own view, uncommitted changes included. It lives as long as the writer. */
cht_file *cht_writer_file(cht_writer *writer);

/* The new layer gets the next number. Its pixels read as 0 until they are written. */
cht_status cht_writer_add_layer(cht_writer *writer, const cht_layer *layer, cht_error *error);
/* Removes a layer other than 0, and its masks. Later layers move down. */
cht_status cht_writer_remove_layer(cht_writer *writer, uint32_t layer, cht_error *error);
/* Sets the pixel that a band's tiles hold until they are written. */
cht_status cht_writer_set_fill(cht_writer *writer, uint32_t layer, uint32_t band, const void *pixel,
                               cht_error *error);
cht_status cht_writer_set_metadata(cht_writer *writer, const void *bytes, size_t size,
                                   cht_error *error);

/*
 * Fills `pixels` with a window of consecutive bands, one after the other, with packed rows. Runs on
 * the caller's thread. `done` is the share of the layer that is behind; failing cancels the copy.
 */
typedef cht_status cht_pixel_source(void *context, cht_rect window, uint32_t first_band,
                                    uint32_t band_count, void *pixels, double done,
                                    cht_error *error);

/* Writes a whole layer, asking for each pixel once, in windows of whole tiles. */
cht_status cht_writer_copy_layer(cht_writer *writer, uint32_t layer, cht_pixel_source *source,
                                 void *context, cht_error *error);

/* Replaces one band of one tile. It is held in memory for a while, as it may be written again. */
cht_status cht_writer_put_tile(cht_writer *writer, uint32_t layer, uint32_t band, uint32_t column,
                               uint32_t row, cht_plane pixels, cht_error *error);

/* Reads one band of one tile as it is now, whether or not it is still held in memory. */
cht_status cht_writer_get_tile(cht_writer *writer, uint32_t layer, uint32_t band, uint32_t column,
                               uint32_t row, cht_plane pixels, cht_error *error);

/* Overrides how much memory the tiles that are held may take. */
void cht_writer_hold_at_most(cht_writer *writer, size_t bytes);

/* Codes the tiles that are held, so that readers of cht_writer_file() see them. */
cht_status cht_writer_drain(cht_writer *writer, cht_error *error);

/* Makes all changes so far the file's content, at once or not at all. */
cht_status cht_writer_commit(cht_writer *writer, cht_error *error);

/* Commits, then gives back the space of replaced tiles if they take much. Only freeing follows. */
cht_status cht_writer_finish(cht_writer *writer, cht_error *error);

#endif
