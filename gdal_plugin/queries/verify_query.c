#include "gdal_plugin/queries/verify_query.h"

#include <cpl_string.h>
#include <inttypes.h>

#include "gdal_plugin/io/direct_read.h"

#define MOST_LISTED_TILES 10000

typedef struct findings {
    const cht_file *file;
    uint64_t count;
    char **tiles;
} findings;

static bool note_damage(void *context, cht_tile_address tile, const char *cause)
{
    findings *found = context;
    if (++found->count > MOST_LISTED_TILES)
        return true;
    const cht_layer *layer = cht_file_layer(found->file, tile.layer);
    cht_rect window = cht_window_of_tiles(layer, (cht_rect){tile.column, tile.row, 1, 1});
    found->tiles = CSLAddString(found->tiles,
                                CPLSPrintf("TILE_%" PRIu64 "=window %u %u %u %u, %s", found->count,
                                           window.x, window.y, window.width, window.height, cause));
    return true;
}

char **cht_verify_list(cht_file *file, const char *domain)
{
    bool is_full = EQUAL(domain, "VERIFY:FULL");
    if (!is_full && !EQUAL(domain, "VERIFY")) {
        CPLError(CE_Failure, CPLE_IllegalArg, "%s is no query: use VERIFY or VERIFY:FULL", domain);
        return NULL;
    }
    cht_error error;
    findings found = {.file = file};
    cht_status status = cht_file_verify(file, is_full ? CHT_VERIFY_CODING : CHT_VERIFY_CHECKSUMS,
                                        note_damage, &found, &error);
    bool is_damaged = found.count > 0 || status == CHT_ERROR_DAMAGED;
    char **list = CSLAddNameValue(NULL, "STATUS",
                                  is_damaged ? "DAMAGED"
                                  : status   ? "FAILED"
                                             : "OK");
    if (status != CHT_OK)
        list = CSLAddNameValue(list, "ERROR", error.message);
    list = CSLAddString(list, CPLSPrintf("DAMAGED_TILES=%" PRIu64, found.count));
    list = CSLInsertStrings(list, -1, found.tiles);
    CSLDestroy(found.tiles);
    return list;
}
