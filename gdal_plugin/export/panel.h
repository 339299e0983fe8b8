/* One panel of a preview: a part of a raster, resampled and stretched for the eye. */
#ifndef CHT_PLUGIN_EXPORT_PANEL_H
#define CHT_PLUGIN_EXPORT_PANEL_H

#include "gdal_plugin/search/inputs/palette.h"
#include "matcher/align/homography.h"

#define CHT_PANEL_CHANNELS 3

typedef struct cht_panel_source {
    GDALDatasetH dataset;
    const cht_bands *bands;        /* the compared ones, which say what is valid */
    int shown[CHT_PANEL_CHANNELS]; /* the bands for red, green and blue */
    const cht_palette *palette;    /* without entries, unless the one band indexes it */
    cht_rect window;               /* nothing outside it is shown */
    cht_homography map;            /* from the panel's pixels to the dataset's */
} cht_panel_source;

typedef struct cht_panel_pixel {
    double channels[CHT_PANEL_CHANNELS];
    double weight; /* 0 where there is nothing to show */
} cht_panel_pixel;

typedef struct cht_panel {
    uint32_t width, height;
    bool has_bytes, has_palette;
    cht_panel_pixel *pixels; /* for CPLFree() */
} cht_panel;

/* Fills a panel whose size is set. Memory does not depend on how much of the dataset it shows. */
cht_status cht_panel_read(cht_panel *panel, const cht_panel_source *source, cht_error *error);

/* Brings two panels of one size to levels from 0 to 255, so that what they share looks alike. */
void cht_panel_stretch_pair(cht_panel *first, cht_panel *second);

#endif
