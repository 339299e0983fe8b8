/* What gdal_match shows besides its results: progress, warnings and errors. */
#ifndef CHT_PLUGIN_UTILITY_CONSOLE_H
#define CHT_PLUGIN_UTILITY_CONSOLE_H

#include "driver/base/common.h"

typedef enum cht_bar {
    CHT_BAR_NONE,
    CHT_BAR_GDAL,    /* GDAL's usual one, on a standard output that carries no results */
    CHT_BAR_TERMINAL /* on standard error, once the work has taken a while */
} cht_bar;

typedef struct cht_console {
    cht_bar bar;
    double start_time;
    int shown_percent; /* -1 while there is no terminal bar to wipe */
} cht_console;

/* Until cht_console_close(), GDAL's messages go through the console. */
void cht_console_open(cht_console *console, cht_bar bar);
void cht_console_progress(cht_console *console, double done);
void cht_console_close(cht_console *console, bool is_complete);

#endif
