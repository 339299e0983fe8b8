#include "matcher/dictionary/excerpt_index.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* A stack of three patches, and as much again for sorting them. */
#define BYTES_PER_PATTERN 150

static unsigned orientation_count(const cht_search_options *options)
{
    return options->orientations ? CHT_ORIENTATION_COUNT : 1;
}

size_t cht_excerpt_index_cost(const cht_search_options *options)
{
    return sizeof(void *) + (size_t)BYTES_PER_PATTERN * orientation_count(options);
}

static cht_status add_orientation(cht_excerpt_index *index, const cht_pattern *held,
                                  unsigned orientation, cht_error *error)
{
    const cht_template *excerpt = &index->templates[held->template_index];
    uint64_t samples[CHT_EXCERPT_WIDTH * CHT_EXCERPT_WIDTH];
    cht_pattern block = *held;
    block.height = CHT_EXCERPT_WIDTH;
    block.valid_count = CHT_COUNT_OF(samples);
    block.samples = (const uint8_t *)samples;
    cht_copy_along(cht_walk_of(block.width, block.height, block.width, orientation), held->samples,
                   (uint8_t *)samples, cht_pattern_sample_size(held));
    cht_rect place = cht_excerpt_block(excerpt, orientation);
    return cht_dictionary_add(index->dictionary, &block,
                              held->template_index * CHT_ORIENTATION_COUNT + orientation, place.x,
                              place.y, error);
}

static cht_status add_excerpt(cht_excerpt_index *index, uint32_t number,
                              const cht_search_options *options, cht_error *error)
{
    cht_oriented_template item = {cht_template_held(index->templates[number]), number, 0, NULL};
    cht_pattern held;
    cht_status status = cht_pattern_build(&item, 1, index->raster_type, options, &held, error);
    /* With a value that the raster cannot hold, it has no hits. */
    if (status == CHT_OK &&
        !memchr(held.roles, CHT_ROLE_NO_VALUE, cht_pattern_pixel_count(&held))) {
        for (unsigned i = 0; i < orientation_count(options) && status == CHT_OK; i++)
            status = add_orientation(index, &held, i, error);
        if (held.samples != item.oriented.pixels)
            index->converted[number] = (uint8_t *)held.samples;
        held.samples = NULL;
    }
    cht_pattern_release(&held);
    return status;
}

static void widen_reach(cht_reach *reach, uint32_t width, uint32_t height)
{
    *reach = (cht_reach){CHT_MIN(reach->min_width, width), CHT_MIN(reach->min_height, height),
                         CHT_MAX(reach->max_width, width), CHT_MAX(reach->max_height, height), 0};
}

static cht_status fill(cht_excerpt_index *index, const cht_search_options *options,
                       cht_error *error)
{
    index->converted = (uint8_t **)calloc(index->template_count, sizeof *index->converted);
    if (!index->converted)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(cht_dictionary_start(index->raster_type, &index->dictionary, error));
    for (uint32_t i = 0; i < index->template_count; i++) {
        const cht_template *source = &index->templates[i];
        if (!source->is_excerpt)
            continue;
        widen_reach(&index->reach, source->width, source->height);
        if (options->orientations)
            widen_reach(&index->reach, source->height, source->width);
        CHT_TRY(add_excerpt(index, i, options, error));
    }
    return cht_dictionary_finish(index->dictionary, error);
}

cht_status cht_excerpt_index_create(const cht_template *templates, size_t template_count,
                                    const cht_template_loader *loader, cht_type raster_type,
                                    const cht_search_options *options, cht_excerpt_index **index,
                                    cht_error *error)
{
    size_t first = 0;
    while (first < template_count && !templates[first].is_excerpt)
        first++;
    *index = NULL;
    if (first == template_count)
        return CHT_OK;
    if (!loader->load || !cht_search_takes_excerpts(options) ||
        template_count >= UINT32_MAX / CHT_ORIENTATION_COUNT)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "this search cannot take excerpts of templates");
    cht_excerpt_index *created = malloc(sizeof *created);
    if (!created)
        return CHT_FAIL_MEMORY(error);
    *created = (cht_excerpt_index){templates, template_count, loader, raster_type,
                                   .reach = {.min_width = UINT32_MAX, .min_height = UINT32_MAX}};
    cht_status status = fill(created, options, error);
    if (status == CHT_OK)
        *index = created;
    else
        cht_excerpt_index_free(created);
    return status;
}

void cht_excerpt_index_free(cht_excerpt_index *index)
{
    if (!index)
        return;
    for (size_t i = 0; index->converted && i < index->template_count; i++)
        free(index->converted[i]);
    free((void *)index->converted);
    cht_dictionary_free(index->dictionary);
    free(index);
}

bool cht_excerpt_index_confirms(const cht_excerpt_index *index, uint32_t pattern,
                                const cht_window *window, uint32_t x, uint32_t y)
{
    uint32_t number = pattern / CHT_ORIENTATION_COUNT,
             orientation = pattern % CHT_ORIENTATION_COUNT;
    const cht_template *excerpt = &index->templates[number];
    cht_walk turned = cht_walk_of(excerpt->width, excerpt->height, excerpt->width, orientation);
    cht_rect box = {x, y, turned.width, turned.height};
    const uint8_t *samples = index->converted[number] ? index->converted[number] : excerpt->pixels;
    return cht_rect_area(cht_rect_common(box, window->area)) == cht_rect_area(box) &&
           cht_excerpt_matches(excerpt, samples, orientation, window, box);
}
