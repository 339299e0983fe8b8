#include "matcher/pieces/costs.h"

#include <math.h>

#include "driver/base/rect.h"
#include "matcher/pieces/pivots.h"

/* Scanning a decoded pixel for one pattern, and the most that patterns cost in a dictionary. */
#define COST_OF_SCANNED_PIXEL 0.06
#define COST_OF_UNALIGNED_PIXEL 1.0
#define COST_OF_HASHED_PIXEL 0.5
/* On class maps grams tell little: this counts their chance matches, and the tiles given up. */
#define COST_OF_WALKED_SPARSE_PIXEL 7.0
/* Not measured: a network of 400 Mbit/s. */
#define COST_OF_REMOTE_BYTE 20.0
/* The share of the time that may be lost where every tile has a hit, and is decoded after all. */
#define AFFORDABLE_LOSS 0.2

static double cost_of_scanning(const cht_filter_request *request)
{
    double patterns = (double)request->pattern_count;
    double spoilt = (double)request->patterns[0].max_mismatches + 1;
    if (request->kind->alignment != CHT_ALIGNED_PIXELS)
        return COST_OF_UNALIGNED_PIXEL * patterns;
    return spoilt * CHT_MIN(COST_OF_SCANNED_PIXEL * patterns, COST_OF_HASHED_PIXEL);
}

static double cost_of_fetching(const cht_filter_request *request, double bytes)
{
    cht_file *file = request->raster->file;
    return file && cht_file_is_remote(file) ? COST_OF_REMOTE_BYTE * bytes : 0;
}

double cht_cost_unfiltered(const cht_filter_request *request, double samples, double bytes)
{
    double planes = cht_pattern_plane_count(&request->patterns[0]);
    return planes * (cht_cost_of_decoding(samples, bytes) + cost_of_fetching(request, bytes)) +
           samples * cost_of_scanning(request);
}

double cht_cost_of_index(const cht_piece_set *set)
{
    double pixels = 0;
    for (size_t i = 0; set->has_pivots && i < set->covered_count; i++)
        pixels += (double)cht_rect_area(set->coverage[i].area);
    return CHT_COST_OF_INDEX + CHT_COST_OF_INDEXED_PIECE * (double)set->count +
           CHT_COST_OF_SIEVE_PIXEL * pixels;
}

/* The share of the tiles that stay undecoded if each template lies once in the raster. */
static double spared_share(const cht_filter_request *request, const cht_filter_plane *plane)
{
    const cht_pattern *last = &request->patterns[request->pattern_count - 1];
    double side = plane->tile_size;
    double touched = (1 + last->width / side) * (1 + last->height / side);
    double tiles = (double)cht_rect_area(
        cht_rect_in_grid(request->window, plane->tile_size, plane->tile_size));
    return pow(1 - CHT_MIN(touched / tiles, 1), last->template_index + 1.0);
}

/*
 * Nobody knows how many tiles have a hit. So the filter must be cheap enough to be wasted, or else
 * win even if every template is found.
 */
static bool repays(const cht_filter_request *request, const cht_filter_plane *plane, double cost)
{
    double unfiltered =
        cht_cost_unfiltered(request, (double)plane->sample_count, (double)plane->byte_count);
    return cost < unfiltered * CHT_MAX(AFFORDABLE_LOSS, spared_share(request, plane));
}

static double cost_of_rows(const cht_filter_request *request, const cht_filter_plane *plane,
                           uint32_t step, bool has_pivots)
{
    double samples = (double)plane->sample_count, bytes = (double)plane->byte_count;
    double reading = (cht_cost_of_tokens(samples, bytes) + cost_of_fetching(request, bytes)) / step;
    if (has_pivots)
        return reading + CHT_COST_OF_SIFTED_PIXEL * samples * (double)request->pattern_count;
    if (cht_plane_is_sparse(plane))
        return reading + COST_OF_WALKED_SPARSE_PIXEL * samples / step;
    /* Few patterns are mostly probed for, which costs far less than walking. */
    bool walks = request->pattern_count > CHT_ORIENTATION_COUNT;
    return reading + (walks ? CHT_COST_OF_WALKED_PIXEL * samples / step : 0);
}

bool cht_filter_may_pay(const cht_filter_request *request, const cht_filter_plane *plane)
{
    double choosing = CHT_COST_OF_FILTER;
    double most =
        cht_cost_unfiltered(request, (double)plane->sample_count, (double)plane->byte_count);
    uint32_t step = CHT_COARSEST_STEP;
    for (size_t i = 0; i < request->pattern_count && choosing < most; i++) {
        const cht_pattern *pattern = &request->patterns[i];
        choosing += CHT_COST_OF_PLANNED_PATTERN + CHT_COST_OF_PLANNED_PIXEL *
                                                      CHT_MIN(pattern->width, CHT_USUAL_AREA_SIDE) *
                                                      CHT_MIN(pattern->height, CHT_USUAL_AREA_SIDE);
        step = CHT_MIN(step, cht_largest_step(CHT_MAX(pattern->height - 1, 1), plane->tile_size));
    }
    bool has_pivots = cht_pivots_suit(request, plane);
    return repays(request, plane, choosing + cost_of_rows(request, plane, step, has_pivots));
}

bool cht_filter_pays(const cht_filter_request *request, const cht_filter_plane *plane,
                     const cht_piece_set *set)
{
    double indexing = cht_cost_of_index(set) * (double)plane->recipe_count;
    return set->count == 0 ||
           repays(request, plane,
                  indexing + cost_of_rows(request, plane, set->step, set->has_pivots));
}
