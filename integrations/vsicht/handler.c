/* GDAL's callbacks for /vsicht/, and installing them. Open files share nothing that changes. */
#define _XOPEN_SOURCE 700 /* for S_IFREG */
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "integrations/vsicht/modules.h"
#include "integrations/vsicht/view.h"
#include "integrations/vsicht/vsicht.h"

#define PREFIX "/vsicht/"
#define MOST_GDALS 16

static pthread_mutex_t installing = PTHREAD_MUTEX_INITIALIZER;
static gdal_api gdals[MOST_GDALS];
static size_t gdal_count;

/* QGIS can add the prefix to a name that has it already. */
static const char *without_prefix(const char *path)
{
    while (strncmp(path, PREFIX, strlen(PREFIX)) == 0)
        path += strlen(PREFIX);
    return path;
}

static void *open_file(void *gdal, const char *path, const char *access)
{
    if (!strpbrk(access, "wa+"))
        return view_open(gdal, without_prefix(path));
    errno = EROFS;
    return NULL;
}

static int close_file(void *file)
{
    view_close(file);
    return 0;
}

/* A file that cannot be shown still exists, so that opening it gives the cause. */
static int stat_file(void *context, const char *path, vsi_status *status, int flags)
{
    const gdal_api *gdal = context;
    path = without_prefix(path);
    bool is_sidecar = view_is_sidecar(path);
    if (!is_sidecar && gdal->VSIStatExL(path, status, flags) != 0)
        return -1;
    if (!is_sidecar && (S_ISDIR(status->st_mode) || (flags && !(flags & VSI_STAT_SIZE))))
        return 0;
    gdal->CPLPushErrorHandler(gdal->CPLQuietErrorHandler);
    view *shown = view_open(gdal, path);
    gdal->CPLPopErrorHandler();
    if (!shown)
        return is_sidecar ? -1 : 0;
    status->st_mode = S_IFREG | 0444;
    status->st_size = (int64_t)shown->size;
    return close_file(shown);
}

static char **list_siblings(void *gdal, const char *path)
{
    return view_siblings(gdal, path);
}

static uint64_t tell_position(void *file)
{
    return ((const view *)file)->position;
}

static int seek(void *file, uint64_t offset, int whence)
{
    view *shown = file;
    shown->position = offset + (whence == SEEK_END   ? shown->size
                                : whence == SEEK_CUR ? shown->position
                                                     : 0);
    shown->is_at_end = false;
    return 0;
}

static size_t read_items(void *file, void *bytes, size_t size, size_t count)
{
    view *shown = file;
    if (size == 0 || count == 0)
        return 0;
    uint64_t left = shown->position < shown->size ? shown->size - shown->position : 0;
    shown->is_at_end = count > left / size;
    cht_range range = {shown->position, shown->is_at_end ? left : size * count, bytes};
    size_t done = range.size > 0 ? view_read(shown, range) : 0;
    shown->position += done;
    return done / size;
}

static int is_at_end(void *file)
{
    return ((const view *)file)->is_at_end;
}

static int flush(void *file)
{
    (void)file;
    return 0;
}

/* By another copy of this library. Replacing that would leave its open files without a handler. */
static bool is_served(const gdal_api *gdal)
{
    char **prefixes = gdal->VSIGetFileSystemsPrefixes();
    bool is_listed = gdal->CSLFindString(prefixes, PREFIX) >= 0;
    gdal->CSLDestroy(prefixes);
    return is_listed;
}

static bool install(gdal_api *gdal)
{
    vsi_callbacks *callbacks = gdal->VSIAllocFilesystemPluginCallbacksStruct();
    if (!callbacks)
        return false;
    *callbacks = (vsi_callbacks){.context = gdal,
                                 .stat = stat_file,
                                 .open = open_file,
                                 .tell = tell_position,
                                 .seek = seek,
                                 .read = read_items,
                                 .eof = is_at_end,
                                 .flush = flush,
                                 .close = close_file,
                                 .sibling_files = list_siblings};
    bool is_installed = gdal->VSIInstallPluginHandler(PREFIX, callbacks) == 0;
    gdal->VSIFree(callbacks);
    return is_installed;
}

/* Each library that uses a GDAL leads to that GDAL again. */
static bool install_once(void *module, void *context)
{
    (void)context;
    gdal_api gdal;
    if (gdal_count == MOST_GDALS || !gdal_api_resolve(module, &gdal))
        return false;
    for (size_t i = 0; i < gdal_count; i++)
        if (gdals[i].VSIInstallPluginHandler == gdal.VSIInstallPluginHandler)
            return false;
    gdals[gdal_count] = gdal;
    if (!is_served(&gdal) && !install(&gdals[gdal_count]))
        return false;
    gdal_count++;
    return true;
}

cht_status cht_vsi_register(cht_error *error)
{
    pthread_mutex_lock(&installing);
    modules_visit(install_once, NULL);
    bool has_gdal = gdal_count > 0;
    pthread_mutex_unlock(&installing);
    if (has_gdal)
        return CHT_OK;
    if (error)
        *error = (cht_error){CHT_ERROR_UNSUPPORTED, "this process has loaded no GDAL 3.2 or later"};
    return CHT_ERROR_UNSUPPORTED;
}

int cht_vsi_gdal_path(char *path, size_t size)
{
    pthread_mutex_lock(&installing);
    bool is_known = gdal_count > 0 && module_path(gdals[0].CPLPopErrorHandler, path, size);
    pthread_mutex_unlock(&installing);
    return is_known;
}

void GDALRegister_vsicht(void)
{
    cht_vsi_register(NULL);
}
