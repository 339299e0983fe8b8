/* Listing a directory, and knowing whether the listing is whole. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_LISTING_H
#define CHT_PLUGIN_SEARCH_INPUTS_LISTING_H

#include <stdbool.h>

/* The names in it, for CSLDestroy(). An object store's may be only those before a failed page. */
char **cht_list_directory(const char *directory, bool *broke_off);

#endif
