/* The verify step for templates that are held as excerpts: each is loaded where it may lie. */
#ifndef CHT_MATCHER_PIPELINE_EXCERPT_SCAN_H
#define CHT_MATCHER_PIPELINE_EXCERPT_SCAN_H

#include "matcher/pipeline/verify.h"

/* The verifier's window covers the reach of the placements. */
cht_status cht_scan_excerpts(cht_verifier *verifier, cht_rect placements, cht_error *error);

#endif
