/* A raster, templates and options, to be searched both by the matcher and by brute force. */
#ifndef CHT_TESTS_SEARCH_CASE_H
#define CHT_TESTS_SEARCH_CASE_H

#include "matcher/pipeline/search.h"
#include "tests/unit/support/harness.h"
#include "tests/unit/support/memory_file.h"

#define CASE_MAX_BANDS 4
#define CASE_MAX_TEMPLATES 64

/* Starts as {0}, and owns all that it points to. It must not move once it has a file. */
typedef struct search_case {
    cht_layer layer;
    uint8_t *pixels;                            /* band after band */
    uint32_t bands[CASE_MAX_BANDS], band_count; /* those that are compared */
    bool has_nodata;
    uint8_t nodata[CASE_MAX_BANDS * 16];
    cht_nodata nodata_ranges[CASE_MAX_BANDS * 2];
    uint8_t *mask;
    cht_rect window;
    cht_template templates[CASE_MAX_TEMPLATES];
    size_t template_count;
    cht_search_options options;
    bool holds_excerpts; /* of the templates that allow it */
    memory_file memory;
    cht_file *file; /* NULL to search through a callback */
    uint32_t block_width, block_height;
} search_case;

typedef struct hit_array {
    cht_hit *items;
    size_t count, capacity;
} hit_array;

/* A raster of zeros, to be searched whole and in all bands. */
void case_start(search_case *search, cht_type type, uint32_t width, uint32_t height,
                uint32_t band_count);
void case_free(search_case *search);

uint8_t *case_pixel(const search_case *search, uint32_t band, uint32_t x, uint32_t y);

/* Adds a copy of this part of the compared bands as a template. */
cht_template *case_cut(search_case *search, cht_rect area);
void case_drop_templates(search_case *search);

/* Writes the pixels, as they are now, to the case's file, in place of any earlier one. */
void case_write(search_case *search, uint32_t tile_size, cht_predictor predictor);

cht_raster case_raster(search_case *search);
cht_status case_run(search_case *search, const cht_hit_sink *sink, unsigned thread_count,
                    cht_search_stats *stats, cht_error *error);

/* A sink's on_hit, whose context is a hit_array. */
bool collect_hit(void *context, const cht_hit *hit);

/* Searches by this plan, and fails the test unless the hits are those expected, in order. */
cht_search_stats assert_case_finds(search_case *search, cht_plan plan, unsigned thread_count,
                                   const hit_array *expected, const char *label);

#endif
