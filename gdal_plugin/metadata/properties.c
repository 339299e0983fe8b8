#include "gdal_plugin/metadata/properties.h"

#include <cpl_string.h>

static void encode_list(cht_packer *out, const void *value)
{
    cht_property_domain.encode(out, value);
}

/* GDAL edits a list in place, and frees each entry by itself. */
static void *decode_list(cht_unpacker *in)
{
    const char **plain = (const char **)cht_property_domain.decode(in);
    size_t count = (size_t)CSLCount((CSLConstList)plain);
    char **list = plain ? VSICalloc(count + 1, sizeof *list) : NULL;
    for (size_t i = 0; list && i < count && !in->failed; i++) {
        list[i] = VSIStrdup(plain[i]);
        in->failed = !list[i];
    }
    cht_property_domain.release((void *)plain);
    return list;
}

static void release_list(void *value)
{
    CSLDestroy(value);
}

const cht_property cht_gdal_domain = {CHT_KEY_DOMAINS, "metadata domain", encode_list, decode_list,
                                      release_list};
const cht_property cht_gdal_categories = {CHT_KEY_CATEGORIES, "category names", encode_list,
                                          decode_list, release_list};

static bool succeeded(cht_status status, CPLErrorNum number, const cht_error *error)
{
    if (status != CHT_OK)
        CPLError(CE_Failure, status == CHT_ERROR_MEMORY ? CPLE_OutOfMemory : number, "%s",
                 error->message);
    return status == CHT_OK;
}

void *cht_records_get(cht_records *records, const cht_property *property, const char *name)
{
    cht_error error;
    void *value;
    succeeded(cht_records_read(records, property, name, &value, &error), CPLE_AppDefined, &error);
    return value;
}

bool cht_records_set(cht_records *records, const cht_property *property, const char *name,
                     const void *value)
{
    cht_error error;
    return succeeded(cht_records_write(records, property, name, value, &error), CPLE_NotSupported,
                     &error);
}

bool cht_metadata_save(cht_metadata *metadata, cht_buffer *bytes)
{
    cht_error error;
    return succeeded(cht_metadata_pack(metadata, bytes, &error), CPLE_NotSupported, &error);
}
