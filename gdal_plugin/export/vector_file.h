/* The file that -o names: choosing its format, making it, and making sure that it is whole. */
#ifndef CHT_PLUGIN_EXPORT_VECTOR_FILE_H
#define CHT_PLUGIN_EXPORT_VECTOR_FILE_H

#include "gdal_plugin/export/guard.h"

typedef struct cht_vector_file {
    const char *path;
    GDALDriverH driver;
    GDALDatasetH dataset; /* NULL until it is created */
    bool in_transaction;
} cht_vector_file;

/* Checks all that can be known before the search, and changes nothing. */
cht_status cht_vector_file_prepare(cht_vector_file *file, cht_guard *guard, cht_error *error);
bool cht_vector_file_has_format(const cht_vector_file *file, const char *short_name);

/* Replaces an old file. */
cht_status cht_vector_file_create(cht_vector_file *file, cht_error *error);

/* Closes the file, and removes it unless it then holds `feature_count` features. */
cht_status cht_vector_file_finish(cht_vector_file *file, uint64_t feature_count, cht_error *error);

/* Closes and removes the file if it is still open. */
void cht_vector_file_abandon(cht_vector_file *file);

bool cht_is_stdout(const char *path);

#endif
