/* Choosing the few junctions of a template that a raster is least likely to show by chance. */
#include "matcher/scale/scale.h"

/* The labels around a junction; bit 0 of the index is "left of it", bit 1 "above it". */
typedef struct labelled_junction {
    uint32_t edge[2];
    uint32_t labels[4];
} labelled_junction;

static labelled_junction junction_at(const cht_scale_shape *shape, const uint32_t *labels,
                                     uint32_t x, uint32_t y)
{
    labelled_junction point = {{x, y}, {0}};
    for (unsigned i = 0; i < 4; i++) {
        uint32_t column = x - (i & 1), row = y - (i >> 1);
        if (column < shape->size[0] && row < shape->size[1])
            point.labels[i] = labels[(size_t)row * shape->size[0] + column];
    }
    return point;
}

static bool contrast(uint32_t a, uint32_t b)
{
    return a && b && a != b;
}

/* Corners are rarer in rasters than straight borders, and those than plain pixels. */
static double merit_of(const labelled_junction *point, const uint32_t *areas)
{
    const uint32_t *label = point->labels;
    uint32_t least_area = UINT32_MAX;
    for (unsigned i = 0; i < 4; i++)
        if (label[i])
            least_area = CHT_MIN(least_area, areas[label[i]]);
    if (least_area == UINT32_MAX)
        return 0;
    int borders = (contrast(label[0], label[1]) || contrast(label[2], label[3])) +
                  (contrast(label[0], label[2]) || contrast(label[1], label[3]));
    double ray_length = 1.0 + point->edge[0] + point->edge[1];
    return borders + 1 / (ray_length * ray_length * least_area + 1);
}

/* Whether `point` shows only what `chosen` shows too. */
static bool adds_nothing(const labelled_junction *point, const labelled_junction *chosen)
{
    for (unsigned i = 0; i < 4; i++)
        if (point->labels[i] && point->labels[i] != chosen->labels[i])
            return false;
    return true;
}

static cht_junction junction_of(const cht_scale_shape *shape, const labelled_junction *point)
{
    cht_junction junction = {.edge = {point->edge[0], point->edge[1]}};
    for (unsigned i = 0; i < 4; i++) {
        if (!point->labels[i])
            continue;
        junction.pixels[junction.count].before[0] = i & 1;
        junction.pixels[junction.count].before[1] = (uint8_t)(i >> 1);
        junction.pixels[junction.count++].value = cht_pixel_at(
            &shape->pixels, &shape->format, point->edge[0] - (i & 1), point->edge[1] - (i >> 1));
    }
    return junction;
}

void cht_scale_choose_junctions(cht_scale_shape *shape, const uint32_t *labels,
                                const uint32_t *areas)
{
    labelled_junction chosen[CHT_MAX_JUNCTIONS] = {0};
    for (unsigned count = 0; count < CHT_MAX_JUNCTIONS; count++) {
        double best = 0;
        for (uint32_t y = 0; y < shape->size[1]; y++) {
            for (uint32_t x = 0; x < shape->size[0]; x++) {
                labelled_junction point = junction_at(shape, labels, x, y);
                double merit = merit_of(&point, areas);
                for (unsigned i = 0; i < count && merit > best; i++)
                    merit = adds_nothing(&point, &chosen[i]) ? 0 : merit;
                if (merit > best) {
                    best = merit;
                    chosen[count] = point;
                }
            }
        }
        if (best == 0)
            return;
        shape->junctions[shape->junction_count++] = junction_of(shape, &chosen[count]);
    }
}
