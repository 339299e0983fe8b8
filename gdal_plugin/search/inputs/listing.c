/*
 * GDAL ends an object store's listing at a page that fails just as it does after the last one, and
 * tells of it only in a debug message with the server's answer. The true end takes no request, or
 * one that succeeds, and so has no message. That is why the entries are taken one by one, with
 * debug messages on.
 */
#include "gdal_plugin/search/inputs/listing.h"

#include <cpl_string.h>
#include <cpl_vsi.h>

#include "driver/base/common.h"

#define ARCHIVED_OPTION "CPL_VSIL_CURL_IGNORE_GLACIER_STORAGE"

static bool is_listed_in_pages(const char *directory)
{
    static const char *const STORES[] = {"/vsis3", "/vsigs", "/vsioss", "/vsiaz", "/vsiadls"};
    for (size_t i = 0; i < CHT_COUNT_OF(STORES); i++)
        if (STARTS_WITH(directory, STORES[i]))
            return true;
    return false;
}

static void CPL_STDCALL note_complaint(CPLErr level, CPLErrorNum number, const char *message)
{
    (void)number;
    if (level >= CE_Failure || (level == CE_Debug && !STARTS_WITH(message, "HTTP:")))
        *(bool *)CPLGetErrorHandlerUserData() = true;
}

static const VSIDIREntry *next_entry(VSIDIR *listing, bool *has_complaint)
{
    const char *setting = CPLGetThreadLocalConfigOption("CPL_DEBUG", NULL);
    char *earlier = setting ? CPLStrdup(setting) : NULL;
    *has_complaint = false;
    CPLSetThreadLocalConfigOption("CPL_DEBUG", "ON");
    CPLPushErrorHandlerEx(note_complaint, has_complaint);
    const VSIDIREntry *entry = VSIGetNextDirEntry(listing);
    CPLPopErrorHandler();
    CPLSetThreadLocalConfigOption("CPL_DEBUG", earlier);
    CPLFree(earlier);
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
