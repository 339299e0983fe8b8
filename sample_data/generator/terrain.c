#include <math.h>

#include "sample_data/generator/landscape.h"

#define TURN 6.283185307179586

double random_at(int x, int y, uint32_t seed)
{
    uint32_t mixed = (uint32_t)x * 0x9e3779b1u + (uint32_t)y * 0x85ebca77u + seed * 0xc2b2ae3du;
    mixed = (mixed ^ mixed >> 16) * 0x7feb352du;
    mixed = (mixed ^ mixed >> 15) * 0x846ca68bu;
    return (mixed ^ mixed >> 16) / 4294967296.0;
}

static double ease(double t)
{
    return t * t * t * (t * (t * 6 - 15) + 10);
}

/* Perlin's gradient noise. */
static double noise(double x, double y, uint32_t seed)
{
    int left = (int)floor(x), top = (int)floor(y);
    double sum = 0;
    for (int row = top; row <= top + 1; row++) {
        for (int column = left; column <= left + 1; column++) {
            double dx = x - column, dy = y - row, angle = TURN * random_at(column, row, seed);
            sum += ease(1 - fabs(dx)) * ease(1 - fabs(dy)) * (dx * cos(angle) + dy * sin(angle));
        }
    }
    return sum * 1.5;
}

double fractal_noise(double x, double y, double size, uint32_t seed)
{
    double sum = 0;
    for (int octave = 0; octave < 5; octave++)
        sum +=
            ldexp(noise(ldexp(x, octave) / size, ldexp(y, octave) / size, seed + octave), -octave);
    return sum;
}

/* Sharp crests, with more detail on the heights than in the valleys. */
static double ridges(double x, double y)
{
    double sum = 0, weight = 1, amplitude = 0.55, size = 260;
    for (uint32_t octave = 0; octave < 7; octave++) {
        double crest = 1 - fabs(noise(x / size + octave * 0.37, y / size + 0.61, 20 + octave));
        crest *= crest * weight;
        sum += crest * amplitude;
        weight = fmin(1, crest * 1.7);
        amplitude *= 0.47;
        size /= 2.07;
    }
    return sum;
}

double elevation_metres(double x, double y)
{
    double warped_x = x + 22 * noise(x / 110, y / 110, 1);
    double warped_y = y + 22 * noise(x / 110, y / 110, 2);
    double relief = ease(fmin(1, fmax(0, 0.28 + (x - 0.55 * y + 150) / 1300)));
    return 930 + 2300 * relief * ridges(warped_x, warped_y) + 150 * fractal_noise(x, y, 170, 3);
}

double forest_cover(double x, double y)
{
    double from_best_height = fabs(elevation_metres(x, y) - 1600) / 420;
    return fmin(1, fmax(0, 2.5 * (1 - from_best_height + 0.7 * fractal_noise(x, y, 45, 40))));
}
