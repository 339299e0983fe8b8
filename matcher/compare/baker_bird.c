/*
 * The trie of the pattern's rows is implicit. A node is 1 plus the index of its last pixel in the
 * first row that has this prefix, so its first child is the next node, and only the edges at which
 * rows part, one for each distinct row, are stored.
 */
#include "matcher/compare/baker_bird.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/base/key_counter.h"
#include "matcher/compare/pixel_comparer.h"
#include "matcher/compare/pixels.h"

#define ROOT 0
/* Flags beside a node's suffix link. */
#define IS_ROW_END (1u << 31)
#define LINK_MASK (IS_ROW_END - 1)

typedef struct edge {
    uint32_t parent, child; /* a child of ROOT marks an empty slot */
} edge;

struct cht_baker_bird {
    const cht_pattern *pattern;
    cht_pixel_format format;
    size_t plane_stride;
    unsigned edge_bits;
    edge *edges;
    uint32_t *links;   /* for each node, that of its longest proper suffix */
    uint32_t *names;   /* for each row, the node at its end */
    uint32_t *borders; /* for each count of rows, the longest proper border of their names */
};

static cht_pixel last_pixel_of(const cht_baker_bird *automaton, uint32_t node)
{
    return (cht_pixel){automaton->pattern->samples + (node - 1) * automaton->format.sample_size,
                       automaton->plane_stride};
}

CHT_INLINE bool ends_with(const cht_baker_bird *automaton, uint32_t node, cht_pixel seen)
{
    return cht_pixels_equal(&automaton->format, last_pixel_of(automaton, node), seen);
}

/* The stored edge from `node` for this pixel, or the empty slot where it would be. */
static edge *find_edge(const cht_baker_bird *automaton, uint32_t node, cht_pixel seen)
{
    uint64_t hash = cht_hash_step(0, node);
    for (uint32_t plane = 0; plane < automaton->format.plane_count; plane++)
        hash = cht_hash_step(hash, cht_pixel_sample(&automaton->format, seen, plane));
    size_t last_slot = ((size_t)1 << automaton->edge_bits) - 1;
    for (size_t slot = hash >> (64 - automaton->edge_bits);; slot = (slot + 1) & last_slot) {
        edge *found = &automaton->edges[slot];
        if (found->child == ROOT ||
            (found->parent == node && ends_with(automaton, found->child, seen)))
            return found;
    }
}

/* ROOT if there is none. */
CHT_INLINE uint32_t child_of(const cht_baker_bird *automaton, uint32_t node, cht_pixel seen)
{
    if (ends_with(automaton, node + 1, seen))
        return node + 1;
    return find_edge(automaton, node, seen)->child;
}

CHT_INLINE uint32_t step(const cht_baker_bird *automaton, uint32_t node, cht_pixel seen)
{
    if (automaton->links[node] & IS_ROW_END)
        node = automaton->links[node] & LINK_MASK;
    for (;; node = automaton->links[node]) {
        uint32_t child = child_of(automaton, node, seen);
        if (child != ROOT || node == ROOT)
            return child;
    }
}

/* Takes each row one pixel deeper. names[row] is the node that it has reached. */
static void add_column(cht_baker_bird *automaton, uint32_t x)
{
    const cht_pattern *pattern = automaton->pattern;
    for (uint32_t row = 0; row < pattern->height; row++) {
        uint32_t parent = automaton->names[row], own = row * pattern->width + x + 1;
        cht_pixel next = last_pixel_of(automaton, own);
        uint32_t child = child_of(automaton, parent, next);
        if (child == ROOT) {
            child = own;
            *find_edge(automaton, parent, next) = (edge){parent, child};
        }
        if (child == own) {
            uint32_t link = parent == ROOT ? ROOT : step(automaton, automaton->links[parent], next);
            automaton->links[child] = link | (x + 1 == pattern->width ? IS_ROW_END : 0);
        }
        automaton->names[row] = child;
    }
}

/* The rows that match once `matched` have, fewer than all, and one of this name follows. */
CHT_INLINE uint32_t step_down(const cht_baker_bird *automaton, uint32_t matched, uint32_t name)
{
    while (matched > 0 && automaton->names[matched] != name)
        matched = automaton->borders[matched];
    return matched + (automaton->names[matched] == name);
}

cht_baker_bird *cht_baker_bird_build(const cht_pattern *pattern)
{
    size_t pixel_count = cht_pattern_pixel_count(pattern), height = pattern->height;
    unsigned edge_bits = cht_bit_length(height) + 2;
    size_t edge_count = (size_t)1 << edge_bits,
           word_count = (pixel_count + 1) + height + (height + 1);
    cht_baker_bird *automaton =
        calloc(1, sizeof *automaton + edge_count * sizeof(edge) + word_count * sizeof(uint32_t));
    if (!automaton)
        return NULL;
    automaton->pattern = pattern;
    automaton->format = cht_pixel_format_of(pattern);
    automaton->plane_stride = pixel_count * automaton->format.sample_size;
    automaton->edge_bits = edge_bits;
    automaton->edges = (edge *)(automaton + 1);
    automaton->links = (uint32_t *)(automaton->edges + edge_count);
    automaton->names = automaton->links + pixel_count + 1;
    automaton->borders = automaton->names + height;

    for (uint32_t x = 0; x < pattern->width; x++)
        add_column(automaton, x);
    for (size_t row = 1; row < height; row++)
        automaton->borders[row + 1] =
            step_down(automaton, automaton->borders[row], automaton->names[row]);
    return automaton;
}

/* Feeds row y of the raster to the columns, each of which holds its count of matched rows. */
static cht_status scan_row(const cht_baker_bird *automaton, const cht_window *window,
                           cht_rect placements, uint32_t y, uint32_t *columns, cht_hit_list *hits,
                           cht_error *error)
{
    const cht_pattern *pattern = automaton->pattern;
    size_t left = placements.x - window->area.x, row = y - window->area.y;
    cht_pixel seen = cht_pixel_at(window, &automaton->format, left, row);
    uint32_t node = ROOT, lead_in = pattern->width - 1;
    for (uint32_t i = 0; i < placements.width + lead_in; i++) {
        node = cht_pixel_is_valid(window, left + i, row) ? step(automaton, node, seen) : ROOT;
        seen.first_sample += automaton->format.sample_size;
        if (i < lead_in)
            continue;
        uint32_t *matched = &columns[i - lead_in];
        *matched = automaton->links[node] & IS_ROW_END ? step_down(automaton, *matched, node) : 0;
        if (*matched < pattern->height)
            continue;
        *matched = automaton->borders[*matched];
        CHT_TRY(cht_add_box_hit(pattern, placements.x + i - lead_in, y + 1 - pattern->height, 0,
                                hits, error));
    }
    return CHT_OK;
}

cht_status cht_baker_bird_scan(const cht_baker_bird *automaton, const cht_window *window,
                               cht_rect placements, cht_buffer *scratch, cht_hit_list *hits,
                               cht_error *error)
{
    CHT_TRY(cht_buffer_reserve(scratch, placements.width * sizeof(uint32_t), error));
    uint32_t *columns = memset(scratch->data, 0, placements.width * sizeof(uint32_t));
    for (uint32_t row = 0; row < placements.height + automaton->pattern->height - 1; row++)
        CHT_TRY(scan_row(automaton, window, placements, placements.y + row, columns, hits, error));
    return CHT_OK;
}
