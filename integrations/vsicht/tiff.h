/*
 * A tiled BigTIFF that is stored nowhere. It starts with its head: the header, the values of tags,
 * and the directories. Then come, for each directory, the offsets of its tiles, their sizes and the
 * tiles themselves. Tiles are uncompressed and so of one size, and each of those bytes is worked
 * out when it is read.
 */
#ifndef CHT_VSICHT_TIFF_H
#define CHT_VSICHT_TIFF_H

#include "integrations/vsicht/source.h"

typedef struct tiff tiff;

/* The image with its overviews and common masks, or the .msk. NULL after noting a failure. */
tiff *tiff_create(source *from, bool is_mask_file);
void tiff_free(tiff *shown);

/* Whether some band has a mask of its own, which only a .msk file can show. */
bool tiff_needs_mask_file(const source *from);

uint64_t tiff_size(const tiff *shown);

/* The range lies within the file. Returns how many bytes came before a failure, which it reports.
 */
size_t tiff_read(tiff *shown, cht_range range);

#endif
