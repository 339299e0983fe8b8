#include "matcher/pieces/piece_index.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/filter/scaled.h"

#define TABLE_BYTES_PER_PIECE 100
#define SMALLEST_INDEX_BYTES 16384

size_t cht_piece_index_size(const cht_piece_set *set)
{
    return SMALLEST_INDEX_BYTES + set->mark_count * sizeof(cht_mark) +
           set->count * TABLE_BYTES_PER_PIECE;
}

static cht_status compute_marks(const cht_filter_request *request, const cht_filter_plane *plane,
                                const cht_piece_set *set, const cht_recipe *recipe, cht_mark *marks,
                                cht_error *error)
{
    cht_pattern_view view = {0};
    cht_status status = CHT_OK;
    for (size_t i = 0; i < set->count && status == CHT_OK; i++) {
        const cht_piece *piece = &set->pieces[i];
        status = cht_view_piece(&view, plane, recipe, request->patterns, piece, error);
        if (status == CHT_OK) {
            memcpy(marks + piece->first_mark, cht_view_marks(&view, view.area.height - 1) + 1,
                   piece->length * sizeof *marks);
        }
    }
    cht_buffer_free(&view.memory);
    return status;
}

static cht_status index_grams(const cht_piece_set *set, const cht_mark *marks, unsigned gram_size,
                              cht_key_table *table, cht_error *error)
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
        const cht_mark *first = marks + piece->first_mark,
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
    *index = (cht_piece_index){.marks = malloc((set->mark_count + 1) * sizeof(cht_mark))};
    if (!index->marks)
        return CHT_FAIL_MEMORY(error);
    CHT_TRY(compute_marks(request, plane, set, recipe, index->marks, error));
    if (request->options->has_scale)
        return cht_scaled_index(set, index, error);
    for (size_t i = 0; i < CHT_GRAM_SIZE_COUNT; i++)
        CHT_TRY(index_grams(set, index->marks, cht_gram_sizes[i], &index->grams[i], error));
    return CHT_OK;
}

void cht_piece_index_free(cht_piece_index *index)
{
    free(index->marks);
    for (size_t i = 0; i < CHT_GRAM_SIZE_COUNT; i++)
        cht_key_table_free(&index->grams[i]);
}
