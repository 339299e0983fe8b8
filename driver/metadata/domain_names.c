#include "driver/metadata/domain_names.h"

#include "driver/base/common.h"

static int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* What follows the prefix, or NULL if the name starts otherwise. */
static const char *after(const char *name, const char *prefix)
{
    for (; *prefix; name++, prefix++)
        if (lower_case(*name) != lower_case(*prefix))
            return NULL;
    return name;
}

bool cht_same_name(const char *one, const char *other)
{
    const char *rest = after(one, other);
    return rest && !*rest;
}

bool cht_domain_is_query_list(const char *domain)
{
    return domain &&
           (cht_same_name(domain, "VERIFY") || after(domain, "VERIFY:") || after(domain, "MATCH:"));
}

bool cht_domain_is_query(const char *domain)
{
    return cht_domain_is_query_list(domain) || (domain && cht_same_name(domain, "MATCH"));
}

bool cht_domain_is_stored(const char *domain)
{
    static const char *const reserved[] = {
        "IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS", "OVERVIEWS", "LocationInfo",
        "xml:VRT",         "vrt_sources", "new_vrt_sources",     "_DEBUG_"};
    for (size_t i = 0; i < CHT_COUNT_OF(reserved); i++)
        if (cht_same_name(domain, reserved[i]))
            return false;
    return !cht_domain_is_query(domain);
}
