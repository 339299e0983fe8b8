/*
 * GDAL ends an object store's listing at a page that fails just as it does after the last one. Only
 * its debug messages differ: the true end takes no request, or one that succeeds. That is why the
 * entries are taken one by one, with those messages on.
 */
#include "gdal_plugin/search/inputs/listing.h"

#include <cpl_string.h>
#include <cpl_vsi.h>

#include "driver/base/common.h"
#include "gdal_plugin/common/compat.h"

#define ARCHIVED_OPTION "CPL_VSIL_CURL_IGNORE_GLACIER_STORAGE"

static bool is_listed_in_pages(const char *directory)
{
    static const char *const STORES[] = {"/vsis3", "/vsigs", "/vsioss", "/vsiaz", "/vsiadls"};
    for (size_t i = 0; i < CHT_COUNT_OF(STORES); i++)
        if (STARTS_WITH(directory, STORES[i]))
            return true;
    return false;
}

typedef struct outcome {
    bool has_request, has_success; /* from curl's log, since GDAL keeps quiet about Azure */
    bool has_complaint;
} outcome;

static void CPL_STDCALL note_message(CPLErr level, CPLErrorNum number, const char *message)
{
    (void)number;
    outcome *seen = CPLGetErrorHandlerUserData();
    if (STARTS_WITH(message, "CURL_INFO_HEADER_IN: HTTP/"))
        seen->has_success = strstr(message, " 200") != NULL;
    if (STARTS_WITH(message, "CURL_INFO"))
        seen->has_request = true;
    else if (level >= CE_Failure || (level == CE_Debug && !STARTS_WITH(message, "HTTP:")))
        seen->has_complaint = true;
}

/* Returns this thread's earlier value, for restore(). */
static char * override(const char *option, const char *value)
{
    const char *setting = CPLGetThreadLocalConfigOption(option, NULL);
    char *earlier = setting ? CPLStrdup(setting) : NULL;
    CPLSetThreadLocalConfigOption(option, value);
    return earlier;
}

static void restore(const char *option, char *earlier)
{
    CPLSetThreadLocalConfigOption(option, earlier);
    CPLFree(earlier);
}

static const VSIDIREntry *next_entry(VSIDIR *listing, bool *has_failed)
{
    outcome seen = {0};
    char *verbose = override("CPL_CURL_VERBOSE", CHT_HAS_CURL_LOG ? "YES" : "NO");
    char *debug = override("CPL_DEBUG", "ON");
    CPLPushErrorHandlerEx(note_message, &seen);
    const VSIDIREntry *entry = VSIGetNextDirEntry(listing);
    CPLPopErrorHandler();
    restore("CPL_DEBUG", debug);
    restore("CPL_CURL_VERBOSE", verbose);
    *has_failed = seen.has_complaint || (seen.has_request && !seen.has_success);
    return entry;
}

static char **list_pages(const char *directory, bool *broke_off)
{
    VSIDIR *listing = VSIOpenDir(directory, 0, NULL);
    if (!listing)
        return NULL;
    char **names = NULL;
    size_t count = 0;
    for (const VSIDIREntry *entry; (entry = next_entry(listing, broke_off));) {
        /* Doubles the room whenever the count reaches a power of two. */
        if ((count & (count - 1)) == 0)
            names = (char **)CPLRealloc((void *)names, (2 * count + 2) * sizeof *names);
        names[count++] = CPLStrdup(entry->pszName);
        names[count] = NULL;
    }
    VSICloseDir(listing);
    return names;
}

char **cht_list_directory(const char *directory, bool *broke_off)
{
    *broke_off = false;
    if (!is_listed_in_pages(directory))
        return VSIReadDir(directory);
    /* GDAL would hide archived objects, which are better reported as out of reach. */
    bool is_unset = !CPLGetConfigOption(ARCHIVED_OPTION, NULL);
    if (is_unset)
        CPLSetThreadLocalConfigOption(ARCHIVED_OPTION, "NO");
    char **names = list_pages(directory, broke_off);
    if (is_unset)
        CPLSetThreadLocalConfigOption(ARCHIVED_OPTION, NULL);
    return names;
}
