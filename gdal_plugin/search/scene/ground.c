#include "gdal_plugin/search/scene/ground.h"

#include <cpl_conv.h>
#include <math.h>

#include "gdal_plugin/common/errors.h"

static void forget(cht_reprojection *reprojection)
{
    CPLFree(reprojection->from);
    if (reprojection->to)
        OSRRelease(reprojection->to);
    OCTDestroyCoordinateTransformation(reprojection->way);
    *reprojection = (cht_reprojection){0};
}

void cht_ground_leave_scene(cht_ground *ground)
{
    if (ground->crs)
        OSRRelease(ground->crs);
    *ground = (cht_ground){.from_template = ground->from_template, .to_sphere = ground->to_sphere};
}

void cht_ground_release(cht_ground *ground)
{
    cht_ground_leave_scene(ground);
    forget(&ground->from_template);
    forget(&ground->to_sphere);
}

static OGRSpatialReferenceH crs_of(cht_ground *ground, cht_scene *scene)
{
    if (!ground->has_read_crs)
        ground->crs = cht_scene_copy_crs(scene);
    ground->has_read_crs = true;
    return ground->crs;
}

/* Between the CRS in `text` and the scene's. *is_checked spares comparing the latter again. */
static void prepare(cht_reprojection *reprojection, const char *text,
                    OGRSpatialReferenceH scene_crs, bool is_backward, bool *is_checked)
{
    if (reprojection->from && strcmp(reprojection->from, text) == 0 &&
        (*is_checked || OSRIsSame(reprojection->to, scene_crs))) {
        *is_checked = true;
        return;
    }
    forget(reprojection);
    *reprojection = (cht_reprojection){CPLStrdup(text), OSRClone(scene_crs), NULL, true};
    *is_checked = true;
    OGRSpatialReferenceH other;
    if (cht_crs_parse(text, "", &other, NULL) != CHT_OK)
        return;
    cht_trap trap;
    cht_trap_set(&trap);
    reprojection->is_needed = !OSRIsSame(other, scene_crs);
    if (reprojection->is_needed)
        reprojection->way = OCTNewCoordinateTransformation(is_backward ? scene_crs : other,
                                                           is_backward ? other : scene_crs);
    cht_trap_lift(&trap);
    OSRRelease(other);
}

static bool reproject(const cht_reprojection *reprojection, cht_xy *point)
{
    if (!reprojection->is_needed)
        return true;
    cht_trap trap;
    cht_trap_set(&trap);
    bool is_done =
        reprojection->way && OCTTransform(reprojection->way, 1, &point->x, &point->y, NULL);
    cht_trap_lift(&trap);
    return is_done;
}

bool cht_ground_expect(cht_ground *ground, cht_scene *scene, const cht_coordinates *coordinates,
                       cht_homography *map)
{
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(scene);
    if (georeferencing->basis == CHT_UNPLACED)
        return false;
    /* Where either has no CRS, they are taken to share one. */
    bool has_both = coordinates->crs[0] && crs_of(ground, scene);
    if (has_both)
        prepare(&ground->from_template, coordinates->crs, ground->crs, false,
                &ground->has_checked_from_template);
    cht_tie points[CHT_COORDINATE_POINTS];
    for (size_t i = 0; i < CHT_COORDINATE_POINTS; i++) {
        cht_xy *to = &points[i].to;
        points[i] = coordinates->points[i];
        if (has_both && !reproject(&ground->from_template, to))
            return false;
        cht_georeferencing_invert(georeferencing, &to->x, &to->y);
        if (!(fabs(to->x) < INT32_MAX && fabs(to->y) < INT32_MAX))
            return false;
    }
    return cht_fit_ties(points, CHT_COORDINATE_POINTS, CHT_MOTION_AFFINE, map);
}

bool cht_ground_point(cht_ground *ground, cht_scene *scene, cht_xy point, double position[3])
{
    const cht_georeferencing *georeferencing = cht_scene_georeferencing(scene);
    if (georeferencing->basis == CHT_UNPLACED)
        return false;
    cht_georeferencing_apply(georeferencing, &point.x, &point.y);
    if (crs_of(ground, scene))
        prepare(&ground->to_sphere, "WGS84", ground->crs, true, &ground->has_checked_to_sphere);
    cht_xy degrees = point;
    bool is_on_earth = ground->crs && reproject(&ground->to_sphere, &degrees);
    double longitude = degrees.x * M_PI / 180, latitude = degrees.y * M_PI / 180;
    /* The plane lies clear of the sphere. */
    position[0] = is_on_earth ? cos(latitude) * cos(longitude) : point.x;
    position[1] = is_on_earth ? cos(latitude) * sin(longitude) : point.y;
    position[2] = is_on_earth ? sin(latitude) : 1e15;
    return isfinite(position[0] + position[1]);
}
