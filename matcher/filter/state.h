/* What the filter's own files share. */
#ifndef CHT_MATCHER_FILTER_STATE_H
#define CHT_MATCHER_FILTER_STATE_H

#include "matcher/filter/tile_scan.h"

/* What has been compiled for one of the plane's models. */
typedef struct cht_compiled_model {
    cht_piece_index own_index;    /* for the first model with each recipe */
    const cht_piece_index *index; /* NULL if its tiles are not filtered */
    cht_bit_probe *probe;
} cht_compiled_model;

typedef struct cht_filter_worker {
    cht_tile_scan scan;
    cht_buffer levels;     /* the bytes of the tiles that were read together */
    bool holds_whole_tile; /* scan.rows has a tile without a predictor, which may serve again */
} cht_filter_worker;

struct cht_filter {
    cht_filter_request request;
    cht_filter_plane plane;
    cht_piece_set set;
    cht_compiled_model *compiled; /* for each of the plane's uses */
    char reason[256];
    cht_filter_worker *workers[];
};

/* Whether tiles with this model are filtered, and if so the index of its use. */
bool cht_filter_serves_model(const cht_filter *filter, uint32_t model, size_t *use);

/* Made on first use. */
cht_status cht_filter_worker_for(cht_filter *filter, unsigned number, cht_filter_worker **worker,
                                 cht_error *error);

#endif
