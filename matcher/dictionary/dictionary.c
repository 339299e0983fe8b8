#include "matcher/dictionary/dictionary.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/base/rect.h"
#include "matcher/dictionary/patches.h"

/* With fewer patterns of a shape than this, a pass of hashing costs more than it saves. */
#define MIN_PATTERNS_PER_SHAPE 6
/* Hashing a patch takes as long as scanning this many bytes for one pattern. */
#define BYTES_SCANNED_PER_HASH 24
/* A patch seen at more than one in this many pixels is too common: its patterns are scanned. */
#define COMMON_PATCH_PIXELS 512
#define MIN_OCCURRENCES_ALLOWED 16
/* Bits of the presence table for each patch, as a power of two, and their bounds. */
#define PRESENCE_SPARSITY 4
#define MIN_PRESENCE_BITS 17
#define MAX_PRESENCE_BITS 26
#define NO_SHAPE UINT8_MAX
/* Patterns that are known by parts are many, so their stacks are short; and dear to scan for. */
#define FIRST_SHAPE_OF_PARTS 1
#define COMMON_PART_PIXELS 32

/* The patches of one shape. A key is the index of the first patch with some hash. */
typedef struct patch_table {
    cht_patch_shape shape;
    cht_patch *patches; /* ordered by hash */
    size_t count, capacity;
    uint32_t max_x, max_y;
    unsigned bucket_bits, presence_shift;
    uint32_t *buckets;  /* the first patch whose hash has these high bits, or higher ones */
    uint64_t *presence; /* a Bloom filter of the hashes, with two bits in one word */
} patch_table;

struct cht_dictionary {
    size_t pattern_count;
    patch_table tables[CHT_PATCH_SHAPE_COUNT];
    uint8_t shapes[]; /* for each pattern, its table or NO_SHAPE */
};

typedef struct occurrence {
    uint32_t key, x, y;
} occurrence;

/* What a look-up does with each pattern. */
enum {
    UNWANTED,
    BY_PATCHES,
    BY_SCANNING
};

/* `origin` has the pattern's number, and where its corner lies. *shape is the first to be tried. */
static cht_status add_pattern(cht_dictionary *dictionary, const cht_pattern *pattern,
                              cht_patch origin, uint8_t *shape, cht_error *error)
{
    cht_patch patches[CHT_MAX_PATCHES];
    size_t count = 0;
    while (*shape < CHT_PATCH_SHAPE_COUNT &&
           (count = cht_cut_patches(pattern, &dictionary->tables[*shape].shape, patches)) == 0)
        ++*shape;
    if (count == 0 || dictionary->tables[*shape].count + count >= UINT32_MAX) {
        *shape = NO_SHAPE;
        return CHT_OK;
    }
    patch_table *table = &dictionary->tables[*shape];
    CHT_TRY(cht_array_reserve(&table->patches, &table->capacity, table->count + count,
                              sizeof *patches, error));
    for (size_t i = 0; i < count; i++) {
        cht_patch patch = {patches[i].hash, origin.pattern, origin.x + patches[i].x,
                           origin.y + patches[i].y};
        table->patches[table->count++] = patch;
        table->max_x = CHT_MAX(table->max_x, patch.x);
        table->max_y = CHT_MAX(table->max_y, patch.y);
    }
    return CHT_OK;
}

cht_status cht_dictionary_add(cht_dictionary *dictionary, const cht_pattern *part, uint32_t pattern,
                              uint32_t x, uint32_t y, cht_error *error)
{
    uint8_t shape = FIRST_SHAPE_OF_PARTS;
    CHT_TRY(add_pattern(dictionary, part, (cht_patch){0, pattern, x, y}, &shape, error));
    return shape == NO_SHAPE
               ? CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "too many templates for one pass")
               : CHT_OK;
}

static int compare_patches(const void *left, const void *right)
{
    const cht_patch *a = left, *b = right;
    return (a->hash > b->hash) - (a->hash < b->hash);
}

/* Its word is given by the hash's bits from `shift` up. */
CHT_INLINE uint64_t presence_mask(uint64_t hash, unsigned shift)
{
    return (uint64_t)1 << (hash >> (shift - 6) & 63) | (uint64_t)1 << (hash >> (shift - 12) & 63);
}

static cht_status index_table(patch_table *table, cht_error *error)
{
    if (table->count == 0)
        return CHT_OK;
    qsort(table->patches, table->count, sizeof *table->patches, compare_patches);
    table->bucket_bits = cht_bit_length(table->count);
    unsigned presence_bits = CHT_MIN(
        CHT_MAX(table->bucket_bits + PRESENCE_SPARSITY, MIN_PRESENCE_BITS), MAX_PRESENCE_BITS);
    table->presence_shift = 64 - (presence_bits - 6);
    size_t bucket_count = (size_t)1 << table->bucket_bits, next_bucket = 0;
    table->buckets = malloc(bucket_count * sizeof *table->buckets);
    table->presence = calloc(((size_t)1 << presence_bits) / 64, sizeof *table->presence);
    if (!table->buckets || !table->presence)
        return CHT_FAIL_MEMORY(error);
    for (uint32_t i = 0; i < table->count; i++) {
        uint64_t hash = table->patches[i].hash;
        table->presence[hash >> table->presence_shift] |=
            presence_mask(hash, table->presence_shift);
        while (next_bucket <= hash >> (64 - table->bucket_bits))
            table->buckets[next_bucket++] = i;
    }
    while (next_bucket < bucket_count)
        table->buckets[next_bucket++] = (uint32_t)table->count;
    return CHT_OK;
}

cht_status cht_dictionary_finish(cht_dictionary *dictionary, cht_error *error)
{
    for (unsigned i = 0; i < CHT_PATCH_SHAPE_COUNT; i++)
        CHT_TRY(index_table(&dictionary->tables[i], error));
    return CHT_OK;
}

static void set_shapes(cht_dictionary *dictionary, cht_type raster_type, cht_invariant invariant)
{
    for (unsigned i = 0; i < CHT_PATCH_SHAPE_COUNT; i++)
        dictionary->tables[i].shape = cht_patch_shape_of(i, raster_type, invariant);
}

cht_status cht_dictionary_start(cht_type raster_type, cht_dictionary **dictionary, cht_error *error)
{
    if (!(*dictionary = calloc(1, sizeof **dictionary)))
        return CHT_FAIL_MEMORY(error);
    set_shapes(*dictionary, raster_type, CHT_KEEPS_VALUES);
    return CHT_OK;
}

static cht_status fill(cht_dictionary *dictionary, const cht_pattern *patterns,
                       const cht_search_kind *kind, cht_error *error)
{
    /* Otherwise a hit need not hold any patch as it is. */
    if (kind->invariant == CHT_KEEPS_NOTHING || kind->alignment != CHT_ALIGNED_PIXELS) {
        memset(dictionary->shapes, NO_SHAPE, dictionary->pattern_count);
        return CHT_OK;
    }
    set_shapes(dictionary, patterns[0].raster_type, kind->invariant);
    for (uint32_t i = 0; i < dictionary->pattern_count; i++)
        CHT_TRY(add_pattern(dictionary, &patterns[i], (cht_patch){.pattern = i},
                            &dictionary->shapes[i], error));
    return cht_dictionary_finish(dictionary, error);
}

cht_status cht_dictionary_create(const cht_pattern *patterns, size_t pattern_count,
                                 const cht_search_kind *kind, cht_dictionary **dictionary,
                                 cht_error *error)
{
    cht_dictionary *created = calloc(1, sizeof *created + pattern_count);
    if (!created)
        return CHT_FAIL_MEMORY(error);
    created->pattern_count = pattern_count;
    cht_status status = fill(created, patterns, kind, error);
    if (status == CHT_OK)
        *dictionary = created;
    else
        cht_dictionary_free(created);
    return status;
}

void cht_dictionary_free(cht_dictionary *dictionary)
{
    for (unsigned i = 0; dictionary && i < CHT_PATCH_SHAPE_COUNT; i++) {
        free(dictionary->tables[i].patches);
        free(dictionary->tables[i].buckets);
        free(dictionary->tables[i].presence);
    }
    free(dictionary);
}

void cht_lookup_release(cht_lookup *lookup)
{
    cht_buffer_free(&lookup->wanted);
    cht_buffer_free(&lookup->key_counts);
    cht_buffer_free(&lookup->occurrences);
}

/* One table's pass over a window. */
typedef struct pass {
    const patch_table *table;
    const cht_lookup_request *request;
    cht_lookup *lookup;
    cht_rect corners;     /* where a patch of a wanted placement may lie */
    uint32_t allowed;     /* occurrences of one key */
    uint32_t *key_counts; /* NULL if every occurrence is kept */
} pass;

static void scan_patterns_of(const pass *work, size_t key)
{
    const cht_patch *patches = work->table->patches;
    uint8_t *wanted = work->lookup->wanted.data;
    for (size_t i = key; i < work->table->count && patches[i].hash == patches[key].hash; i++)
        if (wanted[patches[i].pattern] == BY_PATCHES)
            wanted[patches[i].pattern] = BY_SCANNING;
}

static cht_status note_hash(const pass *work, uint64_t hash, uint32_t x, uint32_t y,
                            cht_error *error)
{
    const patch_table *table = work->table;
    uint32_t key = table->buckets[hash >> (64 - table->bucket_bits)];
    while (key < table->count && table->patches[key].hash < hash)
        key++;
    if (key == table->count || table->patches[key].hash != hash ||
        (work->key_counts && work->key_counts[key] > work->allowed))
        return CHT_OK;
    CHT_TRY(cht_buffer_append(&work->lookup->occurrences, &(occurrence){key, x, y},
                              sizeof(occurrence), error));
    if (work->key_counts && ++work->key_counts[key] > work->allowed)
        scan_patterns_of(work, key);
    return CHT_OK;
}

CHT_INLINE cht_status hash_window(const pass *work, uint32_t height, cht_invariant invariant,
                                  cht_error *error)
{
    const cht_window *window = work->request->window;
    const cht_patch_shape shape = work->table->shape;
    const uint64_t *presence = work->table->presence;
    unsigned shift = work->table->presence_shift;
    size_t stride = window->row_stride;
    cht_rect corners = work->corners;
    for (size_t y = corners.y; y < (size_t)cht_rect_bottom(corners); y += shape.step) {
        const uint8_t *corner = window->samples + (y - window->area.y) * stride +
                                (corners.x - window->area.x) * shape.sample_size;
        for (uint32_t i = 0; i < corners.width; i++, corner += shape.sample_size) {
            uint64_t hash = cht_patch_hash(&shape, corner, stride, height, invariant);
            if (CHT_UNLIKELY((presence_mask(hash, shift) & ~presence[hash >> shift]) == 0))
                CHT_TRY(note_hash(work, hash, corners.x + i, (uint32_t)y, error));
        }
    }
    return CHT_OK;
}

static cht_status find_occurrences(const pass *work, cht_error *error)
{
    const cht_patch_shape *shape = &work->table->shape;
    /* The usual case has a loop of its own. */
    if (shape->invariant == CHT_KEEPS_VALUES && shape->height == 4)
        return hash_window(work, 4, CHT_KEEPS_VALUES, error);
    return hash_window(work, shape->height, shape->invariant, error);
}

static cht_status follow_occurrence(const pass *work, occurrence seen, cht_error *error)
{
    const cht_lookup_request *request = work->request;
    const cht_patch *patches = work->table->patches;
    for (size_t i = seen.key; i < work->table->count && patches[i].hash == patches[seen.key].hash;
         i++) {
        int64_t x = (int64_t)seen.x - patches[i].x, y = (int64_t)seen.y - patches[i].y;
        cht_rect placement = cht_rect_between(request->placements, x, y, x + 1, y + 1);
        if (placement.width > 0 &&
            (!request->patterns || work->lookup->wanted.data[patches[i].pattern] == BY_PATCHES))
            CHT_TRY(request->verify(request->context, patches[i].pattern, placement, error));
    }
    return CHT_OK;
}

/* Each pass leaves the counts at zero, so only new ones need clearing. */
static cht_status reserve_zeros(cht_buffer *buffer, size_t size, cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(buffer, size, error));
    if (size > buffer->size)
        memset(buffer->data + buffer->size, 0, size - buffer->size);
    buffer->size = CHT_MAX(buffer->size, size);
    return CHT_OK;
}

static pass start_pass(const patch_table *table, const cht_lookup_request *request,
                       cht_lookup *lookup, uint32_t common_pixels)
{
    cht_rect placements = request->placements;
    cht_rect inside =
        cht_rect_placements(request->window->area, table->shape.width, table->shape.height);
    pass work = {.table = table, .request = request, .lookup = lookup};
    work.corners = cht_rect_between(inside, placements.x, placements.y,
                                    cht_rect_right(placements) + table->max_x,
                                    cht_rect_bottom(placements) + table->max_y);
    work.allowed =
        (uint32_t)CHT_MAX(cht_rect_area(work.corners) / common_pixels, MIN_OCCURRENCES_ALLOWED);
    lookup->occurrences.size = 0;
    return work;
}

static cht_status run_pass(const patch_table *table, const cht_lookup_request *request,
                           cht_lookup *lookup, cht_error *error)
{
    pass work = start_pass(table, request, lookup, COMMON_PATCH_PIXELS);
    CHT_TRY(reserve_zeros(&lookup->key_counts, table->count * sizeof(uint32_t), error));
    work.key_counts = (uint32_t *)lookup->key_counts.data;

    cht_status status = find_occurrences(&work, error);
    const occurrence *occurrences = (const occurrence *)lookup->occurrences.data;
    size_t count = lookup->occurrences.size / sizeof *occurrences;
    for (size_t i = 0; i < count && status == CHT_OK; i++)
        if (work.key_counts[occurrences[i].key] <= work.allowed)
            status = follow_occurrence(&work, occurrences[i], error);
    for (size_t i = 0; i < count; i++)
        work.key_counts[occurrences[i].key] = 0;
    return status;
}

static bool pays_to_hash(const patch_table *table, size_t pattern_count)
{
    const cht_patch_shape *shape = &table->shape;
    return pattern_count >= MIN_PATTERNS_PER_SHAPE &&
           (shape->invariant != CHT_KEEPS_VALUES ||
            pattern_count * shape->sample_size * shape->step >= BYTES_SCANNED_PER_HASH);
}

cht_status cht_dictionary_look_up(const cht_dictionary *dictionary,
                                  const cht_lookup_request *request, cht_lookup *lookup,
                                  cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(&lookup->wanted, dictionary->pattern_count, error));
    uint8_t *wanted = memset(lookup->wanted.data, UNWANTED, dictionary->pattern_count);
    size_t members[NO_SHAPE + 1] = {0};
    for (size_t i = 0; i < request->pattern_count; i++)
        members[dictionary->shapes[request->patterns[i]]]++;
    for (size_t i = 0; i < request->pattern_count; i++) {
        uint8_t shape = dictionary->shapes[request->patterns[i]];
        bool indexed =
            shape != NO_SHAPE && pays_to_hash(&dictionary->tables[shape], members[shape]);
        wanted[request->patterns[i]] = indexed ? BY_PATCHES : BY_SCANNING;
    }
    for (unsigned shape = 0; shape < CHT_PATCH_SHAPE_COUNT; shape++)
        if (pays_to_hash(&dictionary->tables[shape], members[shape]))
            CHT_TRY(run_pass(&dictionary->tables[shape], request, lookup, error));
    for (size_t i = 0; i < request->pattern_count; i++)
        if (wanted[request->patterns[i]] == BY_SCANNING)
            CHT_TRY(request->verify(request->context, request->patterns[i], request->placements,
                                    error));
    return CHT_OK;
}

static int compare_keys(const void *left, const void *right)
{
    const occurrence *a = left, *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

static cht_status follow_key(const pass *work, const occurrence *seen, size_t count,
                             cht_error *error)
{
    const cht_lookup_request *request = work->request;
    const cht_patch *patches = work->table->patches;
    if (count <= work->allowed) {
        for (size_t i = 0; i < count; i++)
            CHT_TRY(follow_occurrence(work, seen[i], error));
        return CHT_OK;
    }
    for (size_t i = seen->key; i < work->table->count && patches[i].hash == patches[seen->key].hash;
         i++)
        CHT_TRY(request->verify(request->context, patches[i].pattern, request->placements, error));
    return CHT_OK;
}

/* Sorting counts the occurrences with no array as long as the table. */
static cht_status run_sorted_pass(const patch_table *table, const cht_lookup_request *request,
                                  cht_lookup *lookup, cht_error *error)
{
    pass work = start_pass(table, request, lookup, COMMON_PART_PIXELS);
    CHT_TRY(find_occurrences(&work, error));
    occurrence *occurrences = (occurrence *)lookup->occurrences.data;
    size_t count = lookup->occurrences.size / sizeof *occurrences;
    if (count > work.allowed)
        qsort(occurrences, count, sizeof *occurrences, compare_keys);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && occurrences[end].key == occurrences[first].key)
            end++;
        CHT_TRY(follow_key(&work, occurrences + first, end - first, error));
    }
    return CHT_OK;
}

cht_status cht_dictionary_look_up_all(const cht_dictionary *dictionary,
                                      const cht_lookup_request *request, cht_lookup *lookup,
                                      cht_error *error)
{
    for (unsigned shape = 0; shape < CHT_PATCH_SHAPE_COUNT; shape++)
        if (dictionary->tables[shape].count > 0)
            CHT_TRY(run_sorted_pass(&dictionary->tables[shape], request, lookup, error));
    return CHT_OK;
}
