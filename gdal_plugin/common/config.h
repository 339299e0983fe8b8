/* GDAL's configuration options, as the search reads and sets them. */
#ifndef CHT_PLUGIN_COMMON_CONFIG_H
#define CHT_PLUGIN_COMMON_CONFIG_H

#include "driver/base/common.h"

/* GDAL_NUM_THREADS, or `fallback` where that is not set: a number or ALL_CPUS. */
unsigned cht_config_thread_count(const char *fallback);

/* CHT_TEMPLATE_MEMORY: the bytes that the templates of one pass may take. */
size_t cht_config_template_memory(void);

/* CHT_SHARED_MEMORY: the bytes that -shared keeps in memory, of pixels and tables together. */
size_t cht_config_shared_memory(void);
/* CHT_SHARED_DISK: the bytes of pixels that it keeps in its temporary file. */
uint64_t cht_config_shared_disk(void);

/* Options that were set for this thread, only where the user had not set them. */
typedef struct cht_config_scope {
    bool skips_listing, skips_georeferencing;
} cht_config_scope;

/*
 * Spares GDAL work while a file is opened and examined. It looks for a local file's sidecars by
 * name, which is far quicker than listing a large directory, and for none that only georeference.
 */
cht_config_scope cht_config_begin_opening(const char *name, bool needs_georeferencing);
void cht_config_end(cht_config_scope scope);

#endif
