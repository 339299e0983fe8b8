/*
 * From a rough map between a picture and a raster to one that is right to a fraction of a pixel,
 * and the evidence that it is right at all. The picture is drawn into the raster's grid, tie points
 * say how the map is off, and that repeats: from a coarse grid to that of the coarser of the two.
 */
#ifndef CHT_MATCHER_ALIGN_ALIGN_H
#define CHT_MATCHER_ALIGN_ALIGN_H

#include "matcher/align/picture.h"
#include "matcher/align/tie_points.h"
#include "matcher/imaging/raster_image.h"

#define CHT_ALIGN_OCTAVES 4

/* One thread's working memory. Starts as {0}. */
typedef struct cht_aligner {
    cht_image octaves[CHT_ALIGN_OCTAVES], raster_structure, drawn, picture_structure, blurred;
} cht_aligner;

void cht_aligner_release(cht_aligner *aligner);

typedef struct cht_alignment_result {
    cht_homography map;
    double score;        /* the correlation of structure */
    double significance; /* the score times the root of the pixels behind it */
    uint32_t ties_tried, ties_agreeing;
    bool is_exact; /* the map is a flip or quarter turn, and the pixels are equal */
} cht_alignment_result;

cht_status cht_align(cht_aligner *aligner, cht_fetcher *fetcher, cht_picture *picture,
                     cht_homography map, cht_alignment_result *result, cht_error *error);

#endif
