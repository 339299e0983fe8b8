/* The fields that metadata is made of, beside the container's varints: see
 * docs/internals/metadata.md. */
#ifndef CHT_DRIVER_METADATA_FIELDS_H
#define CHT_DRIVER_METADATA_FIELDS_H

#include "driver/container/bytes.h"

void cht_field_put_integer(cht_packer *out, int32_t integer);
void cht_field_put_word(cht_packer *out, uint64_t word);
void cht_field_put_real(cht_packer *out, double real);
/* NULL is written as an empty text. */
void cht_field_put_text(cht_packer *out, const char *text);

/* After a failure, numbers are 0 and texts are empty. */
int32_t cht_field_integer(cht_unpacker *in);
uint64_t cht_field_word(cht_unpacker *in);
double cht_field_real(cht_unpacker *in);
const char *cht_field_text(cht_unpacker *in);

/*
 * Allocates `size` zeroed bytes for a value, and moves the rest of the input behind them, so that
 * texts read from then on last as long as the value. NULL if memory is short.
 */
void *cht_field_allocate(cht_unpacker *in, size_t size);

#endif
