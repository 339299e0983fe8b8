#define _GNU_SOURCE /* for dl_iterate_phdr() */
#include "integrations/vsicht/modules.h"

#include <string.h>

#ifdef _WIN32

#include <windows.h>

#include <tlhelp32.h>

void modules_visit(module_visitor *visit, void *context)
{
    HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPMODULE, 0);
    if (snapshot == INVALID_HANDLE_VALUE)
        return;
    MODULEENTRY32W entry = {.dwSize = sizeof entry};
    for (BOOL has = Module32FirstW(snapshot, &entry); has; has = Module32NextW(snapshot, &entry)) {
        HMODULE module;
        if (GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, (LPCWSTR)entry.modBaseAddr,
                               &module) &&
            !visit(module, context))
            FreeLibrary(module);
    }
    CloseHandle(snapshot);
}

bool module_function(void *module, const char *name, void *pointer)
{
    FARPROC function = GetProcAddress(module, name);
    memcpy(pointer, &function, sizeof function);
    return function != NULL;
}

#define LONGEST_PATH 32768

bool module_path(void (*function)(void), char *path, size_t size)
{
    wchar_t wide[LONGEST_PATH];
    HMODULE module;
    return GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, (LPCWSTR)function, &module) &&
           GetModuleFileNameW(module, wide, LONGEST_PATH) &&
           WideCharToMultiByte(CP_UTF8, 0, wide, -1, path, (int)size, NULL, NULL);
}

/* What it depends on is sought beside it first. */
void *module_load(const char *path)
{
    wchar_t wide[LONGEST_PATH];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH)
               ? LoadLibraryExW(wide, NULL, LOAD_WITH_ALTERED_SEARCH_PATH)
               : NULL;
}

#else

#include <dlfcn.h>
#include <stdio.h>

bool module_path(void (*function)(void), char *path, size_t size)
{
    Dl_info module;
    return dladdr((void *)function, &module) &&
           (size_t)snprintf(path, size, "%s", module.dli_fname) < size;
}

void *module_load(const char *path)
{
    return dlopen(path, RTLD_LAZY | RTLD_GLOBAL);
}

static void visit_path(const char *path, module_visitor *visit, void *context)
{
    void *module = dlopen(path && path[0] ? path : NULL, RTLD_LAZY | RTLD_NOLOAD);
    if (module && !visit(module, context))
        dlclose(module);
}

#ifdef __APPLE__

#include <mach-o/dyld.h>

void modules_visit(module_visitor *visit, void *context)
{
    for (uint32_t index = 0; index < _dyld_image_count(); index++)
        visit_path(_dyld_get_image_name(index), visit, context);
}

#else

#include <link.h>

#include "integrations/vsicht/buffer.h"

static int note_path(struct dl_phdr_info *module, size_t size, void *paths)
{
    (void)size;
    const char *path = module->dlpi_name ? module->dlpi_name : "";
    buffer_add(paths, path, strlen(path) + 1);
    return 0;
}

/* The paths are gathered first, since the loader holds a lock while it lists them. */
void modules_visit(module_visitor *visit, void *context)
{
    buffer paths = {0};
    dl_iterate_phdr(note_path, &paths);
    for (size_t start = 0; start < paths.size; start += strlen(paths.data + start) + 1)
        visit_path(paths.data + start, visit, context);
    buffer_free(&paths);
}

#endif

bool module_function(void *module, const char *name, void *pointer)
{
    void *function = dlsym(module, name);
    memcpy(pointer, &function, sizeof function);
    return function != NULL;
}

#endif
