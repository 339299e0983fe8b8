/* A template as floats, to be drawn into a raster under any map. */
#ifndef CHT_MATCHER_ALIGN_PICTURE_H
#define CHT_MATCHER_ALIGN_PICTURE_H

#include "matcher/align/homography.h"
#include "matcher/imaging/planes.h"

/* More bands add time, and little structure. */
#define CHT_PICTURE_PLANES 4

/* Starts as {0}, and keeps its memory from one template to the next. */
typedef struct cht_picture {
    uint32_t width, height; /* the template's, in which maps count */
    cht_image image;
    double reduction;  /* the side of a pixel of `image` */
    cht_image smaller; /* a copy for drawing it small, made on first use */
    double smaller_reduction;
} cht_picture;

/* A large template is reduced. Refuses one that is complex, flat or too small to recognise. */
cht_status cht_picture_make(cht_picture *picture, const cht_template *source, uint32_t band_count,
                            cht_error *error);
void cht_picture_release(cht_picture *picture);

/* Gives up all detail finer than this side of a pixel, and the memory that it takes. */
cht_status cht_picture_reduce(cht_picture *picture, double reduction, cht_error *error);

/* Makes an image of this size, in which the map puts the picture. The rest is NaN. */
cht_status cht_picture_draw(cht_picture *picture, const cht_homography *map, uint32_t width,
                            uint32_t height, cht_image *drawn, cht_error *error);

static inline cht_xy cht_picture_centre(const cht_picture *picture)
{
    return (cht_xy){picture->width / 2.0, picture->height / 2.0};
}

#endif
