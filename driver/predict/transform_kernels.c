/*
 * Transforms turn a row of samples into a row of words, so that near values get near words.
 *
 *     BITS     Int16 -1, 0, 1                     0x7fff, 0x8000, 0x8001
 *     TABLE    50, 10, with the table 10 20 50    2, 0
 *     SCALED   1.25, -1.25, in hundredths         2^31 + 125, 2^31 - 1 - 125
 *
 * Most loops are plain and free of branches, and the compiler vectorises them for each tier. The
 * rare cases, such as a float that is no whole number of steps, get a second pass over the row.
 */
#include "driver/predict/transform.h"

#include <fenv.h>
#include <math.h>

#include "driver/base/byte_tables.h"

/* Signed integers and floats go into unsigned order by flipping some bits. */
typedef struct flips {
    uint64_t always, if_negative;
} flips;

static flips flips_for(cht_type type)
{
    uint64_t sign = (uint64_t)1 << (8 * cht_type_size(type) - 1);
    if (cht_type_is_float(type))
        return (flips){sign, sign - 1};
    return (flips){cht_type_is_signed_integer(type) ? sign : 0, 0};
}

/* A macro, since the compiler fills a vector with narrow samples only if it sees their type. */
#define DEFINE_BITS_TRANSFORM(sample_bits, word_bits)                                              \
    static bool bits_to_words_##sample_bits##_##word_bits(                                         \
        const cht_recipe *recipe, const uint8_t *restrict samples, size_t count, void *words)      \
    {                                                                                              \
        typedef uint##sample_bits##_t sample;                                                      \
        flips flip = flips_for(recipe->sample_type);                                               \
        sample always = (sample)flip.always, if_negative = (sample)flip.if_negative, seen = 0;     \
        unsigned shift = recipe->shift % (sample_bits);                                            \
        if (shift == 0 && if_negative == 0) {                                                      \
            for (size_t i = 0; i < count; i++)                                                     \
                ((uint##word_bits##_t *)words)[i] =                                                \
                    (sample)cht_load_sample(samples, i, sizeof seen) ^ always;                     \
            return true;                                                                           \
        }                                                                                          \
        for (size_t i = 0; i < count; i++) {                                                       \
            sample bits = (sample)cht_load_sample(samples, i, sizeof bits);                        \
            seen |= bits;                                                                          \
            bits ^= always ^ ((int##sample_bits##_t)bits < 0 ? if_negative : 0);                   \
            ((uint##word_bits##_t *)words)[i] = bits >> shift;                                     \
        }                                                                                          \
        return (sample)(seen >> shift << shift) == seen;                                           \
    }                                                                                              \
    static void bits_to_samples_##sample_bits##_##word_bits(                                       \
        const cht_recipe *recipe, const void *words, size_t count, uint8_t *restrict samples)      \
    {                                                                                              \
        typedef uint##sample_bits##_t sample;                                                      \
        flips flip = flips_for(recipe->sample_type);                                               \
        unsigned shift = recipe->shift % (sample_bits);                                            \
        sample always = (sample)flip.always;                                                       \
        sample if_negative = (sample)(flip.if_negative >> shift << shift);                         \
        if (shift == 0 && if_negative == 0) {                                                      \
            for (size_t i = 0; i < count; i++)                                                     \
                cht_store_sample(samples, i, sizeof always,                                        \
                                 ((const uint##word_bits##_t *)words)[i] ^ always);                \
            return;                                                                                \
        }                                                                                          \
        for (size_t i = 0; i < count; i++) {                                                       \
            sample bits = (sample)(((const uint##word_bits##_t *)words)[i] << shift) ^ always;     \
            bits ^= (int##sample_bits##_t)bits < 0 ? if_negative : 0;                              \
            cht_store_sample(samples, i, sizeof bits, bits);                                       \
        }                                                                                          \
    }

DEFINE_BITS_TRANSFORM(8, 16)
DEFINE_BITS_TRANSFORM(16, 16)
DEFINE_BITS_TRANSFORM(16, 32)
DEFINE_BITS_TRANSFORM(32, 32)
DEFINE_BITS_TRANSFORM(64, 64)

#define PICK_BITS_TRANSFORM(name, recipe)                                                          \
    (cht_type_size((recipe)->sample_type) == 1   ? name##_8_16                                     \
     : (recipe)->word_size == 2                  ? name##_16_16                                    \
     : cht_type_size((recipe)->sample_type) == 2 ? name##_16_32                                    \
     : (recipe)->word_size == 4                  ? name##_32_32                                    \
                                                 : name##_64_64)

#if CHT_HAS_BYTE_TABLES
/* Most maps need one segment of a table, and most others one half. */
CHT_INLINE cht_bytes look_up_vector(const uint8_t *entries, const cht_byte_table *halves,
                                    cht_bytes index)
{
    if (CHT_VECTOR_BYTES == 32 && !cht_any_bit(index & (uint8_t)-CHT_SEGMENT_BYTES))
        return cht_look_up_segment(cht_repeat_segment(halves[0].entries), index);
    if (CHT_VECTOR_BYTES == 32 && !cht_any_bit(index ^ index[0]))
        return cht_all_bytes(entries[index[0]]);
    cht_bytes found = cht_look_up(&halves[0], CHT_BYTE_TABLE_SIZE, index);
    if (!cht_any_bit(index & 128))
        return found;
    return cht_pick(index, cht_look_up(&halves[1], CHT_BYTE_TABLE_SIZE, index - 128), found);
}
#endif

/* Looks up items of one or two bytes in a table of 256, by their low byte. */
CHT_INLINE void look_up_bytes(const uint8_t *entries, cht_plane from, size_t from_size,
                              cht_plane to, size_t to_size, size_t width, size_t height)
{
#if CHT_HAS_BYTE_TABLES
    cht_byte_table halves[2];
    cht_set_byte_table(&halves[0], entries);
    cht_set_byte_table(&halves[1], entries + CHT_BYTE_TABLE_SIZE);
#endif
    for (size_t y = 0; y < height; y++) {
        const uint8_t *in = from.data + y * from.stride;
        uint8_t *restrict out = to.data + y * to.stride;
        size_t x = 0;
#if CHT_HAS_BYTE_TABLES
        for (; x + CHT_VECTOR_BYTES <= width; x += CHT_VECTOR_BYTES) {
            cht_bytes index = from_size == 1 ? cht_load_bytes(in + x)
                                             : cht_load_from_words((const uint16_t *)in + x, 0);
            cht_bytes found = look_up_vector(entries, halves, index);
            if (to_size == 1)
                cht_store_bytes(out + x, found);
            else
                cht_store_as_words((uint16_t *)out + x, found, (cht_bytes){0});
        }
#endif
        for (; x < width; x++)
            cht_store_sample(out, x, to_size, entries[(uint8_t)cht_load_sample(in, x, from_size)]);
    }
}

CHT_INLINE cht_plane one_row(const void *items)
{
    return (cht_plane){(uint8_t *)items, 0};
}

CHT_INLINE bool table_to_words_sized(const cht_value_table *table, const uint8_t *samples,
                                     size_t count, size_t size, uint16_t *words)
{
    bool all_listed = true;
    uint64_t previous = ~cht_load_sample(samples, 0, size);
    unsigned place = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t value = cht_load_sample(samples, i, size);
        if (value != previous) {
            unsigned slot = table->slots[cht_table_slot(table, value)];
            all_listed &= slot != 0;
            /* Unlisted values are hashed past the table, so that a template keeps its texture. */
            place = slot ? slot - 1 : CHT_MAX_TABLE_VALUES + (unsigned)(value % 16381);
            previous = value;
        }
        words[i] = (uint16_t)place;
    }
    return all_listed;
}

static bool table_to_words(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                           uint16_t *restrict words)
{
    const cht_value_table *table = recipe->table;
    switch (cht_type_size(recipe->sample_type)) {
    case 1:
        look_up_bytes(table->byte_places, one_row(samples), 1, one_row(words), sizeof *words, count,
                      1);
        return true;
    case 2:
        return table_to_words_sized(table, samples, count, 2, words);
    case 4:
        return table_to_words_sized(table, samples, count, 4, words);
    default:
        return table_to_words_sized(table, samples, count, 8, words);
    }
}

CHT_INLINE void table_to_samples_sized(const cht_value_table *table, const void *words,
                                       size_t word_size, size_t count, size_t size,
                                       uint8_t *restrict samples)
{
    /* No writer makes a word past the table, but a file may hold one. */
    const uint64_t *values = table->values;
    uint32_t last = table->count;
    for (size_t i = 0; i < count; i++)
        cht_store_sample(samples, i, size,
                         values[CHT_MIN(cht_load_sample(words, i, word_size), last)]);
}

CHT_INLINE void table_to_samples(const cht_recipe *recipe, cht_plane words, size_t word_size,
                                 size_t width, size_t height, cht_plane samples)
{
    size_t size = cht_type_size(recipe->sample_type);
    if (size == 1)
        look_up_bytes(recipe->table->byte_values, words, word_size, samples, 1, width, height);
    for (size_t y = 0; size > 1 && y < height; y++) {
        const uint8_t *in = words.data + y * words.stride;
        uint8_t *out = samples.data + y * samples.stride;
        if (size == 2)
            table_to_samples_sized(recipe->table, in, word_size, width, 2, out);
        else if (size == 4)
            table_to_samples_sized(recipe->table, in, word_size, width, 4, out);
        else
            table_to_samples_sized(recipe->table, in, word_size, width, 8, out);
    }
}

static void labels_to_samples(const cht_recipe *recipe, cht_plane labels, size_t width,
                              size_t height, cht_plane samples)
{
    table_to_samples(recipe, labels, 1, width, height, samples);
}

/* Another rounding mode would change counts and samples. True if `callers` must be put back. */
static bool use_default_rounding(fenv_t *callers)
{
    volatile double one = 1, tiny = 0x1p-60;
    if (one + tiny == one && one - tiny == one)
        return false;
    fegetenv(callers);
    fesetenv(FE_DFL_ENV);
    return true;
}

#define SCALED_ZERO 0x80000000u

/* Counts run down from -0 and up from +0, so both zeros keep their sign. */
CHT_INLINE uint32_t scaled_word(uint64_t bits, size_t size, bool divide, double factor)
{
    uint32_t narrow_bits = (uint32_t)bits;
    float narrow;
    double wide;
    memcpy(&narrow, &narrow_bits, sizeof narrow);
    memcpy(&wide, &bits, sizeof wide);
    double magnitude = size == 4 ? fabsf(narrow) : fabs(wide);
    double steps = (divide ? magnitude * factor : magnitude / factor) + 0.5;
    uint32_t count = (uint32_t)(int32_t)(steps < CHT_SCALED_LIMIT ? steps : 0);
    return (SCALED_ZERO + count) ^ (0 - (uint32_t)(bits >> (8 * size - 1)));
}

CHT_INLINE uint64_t scaled_sample(uint32_t word, size_t size, bool divide, double factor)
{
    uint32_t negative = ~word >> 31;
    double count = (int32_t)((word ^ (0 - negative)) - SCALED_ZERO);
    double wide = divide ? count / factor : count * factor;
    float narrow = (float)wide;
    return cht_load_sample(size == 4 ? (void *)&narrow : &wide, 0, size) | (uint64_t)negative
                                                                               << (8 * size - 1);
}

CHT_INLINE bool scaled_to_words_as(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                                   size_t size, bool divide, bool check, uint32_t *restrict words)
{
    double factor = recipe->factor;
    uint32_t inexact = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = cht_load_sample(samples, i, size);
        words[i] = scaled_word(bits, size, divide, factor);
        inexact |= check && scaled_sample(words[i], size, divide, factor) != bits;
    }
    bool all_listed = true;
    for (size_t i = 0; inexact && i < count; i++) {
        uint64_t bits = cht_load_sample(samples, i, size);
        if (scaled_sample(words[i], size, divide, factor) == bits)
            continue;
        unsigned slot = recipe->table->slots[cht_table_slot(recipe->table, bits)];
        if (slot)
            words[i] = slot - 1;
        all_listed &= slot != 0;
    }
    return all_listed;
}

CHT_INLINE bool scaled_to_words(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                                bool check, uint32_t *words)
{
    if (recipe->sample_type == CHT_FLOAT32) {
        return recipe->divide ? scaled_to_words_as(recipe, samples, count, 4, true, check, words)
                              : scaled_to_words_as(recipe, samples, count, 4, false, check, words);
    }
    return recipe->divide ? scaled_to_words_as(recipe, samples, count, 8, true, check, words)
                          : scaled_to_words_as(recipe, samples, count, 8, false, check, words);
}

CHT_INLINE void scaled_to_samples_as(const cht_recipe *recipe, const uint32_t *words, size_t count,
                                     size_t size, bool divide, uint8_t *restrict samples)
{
    double factor = recipe->factor;
    uint32_t lowest = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        cht_store_sample(samples, i, size, scaled_sample(words[i], size, divide, factor));
        lowest = CHT_MIN(lowest, words[i]);
    }
    const cht_value_table *table = recipe->table;
    for (size_t i = 0; lowest < table->count && i < count; i++) {
        if (words[i] < table->count)
            cht_store_sample(samples, i, size, table->values[words[i]]);
    }
}

static void scaled_to_samples(const cht_recipe *recipe, const uint32_t *words, size_t count,
                              uint8_t *samples)
{
    fenv_t callers;
    bool changed = use_default_rounding(&callers);
    if (recipe->sample_type == CHT_FLOAT32 && recipe->divide)
        scaled_to_samples_as(recipe, words, count, 4, true, samples);
    else if (recipe->sample_type == CHT_FLOAT32)
        scaled_to_samples_as(recipe, words, count, 4, false, samples);
    else if (recipe->divide)
        scaled_to_samples_as(recipe, words, count, 8, true, samples);
    else
        scaled_to_samples_as(recipe, words, count, 8, false, samples);
    if (changed)
        fesetenv(&callers);
}

static bool scaled_to_words_exactly(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                                    bool check, uint32_t *words)
{
    fenv_t callers;
    bool changed = use_default_rounding(&callers);
    bool all_fit = check ? scaled_to_words(recipe, samples, count, true, words)
                         : scaled_to_words(recipe, samples, count, false, words);
    if (changed)
        fesetenv(&callers);
    return all_fit;
}

static bool to_words(const cht_recipe *recipe, const uint8_t *samples, size_t count, void *words)
{
    switch (recipe->transform) {
    case CHT_TRANSFORM_TABLE:
        return table_to_words(recipe, samples, count, words);
    case CHT_TRANSFORM_SCALED:
        return scaled_to_words_exactly(recipe, samples, count, true, words);
    case CHT_TRANSFORM_BITS:
        return PICK_BITS_TRANSFORM(bits_to_words, recipe)(recipe, samples, count, words);
    }
    return false;
}

static void to_reference_words(const cht_recipe *recipe, const uint8_t *samples, size_t count,
                               void *words)
{
    switch (recipe->transform) {
    case CHT_TRANSFORM_SCALED:
        scaled_to_words_exactly(recipe, samples, count, false, words);
        break;
    case CHT_TRANSFORM_BITS:
    case CHT_TRANSFORM_TABLE: /* it lists this plane's values, not the reference's */
        PICK_BITS_TRANSFORM(bits_to_words, recipe)(recipe, samples, count, words);
        break;
    }
}

static void to_samples(const cht_recipe *recipe, const void *words, size_t count, uint8_t *samples)
{
    switch (recipe->transform) {
    case CHT_TRANSFORM_TABLE:
        table_to_samples(recipe, one_row(words), sizeof(uint16_t), count, 1, one_row(samples));
        break;
    case CHT_TRANSFORM_SCALED:
        scaled_to_samples(recipe, words, count, samples);
        break;
    case CHT_TRANSFORM_BITS:
        PICK_BITS_TRANSFORM(bits_to_samples, recipe)(recipe, words, count, samples);
        break;
    }
}

const cht_transform_kernels CHT_TIERED(cht_transforms) = {to_words, to_reference_words, to_samples,
                                                          labels_to_samples};
