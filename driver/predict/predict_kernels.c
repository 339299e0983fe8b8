#include "driver/base/lanes.h"
#include "driver/predict/labels.h"
#include "driver/predict/predict.h"

#define WEIGHT_HALF (1 << (CHT_WEIGHT_BITS - 1))

typedef uint16_t word_16;
typedef int16_t signed_word_16;
#define WORD_BITS 16
#include "driver/predict/predict_words.h"

typedef uint32_t word_32;
typedef int32_t signed_word_32;
#define WORD_BITS 32
#include "driver/predict/predict_words.h"

typedef uint64_t word_64;
typedef int64_t signed_word_64;
#define WORD_BITS 64
#include "driver/predict/predict_words.h"

const cht_predict_kernels CHT_TIERED(cht_predictors) = {{
    {side_16, predict_16, restore_16},
    {side_32, predict_32, restore_32},
    {side_64, predict_64, restore_64},
}};
