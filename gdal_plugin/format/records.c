#include "gdal_plugin/format/records.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <libdeflate.h>

#define MAX_VALUE_BYTES (1u << 28)
#define MAX_RECORDS_OF_OWNER 4096
#define LEAST_PACKED_BYTES 64
#define PACKING_LEVEL 9
/* No DEFLATE stream expands more, so a larger claim is refused before memory is asked for. */
#define MAX_EXPANSION 1032

typedef struct record {
    uint32_t kind;
    char *name;
    size_t value_size;
    cht_buffer stored;            /* packed if shorter than value_size */
    const cht_property *property; /* known once there is a value */
    void *value;
    bool is_edited; /* the value is newer than the stored bytes */
} record;

struct cht_records {
    record *items;
    size_t count;
};

struct cht_metadata {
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
    cht_buffer_free(&item->stored);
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
    size_t value_size = cht_unpack_varint(in, MAX_VALUE_BYTES);
    cht_unpacker stored = cht_unpack_string(in);
    if (in->failed || stored.left > value_size ||
        value_size > (uint64_t)stored.left * MAX_EXPANSION ||
        records->count == MAX_RECORDS_OF_OWNER)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the metadata is malformed");
    record *item = append(records, kind, name);
    item->value_size = value_size;
    return cht_buffer_append(&item->stored, stored.next, stored.left, error);
}

cht_status cht_metadata_load(cht_metadata *metadata, cht_file *file, cht_error *error)
{
    cht_buffer bytes = {0};
    cht_status status = cht_file_metadata(file, &bytes, error);
    cht_unpacker in = {bytes.data, bytes.size, false};
    while (status == CHT_OK && in.left > 0)
        status = load_record(metadata, &in, error);
    cht_buffer_free(&bytes);
    if (status != CHT_OK)
        clear(metadata);
    return status;
}

/* Packs the bytes where that makes them shorter. */
static void pack(cht_buffer *bytes)
{
    if (bytes->size < LEAST_PACKED_BYTES)
        return;
    cht_buffer packed = {0};
    struct libdeflate_compressor *packer = libdeflate_alloc_compressor(PACKING_LEVEL);
    if (packer && cht_buffer_reserve(&packed, bytes->size, NULL) == CHT_OK)
        packed.size = libdeflate_deflate_compress(packer, bytes->data, bytes->size, packed.data,
                                                  bytes->size - 1);
    libdeflate_free_compressor(packer);
    cht_buffer_free(packed.size > 0 ? bytes : &packed);
    if (packed.size > 0)
        *bytes = packed;
}

static bool unpack(const record *item, cht_buffer *bytes)
{
    struct libdeflate_decompressor *unpacker = libdeflate_alloc_decompressor();
    bool unpacked =
        unpacker && cht_buffer_reserve(bytes, item->value_size, NULL) == CHT_OK &&
        libdeflate_deflate_decompress(unpacker, item->stored.data, item->stored.size, bytes->data,
                                      item->value_size, NULL) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(unpacker);
    return unpacked;
}

static bool encode(record *item, const cht_property *property, const void *value)
{
    cht_packer out = {0};
    property->encode(&out, value);
    if (out.failed || out.bytes.size > MAX_VALUE_BYTES) {
        CPLError(CE_Failure, CPLE_NotSupported,
                 "Cannot store the %s in a CHT file: too large, or not valid", property->title);
        cht_buffer_free(&out.bytes);
        return false;
    }
    item->value_size = out.bytes.size;
    pack(&out.bytes);
    cht_buffer_free(&item->stored);
    item->stored = out.bytes;
    item->is_edited = false;
    return true;
}

static void *decode(const record *item, const cht_property *property)
{
    cht_buffer unpacked = {0};
    bool is_packed = item->stored.size < item->value_size;
    void *value = NULL;
    if (!is_packed || unpack(item, &unpacked)) {
        cht_unpacker in = {is_packed ? unpacked.data : item->stored.data, item->value_size, false};
        value = property->decode(&in);
        if (value && in.failed) {
            property->release(value);
            value = NULL;
        }
    }
    cht_buffer_free(&unpacked);
    if (!value)
        CPLError(CE_Failure, CPLE_AppDefined,
                 "Cannot read the %s of a CHT file: malformed, or too large for the memory",
                 property->title);
    return value;
}

static bool save_records(cht_records *records, uint32_t owner, cht_packer *out)
{
    if (records->count > MAX_RECORDS_OF_OWNER) {
        CPLError(CE_Failure, CPLE_NotSupported, "Too many metadata domains for a CHT file");
        return false;
    }
    for (size_t i = 0; i < records->count; i++) {
        record *item = &records->items[i];
        if (item->is_edited && !encode(item, item->property, item->value))
            return false;
        cht_pack_varint(out, owner);
        cht_pack_varint(out, item->kind);
        cht_field_put_text(out, item->name);
        cht_pack_varint(out, item->value_size);
        cht_pack_string(out, item->stored.data, item->stored.size);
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
