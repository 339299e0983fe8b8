/* Describing a file that is to be written. */
#include "driver/library/draft.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/file_state.h"
#include "driver/library/keys.h"
#include "driver/metadata/domain_names.h"

static cht_status start(cht_draft *draft, const cht_layer *image, cht_error *error)
{
    CHT_TRY(cht_file_create(&(cht_io){0}, &draft->outline, error));
    CHT_TRY(cht_file_add_layer(draft->outline, image, error));
    draft->tile_size = CHT_DEFAULT_TILE_SIZE;
    draft->options = cht_file_write_options(draft->outline);
    draft->options.allows_keyed = true;
    draft->metadata = cht_metadata_create(image->band_count);
    return draft->metadata ? CHT_OK : CHT_FAIL_MEMORY(error);
}

cht_status cht_draft_create(uint32_t width, uint32_t height, uint32_t band_count, cht_type type,
                            cht_draft **draft, cht_error *error)
{
    if (!(*draft = calloc(1, sizeof **draft)))
        return CHT_FAIL_MEMORY(error);
    cht_layer image = {CHT_LAYER_IMAGE, 0, 0, width, height, band_count, type, CHT_MAX_TILE_SIZE};
    cht_status status = start(*draft, &image, error);
    if (status != CHT_OK) {
        cht_draft_free(*draft);
        *draft = NULL;
    }
    return status;
}

void cht_draft_free(cht_draft *draft)
{
    if (!draft)
        return;
    cht_close(draft->outline);
    cht_metadata_free(draft->metadata);
    free(draft);
}

/* The place of a word in a list that ends with NULL, or -1. */
static int place_of(const char *word, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (cht_same_name(word, words[i]))
            return i;
    return -1;
}

static cht_status set_tile_size(cht_draft *draft, const char *value, cht_error *error)
{
    char *end;
    long size = strtol(value, &end, 10);
    if (*end || size < 1 || size > CHT_MAX_TILE_SIZE || size % CHT_TILE_SIZE_STEP != 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "BLOCKSIZE must be a multiple of %d up to %d, not '%s'", CHT_TILE_SIZE_STEP,
                        CHT_MAX_TILE_SIZE, value);
    draft->tile_size = (uint32_t)size;
    return CHT_OK;
}

static cht_status set_predictor(cht_draft *draft, const char *value, cht_error *error)
{
    static const char *const names[] = {
        [CHT_PREDICTOR_NONE] = "NONE",     [CHT_PREDICTOR_MED] = "MED",
        [CHT_PREDICTOR_LINEAR] = "LINEAR", [CHT_PREDICTOR_LABEL] = "LABEL",
        [CHT_PREDICTOR_AUTO] = "AUTO",     NULL};
    int place = place_of(value, names);
    if (place < 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "PREDICTOR must be AUTO, NONE, MED, LINEAR or LABEL, not '%s'", value);
    draft->options.predictor = (cht_predictor)place;
    return CHT_OK;
}

static cht_status set_interband(cht_draft *draft, const char *value, cht_error *error)
{
    static const char *const answers[] = {"NO", "YES", "FALSE", "TRUE", "OFF",
                                          "ON", "0",   "1",     NULL};
    int place = place_of(value, answers);
    if (place < 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "INTERBAND must be YES or NO, not '%s'", value);
    draft->options.interband = place % 2;
    return CHT_OK;
}

static cht_status set_compatibility(cht_draft *draft, const char *value, cht_error *error)
{
    static const char *const releases[] = {"1.0", "LATEST", NULL};
    int place = place_of(value, releases);
    if (place < 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "COMPATIBILITY must be LATEST or 1.0, not '%s'",
                        value);
    draft->options.allows_keyed = place;
    return CHT_OK;
}

cht_status cht_draft_set_option(cht_draft *draft, const char *name, const char *value,
                                cht_error *error)
{
    if (cht_same_name(name, "BLOCKSIZE"))
        return set_tile_size(draft, value, error);
    if (cht_same_name(name, "PREDICTOR"))
        return set_predictor(draft, value, error);
    if (cht_same_name(name, "INTERBAND"))
        return set_interband(draft, value, error);
    if (cht_same_name(name, "COMPATIBILITY"))
        return set_compatibility(draft, value, error);
    return CHT_FAIL(
        error, CHT_ERROR_ARGUMENT,
        "there is no option '%s': only BLOCKSIZE, PREDICTOR, INTERBAND and COMPATIBILITY", name);
}

static cht_status set(cht_draft *draft, uint32_t band, cht_key key, const char *name,
                      const void *value, cht_error *error)
{
    const cht_property *property;
    CHT_TRY(cht_key_property(key, band, cht_band_count(draft->outline), &property, error));
    return cht_records_write(cht_band_records(draft->metadata, band), property, name, value, error);
}

cht_status cht_draft_set(cht_draft *draft, uint32_t band, cht_key key, const void *value,
                         cht_error *error)
{
    if (key == CHT_KEY_DOMAINS)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "domains are set by cht_draft_set_domain()");
    return set(draft, band, key, "", value, error);
}

cht_status cht_draft_set_domain(cht_draft *draft, uint32_t band, const char *domain,
                                const char *const *entries, cht_error *error)
{
    domain = domain ? domain : "";
    if (!cht_domain_is_stored(domain))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the domain '%s' is reserved", domain);
    return set(draft, band, CHT_KEY_DOMAINS, domain,
               entries && entries[0] ? (const void *)entries : NULL, error);
}

static cht_status add_layer(cht_draft *draft, const cht_layer *layer, uint32_t *number,
                            cht_error *error)
{
    CHT_TRY(cht_file_add_layer(draft->outline, layer, error));
    *number = cht_file_layer_count(draft->outline) - 1;
    return CHT_OK;
}

cht_status cht_draft_add_overview(cht_draft *draft, uint32_t width, uint32_t height,
                                  uint32_t *overview, cht_error *error)
{
    cht_layer layer = *cht_file_layer(draft->outline, 0);
    layer.role = CHT_LAYER_OVERVIEW;
    layer.width = width;
    layer.height = height;
    return add_layer(draft, &layer, overview, error);
}

cht_status cht_draft_add_mask(cht_draft *draft, uint32_t layer, uint32_t band, uint32_t *mask,
                              cht_error *error)
{
    CHT_TRY(cht_layer_check_band(draft->outline, layer, 0, error));
    const cht_layer *masked = cht_file_layer(draft->outline, layer);
    cht_layer shape = {CHT_LAYER_MASK, layer, band,      masked->width,
                       masked->height, 1,     CHT_UINT8, masked->tile_size};
    return add_layer(draft, &shape, mask, error);
}
