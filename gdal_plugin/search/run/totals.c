#include "gdal_plugin/search/run/totals.h"

void cht_totals_add(cht_totals *totals, const cht_totals *part)
{
    cht_search_stats *sum = &totals->search;
    const cht_search_stats *added = &part->search;
    if (added->plan != CHT_PLAN_AUTO && added->plan != sum->plan) {
        /* The reason for decoding is the one that a user can act on. */
        if (sum->plan == CHT_PLAN_AUTO || sum->plan == CHT_PLAN_COMPRESSED)
            memcpy(sum->reason, added->reason, sizeof sum->reason);
        sum->plan = sum->plan == CHT_PLAN_AUTO ? added->plan : CHT_PLAN_MIXED;
    }
    sum->tiles += added->tiles;
    sum->tiles_decoded += added->tiles_decoded;
    totals->file_bytes += part->file_bytes;
    totals->bytes_read += part->bytes_read;
}
