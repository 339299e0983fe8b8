#include "gdal_plugin/search/mosaic.h"

#include <cpl_conv.h>
#include <cpl_minixml.h>
#include <cpl_string.h>
#include <math.h>

#include "driver/base/rect.h"
#include "gdal_plugin/format/bridge.h"
#include "gdal_plugin/format/report.h"
#include "gdal_plugin/search/config.h"
#include "gdal_plugin/search/files.h"

/* One source of one band, as the VRT describes it. */
typedef struct placement {
    const CPLXMLNode *node;
    cht_rect reach; /* every pixel that it may paint */
    bool is_unchanged, has_holes;
    int64_t origin_x, origin_y;
} placement;

typedef struct band_sources {
    placement *items;
    size_t count;
} band_sources;

static bool is_element(const CPLXMLNode *node, const char *name)
{
    return node->eType == CXT_Element && EQUAL(node->pszValue, name);
}

static bool is_source(const CPLXMLNode *node)
{
    size_t length = strlen(node->pszValue), suffix = strlen("Source");
    return node->eType == CXT_Element && length > suffix &&
           EQUAL(node->pszValue + length - suffix, "Source");
}

static bool read_rect(const CPLXMLNode *source, const char *name, double rect[4])
{
    static const char *const PARTS[] = {"xOff", "yOff", "xSize", "ySize"};
    const CPLXMLNode *node = CPLGetXMLNode((CPLXMLNode *)source, name);
    for (unsigned i = 0; node && i < 4; i++) {
        rect[i] = CPLAtof(CPLGetXMLValue(node, PARTS[i], "nan"));
        if (!(fabs(rect[i]) <= INT32_MAX))
            return false;
    }
    return node && rect[2] > 0 && rect[3] > 0;
}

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
    if (!is_element(source, "ComplexSource"))
        return is_element(source, "SimpleSource");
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

static placement read_placement(const cht_scene *scene, bool no_mask, const CPLXMLNode *band,
                                const CPLXMLNode *source)
{
    placement found = {.node = source, .reach = scene->window};
    double from[4], to[4];
    if (!read_rect(source, "DstRect", to))
        return found;
    found.reach = cht_rect_between(scene->window, (int64_t)floor(to[0]), (int64_t)floor(to[1]),
                                   (int64_t)ceil(to[0] + to[2]), (int64_t)ceil(to[1] + to[3]));
    if (!read_rect(source, "SrcRect", from))
        return found;
    found.is_unchanged = is_whole_shift(from, to) && keeps_values(scene, no_mask, band, source);
    found.has_holes = CPLGetXMLValue(source, "NODATA", NULL) != NULL;
    found.origin_x = (int64_t)(to[0] - from[0]);
    found.origin_y = (int64_t)(to[1] - from[1]);
    return found;
}

static band_sources read_band(const cht_scene *scene, bool no_mask, const CPLXMLNode *root,
                              int number)
{
    band_sources found = {0};
    const CPLXMLNode *band = root->psChild;
    for (int seen = 0; band; band = band->psNext)
        if (is_element(band, "VRTRasterBand") && ++seen == number)
            break;
    GDALRasterBandH handle = GDALGetRasterBand(scene->dataset, number);
    if (!band || CPLGetXMLValue(band, "subClass", NULL) ||
        GDALGetRasterDataType(handle) != scene->bands.gdal_type ||
        GDALGetMetadataItem(handle, "NBITS", "IMAGE_STRUCTURE"))
        return found;
    size_t children = 0;
    for (const CPLXMLNode *child = band->psChild; child; child = child->psNext)
        children++;
    found.items = CPLCalloc(children, sizeof *found.items);
    for (const CPLXMLNode *child = band->psChild; child; child = child->psNext) {
        if (!is_source(child))
            continue;
        found.items[found.count] = read_placement(scene, no_mask, band, child);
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

/* Later sources paint over this one, and earlier ones show through its holes. */
static cht_rect keep_undisturbed(const band_sources *band, size_t index, cht_rect area)
{
    const placement *own = &band->items[index];
    area = cht_rect_common(area, own->reach);
    for (size_t i = own->has_holes ? 0 : index + 1; i < band->count; i++)
        if (i != index && cht_rect_common(area, band->items[i].reach).width > 0)
            area = avoid(area, band->items[i].reach);
    return area;
}

static char *source_name(const cht_scene *scene, const CPLXMLNode *source)
{
    const char *name = CPLGetXMLValue(source, "SourceFilename", "");
    if (!CPLTestBool(CPLGetXMLValue(source, "SourceFilename.relativeToVRT", "0")))
        return CPLStrdup(name);
    /* GDAL looks beside the VRT itself, and not beside a link to it. */
    char *vrt = cht_follow_links(scene->input->name);
    char *path = CPLStrdup(CPLProjectRelativeFilename(CPLGetPath(vrt), name));
    CPLFree(vrt);
    return path;
}

static bool is_same_file(const placement *a, const placement *b)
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
    const placement *first = &bands[0].items[index];
    cht_mosaic_source source = {.bands = CPLCalloc(scene->bands.count, sizeof(uint32_t)),
                                .origin_x = first->origin_x,
                                .origin_y = first->origin_y,
                                .area = scene->window};
    for (uint32_t b = 0; b < scene->bands.count && source.area.width > 0; b++) {
        const placement *own = index < bands[b].count ? &bands[b].items[index] : NULL;
        long number = own ? strtol(CPLGetXMLValue(own->node, "SourceBand", "1"), NULL, 10) : 0;
        bool suits = own && number >= 1 && number <= INT32_MAX && own->is_unchanged &&
                     is_same_file(first, own);
        source.bands[b] = (uint32_t)(number - 1);
        source.area = suits ? keep_undisturbed(&bands[b], index, source.area) : (cht_rect){0};
    }
    if (source.area.width == 0) {
        CPLFree(source.bands);
        return;
    }
    source.name = source_name(scene, first->node);
    mosaic->sources[mosaic->count++] = source;
}

static cht_mosaic read_sources(const cht_scene *scene, bool no_mask, const CPLXMLNode *root)
{
    band_sources *bands = CPLCalloc(scene->bands.count, sizeof *bands);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        bands[b] = read_band(scene, no_mask, root, scene->bands.numbers[b]);
    cht_mosaic mosaic = {.sources = CPLCalloc(bands[0].count, sizeof *mosaic.sources)};
    for (size_t i = 0; i < bands[0].count; i++)
        add_source(scene, bands, i, &mosaic);
    for (uint32_t b = 0; b < scene->bands.count; b++)
        CPLFree(bands[b].items);
    CPLFree(bands);
    return mosaic;
}

cht_mosaic cht_mosaic_read(const cht_scene *scene, bool no_mask)
{
    cht_mosaic mosaic = {0};
    GDALDriverH driver = GDALGetDatasetDriver(scene->dataset);
    if (!driver || !EQUAL(GDALGetDriverShortName(driver), "VRT"))
        return mosaic;
    cht_trap trap;
    cht_trap_set(&trap);
    const char *const *text = (const char *const *)GDALGetMetadata(scene->dataset, "xml:VRT");
    CPLXMLNode *root = text && text[0] ? CPLParseXMLString(text[0]) : NULL;
    if (root && is_element(root, "VRTDataset") && !CPLGetXMLValue(root, "subClass", NULL))
        mosaic = read_sources(scene, no_mask, root);
    CPLDestroyXMLNode(root);
    cht_trap_finish(&trap, CHT_OK, NULL);
    return mosaic;
}

void cht_mosaic_free(cht_mosaic *mosaic)
{
    for (size_t i = 0; i < mosaic->count; i++) {
        CPLFree(mosaic->sources[i].name);
        CPLFree(mosaic->sources[i].bands);
    }
    CPLFree(mosaic->sources);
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
