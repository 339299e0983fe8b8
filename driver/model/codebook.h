/* A file's models, numbered from 0. Each is kept as its bytes, and parsed on first use. */
#ifndef CHT_DRIVER_MODEL_CODEBOOK_H
#define CHT_DRIVER_MODEL_CODEBOOK_H

#include "driver/base/buffer.h"
#include "driver/base/sample.h"

typedef struct cht_model cht_model;

cht_type cht_model_sample_type(const cht_model *model);
unsigned cht_model_reference_count(const cht_model *model);

#define CHT_MAX_MODELS 16384
#define CHT_MAX_MODEL_BYTES 300000

typedef struct cht_codebook cht_codebook;

cht_status cht_codebook_create(cht_codebook **codebook, cht_error *error);
void cht_codebook_free(cht_codebook *codebook);
uint32_t cht_codebook_count(const cht_codebook *codebook);
/* The bytes of all its models. */
size_t cht_codebook_size(const cht_codebook *codebook);

/* Appends a copy of a model's bytes. No other call on this codebook may run meanwhile. */
cht_status cht_codebook_add(cht_codebook *codebook, const uint8_t *bytes, size_t size,
                            cht_error *error);

const uint8_t *cht_codebook_bytes(const cht_codebook *codebook, uint32_t number, size_t *size);

/* Safe from any thread. The model lives as long as the codebook. A bad number is damage. */
cht_status cht_codebook_get(cht_codebook *codebook, uint32_t number, const cht_model **model,
                            cht_error *error);

#endif
