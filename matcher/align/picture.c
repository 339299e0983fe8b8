#include "matcher/align/picture.h"

#include <math.h>

#include "driver/base/error.h"

#define MIN_SIDE 16
#define MAX_PIXELS 2500000.0
/* Bilinear sampling may skip this much before the picture is shrunk first. */
#define MAX_UNFILTERED_STEP 1.3

/* By the samples, of which floats may lose the last digits. */
static bool is_flat(const cht_template *source, uint32_t band_count)
{
    size_t area = cht_template_area(source), size = cht_type_size(source->type), first = 0;
    while (source->valid && !source->valid[first])
        first++;
    for (size_t start = 0; start < area * band_count; start += area)
        for (size_t i = first + 1; i < area; i++)
            if ((!source->valid || source->valid[i]) &&
                cht_load_sample(source->pixels, start + i, size) !=
                    cht_load_sample(source->pixels, start + first, size))
                return false;
    return true;
}

static cht_status check_source(const cht_template *source, uint32_t band_count, cht_error *error)
{
    if (cht_type_is_complex(source->type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "-locate cannot use a complex picture");
    if (CHT_MIN(source->width, source->height) < MIN_SIDE)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%u x %u pixels are too few for -locate, which needs %d each way; an exact "
                        "search takes any size",
                        source->width, source->height, MIN_SIDE);
    if (cht_template_valid_count(source) < (size_t)MIN_SIDE * MIN_SIDE)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "too few pixels are valid for -locate, which needs %d",
                        MIN_SIDE * MIN_SIDE);
    if (is_flat(source, band_count))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "the picture is flat, so nothing tells where it lies");
    return CHT_OK;
}

cht_status cht_picture_make(cht_picture *picture, const cht_template *source, uint32_t band_count,
                            cht_error *error)
{
    uint32_t shorter = CHT_MIN(source->width, source->height);
    CHT_TRY(check_source(source, band_count, error));
    uint32_t reduction = CHT_MIN(
        (uint32_t)ceil(sqrt((double)cht_template_area(source) / MAX_PIXELS)), shorter / MIN_SIDE);
    picture->width = source->width;
    picture->height = source->height;
    picture->reduction = reduction;
    picture->smaller_reduction = 0;
    CHT_TRY(cht_image_reserve(&picture->image, source->width / reduction,
                              source->height / reduction, CHT_MIN(band_count, CHT_PICTURE_PLANES),
                              error));
    size_t size = cht_type_size(source->type);
    cht_window window = {
        .area = {0, 0, picture->image.width * reduction, picture->image.height * reduction},
        .sample_type = source->type,
        .plane_count = band_count,
        .samples = source->pixels,
        .row_stride = source->width * size,
        .plane_stride = cht_template_area(source) * size,
        .valid = source->valid,
        .valid_stride = source->width};
    return cht_image_draw(&picture->image, 0, 0, &window, reduction, error);
}

void cht_picture_release(cht_picture *picture)
{
    cht_image_free(&picture->image);
    cht_image_free(&picture->smaller);
}

static cht_status shrink(cht_picture *picture, double reduction, cht_error *error)
{
    double factor =
        fmin(reduction / picture->reduction, CHT_MIN(picture->image.width, picture->image.height));
    CHT_TRY(cht_image_shrink(&picture->image, factor, &picture->smaller, error));
    picture->smaller_reduction = factor * picture->reduction;
    return CHT_OK;
}

cht_status cht_picture_reduce(cht_picture *picture, double reduction, cht_error *error)
{
    if (reduction <= MAX_UNFILTERED_STEP * picture->reduction)
        return CHT_OK;
    CHT_TRY(shrink(picture, reduction, error));
    cht_image_free(&picture->image);
    *picture = (cht_picture){picture->width, picture->height, picture->smaller,
                             .reduction = picture->smaller_reduction};
    return CHT_OK;
}

/* `back` leads from the drawn image to the source. */
static void resample(cht_image source, cht_homography back, cht_rect area, const cht_image *drawn)
{
    for (uint32_t y = area.y; y < cht_rect_bottom(area); y++) {
        float *row = cht_image_row(drawn, 0, y);
        for (uint32_t x = area.x; x < cht_rect_right(area); x++) {
            cht_xy at = cht_map_point(&back, (cht_xy){x + 0.5, y + 0.5});
            if (at.x > 0 && at.y > 0 && at.x < source.width && at.y < source.height)
                cht_image_sample(&source, (float)at.x, (float)at.y, row + x, drawn->plane_stride);
        }
    }
}

cht_status cht_picture_draw(cht_picture *picture, const cht_homography *map, uint32_t width,
                            uint32_t height, cht_image *drawn, cht_error *error)
{
    double step = 1 / cht_shape_at(map, cht_picture_centre(picture)).scale;
    bool shrinks = step > MAX_UNFILTERED_STEP * picture->reduction;
    if (shrinks && fabs(picture->smaller_reduction / step - 1) > 0.15)
        CHT_TRY(shrink(picture, step, error));
    CHT_TRY(cht_image_reserve(drawn, width, height, picture->image.plane_count, error));
    cht_image_fill(drawn, NAN);
    cht_homography back = cht_compose(
        cht_invert(*map),
        cht_zoom(1 / (shrinks ? picture->smaller_reduction : picture->reduction), 0, 0));
    cht_rect area = cht_rect_under_box((cht_rect){0, 0, width, height},
                                       cht_footprint_box(map, picture->width, picture->height));
    resample(shrinks ? picture->smaller : picture->image, back, area, drawn);
    return CHT_OK;
}
