/* The best code lengths that stay within CHT_MAX_CODE_LENGTH. */
#ifndef CHT_DRIVER_TRAINING_HUFFMAN_H
#define CHT_DRIVER_TRAINING_HUFFMAN_H

#include "driver/model/model.h"

/*
 * Both arrays have CHT_SYMBOL_COUNT entries. The code is complete and has an escape. Symbols too
 * rare to earn a code of their own get length 0.
 */
void cht_huffman_lengths(const uint32_t *counts, uint8_t *lengths);

#endif
