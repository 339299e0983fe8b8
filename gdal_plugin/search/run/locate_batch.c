#include "gdal_plugin/search/run/locate_batch.h"

#include <cpl_conv.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/container/file.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/scene/ground.h"
#include "gdal_plugin/search/scene/view.h"
#include "matcher/locate/locate.h"

typedef struct loaded_picture {
    cht_template_file file;
    cht_adapted_template colours;
} loaded_picture;

typedef struct locating {
    cht_batch *batch;
    cht_location *locations;
    cht_coordinates **coordinates; /* of each template */
    bool *is_counted;              /* each raster's size, in the totals */
    cht_scene *scene;
    cht_view view;
    cht_ground ground;
} locating;

static void unload_picture(void *context, cht_locate_picture *picture)
{
    loaded_picture *loaded = picture->handle;
    (void)context;
    cht_template_file_free(&loaded->file);
    free(loaded->colours.converted);
    CPLFree(loaded);
}

static bool is_in_slice(const cht_batch *batch, uint64_t index)
{
    return index * batch->request->slice_count / batch->templates.count == batch->request->slice;
}

static cht_status load_picture(void *context, size_t index, cht_locate_picture *picture,
                               cht_error *error)
{
    locating *work = context;
    const cht_request *request = work->batch->request;
    loaded_picture *loaded = picture->handle = CPLCalloc(1, sizeof *loaded);
    /* The others are passed over but still count, since their number chooses the rungs. */
    if (!is_in_slice(work->batch, index))
        return CHT_OK;
    cht_template_file *file = &loaded->file;
    cht_status status =
        cht_template_file_load(&work->batch->templates.items[index], request, file, error);
    *picture = (cht_locate_picture){file->stored, file->band_count, file->is_lossy,
                                    file->coordinates != NULL, loaded};
    if (status == CHT_OK && file->palette.count > 0) {
        status = cht_adapt_template(file, &(cht_raster_kind){.band_count = 3, .has_alpha = true},
                                    NULL, &request->search, &loaded->colours, error);
        picture->pixels = loaded->colours.result;
        picture->band_count = 3;
    }
    if (!work->coordinates[index]) {
        work->coordinates[index] = file->coordinates;
        file->coordinates = NULL;
    }
    if (status != CHT_OK)
        unload_picture(context, picture);
    return status;
}

static cht_status open_raster(void *context, size_t index, cht_locate_raster *raster,
                              cht_error *error)
{
    locating *work = context;
    cht_batch *batch = work->batch;
    CHT_TRY(cht_scene_open(&batch->rasters.items[index], batch->dataset, batch->request,
                           &work->scene, error));
    batch->rasters.items[index].dropped = !work->scene;
    if (!work->scene)
        return CHT_OK;
    batch->has_searched = true;
    work->view = cht_view_of_picture(work->scene);
    *raster = (cht_locate_raster){cht_view_raster(&work->view),
                                  cht_view_band_count(work->view.kind, &work->scene->kind),
                                  work->scene->window};
    return CHT_OK;
}

static void close_raster(void *context)
{
    locating *work = context;
    const cht_scene *scene = work->scene;
    if (scene && scene->file) {
        bool *is_counted = &work->is_counted[scene->input - work->batch->rasters.items];
        work->batch->totals.file_bytes += *is_counted ? 0 : cht_file_size(scene->file);
        work->batch->totals.bytes_read +=
            cht_file_bytes_read(scene->file) - scene->bytes_read_before;
        *is_counted = true;
    }
    CPLFree((void *)work->view.file_bands);
    cht_scene_close(work->scene);
    cht_ground_leave_scene(&work->ground);
    work->view = (cht_view){0};
    work->scene = NULL;
}

static cht_status report_failure(cht_batch *batch, cht_input *input, const cht_error *failure,
                                 cht_error *error)
{
    cht_error named = failure ? *failure : (cht_error){CHT_ERROR_MEMORY, "out of memory"};
    cht_error_name_file(&named, input->name);
    input->dropped = true;
    return cht_batch_report_failure(batch, &named, error);
}

static cht_status on_bad_raster(void *context, size_t index, const cht_error *failure,
                                cht_error *error)
{
    cht_batch *batch = ((locating *)context)->batch;
    return report_failure(batch, &batch->rasters.items[index], failure, error);
}

static bool expect(void *context, size_t picture, cht_homography *map)
{
    locating *work = context;
    return cht_ground_expect(&work->ground, work->scene, work->coordinates[picture], map);
}

static bool to_ground(void *context, cht_xy point, double ground[3])
{
    locating *work = context;
    return cht_ground_point(&work->ground, work->scene, point, ground);
}

static cht_status on_progress(void *context, double done, cht_error *error)
{
    const cht_batch *batch = ((locating *)context)->batch;
    return batch->on_progress ? batch->on_progress(batch->context, done, error) : CHT_OK;
}

static void warn_of_two_places(const cht_batch *batch, const char *name,
                               const cht_location *location)
{
    cht_xy centre = cht_map_point(&location->map, cht_location_centre(location));
    CPLError(CE_Warning, CPLE_AppDefined,
             "%s is not placed: it fits two places equally well, around pixel (%.0f, %.0f) of %s "
             "and (%.0f, %.0f) of %s; -srcwin or -projwin can choose one",
             name, centre.x, centre.y, batch->rasters.items[location->raster].name,
             location->other_centre.x, location->other_centre.y,
             batch->rasters.items[location->other_raster].name);
}

static void warn_of_no_place(const cht_search_options *hints, const char *name)
{
    CPLError(CE_Warning, CPLE_AppDefined, "%s is not placed: it was not found%s", name,
             hints->has_rotation || hints->has_scale
                 ? " within -rotate and -scale"
                 : "; one from another date or sensor must be north up and at the raster's "
                   "resolution, unless -rotate and -scale give a range");
}

static cht_status report_outcomes(const locating *work, cht_error *error)
{
    cht_batch *batch = work->batch;
    /* If every raster broke off, the picture may well be there. */
    bool has_raster = batch->has_searched && cht_inputs_count_kept(&batch->rasters) > 0;
    for (size_t i = 0; i < batch->templates.count; i++) {
        const cht_location *location = &work->locations[i];
        cht_input *input = &batch->templates.items[i];
        input->width = location->width;
        input->height = location->height;
        input->dropped = location->outcome == CHT_PASSED_OVER;
        batch->outcome_counts[location->outcome]++;
        if (location->outcome == CHT_UNUSABLE)
            CHT_TRY(report_failure(batch, input, location->failure, error));
        else if (location->outcome == CHT_AMBIGUOUS)
            warn_of_two_places(batch, input->name, location);
        else if (location->outcome == CHT_NOT_FOUND && has_raster)
            warn_of_no_place(&batch->request->search, input->name);
    }
    return CHT_OK;
}

static cht_status deliver(locating *work, const cht_ranked_hit *found, cht_error *error)
{
    cht_batch *batch = work->batch;
    const cht_input *raster = &batch->rasters.items[found->raster];
    const cht_location *location = &work->locations[found->hit.template_index];
    batch->totals.search.hits++;
    if (!batch->on_hit)
        return CHT_OK;
    if (!work->scene || work->scene->input != raster)
        CHT_TRY(cht_batch_reopen(batch, raster, &work->scene, error));
    cht_named_hit named = {work->scene, &batch->templates.items[found->hit.template_index],
                           &found->hit, &location->map, location->method};
    return batch->on_hit(batch->context, &named, error);
}

static cht_status deliver_all(locating *work, cht_error *error)
{
    cht_batch *batch = work->batch;
    cht_ranked_hit *hits = CPLCalloc(batch->outcome_counts[CHT_FOUND] + 1, sizeof *hits);
    size_t count = cht_locations_as_hits(work->locations, batch->templates.count, hits);
    cht_status status = CHT_OK;
    for (size_t i = 0; i < CHT_MIN(count, batch->limit) && status == CHT_OK; i++)
        status = deliver(work, &hits[i], error);
    CPLFree(hits);
    cht_scene_close(work->scene);
    return status;
}

static cht_status run(locating *work, cht_pool *pool, cht_error *error)
{
    cht_batch *batch = work->batch;
    cht_locate_job job = {.options = &batch->request->search,
                          .picture_count = batch->templates.count,
                          .raster_count = batch->rasters.count,
                          .pool = pool,
                          .context = work,
                          .load_picture = load_picture,
                          .unload_picture = unload_picture,
                          .open_raster = open_raster,
                          .close_raster = close_raster,
                          .on_bad_raster = on_bad_raster,
                          .expect = expect,
                          .to_ground = batch->rasters.count > 1 ? to_ground : NULL,
                          .on_progress = on_progress};
    CHT_TRY(cht_locate(&job, work->locations, &batch->totals.search, error));
    CHT_TRY(report_outcomes(work, error));
    return deliver_all(work, error);
}

cht_status cht_locate_batch(cht_batch *batch, cht_pool *pool, cht_error *error)
{
    size_t count = batch->templates.count;
    locating work = {.batch = batch,
                     .locations = CPLCalloc(count + 1, sizeof *work.locations),
                     .coordinates =
                         (cht_coordinates **)CPLCalloc(count + 1, sizeof(cht_coordinates *)),
                     .is_counted = CPLCalloc(batch->rasters.count + 1, sizeof *work.is_counted)};
    /* A query's templates may need its caller's thread, and they are read again at every step. */
    cht_status status = run(&work, batch->dataset ? NULL : pool, error);
    for (size_t i = 0; i < count; i++) {
        free(work.locations[i].failure);
        CPLFree(work.coordinates[i]);
    }
    cht_ground_release(&work.ground);
    CPLFree(work.locations);
    CPLFree((void *)work.coordinates);
    CPLFree(work.is_counted);
    return status;
}
