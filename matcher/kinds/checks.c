#include "matcher/kinds/checks.h"

#include <math.h>

#include "driver/base/error.h"
#include "matcher/kinds/option_table.h"

static bool is_proper(cht_fraction fraction)
{
    return fraction.numerator >= 0 && fraction.numerator <= INT32_MAX && fraction.denominator > 0 &&
           fraction.denominator <= INT32_MAX;
}

static cht_status check_scale(const cht_search_options *options, cht_error *error)
{
    cht_fraction low = options->min_scale, high = options->max_scale;
    cht_fraction smallest = {1,
                             cht_options_correlate(options) || options->locate ? CHT_MAX_SCALE : 1};
    cht_fraction largest = {CHT_MAX_SCALE, 1};
    if (!is_proper(low) || !is_proper(high) || cht_fraction_compare(low, high) > 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-scale takes two positive factors, the smaller one first");
    if (cht_fraction_compare(low, smallest) < 0 || cht_fraction_compare(high, largest) > 0)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "-scale takes factors from 1 to %d, and with -ncc from 1/%d", CHT_MAX_SCALE,
                        CHT_MAX_SCALE);
    if ((unsigned)options->scale_rule > CHT_SCALE_TRUNCATE)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "unknown -scale_rule");
    return CHT_OK;
}

static bool is_between(double value, double low, double high)
{
    return isfinite(value) && value >= low && value <= high;
}

static const char *shared_fault(const cht_search_options *options)
{
    if (!options->shared)
        return options->exact ? "-exact needs -shared; a search without options is exact already"
               : options->min_shared ? "-min_shared needs -shared"
                                     : NULL;
    if (options->plan != CHT_PLAN_AUTO)
        return "-shared decodes every pixel, and takes no -plan";
    return options->has_overlap ? "-shared gives one row for each pair, and takes no -overlap; "
                                  "-min_shared sets the least common part"
                                : NULL;
}

static const char *value_fault(const cht_search_options *options)
{
    cht_fraction share = options->mismatch_share;
    if ((unsigned)options->plan > CHT_PLAN_DECODE)
        return "-plan must be auto, compressed or decode";
    if (share.denominator && (!is_proper(share) || share.numerator > share.denominator))
        return "-mismatches must be from 0% to 100%";
    if (options->has_tolerance && !is_between(options->tolerance, 0, INFINITY))
        return "-tolerance must be a finite number that is not negative";
    if (options->has_correlation && !is_between(options->min_correlation, -1, 1))
        return "-ncc must be from -1 to 1";
    if (options->has_overlap && !is_between(options->max_overlap, 0, 1))
        return "-overlap must be from 0 to 1";
    if (options->locate && options->plan != CHT_PLAN_AUTO)
        return "-locate chooses for itself what to decode, and takes no -plan";
    if (options->has_scale_rule && !options->has_scale)
        return "-scale_rule needs -scale";
    if (options->has_scale_rule && options->has_correlation)
        return "-scale_rule and -ncc cannot be combined";
    if (options->has_scale_rule && options->best)
        return "-scale_rule and -best cannot be combined";
    if (options->has_rotation && !cht_options_correlate(options) && !options->locate)
        return "-rotate needs -ncc, -best or -locate; for quarter turns use -orientations";
    if (options->has_rotation && !(is_between(options->min_angle, -360, 360) &&
                                   is_between(options->max_angle, options->min_angle, 360)))
        return "-rotate takes two angles from -360 to 360, the smaller one first";
    return shared_fault(options);
}

static cht_status check_combination(const cht_search_options *options, cht_error *error)
{
    unsigned given = cht_options_flags(options);
    if (cht_kind_of(options))
        return CHT_OK;
    for (unsigned later = 1; later <= given; later *= 2)
        for (unsigned earlier = 1; earlier < later; earlier *= 2)
            if ((given & later) && (given & earlier) && !cht_flags_combine(later | earlier))
                return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "%s cannot be combined with %s",
                                cht_option_name(later), cht_option_name(earlier));
    return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                    "%s cannot be combined with all the other options at once",
                    cht_option_name(given));
}

/* The option that a message about the kind's demands should name. -scale makes none. */
static const char *demanding_option(const cht_search_kind *kind)
{
    return cht_option_name(kind->needs & ~(unsigned)(CHT_OPTION_SCALE | CHT_OPTION_TRUNCATE));
}

cht_status cht_search_check_options(const cht_search_options *options, cht_error *error)
{
    const char *fault = value_fault(options);
    if (fault)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s", fault);
    if (options->has_scale)
        CHT_TRY(check_scale(options, error));
    return check_combination(options, error);
}

cht_status cht_options_complete(cht_search_options *options, cht_error *error)
{
    CHT_TRY(cht_search_check_options(options, error));
    double overlap = cht_kind_of(options)->default_overlap;
    if (!options->has_overlap && overlap > 0) {
        options->has_overlap = true;
        options->max_overlap = overlap;
    }
    return CHT_OK;
}

cht_status cht_options_check_raster_type(const cht_search_options *options, cht_type type,
                                         cht_error *error)
{
    const cht_search_kind *kind = cht_kind_of(options);
    if (cht_type_size(type) == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the raster's data type is unknown");
    if ((kind->compares_levels || kind->compares_labels) && cht_type_is_complex(type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "%s cannot search a complex raster",
                        demanding_option(kind));
    if (kind->needs_integers && cht_type_is_float(type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "%s needs an integer raster; -ncc searches floating-point ones",
                        demanding_option(kind));
    return CHT_OK;
}

static cht_status check_bands(uint32_t band_count, const cht_search_options *options,
                              cht_error *error)
{
    const cht_search_kind *kind = cht_kind_of(options);
    if (band_count == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "there is no band to compare");
    if (band_count > 1 && kind->compares_labels)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "%s compares one band, not %u",
                        demanding_option(kind), band_count);
    if (band_count > 1 && cht_options_flags(options) ==
                              (CHT_OPTION_OFFSET | CHT_OPTION_TOLERANCE | CHT_OPTION_MISMATCHES))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "-offset with both -tolerance and -mismatches compares one band, not %u",
                        band_count);
    return CHT_OK;
}

static bool has_whole_values(const cht_template *source, uint32_t band_count)
{
    size_t count = (size_t)source->width * source->height, size = cht_type_size(source->type);
    if (!cht_type_is_float(source->type))
        return true;
    for (size_t index = 0; index < count * band_count; index++) {
        cht_wide value;
        uint64_t bits = cht_load_sample(source->pixels, index, size);
        if (cht_template_role(source, index % count) == CHT_ROLE_VALUE &&
            !cht_whole_value(source->type, bits, &value))
            return false;
    }
    return true;
}

static cht_status check_pixels(const cht_template *source, uint32_t band_count,
                               const cht_search_options *options, cht_error *error)
{
    const cht_search_kind *kind = cht_kind_of(options);
    uint64_t pixel_count = (uint64_t)source->width * source->height;
    if (cht_type_size(source->type) == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the template's data type is unknown");
    if (CHT_MAX(source->width, source->height) > CHT_MAX_TEMPLATE_SIDE ||
        pixel_count > CHT_MAX_TEMPLATE_PIXELS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "the template is %ux%u; the limit is %u pixels a side and %u in all",
                        source->width, source->height, CHT_MAX_TEMPLATE_SIDE,
                        CHT_MAX_TEMPLATE_PIXELS);
    /* Among the tiles of -shared, one that is all nodata is only flat. */
    if (!source->pixels || pixel_count == 0 ||
        (!options->shared && cht_template_valid_count(source) == 0))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the template has no valid pixel");
    if (kind->compares_levels && cht_type_is_complex(source->type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "%s cannot use a complex template",
                        demanding_option(kind));
    if (kind->needs_integers && !has_whole_values(source, band_count))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "%s needs an integer raster, and a template of whole numbers",
                        demanding_option(kind));
    return CHT_OK;
}

cht_status cht_search_check_template(const cht_template *source, uint32_t band_count,
                                     const cht_search_options *options, cht_error *error)
{
    const cht_comparer *comparer = cht_kind_of(options)->comparer;
    cht_status status = check_bands(band_count, options, error);
    if (status == CHT_OK)
        status = check_pixels(source, band_count, options, error);
    if (status == CHT_OK && comparer && comparer->check)
        status = comparer->check(source, band_count, options, error);
    if (status != CHT_OK && source->name && error && !strstr(error->message, source->name))
        cht_error_prefix(error, "%s", source->name);
    return status;
}
