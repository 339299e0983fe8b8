/* Checkpointed Huffman Tiles: writing a file without GDAL. This header is public and stable. */
#ifndef CHT_WRITE_H
#define CHT_WRITE_H

#include "driver/cht_metadata.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * All of a file but its pixels. It is for one thread at a time, keeps copies of what it is given,
 * is unchanged by a call that fails, and can be written any number of times.
 */
typedef struct cht_draft cht_draft;

/* On success the caller owns *draft and passes it to cht_draft_free(), which allows NULL. */
CHT_API cht_status cht_draft_create(uint32_t width, uint32_t height, uint32_t band_count,
                                    cht_type type, cht_draft **draft, cht_error *error);
CHT_API void cht_draft_free(cht_draft *draft);

/* BLOCKSIZE, PREDICTOR, INTERBAND or COMPATIBILITY, as the GDAL driver's creation options. */
CHT_API cht_status cht_draft_set_option(cht_draft *draft, const char *name, const char *value,
                                        cht_error *error);

/* The counterparts of cht_get() and cht_get_domain(). NULL removes a value. */
CHT_API cht_status cht_draft_set(cht_draft *draft, uint32_t band, cht_key key, const void *value,
                                 cht_error *error);
CHT_API cht_status cht_draft_set_domain(cht_draft *draft, uint32_t band, const char *domain,
                                        const char *const *entries, cht_error *error);

/* Each adds a layer and gives its number. A mask is for one band of a layer, or CHT_ALL_BANDS. */
CHT_API cht_status cht_draft_add_overview(cht_draft *draft, uint32_t width, uint32_t height,
                                          uint32_t *overview, cht_error *error);
CHT_API cht_status cht_draft_add_mask(cht_draft *draft, uint32_t layer, uint32_t band,
                                      uint32_t *mask, cht_error *error);

/*
 * Fills `pixels` with a window of consecutive bands, laid out as by cht_read_bands(). It runs on
 * the writer's thread, and is asked for each pixel of each layer once, a few megabytes at a time.
 * A failure, such as CHT_ERROR_CANCELLED, ends the writing. `error` is never NULL.
 */
typedef cht_status cht_pixel_callback(void *context, uint32_t layer, uint32_t first_band,
                                      uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                                      uint32_t height, void *pixels, cht_error *error);

/*
 * Writes a local file. It takes the name only once it is whole and on the disk, so a failure or a
 * crash leaves an earlier file as it was. GDAL's sidecars of that earlier file are then removed.
 * The bytes do not depend on `thread_count`, which includes the caller; 0 means 1.
 */
CHT_API cht_status cht_write(cht_draft *draft, const char *path, cht_pixel_callback *get_pixels,
                             void *context, uint32_t thread_count, cht_error *error);

/* Takes the next bytes of a file, on the writer's thread. `error` is never NULL. */
typedef cht_status cht_write_callback(void *context, const void *bytes, size_t size,
                                      cht_error *error);

/* Gives the same bytes to a callback, in order. Readers refuse a file that was cut short. */
CHT_API cht_status cht_write_stream(cht_draft *draft, cht_write_callback *put_bytes,
                                    cht_pixel_callback *get_pixels, void *context,
                                    uint32_t thread_count, cht_error *error);

#ifdef __cplusplus
}
#endif

#endif
