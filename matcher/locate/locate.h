/*
 * -locate: finding the one place of each picture among many rasters, whatever happened to it. See
 * docs/internals/locating.md.
 */
#ifndef CHT_MATCHER_LOCATE_LOCATE_H
#define CHT_MATCHER_LOCATE_LOCATE_H

#include "matcher/align/homography.h"
#include "matcher/hits/ranking.h"
#include "matcher/pipeline/search.h"

typedef struct cht_locate_picture {
    cht_template pixels; /* without any, for a file that is passed over */
    uint32_t band_count;
    bool is_lossy;        /* so an exact search would be in vain */
    bool has_coordinates; /* so `expect` may know about where it lies */
    void *handle;         /* the caller's */
} cht_locate_picture;

typedef struct cht_locate_raster {
    cht_raster raster;
    uint32_t band_count;
    cht_rect window; /* empty for a raster that is passed over */
} cht_locate_raster;

/* Pictures and rasters are asked for again at each step, so that few are in memory at once. */
typedef struct cht_locate_job {
    const cht_search_options *options; /* -rotate, -scale and -orientations are hints */
    size_t picture_count, raster_count;
    cht_pool *pool;
    void *context;

    /* These two run on any thread, several at once. Only what was loaded well is unloaded. */
    cht_status (*load_picture)(void *context, size_t index, cht_locate_picture *picture,
                               cht_error *error);
    void (*unload_picture)(void *context, cht_locate_picture *picture);

    /* The rest run on the caller's thread. One raster is open at a time, and is closed in any case.
     */
    cht_status (*open_raster)(void *context, size_t index, cht_locate_raster *raster,
                              cht_error *error);
    void (*close_raster)(void *context);
    /* Returning CHT_OK goes on without that raster. */
    cht_status (*on_bad_raster)(void *context, size_t index, const cht_error *failure,
                                cht_error *error);

    /* May be NULL. Where a picture's own coordinates put it in the open raster, if they do. */
    bool (*expect)(void *context, size_t picture, cht_homography *map);
    /* May be NULL. A point of the open raster in a space that all the rasters share, if it has one.
     */
    bool (*to_ground)(void *context, cht_xy point, double ground[3]);
    /* May be NULL. A failure ends the job. */
    cht_status (*on_progress)(void *context, double done, cht_error *error);
} cht_locate_job;

typedef enum cht_outcome {
    CHT_NOT_FOUND,
    CHT_FOUND,
    CHT_AMBIGUOUS, /* it fits two different places equally well */
    CHT_UNUSABLE,
    CHT_PASSED_OVER,
    CHT_OUTCOME_COUNT
} cht_outcome;

typedef struct cht_location {
    cht_outcome outcome;
    uint32_t width, height; /* the picture's */
    uint32_t raster, other_raster;
    cht_homography map;  /* from the picture to the raster */
    cht_xy other_centre; /* of the second place, if it is ambiguous */
    const char *method;
    double score;
    cht_error *failure; /* why it is unusable; for free() */
} cht_location;

/* In the picture's own pixels. */
static inline cht_xy cht_location_centre(const cht_location *location)
{
    return (cht_xy){location->width / 2.0, location->height / 2.0};
}

/*
 * Gives a hit for each location that was found, in the output's order, and returns their number.
 * Its box is rounded, and its turn is the nearest orientation and the rest.
 */
size_t cht_locations_as_hits(const cht_location *locations, size_t count, cht_ranked_hit *hits);

/* Fills in a location for each picture. They are all zero before, and valid after a failure too. A
 * tile counts as decoded once for each step that needs it. */
cht_status cht_locate(const cht_locate_job *job, cht_location *locations, cht_search_stats *stats,
                      cht_error *error);

#endif
