#include "gdal_plugin/search/scene/window.h"

#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/inputs/georeferencing.h"
#include "matcher/base/clip.h"

#define OUTLINE_POINTS_PER_EDGE 500
#define POINTS_PER_EDGE 21
#define POINT_COUNT (POINTS_PER_EDGE * POINTS_PER_EDGE)
#define FULL_TURN (2 * 3.14159265358979323846)

/* A lattice of points on the raster, in the CRS of -projwin. */
typedef struct survey {
    double x[POINT_COUNT], y[POINT_COUNT];
    int is_placed[POINT_COUNT];
    double period; /* of x: a full turn of longitude, or infinity */
} survey;

static double period_of(OGRSpatialReferenceH crs)
{
    return OSRIsGeographic(crs) ? FULL_TURN / OSRGetAngularUnits(crs, NULL) : INFINITY;
}

static bool transform_outline(OGRSpatialReferenceH from, OGRSpatialReferenceH to, cht_bounds *box)
{
    OGRCoordinateTransformationH way = OCTNewCoordinateTransformation(from, to);
    bool done =
        way && OCTTransformBounds(way, box->min_x, box->min_y, box->max_x, box->max_y, &box->min_x,
                                  &box->min_y, &box->max_x, &box->max_y, OUTLINE_POINTS_PER_EDGE);
    OCTDestroyCoordinateTransformation(way);
    if (done && box->min_x > box->max_x) { /* across the antimeridian */
        box->max_x = period_of(to);
        box->min_x = -box->max_x;
    }
    return done && isfinite(box->max_x - box->min_x) && isfinite(box->max_y - box->min_y);
}

static double lattice_line(int number, uint32_t size)
{
    return (double)number * size / (POINTS_PER_EDGE - 1);
}

static void take_survey(cht_rect whole, const double grid[6], OGRSpatialReferenceH from,
                        OGRSpatialReferenceH to, survey *points)
{
    *points = (survey){.period = period_of(to)};
    for (int i = 0; i < POINT_COUNT; i++) {
        points->x[i] = grid[0] + grid[1] * lattice_line(i % POINTS_PER_EDGE, whole.width);
        points->y[i] = grid[3] + grid[5] * lattice_line(i / POINTS_PER_EDGE, whole.height);
    }
    OGRCoordinateTransformationH way = OCTNewCoordinateTransformation(from, to);
    if (way)
        OCTTransformEx(way, POINT_COUNT, points->x, points->y, NULL, points->is_placed);
    OCTDestroyCoordinateTransformation(way);
}

/* Along the axis on which it is greater; 0 or less inside the box. */
static double distance_to_box(const survey *points, int i, cht_bounds box)
{
    double across = remainder(points->x[i] - (box.min_x + box.max_x) / 2, points->period);
    return fmax(fabs(across) - (box.max_x - box.min_x) / 2,
                fmax(box.min_y - points->y[i], points->y[i] - box.max_y));
}

static double distance_between(const survey *points, int i, int j)
{
    return hypot(remainder(points->x[i] - points->x[j], points->period),
                 points->y[i] - points->y[j]);
}

static bool is_surely_apart(const survey *points, cht_bounds box)
{
    double nearest = INFINITY, longest_step = 0;
    for (int i = 0; i < POINT_COUNT; i++) {
        if (!points->is_placed[i])
            return false;
        nearest = fmin(nearest, distance_to_box(points, i, box));
        if (i % POINTS_PER_EDGE > 0)
            longest_step = fmax(longest_step, distance_between(points, i, i - 1));
        if (i >= POINTS_PER_EDGE)
            longest_step = fmax(longest_step, distance_between(points, i, i - POINTS_PER_EDGE));
    }
    return nearest > 2 * longest_step;
}

/* Adds the cells around each point that lies in the box, but not within a pixel of `found`. */
static cht_rect add_missed(cht_rect found, cht_rect whole, const survey *points, cht_bounds box)
{
    cht_rect grown = found;
    double step_x = lattice_line(1, whole.width), step_y = lattice_line(1, whole.height);
    for (int i = 0; i < POINT_COUNT; i++) {
        double x = lattice_line(i % POINTS_PER_EDGE, whole.width);
        double y = lattice_line(i / POINTS_PER_EDGE, whole.height);
        if (points->is_placed[i] && distance_to_box(points, i, box) <= 0 &&
            cht_clip(found, x - 2, y - 2, x + 3, y + 3).width == 0)
            grown = cht_rect_around(
                grown, cht_clip(whole, x - step_x, y - step_y, ceil(x + step_x), ceil(y + step_y)));
    }
    return grown;
}

/*
 * The box's outline misleads where the box reaches past the area that the raster's CRS serves, as
 * a continent does for a UTM zone. So the raster is transformed the other way too.
 */
static cht_status clip_to_foreign_box(GDALDatasetH dataset, const double grid[6], cht_bounds box,
                                      const char *crs_text, cht_rect *window, cht_error *error)
{
    OGRSpatialReferenceH foreign, own = GDALGetSpatialRef(dataset);
    if (!own)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-projwin_srs needs a raster that has a CRS");
    CHT_TRY(cht_crs_parse(crs_text, "-projwin_srs", &foreign, error));
    cht_rect whole = *window;
    cht_bounds outline = box;
    survey points;
    cht_trap trap;
    cht_trap_set(&trap);
    take_survey(whole, grid, own, foreign, &points);
    bool is_apart = is_surely_apart(&points, box);
    bool has_outline = !is_apart && transform_outline(foreign, own, &outline);
    cht_trap_lift(&trap);
    OSRRelease(foreign);

    *window = (cht_rect){0};
    if (is_apart)
        return CHT_OK;
    if (has_outline)
        *window = cht_clip_to_bounds(whole, grid, outline);
    *window = add_missed(*window, whole, &points, box);
    if (!has_outline && window->width == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-projwin cannot be transformed into the raster's CRS");
    return CHT_OK;
}

static cht_status clip_to_projwin(GDALDatasetH dataset, const cht_request *request,
                                  cht_rect *window, cht_error *error)
{
    double grid[6];
    if (!cht_read_geotransform(dataset, grid))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-projwin needs a geotransform; use -srcwin");
    cht_bounds box;
    CHT_TRY(cht_bounds_of_projwin(request->projwin, grid, &box, error));
    if (request->projwin_srs)
        return clip_to_foreign_box(dataset, grid, box, request->projwin_srs, window, error);
    *window = cht_clip_to_bounds(*window, grid, box);
    return CHT_OK;
}

cht_status cht_find_window(GDALDatasetH dataset, const cht_request *request, cht_rect *window,
                           cht_error *error)
{
    *window = (cht_rect){0, 0, (uint32_t)GDALGetRasterXSize(dataset),
                         (uint32_t)GDALGetRasterYSize(dataset)};
    if (request->has_srcwin)
        *window = cht_clip_to_srcwin(*window, request->srcwin);
    return request->has_projwin ? clip_to_projwin(dataset, request, window, error) : CHT_OK;
}
