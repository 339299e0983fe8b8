#include "gdal_plugin/export/preview_sheet.h"

#include <cpl_conv.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/hit_transform.h"
#include "gdal_plugin/export/panel.h"

/* In the sheet's pixels. */
#define PANEL_SIDE 512
#define GAP 8
#define SQUARE_SIDE 64
#define OUTLINE_WIDTH 2
#define HATCH_PERIOD 8

#define PANEL_COUNT 3

typedef struct drawing {
    const cht_named_hit *named;
    const cht_request *request;
    cht_homography to_template, to_raster; /* from a panel's pixels */
    cht_rect outlined;                     /* of a panel; may be empty */
    cht_panel picture, ground;
} drawing;

static cht_rect whole(GDALDatasetH dataset)
{
    return (cht_rect){0, 0, (uint32_t)GDALGetRasterXSize(dataset),
                      (uint32_t)GDALGetRasterYSize(dataset)};
}

static cht_box intersect(cht_box a, cht_box b)
{
    return (cht_box){fmax(a.left, b.left), fmax(a.top, b.top), fmin(a.right, b.right),
                     fmin(a.bottom, b.bottom)};
}

static double longer_side(cht_box box)
{
    return fmax(box.right - box.left, box.bottom - box.top);
}

/* Both tiles, but of a whole scene only what lies within a tile's size of the common part. */
static cht_box around_pair(cht_box a, cht_box b)
{
    double reach = fmin(longer_side(a), longer_side(b));
    cht_box common = intersect(a, b);
    return intersect((cht_box){fmin(a.left, b.left), fmin(a.top, b.top), fmax(a.right, b.right),
                               fmax(a.bottom, b.bottom)},
                     (cht_box){common.left - reach, common.top - reach, common.right + reach,
                               common.bottom + reach});
}

static void lay_out(drawing *work)
{
    bool shows_pair = work->request->search.shared;
    const cht_input *input = work->named->template_input;
    cht_homography map = cht_hit_transform(work->named, &work->request->search);
    cht_rect window = work->named->scene->window;
    cht_homography back = cht_compose(cht_zoom(1, window.x, window.y), cht_invert(map));
    cht_box own = {0, 0, input->width, input->height};
    cht_box raster = cht_footprint_box(&back, window.width, window.height);
    /* Only a replayed hit can miss its raster. */
    cht_box common = intersect(own, raster);
    shows_pair &= common.left < common.right && common.top < common.bottom;
    cht_box view = shows_pair ? around_pair(own, raster) : own;
    double width = view.right - view.left, height = view.bottom - view.top;
    double zoom = PANEL_SIDE / fmax(width, height);
    work->picture.width = work->ground.width = (uint32_t)fmax(round(width * zoom), 1);
    work->picture.height = work->ground.height = (uint32_t)fmax(round(height * zoom), 1);
    work->to_template = cht_affine(width / work->picture.width, 0, view.left, 0,
                                   height / work->picture.height, view.top);
    work->to_raster = cht_compose(work->to_template, map);
    if (shows_pair)
        work->outlined = cht_rect_under_box(
            (cht_rect){0, 0, work->picture.width, work->picture.height},
            (cht_box){(common.left - view.left) * zoom, (common.top - view.top) * zoom,
                      (common.right - view.left) * zoom, (common.bottom - view.top) * zoom});
}

/* Where the band of a colour is among the compared ones, or their count. */
static uint32_t find_colour(GDALDatasetH dataset, const cht_bands *bands, unsigned channel)
{
    uint32_t at = 0;
    while (at < bands->count &&
           GDALGetRasterColorInterpretation(GDALGetRasterBand(dataset, bands->numbers[at])) !=
               (GDALColorInterp)(GCI_RedBand + channel))
        at++;
    return at;
}

/* Bands that are compared one by one are shown so, in the colours that the raster gives them. */
static void choose_shown(cht_panel_source *source, const cht_scene *scene)
{
    const cht_bands *bands = source->bands;
    GDALDatasetH guide = bands->count == scene->bands.count ? scene->dataset : source->dataset;
    const cht_bands *guiding = bands->count == scene->bands.count ? &scene->bands : bands;
    uint32_t places[CHT_PANEL_CHANNELS];
    bool has_colours = true;
    for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++) {
        places[c] = find_colour(guide, guiding, c);
        has_colours &= places[c] < bands->count;
    }
    for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++) {
        unsigned in_order = bands->count < CHT_PANEL_CHANNELS ? 0 : c;
        source->shown[c] = bands->numbers[has_colours ? places[c] : in_order];
    }
}

static cht_status read_picture_from(drawing *work, GDALDatasetH dataset, const cht_bands *bands,
                                    cht_error *error)
{
    const cht_request *request = work->request;
    cht_rect window = request->has_template_window ? request->template_window : whole(dataset);
    cht_palette palette = cht_palette_read(dataset, bands, request->no_mask);
    cht_panel_source source = {.dataset = dataset,
                               .bands = bands,
                               .palette = &palette,
                               .window = window,
                               .map =
                                   cht_compose(work->to_template, cht_zoom(1, window.x, window.y))};
    choose_shown(&source, work->named->scene);
    cht_status status = cht_panel_read(&work->picture, &source, error);
    cht_palette_free(&palette);
    return status;
}

static cht_status read_picture(drawing *work, cht_error *error)
{
    cht_input input = *work->named->template_input;
    input.from_directory = false;
    if (cht_input_is_stream(&input))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "cannot be read again for a preview");
    GDALDatasetH dataset;
    CHT_TRY(cht_input_open(&input, &dataset, error));
    cht_bands bands;
    cht_status status = cht_bands_choose(dataset, NULL, 0, work->request->no_mask, &bands, error);
    if (status == CHT_OK)
        status = read_picture_from(work, dataset, &bands, error);
    cht_bands_free(&bands);
    GDALClose(dataset);
    return status;
}

static cht_status read_ground(drawing *work, cht_error *error)
{
    const cht_scene *scene = work->named->scene;
    cht_panel_source source = {.dataset = scene->dataset,
                               .bands = &scene->bands,
                               .palette = &scene->kind.palette,
                               .window = whole(scene->dataset),
                               .map = work->to_raster};
    choose_shown(&source, scene);
    return cht_panel_read(&work->ground, &source, error);
}

static bool is_on_outline(cht_rect rect, uint32_t x, uint32_t y)
{
    uint32_t across = x - rect.x, down = y - rect.y;
    return across < rect.width && down < rect.height &&
           (CHT_MIN(across, rect.width - 1 - across) < OUTLINE_WIDTH ||
            CHT_MIN(down, rect.height - 1 - down) < OUTLINE_WIDTH);
}

static cht_panel_pixel pixel_at(const drawing *work, unsigned panel, uint32_t x, uint32_t y)
{
    static const cht_panel_pixel OUTLINE = {{255, 0, 255}, 1};
    static const cht_panel_pixel HATCH[] = {{{224, 224, 224}, 1}, {{176, 176, 176}, 1}};
    size_t at = (size_t)y * work->picture.width + x;
    const cht_panel_pixel both[] = {work->picture.pixels[at], work->ground.pixels[at]};
    unsigned side = panel;
    if (panel == PANEL_COUNT - 1) {
        side = (x / SQUARE_SIDE + y / SQUARE_SIDE) % 2;
        side ^= both[side].weight == 0;
    }
    if (is_on_outline(work->outlined, x, y))
        return OUTLINE;
    return both[side].weight > 0 ? both[side] : HATCH[(x + y) % HATCH_PERIOD == 0];
}

static cht_status paint(const drawing *work, GDALDatasetH *sheet, cht_error *error)
{
    uint32_t step = work->picture.width + GAP;
    int width = (int)(PANEL_COUNT * step - GAP), height = (int)work->picture.height;
    GDALDriverH driver = GDALGetDriverByName("MEM");
    *sheet =
        driver ? GDALCreate(driver, "", width, height, CHT_PANEL_CHANNELS, GDT_Byte, NULL) : NULL;
    if (!*sheet)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "a preview needs GDAL's MEM driver");
    for (uint32_t y = 0; y < work->picture.height; y++) {
        uint8_t row[PANEL_COUNT * (PANEL_SIDE + GAP)][CHT_PANEL_CHANNELS];
        memset(row, 255, sizeof row);
        for (unsigned panel = 0; panel < PANEL_COUNT; panel++)
            for (uint32_t x = 0; x < work->picture.width; x++) {
                cht_panel_pixel pixel = pixel_at(work, panel, x, y);
                for (unsigned c = 0; c < CHT_PANEL_CHANNELS; c++)
                    row[panel * step + x][c] = (uint8_t)lround(pixel.channels[c]);
            }
        CPLErr written = GDALDatasetRasterIO(*sheet, GF_Write, 0, (int)y, width, 1, row, width, 1,
                                             GDT_Byte, CHT_PANEL_CHANNELS, NULL, sizeof *row, 0, 1);
        (void)written; /* memory takes every row */
    }
    return CHT_OK;
}

static cht_status about(const cht_input *input, cht_status status, cht_error *error)
{
    if (status != CHT_OK)
        cht_error_name_file(error, input->name);
    return status;
}

static cht_status draw(drawing *work, GDALDatasetH *sheet, cht_error *error)
{
    lay_out(work);
    CHT_TRY(about(work->named->template_input, read_picture(work, error), error));
    CHT_TRY(about(work->named->scene->input, read_ground(work, error), error));
    cht_panel_stretch_pair(&work->picture, &work->ground);
    return paint(work, sheet, error);
}

cht_status cht_preview_sheet_draw(const cht_named_hit *named, const cht_request *request,
                                  GDALDatasetH *sheet, cht_error *error)
{
    drawing work = {.named = named, .request = request};
    cht_status status = draw(&work, sheet, error);
    CPLFree(work.picture.pixels);
    CPLFree(work.ground.pixels);
    return status;
}
