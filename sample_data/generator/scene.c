#include <math.h>

#include "sample_data/generator/landscape.h"

typedef struct colour {
    double band[SCENE_BANDS];
} colour;

static colour blend(colour under, colour over, double cover)
{
    cover = fmin(1, fmax(0, cover));
    for (int band = 0; band < SCENE_BANDS; band++)
        under.band[band] += cover * (over.band[band] - under.band[band]);
    return under;
}

/* Fields lie on a tilted grid, each with one of a few crops. */
static colour field_colour(int x, int y)
{
    static const colour crops[] = {
        {{118, 142, 78}}, {{168, 160, 108}}, {{92, 126, 68}}, {{146, 124, 94}}, {{134, 150, 92}}};
    int row = (int)floor((y * 0.96 - x * 0.28) / 11);
    int column = (int)floor((x * 0.96 + y * 0.28) / (9 + 12 * random_at(0, row, 50)));
    return crops[(int)(random_at(column, row, 51) * 5)];
}

static colour ground_colour(int x, int y, double height, double slope)
{
    const colour meadow = {{132, 140, 92}}, forest = {{48, 82, 52}};
    const colour rock = {{146, 134, 122}}, snow = {{240, 243, 248}};
    double patchy_height = height + 170 * fractal_noise(x, y, 24, 60);
    colour ground = blend(meadow, field_colour(x, y), fmin((1290 - height) / 40, 4 - slope * 14));
    ground = blend(ground, forest, forest_cover(x, y));
    ground = blend(ground, rock, (patchy_height - 2050) / 300);
    return blend(ground, snow, (patchy_height - 2600 - 150 * slope) / 90);
}

static colour lit_colour(int x, int y)
{
    const colour shallows = {{74, 128, 138}}, depths = {{26, 62, 98}};
    double height = elevation_metres(x, y);
    if (height < LAKE_LEVEL)
        return blend(shallows, depths, (LAKE_LEVEL - height) / 45);

    double east = (elevation_metres(x + 1, y) - height) / PIXEL_METRES;
    double south = (elevation_metres(x, y + 1) - height) / PIXEL_METRES;
    double slope = hypot(east, south);
    double sun = fmax(0, (0.7 + 0.5 * east + 0.5 * south) / hypot(1, slope));
    double light = 0.42 + 0.72 * sun + 0.05 * fractal_noise(x, y, 9, 70);
    return blend((colour){{6, 10, 22}}, ground_colour(x, y, height, slope), light);
}

void draw_scene(uint8_t *pixels)
{
    for (int y = 0; y < SCENE_HEIGHT; y++) {
        for (int x = 0; x < SCENE_WIDTH; x++) {
            colour lit = lit_colour(x, y);
            for (int band = 0; band < SCENE_BANDS; band++) {
                double sensor_noise = 3 * random_at(x, y, 80) + 1.5 * random_at(x, y, 81 + band);
                *pixels++ = (uint8_t)(lit.band[band] + sensor_noise);
            }
        }
    }
}
