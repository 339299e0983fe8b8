/* Bytes or text that grow. Running out of memory is noted, to be checked once at the end. */
#ifndef CHT_VSICHT_BUFFER_H
#define CHT_VSICHT_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. A zero byte follows the data, unless that is NULL. */
typedef struct buffer {
    char *data;
    size_t size, capacity;
    bool has_failed;
} buffer;

void buffer_add(buffer *out, const void *bytes, size_t size);
void buffer_add_text(buffer *out, const char *text);
void buffer_free(buffer *out);

#endif
