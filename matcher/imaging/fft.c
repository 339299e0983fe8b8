#include "matcher/imaging/fft.h"

#include <math.h>
#include <pthread.h>

#include "driver/base/error.h"

static float turns[2 * CHT_MAX_FFT_SIDE];

static void make_turns(void)
{
    for (size_t k = 0; k < CHT_MAX_FFT_SIDE; k++) {
        double angle = -2 * CHT_PI * (double)k / CHT_MAX_FFT_SIDE;
        turns[2 * k] = (float)cos(angle);
        turns[2 * k + 1] = (float)sin(angle);
    }
}

static const cht_fft_kernels *kernels_for(const cht_image *image)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    CHT_ASSERT(image->width == image->height && (image->width & (image->width - 1)) == 0);
    CHT_ASSERT(image->width >= CHT_MIN_FFT_SIDE && image->width <= CHT_MAX_FFT_SIDE);
    pthread_once(&once, make_turns);
    return CHT_PICK_TIER(cht_fft);
}

cht_status cht_fft_forward(cht_image *image, cht_image *spectrum, cht_error *error)
{
    const cht_fft_kernels *kernels = kernels_for(image);
    CHT_TRY(cht_image_reserve(spectrum, image->width, image->width, 2, error));
    kernels->forward(image, turns);
    kernels->transpose(image, spectrum);
    kernels->forward(spectrum, turns);
    return CHT_OK;
}

cht_status cht_fft_correlate(const cht_image *a, const cht_image *b, cht_image *spare,
                             cht_image *sums, cht_error *error)
{
    const cht_fft_kernels *kernels = kernels_for(a);
    CHT_TRY(cht_image_reserve(spare, a->width, a->width, 2, error));
    CHT_TRY(cht_image_reserve(sums, a->width, a->width, 2, error));
    kernels->multiply(a, b, 1 / ((float)a->width * (float)a->width), spare);
    kernels->backward(spare, turns);
    kernels->transpose(spare, sums);
    kernels->backward(sums, turns);
    return CHT_OK;
}
