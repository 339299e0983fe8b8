/*
 * The build lists the functions of GDAL that the other objects call, in gdal_functions.inc. Each is
 * defined here as a jump through a pointer, as a linker would do it. A jump leaves the arguments
 * alone, so one form serves every signature, variadic ones too.
 */
#include "integrations/portable/gdal_calls.h"

#include <stdio.h>
#include <stdlib.h>

#include "integrations/vsicht/modules.h"

#if defined(__x86_64__)
#define JUMP_THROUGH(pointer) "jmp *" pointer "(%rip)"
#elif defined(__aarch64__)
#define JUMP_THROUGH(pointer) "adrp x16, " pointer "\nldr x16, [x16, :lo12:" pointer "]\nbr x16"
#else
#error "The portable gdal_match is for x86-64 and 64-bit Arm"
#endif

/* Some are called only for types that an older GDAL lacks too, so their absence is no failure. */
#define GDAL_FUNCTION(name)                                                                        \
    static void lack_##name(void)                                                                  \
    {                                                                                              \
        fputs("ERROR 1: this GDAL has no " #name "()\n", stderr);                                  \
        exit(EXIT_FAILURE);                                                                        \
    }                                                                                              \
    void (*pointer_to_##name)(void);                                                               \
    __asm__(".text\n.balign 4\n.globl " #name "\n" #name ":\n" JUMP_THROUGH("pointer_to_" #name));
#include "gdal_functions.inc"
#undef GDAL_FUNCTION

static void bind(void *module, const char *name, void (**pointer)(void), void (*lack)(void))
{
    if (!module_function(module, name, (void *)pointer))
        *pointer = lack;
}

bool gdal_calls_bind(const char *library)
{
    void *module = module_load(library);
    if (!module)
        return false;
#define GDAL_FUNCTION(name) bind(module, #name, &pointer_to_##name, lack_##name);
#include "gdal_functions.inc" /* NOLINT(readability-duplicate-include) */
    return true;
}
