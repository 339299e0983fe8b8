/* The driver's creation and open options. A bad value is reported under the option's name. */
#ifndef CHT_PLUGIN_IO_DRIVER_OPTIONS_H
#define CHT_PLUGIN_IO_DRIVER_OPTIONS_H

#include <cpl_string.h>

#include "gdal_plugin/common/core.h"

CPL_C_START

extern const char cht_creation_option_list[];
extern const char cht_open_option_list[];

typedef enum cht_alpha {
    CHT_ALPHA_UNSAID,
    CHT_ALPHA_YES,
    CHT_ALPHA_NO
} cht_alpha;

typedef struct cht_creation {
    cht_layer image;
    cht_write_options coding;
    unsigned thread_count;
    unsigned bit_count; /* NBITS, or 0 */
    cht_alpha alpha;
    bool builds_overviews, copies_overviews;
    const char *resampling; /* NULL to let the bands decide */
} cht_creation;

/* `type` is that of the pixels as they are given; PIXELTYPE may change the image's. */
bool cht_creation_parse(CSLConstList options, int width, int height, int band_count, cht_type type,
                        cht_creation *creation);

/* NUM_THREADS, else GDAL_NUM_THREADS, else 1. Returns 0 if NUM_THREADS is bad. */
unsigned cht_thread_count(CSLConstList options);

/* Leaves *flag as it is if the option is absent. */
bool cht_option_flag(CSLConstList options, const char *name, bool *flag);

CPL_C_END

#endif
