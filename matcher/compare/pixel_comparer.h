/* What the pixel comparers share: a prefilter rules out most placements, and the rest are counted.
 */
#ifndef CHT_MATCHER_COMPARE_PIXEL_COMPARER_H
#define CHT_MATCHER_COMPARE_PIXEL_COMPARER_H

#include <stdatomic.h>

#include "matcher/compare/kernels.h"

typedef struct cht_pixel_comparer cht_pixel_comparer;

/* The mismatches at (x, y) of the window, or any number above the pattern's limit. */
typedef uint64_t cht_mismatch_counter(const cht_pixel_comparer *base, const cht_window *window,
                                      uint32_t x, uint32_t y, void *scratch);

/* The first member of a pixel comparer's state. */
struct cht_pixel_comparer {
    const cht_pattern *pattern;
    const cht_bounds_kernels *kernels;
    uint64_t unmatchable; /* valid pixels that can match nothing */
    cht_mismatch_counter *count_mismatches;
    size_t scratch_size; /* for the count_mismatches */
    cht_sample_test_kind test_kind;
    cht_sample_test_lister *list_tests; /* a mismatch may fail only one of them */
    _Atomic(void *) prefilter;          /* made on first use */
};

/* A zeroed state of `size` bytes with the first two members set; NULL if memory ran out. */
void *cht_pixel_comparer_create(size_t size, const cht_pattern *pattern, cht_reach *reach);
void cht_pixel_comparer_free(void *state);

/* Stores a table made on first use, unless another thread was faster. Returns the winner. */
void *cht_publish_once(const _Atomic(void *) *slot, void *table);

/*
 * Scans *placements from the top, and leaves in it the rows that were not done: it gives up when
 * more than about `max_compared` placements look like passing the prefilter.
 */
cht_status cht_pixel_comparer_scan_within(const cht_pixel_comparer *base, const cht_window *window,
                                          cht_rect *placements, uint64_t max_compared,
                                          cht_buffer *scratch, cht_hit_list *hits,
                                          cht_error *error);

/* A cht_comparer's `scan`. */
cht_status cht_pixel_comparer_scan(const void *state, const cht_window *window, cht_rect placements,
                                   cht_buffer *scratch, cht_hit_list *hits, cht_error *error);

cht_status cht_add_box_hit(const cht_pattern *pattern, uint32_t x, uint32_t y, uint64_t mismatches,
                           cht_hit_list *hits, cht_error *error);

/* The number of valid pixels that are not CHT_ROLE_VALUE. */
uint64_t cht_count_unmatchable(const cht_pattern *pattern, const uint8_t *roles);

/* Asks for the pattern's own samples. */
cht_sample_bounds cht_exact_bounds(const cht_pattern *pattern);

static inline const uint8_t *cht_window_sample(const cht_window *window, size_t plane, size_t x,
                                               size_t y, size_t size)
{
    return window->samples + plane * window->plane_stride + y * window->row_stride + x * size;
}

/* Whether `count` pixels from (x, y) of the window to the right are valid. */
static inline bool cht_window_all_valid(const cht_window *window, size_t x, size_t y, size_t count)
{
    if (!window->valid)
        return true;
    const uint8_t *valid = window->valid + y * window->valid_stride + x;
    return count == 1 ? *valid != 0 : !memchr(valid, 0, count);
}

#endif
