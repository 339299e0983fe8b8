/* Running a search case for its hits, or for its refusal. */
#ifndef CHT_TESTS_SEARCH_RESULT_H
#define CHT_TESTS_SEARCH_RESULT_H

#include "tests/unit/support/search_case.h"

/* Fails the test if the search fails. The caller frees `items`. */
static inline hit_array case_hits(search_case *search, unsigned thread_count)
{
    hit_array hits = {0};
    cht_hit_sink sink = {.on_hit = collect_hit, .context = &hits};
    cht_search_stats stats;
    cht_error error;
    assert_ok(case_run(search, &sink, thread_count, &stats, &error), &error);
    return hits;
}

static inline void assert_case_refused(search_case *search, const char *cause)
{
    hit_array hits = {0};
    cht_hit_sink sink = {.on_hit = collect_hit, .context = &hits};
    cht_search_stats stats;
    cht_error error;
    ck_assert_int_ne(case_run(search, &sink, 1, &stats, &error), CHT_OK);
    ck_assert_msg(strstr(error.message, cause), "\"%s\" does not say \"%s\"", error.message, cause);
    ck_assert_uint_eq(hits.count, 0);
}

/* The first hit with this corner, or NULL. */
static inline const cht_hit *hit_at(const hit_array *hits, uint32_t x, uint32_t y)
{
    for (size_t i = 0; i < hits->count; i++)
        if (hits->items[i].x == x && hits->items[i].y == y)
            return &hits->items[i];
    return NULL;
}

#endif
