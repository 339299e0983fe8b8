#include "tests/unit/support/scaled_oracle.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/buffer.h"
#include "tests/unit/support/search_oracle.h"

static const uint8_t *template_pixel(const search_case *search, uint32_t band, size_t pixel)
{
    const cht_template *chip = search->templates;
    return (const uint8_t *)chip->pixels +
           ((size_t)band * chip->width * chip->height + pixel) * cht_type_size(chip->type);
}

static bool is_wildcard(const search_case *search, size_t pixel)
{
    return search->templates->valid && !search->templates->valid[pixel];
}

static bool template_pixels_equal(const search_case *search, size_t a, size_t b)
{
    if (is_wildcard(search, a) || is_wildcard(search, b))
        return is_wildcard(search, a) == is_wildcard(search, b);
    for (uint32_t band = 0; band < search->band_count; band++)
        if (memcmp(template_pixel(search, band, a), template_pixel(search, band, b),
                   cht_type_size(search->layer.type)))
            return false;
    return true;
}

static enlargement truncate_runs(const search_case *search, cht_fraction scale)
{
    enlargement shape = {.edges[1] = {0, 1}};
    for (int64_t k = 1, run_start = 0; k <= search->templates->width; k++) {
        shape.edges[0][k] = (uint16_t)(shape.edges[0][run_start] +
                                       (k - run_start) * scale.numerator / scale.denominator);
        if (k < search->templates->width && !template_pixels_equal(search, k - 1, k))
            run_start = k;
    }
    return shape;
}

enlargement enlarge(const search_case *search, cht_fraction scale, int64_t x_phase, int64_t y_phase)
{
    if (search->options.scale_rule == CHT_SCALE_TRUNCATE)
        return truncate_runs(search, scale);
    enlargement shape = {0};
    for (unsigned axis = 0; axis < 2; axis++) {
        int64_t twice_phase = search->options.scale_rule == CHT_SCALE_NEAREST
                                  ? 2 * (axis ? y_phase : x_phase)
                                  : scale.denominator;
        for (int64_t k = 0; k <= (axis ? search->templates->height : search->templates->width); k++)
            shape.edges[axis][k] =
                (uint16_t)((2 * k * scale.numerator + twice_phase) / (2 * scale.denominator));
    }
    return shape;
}

void paste_enlarged(search_case *search, const enlargement *shape, uint32_t x, uint32_t y)
{
    const cht_template *chip = search->templates;
    for (size_t pixel = 0; pixel < (size_t)chip->width * chip->height; pixel++) {
        const uint16_t *columns = shape->edges[0] + pixel % chip->width;
        const uint16_t *rows = shape->edges[1] + pixel / chip->width;
        for (uint32_t band = 0; band < search->band_count && !is_wildcard(search, pixel); band++)
            for (uint32_t v = y + rows[0]; v < y + rows[1] && v < search->layer.height; v++)
                for (uint32_t u = x + columns[0]; u < x + columns[1] && u < search->layer.width;
                     u++)
                    memcpy(case_pixel(search, band, u, v), template_pixel(search, band, pixel),
                           cht_type_size(chip->type));
    }
}

/* Pairs of a template pixel and the place in the raster where it was seen. */
typedef struct pairing {
    size_t count;
    struct {
        size_t pixel;
        uint32_t x, y;
    } pairs[ENLARGEMENT_MAX_SIDE * ENLARGEMENT_MAX_SIDE];
} pairing;

static long double offset_of(const search_case *search, uint32_t band, size_t pixel, uint32_t x,
                             uint32_t y)
{
    cht_type type = search->layer.type;
    size_t size = cht_type_size(type);
    return oracle_value(type, cht_load_sample(case_pixel(search, band, x, y), 0, size)) -
           oracle_value(type, cht_load_sample(template_pixel(search, band, pixel), 0, size));
}

static bool pixel_fits(const search_case *search, size_t pixel, uint32_t x, uint32_t y,
                       const pairing *earlier)
{
    size_t size = cht_type_size(search->layer.type);
    if (search->mask && !search->mask[(size_t)y * search->layer.width + x])
        return false;
    for (size_t i = 0; search->options.relabel && i < earlier->count; i++)
        if (template_pixels_equal(search, pixel, earlier->pairs[i].pixel) !=
            !memcmp(case_pixel(search, 0, x, y),
                    case_pixel(search, 0, earlier->pairs[i].x, earlier->pairs[i].y), size))
            return false;
    for (uint32_t band = 0; band < search->band_count && !search->options.relabel; band++)
        if (search->options.offset
                ? offset_of(search, band, pixel, x, y) !=
                      offset_of(search, band, earlier->pairs->pixel, earlier->pairs->x,
                                earlier->pairs->y)
                : memcmp(case_pixel(search, band, x, y), template_pixel(search, band, pixel), size))
            return false;
    return true;
}

static cht_hit footprint(const search_case *search, const enlargement *shape, uint32_t x,
                         uint32_t y)
{
    return (cht_hit){.x = x,
                     .y = y,
                     .width = shape->edges[0][search->templates->width],
                     .height = shape->edges[1][search->templates->height],
                     .score = 1};
}

static bool matches(const search_case *search, const enlargement *shape, uint32_t x, uint32_t y)
{
    const cht_template *chip = search->templates;
    cht_hit box = footprint(search, shape, x, y);
    if (x + box.width > search->window.x + search->window.width ||
        y + box.height > search->window.y + search->window.height)
        return false;
    pairing seen;
    seen.count = 0;
    for (size_t pixel = 0; pixel < (size_t)chip->width * chip->height; pixel++) {
        if (is_wildcard(search, pixel))
            continue;
        const uint16_t *columns = shape->edges[0] + pixel % chip->width;
        const uint16_t *rows = shape->edges[1] + pixel / chip->width;
        seen.pairs[seen.count].pixel = pixel;
        seen.pairs[seen.count].x = x + columns[0];
        seen.pairs[seen.count++].y = y + rows[0];
        for (uint32_t v = y + rows[0]; v < y + rows[1]; v++)
            for (uint32_t u = x + columns[0]; u < x + columns[1]; u++)
                if (!pixel_fits(search, pixel, u, v, &seen))
                    return false;
    }
    return true;
}

typedef struct enlargement_set {
    enlargement *items;
    size_t count, capacity;
} enlargement_set;

static void add_once(enlargement_set *set, enlargement shape)
{
    for (size_t i = set->count; i-- > 0;)
        if (memcmp(&set->items[i], &shape, sizeof shape) == 0)
            return;
    if (cht_array_reserve(&set->items, &set->capacity, set->count + 1, sizeof shape, NULL) !=
        CHT_OK)
        ck_abort_msg("out of memory");
    set->items[set->count++] = shape;
}

/* An edge moves on just where its phase brings it to a whole number. */
static void add_scale(enlargement_set *set, const search_case *search, cht_fraction scale)
{
    const cht_search_options *options = &search->options;
    int64_t p = scale.numerator, q = scale.denominator;
    if (p * options->min_scale.denominator < options->min_scale.numerator * q ||
        p * options->max_scale.denominator > options->max_scale.numerator * q ||
        (options->scale_rule == CHT_SCALE_INTEGER && p % q))
        return;
    bool has_phases = options->scale_rule == CHT_SCALE_NEAREST;
    for (int64_t column = 0; column <= (has_phases ? search->templates->width : 0); column++)
        for (int64_t row = 0; row <= (has_phases ? search->templates->height : 0); row++)
            add_once(set, enlarge(search, scale, (q - column * p % q) % q, (q - row * p % q) % q));
}

/* Enlargements change only at fractions of small denominators; their mediants lie between those. */
static enlargement_set list_enlargements(const search_case *search)
{
    cht_fraction low = search->options.min_scale, high = search->options.max_scale;
    int64_t side = CHT_MAX(search->templates->width, search->templates->height);
    int64_t changes = search->options.scale_rule == CHT_SCALE_ROUND ? 2 * side : side;
    enlargement_set set = {0};
    for (int64_t q = 1; q <= 2 * CHT_MAX(changes, CHT_MAX(low.denominator, high.denominator)); q++)
        for (int64_t p = q; p * high.denominator <= high.numerator * q; p++)
            add_scale(&set, search, (cht_fraction){p, q});
    return set;
}

hit_array scaled_oracle_search(const search_case *search)
{
    enlargement_set set = list_enlargements(search);
    cht_rect window = search->window;
    hit_array hits = {0};
    for (uint32_t y = window.y; y < window.y + window.height; y++) {
        for (uint32_t x = window.x; x < window.x + window.width; x++) {
            cht_hit best = {0};
            for (size_t i = 0; i < set.count; i++) {
                cht_hit box = footprint(search, &set.items[i], x, y);
                int64_t gain = (int64_t)box.width * box.height - (int64_t)best.width * best.height;
                if ((gain > 0 || (gain == 0 && box.width > best.width)) &&
                    matches(search, &set.items[i], x, y))
                    best = box;
            }
            if (best.width)
                collect_hit(&hits, &best);
        }
    }
    free(set.items);
    return hits;
}

bool scale_explains_hit(const search_case *search, const cht_hit *hit)
{
    /* Takes in six decimals, and the fractions that a range of one scale may be. */
    const int64_t parts = 693000000;
    enlargement_set set = {0};
    add_scale(&set, search, (cht_fraction){llround(hit->scale * (double)parts), parts});
    bool explains = false;
    for (size_t i = 0; i < set.count && !explains; i++) {
        cht_hit box = footprint(search, &set.items[i], hit->x, hit->y);
        explains = box.width == hit->width && box.height == hit->height &&
                   matches(search, &set.items[i], hit->x, hit->y);
    }
    free(set.items);
    return explains;
}
