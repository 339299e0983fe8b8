/* The items of a metadata domain, which are "NAME=value". */
#ifndef CHT_MATCHER_LIBRARY_ITEMS_H
#define CHT_MATCHER_LIBRARY_ITEMS_H

#include "driver/base/common.h"
#include "driver/cht_metadata.h"

/* The value, or NULL if there is none. `entries` may be NULL. */
const char *cht_item_text(const char *const *entries, const char *name);

/* Whether the text, which may be NULL, is just so many numbers, and perhaps a unit after them. */
bool cht_item_numbers(const char *text, double *numbers, size_t count);

#endif
