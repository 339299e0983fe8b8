#include "matcher/pieces/piece_selector.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pieces/busiest_area.h"

/* A larger part of a pattern is looked at for many mismatches, or if the usual one fails. */
#define LARGEST_SIDE 2048
#define PIXELS_FOR_EACH_MISMATCH 64

/* With less surprisal than this, so many places would pass that decoding is cheaper. */
#define MIN_GRAM_BITS 6
#define MIN_PIECE_BITS 18
#define GRAM_BITS_FOR_ONE_PATTERN 16

static const uint8_t piece_lengths[] = {32, 24, 15, 11, 8, 7, 6, 4};

cht_piece_selector cht_piece_selector_start(const cht_filter_request *request,
                                            const cht_filter_plane *plane)
{
    bool forced = request->options->plan == CHT_PLAN_COMPRESSED;
    uint64_t pieces = request->pattern_count * (request->patterns[0].max_mismatches + 1);
    return (cht_piece_selector){
        .plane = plane,
        .one_piece_a_row = request->kind->alignment == CHT_ALIGNED_ROWS,
        .wanted_gram_bits = GRAM_BITS_FOR_ONE_PATTERN + cht_bit_length(pieces),
        .min_gram_bits = forced ? 1 : MIN_GRAM_BITS,
        .min_piece_bits = forced ? 1 : MIN_PIECE_BITS,
    };
}

void cht_piece_selector_free(cht_piece_selector *selector)
{
    cht_buffer_free(&selector->coded.memory);
    cht_buffer_free(&selector->surprisal);
    free(selector->found);
}

cht_status cht_piece_selector_look_at(cht_piece_selector *selector, const cht_pattern *pattern,
                                      cht_rect area, cht_error *error)
{
    cht_coded_pattern *coded = &selector->coded;
    if (coded->pattern == pattern && memcmp(&coded->area, &area, sizeof area) == 0)
        return CHT_OK;
    CHT_TRY(cht_buffer_reserve(&selector->surprisal, (size_t)area.width * area.height, error));
    CHT_TRY(cht_coded_pattern_start(coded, selector->plane, &selector->plane->usual_recipe, pattern,
                                    area, error));
    for (uint32_t y = 0; y < area.height; y++)
        cht_coded_pattern_surprisal(coded, y, selector->surprisal.data + (size_t)y * area.width);
    return CHT_OK;
}

static unsigned sum_of(const uint8_t *bits, size_t count)
{
    unsigned sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += bits[i];
    return sum;
}

/* Trims dull ends off a stretch, and keeps what is left if it is telling enough. */
static cht_status offer(cht_piece_selector *selector, uint32_t x, uint32_t end, uint32_t y,
                        unsigned gram_size, cht_error *error)
{
    const uint8_t *row = selector->surprisal.data + (size_t)y * selector->coded.area.width;
    unsigned first = 0, last = 0;
    while (end - x >= 2 * gram_size &&
           (first = sum_of(row + x, gram_size)) < selector->min_gram_bits)
        x++;
    while (end - x >= 2 * gram_size &&
           (last = sum_of(row + end - gram_size, gram_size)) < selector->min_gram_bits)
        end--;
    unsigned whole = sum_of(row + x, end - x);
    if (end - x < 2 * gram_size || whole < selector->min_piece_bits)
        return CHT_OK;
    cht_ranked_piece found = {
        {.x = x, .y = y, .length = (uint8_t)(end - x), .gram_size = (uint8_t)gram_size},
        whole + 2 * CHT_MIN(first, last)};
    size_t count = selector->found_count;
    if (selector->one_piece_a_row && count > 0 && selector->found[count - 1].piece.y == y) {
        if (found.rank > selector->found[count - 1].rank)
            selector->found[count - 1] = found;
        return CHT_OK;
    }
    CHT_TRY(cht_array_reserve(&selector->found, &selector->found_capacity, count + 1, sizeof found,
                              error));
    selector->found[selector->found_count++] = found;
    return CHT_OK;
}

/* A wrong pixel spoils two digests side by side, so pieces are kept one digest apart. */
static cht_status find_in_row(cht_piece_selector *selector, uint32_t y, const cht_coverage *plan,
                              cht_error *error)
{
    uint32_t width = plan->area.width;
    uint32_t longest = CHT_MIN(CHT_MAX_PIECE_LENGTH, selector->plane->tile_size - 1);
    const uint8_t *row = selector->surprisal.data + (size_t)y * width;
    for (uint32_t start = 0, end; start < width; start = end + 1) {
        const uint8_t *unknown = memchr(row + start, CHT_UNKNOWN_DIGEST, width - start);
        end = unknown ? (uint32_t)(unknown - row) : width;
        uint32_t room = end - start + 1, count = room / (plan->length + 1u);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t x = start + room * i / count, stop = start + room * (i + 1) / count - 1;
            CHT_TRY(offer(selector, x, CHT_MIN(stop, x + longest), y, plan->gram_size, error));
        }
    }
    return CHT_OK;
}

static cht_status find_pieces(cht_piece_selector *selector, const cht_coverage *plan,
                              uint32_t first_row, uint32_t step, cht_error *error)
{
    selector->found_count = 0;
    for (uint32_t y = first_row; y < plan->area.height; y += step)
        CHT_TRY(find_in_row(selector, y, plan, error));
    return CHT_OK;
}

/* The largest step for which the pieces found leave every remainder enough of them, or 0. */
static uint32_t step_for_found(const cht_piece_selector *selector, uint32_t step, uint64_t needed)
{
    uint64_t counts[CHT_COARSEST_STEP] = {0};
    for (size_t i = 0; i < selector->found_count; i++)
        counts[selector->found[i].piece.y % CHT_COARSEST_STEP]++;
    /* With step 1 a tile's top row would be read, and one pixel could spoil two rows' pieces. */
    for (uint32_t modulus = CHT_COARSEST_STEP; modulus > selector->plane->predicted; modulus /= 2) {
        bool enough = modulus <= step;
        for (uint32_t i = 0; i < modulus; i++)
            enough &= counts[i] >= needed;
        if (enough)
            return modulus;
        for (uint32_t i = 0; i < modulus / 2; i++)
            counts[i] += counts[i + modulus / 2];
    }
    return 0;
}

static unsigned wanted_gram_size(const cht_piece_selector *selector)
{
    uint64_t bits = 0, known = 0;
    for (size_t i = 0; i < (size_t)selector->coded.area.width * selector->coded.area.height; i++) {
        bool is_known = selector->surprisal.data[i] != CHT_UNKNOWN_DIGEST;
        bits += is_known ? selector->surprisal.data[i] : 0;
        known += is_known;
    }
    size_t index = 1;
    while (index + 1 < CHT_GRAM_SIZE_COUNT &&
           cht_gram_sizes[index] * bits < selector->wanted_gram_bits * known)
        index++;
    return cht_gram_sizes[index];
}

static uint8_t gram_size_within(unsigned most)
{
    size_t index = CHT_GRAM_SIZE_COUNT - 1;
    while (cht_gram_sizes[index] > most)
        index--;
    return (uint8_t)cht_gram_sizes[index];
}

/* Shorter pieces are less telling, so they are taken only where they allow a larger step. */
static cht_status plan_area(cht_piece_selector *selector, const cht_pattern *pattern, cht_rect area,
                            cht_coverage *best, cht_error *error)
{
    CHT_TRY(cht_piece_selector_look_at(selector, pattern, area, error));
    uint32_t tile_size = selector->plane->tile_size;
    uint32_t largest = cht_largest_step(area.height - selector->plane->predicted, tile_size);
    unsigned wanted = wanted_gram_size(selector);
    for (size_t i = 0; i < CHT_COUNT_OF(piece_lengths) && best->step < largest; i++) {
        uint8_t length = piece_lengths[i];
        /* Grams far shorter than wanted are a last resort. */
        if (best->step > 0 && (length < 6 || length < wanted))
            break;
        if (length >= area.width || length >= tile_size)
            continue;
        cht_coverage plan = {NULL, area, 0, length, gram_size_within(CHT_MIN(wanted, length / 2u))};
        CHT_TRY(find_pieces(selector, &plan, 0, 1, error));
        plan.step = step_for_found(selector, largest, pattern->max_mismatches + 1);
        if (plan.step > best->step)
            *best = plan;
    }
    return CHT_OK;
}

const char *cht_obstacle_in_pattern(const cht_pattern *pattern, const cht_filter_plane *plane)
{
    if (pattern->width < 5 || (plane->predicted && pattern->height < 3))
        return "a template is too small to be looked for in coded rows; 8x8 or more is much faster";
    if (pattern->max_mismatches > 0)
        return "a template has too little detail for that many mismatches or edits; allow fewer, "
               "or use a "
               "larger one";
    if (pattern->valid_count < cht_pattern_pixel_count(pattern))
        return "a template's mask leaves too few solid, detailed rows to look for";
    return "a template has too little detail to be looked for in coded rows; a larger or busier "
           "one is faster";
}

cht_status cht_piece_selector_plan(cht_piece_selector *selector, const cht_pattern *pattern,
                                   cht_coverage *coverage, cht_error *error)
{
    double side = sqrt(PIXELS_FOR_EACH_MISMATCH * ((double)pattern->max_mismatches + 1));
    uint32_t first_side = (uint32_t)CHT_MIN(CHT_MAX(side, CHT_USUAL_AREA_SIDE), LARGEST_SIDE);
    uint32_t plane = selector->plane->in_pattern;
    CHT_TRY(plan_area(selector, pattern, cht_busiest_area(pattern, plane, first_side, first_side),
                      coverage, error));
    if (coverage->step == 0 && CHT_MAX(pattern->width, pattern->height) > first_side) {
        CHT_TRY(plan_area(selector, pattern,
                          cht_busiest_area(pattern, plane, LARGEST_SIDE, LARGEST_SIDE), coverage,
                          error));
    }
    coverage->obstacle = coverage->step ? NULL : cht_obstacle_in_pattern(pattern, selector->plane);
    return CHT_OK;
}

static int compare_ranks(const void *a, const void *b)
{
    const cht_ranked_piece *left = a, *right = b;
    if (left->rank != right->rank)
        return left->rank > right->rank ? -1 : 1;
    if (left->piece.y != right->piece.y)
        return left->piece.y < right->piece.y ? -1 : 1;
    return left->piece.x < right->piece.x ? -1 : 1;
}

cht_status cht_piece_selector_cut(cht_piece_selector *selector, const cht_pattern *patterns,
                                  uint32_t pattern, cht_piece_set *set, cht_error *error)
{
    const cht_coverage *plan = &set->coverage[pattern];
    CHT_TRY(cht_piece_selector_look_at(selector, &patterns[pattern], plan->area, error));
    for (uint32_t remainder = 0; remainder < set->step; remainder++) {
        CHT_TRY(find_pieces(selector, plan, remainder, set->step, error));
        /* The plan found enough pieces for its own step, and the set's divides that. */
        CHT_ASSERT(plan->step % set->step == 0 &&
                   selector->found_count > patterns[pattern].max_mismatches);
        qsort(selector->found, selector->found_count, sizeof *selector->found, compare_ranks);
        for (uint64_t i = 0; i <= patterns[pattern].max_mismatches; i++) {
            cht_piece piece = selector->found[i].piece;
            piece.pattern = pattern;
            piece.x += plan->area.x;
            piece.y += plan->area.y;
            CHT_TRY(cht_pieces_add(set, piece, error));
        }
    }
    return CHT_OK;
}
