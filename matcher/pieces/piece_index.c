#include "matcher/pieces/piece_index.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/pieces/scaled_pieces.h"

#define TABLE_BYTES_PER_PIECE 100
#define SMALLEST_INDEX_BYTES 16384

size_t cht_piece_index_size(const cht_piece_set *set)
{
    if (set->has_pivots)
        return set->covered_count * sizeof(cht_coded_area) + set->count * sizeof(cht_sieve);
    return SMALLEST_INDEX_BYTES + set->digest_count * sizeof(cht_digest) +
           set->count * TABLE_BYTES_PER_PIECE;
}

static cht_status compute_digests(const cht_filter_request *request, const cht_filter_plane *plane,
                                  const cht_piece_set *set, const cht_recipe *recipe,
                                  cht_digest *digests, cht_error *error)
{
    cht_coded_pattern coded = {0};
    cht_status status = CHT_OK;
    for (size_t i = 0; i < set->count && status == CHT_OK; i++) {
        const cht_piece *piece = &set->pieces[i];
        status = cht_code_piece(&coded, plane, recipe, request->patterns, piece, error);
        if (status == CHT_OK) {
            memcpy(digests + piece->first_digest,
                   cht_coded_pattern_digests(&coded, coded.area.height - 1) + 1,
                   piece->length * sizeof *digests);
        }
    }
    cht_buffer_free(&coded.memory);
    return status;
}

static cht_status index_grams(const cht_piece_set *set, const cht_digest *digests,
                              unsigned gram_size, cht_key_table *table, cht_error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++)
        count += set->pieces[i].gram_size == gram_size;
    if (count == 0)
        return CHT_OK;
    CHT_TRY(cht_key_table_init(table, 2 * count, error));
    for (uint32_t i = 0; i < set->count; i++) {
        const cht_piece *piece = &set->pieces[i];
        if (piece->gram_size != gram_size)
            continue;
        const cht_digest *first = digests + piece->first_digest,
                         *last = first + piece->length - gram_size;
        cht_key_table_add(table, cht_gram_key(first, gram_size), 2 * i);
        cht_key_table_add(table, cht_gram_key(last, gram_size), 2 * i + 1);
    }
    return CHT_OK;
}

cht_status cht_piece_index_build(const cht_filter_request *request, const cht_filter_plane *plane,
                                 const cht_piece_set *set, const cht_recipe *recipe,
                                 cht_piece_index *index, cht_error *error)
{
    *index = (cht_piece_index){0};
    if (set->has_pivots)
        return cht_sieves_build(request, plane, set, recipe, &index->sieves, error);
    index->digests = malloc((set->digest_count + 1) * sizeof(cht_digest));
    if (!index->digests)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(compute_digests(request, plane, set, recipe, index->digests, error));
    if (request->kind->alignment == CHT_ALIGNED_RUNS)
        return cht_scaled_index(set, index, error);
    for (size_t i = 0; i < CHT_GRAM_SIZE_COUNT; i++)
        CHT_TRY(index_grams(set, index->digests, cht_gram_sizes[i], &index->grams[i], error));
    return CHT_OK;
}

void cht_piece_index_free(cht_piece_index *index)
{
    free(index->digests);
    cht_sieves_free(&index->sieves);
    for (size_t i = 0; i < CHT_GRAM_SIZE_COUNT; i++)
        cht_key_table_free(&index->grams[i]);
}
