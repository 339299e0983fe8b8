#include <math.h>

#include "sample_data/generator/landscape.h"

enum {
    CONTOUR_METRES = 200,
    GRID_PIXELS = 100,
    SYMBOL_CELL = 80
};

static const char *const symbol_rows[SYMBOL_SIDE][SYMBOL_COUNT] = {
    {"    #   #    ", "      #      "}, {"     # #     ", "     ###     "},
    {"      #      ", "    #ooo#    "}, {"     #o#     ", "   #ooooo#   "},
    {"     #o#     ", "  #ooooooo#  "}, {"    #ooo#    ", " #ooooooooo# "},
    {"    #ooo#    ", "#############"}, {"   #oo#oo#   ", "  #.......#  "},
    {"   #oo#oo#   ", "  #.##....#  "}, {"  #oo#.#oo#  ", "  #.##.##.#  "},
    {"  #oo#.#oo#  ", "  #....##.#  "}, {" #oo#...#oo# ", "  #....##.#  "},
    {"#############", "  #########  "}};

ink symbol_ink(symbol kind, int x, int y)
{
    char mark = symbol_rows[y][kind][x];
    return mark == '#' ? INK_BLACK : mark == 'o' ? INK_RED : mark == '.' ? INK_PAPER : INK_NONE;
}

static int contour_step(int x, int y)
{
    return (int)floor(elevation_metres(x, y) / CONTOUR_METRES);
}

static ink ground_ink(int x, int y)
{
    if (x % GRID_PIXELS == 0 || y % GRID_PIXELS == 0)
        return INK_GRID;
    if (elevation_metres(x, y) < LAKE_LEVEL)
        return INK_WATER;
    int step = contour_step(x, y);
    if (step != contour_step(x + 1, y) || step != contour_step(x, y + 1))
        return INK_CONTOUR;
    return forest_cover(x, y) > 0.5 ? INK_FOREST : INK_PAPER;
}

static void stamp(uint8_t *pixels, symbol kind, int left, int top)
{
    for (int y = 0; y < SYMBOL_SIDE; y++)
        for (int x = 0; x < SYMBOL_SIDE; x++)
            if (symbol_ink(kind, x, y) != INK_NONE)
                pixels[(top + y) * SCENE_WIDTH + left + x] = symbol_ink(kind, x, y);
}

/* At most one to a cell, so that none covers another. */
static void stamp_symbols(uint8_t *pixels)
{
    for (int top = 0; top < SCENE_HEIGHT; top += SYMBOL_CELL) {
        for (int left = 0; left < SCENE_WIDTH; left += SYMBOL_CELL) {
            int x = left + (int)(random_at(left, top, 90) * (SYMBOL_CELL - SYMBOL_SIDE));
            int y = top + (int)(random_at(left, top, 91) * (SYMBOL_CELL - SYMBOL_SIDE));
            double height = elevation_metres(x + SYMBOL_SIDE / 2.0, y + SYMBOL_SIDE);
            if (height > LAKE_LEVEL + 20 && random_at(left, top, 92) < 0.45)
                stamp(pixels, height < 1700 ? SYMBOL_CAMP : SYMBOL_HUT, x, y);
        }
    }
}

void draw_map(uint8_t *pixels)
{
    for (int y = 0; y < SCENE_HEIGHT; y++)
        for (int x = 0; x < SCENE_WIDTH; x++)
            pixels[y * SCENE_WIDTH + x] = ground_ink(x, y);
    stamp_symbols(pixels);
}
