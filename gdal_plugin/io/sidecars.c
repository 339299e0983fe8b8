#include "gdal_plugin/io/sidecars.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>

#include "driver/base/common.h"
#include "driver/metadata/sidecars.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"

static void remove_sidecar(const char *path, const char *suffix)
{
    size_t size = strlen(path) + strlen(suffix) + 1;
    char *name = CPLMalloc(size);
    snprintf(name, size, "%s%s", path, suffix);
    VSIStatBufL status;
    cht_trap trap;
    cht_trap_set(&trap);
    bool remains = VSIStatExL(name, &status, VSI_STAT_EXISTS_FLAG) == 0 && VSIUnlink(name) != 0;
    cht_trap_lift(&trap);
    if (remains)
        CPLError(CE_Warning, CPLE_FileIO, "Cannot remove %s, which describes an earlier file",
                 name);
    CPLFree(name);
}

/* Overviews in an Imagine file, whose name would suit scene.tif as well as scene.cht. */
static void remove_imagine_sidecar(const char *path)
{
    static const char *const drivers[] = {"HFA", NULL};
    char *name = CPLStrdup(CPLResetExtension(path, "aux"));
    VSIStatBufL status;
    cht_trap trap;
    cht_trap_set(&trap);
    GDALDatasetH sidecar = VSIStatExL(name, &status, VSI_STAT_EXISTS_FLAG) == 0
                               ? GDALOpenEx(name, GDAL_OF_RASTER, drivers, NULL, NULL)
                               : NULL;
    const char *owner = sidecar ? GDALGetMetadataItem(sidecar, "HFA_DEPENDENT_FILE", "HFA") : NULL;
    bool is_ours = owner && EQUAL(owner, CPLGetFilename(path));
    if (sidecar)
        GDALClose(sidecar);
    cht_trap_lift(&trap);
    if (is_ours)
        remove_sidecar(name, "");
    CPLFree(name);
}

void cht_remove_sidecars(const char *path)
{
    static const char *const suffixes[] = {CHT_SIDECAR_SUFFIXES};
    /* Archives and streams have nothing to remove, and may not be looked into while written. */
    if (STARTS_WITH(path, "/vsi") && !STARTS_WITH(path, "/vsimem/") && !cht_path_is_remote(path))
        return;
    for (size_t i = 0; i < CHT_COUNT_OF(suffixes); i++)
        remove_sidecar(path, suffixes[i]);
    remove_imagine_sidecar(path);
}

void cht_remove_earlier(const char *path)
{
    /*
     * Truncating it instead would pull the bytes from under anyone who has it open. But an empty
     * one was made for us to fill, and its maker counts on its handle and its permissions.
     */
    VSIStatBufL status;
    if (cht_path_is_plain_file(path) && VSIStatL(path, &status) == 0 && status.st_size > 0)
        VSIUnlink(path);
    cht_remove_sidecars(path);
}
