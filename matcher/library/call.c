#include "matcher/library/call.h"

#include "driver/base/error.h"
#include "matcher/base/clip.h"
#include "matcher/kinds/kinds.h"
#include "matcher/shared/shared.h"

cht_status cht_call_select(cht_finder_call *call, uint32_t file_index, cht_error *error)
{
    call->file_index = file_index;
    return cht_map_load(call->files[file_index], &call->map, error);
}

static cht_status find_window(cht_finder_call *call, cht_error *error)
{
    const cht_finder *finder = call->finder;
    call->window = (cht_rect){0, 0, call->raster.width, call->raster.height};
    if (finder->has_srcwin)
        call->window = cht_clip_to_srcwin(call->window, finder->srcwin);
    if (!finder->has_projwin)
        return CHT_OK;
    if (call->map.kind != CHT_MAP_GEOTRANSFORM)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-projwin needs a geotransform; use -srcwin");
    cht_bounds box;
    CHT_TRY(cht_bounds_of_projwin(finder->projwin, call->map.geotransform, &box, error));
    call->window = cht_clip_to_bounds(call->window, call->map.geotransform, box);
    return CHT_OK;
}

cht_status cht_call_open(cht_finder_call *call, uint32_t file_index, uint32_t band_count,
                         cht_error *error)
{
    const cht_finder *finder = call->finder;
    CHT_TRY(cht_call_select(call, file_index, error));
    CHT_TRY(cht_file_bands_choose(call->files[file_index],
                                  finder->listed_band_count ? finder->bands : NULL, band_count,
                                  &call->bands, error));
    CHT_TRY(cht_file_bands_raster(&call->bands, finder->no_mask, &call->raster, error));
    return find_window(call, error);
}

void cht_call_close(cht_finder_call *call)
{
    cht_file_bands_free(&call->bands);
    call->bands = (cht_file_bands){0};
}

void cht_call_name_file(const cht_finder_call *call, cht_error *message)
{
    if (call->file_count > 1)
        cht_error_prefix(message, "file %u", call->file_index);
}

cht_status cht_call_fail_for_file(cht_finder_call *call, uint32_t file_index,
                                  const cht_error *failure, cht_error *error)
{
    cht_error named = *failure;
    call->file_index = file_index;
    cht_call_name_file(call, &named);
    return CHT_FAIL(error, named.status, "%s", named.message);
}

void cht_call_warn(const cht_finder_call *call, const cht_error *warning)
{
    if (call->listener.on_warning)
        call->listener.on_warning(call->listener.context, warning->message);
}

void cht_call_warn_if_outside(const cht_finder_call *call)
{
    if (call->window.width > 0)
        return;
    cht_error warning = {.message = "the window lies outside the raster"};
    cht_call_name_file(call, &warning);
    cht_call_warn(call, &warning);
}

/* Under -shared it may be a file. */
static cht_rect template_of(const cht_finder *finder, const cht_hit *hit)
{
    if (finder->options.shared)
        return cht_template_of_pair(hit);
    const cht_template *source = &finder->templates[hit->template_index];
    return (cht_rect){0, 0, source->width, source->height};
}

static cht_finding finding_of(const cht_finder_call *call, const cht_hit *hit,
                              const cht_homography *given, const char *method)
{
    cht_rect source = template_of(call->finder, hit);
    const cht_file *file = call->files[call->file_index];
    double place[2];
    cht_map_apply(&call->map, (double[]){(double)hit->x, (double)hit->y}, place);
    cht_finding found = {.file_index = call->file_index,
                         .template_index = hit->template_index,
                         .x = hit->x,
                         .y = hit->y,
                         .width = hit->width,
                         .height = hit->height,
                         .map_x = place[0],
                         .map_y = place[1],
                         .orientation = cht_orientation_name(hit->orientation),
                         .scale = hit->scale,
                         .angle = hit->angle,
                         .mismatches = hit->mismatches,
                         .score = hit->score,
                         .method = method ? method : ""};
    found.shared = cht_hit_pixels_in(hit, given, source.width, source.height,
                                     (cht_rect){0, 0, cht_width(file), cht_height(file)});
    bool has_free_pose = cht_kind_of(&call->finder->options)->has_free_pose;
    cht_homography map =
        given ? *given : cht_hit_map(hit, has_free_pose, source.width, source.height);
    memcpy(found.transform, map.rows, sizeof found.transform);
    return found;
}

bool cht_call_report(cht_finder_call *call, const cht_hit *hit, const cht_homography *map,
                     const char *method)
{
    const cht_listener *listener = &call->listener;
    cht_finding found = finding_of(call, hit, map, method);
    call->has_enough =
        (listener->on_finding && listener->on_finding(listener->context, &found) != 0) ||
        ++call->finding_count == call->finder->limit;
    return !call->has_enough;
}

bool cht_call_progress(const cht_finder_call *call, double done)
{
    const cht_listener *listener = &call->listener;
    return !listener->on_progress || listener->on_progress(listener->context, done) == 0;
}

cht_status cht_call_check_progress(const cht_finder_call *call, double done, cht_error *error)
{
    if (cht_call_progress(call, done))
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_CANCELLED, "the search was cancelled");
}
