#include "driver/training/huffman.h"

#include <stdlib.h>

/* A symbol this much rarer than the longest code's share costs less when it is escaped. */
#define RARE_FACTOR 6

typedef struct leaf {
    uint64_t weight;
    unsigned symbol;
} leaf;

static int compare_leaves(const void *a, const void *b)
{
    const leaf *left = a, *right = b;
    if (left->weight != right->weight)
        return left->weight < right->weight ? -1 : 1;
    return left->symbol < right->symbol ? -1 : 1;
}

static size_t choose_leaves(const uint32_t *counts, leaf *leaves)
{
    uint64_t total = 0, escaped = 0;
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_ESCAPE; symbol++)
        total += counts[symbol];
    size_t count = 0;
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_ESCAPE; symbol++) {
        if ((uint64_t)counts[symbol] * CHT_CODE_SPACE * RARE_FACTOR > total)
            leaves[count++] = (leaf){counts[symbol], symbol};
        else
            escaped += counts[symbol];
    }
    if (count == 0)
        leaves[count++] = (leaf){0, 0};
    leaves[count++] = (leaf){escaped, CHT_SYMBOL_ESCAPE};
    qsort(leaves, count, sizeof *leaves, compare_leaves);
    return count;
}

/* Package-merge (Larmore and Hirschberg): a list merges the leaves with the last one's pairs. */
void cht_huffman_lengths(const uint32_t *counts, uint8_t *lengths)
{
    leaf leaves[CHT_SYMBOL_COUNT];
    size_t leaf_count = choose_leaves(counts, leaves);

    uint64_t weights[2][2 * CHT_SYMBOL_COUNT] = {{0}};
    bool is_leaf[CHT_MAX_CODE_LENGTH][2 * CHT_SYMBOL_COUNT] = {{false}};
    size_t list_size = 0;
    for (unsigned level = 0; level < CHT_MAX_CODE_LENGTH; level++) {
        const uint64_t *below = weights[(level + 1) % 2];
        size_t pair_count = list_size / 2, pair = 0, next_leaf = 0;
        for (list_size = 0; pair < pair_count || next_leaf < leaf_count; list_size++) {
            uint64_t package =
                pair < pair_count ? below[2 * pair] + below[2 * pair + 1] : UINT64_MAX;
            bool take_leaf = next_leaf < leaf_count && leaves[next_leaf].weight <= package;
            is_leaf[level][list_size] = take_leaf;
            weights[level % 2][list_size] = take_leaf ? leaves[next_leaf++].weight : package;
            pair += !take_leaf;
        }
    }

    memset(lengths, 0, CHT_SYMBOL_COUNT);
    size_t taken = 2 * leaf_count - 2;
    for (unsigned level = CHT_MAX_CODE_LENGTH; level-- > 0;) {
        size_t leaves_taken = 0;
        for (size_t i = 0; i < taken; i++) {
            if (is_leaf[level][i])
                lengths[leaves[leaves_taken++].symbol]++;
        }
        taken = 2 * (taken - leaves_taken);
    }
}
