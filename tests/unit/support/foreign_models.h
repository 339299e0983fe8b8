/*
 * Writing as another program might: under random models, which are valid but which our encoder
 * would never choose. Only programs that rules.mk links for it may use this.
 */
#ifndef CHT_TESTS_FOREIGN_MODELS_H
#define CHT_TESTS_FOREIGN_MODELS_H

#include "tests/unit/support/search_case.h"

/* As case_write(). */
void case_write_foreign(search_case *search, uint32_t tile_size, rng *random);

#endif
