/* Cutting a template into rectangles: its runs of equal pixels, joined where rows repeat them. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/scale/scale.h"

/* Numbers the values from 1 in the order that they appear, and counts the pixels of each. */
static cht_status label_pixels(cht_scale_shape *shape, const uint8_t *roles, uint32_t *labels,
                               uint32_t *areas, cht_error *error)
{
    size_t width = shape->size[0], count = width * shape->size[1];
    cht_pixel_set values;
    CHT_TRY(cht_pixel_set_init(&values, count, error));
    for (size_t i = 0; i < count; i++) {
        if (roles[i] == CHT_ROLE_WILDCARD)
            continue;
        cht_pixel pixel = cht_pixel_at(&shape->pixels, &shape->format, i % width, i / width);
        labels[i] =
            cht_pixel_set_add(&values, &shape->format, pixel, (uint32_t)shape->value_count + 1);
        shape->value_count = CHT_MAX(shape->value_count, labels[i]);
        areas[labels[i]]++;
    }
    cht_pixel_set_free(&values);
    return CHT_OK;
}

static uint32_t run_end(const uint32_t *row, uint32_t begin, uint32_t width)
{
    uint32_t end = begin + 1;
    while (end < width && row[end] == row[begin])
        end++;
    return end;
}

static bool is_whole_run(const uint32_t *row, uint32_t begin, uint32_t end, uint32_t width,
                         uint32_t label)
{
    return row[begin] == label && (begin == 0 || row[begin - 1] != label) &&
           run_end(row, begin, width) == end;
}

/* `first_rects` has room for every label. */
static cht_status cut_rects(cht_scale_shape *shape, const uint32_t *labels, uint32_t *first_rects,
                            cht_error *error)
{
    uint32_t width = shape->size[0], height = shape->size[1], labels_seen = 0;
    size_t capacity = 0;
    for (uint32_t y = 0; y < height; y++) {
        const uint32_t *row = labels + (size_t)y * width;
        for (uint32_t x = 0, end; x < width; x = end) {
            uint32_t label = row[x], bottom = y + 1;
            end = run_end(row, x, width);
            if (label == 0 || (y > 0 && is_whole_run(row - width, x, end, width, label)))
                continue;
            while (bottom < height &&
                   is_whole_run(labels + (size_t)bottom * width, x, end, width, label))
                bottom++;
            if (label > labels_seen)
                first_rects[++labels_seen] = (uint32_t)shape->rect_count;
            CHT_TRY(cht_array_reserve(&shape->rects, &capacity, shape->rect_count + 1,
                                      sizeof *shape->rects, error));
            shape->rects[shape->rect_count++] =
                (cht_scale_rect){{x, y}, {end, bottom}, first_rects[label]};
        }
    }
    return CHT_OK;
}

static cht_status list_edges(cht_scale_shape *shape, unsigned axis, cht_error *error)
{
    uint32_t size = shape->size[axis];
    uint32_t *edges = shape->edges[axis] = calloc((size_t)size + 1, sizeof *edges);
    if (!edges)
        return CHT_FAIL_MEMORY(error);
    edges[size] = true;
    for (size_t i = 0; i < shape->rect_count; i++)
        edges[shape->rects[i].begin[axis]] = edges[shape->rects[i].end[axis]] = true;
    for (uint32_t edge = 1; edge <= size; edge++)
        if (edges[edge])
            edges[shape->edge_count[axis]++] = edge;
    return CHT_OK;
}

static cht_status describe_with(cht_scale_shape *shape, const uint8_t *roles, uint32_t *labels,
                                uint32_t *by_label, cht_error *error)
{
    CHT_TRY(label_pixels(shape, roles, labels, by_label, error));
    cht_scale_choose_junctions(shape, labels, by_label);
    CHT_TRY(cut_rects(shape, labels, by_label, error));
    CHT_TRY(list_edges(shape, 0, error));
    return list_edges(shape, 1, error);
}

cht_status cht_scale_describe(cht_scale_shape *shape, const uint8_t *roles, cht_error *error)
{
    size_t count = (size_t)shape->size[0] * shape->size[1];
    if (memchr(roles, CHT_ROLE_NO_VALUE, count))
        return CHT_OK;
    uint32_t *labels = calloc(2 * count + 1, sizeof *labels);
    if (!labels)
        return CHT_FAIL_MEMORY(error);
    cht_status status = describe_with(shape, roles, labels, labels + count, error);
    free(labels);
    return status;
}
