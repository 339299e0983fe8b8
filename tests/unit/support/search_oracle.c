#include "tests/unit/support/search_oracle.h"

#include <math.h>
#include <stdlib.h>

__extension__ typedef __int128 wide;

/* A template's valid pixel, and the raster's under it. */
typedef struct pair {
    wide gaps[CASE_MAX_BANDS]; /* under -offset, the raster's values less the template's */
    const uint8_t *wanted[CASE_MAX_BANDS], *seen[CASE_MAX_BANDS];
} pair;

long double oracle_value(cht_type sample_type, uint64_t bits)
{
    if (sample_type == CHT_UINT64)
        return bits;
    return sample_type == CHT_INT64 ? (long double)(int64_t)bits
                                    : cht_sample_value(sample_type, bits);
}

static long double part_of(cht_type type, const uint8_t *pixel, unsigned part)
{
    cht_type sample_type = cht_sample_type(type);
    if (part >= cht_type_parts(type))
        return 0;
    return oracle_value(sample_type, cht_load_sample(pixel, part, cht_type_size(sample_type)));
}

size_t oracle_source_pixel(const cht_template *original, unsigned orientation, uint32_t x,
                           uint32_t y)
{
    size_t last_column = original->width - 1, last_row = original->height - 1;
    size_t columns[] = {x, last_column - y, last_column - x, y},
           rows[] = {y, x, last_row - y, last_row - x};
    size_t column = columns[orientation % 4];
    return rows[orientation % 4] * original->width +
           (orientation < 4 ? column : last_column - column);
}

static const uint8_t *template_pixel(const cht_template *source, size_t band, size_t pixel)
{
    return (const uint8_t *)source->pixels +
           (band * source->width * source->height + pixel) * cht_type_size(source->type);
}

static bool is_wildcard(const cht_template *source, size_t pixel)
{
    return source->valid && !source->valid[pixel];
}

static bool is_unmatchable(const cht_template *source, size_t pixel)
{
    return !is_wildcard(source, pixel) && source->unmatchable && source->unmatchable[pixel];
}

static bool is_valid(const search_case *search, uint32_t x, uint32_t y)
{
    cht_type type = search->layer.type;
    if (search->mask)
        return search->mask[(size_t)y * search->layer.width + x];
    for (uint32_t band = 0; search->has_nodata && band < search->band_count; band++)
        for (unsigned part = 0; part < cht_type_parts(type); part++) {
            long double seen = part_of(type, case_pixel(search, search->bands[band], x, y), part);
            long double nodata = part_of(type, search->nodata + band * cht_type_size(type), part);
            if (seen != nodata && !(isnan(seen) && isnan(nodata)))
                return true;
        }
    return !search->has_nodata;
}

bool oracle_is_within(long double a, long double b, long double tolerance)
{
    long double high = fmaxl(a, b), low = -fminl(a, b), distance = high + low;
    long double rounded_off =
        fabsl(high) >= fabsl(low) ? low - (distance - high) : high - (distance - low);
    return isfinite(a) && isfinite(b) &&
           (distance < tolerance || (distance == tolerance && rounded_off <= 0));
}

static bool pixels_match(const search_case *search, cht_type from, const uint8_t *wanted,
                         const uint8_t *seen)
{
    cht_type to = search->layer.type;
    if (search->options.has_tolerance)
        return oracle_is_within(part_of(from, wanted, 0), part_of(to, seen, 0),
                                search->options.tolerance);
    if (from == to)
        return memcmp(wanted, seen, cht_type_size(to)) == 0;
    for (unsigned part = 0; part < 2; part++) {
        long double a = part_of(from, wanted, part), b = part_of(to, seen, part);
        bool keeps_sign = cht_type_is_float(to) && part < cht_type_parts(to);
        if ((a != b && !(isnan(a) && isnan(b))) || (keeps_sign && !signbit(a) != !signbit(b)))
            return false;
    }
    return true;
}

static bool pair_matches(const search_case *search, cht_type from, const pair *pixel)
{
    for (uint32_t band = 0; band < search->band_count; band++)
        if (!pixels_match(search, from, pixel->wanted[band], pixel->seen[band]))
            return false;
    return true;
}

static wide whole_value(cht_type type, const uint8_t *pixel)
{
    uint64_t bits = cht_load_sample(pixel, 0, cht_type_size(type));
    if (type == CHT_UINT64 || type == CHT_INT64)
        return type == CHT_INT64 ? (wide)(int64_t)bits : (wide)bits;
    double value = cht_sample_value(type, bits);
    return fabs(value) < 0x1p63 ? (int64_t)value : (wide)value;
}

/* Tries as constants those that put each pixel at the low end of the tolerance. */
static size_t offset_misses(const pair *pairs, size_t count, uint32_t first_band, uint32_t end_band,
                            wide spread, size_t limit)
{
    size_t fewest = count;
    for (size_t anchor = 0; anchor < count && fewest > 0; anchor++) {
        size_t misses = 0;
        for (size_t i = 0; i < count && misses <= limit; i++) {
            bool differs = false;
            for (uint32_t band = first_band; band < end_band; band++) {
                wide excess = pairs[i].gaps[band] - pairs[anchor].gaps[band];
                differs |= excess < 0 || excess > spread;
            }
            misses += differs;
        }
        fewest = CHT_MIN(fewest, misses);
    }
    return fewest;
}

static bool is_renaming(const search_case *search, cht_type from, const pair *pairs, size_t count)
{
    size_t from_size = cht_type_size(from), size = cht_type_size(search->layer.type);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++) {
            bool same = memcmp(pairs[i].wanted[0], pairs[j].wanted[0], from_size) == 0;
            if (same != (memcmp(pairs[i].seen[0], pairs[j].seen[0], size) == 0))
                return false;
            if (same)
                break;
        }
    return true;
}

/* The mismatches among pixels that are judged together. */
static size_t joint_misses(const search_case *search, cht_type from, const pair *pairs,
                           size_t count, size_t limit)
{
    if (search->options.relabel)
        return !is_renaming(search, from, pairs, count);
    if (!search->options.has_tolerance)
        return offset_misses(pairs, count, 0, search->band_count, 0, limit);
    /* There is one band, or no mismatch is allowed: so bands can be judged apart. */
    size_t misses = 0;
    for (uint32_t band = 0; band < search->band_count; band++)
        misses += offset_misses(pairs, count, band, band + 1,
                                (int64_t)(2 * search->options.tolerance), limit);
    return misses;
}

static pair pair_at(const search_case *search, const cht_template *source, size_t pixel, uint32_t x,
                    uint32_t y)
{
    pair both;
    for (uint32_t band = 0; band < search->band_count; band++) {
        both.wanted[band] = template_pixel(source, band, pixel);
        both.seen[band] = case_pixel(search, search->bands[band], x, y);
        if (search->options.offset)
            both.gaps[band] = whole_value(search->layer.type, both.seen[band]) -
                              whole_value(source->type, both.wanted[band]);
    }
    return both;
}

/* Gives up once the pixels seen so far have more than `limit` mismatches among themselves. */
static uint64_t count_mismatches(const search_case *search, const cht_hit *hit, uint64_t limit,
                                 pair *pairs)
{
    const cht_template *source = &search->templates[hit->template_index];
    bool jointly = search->options.offset || search->options.relabel;
    size_t count = 0, misses = 0, next_check = limit + 3;
    for (uint32_t y = 0; y < hit->height && misses <= limit; y++)
        for (uint32_t x = 0; x < hit->width && misses <= limit; x++) {
            size_t pixel = oracle_source_pixel(source, hit->orientation, x, y);
            if (is_wildcard(source, pixel))
                continue;
            if (is_unmatchable(source, pixel) || !is_valid(search, hit->x + x, hit->y + y)) {
                misses++;
                continue;
            }
            pairs[count] = pair_at(search, source, pixel, hit->x + x, hit->y + y);
            if (!jointly) {
                misses += !pair_matches(search, source->type, pairs);
            } else if (++count == next_check) {
                if (joint_misses(search, source->type, pairs, count, limit) > limit)
                    return limit + 1;
                next_check *= 4;
            }
        }
    return misses + (jointly ? joint_misses(search, source->type, pairs, count, limit) : 0);
}

static bool may_stand_for(const search_case *search, const cht_template *source, size_t pixel,
                          uint32_t x, uint32_t y)
{
    if (is_wildcard(source, pixel))
        return true;
    pair both = pair_at(search, source, pixel, x, y);
    return !is_unmatchable(source, pixel) && is_valid(search, x, y) &&
           pair_matches(search, source->type, &both);
}

/* The whole table of edit distances, a column of the raster at a time. */
static uint64_t row_edits(const search_case *search, const cht_hit *hit, uint32_t row,
                          uint64_t limit, uint64_t *costs)
{
    const cht_template *source = &search->templates[hit->template_index];
    uint64_t least = hit->width,
             end = CHT_MIN(hit->x + hit->width + limit, search->window.x + search->window.width);
    for (uint32_t i = 0; i <= hit->width; i++)
        costs[i] = i;
    for (uint32_t x = hit->x; x < end; x++) {
        uint64_t corner = costs[0]++, lowest = costs[0];
        for (uint32_t i = 1; i <= hit->width; i++) {
            size_t pixel = oracle_source_pixel(source, hit->orientation, i - 1, row);
            uint64_t paired = corner + !may_stand_for(search, source, pixel, x, hit->y + row);
            corner = costs[i];
            costs[i] = CHT_MIN(paired, CHT_MIN(costs[i], costs[i - 1]) + 1);
            lowest = CHT_MIN(lowest, costs[i]);
        }
        least = CHT_MIN(least, costs[hit->width]);
        if (lowest > limit)
            break;
    }
    return least;
}

static uint64_t count_edits(const search_case *search, const cht_hit *hit, uint64_t limit)
{
    uint64_t *costs = calloc(hit->width + 1, sizeof *costs), total = 0;
    for (uint32_t row = 0; row < hit->height && total <= limit; row++)
        total += row_edits(search, hit, row, limit - total, costs);
    free(costs);
    return total;
}

static bool look_alike(const cht_template *source, uint32_t band_count, const cht_hit *a,
                       const cht_hit *b)
{
    if (a->width != b->width)
        return false;
    for (uint32_t y = 0; y < a->height; y++)
        for (uint32_t x = 0; x < a->width; x++) {
            size_t p = oracle_source_pixel(source, a->orientation, x, y);
            size_t q = oracle_source_pixel(source, b->orientation, x, y);
            if (is_wildcard(source, p) != is_wildcard(source, q) ||
                is_unmatchable(source, p) != is_unmatchable(source, q))
                return false;
            for (uint32_t band = 0;
                 band < band_count && !is_wildcard(source, p) && !is_unmatchable(source, p); band++)
                if (memcmp(template_pixel(source, band, p), template_pixel(source, band, q),
                           cht_type_size(source->type)) != 0)
                    return false;
        }
    return true;
}

/* A hit without a place, for each distinct orientation of each template. */
static hit_array list_shapes(const search_case *search)
{
    hit_array shapes = {0};
    for (uint32_t index = 0; index < search->template_count; index++) {
        const cht_template *source = &search->templates[index];
        size_t first = shapes.count;
        for (uint32_t turn = 0; turn < (search->options.orientations ? 8 : 1); turn++) {
            cht_hit shape = {.width = turn % 2 ? source->height : source->width,
                             .height = turn % 2 ? source->width : source->height,
                             .template_index = index,
                             .orientation = turn,
                             .scale = 1};
            bool is_new = true;
            for (size_t i = first; i < shapes.count; i++)
                is_new &= !look_alike(source, search->band_count, &shapes.items[i], &shape);
            if (is_new)
                collect_hit(&shapes, &shape);
        }
    }
    return shapes;
}

static cht_rect part_that_stays_inside(const search_case *search, const cht_hit *hit)
{
    const cht_template *source = &search->templates[hit->template_index];
    cht_rect part = {0};
    for (uint32_t y = 0; y < hit->height; y++)
        for (uint32_t x = 0; x < hit->width; x++)
            if (search->options.edits ||
                !is_wildcard(source, oracle_source_pixel(source, hit->orientation, x, y)))
                part = cht_rect_around(part, (cht_rect){x, y, 1, 1});
    return part;
}

static void find_shape(const search_case *search, cht_hit hit, hit_array *hits)
{
    const cht_template *source = &search->templates[hit.template_index];
    size_t pixel_count = (size_t)hit.width * hit.height;
    uint64_t valid_count = 0, limit = search->options.mismatches + search->options.edits;
    for (size_t pixel = 0; pixel < pixel_count; pixel++)
        valid_count += !is_wildcard(source, pixel);
    cht_fraction share = search->options.mismatch_share;
    if (share.denominator)
        limit = valid_count * share.numerator / share.denominator;

    pair *pairs = calloc(pixel_count + 1, sizeof *pairs);
    cht_rect window = search->window;
    cht_rect inside = part_that_stays_inside(search, &hit);
    for (hit.y = (int64_t)window.y - inside.y;
         hit.y + cht_rect_bottom(inside) <= cht_rect_bottom(window); hit.y++)
        for (hit.x = (int64_t)window.x - inside.x;
             hit.x + cht_rect_right(inside) <= cht_rect_right(window); hit.x++) {
            hit.mismatches = search->options.edits ? count_edits(search, &hit, limit)
                                                   : count_mismatches(search, &hit, limit, pairs);
            hit.score = (double)(valid_count - hit.mismatches) / (double)valid_count;
            if (hit.mismatches <= limit)
                collect_hit(hits, &hit);
        }
    free(pairs);
}

static wide rank_of(const cht_hit *hit)
{
    return hit->y * ((wide)1 << 80) + hit->x * ((wide)1 << 40) + ((wide)hit->template_index << 3) +
           hit->orientation;
}

static int compare_ranks(const void *a, const void *b)
{
    return rank_of(a) < rank_of(b) ? -1 : 1;
}

hit_array oracle_search(const search_case *search)
{
    hit_array hits = {0}, shapes = list_shapes(search);
    for (size_t i = 0; i < shapes.count; i++)
        find_shape(search, shapes.items[i], &hits);
    if (hits.count > 1)
        qsort(hits.items, hits.count, sizeof *hits.items, compare_ranks);
    free(shapes.items);
    return hits;
}

size_t assert_case_finds_as_oracle(search_case *search, unsigned thread_count, const char *label)
{
    hit_array expected = oracle_search(search);
    assert_case_finds(search, CHT_PLAN_AUTO, thread_count, &expected, label);
    free(expected.items);
    return expected.count;
}
