#include "gdal_plugin/export/georef.h"

#include <cpl_string.h>
#include <gdal_alg.h>
#include <gdal_utils.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/hit_transform.h"

#define GCP_GRID 5
#define TOLERABLE_BEND 2 /* pixels */
enum {
    GCP_COUNT = GCP_GRID * GCP_GRID
};

typedef struct location {
    const cht_input *input;
    uint64_t hit_count;
    /* Of the first hit. */
    const cht_input *raster;
    bool is_known, is_doubtful;
    double transform[6];
    cht_tie *gcps;     /* in place of the transform, or NULL */
    double pixel_size; /* of the coarser of the template and the raster, on the map */
    OGRSpatialReferenceH crs;
    char *output; /* only where there is one to write */
} location;

struct cht_georef {
    cht_batch *batch;
    cht_guard *guard;
    location *locations; /* one for each template */
    const cht_input *raster;
    OGRSpatialReferenceH raster_crs;
};

cht_status cht_georef_create(cht_batch *batch, cht_guard *guard, cht_georef **georef,
                             cht_error *error)
{
    const char *directory = batch->request->georef_directory;
    if (cht_file_exists(directory) && !cht_is_directory(directory))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-georef: %s is not a directory", directory);
    *georef = CPLCalloc(1, sizeof **georef);
    (*georef)->batch = batch;
    (*georef)->guard = guard;
    (*georef)->locations = CPLCalloc(batch->templates.count, sizeof(location));
    for (size_t i = 0; i < batch->templates.count; i++)
        (*georef)->locations[i].input = &batch->templates.items[i];
    return CHT_OK;
}

static void release_crs(OGRSpatialReferenceH crs)
{
    if (crs)
        OSRRelease(crs);
}

void cht_georef_free(cht_georef *georef)
{
    if (!georef)
        return;
    for (size_t i = 0; i < georef->batch->templates.count; i++) {
        release_crs(georef->locations[i].crs);
        CPLFree(georef->locations[i].output);
        CPLFree(georef->locations[i].gcps);
    }
    release_crs(georef->raster_crs);
    CPLFree(georef->locations);
    CPLFree(georef);
}

/* A grid of points on the template, and their map coordinates. False if one has none. */
static bool place_points(const cht_named_hit *named, const cht_homography *map, int side,
                         cht_tie *points)
{
    for (int i = 0; i < side * side; i++) {
        int column = i % side, row = i / side;
        points[i].from = (cht_xy){(double)named->template_input->width * column / (side - 1),
                                  (double)named->template_input->height * row / (side - 1)};
        points[i].to = cht_map_point(map, points[i].from);
        cht_georeferencing_apply(cht_scene_georeferencing(named->scene), &points[i].to.x,
                                 &points[i].to.y);
        if (!isfinite(points[i].to.x) || !isfinite(points[i].to.y))
            return false;
    }
    return true;
}

static void as_geotransform(cht_homography map, double transform[6])
{
    for (size_t i = 0; i < 6; i++)
        transform[i] = map.rows[i / 3][(i + 2) % 3] / map.rows[2][2];
}

/*
 * The affine map that comes closest by least squares, and GCPs if a located picture is too bent for
 * it. GDALGCPsToGeoTransform() fails for some quarter turns under GDAL 3.10.
 */
static bool fit_affine(const cht_named_hit *named, const cht_homography *map, location *found)
{
    int side = named->map ? GCP_GRID : 3;
    cht_tie points[GCP_COUNT];
    cht_homography affine;
    if (!place_points(named, map, side, points) ||
        !cht_fit_ties(points, (size_t)side * (size_t)side, CHT_MOTION_AFFINE, &affine))
        return false;
    as_geotransform(affine, found->transform);
    cht_xy centre = points[side * side / 2].from;
    double half_pixel = cht_shape_at(&affine, centre).scale / cht_shape_at(map, centre).scale / 2;
    found->pixel_size = fmax(2 * half_pixel, cht_shape_at(&affine, centre).scale);
    for (int i = 0; named->map && !found->gcps && i < GCP_COUNT; i++)
        if (cht_squared_distance(cht_map_point(&affine, points[i].from), points[i].to) >
            half_pixel * half_pixel)
            found->gcps = memcpy(CPLMalloc(sizeof points), points, sizeof points);
    return true;
}

void cht_georef_add(cht_georef *georef, const cht_named_hit *named)
{
    location *found = &georef->locations[named->hit->template_index];
    if (found->hit_count++ > 0)
        return;
    if (georef->raster != named->scene->input) {
        georef->raster = named->scene->input;
        release_crs(georef->raster_crs);
        georef->raster_crs = cht_scene_copy_crs(named->scene);
    }
    found->raster = georef->raster;
    found->is_doubtful = named->hit->is_beside_unscored && named->hit->score < 1;
    found->crs = georef->raster_crs;
    if (found->crs)
        OSRReference(found->crs);
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(named->scene);
    cht_homography map = cht_hit_transform(named, &georef->batch->request->search);
    found->is_known = georeferencing->basis != CHT_UNPLACED;
    if (georeferencing->transformer || map.rows[2][0] != 0 || map.rows[2][1] != 0) {
        found->is_known = fit_affine(named, &map, found) && found->is_known;
    } else {
        double placement[6];
        as_geotransform(map, placement);
        GDALComposeGeoTransforms(placement, georeferencing->transform, found->transform);
    }
}

/* gdalwarp fits a polynomial to GCPs, which cannot follow a strong tilt. */
static void check_polynomial(const location *found, const GDAL_GCP *gcps)
{
    void *polynomial = GDALCreateGCPTransformer(GCP_COUNT, gcps, 0, FALSE);
    double worst = 0;
    for (int i = 0; polynomial && i < GCP_COUNT; i++) {
        cht_xy at = found->gcps[i].from;
        GDALGCPTransform(polynomial, FALSE, 1, &at.x, &at.y, &(double){0}, &(int){0});
        worst = fmax(worst, sqrt(cht_squared_distance(at, found->gcps[i].to)) / found->pixel_size);
    }
    if (polynomial)
        GDALDestroyGCPTransformer(polynomial);
    if (worst > TOLERABLE_BEND)
        CPLError(CE_Warning, CPLE_AppDefined,
                 "%s is strongly tilted: warp it with gdalwarp -tps, or its corners will be up to "
                 "%.0f pixels off",
                 found->output, worst);
}

static void set_gcps(GDALDatasetH dataset, const location *found)
{
    GDAL_GCP gcps[GCP_COUNT];
    char ids[GCP_COUNT][4];
    for (int i = 0; i < GCP_COUNT; i++) {
        cht_tie point = found->gcps[i];
        (void)snprintf(ids[i], sizeof *ids, "%d", i + 1);
        gcps[i] = (GDAL_GCP){ids[i], "", point.from.x, point.from.y, point.to.x, point.to.y, 0};
    }
    check_polynomial(found, gcps);
    GDALSetGCPs2(dataset, GCP_COUNT, gcps, found->crs);
}

/* A VRT of the template's window, without whatever else claims to place it. */
static GDALDatasetH describe_template(GDALDatasetH source, const cht_request *request,
                                      const location *found)
{
    /* Only a GCP keeps the source's geotransform out of it. */
    char **words = CSLTokenizeString(found->gcps ? "-of VRT -gcp 0 0 0 0" : "-of VRT -nogcp");
    if (request->has_template_window) {
        cht_rect window = request->template_window;
        const uint32_t parts[] = {window.x, window.y, window.width, window.height};
        words = CSLAddString(words, "-srcwin");
        for (size_t i = 0; i < CHT_COUNT_OF(parts); i++)
            words = CSLAppendPrintf(words, "%u", parts[i]);
    }
    GDALTranslateOptions *options = GDALTranslateOptionsNew(words, NULL);
    GDALDatasetH described = GDALTranslate("", source, options, NULL);
    GDALTranslateOptionsFree(options);
    CSLDestroy(words);
    if (described) {
        GDALSetMetadata(described, NULL, "RPC");
        GDALSetMetadata(described, NULL, "GEOLOCATION");
        if (found->gcps) {
            set_gcps(described, found);
        } else {
            GDALSetGeoTransform(described, (double *)found->transform);
            GDALSetSpatialRef(described, found->crs);
        }
    }
    return described;
}

static cht_status copy_template(GDALDatasetH source, const cht_request *request,
                                const location *found, cht_error *error)
{
    static const char *const OPTIONS[] = {"COMPRESS=DEFLATE", NULL};
    cht_trap trap;
    cht_trap_set(&trap);
    CPLSetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES");
    GDALDatasetH described = describe_template(source, request, found);
    GDALDatasetH copy = described ? GDALCreateCopy(GDALGetDriverByName("GTiff"), found->output,
                                                   described, FALSE, (char **)OPTIONS, NULL, NULL)
                                  : NULL;
    cht_status status = copy ? CHT_OK : cht_trap_fail(&trap, "cannot be written", error);
    if (copy)
        GDALClose(copy);
    if (described)
        GDALClose(described);
    CPLSetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", NULL);
    status = cht_trap_finish(&trap, status, error);
    if (status != CHT_OK && described)
        VSIUnlink(found->output);
    return status;
}

static cht_status write_template(cht_georef *georef, const location *found, cht_error *error)
{
    if (!found->is_known)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s is not written: %s has no georeferencing",
                        found->output, found->raster->name);
    CHT_TRY(cht_guard_check(georef->guard, found->output, error));
    GDALDatasetH source;
    cht_input input = *found->input;
    input.from_directory = false;
    input.siblings = NULL;
    CHT_TRY(cht_input_open(&input, &source, error));
    cht_status status = cht_clear_way(found->output, error);
    if (status == CHT_OK)
        status = copy_template(source, georef->batch->request, found, error);
    GDALClose(source);
    if (status != CHT_OK)
        cht_error_name_file(error, found->output);
    return status;
}

static void choose_output(const cht_request *request, location *found)
{
    const char *name = found->input->name;
    if (found->hit_count == 1) {
        char *file = CPLStrdup(CPLSPrintf("%s.tif", CPLGetBasename(name)));
        found->output = CPLStrdup(CPLFormFilename(request->georef_directory, file, NULL));
        CPLFree(file);
        if (found->is_doubtful)
            CPLError(CE_Warning, CPLE_AppDefined,
                     "%s may be misplaced: its hit lies against nodata or the edge of %s, where a "
                     "better placement could not be scored",
                     name, found->raster->name);
    } else if (found->hit_count > 1) {
        CPLError(CE_Warning, CPLE_AppDefined, "%s is not georeferenced: it has %llu hits", name,
                 (unsigned long long)found->hit_count);
    } else if (!found->input->dropped && !request->search.locate) {
        CPLError(CE_Warning, CPLE_AppDefined, "%s is not georeferenced: it has no hit", name);
    }
}

static int compare_outputs(const void *a, const void *b)
{
    const location *first = a, *second = b;
    int order = strcmp(first->output ? first->output : "", second->output ? second->output : "");
    return order ? order : (first->input > second->input) - (first->input < second->input);
}

cht_status cht_georef_finish(cht_georef *georef, cht_error *error)
{
    size_t count = georef->batch->templates.count;
    for (size_t i = 0; i < count; i++)
        choose_output(georef->batch->request, &georef->locations[i]);
    qsort(georef->locations, count, sizeof(location), compare_outputs);
    const location *last = NULL;
    for (const location *found = georef->locations; found < georef->locations + count; found++) {
        if (!found->output)
            continue;
        cht_error failure;
        if (last && strcmp(last->output, found->output) == 0)
            cht_error_set(&failure, CHT_ERROR_ARGUMENT,
                          "%s is not georeferenced: %s has the same stem", found->input->name,
                          last->input->name);
        else
            failure.status = write_template(georef, last = found, &failure);
        if (failure.status != CHT_OK)
            CHT_TRY(cht_batch_report_failure(georef->batch, &failure, error));
    }
    return CHT_OK;
}
