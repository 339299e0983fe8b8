#include "driver/reader/read_ahead.h"

#include <stdlib.h>

#include "driver/base/rect.h"
#include "driver/container/file_state.h"

/*
 * A place's planes lie side by side, so leaving one out takes a request for every place, and the
 * next read is likely to want it. Past these limits only the wanted groups are downloaded.
 */
#define MAX_PLACE_BYTES (8u << 20)
#define MAX_PLACE_PLANES 512

/* Tiles without bytes would otherwise let the planning run through a whole raster. */
#define MAX_LOOKUPS (1u << 17)

/* A mask is small, and lies apart from its pixels, so much of it is worth taking at once. */
#define MASK_EXTRA_BYTES (256u << 10)

typedef struct planner {
    cht_file *file;
    uint32_t layer_number;
    const cht_layer *layer;
    const cht_band_target *targets;
    size_t target_count;
    cht_range *ranges;
    size_t count, capacity, lookups;
} planner;

/* This and the like return false on a failure, which is left for a read of that tile to report. */
static bool add_planes(planner *plan, cht_tile_address address, uint32_t end)
{
    for (; address.plane < end; address.plane++, plan->lookups++) {
        cht_tile_entry entry;
        cht_error ignored;
        if (cht_file_entry(plan->file, address, &entry, &ignored) != CHT_OK ||
            cht_array_reserve(&plan->ranges, &plan->capacity, plan->count + 1, sizeof *plan->ranges,
                              &ignored) != CHT_OK)
            return false;
        if (cht_entry_has_bytes(&entry))
            plan->ranges[plan->count++] = (cht_range){entry.offset, cht_entry_size(&entry), NULL};
    }
    return true;
}

static uint64_t size_from(const planner *plan, size_t first)
{
    uint64_t size = 0;
    for (size_t i = first; i < plan->count; i++)
        size += plan->ranges[i].size;
    return size;
}

static bool add_wanted_groups(planner *plan, cht_tile_address address)
{
    uint32_t parts = cht_type_parts(plan->layer->type), planes = cht_layer_planes(plan->layer);
    for (size_t i = 0; i < plan->target_count; i++) {
        uint32_t first = plan->targets[i].band * parts / CHT_GROUP_PLANES * CHT_GROUP_PLANES;
        if (i > 0 && first == address.plane)
            continue;
        address.plane = first;
        if (!add_planes(plan, address, CHT_MIN(first + CHT_GROUP_PLANES, planes)))
            return false;
    }
    return true;
}

/* The places of `tiles` are numbered row by row. */
static bool add_place(planner *plan, cht_rect tiles, uint64_t number)
{
    cht_tile_address address = {plan->layer_number, 0, tiles.x + (uint32_t)(number % tiles.width),
                                tiles.y + (uint32_t)(number / tiles.width)};
    size_t first = plan->count;
    uint32_t planes = cht_layer_planes(plan->layer);
    if (planes <= MAX_PLACE_PLANES && add_planes(plan, address, planes) &&
        size_from(plan, first) <= MAX_PLACE_BYTES)
        return true;
    plan->count = first;
    return add_wanted_groups(plan, address);
}

/* Adds places from `number` on, up to the limits. Returns whether it got to the end. */
static bool add_places(planner *plan, cht_rect tiles, uint64_t number)
{
    plan->lookups = 0;
    for (uint64_t size = 0; number < cht_rect_area(tiles); number++) {
        size_t first = plan->count;
        bool is_added = plan->lookups < MAX_LOOKUPS && add_place(plan, tiles, number);
        size += size_from(plan, first);
        if (!is_added || size > CHT_READ_AHEAD_BYTES) {
            plan->count = first;
            return false;
        }
    }
    return true;
}

static bool find_missing(planner *plan, cht_rect tiles, uint64_t *number)
{
    for (*number = 0; *number < cht_rect_area(tiles); ++*number) {
        if (!add_place(plan, tiles, *number))
            return false;
        bool is_held = true;
        while (plan->count > 0)
            is_held &= cht_file_has_at_hand(plan->file, plan->ranges[--plan->count]);
        if (!is_held)
            return true;
    }
    return false;
}

static cht_rect tiles_of(const planner *plan, cht_rect window)
{
    uint32_t side = plan->layer->tile_size;
    window = cht_rect_common(window, (cht_rect){0, 0, plan->layer->width, plan->layer->height});
    return cht_rect_area(window) > 0 ? cht_rect_in_grid(window, side, side) : window;
}

/* If the window has the missing place: all of it if that fits, or else what follows the place. */
static bool add_window(planner *plan, cht_rect window, uint32_t column, uint32_t row)
{
    cht_rect tiles = tiles_of(plan, window);
    if (column - tiles.x >= tiles.width || row - tiles.y >= tiles.height)
        return false;
    size_t first = plan->count;
    if (!add_places(plan, tiles, 0)) {
        plan->count = first;
        add_places(plan, tiles, (uint64_t)(row - tiles.y) * tiles.width + (column - tiles.x));
    }
    return true;
}

static void add_forecast(planner *plan, cht_forecast *forecast, uint32_t column, uint32_t row)
{
    if (add_window(plan, forecast->advised, column, row))
        return;
    add_window(plan, forecast->requested, column, row);
    /* One download may cover a small raster, but more would mostly bring tiles that nobody reads.
     */
    if (forecast->is_sparse)
        forecast->requested = (cht_rect){0};
}

cht_status cht_read_ahead(cht_file *file, uint32_t layer, cht_rect window,
                          const cht_band_target *targets, size_t target_count,
                          cht_forecast *forecast, cht_error *error)
{
    if (!file->downloads)
        return CHT_OK;
    planner plan = {file, layer, cht_file_layer(file, layer), targets,
                    .target_count = target_count};
    cht_rect tiles = tiles_of(&plan, window);
    cht_status status = CHT_OK;
    uint64_t missing;
    if (find_missing(&plan, tiles, &missing)) {
        add_places(&plan, tiles, missing);
        add_forecast(&plan, forecast, tiles.x + (uint32_t)(missing % tiles.width),
                     tiles.y + (uint32_t)(missing / tiles.width));
        size_t extra = plan.layer->role == CHT_LAYER_MASK ? MASK_EXTRA_BYTES : 0;
        status = cht_file_read_ahead(file, plan.ranges, plan.count, extra, error);
    }
    free(plan.ranges);
    return status;
}
