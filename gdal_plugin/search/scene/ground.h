/* Comparing places across rasters and templates that have different CRSs. */
#ifndef CHT_PLUGIN_SEARCH_SCENE_GROUND_H
#define CHT_PLUGIN_SEARCH_SCENE_GROUND_H

#include "gdal_plugin/search/scene/scene.h"

/* Keeps the last transformation, since files that follow each other mostly share a CRS. Starts as
 * {0}. */
typedef struct cht_reprojection {
    char *from;
    OGRSpatialReferenceH to;
    OGRCoordinateTransformationH way; /* NULL if there is none, or none is needed */
    bool is_needed;
} cht_reprojection;

/* What is known of the scene that is open. Starts as {0}. */
typedef struct cht_ground {
    bool has_read_crs, has_checked_to_sphere, has_checked_from_template;
    OGRSpatialReferenceH crs;
    cht_reprojection from_template, to_sphere;
} cht_ground;

/* Call it between one scene and the next. */
void cht_ground_leave_scene(cht_ground *ground);
void cht_ground_release(cht_ground *ground);

/* The affine map that a template's coordinates give. False if they cannot be brought into the
 * scene. */
bool cht_ground_expect(cht_ground *ground, cht_scene *scene, const cht_coordinates *coordinates,
                       cht_homography *map);

/* A point of the scene on the unit sphere or, without a CRS, in the plane of its map coordinates.
 */
bool cht_ground_point(cht_ground *ground, cht_scene *scene, cht_xy point, double position[3]);

#endif
