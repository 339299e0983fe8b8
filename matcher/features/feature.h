/*
 * Local features at one scale. A feature is a small bright or dark spot: an extremum of a round
 * band-pass filter, which the same ground gives wherever it lies and however it is turned.
 *
 * Its descriptor is the 16x16 pixels around it, as 28 coefficients of Gauss-Laguerre functions
 * R(r) e^(i m angle). Turning the pixels by an angle turns a coefficient by m times as much, so the
 * coefficients are turned until the overall gradient points right, and no pixel is resampled for
 * that. Mirroring then only changes the sign of the imaginary parts.
 */
#ifndef CHT_MATCHER_FEATURES_FEATURE_H
#define CHT_MATCHER_FEATURES_FEATURE_H

#include "matcher/imaging/planes.h"

#define CHT_DESCRIPTOR_HALF 16
/* The pixels on each side of a feature that it depends on. */
#define CHT_FEATURE_REACH 10

/* Of unit length, as bytes about 128. */
typedef struct cht_descriptor {
    uint8_t real[CHT_DESCRIPTOR_HALF], imaginary[CHT_DESCRIPTOR_HALF];
} cht_descriptor;

typedef struct cht_feature {
    float x, y;
    float size;     /* of a pixel at the scale where it was found */
    float radians;  /* of its gradient, from the x axis towards the y axis */
    float contrast; /* the magnitude of the filter's response */
    cht_descriptor descriptor;
} cht_feature;

/* Starts as {0}. */
typedef struct cht_feature_list {
    cht_feature *items;
    size_t count, capacity;
} cht_feature_list;

/* One thread's working memory. Starts as {0}. */
typedef struct cht_feature_finder {
    cht_image filled, fine, coarse;
    cht_buffer marks;
} cht_feature_finder;

void cht_feature_finder_release(cht_feature_finder *finder);

typedef struct cht_feature_request {
    const cht_image *plane;
    float size;    /* of the plane's pixels, to the caller */
    cht_rect area; /* of the plane, where features are wanted */
    size_t most;   /* keeps so many, the strongest of each part of the area; 0 keeps all */
} cht_feature_request;

/* Appends them to the list. */
cht_status cht_find_features(cht_feature_finder *finder, const cht_feature_request *request,
                             cht_feature_list *list, cht_error *error);

#endif
