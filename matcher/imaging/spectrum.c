#include "matcher/imaging/spectrum.h"

#include <pthread.h>

#include "driver/base/error.h"

static float root_pairs[2 * CHT_MAX_FFT_SIDE];
static const cht_fft_roots ROOTS = {root_pairs, CHT_MAX_FFT_SIDE};

static void make_roots(void)
{
    cht_fft_roots_fill(ROOTS);
}

static const cht_fft_kernels *kernels_for(const cht_image *image)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    CHT_ASSERT(image->width == image->height && (image->width & (image->width - 1)) == 0);
    CHT_ASSERT(image->width >= CHT_MIN_FFT_SIDE && image->width <= CHT_MAX_FFT_SIDE);
    pthread_once(&once, make_roots);
    return CHT_PICK_TIER(cht_fft);
}

cht_status cht_fft_forward(cht_image *image, cht_image *spectrum, cht_error *error)
{
    const cht_fft_kernels *kernels = kernels_for(image);
    CHT_TRY(cht_image_reserve(spectrum, image->width, image->width, 2, error));
    kernels->forward(image, ROOTS);
    kernels->transpose(image, spectrum);
    kernels->forward(spectrum, ROOTS);
    return CHT_OK;
}

cht_status cht_fft_correlate(const cht_image *a, const cht_image *b, cht_image *spare,
                             cht_image *sums, cht_error *error)
{
    const cht_fft_kernels *kernels = kernels_for(a);
    CHT_TRY(cht_image_reserve(spare, a->width, a->width, 2, error));
    CHT_TRY(cht_image_reserve(sums, a->width, a->width, 2, error));
    kernels->multiply(a, b, 1 / ((float)a->width * (float)a->width), spare);
    kernels->backward(spare, ROOTS);
    kernels->transpose(spare, sums);
    kernels->backward(sums, ROOTS);
    return CHT_OK;
}
