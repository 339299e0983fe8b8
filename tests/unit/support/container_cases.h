/* What the container's tests share: images, a varied update, and comparing whole files. */
#ifndef CHT_TESTS_CONTAINER_CASES_H
#define CHT_TESTS_CONTAINER_CASES_H

#include "driver/container/layer.h"
#include "driver/reader/verify.h"
#include "tests/unit/support/harness.h"
#include "tests/unit/support/memory_file.h"

extern const cht_write_options default_write_options;

cht_layer image_layer(uint32_t width, uint32_t height, uint32_t band_count, cht_type type,
                      uint32_t tile_size);
cht_layer mask_layer(const cht_layer *masked, uint32_t masked_layer, uint32_t masked_band);
size_t layer_bytes(const cht_layer *layer);

/* Noise that the planes have mostly in common, so that they depend on each other. For free(). */
uint8_t *related_pixels(const cht_layer *layer, rng *random);

/* Where a band's tile starts in an array of the whole layer. */
cht_plane tile_in_array(const cht_layer *layer, const uint8_t *pixels, uint32_t band,
                        uint32_t column, uint32_t row);

cht_writer *create_writer(memory_file *memory, const cht_layer *image);
cht_writer *open_writer(memory_file *memory);
void finish_writer(cht_writer *writer);
cht_status put_band(cht_writer *writer, uint32_t layer, uint32_t band, const uint8_t *pixels,
                    cht_error *error);

/* Reads all bands into an array. */
cht_status read_window(cht_file *file, uint32_t layer, cht_rect window, uint8_t *pixels,
                       cht_pool *pool, cht_error *error);
void assert_layer_holds(cht_file *file, uint32_t layer, const uint8_t *expected);

/* For verifying a file that is sound: any report of damage fails the test. */
bool fail_at_damage(void *context, cht_tile_address tile, const char *cause);

/* Replaces `content` with all that a reader finds in the file: layers, pixels and metadata. */
cht_status read_content(memory_file *memory, cht_buffer *content, cht_error *error);
cht_buffer content_of(memory_file *memory);
bool same_bytes(const cht_buffer *a, const cht_buffer *b);

/* Streams a small file of three bands, with a mask and metadata. */
cht_status write_small_file(memory_file *memory, cht_pool *pool, cht_error *error);

/* Changes enough of that file for it to be compacted. It presses on after a failure. */
cht_status update_small_file(const cht_io *io, cht_error *error);

#endif
