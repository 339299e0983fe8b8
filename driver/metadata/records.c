#include "driver/metadata/records.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/file.h"
#include "driver/metadata/domain_names.h"

#define MAX_RECORDS_OF_OWNER 4096
/* Each takes a hundred bytes of memory, and a small file could hold a hundred million. */
#define MAX_RECORDS (1u << 21)
#define MAX_RETRIED_BYTES 65536

typedef struct record {
    uint32_t kind;
    char *name;
    cht_unpacker content; /* in the loaded bytes, or in `encoded` */
    cht_buffer encoded;
    const cht_property *property; /* known once there is a value */
    void *value;
    bool is_edited;     /* the value is newer than the content */
    bool is_unreadable; /* decoding failed, and would take as long to fail again */
} record;

struct cht_records {
    record *items;
    size_t count;
    const char **domains; /* made on first use */
    cht_metadata *whole;
};

struct cht_metadata {
    cht_buffer loaded;
    size_t record_count;
    uint32_t owner_count;
    cht_records owners[];
};

cht_metadata *cht_metadata_create(uint32_t band_count)
{
    cht_metadata *metadata = calloc(1, sizeof *metadata + (band_count + 1) * sizeof(cht_records));
    if (!metadata)
        return NULL;
    metadata->owner_count = band_count + 1;
    for (uint32_t owner = 0; owner < metadata->owner_count; owner++)
        metadata->owners[owner].whole = metadata;
    return metadata;
}

static void release_record(record *item)
{
    if (item->value)
        item->property->release(item->value);
    cht_buffer_free(&item->encoded);
    free(item->name);
}

static void forget_domains(cht_records *records)
{
    free((void *)records->domains);
    records->domains = NULL;
}

static void clear(cht_metadata *metadata)
{
    for (uint32_t owner = 0; owner < metadata->owner_count; owner++) {
        cht_records *records = &metadata->owners[owner];
        while (records->count > 0)
            release_record(&records->items[--records->count]);
        free(records->items);
        records->items = NULL;
        forget_domains(records);
    }
    metadata->record_count = 0;
    cht_buffer_free(&metadata->loaded);
}

void cht_metadata_free(cht_metadata *metadata)
{
    if (metadata)
        clear(metadata);
    free(metadata);
}

cht_records *cht_metadata_of(cht_metadata *metadata, int owner)
{
    return &metadata->owners[owner];
}

static cht_status append(cht_records *records, uint32_t kind, const char *name, record **item,
                         cht_error *error)
{
    if (records->count == MAX_RECORDS_OF_OWNER)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED,
                        "the metadata of the dataset or of one band passes 4,096 records");
    if (records->whole->record_count == MAX_RECORDS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "the metadata passes two million records");
    record *items = realloc(records->items, (records->count + 1) * sizeof(record));
    if (!items)
        return CHT_FAIL_MEMORY(error);
    records->items = items;
    *item = &items[records->count];
    **item = (record){.kind = kind, .name = strdup(name)};
    if (!(*item)->name)
        return CHT_FAIL_MEMORY(error);
    records->count++;
    records->whole->record_count++;
    forget_domains(records);
    return CHT_OK;
}

static record *find(const cht_records *records, cht_key kind, const char *name)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].kind == kind && cht_same_name(records->items[i].name, name))
            return &records->items[i];
    return NULL;
}

static cht_status load_record(cht_metadata *metadata, cht_unpacker *in, cht_error *error)
{
    cht_records *records = &metadata->owners[cht_unpack_varint(in, metadata->owner_count - 1)];
    uint32_t kind = cht_unpack_varint32(in);
    const char *name = cht_field_text(in);
    cht_unpacker content = cht_unpack_string(in);
    if (in->failed)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the metadata is malformed");
    record *item;
    CHT_TRY(append(records, kind, name, &item, error));
    item->content = content;
    return CHT_OK;
}

cht_status cht_metadata_load(cht_metadata *metadata, cht_buffer bytes, cht_error *error)
{
    metadata->loaded = bytes;
    cht_unpacker in = {bytes.data, bytes.size, false};
    cht_status status = CHT_OK;
    while (status == CHT_OK && in.left > 0)
        status = load_record(metadata, &in, error);
    if (status != CHT_OK)
        clear(metadata);
    return status;
}

static cht_status encode(record *item, const cht_property *property, const void *value,
                         cht_error *error)
{
    cht_packer out = {0};
    property->encode(&out, value);
    if (out.failed || out.bytes.size > CHT_MAX_METADATA_BYTES) {
        cht_buffer_free(&out.bytes);
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "too large, or not valid");
    }
    cht_buffer_free(&item->encoded);
    item->encoded = out.bytes;
    item->content = (cht_unpacker){out.bytes.data, out.bytes.size, false};
    item->is_edited = item->is_unreadable = false;
    return CHT_OK;
}

static void decode(record *item, const cht_property *property)
{
    cht_unpacker in = item->content;
    item->property = property;
    item->value = property->decode(&in);
    if (item->value && in.failed) {
        property->release(item->value);
        item->value = NULL;
    }
    /* A small value that found no memory may find some later. */
    item->is_unreadable = !item->value && (in.failed || item->content.left > MAX_RETRIED_BYTES);
}

static cht_status name_refusal(cht_status status, const cht_property *property, cht_error *error)
{
    if (status != CHT_OK)
        cht_error_prefix(error, "Cannot store the %s in a CHT file", property->title);
    return status;
}

static cht_status pack_records(cht_records *records, uint32_t owner, cht_packer *out,
                               cht_error *error)
{
    for (size_t i = 0; i < records->count; i++) {
        record *item = &records->items[i];
        if (item->is_edited)
            CHT_TRY(name_refusal(encode(item, item->property, item->value, error), item->property,
                                 error));
        cht_pack_varint(out, owner);
        cht_pack_varint(out, item->kind);
        cht_field_put_text(out, item->name);
        cht_pack_string(out, item->content.next, item->content.left);
    }
    if (out->failed)
        return CHT_FAIL(error, CHT_ERROR_MEMORY, "Out of memory for the metadata of a CHT file");
    return CHT_OK;
}

cht_status cht_metadata_pack(cht_metadata *metadata, cht_buffer *bytes, cht_error *error)
{
    cht_packer out = {0};
    cht_status status = CHT_OK;
    for (uint32_t owner = 0; status == CHT_OK && owner < metadata->owner_count; owner++)
        status = pack_records(&metadata->owners[owner], owner, &out, error);
    *bytes = out.bytes;
    return status;
}

bool cht_records_have(const cht_records *records, const cht_property *property, const char *name)
{
    return find(records, property->kind, name) != NULL;
}

cht_status cht_records_read(cht_records *records, const cht_property *property, const char *name,
                            void **value, cht_error *error)
{
    record *item = find(records, property->kind, name);
    if (item && !item->value && !item->is_unreadable)
        decode(item, property);
    CHT_ASSERT(!item || !item->value || item->property == property);
    *value = item ? item->value : NULL;
    if (item && item->is_unreadable)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED,
                        "Cannot read the %s of a CHT file: malformed, or too large for the memory",
                        property->title);
    return item && !item->value ? CHT_FAIL_MEMORY(error) : CHT_OK;
}

/* Any later record of that kind and name goes too, or it would take this one's place. */
static void remove_all(cht_records *records, const cht_property *property, const char *name)
{
    for (record *item; (item = find(records, property->kind, name));) {
        release_record(item);
        records->count--;
        records->whole->record_count--;
        memmove(item, item + 1, (size_t)(records->items + records->count - item) * sizeof *item);
    }
    forget_domains(records);
}

/* A limit that was left until the file is closed would keep its pixels from being saved. */
static cht_status add(cht_records *records, const cht_property *property, const char *name,
                      const void *value, cht_error *error)
{
    record *item;
    CHT_TRY(append(records, property->kind, name, &item, error));
    cht_status status = encode(item, property, value, error);
    if (status != CHT_OK)
        remove_all(records, property, name);
    return status;
}

static cht_status replace(record *item, const cht_property *property, const void *value,
                          cht_error *error)
{
    CHT_TRY(encode(item, property, value, error));
    /* A caller may hand back the very value that it was given, and go on using it. */
    if (item->value && item->value != value) {
        property->release(item->value);
        item->value = NULL;
    }
    return CHT_OK;
}

cht_status cht_records_write(cht_records *records, const cht_property *property, const char *name,
                             const void *value, cht_error *error)
{
    if (!value) {
        remove_all(records, property, name);
        return CHT_OK;
    }
    record *item = find(records, property->kind, name);
    return name_refusal(item ? replace(item, property, value, error)
                             : add(records, property, name, value, error),
                        property, error);
}

void cht_records_edit(cht_records *records, const cht_property *property, const char *name,
                      void *value)
{
    record *item = find(records, property->kind, name);
    item->value = value;
    item->is_edited = true;
}

cht_status cht_records_domains(cht_records *records, const char *const **names, cht_error *error)
{
    if (!records->domains) {
        const char **next = records->domains = calloc(records->count + 1, sizeof *next);
        if (!next)
            return CHT_FAIL_MEMORY(error);
        for (size_t i = 0; i < records->count; i++) {
            const record *item = &records->items[i];
            if (find(records, CHT_KEY_DOMAINS, item->name) == item &&
                cht_domain_is_stored(item->name))
                *next++ = item->name;
        }
    }
    *names = records->domains;
    return CHT_OK;
}
