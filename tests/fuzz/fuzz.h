/* What the fuzz targets and the maker of their seeds share. */
#ifndef CHT_TESTS_FUZZ_H
#define CHT_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "driver/container/layer.h"
#include "tests/unit/support/memory_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                         \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), abort()))

/* Larger tiles reach no other code, and would slow every run down. */
#define FUZZ_MAX_SIDE 160

/* An input of the tile target: this, then a model's bytes, then a tile's. */
typedef struct tile_input {
    uint8_t width, height; /* less 1 */
    uint16_t model_size;
    uint16_t level_size[CHT_LEVEL_COUNT - 1]; /* the last level takes the rest */
} tile_input;

/* An input of the search target: this, then a file. */
typedef struct search_input {
    uint8_t x, y, width, height; /* where the template is cut; sizes less 1 */
    uint8_t kinds;               /* a set of search_kind */
    uint8_t amount;              /* of mismatches, or of scale */
    uint8_t predictor : 4;       /* for writing the pixels anew */
    uint8_t tiers_down : 4;      /* from the best SIMD tier */
    uint8_t hole;                /* the place of a wildcard in the template, if not 0 */
} search_input;

typedef enum search_kind {
    KIND_MISMATCHES = 1,
    KIND_OFFSET = 2,
    KIND_RELABEL = 4,
    KIND_ORIENTATIONS = 8,
    KIND_SCALE = 16,
    KIND_ALL_BANDS = 32,
    KIND_NODATA = 64
} search_kind;

/* Opens an input as a file, or gives NULL. Either way `memory` is to be freed. */
cht_file *fuzz_open(const uint8_t *data, size_t size, memory_file *memory);

/* Checks the file, in full if its tiles are small. True only if a full check finds no fault. */
bool fuzz_verify(cht_file *file);

/* Reads a window of the first bands into a new array, band after band, or gives NULL. */
uint8_t *fuzz_read(cht_file *file, uint32_t layer, cht_rect window, uint32_t band_count);

#endif
