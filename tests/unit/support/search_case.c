#include "tests/unit/support/search_case.h"

#include <stdlib.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"

void case_start(search_case *search, cht_type type, uint32_t width, uint32_t height,
                uint32_t band_count)
{
    *search = (search_case){
        .layer = {.width = width, .height = height, .band_count = band_count, .type = type},
        .pixels = calloc((size_t)width * height * band_count, cht_type_size(type)),
        .bands = {0, 1, 2, 3},
        .band_count = band_count,
        .window = {0, 0, width, height}};
    ck_assert_ptr_nonnull(search->pixels);
}

void case_drop_templates(search_case *search)
{
    for (size_t i = 0; i < search->template_count; i++) {
        free((void *)search->templates[i].pixels);
        free((void *)search->templates[i].valid);
        free((void *)search->templates[i].unmatchable);
    }
    search->template_count = 0;
}

void case_free(search_case *search)
{
    case_drop_templates(search);
    cht_close(search->file);
    memory_file_free(&search->memory);
    free(search->pixels);
    free(search->mask);
}

uint8_t *case_pixel(const search_case *search, uint32_t band, uint32_t x, uint32_t y)
{
    const cht_layer *layer = &search->layer;
    return search->pixels +
           (((size_t)band * layer->height + y) * layer->width + x) * cht_type_size(layer->type);
}

static cht_status read_pixels(void *context, cht_rect area, void *pixels, cht_error *error)
{
    const search_case *search = context;
    size_t row_size = area.width * cht_type_size(search->layer.type);
    uint8_t *next = pixels;
    (void)error;
    for (uint32_t band = 0; band < search->band_count; band++)
        for (uint32_t y = area.y; y < area.y + area.height; y++, next += row_size)
            memcpy(next, case_pixel(search, search->bands[band], area.x, y), row_size);
    return CHT_OK;
}

static cht_status read_mask(void *context, cht_rect area, uint8_t *valid, cht_error *error)
{
    const search_case *search = context;
    (void)error;
    for (size_t y = 0; y < area.height; y++)
        memcpy(valid + y * area.width, search->mask + (area.y + y) * search->layer.width + area.x,
               area.width);
    return CHT_OK;
}

cht_template *case_cut(search_case *search, cht_rect area)
{
    cht_type type = search->layer.type;
    void *pixels =
        malloc((size_t)area.width * area.height * search->band_count * cht_type_size(type));
    ck_assert(pixels && search->template_count < CASE_MAX_TEMPLATES);
    read_pixels(search, area, pixels, NULL);
    cht_template *cut = &search->templates[search->template_count++];
    *cut = (cht_template){"chip.tif", area.width, area.height, type, .pixels = pixels};
    return cut;
}

void case_write(search_case *search, uint32_t tile_size, cht_predictor predictor)
{
    cht_write_options options = {predictor, true, true};
    cht_close(search->file);
    memory_file_free(&search->memory);
    search->layer.tile_size = tile_size;
    search->file =
        memory_file_from_pixels(&search->memory, &search->layer, search->pixels, &options);
}

cht_raster case_raster(search_case *search)
{
    cht_type type = cht_sample_type(search->layer.type);
    for (size_t plane = 0; plane < CHT_COUNT_OF(search->nodata_ranges); plane++)
        search->nodata_ranges[plane] =
            cht_nodata_equal_to(type, cht_load_sample(search->nodata, plane, cht_type_size(type)));
    return (cht_raster){.width = search->layer.width,
                        .height = search->layer.height,
                        .type = search->layer.type,
                        .file = search->file,
                        .file_bands = search->bands,
                        .read = search->file ? NULL : read_pixels,
                        .block_width = search->block_width,
                        .block_height = search->block_height,
                        .nodata = search->has_nodata ? search->nodata_ranges : NULL,
                        .read_valid = search->mask ? read_mask : NULL,
                        .context = search};
}

static cht_status load_whole(void *context, uint32_t index, cht_template *whole, void **handle,
                             cht_error *error)
{
    (void)handle;
    (void)error;
    *whole = ((const search_case *)context)->templates[index];
    return CHT_OK;
}

static cht_status hold_templates(const search_case *search, cht_template *held, cht_error *error)
{
    for (size_t i = 0; i < search->template_count; i++) {
        if (search->holds_excerpts)
            CHT_TRY(cht_excerpt_cut(&search->templates[i], 1, &held[i], error));
        if (!held[i].pixels)
            held[i] = search->templates[i];
    }
    return CHT_OK;
}

cht_status case_run(search_case *search, const cht_hit_sink *sink, unsigned thread_count,
                    cht_search_stats *stats, cht_error *error)
{
    cht_search *compiled = NULL;
    cht_pool *pool;
    cht_raster raster = case_raster(search);
    cht_status status = cht_pool_create(thread_count, &pool, error);
    cht_template held[CASE_MAX_TEMPLATES] = {0};
    if (status == CHT_OK)
        status = hold_templates(search, held, error);
    if (status == CHT_OK)
        status = cht_search_compile(held, search->template_count, search->band_count,
                                    &search->options, &compiled, error);
    if (status == CHT_OK)
        cht_search_set_loader(compiled, (cht_template_loader){load_whole, free, search});
    if (status == CHT_OK)
        status = cht_search_run(compiled, &raster, search->window, sink, pool, stats, error);
    cht_search_free(compiled);
    for (size_t i = 0; i < search->template_count; i++)
        if (held[i].is_excerpt)
            free((void *)held[i].pixels);
    cht_pool_free(pool);
    return status;
}

bool collect_hit(void *context, const cht_hit *hit)
{
    hit_array *hits = context;
    if (cht_array_reserve(&hits->items, &hits->capacity, hits->count + 1, sizeof *hit, NULL) !=
        CHT_OK)
        ck_abort_msg("out of memory");
    hits->items[hits->count++] = *hit;
    return true;
}

static bool are_equal(const cht_hit *a, const cht_hit *b)
{
    return a->x == b->x && a->y == b->y && a->width == b->width && a->height == b->height &&
           a->template_index == b->template_index && a->orientation == b->orientation &&
           a->mismatches == b->mismatches && a->score == b->score && a->scale == b->scale &&
           a->angle == b->angle;
}

#define HIT_FORMAT "(%d, %d) %ux%u of template %u %s with %u mismatches"
#define HIT_ARGUMENTS(hit)                                                                         \
    (int)(hit).x, (int)(hit).y, (hit).width, (hit).height, (hit).template_index,                   \
        cht_orientation_name((hit).orientation), (unsigned)(hit).mismatches

cht_search_stats assert_case_finds(search_case *search, cht_plan plan, unsigned thread_count,
                                   const hit_array *expected, const char *label)
{
    hit_array found = {0};
    cht_hit_sink sink = {.on_hit = collect_hit, .context = &found};
    cht_search_stats stats = {0};
    cht_error error;
    search->options.plan = plan;
    if (case_run(search, &sink, thread_count, &stats, &error) != CHT_OK)
        ck_abort_msg("%s: %s", label, error.message);
    for (size_t i = 0; i < CHT_MAX(found.count, expected->count); i++) {
        cht_hit got = i < found.count ? found.items[i] : (cht_hit){0};
        cht_hit wanted = i < expected->count ? expected->items[i] : (cht_hit){0};
        if (!are_equal(&got, &wanted))
            ck_abort_msg("%s, plan %d: %zu hits for %zu; number %zu is " HIT_FORMAT
                         ", not " HIT_FORMAT,
                         label, stats.plan, found.count, expected->count, i, HIT_ARGUMENTS(got),
                         HIT_ARGUMENTS(wanted));
    }
    ck_assert_uint_eq(stats.hits, found.count);
    ck_assert_uint_le(stats.tiles_decoded, stats.tiles);
    free(found.items);
    return stats;
}
