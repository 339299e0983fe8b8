/* The names of metadata domains, and which of them are reserved. */
#ifndef CHT_DRIVER_METADATA_DOMAIN_NAMES_H
#define CHT_DRIVER_METADATA_DOMAIN_NAMES_H

#include <stdbool.h>

/* Regardless of ASCII case, in any locale. */
bool cht_same_name(const char *one, const char *other);

/* Whether the name is a query that is answered with a list. It may be NULL. */
bool cht_domain_is_query_list(const char *domain);

/* Whether asking GDAL for the domain, or for an item of it, runs a query. It may be NULL. */
bool cht_domain_is_query(const char *domain);

/* False for the domains that drivers compute, and those that make GDAL open other files. */
bool cht_domain_is_stored(const char *domain);

#endif
