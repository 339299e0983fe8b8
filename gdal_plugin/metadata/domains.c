#include "gdal_plugin/metadata/domains.h"

#include <cpl_string.h>

char **cht_domain_names(cht_records *records)
{
    const char *const *names;
    if (cht_records_domains(records, &names, NULL) == CHT_OK)
        return CSLDuplicate((CSLConstList)names);
    CPLError(CE_Failure, CPLE_OutOfMemory, "Out of memory for the metadata of a CHT file");
    return NULL;
}

char **cht_domain_get(cht_records *records, const char *domain)
{
    char **entries = cht_records_get(records, &cht_gdal_domain, domain);
    return entries && entries[0] ? entries : NULL;
}

bool cht_domain_set(cht_records *records, const char *domain, CSLConstList entries)
{
    return cht_records_set(records, &cht_gdal_domain, domain,
                           entries && entries[0] ? entries : NULL);
}

/* CSLFindName() would take "eo:bands=3" for the item "eo". */
static int find_item(CSLConstList entries, const char *name)
{
    size_t length = strlen(name);
    for (int i = 0; entries && entries[i]; i++)
        if (EQUALN(entries[i], name, length) &&
            entries[i][length] == (strchr(entries[i], '=') ? '=' : ':'))
            return i;
    return -1;
}

const char *cht_domain_item(CSLConstList entries, const char *name)
{
    int place = find_item(entries, name);
    return place < 0 ? NULL : entries[place] + strlen(name) + 1;
}

static char **with_item(char **entries, const char *name, const char *value)
{
    int place = find_item(entries, name);
    if (!entries || place < 0)
        return value ? CSLAddNameValue(entries, name, value) : entries;
    if (!value)
        return CSLRemoveStrings(entries, place, 1, NULL);
    /* The value may be the very one that is replaced. */
    size_t size = strlen(name) + strlen(value) + sizeof "=";
    char *entry = CPLMalloc(size);
    snprintf(entry, size, "%s=%s", name, value);
    CPLFree(entries[place]);
    entries[place] = entry;
    return entries;
}

bool cht_domain_set_item(cht_records *records, const char *domain, const char *name,
                         const char *value)
{
    char **earlier = cht_records_get(records, &cht_gdal_domain, domain);
    /* Entries that could not be read must not be replaced by this one. */
    if (!earlier && cht_records_have(records, &cht_gdal_domain, domain))
        return false;
    char **entries = with_item(earlier, name, value);
    if (earlier)
        cht_records_edit(records, &cht_gdal_domain, domain, entries);
    /* An edit waits to be encoded, or setting items one by one would encode the rest each time. */
    bool is_set = (earlier && entries && entries[0]) || cht_domain_set(records, domain, entries);
    if (!earlier)
        CSLDestroy(entries);
    return is_set;
}

void cht_domain_merge(cht_records *records, const char *domain, CSLConstList entries)
{
    if (!entries || !entries[0])
        return;
    if (STARTS_WITH_CI(domain, "xml:") || STARTS_WITH_CI(domain, "json:")) {
        cht_domain_set(records, domain, entries);
        return;
    }
    for (; *entries; entries++) {
        const char *equals = strchr(*entries, '=');
        if (!equals)
            continue;
        char *name = CPLStrdup(*entries);
        name[equals - *entries] = '\0';
        cht_domain_set_item(records, domain, name, equals + 1);
        CPLFree(name);
    }
}
