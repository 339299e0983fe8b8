#include "gdal_plugin/export/hit_transform.h"

#include <math.h>

#define RADIANS_PER_DEGREE (3.14159265358979323846 / 180)

typedef struct vector {
    double x, y;
} vector;

/* y points down, so a counter-clockwise quarter turn takes right to up. */
static vector orient(vector step, unsigned orientation)
{
    if (orientation >= 4)
        step.x = -step.x;
    for (unsigned turn = 0; turn < orientation % 4; turn++)
        step = (vector){step.y, -step.x};
    return step;
}

static vector place_step(const cht_named_hit *named, const cht_search_options *options, vector step)
{
    const cht_hit *hit = named->hit;
    step = orient(step, hit->orientation);
    if (cht_kind_of(options)->has_free_pose) {
        double cosine = hit->scale * cos(hit->angle * RADIANS_PER_DEGREE);
        double sine = hit->scale * sin(hit->angle * RADIANS_PER_DEGREE);
        return (vector){cosine * step.x + sine * step.y, cosine * step.y - sine * step.x};
    }
    const cht_input *described = named->template_input;
    bool is_upright = hit->orientation % 2 == 0;
    return (vector){step.x * hit->width / (is_upright ? described->width : described->height),
                    step.y * hit->height / (is_upright ? described->height : described->width)};
}

void cht_hit_transform(const cht_named_hit *named, const cht_search_options *options,
                       double placement[6])
{
    const cht_hit *hit = named->hit;
    vector across = place_step(named, options, (vector){1, 0});
    vector down = place_step(named, options, (vector){0, 1});
    vector diagonal = place_step(
        named, options, (vector){named->template_input->width, named->template_input->height});
    placement[0] = (double)hit->x + (hit->width - diagonal.x) / 2;
    placement[1] = across.x;
    placement[2] = down.x;
    placement[3] = (double)hit->y + (hit->height - diagonal.y) / 2;
    placement[4] = across.y;
    placement[5] = down.y;
}
