/*
 * The dataset is read in strips and averaged over square cells of about a panel's pixel, and the
 * panel is interpolated from the cells. GDAL's warper is not used, since it would average a
 * palette's indices, and has other rules than a search for which pixels are valid.
 */
#include "gdal_plugin/export/panel.h"

#include <cpl_conv.h>
#include <math.h>

#include "driver/base/error.h"

#define STRIP_PIXELS (1 << 19)
#define MAX_CELLS_A_SIDE 1024
/* A stretch saturates one pixel in so many at each end. */
#define SATURATED_ONE_IN 100
/* Bytes that span fewer levels, as those of a class map do, are too dull to show as they are. */
#define MIN_BYTE_SPAN 64

typedef struct cell_grid {
    cht_rect area; /* of the dataset */
    uint32_t side, columns, rows;
    cht_panel_pixel *sums;
} cell_grid;

static void add_pixel(cht_panel_pixel *sum, const cht_panel_pixel *added, double share)
{
    for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++)
        sum->channels[c] += share * added->channels[c];
    sum->weight += share * added->weight;
}

/* `values` is the pixel's place in the first of three planes. */
static cht_panel_pixel colour_of(const cht_palette *palette, const double *values, size_t plane)
{
    if (palette->count > 0) {
        uint32_t colour = cht_palette_colour(palette, (uint64_t)values[0]);
        return (cht_panel_pixel){{colour >> 16 & 0xff, colour >> 8 & 0xff, colour & 0xff},
                                 !(colour & CHT_TRANSPARENT)};
    }
    return (cht_panel_pixel){{values[0], values[plane], values[2 * plane]},
                             isfinite(values[0] + values[plane] + values[2 * plane]) ? 1 : 0};
}

static cht_status add_strip(cell_grid *cells, const cht_panel_source *source, cht_rect strip,
                            double *values, uint8_t *valid, cht_error *error)
{
    cht_bands shown = {
        .count = CHT_PANEL_CHANNELS, .numbers = (int *)source->shown, .gdal_type = GDT_Float64};
    size_t count = cht_rect_area(strip);
    CHT_TRY(cht_bands_read(&shown, source->dataset, strip, values, error));
    if (source->bands->validity == CHT_ALL_VALID)
        memset(valid, 1, count);
    else
        CHT_TRY(cht_bands_read_valid(source->bands, source->dataset, strip, valid, error));
    for (uint32_t y = 0, i = 0; y < strip.height; y++) {
        size_t row = (strip.y - cells->area.y + y) / cells->side;
        for (uint32_t x = 0; x < strip.width; x++, i++) {
            size_t column = (strip.x - cells->area.x + x) / cells->side;
            cht_panel_pixel pixel = colour_of(source->palette, values + i, count);
            if (valid[i] && pixel.weight > 0)
                add_pixel(&cells->sums[row * cells->columns + column], &pixel, 1);
        }
    }
    return CHT_OK;
}

static cht_status fill_cells(cell_grid *cells, const cht_panel_source *source, cht_error *error)
{
    cht_rect area = cells->area;
    uint32_t width = CHT_MIN(area.width, STRIP_PIXELS);
    uint32_t height = CHT_MIN(area.height, STRIP_PIXELS / CHT_MAX(width, 1));
    double *values = CPLMalloc(sizeof(double) * CHT_PANEL_CHANNELS * width * height);
    uint8_t *valid = CPLMalloc((size_t)width * height);
    cht_status status = CHT_OK;
    for (int64_t y = area.y; y < area.y + area.height && status == CHT_OK; y += height)
        for (int64_t x = area.x; x < area.x + area.width && status == CHT_OK; x += width)
            status = add_strip(cells, source, cht_rect_between(area, x, y, x + width, y + height),
                               values, valid, error);
    CPLFree(values);
    CPLFree(valid);
    return status;
}

static const cht_panel_pixel *nearest_cell(const cell_grid *cells, double column, double row)
{
    return &cells->sums[(size_t)fmin(fmax(row, 0), cells->rows - 1) * cells->columns +
                        (size_t)fmin(fmax(column, 0), cells->columns - 1)];
}

/* Bilinear among the valid cells, so that nodata keeps its outline and tints nothing. */
static cht_panel_pixel interpolate(const cell_grid *cells, cht_xy point)
{
    cht_panel_pixel sum = {0}, mean = {0};
    double x = point.x - cells->area.x, y = point.y - cells->area.y;
    if (!(x >= 0 && y >= 0 && x < cells->area.width && y < cells->area.height) ||
        nearest_cell(cells, x / cells->side, y / cells->side)->weight == 0)
        return mean;
    x = x / cells->side - 0.5;
    y = y / cells->side - 0.5;
    for (int down = 0; down < 2; down++)
        for (int across = 0; across < 2; across++) {
            double column = floor(x) + across, row = floor(y) + down;
            add_pixel(&sum, nearest_cell(cells, column, row),
                      (1 - fabs(x - column)) * (1 - fabs(y - row)));
        }
    add_pixel(&mean, &sum, 1 / sum.weight);
    return mean;
}

static cell_grid plan_cells(const cht_panel *panel, const cht_panel_source *source)
{
    cht_rect area = cht_rect_under_box(
        source->window, cht_footprint_box(&source->map, panel->width, panel->height));
    cht_xy centre = {panel->width / 2.0, panel->height / 2.0};
    double longest = CHT_MAX(CHT_MAX(area.width, area.height), 1);
    double wanted = fmin(round(cht_shape_at(&source->map, centre).scale), longest);
    uint32_t side = (uint32_t)fmax(wanted, ceil(longest / MAX_CELLS_A_SIDE));
    return (cell_grid){area, side, (area.width + side - 1) / side, (area.height + side - 1) / side,
                       NULL};
}

cht_status cht_panel_read(cht_panel *panel, const cht_panel_source *source, cht_error *error)
{
    panel->has_palette = source->palette->count > 0;
    panel->has_bytes = panel->has_palette || source->bands->type == CHT_UINT8;
    panel->pixels = CPLCalloc((size_t)panel->width * panel->height, sizeof *panel->pixels);
    cell_grid cells = plan_cells(panel, source);
    if (cht_rect_area(cells.area) == 0)
        return CHT_OK;
    cells.sums = CPLCalloc((size_t)cells.columns * cells.rows, sizeof *cells.sums);
    cht_status status = fill_cells(&cells, source, error);
    for (uint32_t y = 0, i = 0; y < panel->height && status == CHT_OK; y++)
        for (uint32_t x = 0; x < panel->width; x++)
            panel->pixels[i++] =
                interpolate(&cells, cht_map_point(&source->map, (cht_xy){x + 0.5, y + 0.5}));
    CPLFree(cells.sums);
    return status;
}

typedef struct level_range {
    double low, high;
} level_range;

static int compare_levels(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Of the pixels that both panels show. An odd step takes enough of them, from all columns. */
static level_range measure(const cht_panel *panel, const cht_panel *other, unsigned channel)
{
    const size_t total = (size_t)panel->width * panel->height, step = total > 1 << 16 ? 7 : 1;
    double *levels = CPLMalloc(sizeof(double) * (total / step + 1));
    size_t count = 0;
    for (size_t i = 0; i < total; i += step)
        if (panel->pixels[i].weight > 0 && other->pixels[i].weight > 0)
            levels[count++] = panel->pixels[i].channels[channel];
    qsort(levels, count, sizeof *levels, compare_levels);
    size_t cut = count / SATURATED_ONE_IN;
    if (count > 0 && levels[cut] == levels[count - 1 - cut])
        cut = 0;
    level_range range = {count ? levels[cut] : 0, count ? levels[count - 1 - cut] : 0};
    CPLFree(levels);
    return range;
}

/* Returns whether the panel can be shown as it is. */
static bool measure_channels(const cht_panel *panel, const cht_panel *other, level_range *ranges)
{
    bool is_vivid = panel->has_palette;
    for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++) {
        ranges[c] = measure(panel, other, c);
        if (ranges[c].low == ranges[c].high)
            ranges[c] = measure(panel, panel, c);
        is_vivid |= ranges[c].high - ranges[c].low >= MIN_BYTE_SPAN;
    }
    return panel->has_bytes && is_vivid;
}

static void stretch(cht_panel *panel, const level_range *ranges)
{
    for (size_t i = 0; i < (size_t)panel->width * panel->height && !panel->has_palette; i++)
        for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++) {
            double *level = &panel->pixels[i].channels[c], span = ranges[c].high - ranges[c].low;
            /* Interpolating a flat band leaves rounding errors, which are no detail. */
            bool is_flat = span <= 1e-14 * fabs(ranges[c].high);
            *level = 255 * (is_flat ? 0.5 : fmin(fmax((*level - ranges[c].low) / span, 0), 1));
        }
}

void cht_panel_stretch_pair(cht_panel *first, cht_panel *second)
{
    level_range ranges[2][CHT_PANEL_CHANNELS];
    bool is_first_fit = measure_channels(first, second, ranges[0]);
    bool is_second_fit = measure_channels(second, first, ranges[1]);
    if (is_first_fit && is_second_fit)
        return;
    stretch(first, ranges[0]);
    stretch(second, ranges[1]);
}
