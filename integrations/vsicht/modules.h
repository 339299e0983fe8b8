/* The program and the shared libraries that the process has loaded, on each operating system. */
#ifndef CHT_VSICHT_MODULES_H
#define CHT_VSICHT_MODULES_H

#include <stdbool.h>
#include <stddef.h>

/* Returns whether the module must stay loaded from now on. */
typedef bool module_visitor(void *module, void *context);

void modules_visit(module_visitor *visit, void *context);

/* `pointer` is the address of a pointer to a function. It is set to NULL if there is none. */
bool module_function(void *module, const char *name, void *pointer);

/* The file that holds a function's code, in UTF-8; false if it is not known, or does not fit. */
bool module_path(void (*function)(void), char *path, size_t size);

/* Loads a library, for good. NULL after a failure. */
void *module_load(const char *path);

#endif
