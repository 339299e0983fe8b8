#include "driver/base/error.h"
#include "driver/training/fit.h"

#define LIST_HEADER_BYTES 2

static void clear_counts(cht_label_counts *counts)
{
    for (unsigned row = 0; row < CHT_LABEL_CONTEXTS; row++) {
        if (counts->used[row] && row < CHT_NEIGHBOUR_CONTEXTS)
            memset(counts->after_neighbours[row], 0, sizeof *counts->after_neighbours);
        else if (counts->used[row])
            memset(counts->after_signature[row - CHT_NEIGHBOUR_CONTEXTS], 0,
                   sizeof *counts->after_signature);
    }
    memset(counts->used, 0, sizeof counts->used);
}

cht_status cht_count_labels(cht_tile_encoder *tile_encoder, const cht_block *block,
                            const cht_recipe *recipe, uint32_t sample_count,
                            cht_label_counts *counts, cht_error *error)
{
    CHT_TRY(cht_tile_encoder_start(tile_encoder, recipe, block, error));
    clear_counts(counts);
    cht_row_cursor *cursor = &tile_encoder->cursor;
    cht_row_sample rows = cht_sample_rows(block, sample_count);
    for (uint32_t i = 0; i < rows.count; i++) {
        cht_cursor_load(cursor, cht_sampled_row(rows, i));
        cht_label_row row = {cursor->words.row, cursor->words.above, cursor->side, block->width};
        CHT_PICK_TIER(cht_labellers)->count(row, counts);
    }
    return CHT_OK;
}

static bool is_listed(const cht_label_list *list, unsigned label)
{
    return memchr(list->labels, (int)label, list->count) != NULL;
}

/* The labels that occur in one context, rising. Most contexts have few of the possible ones. */
typedef struct tally {
    unsigned count;
    uint8_t labels[CHT_MAX_LABELS];
    uint32_t counts[CHT_MAX_LABELS];
} tally;

static void take_tally(const cht_label_counts *all, unsigned row, tally *seen)
{
    bool by_signature = row >= CHT_NEIGHBOUR_CONTEXTS;
    const uint32_t *counts = by_signature ? all->after_signature[row - CHT_NEIGHBOUR_CONTEXTS]
                                          : all->after_neighbours[row];
    unsigned count = 0;
    for (unsigned label = 0; label < (by_signature ? CHT_MAX_LABELS : CHT_LISTED_LABELS); label++) {
        seen->labels[count] = (uint8_t)label;
        seen->counts[count] = counts[label];
        count += counts[label] > 0;
    }
    seen->count = count;
}

/* A rough price of a context's labels under a list: a miss ends a run, and then names its rank. */
static float list_bits(const cht_label_list *list, const tally *seen)
{
    float bits = 0;
    for (unsigned i = 0; i < seen->count; i++) {
        unsigned rank = cht_rank_under(list->labels, list->count, seen->labels[i]);
        if (rank > 0)
            bits += (float)seen->counts[i] * (3 + 1.7f * cht_log2((float)rank));
    }
    return bits;
}

/* False if no label below `limit` is left. */
static bool list_commonest(cht_label_list *list, const tally *seen, unsigned limit)
{
    uint32_t most = 0;
    for (unsigned i = 0; i < seen->count && seen->labels[i] < limit; i++) {
        if (seen->counts[i] > most && !is_listed(list, seen->labels[i])) {
            most = seen->counts[i];
            list->labels[list->count] = seen->labels[i];
        }
    }
    list->count += most > 0;
    return most > 0;
}

/* Lengthens a list with the commonest labels for as long as that pays, against `usual`. */
static cht_label_list best_list(cht_label_list list, const cht_label_list *usual, const tally *seen,
                                bool is_short)
{
    cht_label_list best = {0};
    float least = list_bits(usual, seen);
    while (list.count < (is_short ? CHT_SHORT_LIST_LENGTH : CHT_MAX_LIST_LENGTH) &&
           list_commonest(&list, seen, is_short ? CHT_SHORT_LIST_LABELS : CHT_MAX_LABELS)) {
        float bits = list_bits(&list, seen) + 8.0f * (float)(LIST_HEADER_BYTES + list.count);
        if (bits < least) {
            least = bits;
            best = list;
        }
    }
    return best;
}

static cht_label_list fit_list(const cht_label_counts *all, unsigned context,
                               cht_list_limits limits)
{
    unsigned row = cht_quick_row(context);
    cht_label_list start = {0}, usual = {0};
    if (!all->used[row] || (limits.is_short && !cht_context_takes_short_list(context)))
        return start;
    if (context < CHT_NEIGHBOUR_CONTEXTS) {
        unsigned west = cht_context_west(context), north = cht_context_north(context);
        unsigned guess = cht_context_guess(context);
        usual = (cht_label_list){west == north ? 1 : 2,
                                 {(uint8_t)guess, (uint8_t)(west + north - guess)}};
        if (limits.keeps_guess || cht_context_is_flat(context))
            start = (cht_label_list){1, {(uint8_t)guess}};
    }
    tally seen;
    take_tally(all, row, &seen);
    return best_list(start, &usual, &seen, limits.is_short);
}

size_t cht_fit_lists(const cht_label_counts *counts, cht_list_limits limits, cht_label_list *lists)
{
    size_t size = 0;
    for (unsigned context = 0; context < CHT_LABEL_CONTEXTS; context++) {
        lists[context] = fit_list(counts, context, limits);
        size += lists[context].count ? LIST_HEADER_BYTES + lists[context].count : 0;
    }
    return size;
}
