/* Checkpointed Huffman Tiles: searching a file without GDAL. This header is public and stable. */
#ifndef CHT_MATCH_H
#define CHT_MATCH_H

#include "driver/cht.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * What to look for. Start from CHT_QUERY_INIT: later releases add members at the end, where zero
 * keeps today's meaning, and tell by `size` which of them the caller knows. An earlier library
 * refuses a query that sets a member which it lacks.
 */
typedef struct cht_query {
    size_t size;
    /*
     * The template: width * height values of the file's type for each compared band, band after
     * band and row after row, in the machine's byte order. Floats compare bit for bit.
     */
    const void *pixels;
    /* One byte for each pixel, 0 where anything matches; or NULL if every pixel counts. */
    const uint8_t *valid;
    /* The file's bands to compare, counted from 0; or NULL for the first `band_count`. */
    const uint32_t *bands;
    uint32_t band_count;    /* 0, with no `bands`, for all of the file's */
    uint32_t width, height; /* at most 2^24 each, and 2^30 pixels in all */
    uint32_t thread_count;  /* the calling one included; 0 means 1 */
    /* How many pixels may differ. A pixel counts once, however many of its bands do. */
    uint64_t max_mismatches;
} cht_query;

#define CHT_QUERY_INIT                                                                             \
    {                                                                                              \
        sizeof(cht_query), NULL, NULL, NULL, 0, 0, 0, 0, 0                                         \
    }

/* A place where the template lies. Later releases may add members at the end. */
typedef struct cht_match {
    uint32_t x, y; /* of its top left pixel */
    uint64_t mismatches;
} cht_match;

/*
 * `match` lasts until the call returns. Return 0 to go on, or anything else to end the search. The
 * callback may read and search the file, but must not close it, throw or longjmp().
 */
typedef int cht_match_callback(void *context, const cht_match *match);

/*
 * Finds every place where the template lies, searching the compressed rows where it can. Stored
 * values are compared: the file's nodata values and masks play no part. Matches reach `on_match`
 * on the calling thread, ordered by y and then x, whatever the thread count. A template larger than
 * the file has none.
 *
 * Returns CHT_OK whether or not there were matches, and also if the callback ended the search. A
 * query that is malformed, names a band that the file lacks or has no valid pixel gives
 * CHT_ERROR_ARGUMENT; one past a limit or from a later release, CHT_ERROR_UNSUPPORTED. Other
 * failures are those of cht_read(), and may come after some matches, which are sound. The file
 * stays usable. Only the bytes that the search needs are checked, so success does not prove it
 * undamaged.
 *
 * The query and what it points to stay the caller's, and must not change during the call. Nothing
 * is kept afterwards, and any threads that it started have ended. Several threads may call it at
 * once, even with the same file and query.
 */
CHT_API cht_status cht_find(cht_file *file, const cht_query *query, cht_match_callback *on_match,
                            void *context, cht_error *error);

/* Every kind of search: its options and its templates. */
typedef struct cht_finder cht_finder;

/*
 * `words` are options as gdal_match takes them, such as {"-ncc", "0.9", "-orientations", NULL}, or
 * NULL for an exact search. It takes all that say what a hit is, and -b, -srcwin, -projwin, -nomask
 * and -limit. On success the caller passes *finder to cht_finder_free(), which allows NULL.
 */
CHT_API cht_status cht_finder_create(const char *const *words, cht_finder **finder,
                                     cht_error *error);
CHT_API void cht_finder_free(cht_finder *finder);

/*
 * Adds a copy of a template, whose `pixels` and `valid` are as in a query. Its type need not be
 * the file's, but only under -locate and -shared may templates differ in their number of bands.
 * Without -b they are compared with all of a file's bands, or with all but alpha. `name` is for
 * messages, and may be NULL.
 */
CHT_API cht_status cht_finder_add(cht_finder *finder, const char *name, uint32_t width,
                                  uint32_t height, uint32_t band_count, cht_type type,
                                  const void *pixels, const uint8_t *valid, cht_error *error);

/* Tells -locate about where a template lies, counted from 0, in the files' own CRS. */
CHT_API cht_status cht_finder_place(cht_finder *finder, uint32_t template_index,
                                    const double geotransform[6], cht_error *error);

/* The columns of gdal_match. Later releases may add members at the end. */
typedef struct cht_finding {
    uint32_t file_index, template_index;
    int64_t x, y; /* of the footprint's bounding box, which may start outside the raster */
    uint32_t width, height;
    double map_x, map_y;     /* of that corner, or NaN without georeferencing */
    const char *orientation; /* "r0" to "r270", or "f0" to "f270" */
    double scale, angle;
    uint64_t mismatches;
    double score;
    uint64_t shared;    /* how many of the template's pixels lie on the raster */
    const char *method; /* what found it under -locate or -shared, and otherwise "" */
    /*
     * Three rows, which take (x, y, 1) in the template to (x w, y w, w) in the raster. Both count
     * pixels from the top left corner.
     */
    double transform[9];
} cht_finding;

/*
 * All run on the calling thread, under the rules of cht_match_callback, and any may be NULL.
 * Anything but 0 from `on_finding` ends the search well, and from `on_progress` cancels it.
 */
typedef struct cht_listener {
    int (*on_finding)(void *context, const cht_finding *finding);
    int (*on_progress)(void *context, double done);         /* from 0 to 1 */
    void (*on_warning)(void *context, const char *message); /* such as why there can be no hit */
    void *context;
} cht_listener;

/*
 * Searches files for all of the templates at once. The findings and their order are those of
 * gdal_match, so nodata, masks and alpha count. Colour tables count only under -locate and -shared.
 * Under -shared, a finder without templates compares the files with each other, and
 * `template_index` is then the later file of each pair.
 *
 * Failures are as for cht_find(), and CHT_ERROR_CANCELLED; the first file that fails ends the
 * search. Several threads may run one finder at once, while none adds to it.
 */
CHT_API cht_status cht_finder_run(const cht_finder *finder, cht_file *const *files,
                                  uint32_t file_count, const cht_listener *listener,
                                  uint32_t thread_count, cht_error *error);

/*
 * Gives a byte for each pixel in a window of the image or of an overview: 0 where a search of these
 * bands takes the pixel as invalid, and otherwise 255. That is where alpha is 0, or where each of
 * the bands is masked or nodata. As in GDAL, floats very near the nodata value are nodata too.
 * `bands` may be NULL for the first `band_count`.
 */
CHT_API cht_status cht_read_valid(cht_file *file, uint32_t layer, const uint32_t *bands,
                                  uint32_t band_count, uint32_t x, uint32_t y, uint32_t width,
                                  uint32_t height, uint8_t *valid, cht_error *error);

#ifdef __cplusplus
}
#endif

#endif
