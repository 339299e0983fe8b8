/* Memory that grows: a run of bytes, or an array of any element. */
#ifndef CHT_DRIVER_BASE_BUFFER_H
#define CHT_DRIVER_BASE_BUFFER_H

#include "driver/base/common.h"
#include "driver/cht.h"

/* Starts as {0}. */
typedef struct cht_buffer {
    uint8_t *data;
    size_t size, capacity;
} cht_buffer;

/* Makes room for `capacity` bytes in all, keeping the content and the size. */
cht_status cht_buffer_reserve(cht_buffer *buffer, size_t capacity, cht_error *error);
cht_status cht_buffer_append(cht_buffer *buffer, const void *bytes, size_t size, cht_error *error);
void cht_buffer_free(cht_buffer *buffer);

/*
 * Makes room for `count` elements in an array. `items` is the address of its pointer, which may
 * move and is left as it was on failure.
 */
cht_status cht_array_reserve(void *items, size_t *capacity, size_t count, size_t item_size,
                             cht_error *error);

#endif
