/* Checkpointed Huffman Tiles: reading a file without GDAL. This header is public and stable. */
#ifndef CHT_H
#define CHT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHT_VERSION "1.0.0"
#define CHT_API __attribute__((visibility("default")))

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

/* Opens a local file for reading. On success the caller owns *file and passes it to cht_close(). */
CHT_API cht_status cht_open(const char *path, cht_file **file, cht_error *error);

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

#ifdef __cplusplus
}
#endif

#endif
