#include "driver/base/pool.h"

#include <pthread.h>
#include <stdlib.h>

#include "driver/base/common.h"
#include "driver/base/error.h"
#include "driver/base/system.h"

typedef struct batch {
    cht_task *task;
    void *context;
    size_t count, next, running;
    size_t failed_index;
    cht_error failure;
} batch;

struct cht_pool {
    pthread_mutex_t lock;
    pthread_cond_t work_ready, work_done;
    batch batch;
    unsigned size, started, numbered;
    bool closing;
    uint64_t process; /* in which the threads run */
    pthread_t threads[];
};

/* Entered and left with the lock held. */
static void run_tasks(cht_pool *pool, unsigned worker)
{
    batch *work = &pool->batch;
    while (work->next < work->count) {
        size_t index = work->next++;
        work->running++;
        pthread_mutex_unlock(&pool->lock);
        cht_error error;
        error.message[0] = '\0';
        error.status = work->task(work->context, index, worker, &error);
        pthread_mutex_lock(&pool->lock);
        if (error.status != CHT_OK && index < work->failed_index) {
            work->failed_index = index;
            work->failure = error;
            work->next = work->count;
        }
        if (--work->running == 0)
            pthread_cond_signal(&pool->work_done);
    }
}

static void *serve(void *argument)
{
    cht_pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    unsigned worker = ++pool->numbered;
    for (run_tasks(pool, worker); !pool->closing; run_tasks(pool, worker))
        pthread_cond_wait(&pool->work_ready, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/*
 * After fork() the child has none of the threads, yet its lock and conditions may count them as
 * their owner or as waiters. So there the pool starts afresh, as a new one does.
 */
static void claim_for_process(cht_pool *pool)
{
    if (pool->process == cht_system_process())
        return;
    pool->process = cht_system_process();
    pool->started = pool->numbered = 0;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_ready, NULL);
    pthread_cond_init(&pool->work_done, NULL);
}

cht_status cht_pool_create(unsigned thread_count, cht_pool **pool, cht_error *error)
{
    *pool = NULL;
    if (thread_count <= 1)
        return CHT_OK;
    thread_count = CHT_MIN(thread_count, CHT_MAX_THREADS);
    cht_pool *created = calloc(1, sizeof *created + thread_count * sizeof(pthread_t));
    if (!created)
        return CHT_FAIL_MEMORY(error);
    created->size = thread_count;
    claim_for_process(created);
    *pool = created;
    return CHT_OK;
}

void cht_pool_free(cht_pool *pool)
{
    if (!pool)
        return;
    claim_for_process(pool);
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_ready);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->started; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->work_done);
    pthread_cond_destroy(&pool->work_ready);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

unsigned cht_pool_size(const cht_pool *pool)
{
    return pool ? pool->size : 1;
}

cht_status cht_pool_run(cht_pool *pool, size_t count, cht_task *task, void *context,
                        cht_error *error)
{
    if (!pool || count <= 1) {
        for (size_t index = 0; index < count; index++)
            CHT_TRY(task(context, index, 0, error));
        return CHT_OK;
    }
    claim_for_process(pool);
    pthread_mutex_lock(&pool->lock);
    pool->batch = (batch){.task = task, .context = context, .count = count, .failed_index = count};
    while (pool->started + 1 < CHT_MIN(pool->size, count) &&
           pthread_create(&pool->threads[pool->started], NULL, serve, pool) == 0)
        pool->started++;
    pthread_cond_broadcast(&pool->work_ready);
    run_tasks(pool, 0);
    while (pool->batch.running > 0)
        pthread_cond_wait(&pool->work_done, &pool->lock);
    cht_status status = pool->batch.failure.status;
    if (status != CHT_OK && error)
        *error = pool->batch.failure;
    pthread_mutex_unlock(&pool->lock);
    return status;
}
