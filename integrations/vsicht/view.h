/* What a name under /vsicht/ shows: a TIFF, its .aux.xml or .msk, or a sidecar as it is stored. */
#ifndef CHT_VSICHT_VIEW_H
#define CHT_VSICHT_VIEW_H

#include "integrations/vsicht/tiff.h"

typedef struct view {
    source from;
    tiff *picture; /* with neither this nor a text, the source's own bytes are shown */
    buffer text;
    uint64_t size, position;
    bool is_at_end;
} view;

/* NULL if there is no such file, or after reporting a failure. It sets errno. */
view *view_open(const gdal_api *gdal, const char *path);
void view_close(view *shown);

/* The range lies within the file. Returns how many bytes were read. */
size_t view_read(view *shown, cht_range range);

/* Whether the name is that of a sidecar, which may exist though no stored file has it. */
bool view_is_sidecar(const char *path);
/* GDAL's list of the names beside a file that are worth trying. */
char **view_siblings(const gdal_api *gdal, const char *path);

#endif
