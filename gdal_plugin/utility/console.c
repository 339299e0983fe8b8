#include "gdal_plugin/utility/console.h"

#include <cpl_error.h>
#include <cpl_progress.h>
#include <stdio.h>
#include <time.h>

#define SECONDS_BEFORE_BAR 1.0
#define BAR_WIDTH 40
/* The bar is full only when the outputs are closed. */
#define MAX_UNFINISHED 0.99

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static void wipe_bar(cht_console *console)
{
    if (console->shown_percent >= 0)
        (void)fprintf(stderr, "\r%*s\r", BAR_WIDTH + (int)sizeof "[] 100%", "");
    console->shown_percent = -1;
}

/* GDAL's own handler falls silent after a thousand messages, which a large batch can pass. */
static void CPL_STDCALL show_message(CPLErr level, CPLErrorNum number, const char *message)
{
    flockfile(stderr);
    wipe_bar(CPLGetErrorHandlerUserData());
    if (level == CE_Debug)
        CPLDefaultErrorHandler(level, number, message);
    else
        (void)fprintf(stderr, "%s %d: %s\n", level == CE_Warning ? "Warning" : "ERROR", number,
                      message);
    funlockfile(stderr);
}

void cht_console_open(cht_console *console, cht_bar bar)
{
    *console = (cht_console){.bar = bar, .start_time = now(), .shown_percent = -1};
    CPLSetErrorHandlerEx(show_message, console);
}

static void draw_bar(cht_console *console, double done)
{
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < (int)(done * BAR_WIDTH) ? '#' : '.';
    int percent = (int)(done * 100);
    flockfile(stderr);
    if (percent != console->shown_percent)
        (void)fprintf(stderr, "\r[%s] %3d%%", bar, percent);
    console->shown_percent = percent;
    funlockfile(stderr);
}

void cht_console_progress(cht_console *console, double done)
{
    done = CHT_MIN(done, MAX_UNFINISHED);
    if (console->bar == CHT_BAR_GDAL)
        GDALTermProgress(done, NULL, NULL);
    else if (console->bar == CHT_BAR_TERMINAL && now() - console->start_time > SECONDS_BEFORE_BAR)
        draw_bar(console, done);
}

void cht_console_close(cht_console *console, bool is_complete)
{
    if (console->bar == CHT_BAR_GDAL && is_complete)
        GDALTermProgress(1, NULL, NULL);
    wipe_bar(console);
    CPLSetErrorHandler(CPLDefaultErrorHandler);
}
