/* Checkpointed Huffman Tiles: reading a file without GDAL. This header is public and stable. */
#ifndef CHT_H
#define CHT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHT_VERSION "1.1.0"

#if !defined(_WIN32)
#define CHT_API __attribute__((visibility("default")))
#elif defined(CHT_BUILDING_DLL)
#define CHT_API __declspec(dllexport)
#else
#define CHT_API
#endif

typedef enum cht_status {
    CHT_OK = 0,
    CHT_ERROR_MEMORY = 1,
    CHT_ERROR_IO = 2,
    CHT_ERROR_DAMAGED = 3,     /* not a CHT file, or a truncated or corrupt one */
    CHT_ERROR_UNSUPPORTED = 4, /* past a limit, from a later version, or a refused request */
    CHT_ERROR_ARGUMENT = 5,
    CHT_ERROR_CANCELLED = 6
} cht_status;

/* Filled in by a call that fails. Wherever a call takes one, NULL is allowed. */
typedef struct cht_error {
    cht_status status;
    char message[508];
} cht_error;

/* These numbers are stored in files. A complex pixel is its real part, then its imaginary part. */
typedef enum cht_type {
    CHT_UINT8 = 1,
    CHT_INT8 = 2,
    CHT_UINT16 = 3,
    CHT_INT16 = 4,
    CHT_UINT32 = 5,
    CHT_INT32 = 6,
    CHT_UINT64 = 7,
    CHT_INT64 = 8,
    CHT_FLOAT16 = 9,
    CHT_FLOAT32 = 10,
    CHT_FLOAT64 = 11,
    CHT_CINT16 = 12,
    CHT_CINT32 = 13,
    CHT_CFLOAT16 = 14,
    CHT_CFLOAT32 = 15,
    CHT_CFLOAT64 = 16
} cht_type;

/* Bytes in one pixel of one band, or 0 for a number that names no type. */
CHT_API size_t cht_type_size(cht_type type);

/* An open file. Any number of threads may read and search one at the same time. */
typedef struct cht_file cht_file;

/*
 * Opens a local file for reading. On success the caller owns *file and passes it to cht_close().
 * On Windows, every path that this library takes is in UTF-8.
 */
CHT_API cht_status cht_open(const char *path, cht_file **file, cht_error *error);

typedef struct cht_range {
    uint64_t offset;
    size_t size;
    void *bytes;
} cht_range;

/*
 * Fills every range, or fails and says why in `error`, which is never NULL. The ranges ascend, do
 * not overlap, and lie within the file. Several threads may call it at once. It must not use the
 * cht_file itself.
 */
typedef cht_status cht_read_callback(void *context, const cht_range *ranges, size_t count,
                                     cht_error *error);

/* Says that a request is dear, as over HTTP: ranges are then gathered and joined into few calls. */
#define CHT_OPEN_REMOTE 1u

/* Opens a file of `size` bytes that the callback reads. `context` must last until cht_close(). */
CHT_API cht_status cht_open_callback(cht_read_callback *read_ranges, void *context, uint64_t size,
                                     uint32_t flags, cht_file **file, cht_error *error);

/* Frees the file. NULL is allowed. */
CHT_API void cht_close(cht_file *file);

CHT_API uint32_t cht_width(const cht_file *file);
CHT_API uint32_t cht_height(const cht_file *file);
CHT_API uint32_t cht_band_count(const cht_file *file);
CHT_API cht_type cht_pixel_type(const cht_file *file);

/*
 * Reads a window of one band, counted from 0, into `pixels`: width * height values of the file's
 * type, row after row, in the machine's byte order. After a failure their content is undefined.
 */
CHT_API cht_status cht_read(cht_file *file, uint32_t band, uint32_t x, uint32_t y, uint32_t width,
                            uint32_t height, void *pixels, cht_error *error);

/*
 * A layer is one of the file's rasters, known by a number. Layer 0 is the image. An overview has
 * the image's bands and type at a smaller size. A mask has one band of CHT_UINT8, which is 0 where
 * the pixels of the layer that it belongs to are invalid.
 */
#define CHT_ALL_BANDS UINT32_MAX

/* The layer of an overview, counted from 0 and from the largest; or 0 past the last. */
CHT_API uint32_t cht_overview(const cht_file *file, uint32_t index);

/*
 * The layer of the mask that applies to a band of the image or of an overview, or 0 if none is
 * stored. CHT_ALL_BANDS asks for the one that serves every band without a mask of its own.
 */
CHT_API uint32_t cht_mask(const cht_file *file, uint32_t layer, uint32_t band);

/* Each is 0 for a number that names no layer. Tiles are square, and are decoded one by one. */
CHT_API uint32_t cht_layer_width(const cht_file *file, uint32_t layer);
CHT_API uint32_t cht_layer_height(const cht_file *file, uint32_t layer);
CHT_API uint32_t cht_layer_tile_size(const cht_file *file, uint32_t layer);

/*
 * As cht_read(), for several bands of any layer, which come one after the other in `pixels`. That
 * is faster than one at a time, since bands are predicted from each other. `bands` may be NULL for
 * the first `band_count`. `thread_count` includes the caller, and 0 means 1.
 */
CHT_API cht_status cht_read_bands(cht_file *file, uint32_t layer, const uint32_t *bands,
                                  uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                                  uint32_t height, void *pixels, uint32_t thread_count,
                                  cht_error *error);

#ifdef __cplusplus
}
#endif

#endif
