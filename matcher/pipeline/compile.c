/* The compile step: from templates to their orientations, and for each type of raster to a program.
 */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/kinds/checks.h"
#include "matcher/pipeline/program.h"

/* A comparer's state, a share of the filter's table, and the allocator's overhead. */
#define FIXED_PATTERN_COST 4096

struct cht_search {
    cht_search_options options;
    uint32_t band_count;
    const cht_template *templates;
    size_t template_count;
    cht_template_loader loader;
    cht_oriented_template *oriented;
    size_t oriented_count;
    pthread_mutex_t programs_lock;
    cht_program *programs[CHT_CFLOAT64 + 1]; /* by raster type */
};

static unsigned orientation_count(const cht_search_options *options)
{
    return options->orientations ? CHT_ORIENTATION_COUNT : 1;
}

static cht_status add_orientations(cht_search *search, const cht_template *templates, size_t count,
                                   cht_error *error)
{
    unsigned orientations = orientation_count(&search->options);
    if (count >= UINT32_MAX / orientations)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "too many templates for one pass");
    size_t whole_count = 0;
    for (size_t i = 0; i < count; i++)
        whole_count += !templates[i].is_excerpt;
    search->oriented = calloc(whole_count * orientations + 1, sizeof *search->oriented);
    if (!search->oriented)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t i = 0; i < count; i++) {
        if (templates[i].is_excerpt)
            continue;
        CHT_TRY(
            cht_search_check_template(&templates[i], search->band_count, &search->options, error));
        CHT_TRY(cht_orient(&templates[i], i, search->band_count, orientations, search->oriented,
                           &search->oriented_count, error));
    }
    return CHT_OK;
}

cht_status cht_search_compile(const cht_template *templates, size_t template_count,
                              uint32_t band_count, const cht_search_options *options,
                              cht_search **search, cht_error *error)
{
    *search = NULL;
    CHT_TRY(cht_search_check_options(options, error));
    if (!cht_kind_of(options)->comparer)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "-%s is not a search for every hit of a template",
                        cht_kind_of(options)->name);
    cht_search *created = calloc(1, sizeof *created);
    if (!created)
        return CHT_FAIL_MEMORY(error);
    created->options = *options;
    created->band_count = band_count;
    created->templates = templates;
    created->template_count = template_count;
    pthread_mutex_init(&created->programs_lock, NULL);
    cht_status status = add_orientations(created, templates, template_count, error);
    if (status == CHT_OK)
        *search = created;
    else
        cht_search_free(created);
    return status;
}

void cht_search_set_loader(cht_search *search, cht_template_loader loader)
{
    search->loader = loader;
}

static void free_program(cht_program *program)
{
    if (!program)
        return;
    cht_dictionary_free(program->dictionary);
    cht_excerpt_index_free(program->excerpts);
    for (size_t i = 0; i < program->pattern_count; i++) {
        if (program->states[i])
            program->kind->comparer->release(program->states[i]);
        cht_pattern_release(&program->patterns[i]);
    }
    pthread_mutex_destroy(&program->dictionary_lock);
    free(program->patterns);
    free(program->states);
    free(program->reaches);
    free(program->overhangs);
    free(program);
}

void cht_search_free(cht_search *search)
{
    if (!search)
        return;
    for (size_t type = 0; type < CHT_COUNT_OF(search->programs); type++)
        free_program(search->programs[type]);
    for (size_t i = 0; i < search->oriented_count; i++)
        free(search->oriented[i].memory);
    pthread_mutex_destroy(&search->programs_lock);
    free(search->oriented);
    free(search);
}

static cht_status add_patterns(cht_program *program, const cht_search *search, cht_type type,
                               cht_error *error)
{
    program->patterns = calloc(search->oriented_count + 1, sizeof *program->patterns);
    program->states = calloc(search->oriented_count + 1, sizeof *program->states);
    program->reaches = calloc(search->oriented_count + 1, sizeof *program->reaches);
    program->overhangs = calloc(search->oriented_count + 1, sizeof *program->overhangs);
    if (!program->patterns || !program->states || !program->reaches || !program->overhangs)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < search->oriented_count; i++) {
        cht_pattern *pattern = &program->patterns[program->pattern_count++];
        void *state = NULL;
        CHT_TRY(cht_pattern_build(&search->oriented[i], search->band_count, type, program->options,
                                  pattern, error));
        CHT_TRY(program->kind->comparer->prepare(pattern, program->options, &state,
                                                 &program->reaches[i], error));
        program->states[i] = state;
        if (!program->options->keeps_box_inside)
            program->overhangs[i] = cht_overhang_of(pattern, program->kind, program->reaches[i]);
        program->largest_overhang =
            cht_overhang_larger(program->largest_overhang, program->overhangs[i]);
    }
    return CHT_OK;
}

static cht_status create_program(cht_search *search, cht_type type, cht_error *error)
{
    cht_program *program = calloc(1, sizeof *program);
    if (!program)
        return CHT_FAIL_MEMORY(error);
    program->options = &search->options;
    program->kind = cht_kind_of(&search->options);
    program->band_count = search->band_count;
    pthread_mutex_init(&program->dictionary_lock, NULL);
    cht_status status = add_patterns(program, search, type, error);
    if (status == CHT_OK)
        status =
            cht_excerpt_index_create(search->templates, search->template_count, &search->loader,
                                     type, program->options, &program->excerpts, error);
    if (status == CHT_OK)
        search->programs[type] = program;
    else
        free_program(program);
    return status;
}

cht_status cht_search_program(cht_search *search, cht_type raster_type, cht_program **program,
                              cht_error *error)
{
    CHT_TRY(cht_options_check_raster_type(&search->options, raster_type, error));
    pthread_mutex_lock(&search->programs_lock);
    cht_status status =
        search->programs[raster_type] ? CHT_OK : create_program(search, raster_type, error);
    *program = search->programs[raster_type];
    pthread_mutex_unlock(&search->programs_lock);
    return status;
}

cht_status cht_program_dictionary(cht_program *program, const cht_dictionary **dictionary,
                                  cht_error *error)
{
    cht_status status = CHT_OK;
    pthread_mutex_lock(&program->dictionary_lock);
    if (!program->dictionary)
        status = cht_dictionary_create(program->patterns, program->pattern_count, program->kind,
                                       &program->dictionary, error);
    *dictionary = program->dictionary;
    pthread_mutex_unlock(&program->dictionary_lock);
    return status;
}

size_t cht_search_template_cost(const cht_template *source, uint32_t band_count,
                                const cht_search_options *options)
{
    /* The oriented and the converted copy, and a role. */
    size_t size = cht_type_size(source->type), pixel_cost = 2 * size * band_count + 1;
    const cht_comparer *comparer = cht_kind_of(options)->comparer;
    size_t state_size =
        comparer && comparer->state_size ? comparer->state_size(source, band_count, options) : 0;
    return orientation_count(options) *
           (cht_template_area(source) * pixel_cost + state_size + FIXED_PATTERN_COST);
}
