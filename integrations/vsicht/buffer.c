#include "integrations/vsicht/buffer.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool make_room(buffer *out, size_t size)
{
    if (size < out->capacity - out->size)
        return true;
    if (size > SIZE_MAX / 4 || out->size > SIZE_MAX / 4)
        return false;
    size_t capacity = 2 * (out->size + size) + 64;
    char *data = realloc(out->data, capacity);
    if (!data)
        return false;
    out->data = data;
    out->capacity = capacity;
    return true;
}

void buffer_add(buffer *out, const void *bytes, size_t size)
{
    out->has_failed = out->has_failed || !make_room(out, size);
    if (out->has_failed)
        return;
    if (size > 0)
        memcpy(out->data + out->size, bytes, size);
    out->size += size;
    out->data[out->size] = 0;
}

void buffer_add_text(buffer *out, const char *text)
{
    buffer_add(out, text, strlen(text));
}

void buffer_free(buffer *out)
{
    free(out->data);
    *out = (buffer){0};
}
