#include "gdal_plugin/search/mosaic/mosaic.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <math.h>

#include "driver/base/rect.h"
#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/dataset_file.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/mosaic/seams.h"

/* One source of one band, as the VRT describes it. */
typedef struct band_source {
    const CPLXMLNode *node;
    cht_rect reach, undisturbed; /* every pixel that it may paint, and some that it alone decides */
    bool is_unchanged, has_holes;
    int64_t origin_x, origin_y;
} band_source;

typedef struct band_sources {
    band_source *items;
    size_t count;
} band_sources;

static bool is_whole_shift(const double from[4], const double to[4])
{
    for (unsigned i = 0; i < 4; i++)
        if (from[i] != floor(from[i]) || to[i] != floor(to[i]))
            return false;
    return from[2] == to[2] && from[3] == to[3];
}

/* Any element beyond these scales, looks up, masks or reinterprets the pixels. */
static bool only_places(const CPLXMLNode *source)
{
    static const char *const HARMLESS[] = {
        "SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect", "NODATA", NULL};
    for (const CPLXMLNode *child = source->psChild; child; child = child->psNext)
        if (child->eType == CXT_Element && CSLFindString((char **)HARMLESS, child->pszValue) < 0)
            return false;
    return true;
}

/*
 * A complex source passes its pixels through floating point, and leaves holes where they are about
 * equal to its NODATA. That changes nothing if the band's background has the same value.
 */
static bool keeps_values(const cht_scene *scene, bool no_mask, const CPLXMLNode *band,
                         const CPLXMLNode *source)
{
    if (!only_places(source))
        return false;
    if (!cht_vrt_is_element(source, "ComplexSource"))
        return cht_vrt_is_element(source, "SimpleSource");
    const cht_bands *bands = &scene->bands;
    const char *hole = CPLGetXMLValue(source, "NODATA", NULL);
    if (hole && !EQUAL(hole, CPLGetXMLValue(band, "NoDataValue", "0")))
        return false;
    if (cht_type_is_complex(bands->type) || bands->type == CHT_INT8)
        return false;
    if (!cht_type_is_float(bands->type))
        return cht_type_size(bands->type) <= sizeof(uint32_t);
    return bands->count == 1 && !no_mask && bands->validity == CHT_VALID_BY_NODATA;
}

static band_source read_band_source(const cht_scene *scene, bool no_mask, const CPLXMLNode *band,
                                    const CPLXMLNode *source)
{
    cht_rect reach = cht_vrt_reach(source, scene->window);
    band_source found = {.node = source, .reach = reach, .undisturbed = reach};
    double from[4], to[4];
    if (!cht_vrt_read_rect(source, "DstRect", to) || !cht_vrt_read_rect(source, "SrcRect", from))
        return found;
    found.is_unchanged = is_whole_shift(from, to) && keeps_values(scene, no_mask, band, source);
    found.has_holes = CPLGetXMLValue(source, "NODATA", NULL) != NULL;
    found.origin_x = (int64_t)(to[0] - from[0]);
    found.origin_y = (int64_t)(to[1] - from[1]);
    return found;
}

static band_sources read_band(const cht_scene *scene, bool no_mask, const cht_vrt *vrt, int number)
{
    band_sources found = {0};
    const CPLXMLNode *band = cht_vrt_band(vrt, number);
    GDALRasterBandH handle = GDALGetRasterBand(scene->dataset, number);
    if (!band || GDALGetRasterDataType(handle) != scene->bands.gdal_type ||
        GDALGetMetadataItem(handle, "NBITS", "IMAGE_STRUCTURE"))
        return found;
    size_t children = 0;
    for (const CPLXMLNode *child = band->psChild; child; child = child->psNext)
        children++;
    found.items = CPLCalloc(children, sizeof *found.items);
    for (const CPLXMLNode *child = band->psChild; child; child = child->psNext) {
        if (!cht_vrt_is_source(child))
            continue;
        found.items[found.count] = read_band_source(scene, no_mask, band, child);
        found.count += found.items[found.count].reach.width > 0;
    }
    return found;
}

/* The largest part of `area` on one side of `other`. */
static cht_rect avoid(cht_rect area, cht_rect other)
{
    cht_rect sides[] = {cht_rect_between(area, 0, 0, INT64_MAX, other.y),
                        cht_rect_between(area, 0, 0, other.x, INT64_MAX),
                        cht_rect_between(area, other.x + other.width, 0, INT64_MAX, INT64_MAX),
                        cht_rect_between(area, 0, other.y + other.height, INT64_MAX, INT64_MAX)};
    cht_rect best = sides[0];
    for (unsigned i = 1; i < 4; i++)
        best = cht_rect_area(sides[i]) > cht_rect_area(best) ? sides[i] : best;
    return best;
}

/* Later sources paint over earlier ones, which show through their holes. */
static void settle_overlap(band_source *earlier, band_source *later)
{
    if (cht_rect_common(earlier->undisturbed, later->reach).width > 0)
        earlier->undisturbed = avoid(earlier->undisturbed, later->reach);
    if (later->has_holes && cht_rect_common(later->undisturbed, earlier->reach).width > 0)
        later->undisturbed = avoid(later->undisturbed, earlier->reach);
}

static int compare_band_sources(const void *a, const void *b)
{
    const band_source *first = *(band_source *const *)a, *second = *(band_source *const *)b;
    int order = cht_compare_corners(&first->reach, &second->reach);
    return order ? order : (first > second) - (first < second);
}

/* From the top down, so that each source meets only those that share a row with it. */
static void settle_overlaps(band_sources *band)
{
    band_source **sorted = (band_source **)CPLCalloc(band->count + 1, sizeof(band_source *));
    for (size_t i = 0; i < band->count; i++)
        sorted[i] = &band->items[i];
    qsort((void *)sorted, band->count, sizeof(band_source *), compare_band_sources);
    for (size_t i = 0; i < band->count; i++) {
        int64_t bottom = cht_rect_bottom(sorted[i]->reach);
        for (size_t j = i + 1; j < band->count && sorted[j]->reach.y < bottom; j++)
            settle_overlap(CHT_MIN(sorted[i], sorted[j]), CHT_MAX(sorted[i], sorted[j]));
    }
    CPLFree((void *)sorted);
}

static bool is_same_file(const band_source *a, const band_source *b)
{
    static const char *const NAMING[] = {"SourceFilename", "SourceFilename.relativeToVRT"};
    for (unsigned i = 0; i < CHT_COUNT_OF(NAMING); i++)
        if (strcmp(CPLGetXMLValue(a->node, NAMING[i], ""), CPLGetXMLValue(b->node, NAMING[i], "")))
            return false;
    return a->origin_x == b->origin_x && a->origin_y == b->origin_y;
}

/* A source counts if every compared band takes it from one file, at one place. */
static void add_source(const cht_scene *scene, const band_sources *bands, size_t index,
                       cht_mosaic *mosaic)
{
    const band_source *first = &bands[0].items[index];
    cht_mosaic_source source = {.bands = CPLCalloc(scene->bands.count, sizeof(uint32_t)),
                                .origin_x = first->origin_x,
                                .origin_y = first->origin_y,
                                .area = scene->window};
    for (uint32_t b = 0; b < scene->bands.count && source.area.width > 0; b++) {
        const band_source *own = index < bands[b].count ? &bands[b].items[index] : NULL;
        long number = own ? strtol(CPLGetXMLValue(own->node, "SourceBand", "1"), NULL, 10) : 0;
        bool suits = own && number >= 1 && number <= INT32_MAX && own->is_unchanged &&
                     is_same_file(first, own);
        source.bands[b] = (uint32_t)(number - 1);
        source.area = suits ? cht_rect_common(source.area, own->undisturbed) : (cht_rect){0};
    }
    if (source.area.width == 0) {
        CPLFree(source.bands);
        return;
    }
    source.name = cht_vrt_source_name(&mosaic->vrt, first->node);
    mosaic->sources[mosaic->count++] = source;
}

static int compare_sources(const void *a, const void *b)
{
    const cht_mosaic_source *first = a, *second = b;
    return cht_compare_corners(&first->area, &second->area);
}

cht_mosaic cht_mosaic_read(const cht_scene *scene, bool no_mask)
{
    cht_mosaic mosaic = {.vrt = cht_vrt_read(scene->dataset, scene->input->name)};
    if (!mosaic.vrt.root)
        return mosaic;
    band_sources *bands = CPLCalloc(scene->bands.count, sizeof *bands);
    for (uint32_t b = 0; b < scene->bands.count; b++) {
        bands[b] = read_band(scene, no_mask, &mosaic.vrt, scene->bands.numbers[b]);
        settle_overlaps(&bands[b]);
    }
    mosaic.sources = CPLCalloc(bands[0].count + 1, sizeof *mosaic.sources);
    for (size_t i = 0; i < bands[0].count; i++)
        add_source(scene, bands, i, &mosaic);
    qsort(mosaic.sources, mosaic.count, sizeof *mosaic.sources, compare_sources);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        CPLFree(bands[b].items);
    CPLFree(bands);
    return mosaic;
}

void cht_mosaic_free(cht_mosaic *mosaic)
{
    for (size_t i = 0; i < mosaic->count; i++) {
        CPLFree(mosaic->sources[i].name);
        CPLFree(mosaic->sources[i].bands);
    }
    CPLFree(mosaic->sources);
    cht_vrt_free(&mosaic->vrt);
    *mosaic = (cht_mosaic){0};
}

static bool suits_scene(const cht_scene *scene, const cht_mosaic_source *source,
                        const cht_file *file)
{
    for (uint32_t b = 0; file && b < scene->bands.count; b++)
        if (source->bands[b] >= cht_band_count(file))
            return false;
    return file && cht_pixel_type(file) == scene->bands.type;
}

GDALDatasetH cht_mosaic_open_source(const cht_scene *scene, const cht_mosaic_source *source,
                                    cht_rect *area)
{
    static const char *const DRIVERS[] = {"CHT", NULL};
    cht_trap trap;
    cht_trap_set(&trap);
    cht_config_scope scope = cht_config_begin_opening(source->name, false);
    GDALDatasetH dataset = GDALOpenEx(source->name, GDAL_OF_RASTER, DRIVERS, NULL, NULL);
    cht_config_end(scope);
    const cht_file *file = dataset ? cht_dataset_file(dataset) : NULL;
    if (suits_scene(scene, source, file)) {
        int64_t left = source->origin_x, top = source->origin_y;
        *area = cht_rect_between(source->area, left, top, left + cht_width(file),
                                 top + cht_height(file));
    } else if (dataset) {
        GDALClose(dataset);
        dataset = NULL;
    }
    cht_trap_finish(&trap, CHT_OK, NULL);
    return dataset;
}
