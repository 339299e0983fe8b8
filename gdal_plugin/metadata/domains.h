/* Metadata domains as records. Entries are kept as given: unsorted, and with or without '='. */
#ifndef CHT_PLUGIN_METADATA_DOMAINS_H
#define CHT_PLUGIN_METADATA_DOMAINS_H

#include "gdal_plugin/metadata/properties.h"

CPL_C_START

/* For CSLDestroy(). */
char **cht_domain_names(cht_records *records);

/* NULL if the domain has no entries. */
char **cht_domain_get(cht_records *records, const char *domain);
bool cht_domain_set(cht_records *records, const char *domain, CSLConstList entries);

/* The value of an item, or NULL. */
const char *cht_domain_item(CSLConstList entries, const char *name);

/* NULL removes the item. The values of other items stay where they are. */
bool cht_domain_set_item(cht_records *records, const char *domain, const char *name,
                         const char *value);

/* Lays a sidecar's entries over the file's. */
void cht_domain_merge(cht_records *records, const char *domain, CSLConstList entries);

CPL_C_END

#endif
