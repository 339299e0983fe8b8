#include "gdal_plugin/common/config.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#include "driver/base/pool.h"
#include "matcher/base/number_parse.h"
#include "matcher/shared/shared.h"

#define DEFAULT_TEMPLATE_MEBIBYTES 96
#define DEFAULT_SHARED_DISK_MEBIBYTES 4096
#define MAX_MEBIBYTES 1e9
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

static uint64_t read_mebibytes(const char *option, double usual)
{
    const char *text = CPLGetConfigOption(option, NULL);
    double mebibytes = usual;
    if (text && (!cht_parse_real(text, &mebibytes) || mebibytes <= 0)) {
        CPLError(CE_Warning, CPLE_IllegalArg,
                 "%s=%s is ignored: it must be a number of MiB above 0", option, text);
        mebibytes = usual;
    }
    return (uint64_t)(CHT_MIN(mebibytes, MAX_MEBIBYTES) * (1 << 20));
}

static size_t read_memory(const char *option, double usual)
{
    uint64_t bytes = read_mebibytes(option, usual);
    return (size_t)CHT_MIN(bytes, SIZE_MAX / 2);
}

size_t cht_config_template_memory(void)
{
    return read_memory("CHT_TEMPLATE_MEMORY", DEFAULT_TEMPLATE_MEBIBYTES);
}

size_t cht_config_shared_memory(void)
{
    return read_memory("CHT_SHARED_MEMORY", CHT_DEFAULT_SHARED_MEBIBYTES);
}

uint64_t cht_config_shared_disk(void)
{
    return read_mebibytes("CHT_SHARED_DISK", DEFAULT_SHARED_DISK_MEBIBYTES);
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
