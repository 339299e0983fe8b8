/* A finder under -locate. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/bytes.h"
#include "matcher/hits/ranking.h"
#include "matcher/library/call.h"
#include "matcher/library/colours.h"
#include "matcher/locate/locate.h"

/* Between the planes of two CRSs: more than any distance within one. */
#define CRS_SPACING 1e15

typedef struct locating {
    cht_finder_call *call;
    cht_location *locations;
    /* Of the open file. */
    cht_colour_view colours;
    double crs_plane;
} locating;

static cht_status load_picture(void *context, size_t index, cht_locate_picture *picture,
                               cht_error *error)
{
    (void)error;
    const cht_finder *finder = ((const locating *)context)->call->finder;
    const cht_template_notes *notes = &finder->notes[index];
    *picture = (cht_locate_picture){.pixels = finder->templates[index],
                                    .band_count = notes->band_count,
                                    .has_coordinates = notes->is_placed};
    return CHT_OK;
}

static void unload_picture(void *context, cht_locate_picture *picture)
{
    (void)context;
    (void)picture;
}

/* Nothing here can transform coordinates, so files share the ground only if their WKT is equal. */
static cht_status find_crs_plane(locating *work, cht_error *error)
{
    const cht_finder_call *call = work->call;
    cht_key key = call->map.kind == CHT_MAP_POLYNOMIAL ? CHT_KEY_CONTROL_CRS : CHT_KEY_CRS;
    const void *found;
    CHT_TRY(cht_get(call->files[call->file_index], CHT_ALL_BANDS, key, &found, error));
    const cht_crs *crs = found;
    work->crs_plane = CRS_SPACING * (call->map.kind == CHT_MAP_RPC ? -1.0
                                     : crs ? cht_checksum(crs->wkt, strlen(crs->wkt))
                                           : 0);
    return CHT_OK;
}

static cht_status open_raster(void *context, size_t index, cht_locate_raster *raster,
                              cht_error *error)
{
    locating *work = context;
    cht_finder_call *call = work->call;
    CHT_TRY(cht_call_open(call, (uint32_t)index, call->finder->listed_band_count, error));
    CHT_TRY(cht_view_colours(&call->bands, call->finder->no_mask, &work->colours, &call->raster,
                             error));
    *raster = (cht_locate_raster){.raster = call->raster,
                                  .band_count = work->colours.table ? 3 : call->bands.count,
                                  .window = call->window};
    return find_crs_plane(work, error);
}

static void close_raster(void *context)
{
    cht_call_close(((locating *)context)->call);
}

static cht_status on_bad_raster(void *context, size_t index, const cht_error *failure,
                                cht_error *error)
{
    return cht_call_fail_for_file(((locating *)context)->call, (uint32_t)index, failure, error);
}

static cht_homography from_geotransform(const double *grid)
{
    return cht_affine(grid[1], grid[2], grid[0], grid[4], grid[5], grid[3]);
}

static bool expect(void *context, size_t picture, cht_homography *map)
{
    const cht_finder_call *call = ((const locating *)context)->call;
    if (call->map.kind != CHT_MAP_GEOTRANSFORM)
        return false;
    const cht_template *source = &call->finder->templates[picture];
    *map = cht_compose(from_geotransform(call->finder->notes[picture].geotransform),
                       cht_invert(from_geotransform(call->map.geotransform)));
    cht_box box = cht_footprint_box(map, source->width, source->height);
    return fabs(box.left) + fabs(box.top) + fabs(box.right) + fabs(box.bottom) < INT32_MAX &&
           box.right > box.left && box.bottom > box.top;
}

static bool to_ground(void *context, cht_xy point, double ground[3])
{
    const locating *work = context;
    cht_map_apply(&work->call->map, (double[]){point.x, point.y}, ground);
    ground[2] = work->crs_plane;
    return isfinite(ground[0] + ground[1]);
}

static cht_status on_progress(void *context, double done, cht_error *error)
{
    return cht_call_check_progress(((const locating *)context)->call, done, error);
}

static void describe_place(const cht_finder_call *call, uint32_t file, cht_xy centre, char text[64])
{
    if (call->file_count > 1)
        snprintf(text, 64, "(%.0f, %.0f) of file %u", centre.x, centre.y, file);
    else
        snprintf(text, 64, "(%.0f, %.0f)", centre.x, centre.y);
}

static void warn_of_no_place(const cht_finder_call *call, const char *name,
                             const cht_location *location)
{
    cht_error warning;
    if (location->outcome == CHT_AMBIGUOUS) {
        char one[64], other[64];
        describe_place(
            call, location->raster,
            cht_map_point(&location->map, (cht_xy){location->width / 2.0, location->height / 2.0}),
            one);
        describe_place(call, location->other_raster, location->other_centre, other);
        cht_error_set(&warning, CHT_OK,
                      "%s is not placed: it fits two places equally well, around pixel %s and %s",
                      name, one, other);
    } else {
        cht_error_set(&warning, CHT_OK, "%s is not placed: it was not found", name);
    }
    cht_call_warn(call, &warning);
}

/* `hits` has room for one of each template. */
static cht_status report(const locating *work, cht_ranked_hit *hits, cht_error *error)
{
    cht_finder_call *call = work->call;
    for (uint32_t i = 0; i < call->finder->template_count; i++) {
        const cht_location *location = &work->locations[i];
        const char *name = call->finder->templates[i].name;
        if (location->outcome == CHT_FOUND)
            continue;
        if (location->outcome != CHT_UNUSABLE)
            warn_of_no_place(call, name, location);
        else if (!location->failure)
            return CHT_FAIL_MEMORY(error);
        else
            return CHT_FAIL(error, location->failure->status, "%s: %s", name,
                            location->failure->message);
    }
    size_t count = cht_locations_as_hits(work->locations, call->finder->template_count, hits);
    for (size_t i = 0; i < count && !call->has_enough; i++) {
        const cht_location *location = &work->locations[hits[i].hit.template_index];
        CHT_TRY(cht_call_select(call, hits[i].raster, error));
        cht_call_report(call, &hits[i].hit, &location->map, location->method);
    }
    return CHT_OK;
}

cht_status cht_call_locate(cht_finder_call *call, cht_error *error)
{
    size_t count = call->finder->template_count;
    locating work = {.call = call, .locations = calloc(count, sizeof *work.locations)};
    cht_ranked_hit *hits = calloc(count, sizeof *hits);
    cht_locate_job job = {.options = &call->finder->options,
                          .picture_count = count,
                          .raster_count = call->file_count,
                          .pool = call->pool,
                          .context = &work,
                          .load_picture = load_picture,
                          .unload_picture = unload_picture,
                          .open_raster = open_raster,
                          .close_raster = close_raster,
                          .on_bad_raster = on_bad_raster,
                          .expect = expect,
                          .to_ground = call->file_count > 1 ? to_ground : NULL,
                          .on_progress = on_progress};
    cht_search_stats stats;
    cht_error cause = {0};
    cht_status status = work.locations && hits ? cht_locate(&job, work.locations, &stats, &cause)
                                               : CHT_FAIL_MEMORY(&cause);
    if (status == CHT_OK)
        status = report(&work, hits, &cause);
    for (size_t i = 0; work.locations && i < count; i++)
        free(work.locations[i].failure);
    free(work.locations);
    free(hits);
    return status == CHT_OK ? CHT_OK : CHT_FAIL(error, status, "%s", cause.message);
}
