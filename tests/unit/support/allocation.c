#include "tests/unit/support/allocation.h"

#include <libdeflate.h>
#include <stdatomic.h>
#include <stdlib.h>

static atomic_size_t allocations, failing_allocation;

void fail_allocation(size_t number)
{
    /* The linker wraps no call that a shared library makes. */
    libdeflate_set_memory_allocator(malloc, free);
    allocations = 0;
    failing_allocation = number;
}

bool allocation_failed(void)
{
    size_t number = atomic_exchange(&failing_allocation, 0);
    return number > 0 && allocations >= number;
}

/* The linker's --wrap dictates these names. */
#define WRAP(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters;                                                                \
    void *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return ++allocations == failing_allocation ? NULL : __real_##name arguments;               \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *memory, size_t size), (memory, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
