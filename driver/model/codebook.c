#include "driver/model/codebook.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/model/model.h"

typedef struct entry {
    uint8_t *bytes;
    size_t size;
    _Atomic(cht_model *) model;
} entry;

struct cht_codebook {
    entry *entries;
    size_t count, capacity, size;
};

cht_status cht_codebook_create(cht_codebook **codebook, cht_error *error)
{
    *codebook = calloc(1, sizeof **codebook);
    return *codebook ? CHT_OK : CHT_FAIL_MEMORY(error);
}

void cht_codebook_free(cht_codebook *codebook)
{
    if (!codebook)
        return;
    for (size_t i = 0; i < codebook->count; i++) {
        cht_model_free(atomic_load(&codebook->entries[i].model));
        free(codebook->entries[i].bytes);
    }
    free(codebook->entries);
    free(codebook);
}

uint32_t cht_codebook_count(const cht_codebook *codebook)
{
    return (uint32_t)codebook->count;
}

size_t cht_codebook_size(const cht_codebook *codebook)
{
    return codebook->size;
}

cht_status cht_codebook_add(cht_codebook *codebook, const uint8_t *bytes, size_t size,
                            cht_error *error)
{
    if (codebook->count == CHT_MAX_MODELS || size > CHT_MAX_MODEL_BYTES) {
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "a file can hold at most %d models of %d bytes", CHT_MAX_MODELS,
                        CHT_MAX_MODEL_BYTES);
    }
    CHT_TRY(cht_array_reserve(&codebook->entries, &codebook->capacity, codebook->count + 1,
                              sizeof(entry), error));
    uint8_t *copy = calloc(1, size + sizeof(uint64_t));
    if (!copy)
        return CHT_FAIL_MEMORY(error);
    if (size > 0)
        memcpy(copy, bytes, size);
    entry *added = &codebook->entries[codebook->count++];
    added->bytes = copy;
    added->size = size;
    codebook->size += size;
    atomic_init(&added->model, NULL);
    return CHT_OK;
}

const uint8_t *cht_codebook_bytes(const cht_codebook *codebook, uint32_t number, size_t *size)
{
    *size = codebook->entries[number].size;
    return codebook->entries[number].bytes;
}

cht_status cht_codebook_get(cht_codebook *codebook, uint32_t number, const cht_model **model,
                            cht_error *error)
{
    if (number >= codebook->count)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "model %u is not in the codebook", number);
    entry *wanted = &codebook->entries[number];
    cht_model *known = atomic_load(&wanted->model);
    if (!known) {
        /* Threads that race each parse it, and all but one throw theirs away. */
        cht_model *parsed;
        CHT_TRY(cht_model_parse(wanted->bytes, wanted->size, &parsed, error));
        if (atomic_compare_exchange_strong(&wanted->model, &known, parsed))
            known = parsed;
        else
            cht_model_free(parsed);
    }
    *model = known;
    return CHT_OK;
}
