#include "matcher/locate/structure_peaks.h"

#include <math.h>
#include <string.h>

#include "driver/base/error.h"
#include "matcher/imaging/spectrum.h"

#define MAX_USUAL_BLOCK_SIDE 512
/* The raster's mean energy under a picture counts as this at least, or blank ground would win. */
#define LEAST_ENERGY 0.15f
/* Peaks nearer than this share of the picture's diagonal are one. */
#define SAME_PEAK_SHARE 0.06

uint32_t cht_block_side_for(uint32_t picture_side, uint64_t positions)
{
    uint32_t side = 4 * CHT_MIN_FFT_SIDE;
    while (side < picture_side + positions - 1 &&
           (side < 2 * picture_side || (side < 3 * picture_side && side < MAX_USUAL_BLOCK_SIDE) ||
            side < MAX_USUAL_BLOCK_SIDE / 2))
        side *= 2;
    return side;
}

void cht_peak_finder_release(cht_peak_finder *finder)
{
    cht_image *images[] = {
        &finder->bands, &finder->blurred, &finder->structure,        &finder->block,
        &finder->spare, &finder->sums,    &finder->picture_spectrum, &finder->energies};
    for (size_t i = 0; i < CHT_COUNT_OF(images); i++)
        cht_image_free(images[i]);
    for (size_t i = 0; i < CHT_MAX_REGION_BLOCKS; i++)
        cht_image_free(&finder->spectra[i]);
}

static cht_status sum_energies(const cht_image *structure, cht_image *sums, cht_error *error)
{
    CHT_TRY(cht_image_reserve(sums, structure->width + 1, structure->height + 1, 1, error));
    memset(sums->values, 0, sums->row_stride * sizeof(float));
    for (size_t y = 0; y < structure->height; y++) {
        const float *energies = cht_image_row(structure, CHT_STRUCTURE_ENERGY, y),
                    *above = cht_image_row(sums, 0, y);
        float *row = cht_image_row(sums, 0, y + 1), left = row[0] = 0;
        for (size_t x = 0; x < structure->width; x++)
            row[x + 1] = above[x + 1] + (left += energies[x]);
    }
    return CHT_OK;
}

static float energy_in(const cht_image *sums, cht_rect area)
{
    const float *top = cht_image_row(sums, 0, area.y) + area.x,
                *bottom = top + area.height * sums->row_stride;
    return (bottom[area.width] - top[area.width]) - (bottom[0] - top[0]);
}

/* Of a part of a structure image, padded with zeros. */
static cht_status transform_part(cht_peak_finder *finder, cht_rect part, cht_image *spectrum,
                                 cht_error *error)
{
    CHT_TRY(cht_image_reserve(&finder->block, finder->region.block_side, finder->region.block_side,
                              2, error));
    cht_image_fill(&finder->block, 0);
    for (uint32_t plane = 0; plane < 2; plane++)
        for (size_t y = 0; y < part.height; y++)
            memcpy(cht_image_row(&finder->block, plane, y),
                   cht_image_row(&finder->structure, plane, part.y + y) + part.x,
                   part.width * sizeof(float));
    return cht_fft_forward(&finder->block, spectrum, error);
}

/* The positions that a block serves, counted from the region's first. Empty past the last block. */
static cht_rect positions_of(const cht_region *region, size_t block)
{
    uint32_t step = cht_region_step(region),
             across = (uint32_t)cht_divide_up(region->corners.width, step);
    return cht_rect_of_cell((cht_rect){0, 0, region->corners.width, region->corners.height},
                            (uint32_t)(block % across), (uint32_t)(block / across), step, step);
}

cht_status cht_peak_finder_load(cht_peak_finder *finder, cht_fetcher *fetcher, cht_region region,
                                cht_error *error)
{
    CHT_ASSERT(positions_of(&region, CHT_MAX_REGION_BLOCKS).width == 0);
    cht_frame frame = region.corners;
    frame.width += region.picture_side - 1;
    frame.height += region.picture_side - 1;
    finder->region = region;
    CHT_TRY(cht_read_frame(fetcher, frame, CHT_PICTURE_PLANES, &finder->bands, error));
    CHT_TRY(cht_structure_of(&finder->bands, &finder->blurred, &finder->structure, error));
    CHT_TRY(sum_energies(&finder->structure, &finder->energies, error));
    cht_rect part;
    for (size_t i = 0; (part = positions_of(&region, i)).width > 0; i++) {
        part.width += region.picture_side - 1;
        part.height += region.picture_side - 1;
        finder->is_blank[i] = energy_in(&finder->energies, part) < 1;
        if (!finder->is_blank[i])
            CHT_TRY(transform_part(finder, part, &finder->spectra[i], error));
    }
    return CHT_OK;
}

/* Removes the mean of the pixels that have structure, and returns the energy that is left. */
static double centre_structure(const cht_image *structure)
{
    size_t plane = structure->plane_stride;
    float *real = structure->values, *imaginary = real + plane, *energies = imaginary + plane;
    double count = 0, real_sum = 0, imaginary_sum = 0, energy = 0;
    for (size_t i = 0; i < plane; i++) {
        count += energies[i] > 0;
        real_sum += real[i];
        imaginary_sum += imaginary[i];
        energy += energies[i];
    }
    float real_mean = (float)(real_sum / count), imaginary_mean = (float)(imaginary_sum / count);
    for (size_t i = 0; i < plane; i++) {
        real[i] -= energies[i] > 0 ? real_mean : 0;
        imaginary[i] -= energies[i] > 0 ? imaginary_mean : 0;
    }
    return energy - real_sum * real_mean - imaginary_sum * imaginary_mean;
}

/* A picture in one pose, as it was drawn. */
typedef struct drawing {
    cht_homography map; /* into the drawn image */
    uint32_t width, height;
    cht_xy centre;
    float energy;
} drawing;

static void add_peak(cht_peaks *peaks, struct cht_peak peak, double near)
{
    size_t kept = 0;
    for (size_t i = 0; i < peaks->count; i++) {
        if (cht_squared_distance(peaks->items[i].centre, peak.centre) > near * near)
            peaks->items[kept++] = peaks->items[i];
        else if (peaks->items[i].significance >= peak.significance)
            return;
    }
    peaks->count = CHT_MIN(kept + 1, CHT_MAX_PEAKS);
    size_t at = peaks->count - 1;
    for (; at > 0 && peaks->items[at - 1].significance < peak.significance; at--)
        peaks->items[at] = peaks->items[at - 1];
    peaks->items[at] = peak;
}

static float least_of(const cht_peaks *peaks)
{
    return peaks->count == CHT_MAX_PEAKS ? peaks->items[CHT_MAX_PEAKS - 1].significance : 0;
}

/* Where a parabola through three values peaks, from the middle one. */
static double summit_of(float before, float middle, float after)
{
    float curvature = 2 * middle - before - after;
    return curvature > 0 ? fmin(fmax((after - before) / (2 * curvature), -0.5), 0.5) : 0;
}

/* The sums are cyclic, so the neighbours of the first position are the last, and nearly right. */
static void try_position(const cht_peak_finder *finder, const drawing *drawn, cht_rect positions,
                         uint32_t x, uint32_t y, cht_peaks *peaks)
{
    const cht_image *sums = &finder->sums;
    uint32_t last = sums->width - 1;
    const float *row = cht_image_row(sums, 0, y);
    float left = row[(x - 1) & last], right = row[(x + 1) & last];
    float above = cht_image_row(sums, 0, (y - 1) & last)[x],
          below = cht_image_row(sums, 0, (y + 1) & last)[x];
    if (row[x] < left || row[x] < right || row[x] < above || row[x] < below)
        return;
    cht_rect box = {positions.x + x, positions.y + y, drawn->width, drawn->height};
    float energy = energy_in(&finder->energies, box) / (float)cht_rect_area(box);
    float significance = row[x] / sqrtf(drawn->energy * CHT_MAX(energy, LEAST_ENERGY));
    if (!(significance > least_of(peaks)))
        return;
    const cht_frame *corners = &finder->region.corners;
    double side = corners->reduction;
    cht_homography to_raster =
        cht_zoom(side, side * ((double)(corners->left + box.x) + summit_of(left, row[x], right)),
                 side * ((double)(corners->top + box.y) + summit_of(above, row[x], below)));
    add_peak(peaks,
             (struct cht_peak){significance, cht_map_point(&to_raster, drawn->centre),
                               cht_compose(drawn->map, to_raster)},
             side * fmin(SAME_PEAK_SHARE * hypot(drawn->width, drawn->height),
                         CHT_MIN(drawn->width, drawn->height) / 2.0));
}

static void scan_sums(const cht_peak_finder *finder, const drawing *drawn, cht_rect positions,
                      cht_peaks *peaks)
{
    for (uint32_t y = 0; y < positions.height; y++) {
        const float *row = cht_image_row(&finder->sums, 0, y);
        float least = least_of(peaks) * sqrtf(drawn->energy * LEAST_ENERGY);
        for (uint32_t x = 0; x < positions.width; x++)
            if (CHT_UNLIKELY(row[x] > least))
                try_position(finder, drawn, positions, x, y, peaks);
    }
}

cht_status cht_find_peaks(cht_peak_finder *finder, cht_picture *picture, cht_homography pose,
                          cht_peaks *peaks, cht_error *error)
{
    const cht_region *region = &finder->region;
    pose = cht_compose(pose, cht_zoom(1.0 / region->corners.reduction, 0, 0));
    cht_box box = cht_footprint_box(&pose, picture->width, picture->height);
    drawing drawn = {.map = cht_compose(pose, cht_zoom(1, -box.left, -box.top)),
                     .width = (uint32_t)fmin(ceil(box.right - box.left), region->picture_side),
                     .height = (uint32_t)fmin(ceil(box.bottom - box.top), region->picture_side)};
    drawn.centre = cht_map_point(&drawn.map, cht_picture_centre(picture));
    CHT_TRY(
        cht_picture_draw(picture, &drawn.map, drawn.width, drawn.height, &finder->bands, error));
    CHT_TRY(cht_structure_of(&finder->bands, &finder->blurred, &finder->structure, error));
    drawn.energy = (float)centre_structure(&finder->structure);
    if (!(drawn.energy > 1))
        return CHT_OK;
    CHT_TRY(transform_part(finder, (cht_rect){0, 0, drawn.width, drawn.height},
                           &finder->picture_spectrum, error));
    cht_rect positions;
    for (size_t i = 0; (positions = positions_of(region, i)).width > 0; i++) {
        if (finder->is_blank[i])
            continue;
        CHT_TRY(cht_fft_correlate(&finder->spectra[i], &finder->picture_spectrum, &finder->spare,
                                  &finder->sums, error));
        scan_sums(finder, &drawn, positions, peaks);
    }
    return CHT_OK;
}
