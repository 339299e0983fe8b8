/* The codebook as the file stores it. */
#include "driver/base/error.h"
#include "driver/container/file_state.h"

void cht_codebook_pack(const cht_codebook *codebook, cht_packer *out)
{
    for (uint32_t number = 0; number < cht_codebook_count(codebook); number++) {
        size_t size;
        const uint8_t *bytes = cht_codebook_bytes(codebook, number, &size);
        cht_pack_string(out, bytes, size);
    }
}

static cht_status unpack_codebook(cht_unpacker in, cht_codebook *codebook, cht_error *error)
{
    while (in.left > 0) {
        cht_unpacker model = cht_unpack_string(&in);
        if (model.left == 0 || model.left > CHT_MAX_MODEL_BYTES ||
            cht_codebook_count(codebook) == CHT_MAX_MODELS)
            return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the codebook is damaged: bad size");
        CHT_TRY(cht_codebook_add(codebook, model.next, model.left, error));
    }
    return CHT_OK;
}

static cht_status read_codebook(cht_file *file, cht_error *error)
{
    cht_codebook *codebook;
    CHT_TRY(cht_codebook_create(&codebook, error));
    cht_buffer bytes = {0};
    cht_status status = cht_file_read_block(file, file->codebook_block, "codebook", &bytes, error);
    if (status == CHT_OK)
        status = unpack_codebook((cht_unpacker){bytes.data, bytes.size, false}, codebook, error);
    cht_buffer_free(&bytes);
    if (status != CHT_OK) {
        cht_codebook_free(codebook);
        return status;
    }
    file->stored_model_count = cht_codebook_count(codebook);
    file->codebook = codebook;
    return CHT_OK;
}

cht_status cht_file_codebook(cht_file *file, cht_codebook **codebook, cht_error *error)
{
    cht_status status = CHT_OK;
    if (!file->codebook) {
        pthread_mutex_lock(&file->loading);
        if (!file->codebook)
            status = read_codebook(file, error);
        pthread_mutex_unlock(&file->loading);
    }
    *codebook = file->codebook;
    return status;
}

cht_status cht_file_model(cht_file *file, cht_tile_address address, uint32_t number,
                          const cht_model **model, cht_error *error)
{
    cht_codebook *codebook;
    CHT_TRY(cht_file_codebook(file, &codebook, error));
    cht_type sample_type = cht_sample_type(cht_file_layer(file, address.layer)->type);
    cht_status status = cht_codebook_get(codebook, number, model, error);
    if (status == CHT_OK && (cht_model_sample_type(*model) != sample_type ||
                             cht_model_reference_count(*model) > address.plane % CHT_GROUP_PLANES))
        status = CHT_FAIL(error, CHT_ERROR_DAMAGED, "damaged: model %u does not suit it", number);
    if (status != CHT_OK)
        cht_error_name_tile(error, file, address);
    return status;
}
