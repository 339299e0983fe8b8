#include "driver/model/simd_tables.h"

/* Finds room for a code's symbols in one page. */
static bool place_code(cht_simd_tables *table, unsigned code, unsigned symbol_count)
{
    unsigned page = code == 0 ? 0 : table->page_of[code - 1];
    page += table->page_sizes[page] + symbol_count > CHT_SIMD_TABLE_PAGE_SIZE;
    if (page == CHT_SIMD_TABLE_MAX_PAGES || symbol_count > CHT_SIMD_TABLE_PAGE_SIZE)
        return false;
    table->page_of[code] = (uint8_t)page;
    table->start_of[code] = table->page_sizes[page];
    table->page_sizes[page] += (uint8_t)symbol_count;
    return true;
}

static bool add_code(cht_simd_tables *table, unsigned code, const uint8_t *lengths)
{
    unsigned counts[CHT_MAX_CODE_LENGTH + 1] = {0}, ranks[CHT_MAX_CODE_LENGTH + 1] = {0};
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++)
        counts[lengths[symbol]]++;
    if (!place_code(table, code, CHT_SYMBOL_COUNT - counts[0]))
        return false;
    for (unsigned length = 1, rank = 0, first = 0; length <= CHT_MAX_CODE_LENGTH; length++) {
        ranks[length] = rank;
        if (length > 1)
            table->to_rank[code][length - 2] = (uint8_t)(rank - first);
        /* From the longest code on, the limit wraps to one that nothing is below. */
        if (length < CHT_MAX_CODE_LENGTH) {
            table->limits[length - 1][code] =
                (int8_t)(((first + counts[length]) << (8 - length)) % 256 - 128);
        }
        if (counts[length] > 0)
            table->longest_code[code] = (uint8_t)length;
        rank += counts[length];
        first = (first + counts[length]) * 2;
    }
    uint8_t *symbols = &table->pages[table->page_of[code]][table->start_of[code]];
    for (unsigned symbol = 0; symbol < CHT_SYMBOL_COUNT; symbol++) {
        unsigned length = lengths[symbol];
        if (length == 0)
            continue;
        bool is_fast = symbol < CHT_SIMD_TABLE_SYMBOLS;
        CHT_ASSERT(table->start_of[code] + ranks[length] < CHT_SIMD_TABLE_PAGE_SIZE);
        symbols[ranks[length]++] = is_fast ? (uint8_t)symbol : CHT_SIMD_TABLE_SLOW;
        table->longest_token =
            CHT_MAX(table->longest_token, length + (is_fast ? cht_bucket_raw_bits(symbol) : 0));
    }
    return true;
}

void cht_simd_tables_pair_codes(cht_simd_tables *table, const cht_code_set *codes)
{
    CHT_ASSERT(codes->code_count >= 1 && codes->code_count <= CHT_MAX_CODES);
    for (size_t low = 0; low < sizeof table->code_pairs; low++) {
        table->code_pairs[low] =
            (uint8_t)(codes->code_of[low] | codes->code_of[sizeof table->code_pairs + low] << 4);
    }
    for (unsigned older = 0; older < CHT_FEW_CLASSES; older += 2) {
        uint8_t *pairs = table->few_code_pairs[older / 2 % 2] + (size_t)older / 4 * CHT_FEW_CLASSES;
        for (unsigned newer = 0; newer < CHT_FEW_CLASSES; newer++)
            pairs[newer] = (uint8_t)(codes->code_of[cht_next_history(older, newer)] |
                                     codes->code_of[cht_next_history(older + 1, newer)] << 4);
    }
}

void cht_simd_tables_build(cht_simd_tables *table, const cht_code_set *codes)
{
    for (unsigned code = 0; code < codes->code_count; code++) {
        if (!add_code(table, code, codes->lengths[code]))
            return;
    }
    table->page_count = table->page_of[codes->code_count - 1] + 1u;
}
