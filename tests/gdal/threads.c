/*
 * Several threads use one file through handles of their own, as QGIS does, while others write.
 * It is meant for the sanitizers, and makes its files in the working folder.
 */
#include <cpl_atomic_ops.h>
#include <cpl_string.h>
#include <gdal.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gdal_plugin/entry_points/driver.h"

#define SIDE 256
#define BANDS 3
#define PIXEL_BYTES ((size_t)SIDE * SIDE * BANDS)
#define THREADS 4
#define CHIP_SIDE 12
#define CHIP_AT 58

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "line %d: failed: %s\n", __LINE__, #condition), abort()))

static GByte scene[BANDS][SIDE][SIDE];
/* All threads begin each step at once, so that they meet in the same code. */
static pthread_barrier_t step;

/*
 * GDAL hands a block's memory from thread to thread with atomics that ThreadSanitizer cannot see.
 * Both sides call this function of GDAL's, so a stand-in for it can show their order.
 */
CHT_API int CPLAtomicAdd(volatile int *ptr, int increment)
{
    static atomic_uint calls;
    calls++;
    return __sync_add_and_fetch(ptr, increment);
}

static void transfer(GDALDatasetH dataset, GDALRWFlag direction, int top, int height, void *pixels)
{
    int width = GDALGetRasterXSize(dataset);
    REQUIRE(GDALDatasetRasterIO(dataset, direction, 0, top, width, height, pixels, width, height,
                                GDT_Byte, BANDS, NULL, 1, SIDE, SIDE * SIDE) == CE_None);
}

static GDALDatasetH copy(const char *path, GDALDatasetH source)
{
    char *options[] = {"BLOCKSIZE=64", "OVERVIEWS=AUTO", "NUM_THREADS=3", NULL};
    GDALDatasetH made =
        GDALCreateCopy(GDALGetDriverByName("CHT"), path, source, TRUE, options, NULL, NULL);
    REQUIRE(made);
    return made;
}

static GDALDatasetH create(const char *driver, const char *path, int side, CSLConstList options)
{
    GDALDatasetH made =
        GDALCreate(GDALGetDriverByName(driver), path, side, side, BANDS, GDT_Byte, options);
    REQUIRE(made);
    return made;
}

static void make_files(void)
{
    unsigned noise = 1;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            for (int band = 0; band < BANDS; band++) {
                noise = noise * 1664525 + 1013904223;
                scene[band][y][x] = (GByte)(x / 3 + y / 5 + 9 * band + (noise >> 29));
            }
    GDALDatasetH source = create("MEM", "", SIDE, NULL);
    transfer(source, GF_Write, 0, SIDE, scene);
    REQUIRE(GDALSetProjection(source, "LOCAL_CS[\"site\"]") == CE_None);
    REQUIRE(GDALCreateDatasetMaskBand(source, GMF_PER_DATASET) == CE_None);
    REQUIRE(GDALFillRaster(GDALGetMaskBand(GDALGetRasterBand(source, 1)), 255, 0) == CE_None);
    GDALClose(copy("scene.cht", source));
    GDALClose(copy("/vsimem/scene.cht", source));
    GDALClose(source);
    GDALDatasetH chip = create("CHT", "chip.cht", CHIP_SIDE, NULL);
    transfer(chip, GF_Write, 0, CHIP_SIDE, &scene[0][CHIP_AT][CHIP_AT]);
    GDALClose(chip);
}

static void check_pixels(GDALDatasetH dataset, int rows_at_once)
{
    GByte *pixels = CPLCalloc(1, PIXEL_BYTES);
    for (int top = 0; top < SIDE; top += rows_at_once)
        transfer(dataset, GF_Read, top, rows_at_once, pixels + (size_t)top * SIDE);
    REQUIRE(memcmp(pixels, scene, PIXEL_BYTES) == 0);
    CPLFree(pixels);
}

static void draw(GDALDatasetH dataset, int number)
{
    GDALRasterBandH band = GDALGetRasterBand(dataset, 1 + number % BANDS);
    GByte view[50 * 50];
    double least, most;
    check_pixels(dataset, SIDE);
    check_pixels(dataset, 16);
    REQUIRE(GDALGetSpatialRef(dataset) && GDALGetOverviewCount(band) == 2);
    REQUIRE(GDALRasterIO(band, GF_Read, 0, 0, SIDE, SIDE, view, 50, 50, GDT_Byte, 0, 0) == CE_None);
    REQUIRE(GDALRasterIO(GDALGetMaskBand(band), GF_Read, 0, 0, SIDE, SIDE, view, 50, 50, GDT_Byte,
                         0, 0) == CE_None &&
            view[0] == 255);
    REQUIRE(GDALComputeRasterStatistics(band, number % 2, &least, &most, NULL, NULL, NULL, NULL) ==
                CE_None &&
            least < most);
}

static void ask(GDALDatasetH dataset, int number)
{
    static const char *const queries[] = {"chip.cht", "-mismatches 3 chip.cht",
                                          "-plan decode chip.cht", "-ncc 0.999 chip.cht"};
    for (int i = 0; i < 4; i++) {
        const char *answer = GDALGetMetadataItem(dataset, queries[(number / 2 + i) % 4], "MATCH");
        REQUIRE(answer && strstr(answer, "\"x\": 58, \"y\": 58"));
    }
    REQUIRE(strcmp(GDALGetMetadataItem(dataset, "STATUS", "VERIFY"), "OK") == 0);
}

static void write_copy(GDALDatasetH dataset, int number)
{
    char path[32];
    snprintf(path, sizeof path, "copy-%d.cht", number);
    GDALDatasetH made = copy(path, dataset);
    check_pixels(made, SIDE);
    GDALClose(made);
}

/* The block cache is so small that threads evict one another's unwritten blocks. */
static void write_in_strips(GDALDatasetH dataset, int number)
{
    char *options[] = {"BLOCKSIZE=64", NULL};
    int factors[] = {2, 4};
    char path[32];
    snprintf(path, sizeof path, "strips-%d.cht", number);
    GDALDatasetH made = create("CHT", path, SIDE, options);
    for (int top = 0; top < SIDE; top += 16) {
        transfer(made, GF_Write, top, 16, scene[0][top]);
        if (top == SIDE / 2)
            REQUIRE(GDALCreateDatasetMaskBand(made, GMF_PER_DATASET) == CE_None);
    }
    check_pixels(dataset, 32);
    REQUIRE(GDALBuildOverviews(made, "AVERAGE", 2, factors, 0, NULL, NULL, NULL) == CE_None);
    GDALClose(made);
    made = GDALOpen(path, GA_ReadOnly);
    REQUIRE(made);
    check_pixels(made, SIDE);
    GDALClose(made);
}

static void *work(void *context)
{
    static void (*const steps[])(GDALDatasetH, int) = {draw, ask, write_copy, write_in_strips};
    int number = *(const int *)context;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        pthread_barrier_wait(&step);
        GDALDatasetH dataset =
            GDALOpen(number == 0 ? "/vsimem/scene.cht" : "scene.cht", GA_ReadOnly);
        REQUIRE(dataset);
        steps[i](dataset, number);
        GDALClose(dataset);
    }
    return NULL;
}

int main(void)
{
    GDALRegister_CHT();
    CPLSetConfigOption("GDAL_DRIVER_PATH", "disable");
    GDALAllRegister();
    CPLSetConfigOption("GDAL_NUM_THREADS", "3");
    /* Threads would race to write one .aux.xml, whatever the driver. */
    CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
    GDALSetCacheMax(100000);
    make_files();
    pthread_t threads[THREADS];
    int numbers[THREADS];
    pthread_barrier_init(&step, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        numbers[i] = i;
        REQUIRE(pthread_create(&threads[i], NULL, work, &numbers[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    GDALDestroyDriverManager();
    puts("threads: passed");
    return 0;
}
