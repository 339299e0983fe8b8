#include "gdal_plugin/search/mosaic/vrt.h"

#include <cpl_string.h>
#include <math.h>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"

bool cht_vrt_is_element(const CPLXMLNode *node, const char *name)
{
    return node->eType == CXT_Element && EQUAL(node->pszValue, name);
}

static bool is_plain(const CPLXMLNode *node, const char *name)
{
    return cht_vrt_is_element(node, name) && !CPLGetXMLValue(node, "subClass", NULL);
}

cht_vrt cht_vrt_read(GDALDatasetH dataset, const char *name)
{
    GDALDriverH driver = GDALGetDatasetDriver(dataset);
    if (!driver || !EQUAL(GDALGetDriverShortName(driver), "VRT"))
        return (cht_vrt){0};
    cht_trap trap;
    cht_trap_set(&trap);
    const char *const *text = (const char *const *)GDALGetMetadata(dataset, "xml:VRT");
    cht_vrt vrt = {.root = text && text[0] ? CPLParseXMLString(text[0]) : NULL};
    cht_trap_lift(&trap);
    /* GDAL looks beside the VRT itself, and not beside a link to it. */
    char *target = cht_follow_links(name);
    vrt.directory = CPLStrdup(CPLGetPath(target));
    CPLFree(target);
    if (!vrt.root || !is_plain(vrt.root, "VRTDataset"))
        cht_vrt_free(&vrt);
    return vrt;
}

void cht_vrt_free(cht_vrt *vrt)
{
    CPLDestroyXMLNode(vrt->root);
    CPLFree(vrt->directory);
    *vrt = (cht_vrt){0};
}

const CPLXMLNode *cht_vrt_band(const cht_vrt *vrt, int number)
{
    for (const CPLXMLNode *band = vrt->root->psChild; band; band = band->psNext)
        if (cht_vrt_is_element(band, "VRTRasterBand") && --number == 0)
            return is_plain(band, "VRTRasterBand") ? band : NULL;
    return NULL;
}

bool cht_vrt_is_source(const CPLXMLNode *node)
{
    size_t length = strlen(node->pszValue), suffix = strlen("Source");
    return node->eType == CXT_Element && length > suffix &&
           EQUAL(node->pszValue + length - suffix, "Source");
}

bool cht_vrt_read_rect(const CPLXMLNode *source, const char *name, double rect[4])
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

cht_rect cht_vrt_reach(const CPLXMLNode *source, cht_rect window)
{
    double to[4];
    if (!cht_vrt_read_rect(source, "DstRect", to))
        return window;
    return cht_rect_between(window, (int64_t)floor(to[0]), (int64_t)floor(to[1]),
                            (int64_t)ceil(to[0] + to[2]), (int64_t)ceil(to[1] + to[3]));
}

char *cht_vrt_source_name(const cht_vrt *vrt, const CPLXMLNode *source)
{
    const char *name = CPLGetXMLValue(source, "SourceFilename", "");
    bool is_relative = CPLTestBool(CPLGetXMLValue(source, "SourceFilename.relativeToVRT", "0"));
    return CPLStrdup(is_relative ? CPLProjectRelativeFilename(vrt->directory, name) : name);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static CPLXMLNode *copy_for_window(const CPLXMLNode *node, cht_rect window)
{
    if (!is_plain(node, "VRTDataset") && !is_plain(node, "VRTRasterBand") &&
        !is_plain(node, "MaskBand")) {
        CPLXMLNode without_siblings = *node;
        without_siblings.psNext = NULL;
        return CPLCloneXMLTree(&without_siblings);
    }
    CPLXMLNode *copy = CPLCreateXMLNode(NULL, CXT_Element, node->pszValue), **end = &copy->psChild;
    for (const CPLXMLNode *child = node->psChild; child; child = child->psNext) {
        if (cht_vrt_is_source(child) && cht_vrt_reach(child, window).width == 0)
            continue;
        *end = copy_for_window(child, window);
        end = &(*end)->psNext;
    }
    return copy;
}

GDALDatasetH cht_vrt_open_excerpt(const cht_vrt *vrt, cht_rect window)
{
    static const char *const DRIVERS[] = {"VRT", NULL};
    cht_trap trap;
    cht_trap_set(&trap);
    CPLXMLNode *root = copy_for_window(vrt->root, window);
    char *text = CPLSerializeXMLTree(root);
    CPLDestroyXMLNode(root);
    char **options = CSLSetNameValue(NULL, "ROOT_PATH", vrt->directory);
    GDALDatasetH excerpt =
        text ? GDALOpenEx(text, GDAL_OF_RASTER, DRIVERS, (const char *const *)options, NULL) : NULL;
    /* GDAL's messages would quote the whole text as its name. */
    if (excerpt)
        GDALSetDescription(excerpt, "");
    CSLDestroy(options);
    CPLFree(text);
    cht_trap_lift(&trap);
    return excerpt;
}
