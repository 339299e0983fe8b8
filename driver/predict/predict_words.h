/*
 * The predictors for one word size. predict_kernels.c includes this once for each WORD_BITS.
 *
 * Each guesses a word from its west, north and north-west ("corner") neighbours, and the residual
 * is the folded difference. With west 12, north 15 and corner 10, MED guesses 12 + 15 - 12 = 15,
 * since the median of the three is 12. A word of 13 is then off by -2, which folds to 3.
 *
 * Predicting knows all the words, so its plain loops vectorise along a row. Restoring needs each
 * word's west first, so it vectorises across rows instead: see restore_wavefront().
 */
#define NAMED(name) CHT_PASTE(name, WORD_BITS)
#define WORD NAMED(word)
#define SIGNED_WORD NAMED(signed_word)

/* 0, -1, 1, -2 ... become 0, 1, 2, 3 ... */
CHT_INLINE WORD NAMED(fold)(WORD difference)
{
    return (WORD)(difference << 1) ^ (WORD)((SIGNED_WORD)difference >> (WORD_BITS - 1));
}

CHT_INLINE WORD NAMED(unfold)(WORD residual)
{
    return (WORD)(residual >> 1) ^ (WORD)(0 - (residual & 1));
}

CHT_INLINE WORD NAMED(weigh)(int16_t weight, WORD value, WORD corner)
{
    return (WORD)(1u * (WORD)weight * (WORD)(value - corner));
}

CHT_INLINE WORD NAMED(med)(WORD west, WORD north, WORD corner)
{
    WORD low = CHT_MIN(west, north), high = CHT_MAX(west, north);
    corner = CHT_MIN(corner, high);
    corner = CHT_MAX(corner, low);
    return (WORD)(west + north - corner);
}

/* Where the corner equals one neighbour the other is copied, so flat areas give exactly 0. */
CHT_INLINE WORD NAMED(linear)(const int16_t *weights, WORD west, WORD north, WORD corner, WORD side)
{
    WORD sum =
        (WORD)(NAMED(weigh)(weights[0], west, corner) + NAMED(weigh)(weights[1], north, corner) +
               (WORD)(side & ~(WORD)CHT_SIDE_FLAGS) + WEIGHT_HALF);
    WORD guess = (WORD)(corner + (WORD)((SIGNED_WORD)sum >> CHT_WEIGHT_BITS));
    WORD take_west = (WORD)(0 - (((north ^ corner) | (~side & CHT_SAME_AS_WEST)) == 0));
    WORD take_north = (WORD)(0 - (((west ^ corner) | (~side & CHT_SAME_AS_NORTH)) == 0));
    return (WORD)((take_west & west) | (take_north & north) | (guess & ~(take_west | take_north)));
}

CHT_INLINE WORD NAMED(side_flags)(WORD here, WORD west, WORD north)
{
    return (here == west ? CHT_SAME_AS_WEST : 0) | (here == north ? CHT_SAME_AS_NORTH : 0);
}

/* The nearest reference starts the side words and sets their flags; the other adds to them. */
CHT_INLINE void NAMED(weigh_reference)(const int16_t *weights, cht_row_pair reference, size_t width,
                                       bool nearest, WORD *restrict side)
{
    const WORD *row = reference.row, *above = reference.above;
    int16_t for_here = weights[0], for_west = weights[1], for_north = weights[2];
    for (size_t x = 0; x < width; x++) {
        WORD sum = (WORD)(NAMED(weigh)(for_here, row[x], (above - 1)[x]) +
                          NAMED(weigh)(for_west, (row - 1)[x], (above - 1)[x]) +
                          NAMED(weigh)(for_north, above[x], (above - 1)[x])) &
                   (WORD) ~(WORD)CHT_SIDE_FLAGS;
        side[x] =
            (WORD)(sum + (nearest ? NAMED(side_flags)(row[x], (row - 1)[x], above[x]) : side[x]));
    }
}

static void NAMED(reference_signatures)(const cht_row_pair *references, size_t count, size_t width,
                                        WORD *restrict side)
{
    const WORD *row = references[0].row, *above = references[0].above;
    const WORD *far_row = references[count - 1].row, *far_above = references[count - 1].above;
    WORD far_weight = count > 1 ? CHT_SIGNATURE_WEIGHT : 0;
    for (size_t x = 0; x < width; x++) {
        WORD here = (uint8_t)(row[x] + far_weight * far_row[x]);
        WORD west = (uint8_t)((row - 1)[x] + far_weight * (far_row - 1)[x]);
        WORD north = (uint8_t)(above[x] + far_weight * far_above[x]);
        side[x] = (WORD)(here << CHT_SIDE_FLAG_BITS) | NAMED(side_flags)(here, west, north);
    }
}

static void NAMED(side)(const cht_recipe *recipe, const cht_row_pair *references, size_t width,
                        void *side)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        NAMED(reference_signatures)(references, recipe->reference_count, width, side);
        break;
    case CHT_PREDICTOR_LINEAR:
        NAMED(weigh_reference)(recipe->weights + 2, references[0], width, true, side);
        if (recipe->reference_count > 1)
            NAMED(weigh_reference)(recipe->weights + 5, references[1], width, false, side);
        break;
    case CHT_PREDICTOR_NONE:
    case CHT_PREDICTOR_MED:
    case CHT_PREDICTOR_AUTO:
        CHT_ASSERT(!"this predictor takes no references");
    }
    /* The left column has flags only. Skipping it above would end the loops mid-vector. */
    *(WORD *)side = CHT_SIDE_FLAGS;
}

static void NAMED(predict)(const cht_recipe *recipe, cht_row_pair words, const void *side_words,
                           size_t width, void *restrict residuals)
{
    const WORD *row = words.row, *west = row - 1, *north = words.above, *corner = north - 1;
    const WORD *side = side_words;
    WORD *out = residuals, base = (WORD)recipe->base;
    const int16_t weights[2] = {recipe->weights[0], recipe->weights[1]};
    bool centred = recipe->centred;
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
        for (size_t x = 0; x < width; x++)
            out[x] = centred ? NAMED(fold)(row[x] - base) : (WORD)(row[x] - base);
        break;
    case CHT_PREDICTOR_MED:
        for (size_t x = 0; x < width; x++)
            out[x] = NAMED(fold)(row[x] - NAMED(med)(west[x], north[x], corner[x]));
        break;
    case CHT_PREDICTOR_LINEAR:
        if (side) {
            for (size_t x = 0; x < width; x++)
                out[x] = NAMED(fold)(row[x] -
                                     NAMED(linear)(weights, west[x], north[x], corner[x], side[x]));
        } else {
            for (size_t x = 0; x < width; x++)
                out[x] = NAMED(fold)(
                    row[x] - NAMED(linear)(weights, west[x], north[x], corner[x], CHT_SIDE_FLAGS));
        }
        break;
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
        CHT_ASSERT(WORD_BITS == 16);
        CHT_TIERED(cht_labellers)
            .predict(recipe->labels, (cht_label_row){words.row, words.above, side_words, width},
                     residuals);
        break;
    case CHT_PREDICTOR_AUTO:
        CHT_ASSERT(!"no recipe has AUTO");
    }
}

#if WORD_BITS == 64

/* Vectors hold too few of these words to repay a transposition. */
CHT_INLINE void NAMED(restore_rows)(const cht_recipe *recipe, const cht_strip *strip, bool linear,
                                    bool has_sides)
{
    for (size_t y = 0; y < strip->row_count; y++) {
        WORD *row = (WORD *)strip->rows + y * strip->pitch, west = 0;
        const WORD *north = row - strip->pitch, *corner = north - 1, *sides = strip->sides;
        for (size_t x = 0; x < strip->width; x++) {
            WORD side = has_sides ? sides[y * strip->pitch + x] : CHT_SIDE_FLAGS;
            WORD guess = linear ? NAMED(linear)(recipe->weights, west, north[x], corner[x], side)
                                : NAMED(med)(west, north[x], corner[x]);
            west = row[x] = guess + NAMED(unfold)(row[x]);
        }
    }
}

#else

#define VECTOR NAMED(vector)
#define SIGNED_VECTOR NAMED(signed_vector)
#define LANE_COUNT (CHT_VECTOR_BYTES / sizeof(WORD))
/* Each step waits for the last, so a wavefront has two vectors where the margin allows. */
#define PARTS (2 * LANE_COUNT <= CHT_STRIP_LEFT_MARGIN ? (size_t)2 : 1)
#define STEPS CHT_DIAGONALS(sizeof(WORD))
typedef WORD VECTOR __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef SIGNED_WORD SIGNED_VECTOR __attribute__((vector_size(CHT_VECTOR_BYTES)));

CHT_INLINE VECTOR NAMED(linear_lanes)(const WORD *weights, VECTOR west, VECTOR north, VECTOR corner,
                                      VECTOR side)
{
    VECTOR sum = (west - corner) * weights[0] + (side & (WORD) ~(WORD)CHT_SIDE_FLAGS) +
                 WEIGHT_HALF + (north - corner) * weights[1];
    VECTOR guess = corner + (VECTOR)((SIGNED_VECTOR)sum >> CHT_WEIGHT_BITS);
    VECTOR take_west = (VECTOR)(((north ^ corner) | (~side & CHT_SAME_AS_WEST)) == 0);
    VECTOR take_north = (VECTOR)(((west ^ corner) | (~side & CHT_SAME_AS_NORTH)) == 0);
    VECTOR copied = (take_west & west) | (take_north & north);
    return copied | (guess & ~(take_west | take_north));
}

CHT_INLINE VECTOR NAMED(med_lanes)(VECTOR west, VECTOR north, VECTOR corner)
{
    return west + north -
           (VECTOR)cht_median((cht_lanes)west, (cht_lanes)corner, (cht_lanes)north, sizeof(WORD));
}

CHT_INLINE void NAMED(load_parts)(const WORD *first, size_t pitch, cht_lanes (*steps)[STEPS])
{
    cht_load_diagonals(first, pitch, sizeof(WORD), steps[0]);
    if (PARTS > 1)
        cht_load_diagonals(first + LANE_COUNT * (pitch - 1), pitch, sizeof(WORD), steps[PARTS - 1]);
}

/*
 * Each lane takes one row, and runs one word behind the lane above. For rows a, b and c:
 *
 *     step     0   1   2   3
 *     lane 0   a0  a1  a2  a3
 *     lane 1   .   b0  b1  b2
 *     lane 2   .   .   c0  c1
 *
 * b1's west is its own lane's last result, b0. Its north, a1, is the last result of the lane above,
 * so one shift of the vector gives every north; and the last norths are the corners. The dots lie
 * in the strip's left margin, whose zeros restore to zeros.
 */
CHT_INLINE void NAMED(restore_wavefront)(const WORD *weights, WORD *rows, const WORD *sides,
                                         size_t pitch, size_t width, bool linear)
{
    const WORD *above = rows - pitch;
    const size_t next_part = LANE_COUNT * (pitch - 1);
    VECTOR west[PARTS] = {0}, corner[PARTS] = {0}, zero = {0};
    for (size_t x = 0; x < width + PARTS * LANE_COUNT - 1; x += STEPS) {
        cht_lanes steps[PARTS][STEPS], side_steps[PARTS][STEPS];
        NAMED(load_parts)(rows + x, pitch, steps);
        if (sides)
            NAMED(load_parts)(sides + x, pitch, side_steps);
#pragma GCC unroll 8
        for (size_t t = 0; t < STEPS; t++) {
            VECTOR before = zero + above[x + t];
#pragma GCC unroll 2
            for (size_t part = 0; part < PARTS; part++) {
                VECTOR north =
                    (VECTOR)cht_shift_in((cht_lanes)west[part], (cht_lanes)before, sizeof(WORD));
                VECTOR side = sides ? (VECTOR)side_steps[part][t] : zero + CHT_SIDE_FLAGS;
                VECTOR residual = (VECTOR)steps[part][t];
                before = west[part];
                west[part] =
                    (residual >> 1 ^ -(residual & 1)) +
                    (linear ? NAMED(linear_lanes)(weights, before, north, corner[part], side)
                            : NAMED(med_lanes)(before, north, corner[part]));
                corner[part] = north;
                steps[part][t] = (cht_lanes)west[part];
            }
        }
#pragma GCC unroll 2
        for (size_t part = 0; part < PARTS; part++)
            cht_store_diagonals(rows + x + part * next_part, pitch, sizeof(WORD), steps[part]);
    }
}

CHT_INLINE void NAMED(restore_rows)(const cht_recipe *recipe, const cht_strip *strip, bool linear,
                                    bool has_sides)
{
    CHT_ASSERT(strip->row_count <= CHT_STRIP_ROWS);
    CHT_ASSERT(strip->pitch >= CHT_STRIP_LEFT_MARGIN + strip->width + CHT_STRIP_RIGHT_MARGIN);
    const WORD weights[2] = {(WORD)recipe->weights[0], (WORD)recipe->weights[1]};
    for (size_t y = 0; y < strip->row_count; y += PARTS * LANE_COUNT) {
        size_t first = y * strip->pitch;
        NAMED(restore_wavefront)
        (weights, (WORD *)strip->rows + first,
         has_sides ? (const WORD *)strip->sides + first : NULL, strip->pitch, strip->width, linear);
    }
}

#undef VECTOR
#undef SIGNED_VECTOR
#undef LANE_COUNT
#undef PARTS
#undef STEPS
#endif

static void NAMED(restore_unpredicted)(const cht_recipe *recipe, const cht_strip *strip)
{
    WORD base = (WORD)recipe->base;
    bool centred = recipe->centred;
    for (size_t y = 0, width = strip->width; y < strip->row_count; y++) {
        WORD *row = (WORD *)strip->rows + y * strip->pitch;
        for (size_t x = 0; x < width; x++)
            row[x] = (WORD)(base + (centred ? NAMED(unfold)(row[x]) : row[x]));
    }
}

static void NAMED(restore)(const cht_recipe *recipe, const cht_strip *strip)
{
    switch (recipe->predictor) {
    case CHT_PREDICTOR_NONE:
        NAMED(restore_unpredicted)(recipe, strip);
        break;
    case CHT_PREDICTOR_MED:
        NAMED(restore_rows)(recipe, strip, false, false);
        break;
    case CHT_PREDICTOR_LINEAR:
        if (strip->sides)
            NAMED(restore_rows)(recipe, strip, true, true);
        else
            NAMED(restore_rows)(recipe, strip, true, false);
        break;
    case CHT_PREDICTOR_LABEL:
    case CHT_PREDICTOR_KEYED:
    case CHT_PREDICTOR_AUTO:
        CHT_ASSERT(!"labels are restored as bytes, and no recipe has AUTO");
    }
}

#undef NAMED
#undef WORD
#undef SIGNED_WORD
#undef WORD_BITS
