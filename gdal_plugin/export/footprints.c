#include "gdal_plugin/export/footprints.h"

#include <cpl_string.h>
#include <math.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/hit_transform.h"
#include "gdal_plugin/export/vector_file.h"
#include "gdal_plugin/search/output/columns.h"

/* An edge that may bend gets a vertex about this often, in pixels. */
#define VERTEX_SPACING 256
#define MAX_EDGE_VERTICES 32
#define MAX_VERTICES (4 * MAX_EDGE_VERTICES)

struct cht_footprints {
    cht_batch *batch;
    cht_vector_file file;
    OGRSpatialReferenceH crs;
    OGRLayerH layer;
    int field_indices[CHT_COLUMN_COUNT];
    uint64_t feature_count;
    /* For the raster that the hits now come from. */
    const cht_input *raster;
    OGRCoordinateTransformationH reprojection;
    bool is_refused, may_cross_antimeridian;
};

typedef struct outline {
    int count;
    double x[MAX_VERTICES], y[MAX_VERTICES];
} outline;

cht_status cht_footprints_create(cht_batch *batch, cht_guard *guard, cht_footprints **footprints,
                                 cht_error *error)
{
    cht_footprints *created = *footprints = CPLCalloc(1, sizeof *created);
    created->batch = batch;
    if (batch->request->target_srs)
        CHT_TRY(cht_crs_parse(batch->request->target_srs, "-t_srs", &created->crs, error));
    return cht_vector_file_prepare(&created->file, guard, error);
}

void cht_footprints_free(cht_footprints *footprints)
{
    if (!footprints)
        return;
    cht_vector_file_abandon(&footprints->file);
    OCTDestroyCoordinateTransformation(footprints->reprojection);
    if (footprints->crs)
        OSRRelease(footprints->crs);
    CPLFree(footprints);
}

static bool add_fields(cht_footprints *footprints)
{
    static const OGRFieldType TYPES[] = {[CHT_COLUMN_NAME] = OFTString,
                                         [CHT_COLUMN_WORD] = OFTString,
                                         [CHT_COLUMN_INTEGER] = OFTInteger,
                                         [CHT_COLUMN_REAL] = OFTReal};
    for (size_t i = 0; i < CHT_COLUMN_COUNT; i++) {
        OGRFieldDefnH field = OGR_Fld_Create(cht_columns[i].name, TYPES[cht_columns[i].kind]);
        OGRErr result = OGR_L_CreateField(footprints->layer, field, TRUE);
        OGR_Fld_Destroy(field);
        if (result != OGRERR_NONE)
            return false;
        /* A format may shorten the name, or have fields of its own. */
        footprints->field_indices[i] =
            OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(footprints->layer)) - 1;
    }
    return true;
}

static cht_status create_layer(cht_footprints *footprints, cht_error *error)
{
    cht_vector_file *file = &footprints->file;
    CHT_TRY(cht_vector_file_create(file, error));
    char **options = CSLDuplicate(footprints->batch->request->layer_options);
    if (cht_vector_file_has_format(file, "CSV") && !CSLFetchNameValue(options, "GEOMETRY"))
        options = CSLSetNameValue(options, "GEOMETRY", "AS_WKT");
    if (cht_vector_file_has_format(file, "ESRI Shapefile") &&
        !CSLFetchNameValue(options, "ENCODING"))
        options = CSLSetNameValue(options, "ENCODING", "UTF-8");
    cht_trap trap;
    cht_trap_set(&trap);
    footprints->layer =
        GDALDatasetCreateLayer(file->dataset, "hits", footprints->crs, wkbPolygon, options);
    CSLDestroy(options);
    bool is_made = footprints->layer && add_fields(footprints);
    return cht_trap_finish(
        &trap, is_made ? CHT_OK : cht_trap_fail(&trap, "cannot hold the hits", error), error);
}

/* GeoJSON can only name a CRS by its code, and readers take any other for WGS 84. */
static cht_status adopt_crs(cht_footprints *footprints, OGRSpatialReferenceH crs, cht_error *error)
{
    if (footprints->crs || !crs)
        return CHT_OK;
    if (cht_vector_file_has_format(&footprints->file, "GeoJSON") && !OSRGetAuthorityCode(crs, NULL))
        return cht_crs_parse("EPSG:4326", "GeoJSON", &footprints->crs, error);
    footprints->crs = OSRClone(crs);
    OSRSetAxisMappingStrategy(footprints->crs, OAMS_TRADITIONAL_GIS_ORDER);
    return CHT_OK;
}

static void refuse_raster(cht_footprints *footprints, const char *cause)
{
    cht_error failure;
    cht_error_set(&failure, CHT_ERROR_ARGUMENT, "%s: its hits are left out of %s: %s",
                  footprints->raster->name, footprints->file.path, cause);
    cht_batch_report_failure(footprints->batch, &failure, NULL);
    footprints->is_refused = true;
}

static void choose_reprojection(cht_footprints *footprints, OGRSpatialReferenceH crs)
{
    OCTDestroyCoordinateTransformation(footprints->reprojection);
    footprints->reprojection = NULL;
    footprints->is_refused = footprints->may_cross_antimeridian = false;
    if (!crs && footprints->crs) {
        refuse_raster(footprints, "it has no CRS, and the layer has one");
    } else if (crs && !footprints->crs) {
        refuse_raster(footprints, "the layer has no CRS, like the first raster with a hit");
    } else if (crs && !OSRIsSame(crs, footprints->crs)) {
        footprints->reprojection = OCTNewCoordinateTransformation(crs, footprints->crs);
        footprints->may_cross_antimeridian =
            OSRIsGeographic(footprints->crs) && !OSRIsGeographic(crs);
        if (!footprints->reprojection)
            refuse_raster(footprints, "its CRS cannot be transformed into the layer's");
    }
}

static cht_status start_raster(cht_footprints *footprints, cht_scene *scene, cht_error *error)
{
    footprints->raster = scene->input;
    OGRSpatialReferenceH crs = cht_scene_copy_crs(scene);
    cht_status status = CHT_OK;
    if (!footprints->layer)
        status = adopt_crs(footprints, crs, error);
    if (!footprints->layer && status == CHT_OK)
        status = create_layer(footprints, error);
    if (status == CHT_OK)
        choose_reprojection(footprints, crs);
    if (crs)
        OSRRelease(crs);
    return status;
}

/* From the unit square to the raster's pixels: the template, or under -shared its common part. */
static cht_homography shape_of(const cht_named_hit *named, const cht_search_options *options)
{
    const cht_hit *hit = named->hit;
    if (!options->shared)
        return cht_compose(
            cht_affine(named->template_input->width, 0, 0, 0, named->template_input->height, 0),
            cht_hit_transform(named, options));
    cht_rect common = cht_rect_between(named->scene->window, hit->x, hit->y, hit->x + hit->width,
                                       hit->y + hit->height);
    return cht_affine(common.width, 0, common.x, 0, common.height, common.y);
}

/* Returns false if some vertex has no map coordinates. */
static bool trace(const cht_footprints *footprints, const cht_named_hit *named, outline *ring)
{
    static const double CORNERS[5][2] = {{0, 0}, {0, 1}, {1, 1}, {1, 0}, {0, 0}};
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(named->scene);
    cht_homography map = shape_of(named, &footprints->batch->request->search);
    int steps = 1;
    if (footprints->reprojection || georeferencing->transformer)
        steps = (int)CHT_MIN(MAX_EDGE_VERTICES,
                             1 + CHT_MAX(named->hit->width, named->hit->height) / VERTEX_SPACING);
    ring->count = 4 * steps;
    for (int i = 0; i < ring->count; i++) {
        const double *from = CORNERS[i / steps], *to = CORNERS[i / steps + 1];
        double along = (double)(i % steps) / steps;
        cht_xy vertex = cht_map_point(&map, (cht_xy){from[0] + along * (to[0] - from[0]),
                                                     from[1] + along * (to[1] - from[1])});
        ring->x[i] = vertex.x;
        ring->y[i] = vertex.y;
        cht_georeferencing_apply(georeferencing, &ring->x[i], &ring->y[i]);
        if (!isfinite(ring->x[i]) || !isfinite(ring->y[i]))
            return false;
    }
    return true;
}

static bool reproject(const cht_footprints *footprints, outline *ring)
{
    int succeeded[MAX_VERTICES];
    if (!OCTTransformEx(footprints->reprojection, ring->count, ring->x, ring->y, NULL, succeeded))
        return false;
    for (int i = 0; i < ring->count; i++) {
        if (!succeeded[i])
            return false;
        /* Going on past 180 degrees keeps the polygon from wrapping round the world. */
        if (i > 0 && footprints->may_cross_antimeridian)
            ring->x[i] += 360 * round((ring->x[i - 1] - ring->x[i]) / 360);
    }
    return true;
}

/* Counter-clockwise, as GeoJSON and most databases want an outer ring. */
static OGRGeometryH make_polygon(const outline *ring)
{
    double area = 0;
    for (int i = 1; i + 1 < ring->count; i++)
        area += (ring->x[i] - ring->x[0]) * (ring->y[i + 1] - ring->y[0]) -
                (ring->y[i] - ring->y[0]) * (ring->x[i + 1] - ring->x[0]);
    OGRGeometryH boundary = OGR_G_CreateGeometry(wkbLinearRing);
    for (int i = 0; i <= ring->count; i++) {
        int vertex = (area >= 0 ? i : ring->count - i) % ring->count;
        OGR_G_AddPoint_2D(boundary, ring->x[vertex], ring->y[vertex]);
    }
    OGRGeometryH polygon = OGR_G_CreateGeometry(wkbPolygon);
    OGR_G_AddGeometryDirectly(polygon, boundary);
    return polygon;
}

static void set_fields(const cht_footprints *footprints, const cht_named_hit *named,
                       OGRFeatureH feature)
{
    cht_field fields[CHT_COLUMN_COUNT];
    cht_hit_fields(named, fields);
    bool has_formulas = cht_vector_file_has_format(&footprints->file, "CSV") ||
                        cht_vector_file_has_format(&footprints->file, "ODS");
    for (size_t i = 0; i < CHT_COLUMN_COUNT; i++) {
        int index = footprints->field_indices[i];
        if (cht_columns[i].kind == CHT_COLUMN_INTEGER) {
            OGR_F_SetFieldInteger64(feature, index, fields[i].integer);
        } else if (cht_columns[i].kind != CHT_COLUMN_REAL) {
            char *text = cht_name_as_text(fields[i].text, has_formulas);
            OGR_F_SetFieldString(feature, index, text);
            CPLFree(text);
        } else if (isfinite(fields[i].real)) {
            OGR_F_SetFieldDouble(feature, index, fields[i].real);
        } else {
            OGR_F_SetFieldNull(feature, index);
        }
    }
}

static cht_status add_feature(cht_footprints *footprints, const cht_named_hit *named,
                              cht_error *error)
{
    if (footprints->raster != named->scene->input)
        CHT_TRY(start_raster(footprints, named->scene, error));
    if (footprints->is_refused)
        return CHT_OK;
    outline ring;
    if (!trace(footprints, named, &ring) ||
        (footprints->reprojection && !reproject(footprints, &ring))) {
        refuse_raster(footprints, "a footprint lies outside the area of the layer's CRS");
        return CHT_OK;
    }
    cht_trap trap;
    cht_trap_set(&trap);
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(footprints->layer));
    set_fields(footprints, named, feature);
    OGR_F_SetGeometryDirectly(feature, make_polygon(&ring));
    bool is_written = OGR_L_CreateFeature(footprints->layer, feature) == OGRERR_NONE;
    OGR_F_Destroy(feature);
    footprints->feature_count++;
    return cht_trap_finish(
        &trap, is_written ? CHT_OK : cht_trap_fail(&trap, "cannot be written", error), error);
}

cht_status cht_footprints_add(cht_footprints *footprints, const cht_named_hit *named,
                              cht_error *error)
{
    cht_status status = add_feature(footprints, named, error);
    if (status != CHT_OK)
        cht_error_name_file(error, footprints->file.path);
    return status;
}

/* Without a hit, the layer takes the CRS of the first raster that was searched. */
static cht_status create_empty_layer(cht_footprints *footprints, cht_error *error)
{
    const cht_batch *batch = footprints->batch;
    cht_scene *scene = NULL;
    for (size_t i = 0; i < batch->rasters.count && !scene; i++)
        if (!batch->rasters.items[i].dropped)
            cht_scene_open(&batch->rasters.items[i], NULL, batch->request, &scene, error);
    OGRSpatialReferenceH crs = scene ? cht_scene_copy_crs(scene) : NULL;
    cht_status status = adopt_crs(footprints, crs, error);
    if (crs)
        OSRRelease(crs);
    cht_scene_close(scene);
    return status == CHT_OK ? create_layer(footprints, error) : status;
}

cht_status cht_footprints_finish(cht_footprints *footprints, cht_error *error)
{
    cht_status status = footprints->layer ? CHT_OK : create_empty_layer(footprints, error);
    if (status == CHT_OK)
        status = cht_vector_file_finish(&footprints->file, footprints->feature_count, error);
    if (status != CHT_OK)
        cht_error_name_file(error, footprints->file.path);
    return status;
}
