/* Failing the Nth allocation. Only programs named test_*_faults.c are linked so that this works. */
#ifndef CHT_TESTS_ALLOCATION_H
#define CHT_TESTS_ALLOCATION_H

#include <stdbool.h>
#include <stddef.h>

/* Makes one allocation fail, counted from 1 and from now, on any thread. */
void fail_allocation(size_t number);

/* Ends that, and says whether the count got as far. */
bool allocation_failed(void);

#endif
