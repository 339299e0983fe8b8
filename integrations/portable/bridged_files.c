/*
 * What stands in for the driver. GDAL opens a .cht through /vsicht/, and the search gets the same
 * file from libcht, so that it still reads compressed rows. The linker's --wrap sends the program's
 * calls of GDALOpenEx() and GDALClose() here.
 */
#include <cpl_conv.h>
#include <cpl_string.h>
#include <pthread.h>

#include "gdal_plugin/common/dataset_file.h"
#include "gdal_plugin/common/files.h"
#include "gdal_plugin/common/types.h"
#include "gdal_plugin/entry_points/driver.h"
#include "integrations/vsicht/vsicht.h"

#define PREFIX "/vsicht/"

__typeof__(GDALOpenEx) __wrap_GDALOpenEx, __real_GDALOpenEx;
void __wrap_GDALClose(GDALDatasetH dataset), __real_GDALClose(GDALDatasetH dataset);

typedef struct bridged {
    GDALDatasetH dataset;
    cht_file *file;
    struct bridged *next;
} bridged;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bridged *open_files;

void GDALRegister_CHT(void)
{
    cht_vsi_register(NULL);
}

GDALDatasetH __wrap_GDALOpenEx(const char *name, unsigned flags, const char *const *drivers,
                               const char *const *options, const char *const *siblings)
{
    bool may_be_cht = !drivers || CSLFindString((char **)drivers, "CHT") >= 0;
    if (!may_be_cht || !(STARTS_WITH(name, PREFIX) || EQUAL(CPLGetExtension(name), "cht")))
        return __real_GDALOpenEx(name, flags, drivers, options, siblings);
    size_t size = sizeof PREFIX + strlen(name);
    char *path = CPLMalloc(size);
    snprintf(path, size, "%s%s", STARTS_WITH(name, PREFIX) ? "" : PREFIX, name);
    GDALDatasetH dataset = __real_GDALOpenEx(path, flags, NULL, options, NULL);
    CPLFree(path);
    return dataset;
}

/* The link that leads to the dataset's entry, or the last. The caller holds the lock. */
static bridged **find(GDALDatasetH dataset)
{
    bridged **link = &open_files;
    while (*link && (*link)->dataset != dataset)
        link = &(*link)->next;
    return link;
}

void __wrap_GDALClose(GDALDatasetH dataset)
{
    pthread_mutex_lock(&lock);
    bridged **link = find(dataset), *entry = *link;
    if (entry)
        *link = entry->next;
    pthread_mutex_unlock(&lock);
    if (entry)
        cht_close(entry->file);
    CPLFree(entry);
    __real_GDALClose(dataset);
}

/* NULL for a file that is not on disk, and for an overview: GDAL then decodes it for the search. */
static cht_file *open_file(GDALDatasetH dataset)
{
    const char *name = GDALGetDescription(dataset);
    cht_file *file;
    if (!STARTS_WITH(name, PREFIX) || cht_path_is_virtual(name + strlen(PREFIX)) ||
        cht_open(name + strlen(PREFIX), &file, NULL) != CHT_OK)
        return NULL;
    if (cht_width(file) == (uint32_t)GDALGetRasterXSize(dataset) &&
        cht_height(file) == (uint32_t)GDALGetRasterYSize(dataset) &&
        !cht_type_is_widened(cht_pixel_type(file)))
        return file;
    cht_close(file);
    return NULL;
}

cht_file *cht_dataset_file(GDALDatasetH dataset)
{
    pthread_mutex_lock(&lock);
    bridged **link = find(dataset);
    if (!*link) {
        *link = CPLMalloc(sizeof **link);
        **link = (bridged){dataset, open_file(dataset), NULL};
    }
    cht_file *file = (*link)->file;
    pthread_mutex_unlock(&lock);
    return file;
}
