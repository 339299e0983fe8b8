#include "driver/metadata/records.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#define MAX_RECORDS_OF_OWNER 4096
/* Each takes a hundred bytes of memory, and a small file could hold a hundred million. */
#define MAX_RECORDS (1u << 21)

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
    cht_metadata *metadata =
        CPLCalloc(1, sizeof *metadata + (band_count + 1) * sizeof(cht_records));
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
    CPLFree(item->name);
}

static void clear(cht_metadata *metadata)
{
    for (uint32_t owner = 0; owner < metadata->owner_count; owner++) {
        cht_records *records = &metadata->owners[owner];
        while (records->count > 0)
            release_record(&records->items[--records->count]);
        CPLFree(records->items);
        records->items = NULL;
    }
    metadata->record_count = 0;
    cht_buffer_free(&metadata->loaded);
}

void cht_metadata_free(cht_metadata *metadata)
{
    if (metadata)
        clear(metadata);
    CPLFree(metadata);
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
    records->whole->record_count++;
    records->items = CPLRealloc(records->items, (records->count + 1) * sizeof(record));
    *item = &records->items[records->count++];
    **item = (record){.kind = kind, .name = CPLStrdup(name)};
    return CHT_OK;
}

static record *find(const cht_records *records, const cht_property *property, const char *name)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].kind == property->kind && EQUAL(records->items[i].name, name))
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

static bool encode(record *item, const cht_property *property, const void *value)
{
    cht_packer out = {0};
    property->encode(&out, value);
    if (out.failed || out.bytes.size > CHT_MAX_METADATA_BYTES) {
        CPLError(CE_Failure, CPLE_NotSupported,
                 "Cannot store the %s in a CHT file: too large, or not valid", property->title);
        cht_buffer_free(&out.bytes);
        return false;
    }
    cht_buffer_free(&item->encoded);
    item->encoded = out.bytes;
    item->content = (cht_unpacker){out.bytes.data, out.bytes.size, false};
    item->is_edited = item->is_unreadable = false;
    return true;
}

static void *decode(const record *item, const cht_property *property)
{
    cht_unpacker in = item->content;
    void *value = property->decode(&in);
    if (!value || !in.failed)
        return value;
    property->release(value);
    return NULL;
}

static bool save_records(cht_records *records, uint32_t owner, cht_packer *out)
{
    for (size_t i = 0; i < records->count; i++) {
        record *item = &records->items[i];
        if (item->is_edited && !encode(item, item->property, item->value))
            return false;
        cht_pack_varint(out, owner);
        cht_pack_varint(out, item->kind);
        cht_field_put_text(out, item->name);
        cht_pack_string(out, item->content.next, item->content.left);
    }
    if (out->failed)
        CPLError(CE_Failure, CPLE_OutOfMemory, "Out of memory for the metadata of a CHT file");
    return !out->failed;
}

bool cht_metadata_save(cht_metadata *metadata, cht_buffer *bytes)
{
    cht_packer out = {0};
    bool saved = true;
    for (uint32_t owner = 0; saved && owner < metadata->owner_count; owner++)
        saved = save_records(&metadata->owners[owner], owner, &out);
    *bytes = out.bytes;
    return saved;
}

bool cht_records_have(const cht_records *records, const cht_property *property, const char *name)
{
    return find(records, property, name) != NULL;
}

void *cht_records_get(cht_records *records, const cht_property *property, const char *name)
{
    record *item = find(records, property, name);
    if (!item)
        return NULL;
    if (!item->value && !item->is_unreadable) {
        item->property = property;
        item->value = decode(item, property);
        item->is_unreadable = !item->value;
    }
    if (item->is_unreadable)
        CPLError(CE_Failure, CPLE_AppDefined,
                 "Cannot read the %s of a CHT file: malformed, or too large for the memory",
                 property->title);
    return item->value;
}

/* Any later record of that kind and name goes too, or it would take this one's place. */
static void remove_all(cht_records *records, const cht_property *property, const char *name)
{
    for (record *item; (item = find(records, property, name));) {
        release_record(item);
        records->count--;
        records->whole->record_count--;
        memmove(item, item + 1, (size_t)(records->items + records->count - item) * sizeof *item);
    }
}

/* A limit that was left until the file is closed would keep its pixels from being saved. */
static bool add(cht_records *records, const cht_property *property, const char *name,
                const void *value)
{
    record *item;
    cht_error error;
    if (append(records, property->kind, name, &item, &error) != CHT_OK) {
        CPLError(CE_Failure, CPLE_NotSupported, "Cannot store the %s in a CHT file: %s",
                 property->title, error.message);
        return false;
    }
    if (encode(item, property, value))
        return true;
    remove_all(records, property, name);
    return false;
}

bool cht_records_set(cht_records *records, const cht_property *property, const char *name,
                     const void *value)
{
    if (!value) {
        remove_all(records, property, name);
        return true;
    }
    record *item = find(records, property, name);
    if (!item)
        return add(records, property, name, value);
    if (!encode(item, property, value))
        return false;
    /* A caller may hand back the very value that it was given, and go on using it. */
    if (item->value && item->value != value) {
        property->release(item->value);
        item->value = NULL;
    }
    return true;
}

void cht_records_edit(cht_records *records, const cht_property *property, const char *name,
                      void *value)
{
    record *item = find(records, property, name);
    item->value = value;
    item->is_edited = true;
}

char **cht_records_names(const cht_records *records, const cht_property *property)
{
    char **names = NULL;
    for (size_t i = 0; i < records->count; i++)
        if (find(records, property, records->items[i].name) == &records->items[i])
            names = CSLAddString(names, records->items[i].name);
    return names;
}
