/*
 * A file's metadata, as docs/internals/metadata.md specifies it: records, each owned by the dataset
 * or by a band. A record is decoded when it is first asked for, and one that never is keeps its
 * bytes.
 */
#ifndef CHT_DRIVER_METADATA_RECORDS_H
#define CHT_DRIVER_METADATA_RECORDS_H

#include "driver/cht_metadata.h"
#include "driver/metadata/fields.h"

/* The most entries of a list, and cells of a table. */
#define CHT_MAX_ENTRIES (1u << 26)

/* One kind of record, and how its value is coded. */
typedef struct cht_property {
    cht_key kind;
    const char *title;
    void (*encode)(cht_packer *out, const void *value);
    void *(*decode)(cht_unpacker *in); /* a failure is NULL, or in->failed */
    void (*release)(void *value);
} cht_property;

typedef struct cht_metadata cht_metadata;
/* The records of one owner. Only metadata domains have a name; for the rest it is "". */
typedef struct cht_records cht_records;

/* NULL if memory is short. */
cht_metadata *cht_metadata_create(uint32_t band_count);
void cht_metadata_free(cht_metadata *metadata);
/* Owner 0 is the dataset, and the others are its bands. */
cht_records *cht_metadata_of(cht_metadata *metadata, int owner);

/* Takes over the bytes, into metadata that is still empty, and stays so on failure. */
cht_status cht_metadata_load(cht_metadata *metadata, cht_buffer bytes, cht_error *error);
/* Gives the bytes to store, for the caller to free even after a failure. */
cht_status cht_metadata_pack(cht_metadata *metadata, cht_buffer *bytes, cht_error *error);

bool cht_records_have(const cht_records *records, const cht_property *property, const char *name);

/* The value lives until the record is written, and is NULL if absent. A kind has one property. */
cht_status cht_records_read(cht_records *records, const cht_property *property, const char *name,
                            void **value, cht_error *error);

/* Copies the value; NULL removes the record. A failure changes nothing. */
cht_status cht_records_write(cht_records *records, const cht_property *property, const char *name,
                             const void *value, cht_error *error);

/* Takes over a value that was made by editing, and perhaps moving, one that was read. */
void cht_records_edit(cht_records *records, const cht_property *property, const char *name,
                      void *value);

/* Each name that is not reserved, once, and then NULL. They last until a record comes or goes. */
cht_status cht_records_domains(cht_records *records, const char *const **names, cht_error *error);

#endif
