/*
 * What the rungs share. A rung proposes places for the pictures that are still open, and
 * cht_ladder_settle() then aligns each place and closes the pictures for which one is confirmed.
 */
#ifndef CHT_MATCHER_LOCATE_LADDER_H
#define CHT_MATCHER_LOCATE_LADDER_H

#include "matcher/align/align.h"
#include "matcher/features/feature_index.h"
#include "matcher/locate/locate.h"

typedef enum cht_rung {
    CHT_RUNG_EXACT,
    CHT_RUNG_BRIEF_FEATURES,
    CHT_RUNG_FEATURES,
    CHT_RUNG_COARSE_STRUCTURE,
    CHT_RUNG_STRUCTURE
} cht_rung;

static inline bool cht_rung_has_peaks(cht_rung rung)
{
    return rung >= CHT_RUNG_COARSE_STRUCTURE;
}

typedef struct cht_place {
    uint32_t picture, raster;
    double rank;                     /* by the rung's own measure; higher is better */
    cht_alignment_result alignment;  /* only its map, until it is aligned */
    double ground[3], ground_radius; /* of its centre and corners; the radius is 0 if unknown */
} cht_place;

/* Starts as {0}. */
typedef struct cht_place_list {
    cht_place *items;
    size_t count, capacity;
} cht_place_list;

cht_status cht_place_list_add(cht_place_list *list, uint32_t picture, double rank,
                              cht_homography map, cht_error *error);

typedef struct cht_picture_state {
    bool is_closed, is_lossy, has_coordinates;
    uint8_t place_count;
    cht_place *places; /* the best first */
} cht_picture_state;

typedef struct cht_ladder_worker {
    cht_picture picture;
    cht_aligner aligner;
} cht_ladder_worker;

typedef struct cht_ladder {
    const cht_locate_job *job;
    cht_location *locations;
    cht_search_stats *stats;
    cht_picture_state *pictures;
    struct cht_raster_state {
        bool is_bad, was_opened, has_places;
    } * rasters;
    cht_ladder_worker *workers;
    /* The open raster. */
    uint32_t raster_index;
    cht_locate_raster raster;
    cht_raster_reader reader;
    /* The step at hand takes the progress from one to the other. */
    double done, progress_from, progress_to;
    bool has_decoded;     /* more than an exact search needs to verify its hits */
    bool has_lost_raster; /* midway in this step, so that its places decide nothing */
    bool is_stopped;      /* by the caller, which is no raster's fault */
} cht_ladder;

/* False if it is passed over or unusable, which closes it. Safe for different pictures at once. */
bool cht_ladder_load(cht_ladder *ladder, uint32_t index, cht_locate_picture *loaded,
                     cht_picture *picture);

/* The same where only the floats are needed. */
bool cht_ladder_load_picture(cht_ladder *ladder, uint32_t index, cht_picture *picture);

typedef enum cht_reading {
    CHT_READS_ALL,
    CHT_READS_SOME,
    CHT_READS_AT_PLACES
} cht_reading;
typedef cht_status cht_raster_visitor(cht_ladder *ladder, void *context, cht_error *error);

/* Opens each good raster in turn, or each that has places. */
cht_status cht_ladder_visit(cht_ladder *ladder, cht_reading reading, cht_raster_visitor *visit,
                            void *context, cht_error *error);

/* `done` is the share of the open raster. */
cht_status cht_ladder_progress(cht_ladder *ladder, double done, cht_error *error);

/* Finds places in part `index` of the open raster's work. */
typedef cht_status cht_proposer(void *context, size_t index, unsigned worker,
                                cht_place_list *places, cht_error *error);

/* Runs those on all threads, and proposes their places in the order of the parts. */
cht_status cht_ladder_gather(cht_ladder *ladder, cht_rung rung, size_t count, cht_proposer *propose,
                             void *context, cht_error *error);

/* places.c. Keeps a place in the open raster if it is among its picture's best few. */
cht_status cht_ladder_propose(cht_ladder *ladder, cht_rung rung, cht_place place, cht_error *error);
bool cht_is_same_place(const cht_ladder *ladder, cht_rung rung, const cht_place *a,
                       const cht_place *b);

/* settle.c */
cht_status cht_ladder_settle(cht_ladder *ladder, cht_rung rung, cht_error *error);

/* The rungs. */
cht_status cht_propose_exact(cht_ladder *ladder, cht_error *error);
/* With `is_brief`, by a few features of each picture at its own scale, for pictures without
 * coordinates. */
cht_status cht_propose_by_features(cht_ladder *ladder, bool is_brief, cht_error *error);
cht_status cht_propose_nearby(cht_ladder *ladder, cht_error *error);
/* With `is_brief`, at half the resolution, if the hints ask for many poses. */
cht_status cht_propose_by_structure(cht_ladder *ladder, bool is_brief, cht_error *error);

#endif
