/*
 * The start of the portable gdal_match, which has no driver and links no GDAL. It runs on the one
 * that CHT_GDAL_LIBRARY names. The linker's --wrap puts these functions before the usual ones.
 */
#include <gdal.h>

#include "integrations/portable/gdal_calls.h"

int __wrap_main(int argc, char **argv), __real_main(int argc, char **argv);
__typeof__(GDALCheckVersion) __wrap_GDALCheckVersion;

/* Only the C interface is used, so the version need not be that of the headers. */
int __wrap_GDALCheckVersion(int major, int minor, const char *program)
{
    (void)major;
    (void)minor;
    if (strtol(GDALVersionInfo("VERSION_NUM"), NULL, 10) >= GDAL_COMPUTE_VERSION(3, 4, 0))
        return TRUE;
    fprintf(stderr, "ERROR 1: %s needs GDAL 3.4 or later\n", program);
    return FALSE;
}

static bool load_gdal(const char *library)
{
    if (library && gdal_calls_bind(library))
        return true;
    fprintf(stderr, "ERROR 1: CHT_GDAL_LIBRARY names no GDAL that can be loaded: %s\n",
            library ? library : "it is not set");
    return false;
}

#ifdef _WIN32

#include <cpl_conv.h>
#include <fcntl.h>
#include <windows.h>

/* GDAL takes names in UTF-8. These last as long as the program. */
static char *narrow(const wchar_t *text)
{
    int size = text ? WideCharToMultiByte(CP_UTF8, 0, text, -1, NULL, 0, NULL, NULL) : 0;
    char *bytes = size > 0 ? malloc(size) : NULL;
    if (bytes)
        WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes, size, NULL, NULL);
    return bytes;
}

int __wrap_main(int argc, char **argv)
{
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &argc);
    argv = words ? calloc(argc + 1, sizeof *argv) : NULL;
    for (int i = 0; i < argc; i++)
        if (!argv || !(argv[i] = narrow(words[i])))
            return EXIT_FAILURE;
    if (!load_gdal(narrow(_wgetenv(L"CHT_GDAL_LIBRARY"))))
        return EXIT_FAILURE;
    /* Windows has no /tmp, and would put a carriage return before each line feed. */
    wchar_t folder[MAX_PATH + 1];
    if (GetTempPathW(MAX_PATH + 1, folder))
        CPLSetConfigOption("TMPDIR", narrow(folder));
    _setmode(STDOUT_FILENO, O_BINARY);
    return __real_main(argc, argv);
}

#else

int __wrap_main(int argc, char **argv)
{
    return load_gdal(getenv("CHT_GDAL_LIBRARY")) ? __real_main(argc, argv) : EXIT_FAILURE;
}

#endif
