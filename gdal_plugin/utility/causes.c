#include "gdal_plugin/utility/causes.h"

#include <cpl_string.h>
#include <float.h>
#include <math.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "gdal_plugin/common/types.h"
#include "gdal_plugin/search/inputs/lossy.h"
#include "gdal_plugin/utility/covered_placement.h"
#include "gdal_plugin/utility/exif.h"

#define SAMPLE_PATCHES 5
#define SAMPLE_SIDE 32
/* Ranges are of another order where one reaches this many times as far from 0. */
#define OTHER_ORDER 16
/* All trials of placements on invalid pixels together read no more. */
#define MAX_TRIED_PIXELS (UINT64_C(1) << 22)

#define NOTE(causes, cause, ...)                                                                   \
    do {                                                                                           \
        if ((causes)->found[cause].status == CHT_OK)                                               \
            cht_error_set(&(causes)->found[cause], CHT_ERROR_ARGUMENT, __VA_ARGS__);               \
    } while (0)

void cht_examine_format(cht_causes *causes, const char *name, GDALDatasetH dataset)
{
    const cht_search_options *options = &causes->request->search;
    long orientation = options->orientations ? 1 : cht_exif_orientation(dataset);
    if (orientation >= 2 && orientation <= 8)
        NOTE(causes, CHT_CAUSE_EXIF,
             "%s has the EXIF orientation %ld, so viewers turn or mirror it, but the search takes "
             "it as it is stored. Add -orientations.",
             name, orientation);
    const char *format = cht_options_correlate(options) ? NULL : cht_lossy_format(dataset);
    if (format)
        NOTE(causes, CHT_CAUSE_LOSS,
             "%s is stored as %s, a lossy format that can change every pixel. Try -ncc 0.9.", name,
             format);
    char names[256];
    unsigned count = cht_name_subdatasets(dataset, names, sizeof names);
    if (count > 1)
        NOTE(causes, CHT_CAUSE_SUBDATASETS,
             "%s has %u subdatasets, and only its main picture was used. Name one of them: %s",
             name, count, names);
}

static double value_at(cht_type type, const void *pixels, size_t index)
{
    return cht_sample_value(type, cht_load_sample(pixels, index, cht_type_size(type)));
}

/* A fourth band that is only labelled alpha has few pixels that are opaque or transparent. */
static bool examine_alpha(cht_causes *causes, const cht_template_file *file, const cht_scene *scene)
{
    if (!file->ends_in_alpha || scene->bands.count != file->band_count + 1)
        return false;
    size_t area = cht_template_area(&file->stored), extreme_count = 0;
    for (size_t i = 0; i < area; i++) {
        double level =
            value_at(file->stored.type, file->stored.pixels, file->band_count * area + i);
        extreme_count += level == 0 || level == UINT8_MAX || level == UINT16_MAX;
    }
    if (extreme_count < area / 2)
        return false;
    char advice[128] = "";
    for (uint32_t i = 0; i < file->band_count; i++)
        CPLStrlcat(advice, CPLSPrintf(" -b %d", scene->bands.numbers[i]), sizeof advice);
    NOTE(causes, CHT_CAUSE_ALPHA,
         "the alpha band of %s was compared with band %d of %s, which holds data such as infrared. "
         "Use%s.",
         file->stored.name, scene->bands.numbers[file->band_count], scene->input->name, advice);
    return true;
}

/* The valid pixels that have this value in every band, as nearly as text keeps a float. */
static size_t count_pixels_of(const cht_template_file *file, double wanted)
{
    const cht_template *stored = &file->stored;
    size_t area = cht_template_area(stored), count = 0;
    double slack =
        cht_type_is_float(stored->type) && isfinite(wanted) ? fabs(wanted) * 2 * FLT_EPSILON : 0;
    for (size_t i = 0; i < area; i++) {
        bool is_equal = !stored->valid || stored->valid[i];
        for (uint32_t band = 0; is_equal && band < file->band_count; band++) {
            double value = value_at(stored->type, stored->pixels, band * area + i);
            is_equal =
                isnan(wanted) ? isnan(value) : value == wanted || fabs(value - wanted) <= slack;
        }
        count += is_equal;
    }
    return count;
}

static bool examine_rasters_nodata(cht_causes *causes, const cht_template_file *file,
                                   const cht_scene *scene)
{
    int has_nodata = FALSE;
    double nodata = GDALGetRasterNoDataValue(
        GDALGetRasterBand(scene->dataset, scene->bands.numbers[0]), &has_nodata);
    size_t count = has_nodata && !causes->request->no_mask ? count_pixels_of(file, nodata) : 0;
    if (count > 0)
        NOTE(causes, CHT_CAUSE_UNTAGGED_NODATA,
             "%s has %zu pixel%s of %.9g, the nodata value of %s, but lacks that tag. Set it with "
             "gdal_translate -a_nodata %.9g, or use -nomask.",
             file->stored.name, count, count == 1 ? "" : "s", nodata, scene->input->name, nodata);
    return count > 0;
}

static bool examine_usual_nodata(cht_causes *causes, const cht_template_file *file)
{
    static const double USUAL[] = {NAN, -9999, -99999, -32767, -32768, -FLT_MAX, FLT_MAX};
    if (causes->request->no_mask || file->stored.type == CHT_UINT8)
        return false;
    for (size_t i = 0; i < CHT_COUNT_OF(USUAL); i++) {
        size_t count = count_pixels_of(file, USUAL[i]);
        if (count == 0)
            continue;
        NOTE(causes, CHT_CAUSE_UNTAGGED_NODATA,
             "%s has %zu pixel%s of %.9g, a usual nodata value, but lacks that tag. Set it with "
             "gdal_translate -a_nodata %.9g, or use -mismatches %zu.",
             file->stored.name, count, count == 1 ? "" : "s", USUAL[i], USUAL[i], count);
        return true;
    }
    return false;
}

static void widen(cht_value_range *range, const cht_template *source, uint32_t band_count)
{
    size_t area = cht_template_area(source);
    for (size_t i = 0; i < area * band_count; i++) {
        double value = value_at(source->type, source->pixels, i);
        if ((!source->valid || source->valid[i % area]) && isfinite(value))
            *range = (cht_value_range){fmin(range->min, value), fmax(range->max, value)};
    }
}

/* The values in a few patches along the window's diagonal. */
static cht_value_range sample_scene(const cht_scene *scene)
{
    const cht_bands *bands = &scene->bands;
    cht_value_range range = {INFINITY, -INFINITY};
    cht_rect whole = scene->window;
    cht_rect patch = {0, 0, CHT_MIN(whole.width, SAMPLE_SIDE), CHT_MIN(whole.height, SAMPLE_SIDE)};
    uint8_t valid[SAMPLE_SIDE * SAMPLE_SIDE];
    void *pixels = malloc(sizeof valid * bands->count * cht_type_size(bands->type));
    cht_template sample = {.width = patch.width,
                           .height = patch.height,
                           .type = bands->type,
                           .pixels = pixels,
                           .valid = bands->validity == CHT_ALL_VALID ? NULL : valid};
    for (uint64_t i = 1; pixels && i <= SAMPLE_PATCHES; i++) {
        patch.x = whole.x + (uint32_t)((whole.width - patch.width) * i / (SAMPLE_PATCHES + 1));
        patch.y = whole.y + (uint32_t)((whole.height - patch.height) * i / (SAMPLE_PATCHES + 1));
        cht_error ignored;
        if (cht_bands_read(bands, scene->dataset, patch, pixels, &ignored) == CHT_OK &&
            (!sample.valid ||
             cht_bands_read_valid(bands, scene->dataset, patch, valid, &ignored) == CHT_OK))
            widen(&range, &sample, bands->count);
    }
    free(pixels);
    return range;
}

static bool are_far_apart(cht_value_range own, cht_value_range sample)
{
    double own_reach = fmax(fabs(own.min), fabs(own.max));
    double sample_reach = fmax(fabs(sample.min), fabs(sample.max));
    double gap = fmax(own.min - sample.max, sample.min - own.max);
    return sample.min < sample.max &&
           (gap > (sample.max - sample.min) / 2 || own_reach > OTHER_ORDER * sample_reach ||
            sample_reach > OTHER_ORDER * own_reach);
}

/* Whether the template cannot be the raster's own values, only widened to its type. */
static bool type_matters(const cht_template_file *file, const cht_bands *bands)
{
    const cht_template *stored = &file->stored;
    if (stored->type == bands->type)
        return false;
    if (GDALDataTypeIsConversionLossy(bands->gdal_type, cht_gdal_type(stored->type)))
        return true;
    size_t area = cht_template_area(stored);
    for (size_t i = 0; i < area * file->band_count; i++) {
        double value = value_at(stored->type, stored->pixels, i);
        if ((!stored->valid || stored->valid[i % area]) && isfinite(value) &&
            GDALAdjustValueToDataType(bands->gdal_type, value, NULL, NULL) != value)
            return true;
    }
    return false;
}

static const char *type_name(cht_type type)
{
    return type == CHT_INT8 ? "Int8" : GDALGetDataTypeName(cht_gdal_type(type));
}

static void examine_values(cht_causes *causes, const cht_template_file *file,
                           cht_examined_scene *examined)
{
    const cht_scene *scene = examined->scene;
    cht_value_range own = {INFINITY, -INFINITY};
    widen(&own, &file->stored, file->band_count);
    bool has_other_type = type_matters(file, &scene->bands);
    /* Bytes that use their range leave nothing for a sample to show. */
    if (!has_other_type && scene->bands.type == CHT_UINT8 && own.max >= OTHER_ORDER)
        return;
    if (!examined->is_sampled)
        examined->sample = sample_scene(scene);
    examined->is_sampled = true;
    cht_value_range sample = examined->sample;
    if (!has_other_type && (causes->request->search.offset || !are_far_apart(own, sample)))
        return;
    NOTE(causes, CHT_CAUSE_VALUES,
         "%s is %s with values from %g to %g, but %s is %s%s. -ncc 0.9 finds it whatever its data "
         "type and range.",
         file->stored.name, type_name(file->stored.type), own.min, own.max, scene->input->name,
         type_name(scene->bands.type),
         sample.min > sample.max
             ? ""
             : CPLSPrintf(", and a sample of it goes from %g to %g", sample.min, sample.max));
}

/* How well the valid pixels must correlate for the place to pass for the one that was sought. */
static double convincing_correlation(const cht_search_options *options)
{
    if (cht_options_correlate(options))
        return fmax(cht_options_threshold(options), 0.8);
    return cht_options_flags(options) == 0 ? 1 - 1e-9 : 0.99;
}

static cht_covered_placement try_placements(cht_causes *causes, const cht_template_file *file,
                                            const cht_scene *scene)
{
    const cht_search_options *options = &causes->request->search;
    if (!causes->masked_raster)
        causes->masked_raster = scene->input->name;
    bool is_affordable = causes->tried_pixels + cht_rect_area(scene->window) <= MAX_TRIED_PIXELS;
    causes->has_untried |=
        !is_affordable || options->orientations || options->has_scale || options->has_rotation;
    if (!is_affordable)
        return (cht_covered_placement){0};
    causes->tried_pixels += cht_rect_area(scene->window);
    bool is_exact = cht_options_flags(options) == 0;
    return cht_find_covered_placement(&file->stored, scene, is_exact);
}

static bool examine_placements(cht_causes *causes, const cht_template_file *file,
                               const cht_scene *scene)
{
    const cht_search_options *options = &causes->request->search;
    if (scene->bands.validity == CHT_ALL_VALID)
        return false;
    cht_covered_placement best = try_placements(causes, file, scene);
    if (best.covered_count == 0 || best.correlation < convincing_correlation(options))
        return false;
    NOTE(causes, CHT_CAUSE_NODATA_UNDERNEATH,
         "%s fits %s at x %u, y %u (correlation %.3f in its first band), but for %zu pixel%s "
         "where the raster is nodata or masked. %s -mismatches %zu, or take a clear part with "
         "-template_srcwin.",
         file->stored.name, scene->input->name, best.x, best.y, best.correlation,
         best.covered_count, best.covered_count == 1 ? "" : "s",
         options->best              ? "For an exact copy, replace -best with"
         : options->has_correlation ? "For an exact copy, replace -ncc with"
                                    : "Use",
         best.covered_count);
    return true;
}

void cht_examine_pixels(cht_causes *causes, const cht_template_file *file,
                        cht_examined_scene *examined)
{
    const cht_scene *scene = examined->scene;
    const cht_search_options *options = &causes->request->search;
    if (cht_type_is_complex(file->stored.type) || cht_type_is_complex(scene->bands.type) ||
        examine_alpha(causes, file, scene))
        return;
    /* Indices into colour tables are no measurements. */
    if (file->palette.count > 0 || scene->kind.palette.count > 0)
        return;
    if (examine_rasters_nodata(causes, file, scene) || examine_usual_nodata(causes, file))
        return;
    /* A sample can mislead, so a place that fits comes first, unless the types rule it out. */
    bool compares_values = !cht_options_correlate(options) && !options->relabel;
    if (!(compares_values && type_matters(file, &scene->bands)) &&
        examine_placements(causes, file, scene))
        return;
    if (compares_values)
        examine_values(causes, file, examined);
}
