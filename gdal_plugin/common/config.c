#include "gdal_plugin/common/config.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#include "driver/base/pool.h"
#include "matcher/base/number_parse.h"

#define DEFAULT_TEMPLATE_MEBIBYTES 96
#define MAX_TEMPLATE_MEBIBYTES 1e6
#define LISTING_OPTION "GDAL_DISABLE_READDIR_ON_OPEN"
#define GEOREFERENCING_OPTION "GDAL_GEOREF_SOURCES"

unsigned cht_config_thread_count(const char *fallback)
{
    const char *text = CPLGetConfigOption("GDAL_NUM_THREADS", fallback);
    uint64_t count = 1;
    if (EQUAL(text, "ALL_CPUS"))
        count = (uint64_t)CPLGetNumCPUs();
    else if (!cht_parse_count(text, &count))
        count = 1;
    return (unsigned)CHT_MIN(CHT_MAX(count, 1), CHT_MAX_THREADS);
}

size_t cht_config_template_memory(void)
{
    const char *text = CPLGetConfigOption("CHT_TEMPLATE_MEMORY", NULL);
    double mebibytes = DEFAULT_TEMPLATE_MEBIBYTES;
    if (text && (!cht_parse_real(text, &mebibytes) || mebibytes <= 0)) {
        CPLError(CE_Warning, CPLE_IllegalArg,
                 "CHT_TEMPLATE_MEMORY=%s is ignored: it must be a number of MiB above 0", text);
        mebibytes = DEFAULT_TEMPLATE_MEBIBYTES;
    }
    uint64_t bytes = (uint64_t)(CHT_MIN(mebibytes, MAX_TEMPLATE_MEBIBYTES) * (1 << 20));
    return (size_t)CHT_MIN(bytes, SIZE_MAX / 2);
}

static bool set_if_unset(const char *option, const char *value)
{
    if (CPLGetConfigOption(option, NULL))
        return false;
    CPLSetThreadLocalConfigOption(option, value);
    return true;
}

cht_config_scope cht_config_begin_opening(const char *name, bool needs_georeferencing)
{
    bool is_local = !strstr(name, "/vsi") && !strstr(name, "://");
    /* PAM stays, since it also holds nodata values and colour tables. */
    return (cht_config_scope){.skips_listing = is_local && set_if_unset(LISTING_OPTION, "TRUE"),
                              .skips_georeferencing = !needs_georeferencing &&
                                                      set_if_unset(GEOREFERENCING_OPTION, "PAM")};
}

void cht_config_end(cht_config_scope scope)
{
    if (scope.skips_listing)
        CPLSetThreadLocalConfigOption(LISTING_OPTION, NULL);
    if (scope.skips_georeferencing)
        CPLSetThreadLocalConfigOption(GEOREFERENCING_OPTION, NULL);
}
