#include "gdal_plugin/search/templates/coordinates.h"

#include <cpl_conv.h>
#include <cpl_string.h>

cht_coordinates *cht_coordinates_read(GDALDatasetH dataset, cht_rect window)
{
    cht_georeferencing georeferencing = cht_georeferencing_read(dataset);
    if (georeferencing.basis == CHT_UNPLACED)
        return NULL;
    OGRSpatialReferenceH crs = cht_georeferencing_copy_crs(&georeferencing, dataset);
    char *text = NULL;
    if (crs) {
        OSRExportToWktEx(crs, &text, (const char *const[]){"FORMAT=WKT2", NULL});
        OSRRelease(crs);
    }
    size_t length = text ? strlen(text) : 0;
    cht_coordinates *found = CPLCalloc(1, sizeof *found + length + 1);
    CPLStrlcpy(found->crs, text ? text : "", length + 1);
    CPLFree(text);
    for (int i = 0; i < CHT_COORDINATE_POINTS; i++) {
        int column = i % 3, row = i / 3;
        cht_tie *point = &found->points[i];
        point->from = (cht_xy){window.width * (column / 2.0), window.height * (row / 2.0)};
        point->to = (cht_xy){window.x + point->from.x, window.y + point->from.y};
        cht_georeferencing_apply(&georeferencing, &point->to.x, &point->to.y);
    }
    cht_georeferencing_free(&georeferencing);
    return found;
}
