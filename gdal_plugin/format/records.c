#include "gdal_plugin/format/records.h"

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
    bool is_edited; /* the value is newer than the content */
} record;

struct cht_records {
    record *items;
    size_t count;
};

struct cht_metadata {
    cht_buffer loaded;
    uint32_t owner_count;
    cht_records owners[];
};

cht_metadata *cht_metadata_create(uint32_t band_count)
{
    cht_metadata *metadata =
        CPLCalloc(1, sizeof *metadata + (band_count + 1) * sizeof(cht_records));
    metadata->owner_count = band_count + 1;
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

static record *append(cht_records *records, uint32_t kind, const char *name)
{
    records->items = CPLRealloc(records->items, (records->count + 1) * sizeof(record));
    record *item = &records->items[records->count++];
    *item = (record){.kind = kind, .name = CPLStrdup(name)};
    return item;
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
    uint32_t kind = (uint32_t)cht_unpack_varint(in, UINT32_MAX);
    const char *name = cht_field_text(in);
    cht_unpacker content = cht_unpack_string(in);
    if (in->failed || records->count == MAX_RECORDS_OF_OWNER)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the metadata is malformed");
    append(records, kind, name)->content = content;
    return CHT_OK;
}

cht_status cht_metadata_load(cht_metadata *metadata, cht_file *file, cht_error *error)
{
    cht_status status = cht_file_metadata(file, &metadata->loaded, error);
    cht_unpacker in = {metadata->loaded.data, metadata->loaded.size, false};
    for (size_t count = 0; status == CHT_OK && in.left > 0; count++)
        status = count < MAX_RECORDS ? load_record(metadata, &in, error)
                                     : CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                                                "its metadata has over two million records");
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
    item->is_edited = false;
    return true;
}

static void *decode(const record *item, const cht_property *property)
{
    cht_unpacker in = item->content;
    void *value = property->decode(&in);
    if (value && !in.failed)
        return value;
    if (value)
        property->release(value);
    CPLError(CE_Failure, CPLE_AppDefined,
             "Cannot read the %s of a CHT file: malformed, or too large for the memory",
             property->title);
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

static bool check_record_counts(const cht_metadata *metadata)
{
    size_t total = 0;
    for (uint32_t owner = 0; owner < metadata->owner_count; owner++) {
        size_t count = metadata->owners[owner].count;
        total += count;
        if (count > MAX_RECORDS_OF_OWNER || total > MAX_RECORDS) {
            CPLError(CE_Failure, CPLE_NotSupported, "Too many metadata domains for a CHT file");
            return false;
        }
    }
    return true;
}

bool cht_metadata_save(cht_metadata *metadata, cht_buffer *bytes)
{
    cht_packer out = {0};
    bool saved = check_record_counts(metadata);
    for (uint32_t owner = 0; saved && owner < metadata->owner_count; owner++)
        saved = save_records(&metadata->owners[owner], owner, &out);
    *bytes = out.bytes;
    return saved;
}

void *cht_records_get(cht_records *records, const cht_property *property, const char *name)
{
    record *item = find(records, property, name);
    if (item && !item->value) {
        item->property = property;
        item->value = decode(item, property);
    }
    return item ? item->value : NULL;
}

static void remove_record(cht_records *records, record *item)
{
    release_record(item);
    records->count--;
    memmove(item, item + 1, (size_t)(records->items + records->count - item) * sizeof *item);
}

bool cht_records_set(cht_records *records, const cht_property *property, const char *name,
                     const void *value)
{
    record *found = find(records, property, name);
    record *item = found ? found : append(records, property->kind, name);
    bool encoded = value && encode(item, property, value);
    /* A caller may hand back the very value that it was given, and go on using it. */
    if (encoded && item->value && item->value != value) {
        property->release(item->value);
        item->value = NULL;
    }
    if (!value || (!found && !encoded))
        remove_record(records, item);
    return encoded || !value;
}

void cht_records_edit(cht_records *records, const cht_property *property, const char *name,
                      void *value)
{
    record *item = find(records, property, name);
    if (!item)
        item = append(records, property->kind, name);
    item->property = property;
    item->value = value;
    item->is_edited = true;
}

char **cht_records_names(const cht_records *records, const cht_property *property)
{
    char **names = NULL;
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].kind == property->kind)
            names = CSLAddString(names, records->items[i].name);
    return names;
}
