/* Reading an @list or an option file as editors, shells and spreadsheets save one. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_NAME_LIST_H
#define CHT_PLUGIN_SEARCH_INPUTS_NAME_LIST_H

#include "driver/cht.h"

typedef cht_status cht_name_callback(void *context, const char *name, cht_error *error);

/* Passes on each name in the file, in order. A list without any is an error. */
cht_status cht_read_name_list(const char *path, cht_name_callback *on_name, void *context,
                              cht_error *error);

/* Passes on each word. Spaces part them, except in double quotes or in a line that names a file. */
cht_status cht_read_option_file(const char *path, cht_name_callback *on_word, void *context,
                                cht_error *error);

#endif
