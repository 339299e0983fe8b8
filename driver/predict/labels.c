#include "driver/predict/labels.h"

#include <string.h>

typedef struct expected {
    unsigned count;
    uint8_t labels[CHT_MAX_LIST_LENGTH + 1];
} expected;

CHT_INLINE expected expect(const cht_label_list *lists, cht_label_place place)
{
    expected result = {0};
    unsigned context = cht_label_context(place), flags = place.side & CHT_SIDE_FLAGS;
    uint8_t west = (uint8_t)place.west, north = (uint8_t)place.north,
            corner = (uint8_t)place.corner;
    if (flags == CHT_SIDE_FLAGS && (context == CHT_NO_CONTEXT || lists[context].count == 0)) {
        result.labels[0] = corner == north ? west : north;
        result.labels[1] = corner == north ? north : west;
        result.count = west == north ? 1 : 2;
        return result;
    }
    if (flags == CHT_SAME_AS_WEST || flags == CHT_SAME_AS_NORTH)
        result.labels[result.count++] = flags == CHT_SAME_AS_WEST ? west : north;
    const cht_label_list *list = &lists[context];
    for (unsigned i = 0; i < list->count; i++) {
        if (result.count == 0 || list->labels[i] != result.labels[0])
            result.labels[result.count++] = list->labels[i];
    }
    return result;
}

static unsigned label_of(const expected *list, unsigned rank)
{
    if (rank < list->count)
        return list->labels[rank];
    /* Step over the listed labels until no more lie at or below the answer. */
    unsigned label = rank - list->count;
    for (unsigned skipped = 0;;) {
        unsigned below = 0;
        for (unsigned i = 0; i < list->count; i++)
            below += list->labels[i] <= label;
        if (below == skipped)
            return label;
        label += below - skipped;
        skipped = below;
    }
}

unsigned cht_label_rank(const cht_label_rules *rules, cht_label_place place, unsigned label)
{
    expected list = expect(rules->lists, place);
    return cht_rank_under(list.labels, list.count, label);
}

unsigned cht_ranked_label(const cht_label_rules *rules, cht_label_place place, unsigned rank)
{
    expected list = expect(rules->lists, place);
    return label_of(&list, rank);
}

static void fill_quick(cht_label_rules *rules, cht_label_place place)
{
    expected list = expect(rules->lists, place);
    uint8_t *quick = rules->quick[cht_quick_row(cht_label_context(place))];
    unsigned rank = 0, taken = 0;
    for (; rank < list.count; rank++) {
        quick[rank] = list.labels[rank];
        taken |= list.labels[rank] < CHT_QUICK_RANKS ? 1u << list.labels[rank] : 0;
    }
    for (; rank < CHT_QUICK_RANKS; rank++, taken |= taken + 1)
        quick[rank] = (uint8_t)__builtin_ctz(~taken);
}

/* False if the context's list is not short. */
static bool note_pair(cht_label_rules *rules, unsigned context)
{
    const cht_label_list *list = &rules->lists[context];
    unsigned west = cht_context_west(context), north = cht_context_north(context);
    unsigned first = list->labels[0], last = list->labels[list->count - 1];
    if (list->count > CHT_SHORT_LIST_LENGTH || !cht_context_takes_short_list(context) ||
        (first | last) >= CHT_SHORT_LIST_LABELS)
        return false;
    unsigned guess = cht_context_guess(context), other = west ^ north ^ guess;
    rules->pair_changes[context % CHT_CORNER_KINDS][west * CHT_SHORT_LIST_NEIGHBOURS + north] =
        (uint8_t)((first ^ guess) | (last ^ other) << 4);
    return true;
}

void cht_labels_complete(cht_label_rules *rules, const cht_recipe *recipe)
{
    rules->keeps_guess = rules->keeps_west = rules->has_short_lists = true;
    memset(rules->pair_changes, 0, sizeof rules->pair_changes);
    for (unsigned context = 0; context < CHT_NEIGHBOUR_CONTEXTS; context++) {
        const cht_label_list *list = &rules->lists[context];
        if (list->count == 0)
            continue;
        rules->has_short_lists &= note_pair(rules, context);
        if (list->labels[0] != cht_context_guess(context)) {
            rules->keeps_guess = false;
            rules->keeps_west &= context % 3 != CHT_CORNER_IS_NORTH;
        }
    }
    rules->many_labels = recipe->table->count > CHT_LISTED_LABELS;
    rules->quick_labels = 2;
    while (rules->quick_labels < CHT_MIN(recipe->table->count, CHT_LISTED_LABELS))
        rules->quick_labels *= 2;
    for (unsigned west = 0; west < rules->quick_labels; west++) {
        for (unsigned north = 0; north < rules->quick_labels; north++) {
            fill_quick(rules, (cht_label_place){west, north, north, CHT_SIDE_FLAGS});
            fill_quick(rules, (cht_label_place){west, north, west, CHT_SIDE_FLAGS});
            fill_quick(rules, (cht_label_place){west, north, UINT8_MAX, CHT_SIDE_FLAGS});
        }
    }
    for (unsigned signature = 0; recipe->reference_count && signature <= UINT8_MAX; signature++)
        fill_quick(rules, (cht_label_place){.side = signature << CHT_SIDE_FLAG_BITS});
}
