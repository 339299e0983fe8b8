/* Finding the candidates of one tile, whose coarse levels have been read. */
#ifndef CHT_MATCHER_FILTER_TILE_SCAN_H
#define CHT_MATCHER_FILTER_TILE_SCAN_H

#include "matcher/filter/bit_probe.h"
#include "matcher/filter/filter.h"
#include "matcher/pieces/piece_index.h"

/* A placement that has been settled, since several pieces may lead to the same one. */
typedef struct cht_settled {
    uint64_t tile_serial;
    uint32_t pattern, x, y;
} cht_settled;

/* One worker's state. */
typedef struct cht_tile_scan {
    const cht_filter_request *request;
    const cht_filter_plane *plane;
    const cht_piece_set *set;

    const cht_piece_index *index;
    const cht_bit_probe *probe; /* or NULL */
    cht_coded_rows rows;
    cht_candidate_list *candidates;
    int64_t budget; /* below 0, the tile is given up as cheaper to decode */
    uint64_t tile_serial;

    cht_coded_pattern coded;
    cht_settled settled[256];
    bool suspect[CHT_MAX_TILE_SIZE];
    /* For pivots: */
    cht_buffer grid;
    uint8_t classes[CHT_MAX_TILE_SIZE / 2]; /* those in each row of the grid */
    uint16_t passed[CHT_MAX_TILE_SIZE];
    cht_coded_rows neighbours[3];
    /* Under -scale: */
    bool saw_repeat;
    cht_digest nonzero[CHT_MAX_TILE_SIZE];
} cht_tile_scan;

/* Nanoseconds, roughly, to be taken off the budget. */
enum {
    CHT_COST_OF_GRAM_HIT = 20,
    CHT_COST_OF_JOINED_ROW = 200,
    CHT_COST_OF_CANDIDATE = 300
};

typedef cht_status cht_row_visitor(cht_tile_scan *scan, uint32_t y, cht_error *error);

/* Walks and visits the rows with y % step == step - 1: all, or those marked in `wanted`. */
cht_status cht_scan_rows(cht_tile_scan *scan, uint32_t step, const bool *wanted,
                         cht_row_visitor *visit, cht_error *error);

cht_status cht_scan_tile(cht_tile_scan *scan, cht_error *error);
cht_status cht_scaled_scan_tile(cht_tile_scan *scan, cht_error *error);

/*
 * Compares more of a pattern's rows with this tile's, and adds the placement unless that rules it
 * out. `evidence` is the bits of surprisal that have matched so far, in raster row `matched_y`.
 */
cht_status cht_join_rows(cht_tile_scan *scan, uint32_t pattern, uint32_t x, uint32_t y,
                         uint32_t matched_y, unsigned evidence, cht_error *error);

#endif
