/* The calls of cht_metadata.h. The block is read, and each record decoded, when first asked for. */
#include "driver/base/error.h"
#include "driver/library/handle.h"
#include "driver/library/keys.h"
#include "driver/metadata/domain_names.h"

static cht_status load(cht_file *file, cht_error *error)
{
    cht_metadata *metadata = cht_metadata_create(cht_band_count(file));
    cht_buffer bytes = {0};
    cht_status status = metadata ? cht_file_metadata(file, &bytes, error) : CHT_FAIL_MEMORY(error);
    if (status == CHT_OK)
        status = cht_metadata_load(metadata, bytes, error);
    else
        cht_buffer_free(&bytes);
    if (status == CHT_OK)
        file->handle->metadata = metadata;
    else
        cht_metadata_free(metadata);
    return status;
}

/* Without a name, the names of the domains. */
static cht_status get_locked(cht_file *file, uint32_t band, const cht_property *property,
                             const char *name, const void **value, cht_error *error)
{
    if (!file->handle->metadata)
        CHT_TRY(load(file, error));
    cht_records *records = cht_band_records(file->handle->metadata, band);
    if (!name) {
        const char *const *names;
        CHT_TRY(cht_records_domains(records, &names, error));
        *value = names[0] ? (const void *)names : NULL;
    } else if (cht_domain_is_stored(name)) {
        void *found;
        CHT_TRY(cht_records_read(records, property, name, &found, error));
        *value = found;
    }
    return CHT_OK;
}

static cht_status get(cht_file *file, uint32_t band, cht_key key, const char *name,
                      const void **value, cht_error *error)
{
    *value = NULL;
    const cht_property *property;
    CHT_TRY(cht_key_property(key, band, cht_band_count(file), &property, error));
    pthread_mutex_lock(&file->handle->metadata_lock);
    cht_status status = get_locked(file, band, property, name, value, error);
    pthread_mutex_unlock(&file->handle->metadata_lock);
    return status;
}

cht_status cht_get(cht_file *file, uint32_t band, cht_key key, const void **value, cht_error *error)
{
    return get(file, band, key, key == CHT_KEY_DOMAINS ? NULL : "", value, error);
}

cht_status cht_get_domain(cht_file *file, uint32_t band, const char *domain,
                          const char *const **entries, cht_error *error)
{
    const void *value;
    cht_status status = get(file, band, CHT_KEY_DOMAINS, domain ? domain : "", &value, error);
    *entries = (const char *const *)value;
    return status;
}
