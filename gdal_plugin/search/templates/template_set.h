/* The templates of one pass, compiled once for each kind of raster that they meet. */
#ifndef CHT_PLUGIN_SEARCH_TEMPLATES_TEMPLATE_SET_H
#define CHT_PLUGIN_SEARCH_TEMPLATES_TEMPLATE_SET_H

#include <pthread.h>

#include "gdal_plugin/search/templates/adapt.h"

/* The templates that need the same view of the raster. */
typedef struct cht_template_group {
    size_t count;
    cht_template *templates;
    uint32_t *numbers; /* each pattern's place among the request's templates */
    cht_search *search;
    const struct cht_compiled *owner;
} cht_template_group;

typedef struct cht_compiled {
    const struct cht_template_set *set;
    cht_raster_kind kind;
    bool keeps_overlaps; /* -overlap is left to the caller */
    cht_colour_index colours;
    cht_template_group groups[CHT_VIEW_COUNT];
    size_t unsuited_count;
    cht_error first_unsuited;
    void **conversions; /* one for each template */
    unsigned users;
    struct cht_compiled *next;
} cht_compiled;

typedef struct cht_template_set {
    const cht_request *request;
    cht_template_file *files;
    size_t count, capacity;
    size_t memory, max_memory;
    cht_template largest; /* only its size: the greatest width and height */
    pthread_mutex_t lock;
    cht_compiled *compiled;
} cht_template_set;

void cht_template_set_init(cht_template_set *set, const cht_request *request, size_t max_memory);
void cht_template_set_free(cht_template_set *set);

/* Takes over the template, even on failure. All templates come before the first
 * cht_template_set_get(). */
cht_status cht_template_set_add(cht_template_set *set, cht_template_file *file, cht_error *error);

/* Replaces with its excerpt each template that allows it. */
cht_status cht_template_set_shrink(cht_template_set *set,
                                   bool (*may_reload)(const cht_input *input), cht_error *error);

/* Both may be called from several threads. What the first gives, the second takes back. */
cht_status cht_template_set_get(cht_template_set *set, const cht_raster_kind *kind,
                                bool keeps_overlaps, cht_compiled **compiled, cht_error *error);
void cht_template_set_release(cht_template_set *set, cht_compiled *compiled);

#endif
