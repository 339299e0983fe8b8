/* A model's Huffman codes, and the rule that picks one for each token. */
#ifndef CHT_DRIVER_MODEL_CODE_SET_H
#define CHT_DRIVER_MODEL_CODE_SET_H

#include "driver/model/symbols.h"

#define CHT_MAX_CODES 16
#define CHT_MAX_CLASSES 16
#define CHT_MAX_CODE_LENGTH 9
#define CHT_CODE_SPACE (1 << CHT_MAX_CODE_LENGTH)

/*
 * Symbols fall into classes, from 1 up. The classes of a row's last two tokens are its history,
 * which picks the code for the next one. A row starts with history 0.
 */
#define CHT_HISTORY_COUNT (CHT_MAX_CLASSES * CHT_MAX_CLASSES)

CHT_INLINE unsigned cht_next_history(unsigned history, unsigned symbol_class)
{
    return (uint8_t)(history * CHT_MAX_CLASSES + symbol_class);
}

typedef struct cht_code_set {
    unsigned min_run; /* fewer zeros than this are coded one by one, and no more ever are */
    unsigned class_count, code_count;
    uint8_t class_of[CHT_SYMBOL_COUNT]; /* rises by at most 1 from one symbol to the next */
    uint8_t code_of[CHT_HISTORY_COUNT];
    uint8_t lengths[CHT_MAX_CODES][CHT_SYMBOL_COUNT]; /* 0 for a symbol that is escaped */
} cht_code_set;

#endif
