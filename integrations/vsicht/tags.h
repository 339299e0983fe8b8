/* The tags of a BigTIFF's directory, in the machine's byte order. */
#ifndef CHT_VSICHT_TAGS_H
#define CHT_VSICHT_TAGS_H

#include <stdint.h>

#include "integrations/vsicht/buffer.h"

enum {
    TAG_SUBFILE_TYPE = 254,
    TAG_WIDTH = 256,
    TAG_HEIGHT = 257,
    TAG_BITS_PER_SAMPLE = 258,
    TAG_COMPRESSION = 259,
    TAG_PHOTOMETRIC = 262,
    TAG_SAMPLES_PER_PIXEL = 277,
    TAG_PLANAR_CONFIGURATION = 284,
    TAG_COLOUR_MAP = 320,
    TAG_TILE_WIDTH = 322,
    TAG_TILE_HEIGHT = 323,
    TAG_TILE_OFFSETS = 324,
    TAG_TILE_BYTE_COUNTS = 325,
    TAG_EXTRA_SAMPLES = 338,
    TAG_SAMPLE_FORMAT = 339,
    TAG_TIE_POINTS = 33922,
    TAG_TRANSFORMATION = 34264,
    TAG_GEO_KEYS = 34735,
    TAG_GEO_DOUBLES = 34736,
    TAG_GEO_TEXTS = 34737,
    TAG_GDAL_METADATA = 42112,
    TAG_GDAL_NODATA = 42113,
    MOST_TAGS = 22
};

typedef enum tag_type {
    TIFF_ASCII = 2,
    TIFF_SHORT = 3,
    TIFF_LONG = 4,
    TIFF_DOUBLE = 12,
    TIFF_LONG8 = 16
} tag_type;

enum {
    PHOTOMETRIC_GREY = 1,
    PHOTOMETRIC_PALETTE = 3,
    PHOTOMETRIC_MASK = 4
};

typedef struct tag {
    uint16_t id, type;
    uint64_t count;
    uint64_t value; /* the values if they fit, and else their offset in the file */
} tag;

typedef struct tag_list {
    buffer *head; /* the start of the file, to which long values are added */
    uint32_t count;
    tag tags[MOST_TAGS];
} tag_list;

/* The bytes that tags_write() adds. */
#define DIRECTORY_SIZE (8 + 20 * MOST_TAGS + 8)

size_t tag_type_size(tag_type type);

/* Each replaces a tag of the same id. */
void tags_put(tag_list *list, tag entry);
void tags_set(tag_list *list, uint16_t id, tag_type type, uint64_t count, const void *values);
void tags_set_long(tag_list *list, uint16_t id, uint32_t value);
void tags_set_shorts(tag_list *list, uint16_t id, uint32_t count, uint16_t each);
/* Takes over the buffer, and sets nothing if it is empty. */
void tags_set_buffer(tag_list *list, uint16_t id, tag_type type, buffer *values);

/* Adds the directory to the head. Unless it is the last, the next must follow at once. */
void tags_write(const tag_list *list, bool is_last);

#endif
