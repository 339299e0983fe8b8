/* An invented mountain landscape, drawn as a satellite would see it and as a map. */
#ifndef CHT_SAMPLE_LANDSCAPE_H
#define CHT_SAMPLE_LANDSCAPE_H

#include <stdint.h>

enum {
    SCENE_WIDTH = 800,
    SCENE_HEIGHT = 560,
    SCENE_BANDS = 3,
    PIXEL_METRES = 30,
    LAKE_LEVEL = 1050,
    SYMBOL_SIDE = 13
};

typedef enum ink {
    INK_PAPER,
    INK_WATER,
    INK_FOREST,
    INK_CONTOUR,
    INK_GRID,
    INK_BLACK,
    INK_RED,
    INK_NONE, /* around a symbol */
    INK_COUNT
} ink;

typedef enum symbol {
    SYMBOL_CAMP,
    SYMBOL_HUT,
    SYMBOL_COUNT
} symbol;

/* In [0, 1), and unrelated from one point or seed to the next. */
double random_at(int x, int y, uint32_t seed);
/* Smooth, about -1 to 1, with features `size` pixels wide and finer ones. */
double fractal_noise(double x, double y, double size, uint32_t seed);
double elevation_metres(double x, double y);
/* From 0 for open ground to 1. */
double forest_cover(double x, double y);

/* Red, green and blue of each pixel in turn. */
void draw_scene(uint8_t *pixels);

void draw_map(uint8_t *pixels);
ink symbol_ink(symbol kind, int x, int y);

#endif
