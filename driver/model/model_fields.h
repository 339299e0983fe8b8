/* The widths, in bits, of a stored model's fields: see docs/internals/tile-coding.md. */
#ifndef CHT_DRIVER_MODEL_MODEL_FIELDS_H
#define CHT_DRIVER_MODEL_MODEL_FIELDS_H

#include "driver/model/symbols.h"

enum {
    CHT_PREDICTOR_BYTE = 3, /* its place, not a width */
    CHT_BYTE_FIELD = 8,
    CHT_SHORT_FIELD = 16,
    CHT_NIBBLE_FIELD = 4,
    CHT_SYMBOL_FAMILIES = 3,
    CHT_LONG_GAP = 255 /* between keys: it is followed by more */
};

/* Code lengths are stored for a leading part of each family: residuals, and both kinds of run. */
static const unsigned cht_family_starts[CHT_SYMBOL_FAMILIES + 1] = {
    0, CHT_SYMBOL_RUN, CHT_SYMBOL_RUN_THEN_ONE, CHT_SYMBOL_END_OF_ROW};

#endif
