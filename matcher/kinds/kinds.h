/* The table of the kinds of search. */
#ifndef CHT_MATCHER_KINDS_KINDS_H
#define CHT_MATCHER_KINDS_KINDS_H

#include "matcher/pattern/kind.h"

/* The kind that takes just these options; NULL if they do not go together. */
const cht_search_kind *cht_kind_of(const cht_search_options *options);

/* Whether some kind takes all of these flags, perhaps among others. */
bool cht_flags_combine(unsigned flags);

/* Bounds on the box of a hit, and on the pixels that decide it, for a template of this size. */
cht_reach cht_search_reach(const cht_search_options *options, uint32_t width, uint32_t height);

/* Raises *max_width and *max_height to that reach, in every orientation that is searched. */
void cht_widen_to_reach(const cht_search_options *options, uint32_t width, uint32_t height,
                        uint32_t *max_width, uint32_t *max_height);

/* False if the template is too large to have a hit in the window. */
bool cht_search_could_fit(const cht_template *source, cht_rect window,
                          const cht_search_options *options);

/* Whether a hit depends only on the pixels in its reach, so that a window finds the same. */
bool cht_search_can_split(const cht_search_options *options);

#endif
