/*
 * The planner would decode rasters as small as most tests have. In the suites that rules.mk links
 * with this file, the filter always seems to pay, so that they test it under -plan auto too.
 */
#include "matcher/pieces/costs.h"

bool filter_may_pay(const cht_filter_request *request,
                    const cht_filter_plane *plane) __asm__("__wrap_cht_filter_may_pay");
bool filter_pays(const cht_filter_request *request, const cht_filter_plane *plane,
                 const cht_piece_set *set) __asm__("__wrap_cht_filter_pays");

bool filter_may_pay(const cht_filter_request *request, const cht_filter_plane *plane)
{
    (void)request;
    (void)plane;
    return true;
}

bool filter_pays(const cht_filter_request *request, const cht_filter_plane *plane,
                 const cht_piece_set *set)
{
    (void)request;
    (void)plane;
    (void)set;
    return true;
}
