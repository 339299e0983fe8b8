/* Spreading numbered tasks over threads. */
#ifndef CHT_DRIVER_BASE_POOL_H
#define CHT_DRIVER_BASE_POOL_H

#include "driver/cht.h"

#define CHT_MAX_THREADS 256

/* Everywhere, a NULL pool means the calling thread alone. */
typedef struct cht_pool cht_pool;

/* `worker` is below cht_pool_size(), and no two tasks that run at once share one. */
typedef cht_status cht_task(void *context, size_t index, unsigned worker, cht_error *error);

/*
 * Threads start on first use, and again in a child of fork(). If the system refuses some, the
 * others do their share.
 */
cht_status cht_pool_create(unsigned thread_count, cht_pool **pool, cht_error *error);
void cht_pool_free(cht_pool *pool);
unsigned cht_pool_size(const cht_pool *pool);

/*
 * Runs tasks 0 to count - 1, which start in that order, with the caller as worker 0. After a
 * failure no more start, and the one with the lowest index is reported. One call at a time.
 */
cht_status cht_pool_run(cht_pool *pool, size_t count, cht_task *task, void *context,
                        cht_error *error);

#endif
