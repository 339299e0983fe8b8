#include "integrations/vsicht/tags.h"

#include <string.h>

size_t tag_type_size(tag_type type)
{
    return type == TIFF_ASCII ? 1 : type == TIFF_SHORT ? 2 : type == TIFF_LONG ? 4 : 8;
}

/* TIFF wants them in the order of their ids. */
void tags_put(tag_list *list, tag entry)
{
    uint32_t place = 0;
    while (place < list->count && list->tags[place].id < entry.id)
        place++;
    if (place == list->count || list->tags[place].id != entry.id)
        memmove(&list->tags[place + 1], &list->tags[place], (list->count++ - place) * sizeof entry);
    list->tags[place] = entry;
}

void tags_set(tag_list *list, uint16_t id, tag_type type, uint64_t count, const void *values)
{
    tag entry = {id, type, count, 0};
    size_t size = count * tag_type_size(type);
    if (size <= sizeof entry.value) {
        memcpy(&entry.value, values, size);
    } else {
        entry.value = list->head->size;
        buffer_add(list->head, values, size);
        buffer_add(list->head, "", size % 2);
    }
    tags_put(list, entry);
}

void tags_set_long(tag_list *list, uint16_t id, uint32_t value)
{
    tags_set(list, id, TIFF_LONG, 1, &value);
}

void tags_set_shorts(tag_list *list, uint16_t id, uint32_t count, uint16_t each)
{
    buffer values = {0};
    for (uint32_t i = 0; i < count; i++)
        buffer_add(&values, &each, sizeof each);
    tags_set_buffer(list, id, TIFF_SHORT, &values);
}

void tags_set_buffer(tag_list *list, uint16_t id, tag_type type, buffer *values)
{
    if (values->has_failed)
        list->head->has_failed = true;
    else if (values->size > 0)
        tags_set(list, id, type, values->size / tag_type_size(type) + (type == TIFF_ASCII),
                 values->data);
    buffer_free(values);
}

void tags_write(const tag_list *list, bool is_last)
{
    uint8_t bytes[DIRECTORY_SIZE] = {0}, *end = bytes + 8;
    uint64_t count = list->count, next = is_last ? 0 : list->head->size + DIRECTORY_SIZE;
    memcpy(bytes, &count, 8);
    for (const tag *entry = list->tags; entry < list->tags + count; entry++, end += 20) {
        memcpy(end, &entry->id, 2);
        memcpy(end + 2, &entry->type, 2);
        memcpy(end + 4, &entry->count, 8);
        memcpy(end + 12, &entry->value, 8);
    }
    memcpy(end, &next, 8);
    buffer_add(list->head, bytes, sizeof bytes);
}
