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

/* A rough price of a context's labels under a list: a miss ends a run, and then names its rank. */
static float list_bits(const cht_label_list *list, const uint32_t *counts, unsigned label_count)
{
    uint8_t places[CHT_MAX_LABELS] = {0}; /* from 1 */
    for (uint8_t i = 0; i < list->count; i++)
        places[list->labels[i]] = i + 1;
    float bits = 0;
    unsigned unlisted_rank = list->count;
    for (unsigned label = 0; label < label_count; label++) {
        unsigned rank = places[label] ? places[label] - 1u : unlisted_rank++;
        if (rank > 0 && counts[label] > 0)
            bits += (float)counts[label] * (3 + 1.7f * cht_log2((float)rank));
    }
    return bits;
}

/* Lengthens a list with the commonest labels for as long as that pays, against `usual`. */
static cht_label_list best_list(cht_label_list list, const cht_label_list *usual,
                                const uint32_t *counts, unsigned label_count, bool is_short)
{
    unsigned listable = is_short ? CHT_MIN(label_count, CHT_SHORT_LIST_LABELS) : label_count;
    cht_label_list best = {0};
    float least = list_bits(usual, counts, label_count);
    while (list.count < (is_short ? CHT_SHORT_LIST_LENGTH : CHT_MAX_LIST_LENGTH)) {
        unsigned commonest = 0, most = 0;
        for (unsigned label = 0; label < listable; label++) {
            if (counts[label] > most && !is_listed(&list, label)) {
                most = counts[label];
                commonest = label;
            }
        }
        if (most == 0)
            break;
        list.labels[list.count++] = (uint8_t)commonest;
        float bits =
            list_bits(&list, counts, label_count) + 8.0f * (float)(LIST_HEADER_BYTES + list.count);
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
    bool by_signature = context >= CHT_NEIGHBOUR_CONTEXTS;
    const uint32_t *counts = by_signature ? all->after_signature[row - CHT_NEIGHBOUR_CONTEXTS]
                                          : all->after_neighbours[row];
    unsigned label_count = by_signature ? CHT_MAX_LABELS : CHT_LISTED_LABELS;
    while (label_count > 0 && counts[label_count - 1] == 0)
        label_count--;
    if (!by_signature) {
        unsigned west = cht_context_west(context), north = cht_context_north(context);
        unsigned guess = cht_context_guess(context);
        usual = (cht_label_list){west == north ? 1 : 2,
                                 {(uint8_t)guess, (uint8_t)(west + north - guess)}};
        if (limits.keeps_guess || cht_context_is_flat(context))
            start = (cht_label_list){1, {(uint8_t)guess}};
    }
    return best_list(start, &usual, counts, label_count, limits.is_short);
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
