/* One call of cht_finder_run(): its files, and what it tells the listener. */
#ifndef CHT_MATCHER_LIBRARY_CALL_H
#define CHT_MATCHER_LIBRARY_CALL_H

#include "driver/base/pool.h"
#include "matcher/align/hit_map.h"
#include "matcher/library/finder.h"
#include "matcher/library/map.h"
#include "matcher/library/validity.h"

typedef struct cht_finder_call {
    const cht_finder *finder;
    cht_file *const *files;
    uint32_t file_count;
    cht_listener listener;
    cht_pool *pool;
    uint64_t finding_count;
    bool has_enough;
    /* The file at hand. */
    uint32_t file_index;
    cht_map map;
    cht_file_bands bands;
    cht_raster raster;
    cht_rect window; /* may be empty */
} cht_finder_call;

/* Makes a file the one at hand, with its map alone or with everything. */
cht_status cht_call_select(cht_finder_call *call, uint32_t file_index, cht_error *error);
cht_status cht_call_open(cht_finder_call *call, uint32_t file_index, uint32_t band_count,
                         cht_error *error);
void cht_call_close(cht_finder_call *call);

/* Says which file a message is about, if there are several. */
void cht_call_name_file(const cht_finder_call *call, cht_error *message);
cht_status cht_call_fail_for_file(cht_finder_call *call, uint32_t file_index,
                                  const cht_error *failure, cht_error *error);
void cht_call_warn(const cht_finder_call *call, const cht_error *warning);
void cht_call_warn_if_outside(const cht_finder_call *call);

/* Of the file at hand. The map and the method may be NULL. Returns false once no more are wanted.
 */
bool cht_call_report(cht_finder_call *call, const cht_hit *hit, const cht_homography *map,
                     const char *method);

/* Returns false to cancel. */
bool cht_call_progress(const cht_finder_call *call, double done);
cht_status cht_call_check_progress(const cht_finder_call *call, double done, cht_error *error);

/* finder_locate.c */
cht_status cht_call_locate(cht_finder_call *call, cht_error *error);

/* finder_shared.c */
cht_status cht_call_find_shared(cht_finder_call *call, cht_error *error);

#endif
