/* Reading a text file in the encodings in which editors, shells and spreadsheets save one. */
#ifndef CHT_PLUGIN_COMMON_TEXT_FILE_H
#define CHT_PLUGIN_COMMON_TEXT_FILE_H

#include "driver/base/buffer.h"

/*
 * Gives the text with a zero byte after it, and no byte-order mark. UTF-16 and UTF-32 become UTF-8;
 * other bytes stay as they are. `text` starts as {0}, and must be freed even after a failure.
 */
cht_status cht_read_text_file(const char *path, cht_buffer *text, cht_error *error);

#endif
