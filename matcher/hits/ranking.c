#include "matcher/hits/ranking.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"

/* Once it is full, a heap with the worst hit on top. */
typedef struct cht_ranked_list {
    cht_ranked_hit *hits;
    size_t count, capacity;
} ranked_list;

static int compare_ranks(const void *left, const void *right)
{
    const cht_ranked_hit *a = left, *b = right;
    if (a->hit.score != b->hit.score)
        return a->hit.score > b->hit.score ? -1 : 1;
    if (a->raster != b->raster)
        return a->raster < b->raster ? -1 : 1;
    return cht_hit_precedes(&b->hit, &a->hit) - cht_hit_precedes(&a->hit, &b->hit);
}

/* Puts `item` in the place of hits[at], or lower. */
static void sift_down(ranked_list *list, size_t at, cht_ranked_hit item)
{
    cht_ranked_hit *heap = list->hits;
    for (size_t child; (child = 2 * at + 1) < list->count; at = child) {
        child += child + 1 < list->count && compare_ranks(&heap[child + 1], &heap[child]) > 0;
        if (compare_ranks(&heap[child], &item) <= 0)
            break;
        heap[at] = heap[child];
    }
    heap[at] = item;
}

cht_status cht_ranking_add(cht_ranking *ranking, uint32_t raster, const cht_hit *hit,
                           cht_error *error)
{
    size_t needed = (size_t)hit->template_index + 1;
    CHT_TRY(
        cht_array_reserve(&ranking->lists, &ranking->capacity, needed, sizeof(ranked_list), error));
    while (ranking->count < needed)
        ranking->lists[ranking->count++] = (ranked_list){0};
    ranked_list *list = &ranking->lists[hit->template_index];
    cht_ranked_hit added = {raster, *hit};
    if (list->count == ranking->wanted) {
        if (compare_ranks(&added, list->hits) < 0)
            sift_down(list, 0, added);
        return CHT_OK;
    }
    CHT_TRY(cht_array_reserve(&list->hits, &list->capacity, list->count + 1, sizeof added, error));
    list->hits[list->count++] = added;
    for (size_t at = list->count == ranking->wanted ? list->count / 2 : 0; at-- > 0;)
        sift_down(list, at, list->hits[at]);
    return CHT_OK;
}

double cht_ranking_floor(const cht_ranking *ranking, uint32_t template_index)
{
    if (template_index >= ranking->count || ranking->lists[template_index].count < ranking->wanted)
        return -INFINITY;
    return ranking->lists[template_index].hits->hit.score;
}

void cht_ranking_drain(cht_ranking *ranking, cht_ranking_callback *on_hit, void *context)
{
    bool goes_on = true;
    for (size_t i = 0; i < ranking->count && goes_on; i++) {
        const ranked_list *list = &ranking->lists[i];
        if (list->count > 0)
            qsort(list->hits, list->count, sizeof *list->hits, compare_ranks);
        for (size_t rank = 0; rank < list->count && goes_on; rank++)
            goes_on = on_hit(context, &list->hits[rank]);
    }
    cht_ranking_release(ranking);
}

void cht_ranking_release(cht_ranking *ranking)
{
    for (size_t i = 0; i < ranking->count; i++)
        free(ranking->lists[i].hits);
    free(ranking->lists);
    *ranking = (cht_ranking){.wanted = ranking->wanted};
}
