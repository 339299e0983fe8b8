#include "driver/base/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "driver/base/error.h"

cht_status cht_array_reserve(void *items, size_t *capacity, size_t count, size_t item_size,
                             cht_error *error)
{
    if (count <= *capacity)
        return CHT_OK;
    if (count > SIZE_MAX / 2 / item_size)
        return CHT_FAIL_MEMORY(error);
    size_t grown = CHT_MAX(count, *capacity + *capacity / 2 + 8);
    void *array;
    memcpy(&array, items, sizeof array);
    array = realloc(array, grown * item_size);
    if (!array)
        return CHT_FAIL_MEMORY(error);
    memcpy(items, &array, sizeof array);
    *capacity = grown;
    return CHT_OK;
}

cht_status cht_buffer_reserve(cht_buffer *buffer, size_t capacity, cht_error *error)
{
    return cht_array_reserve(&buffer->data, &buffer->capacity, capacity, 1, error);
}

cht_status cht_buffer_append(cht_buffer *buffer, const void *bytes, size_t size, cht_error *error)
{
    if (size == 0)
        return CHT_OK;
    CHT_TRY(cht_buffer_reserve(buffer, buffer->size + size, error));
    memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    return CHT_OK;
}

void cht_buffer_free(cht_buffer *buffer)
{
    free(buffer->data);
    *buffer = (cht_buffer){0};
}
