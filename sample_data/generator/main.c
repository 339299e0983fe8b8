/* Writes the sample rasters and their templates into the current folder. */
#include <math.h>
#include <stdlib.h>

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>

#include "sample_data/generator/landscape.h"

enum {
    CHIP_SIDE = 64,
    PHOTO_WIDTH = 240,
    PHOTO_HEIGHT = 180
};

/* GDAL has printed the cause. */
static void require(int succeeded)
{
    if (!succeeded)
        exit(EXIT_FAILURE);
}

static GDALDatasetH in_memory(uint8_t *pixels, int width, int height, int bands)
{
    GDALDatasetH raster =
        GDALCreate(GDALGetDriverByName("MEM"), "", width, height, bands, GDT_Byte, NULL);
    require(raster &&
            GDALDatasetRasterIO(raster, GF_Write, 0, 0, width, height, pixels, width, height,
                                GDT_Byte, bands, NULL, bands, width * bands, 1) == CE_None);
    return raster;
}

static GDALDatasetH georeferenced(GDALDatasetH raster)
{
    double grid[] = {420000, PIXEL_METRES, 0, 5160000, 0, -PIXEL_METRES};
    require(GDALSetGeoTransform(raster, grid) == CE_None &&
            GDALSetProjection(raster, "EPSG:32632") == CE_None);
    return raster;
}

static GDALDatasetH paletted(GDALDatasetH raster)
{
    static const GDALColorEntry colours[INK_COUNT] = {
        [INK_PAPER] = {250, 247, 238, 255},  [INK_WATER] = {166, 208, 234, 255},
        [INK_FOREST] = {203, 226, 184, 255}, [INK_CONTOUR] = {186, 146, 104, 255},
        [INK_GRID] = {120, 150, 180, 255},   [INK_BLACK] = {20, 20, 20, 255},
        [INK_RED] = {214, 48, 39, 255},      [INK_NONE] = {255, 255, 255, 0}};
    GDALColorTableH table = GDALCreateColorTable(GPI_RGB);
    for (int index = 0; index < INK_COUNT; index++)
        GDALSetColorEntry(table, index, &colours[index]);
    require(GDALSetRasterColorTable(GDALGetRasterBand(raster, 1), table) == CE_None);
    GDALDestroyColorTable(table);
    return raster;
}

/* Closes the raster. */
static void save(GDALDatasetH raster, const char *path, const char *format, const char *options)
{
    char **list = CSLTokenizeString(options);
    GDALDatasetH copy =
        GDALCreateCopy(GDALGetDriverByName(format), path, raster, FALSE, list, NULL, NULL);
    require(copy != NULL);
    GDALClose(copy);
    GDALClose(raster);
    CSLDestroy(list);
}

static GDALDatasetH cut_chip(const uint8_t *scene, int left, int top, int quarter_turned)
{
    uint8_t chip[CHIP_SIDE * CHIP_SIDE * SCENE_BANDS], *out = chip;
    for (int y = 0; y < CHIP_SIDE; y++) {
        for (int x = 0; x < CHIP_SIDE; x++) {
            int column = left + (quarter_turned ? y : x);
            int row = top + (quarter_turned ? CHIP_SIDE - 1 - x : y);
            for (int band = 0; band < SCENE_BANDS; band++)
                *out++ = scene[(row * SCENE_WIDTH + column) * SCENE_BANDS + band];
        }
    }
    return in_memory(chip, CHIP_SIDE, CHIP_SIDE, SCENE_BANDS);
}

static double bilinear(const uint8_t *band, double x, double y)
{
    int column = (int)x, row = (int)y, below = SCENE_WIDTH * SCENE_BANDS;
    const uint8_t *at = &band[row * below + column * SCENE_BANDS];
    double upper = at[0] + (x - column) * (at[SCENE_BANDS] - at[0]);
    double lower = at[below] + (x - column) * (at[below + SCENE_BANDS] - at[below]);
    return upper + (y - row) * (lower - upper);
}

/* Turned by 30 degrees about pixel (400, 280), a quarter larger, and brighter. */
static GDALDatasetH take_photo(const uint8_t *scene)
{
    static uint8_t photo[PHOTO_WIDTH * PHOTO_HEIGHT * SCENE_BANDS];
    double along = 0.8 * cos(M_PI / 6), across = 0.8 * sin(M_PI / 6);
    uint8_t *out = photo;
    for (int row = 0; row < PHOTO_HEIGHT; row++) {
        for (int column = 0; column < PHOTO_WIDTH; column++) {
            double x = column - (PHOTO_WIDTH - 1) / 2.0, y = row - (PHOTO_HEIGHT - 1) / 2.0;
            for (int band = 0; band < SCENE_BANDS; band++)
                *out++ = (uint8_t)sqrt(255 * bilinear(scene + band, 399.5 + along * x + across * y,
                                                      279.5 - across * x + along * y));
        }
    }
    return in_memory(photo, PHOTO_WIDTH, PHOTO_HEIGHT, SCENE_BANDS);
}

static void save_scene(void)
{
    static uint8_t scene[SCENE_WIDTH * SCENE_HEIGHT * SCENE_BANDS];
    draw_scene(scene);
    save(georeferenced(in_memory(scene, SCENE_WIDTH, SCENE_HEIGHT, SCENE_BANDS)), "scene.tif",
         "GTiff", "COMPRESS=DEFLATE PREDICTOR=2 ZLEVEL=9");
    save(cut_chip(scene, 412, 230, FALSE), "chip.tif", "GTiff", "");
    save(cut_chip(scene, 150, 340, TRUE), "chip_turned.png", "PNG", "");
    save(cut_chip(scene, 610, 120, FALSE), "chip_lossy.jpg", "JPEG", "QUALITY=80");
    save(take_photo(scene), "photo.jpg", "JPEG", "QUALITY=80");
}

static void save_map(void)
{
    static uint8_t map[SCENE_WIDTH * SCENE_HEIGHT];
    draw_map(map);
    save(paletted(georeferenced(in_memory(map, SCENE_WIDTH, SCENE_HEIGHT, 1))), "map.tif", "GTiff",
         "COMPRESS=DEFLATE ZLEVEL=9");

    uint8_t camp[SYMBOL_SIDE * SYMBOL_SIDE];
    for (int index = 0; index < SYMBOL_SIDE * SYMBOL_SIDE; index++)
        camp[index] = symbol_ink(SYMBOL_CAMP, index % SYMBOL_SIDE, index / SYMBOL_SIDE);
    save(paletted(in_memory(camp, SYMBOL_SIDE, SYMBOL_SIDE, 1)), "symbol.png", "PNG", "");
}

int main(void)
{
    CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
    GDALAllRegister();
    save_scene();
    save_map();
    return EXIT_SUCCESS;
}
