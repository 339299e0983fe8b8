#include "driver/training/code_builder.h"

#include <math.h>

#include "driver/model/simd_tables.h"
#include "driver/training/huffman.h"

/* They matter little: 0 or 16 changes the size of the benchmark's 18 rasters by under 0.05%. */
#define REFINEMENTS 2
/*
 * A code must repay its stored lengths, and a share of all bits for its room in the decoder's
 * cache. That share is a judgement, which adds 0.1% to the size of the benchmark's 18 rasters.
 */
#define BITS_PER_STORED_LENGTH 4.0f
#define CACHE_SHARE 0.0004f

typedef struct clustering {
    const cht_history_counts *counts;
    unsigned history_count, cluster_count;
    uint8_t histories[CHT_HISTORY_COUNT]; /* those that occur */
    uint8_t cluster_of[CHT_HISTORY_COUNT];
    uint32_t sums[CHT_MAX_CODES][CHT_SYMBOL_COUNT];
} clustering;

/* Lists the histories by the mean column that follows them, and cuts the list into equal parts. */
static void seed_clusters(clustering *state)
{
    const cht_history_counts *counts = state->counts;
    float means[CHT_HISTORY_COUNT], weights[CHT_HISTORY_COUNT], whole = 0, passed = 0;
    for (unsigned history = 0; history < counts->class_count * CHT_MAX_CLASSES; history++) {
        const uint32_t *row = cht_history_row(counts, history);
        uint64_t total = 0, moment = 0;
        for (unsigned column = 0; column < counts->column_count; column++) {
            total += row[column];
            moment += (uint64_t)row[column] * column;
        }
        if (total == 0)
            continue;
        means[history] = (float)moment / (float)total;
        weights[history] = sqrtf((float)total);
        whole += weights[history];
        unsigned place = state->history_count++;
        for (; place > 0 && means[state->histories[place - 1]] > means[history]; place--)
            state->histories[place] = state->histories[place - 1];
        state->histories[place] = (uint8_t)history;
    }
    state->cluster_count = CHT_MAX_CODES;
    for (unsigned i = 0; i < state->history_count; i++) {
        unsigned history = state->histories[i];
        unsigned cluster = (unsigned)((passed + weights[history] / 2) / whole * CHT_MAX_CODES);
        state->cluster_of[history] = (uint8_t)CHT_MIN(cluster, CHT_MAX_CODES - 1);
        passed += weights[history];
    }
}

static void sum_clusters(clustering *state)
{
    memset(state->sums, 0, sizeof state->sums);
    for (unsigned i = 0; i < state->history_count; i++) {
        const uint32_t *row = cht_history_row(state->counts, state->histories[i]);
        uint32_t *sum = state->sums[state->cluster_of[state->histories[i]]];
        for (unsigned column = 0; column < state->counts->column_count; column++)
            sum[column] += row[column];
    }
}

/* Moves each history to the cluster that codes it in the fewest bits. */
static void reassign(clustering *state)
{
    unsigned column_count = state->counts->column_count;
    float prices[CHT_SYMBOL_COUNT][CHT_MAX_CODES] = {{0}};
    for (unsigned cluster = 0; cluster < state->cluster_count; cluster++) {
        float total = (float)column_count / 4;
        for (unsigned column = 0; column < column_count; column++)
            total += (float)state->sums[cluster][column];
        for (unsigned column = 0; column < column_count; column++)
            prices[column][cluster] =
                cht_log2(total / ((float)state->sums[cluster][column] + 0.25f));
    }
    for (unsigned i = 0; i < state->history_count; i++) {
        const uint32_t *row = cht_history_row(state->counts, state->histories[i]);
        float bits[CHT_MAX_CODES] = {0};
        for (unsigned column = 0; column < column_count; column++) {
            for (unsigned cluster = 0; cluster < CHT_MAX_CODES; cluster++)
                bits[cluster] += (float)row[column] * prices[column][cluster];
        }
        unsigned best = 0;
        for (unsigned cluster = 1; cluster < state->cluster_count; cluster++)
            best = bits[cluster] < bits[best] ? cluster : best;
        state->cluster_of[state->histories[i]] = (uint8_t)best;
    }
    sum_clusters(state);
}

static float joint_cost(const clustering *state, unsigned a, unsigned b)
{
    uint32_t joint[CHT_SYMBOL_COUNT];
    for (unsigned column = 0; column < state->counts->column_count; column++)
        joint[column] = state->sums[a][column] + state->sums[b][column];
    return cht_huffman_cost(joint, state->counts->column_count);
}

/* The bits of each cluster, at [a][a], and of each pair of them together, at [b][a] for a < b. */
typedef float cost_table[CHT_MAX_CODES][CHT_MAX_CODES];

static void price_cluster(const clustering *state, unsigned cluster, unsigned others,
                          cost_table costs)
{
    costs[cluster][cluster] = cht_huffman_cost(state->sums[cluster], state->counts->column_count);
    for (unsigned other = 0; other < others; other++) {
        if (other != cluster)
            costs[CHT_MAX(cluster, other)][CHT_MIN(cluster, other)] =
                joint_cost(state, cluster, other);
    }
}

static void merge(clustering *state, unsigned kept, unsigned dropped, cost_table costs)
{
    state->cluster_count--;
    for (unsigned history = 0; history < CHT_HISTORY_COUNT; history++) {
        unsigned cluster = state->cluster_of[history];
        state->cluster_of[history] =
            (uint8_t)(cluster == dropped ? kept : cluster - (cluster > dropped));
    }
    for (unsigned column = 0; column < state->counts->column_count; column++)
        state->sums[kept][column] += state->sums[dropped][column];
    memmove(state->sums + dropped, state->sums + dropped + 1,
            (state->cluster_count - dropped) * sizeof *state->sums);
    for (unsigned b = dropped; b < state->cluster_count; b++) {
        for (unsigned a = 0; a <= b; a++)
            costs[b][a] = costs[b + 1][a + (a >= dropped)];
    }
    price_cluster(state, kept, state->cluster_count, costs);
}

/* Merges the two clusters that lose least by it, unless each is worth a code. */
static bool merge_closest(clustering *state, cost_table costs)
{
    unsigned kept = 0, dropped = 0;
    float total = (float)state->counts->raw_bits;
    for (unsigned cluster = 0; cluster < state->cluster_count; cluster++)
        total += costs[cluster][cluster];
    float least =
        BITS_PER_STORED_LENGTH * (float)(state->counts->column_count + 2) + CACHE_SHARE * total;
    for (unsigned b = 1; b < state->cluster_count; b++) {
        for (unsigned a = 0; a < b; a++) {
            float loss = costs[b][a] - costs[a][a] - costs[b][b];
            if (loss < least) {
                least = loss;
                kept = a;
                dropped = b;
            }
        }
    }
    if (dropped > 0)
        merge(state, kept, dropped, costs);
    return dropped > 0;
}

static unsigned class_distance(unsigned a, unsigned b)
{
    return a > b ? a - b : b - a;
}

/* A history that did not occur takes the code of the nearest one that did. */
static unsigned code_for(const clustering *state, unsigned older, unsigned newer)
{
    unsigned nearest = 0, least = UINT32_MAX;
    for (unsigned i = 0; i < state->history_count && least > 0; i++) {
        unsigned seen = state->histories[i];
        unsigned distance = 2 * class_distance(seen / CHT_MAX_CLASSES, older) +
                            3 * class_distance(seen % CHT_MAX_CLASSES, newer);
        if (distance < least) {
            least = distance;
            nearest = seen;
        }
    }
    return state->cluster_of[nearest];
}

void cht_build_codes(const cht_symbol_log *log, cht_history_counts *counts, cht_code_set *codes)
{
    /* The map from histories to codes grows as its square, which few tokens cannot repay. */
    unsigned max_classes = 2 + (unsigned)sqrt((double)log->count / 200);
    /* All 16 would save 0.1% on the benchmark's 18 rasters, and slow AVX2: see code_table.h. */
    cht_count_histories(log, CHT_MIN(max_classes, CHT_FEW_CLASSES), counts);

    clustering state = {.counts = counts};
    seed_clusters(&state);
    sum_clusters(&state);
    for (unsigned round = 0; round < REFINEMENTS; round++)
        reassign(&state);
    cost_table costs;
    for (unsigned cluster = 0; cluster < state.cluster_count; cluster++)
        price_cluster(&state, cluster, cluster, costs);
    while (merge_closest(&state, costs))
        continue;
    reassign(&state);

    *codes = (cht_code_set){codes->min_run, counts->class_count, .code_count = state.cluster_count};
    memcpy(codes->class_of, counts->class_of, sizeof codes->class_of);
    for (unsigned older = 0; older < codes->class_count; older++) {
        for (unsigned newer = 0; newer < codes->class_count; newer++)
            codes->code_of[cht_next_history(older, newer)] =
                (uint8_t)code_for(&state, older, newer);
    }
    for (unsigned code = 0; code < codes->code_count; code++) {
        uint32_t by_symbol[CHT_SYMBOL_COUNT] = {0};
        for (unsigned column = 0; column < counts->column_count; column++)
            by_symbol[counts->symbol_in[column]] = state.sums[code][column];
        cht_huffman_lengths(by_symbol, codes->lengths[code]);
    }
}
