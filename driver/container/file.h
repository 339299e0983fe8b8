/* An open file: its layers, its metadata and its directory of tiles. */
#ifndef CHT_DRIVER_CONTAINER_FILE_H
#define CHT_DRIVER_CONTAINER_FILE_H

#include "driver/codec/tile.h"
#include "driver/container/io.h"
#include "driver/model/codebook.h"
#include "driver/predict/recipe.h"

#define CHT_SIGNATURE_SIZE 8
#define CHT_MAX_DIMENSION 2147483647u
#define CHT_MAX_BANDS 65535
#define CHT_MAX_LAYERS 65535
#define CHT_MAX_LAYER_TILES (UINT64_C(1) << 32) /* counted over all planes */
#define CHT_MAX_METADATA_BYTES (1u << 30)
#define CHT_DEFAULT_TILE_SIZE 512
#define CHT_TILE_SIZE_STEP 16

/*
 * A layer is one tiled raster. Layer 0 is the image; the others are its overviews and masks.
 * An overview has the image's bands and type, and is no larger. A mask has one UInt8 band, and the
 * size of the image or overview that it belongs to.
 */
typedef enum cht_layer_role {
    CHT_LAYER_IMAGE = 0,
    CHT_LAYER_OVERVIEW = 1,
    CHT_LAYER_MASK = 2
} cht_layer_role;

typedef struct cht_layer {
    cht_layer_role role;
    uint32_t masked_layer; /* for a mask: an earlier layer */
    uint32_t masked_band;  /* for a mask: one of that layer's bands, or CHT_ALL_BANDS */
    uint32_t width, height, band_count;
    cht_type type;
    uint32_t tile_size; /* a multiple of CHT_TILE_SIZE_STEP, at most CHT_MAX_TILE_SIZE */
} cht_layer;

struct cht_download_cache;

bool cht_has_signature(const uint8_t *bytes, size_t size);

/* The file keeps a copy of `io`, whose context must outlive it. Free it with cht_close(). */
cht_status cht_file_open(const cht_io *io, cht_file **file, cht_error *error);

uint32_t cht_file_layer_count(const cht_file *file);
/* NULL past the last layer. Valid until the layer is removed. */
const cht_layer *cht_file_layer(const cht_file *file, uint32_t layer);
uint64_t cht_file_size(const cht_file *file);
/* Bytes asked of the I/O table since the file was opened. */
uint64_t cht_file_bytes_read(const cht_file *file);
bool cht_file_is_remote(const cht_file *file);
/* Lets a remote file be read ahead, into a cache that must outlive it. */
void cht_file_use_download_cache(cht_file *file, struct cht_download_cache *cache);

/* Reads and checks the metadata, which the container does not interpret, and appends it. */
cht_status cht_file_metadata(cht_file *file, cht_buffer *metadata, cht_error *error);

/* Band b is plane b, or planes 2b and 2b + 1 in a complex layer. */
typedef struct cht_tile_address {
    uint32_t layer, plane, column, row;
} cht_tile_address;

typedef struct cht_tile_entry {
    cht_tile_coding coding;
    uint64_t offset;
    uint32_t level_checksum[CHT_LEVEL_COUNT]; /* CRC-32 from the tile's start to each level's end */
    bool written;
} cht_tile_entry;

/* A tile that was never written is reported as constant. */
cht_status cht_file_entry(cht_file *file, cht_tile_address address, cht_tile_entry *entry,
                          cht_error *error);

/* The model of an entry that is not constant, checked to suit the tile's type and plane. */
cht_status cht_file_model(cht_file *file, cht_tile_address address, uint32_t number,
                          const cht_model **model, cht_error *error);

typedef struct cht_level_request {
    cht_tile_address address; /* to name the tile in an error */
    cht_tile_entry entry;
    unsigned last_level;
    uint8_t *bytes; /* room for entry.coding.level_end[last_level] */
} cht_level_request;

/* Reads the coded bytes of levels 0 to last_level of each tile, and verifies their checksums. */
cht_status cht_file_read_levels(cht_file *file, const cht_level_request *requests, size_t count,
                                cht_error *error);

/* How new tiles are coded. A file records the first two, for later updates. */
typedef struct cht_write_options {
    cht_predictor predictor;
    bool interband;
    /* Whether tiles may be KEYED. An update makes them so only in a file that has such a model. */
    bool allows_keyed;
} cht_write_options;

cht_write_options cht_file_write_options(const cht_file *file);

#endif
