#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/codec/row_writer.h"
#include "matcher/filter/bit_probe.h"
#include "matcher/pieces/costs.h"

#define MAX_STRIDE 32 /* so that a window's offset, in bits, is below 256 */
#define MIN_WINDOW_BITS 12
#define MAX_WINDOW_BITS 32
#define MAX_PIECES 8192
#define MAX_WINDOWS 262144

/* In the nanoseconds of pieces/costs.h; these are estimates, and were not timed singly. */
#define COST_OF_PIECE 2000.0
#define COST_OF_ENTRY 8.0
#define COST_OF_PROBE 1.0
#define COST_OF_WINDOW_HIT 35.0

typedef struct builder {
    const cht_model *model;
    const cht_piece_set *set;
    cht_bit_probe *probe;
    cht_bit_writer out;
    double chance_of_whole, chance_of_tail; /* that some string matches at a given bit */
} builder;

/*
 * The first token that does not depend on what lies before the piece. Leading zeros may be the end
 * of a run, and so may a residual of 1 that follows them.
 */
static size_t first_sure_residual(const void *residuals, size_t word_size, size_t count)
{
    size_t first = 0;
    while (first < count && cht_load_sample(residuals, first, word_size) == 0)
        first++;
    return first + (first < count && cht_load_sample(residuals, first, word_size) == 1);
}

/* The bits that these residuals are sure to have, if they end a row or if more follows. */
static cht_bit_string code_string(builder *state, const uint8_t *residuals, size_t count,
                                  bool ends_row)
{
    const cht_model *model = state->model;
    unsigned word_size = model->recipe.word_size;
    while (!ends_row && count > 0 && cht_load_sample(residuals, count - 1, word_size) == 0)
        count--;
    size_t first = first_sure_residual(residuals, word_size, count);
    uint16_t symbols[CHT_MAX_PIECE_LENGTH];
    uint64_t numbers[CHT_MAX_PIECE_LENGTH];
    cht_tokens tokens = {symbols, numbers, 0};
    const cht_row_writer_kernels *writer = CHT_PICK_TIER(cht_row_writers);
    writer->tokenize(residuals + first * word_size, word_size, count - first, model->codes.min_run,
                     &tokens);

    uint64_t start = cht_bits_written(&state->out);
    if (tokens.count >= 2) {
        /* The second token's code is unknown, but its raw bits are not. */
        unsigned raw_bits = cht_symbol_raw_bits(symbols[1]);
        cht_put_long_bits(&state->out, numbers[1] & (((uint64_t)1 << raw_bits) - 1), raw_bits);
        const uint8_t *class_of = model->codes.class_of;
        cht_tokens rest = {symbols + 2, numbers + 2, tokens.count - 2};
        writer->write(model, &rest, cht_next_history(class_of[symbols[0]], class_of[symbols[1]]),
                      &state->out);
    }
    return (cht_bit_string){(uint32_t)start, (uint32_t)(cht_bits_written(&state->out) - start)};
}

static double chance_of(uint32_t bit_count)
{
    return bit_count < 64 ? 1.0 / (double)((uint64_t)1 << bit_count) : 0;
}

static void add_piece(builder *state, size_t index, const uint8_t *residuals)
{
    const cht_piece *piece = &state->set->pieces[index];
    cht_bit_probe *probe = state->probe;
    probe->strings[index] = code_string(state, residuals, piece->length, false);
    state->chance_of_whole += chance_of(probe->strings[index].length);

    /* With more than this left of the edge, the last gram is not whole on the right. */
    size_t last_gram = (size_t)piece->length - piece->gram_size;
    for (size_t kept = last_gram; kept < piece->length; kept++) {
        cht_bit_string tail = code_string(state, residuals, kept, true);
        probe->strings[probe->string_count++] = tail;
        probe->tail_bits = CHT_MIN(probe->tail_bits, tail.length);
        state->chance_of_tail += chance_of(tail.length);
    }
    cht_digest digests[CHT_MAX_PIECE_LENGTH] = {0};
    cht_digests_from_residuals(residuals, state->model->recipe.word_size, piece->length, digests);
    for (size_t start = 1; start <= last_gram; start++)
        cht_key_table_add(&probe->heads, cht_gram_key(digests + start, probe->head_size), 0);
}

static cht_status code_pieces(builder *state, const cht_filter_request *request,
                              const cht_filter_plane *plane, cht_error *error)
{
    const cht_piece_set *set = state->set;
    cht_bit_probe *probe = state->probe;
    size_t word_size = state->model->recipe.word_size, string_count = 0, residual_count = 0;
    for (size_t i = 0; i < set->count; i++) {
        string_count += 1u + set->pieces[i].gram_size;
        residual_count += (size_t)(1u + set->pieces[i].gram_size) * set->pieces[i].length;
        probe->head_size = CHT_MIN(probe->head_size, set->pieces[i].gram_size);
    }
    size_t room = residual_count * cht_token_bound((unsigned)word_size) / 8 + CHT_TILE_PADDING;
    CHT_TRY(cht_buffer_reserve(&probe->bytes, room, error));
    CHT_TRY(cht_key_table_init(&probe->heads, set->digest_count, error));
    probe->strings = malloc((string_count + 1) * sizeof *probe->strings);
    if (!probe->strings)
        return CHT_FAIL_MEMORY(error);
    probe->string_count = set->count;
    state->out = cht_bit_writer_at(probe->bytes.data);

    cht_coded_pattern coded = {0};
    cht_status status = CHT_OK;
    for (size_t i = 0; i < set->count && status == CHT_OK; i++) {
        status = cht_code_piece(&coded, plane, &state->model->recipe, request->patterns,
                                &set->pieces[i], error);
        if (status == CHT_OK) {
            const uint8_t *row = cht_cursor_residuals(&coded.cursor, coded.area.height - 1);
            add_piece(state, i, row + word_size);
        }
    }
    cht_buffer_free(&coded.memory);
    cht_put_bits(&state->out, 0, 0);
    return status;
}

/* Picks the stride that costs least, and gives that cost. A window must fit at 8 offsets a byte. */
static double choose_stride(builder *state, double byte_count, unsigned *window_bits)
{
    cht_bit_probe *probe = state->probe;
    uint32_t shortest = UINT32_MAX;
    for (size_t i = 0; i < state->set->count; i++)
        shortest = CHT_MIN(shortest, probe->strings[i].length);
    double least = INFINITY;
    for (uint32_t stride = 1; stride <= MAX_STRIDE && 8 * stride - 1 + MIN_WINDOW_BITS <= shortest;
         stride++) {
        unsigned bits = CHT_MIN(shortest - (8 * stride - 1), MAX_WINDOW_BITS);
        double entries = 8.0 * stride * (double)state->set->count;
        double hit_rate = entries * chance_of(bits);
        double cost = entries * COST_OF_ENTRY +
                      byte_count / stride * (COST_OF_PROBE + hit_rate * COST_OF_WINDOW_HIT);
        if (cost < least && entries <= MAX_WINDOWS) {
            least = cost;
            probe->stride = stride;
            *window_bits = bits;
        }
    }
    return least;
}

/* One short tail makes every key short, and then each row's end is compared with many others. */
static double cost_of_tails(const builder *state, double row_count)
{
    double tail_count = (double)(state->probe->string_count - state->set->count);
    return row_count * tail_count * chance_of(state->probe->tail_bits) * COST_OF_WINDOW_HIT;
}

static cht_status fill_tables(cht_bit_probe *probe, size_t piece_count, unsigned window_bits,
                              cht_error *error)
{
    CHT_TRY(cht_key_table_init(&probe->windows, piece_count * probe->stride * 8, error));
    CHT_TRY(cht_key_table_init(&probe->tails, probe->string_count - piece_count, error));
    probe->window_mask = cht_swap_big_endian(~(UINT64_MAX >> window_bits));
    for (uint32_t i = 0; i < piece_count; i++) {
        for (uint32_t offset = 0; offset < probe->stride * 8; offset++) {
            uint64_t bits = cht_peek_bits(probe->bytes.data, probe->strings[i].start + offset);
            cht_key_table_add(&probe->windows, cht_swap_big_endian(bits) & probe->window_mask,
                              i * 256 + offset);
        }
    }
    for (size_t i = piece_count; i < probe->string_count; i++) {
        uint64_t start = probe->strings[i].start + probe->strings[i].length - probe->tail_bits;
        cht_key_table_add(&probe->tails, cht_take_bits(probe->bytes.data, &start, probe->tail_bits),
                          (uint32_t)i);
    }
    return CHT_OK;
}

cht_status cht_bit_probe_create(const cht_filter_request *request, const cht_filter_plane *plane,
                                const cht_piece_set *set, const cht_model_use *use,
                                cht_bit_probe **probe, cht_error *error)
{
    *probe = NULL;
    double row_count = (double)use->tile_count * plane->tile_size / set->step;
    double byte_count = (double)use->byte_count / set->step;
    /* A forced plan probes wherever it can, which lets small files test the probes. */
    double walking = request->options->plan == CHT_PLAN_COMPRESSED
                         ? 1e18
                         : row_count * plane->tile_size * CHT_COST_OF_WALKED_PIXEL;
    if (set->count > MAX_PIECES || COST_OF_PIECE * (double)set->count > walking)
        return CHT_OK;

    builder state = {use->model, set, .probe = calloc(1, sizeof(cht_bit_probe))};
    if (!state.probe)
        return CHT_FAIL_MEMORY(error);
    state.probe->tail_bits = MAX_WINDOW_BITS;
    state.probe->head_size = CHT_MAX_GRAM;
    cht_status status = code_pieces(&state, request, plane, error);
    unsigned window_bits = 0;
    double suspect_share =
        state.chance_of_whole * 8 * byte_count / row_count + state.chance_of_tail;
    bool pays = status == CHT_OK &&
                choose_stride(&state, byte_count, &window_bits) + cost_of_tails(&state, row_count) <
                    walking * (1 - suspect_share);
    if (pays)
        status = fill_tables(state.probe, set->count, window_bits, error);
    if (pays && status == CHT_OK)
        *probe = state.probe;
    else
        cht_bit_probe_free(state.probe);
    return status;
}

void cht_bit_probe_free(cht_bit_probe *probe)
{
    if (!probe)
        return;
    cht_buffer_free(&probe->bytes);
    free(probe->strings);
    cht_key_table_free(&probe->windows);
    cht_key_table_free(&probe->tails);
    cht_key_table_free(&probe->heads);
    free(probe);
}
