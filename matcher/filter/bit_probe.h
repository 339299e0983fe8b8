/*
 * Ruling rows out without walking them. Under one model a piece has the same bits wherever it lies,
 * once two tokens have fixed the history. Every window of those bits goes into a table, and the
 * stream is probed so sparsely that just one probe is sure to fall within them.
 *
 * A piece that a tile's edge cuts is caught by whichever side holds a whole gram: by the first few
 * residuals of the row on the right, or by the last bits of the row on the left.
 */
#ifndef CHT_MATCHER_FILTER_BIT_PROBE_H
#define CHT_MATCHER_FILTER_BIT_PROBE_H

#include "matcher/filter/coded_rows.h"
#include "matcher/pieces/key_table.h"
#include "matcher/pieces/pieces.h"

/* Bits in a probe's `bytes`. */
typedef struct cht_bit_string {
    uint32_t start, length;
} cht_bit_string;

typedef struct cht_bit_probe {
    cht_buffer bytes;
    cht_bit_string *strings; /* each piece's whole one, and then those that end a row */
    size_t string_count;

    size_t stride;         /* bytes between probes */
    uint64_t window_mask;  /* the bits that count, of eight bytes as they lie in memory */
    cht_key_table windows; /* a value is a string's index times 256, plus the window's offset */
    unsigned tail_bits;
    cht_key_table tails; /* a value is a string's index */
    unsigned head_size;
    cht_key_table heads;
} cht_bit_probe;

/* *probe is NULL where walking the rows of this model's tiles costs less. */
cht_status cht_bit_probe_create(const cht_filter_request *request, const cht_filter_plane *plane,
                                const cht_piece_set *set, const cht_model_use *use,
                                cht_bit_probe **probe, cht_error *error);
void cht_bit_probe_free(cht_bit_probe *probe);

/* Sets suspect[y / step] for each row that has been read: whether a piece may lie in it. */
cht_status cht_bit_probe_rows(const cht_bit_probe *probe, cht_coded_rows *rows, bool *suspect,
                              cht_error *error);

#endif
