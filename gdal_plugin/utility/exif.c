/* EXIF data have the layout of a TIFF file. PNG and WebP keep them in a chunk. */
#include "gdal_plugin/utility/exif.h"

#include <cpl_vsi.h>

#include "driver/base/common.h"

#define UPRIGHT 1
#define ORIENTATION_TAG 274
#define MAX_ENTRIES 64 /* tags ascend, so it comes early */
#define MAX_CHUNKS 64

/* 0 past the end of the file. */
static uint32_t read_number(VSILFILE *file, uint64_t at, unsigned size, bool big_endian)
{
    uint8_t bytes[4];
    if (VSIFSeekL(file, at, SEEK_SET) != 0 || VSIFReadL(bytes, 1, size, file) != size)
        return 0;
    uint32_t number = 0;
    for (unsigned i = 0; i < size; i++)
        number = number << 8 | bytes[big_endian ? i : size - 1 - i];
    return number;
}

static bool has_text(VSILFILE *file, uint64_t at, const char *text)
{
    char found[4];
    size_t size = strlen(text);
    return VSIFSeekL(file, at, SEEK_SET) == 0 && VSIFReadL(found, 1, size, file) == size &&
           memcmp(found, text, size) == 0;
}

static long find_in_tiff(VSILFILE *file, uint64_t start)
{
    start += has_text(file, start, "Exif") ? 6 : 0;
    bool big_endian = has_text(file, start, "MM");
    if (read_number(file, start + 2, 2, big_endian) != 42)
        return UPRIGHT;
    uint64_t directory = start + read_number(file, start + 4, 4, big_endian);
    uint32_t count = read_number(file, directory, 2, big_endian);
    for (uint64_t i = 0; i < CHT_MIN(count, MAX_ENTRIES); i++)
        if (read_number(file, directory + 2 + 12 * i, 2, big_endian) == ORIENTATION_TAG)
            return read_number(file, directory + 10 + 12 * i, 2, big_endian);
    return UPRIGHT;
}

/* A PNG chunk is a length, a name, data and a checksum. A WebP one is a name, a length and data. */
static long find_in_chunks(VSILFILE *file, bool is_png)
{
    uint64_t at = is_png ? 8 : 12;
    for (unsigned i = 0; i < MAX_CHUNKS; i++) {
        if (is_png ? has_text(file, at + 4, "eXIf") : has_text(file, at, "EXIF"))
            return find_in_tiff(file, at + 8);
        uint64_t length = read_number(file, is_png ? at : at + 4, 4, is_png);
        at += 8 + length + (is_png ? 4 : length % 2);
    }
    return UPRIGHT;
}

long cht_exif_orientation(GDALDatasetH dataset)
{
    const char *value = GDALGetMetadataItem(dataset, "EXIF_Orientation", NULL);
    if (!value)
        value = GDALGetMetadataItem(dataset, "EXIF_Orientation", "EXIF");
    if (value)
        return strtol(value, NULL, 10);
    const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
    bool is_tiff = EQUAL(driver, "GTiff"), is_png = EQUAL(driver, "PNG");
    if (!is_tiff && !is_png && !EQUAL(driver, "WEBP"))
        return UPRIGHT;
    VSILFILE *file = VSIFOpenL(GDALGetDescription(dataset), "rb");
    if (!file)
        return UPRIGHT;
    long orientation = is_tiff ? find_in_tiff(file, 0) : find_in_chunks(file, is_png);
    VSIFCloseL(file);
    return orientation;
}
