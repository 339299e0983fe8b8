/*
 * An excerpt stands in for a template in an exact search, where there are too many to hold. Its
 * upper half is a detailed block of the template, whose patches go into a dictionary. Its lower
 * half is a lattice of pixels from all over the template. The template itself is loaded only where
 * both halves match.
 */
#ifndef CHT_MATCHER_DICTIONARY_EXCERPT_H
#define CHT_MATCHER_DICTIONARY_EXCERPT_H

#include "matcher/pattern/comparer.h"

#define CHT_EXCERPT_WIDTH 12
#define CHT_EXCERPT_HEIGHT (2 * CHT_EXCERPT_WIDTH)

/* Gives back the whole of a template that is held as an excerpt. Called from any thread. */
typedef struct cht_template_loader {
    /* *handle is released even after a failure. *whole has the size that was given for it. */
    cht_status (*load)(void *context, uint32_t template_index, cht_template *whole, void **handle,
                       cht_error *error);
    void (*release)(void *handle);
    void *context;
} cht_template_loader;

bool cht_search_takes_excerpts(const cht_search_options *options);

/*
 * Sets *excerpt, whose pixels are for free(), from the first `band_count` bands. The search needs
 * only one. They stay NULL for a template that is flat, masked, tiny or huge.
 */
cht_status cht_excerpt_cut(const cht_template *whole, uint32_t band_count, cht_template *excerpt,
                           cht_error *error);

/* The pixels that are held, as a template of their own. */
static inline cht_template cht_template_held(cht_template source)
{
    if (source.is_excerpt) {
        source.width = CHT_EXCERPT_WIDTH;
        source.height = CHT_EXCERPT_HEIGHT;
        source.is_excerpt = false;
    }
    return source;
}

/* Where the block lies in an orientation of the whole template. */
cht_rect cht_excerpt_block(const cht_template *excerpt, unsigned orientation);

/*
 * Whether the excerpt, as `samples` of the window's type, matches its first plane. `box` is that of
 * the oriented template, and lies in the window.
 */
bool cht_excerpt_matches(const cht_template *excerpt, const uint8_t *samples, unsigned orientation,
                         const cht_window *window, cht_rect box);

#endif
