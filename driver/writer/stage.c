#include "driver/writer/stage.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/reader/planes.h"

#define MIN_BUDGET (64 << 20)
#define MAX_BUDGET (512 << 20)

typedef struct cht_held_group {
    cht_tile_address address; /* of the first plane */
    cht_rect area;
    unsigned changed;                   /* a bit for each plane */
    cht_plane planes[CHT_GROUP_PLANES]; /* the changed ones, and any read back to code them */
    uint64_t last_put;
    size_t cost;
    bool in_batch;
} held_group;

static void free_group(held_group *group)
{
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++)
        free(group->planes[i].data);
    free(group);
}

void cht_stage_free(cht_stage *stage)
{
    for (size_t i = 0; i < stage->count; i++)
        free_group(stage->groups[i]);
    free(stage->groups);
    cht_tile_group_memory_free(&stage->memory);
}

static const cht_layer *layer_of(const cht_stage *stage, cht_tile_address address)
{
    return cht_file_layer(stage->batch->output->file, address.layer);
}

/* Sorts groups as the directories do. */
static uint64_t group_key(const cht_stage *stage, cht_tile_address address)
{
    address.plane -= address.plane % CHT_GROUP_PLANES;
    return address.layer * CHT_MAX_LAYER_TILES +
           cht_layer_tile_number(layer_of(stage, address), address);
}

/* Sets *index to where the group is, or would be. */
static held_group *find_group(const cht_stage *stage, cht_tile_address address, size_t *index)
{
    uint64_t key = group_key(stage, address);
    size_t end = stage->count;
    for (*index = 0; *index < end;) {
        size_t middle = *index + (end - *index) / 2;
        uint64_t found = group_key(stage, stage->groups[middle]->address);
        if (found == key)
            return stage->groups[*index = middle];
        if (found < key)
            *index = middle + 1;
        else
            end = middle;
    }
    return NULL;
}

static cht_status hold_group(cht_stage *stage, cht_tile_address address, held_group **group,
                             cht_error *error)
{
    size_t index;
    *group = find_group(stage, address, &index);
    if (*group)
        return CHT_OK;
    CHT_TRY(cht_array_reserve(&stage->groups, &stage->capacity, stage->count + 1,
                              sizeof(held_group *), error));
    *group = calloc(1, sizeof **group);
    if (!*group)
        return CHT_FAIL_MEMORY(error);
    address.plane -= address.plane % CHT_GROUP_PLANES;
    (*group)->address = address;
    (*group)->area = cht_layer_tile_area(layer_of(stage, address), address.column, address.row);
    memmove(stage->groups + index + 1, stage->groups + index,
            (stage->count++ - index) * sizeof(held_group *));
    stage->groups[index] = *group;
    return CHT_OK;
}

static cht_status hold_plane(cht_stage *stage, held_group *group, unsigned index, cht_error *error)
{
    cht_plane *plane = &group->planes[index];
    if (plane->data)
        return CHT_OK;
    plane->stride = group->area.width * cht_layer_sample_size(layer_of(stage, group->address));
    size_t size = plane->stride * group->area.height;
    plane->data = malloc(size);
    if (!plane->data)
        return CHT_FAIL_MEMORY(error);
    group->cost += CHT_MAX(size, CHT_MIN_TILE_COST);
    stage->cost += CHT_MAX(size, CHT_MIN_TILE_COST);
    return CHT_OK;
}

/* The mask of the `count` planes before plane `index`. */
static unsigned planes_before(unsigned index, unsigned count)
{
    return (1u << index) - (1u << index >> count);
}

/* Whether a stored tile is predicted from a changed plane, or could now gain from one. */
static cht_status is_affected(cht_stage *stage, cht_tile_address address, uint32_t model_number,
                              unsigned changed, bool *affected, cht_error *error)
{
    unsigned index = address.plane % CHT_GROUP_PLANES;
    *affected = false;
    if (!(changed & planes_before(index, index)))
        return CHT_OK;
    const cht_model *model;
    CHT_TRY(cht_file_model(stage->batch->output->file, address, model_number, &model, error));
    unsigned reach = CHT_MAX(cht_model_reference_count(model),
                             cht_tile_batch_reach(stage->batch, address.plane));
    *affected = changed & planes_before(index, reach);
    return CHT_OK;
}

/*
 * Finds the planes to code, and the stored ones whose samples that takes. An unwritten tile is
 * never a reference, as its fill may still change.
 */
static cht_status choose_planes(cht_stage *stage, const held_group *group, unsigned *to_code,
                                unsigned *to_read, cht_error *error)
{
    cht_tile_address address = group->address;
    uint32_t plane_count = cht_layer_planes(layer_of(stage, address));
    unsigned stored = 0, used = 0;
    *to_code = 0;
    for (unsigned i = 0; i < CHT_GROUP_PLANES && address.plane < plane_count;
         i++, address.plane++) {
        cht_tile_entry entry;
        CHT_TRY(cht_file_entry(stage->batch->output->file, address, &entry, error));
        stored |= (unsigned)entry.written << i;
        bool code = group->changed >> i & 1;
        if (!code && cht_entry_has_bytes(&entry))
            CHT_TRY(is_affected(stage, address, entry.coding.model, group->changed, &code, error));
        if (code) {
            *to_code |= 1u << i;
            used |= 1u << i | planes_before(i, cht_tile_batch_reach(stage->batch, address.plane));
        }
    }
    *to_read = used & stored & ~group->changed;
    return CHT_OK;
}

static cht_status read_back(cht_stage *stage, held_group *group, unsigned wanted, cht_error *error)
{
    cht_plane planes[CHT_GROUP_PLANES] = {{0}};
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++) {
        if (wanted >> i & 1) {
            CHT_TRY(hold_plane(stage, group, i, error));
            planes[i] = group->planes[i];
        }
    }
    cht_file *file = stage->batch->output->file;
    cht_tile_group stored;
    CHT_TRY(cht_tile_group_plan(file, group->address, wanted, &stored, error));
    return cht_tile_group_decode(file, &stored, planes, &stage->memory, error);
}

static cht_status add_to_batch(cht_stage *stage, held_group *group, cht_error *error)
{
    unsigned to_code, to_read;
    CHT_TRY(choose_planes(stage, group, &to_code, &to_read, error));
    CHT_TRY(read_back(stage, group, to_read, error));
    cht_tile_address address = group->address;
    for (unsigned i = 0; i < CHT_GROUP_PLANES; i++, address.plane++)
        if (to_code >> i & 1)
            CHT_TRY(cht_tile_batch_add(stage->batch, address, group->planes, error));
    group->in_batch = true;
    return CHT_OK;
}

static cht_status store_batch(cht_stage *stage, cht_error *error)
{
    CHT_TRY(cht_tile_batch_store(stage->batch, error));
    size_t kept = 0;
    for (size_t i = 0; i < stage->count; i++) {
        held_group *group = stage->groups[i];
        if (group->in_batch) {
            stage->cost -= group->cost;
            free_group(group);
        } else {
            stage->groups[kept++] = group;
        }
    }
    stage->count = kept;
    return CHT_OK;
}

/* Stores the groups that have not been written to after `time`. */
static cht_status drain_until(cht_stage *stage, uint64_t time, cht_error *error)
{
    while (stage->count > 0) {
        /* Before reading back, so that another writer's changes are not taken for damage. */
        CHT_TRY(cht_output_prepare(stage->batch->output, error));
        for (size_t i = 0; i < stage->count && stage->batch->cost < CHT_TILE_BATCH_BYTES; i++)
            if (stage->groups[i]->last_put <= time)
                CHT_TRY(add_to_batch(stage, stage->groups[i], error));
        if (stage->batch->count == 0)
            break;
        CHT_TRY(store_batch(stage, error));
    }
    return CHT_OK;
}

cht_status cht_stage_drain(cht_stage *stage, cht_error *error)
{
    return drain_until(stage, stage->clock, error);
}

/* The earliest time by which half of what is held had last been written to. */
static uint64_t median_time(const cht_stage *stage)
{
    uint64_t early = 0, late = stage->clock;
    while (early < late) {
        uint64_t middle = early + (late - early) / 2;
        size_t cost = 0;
        for (size_t i = 0; i < stage->count; i++)
            cost += stage->groups[i]->last_put <= middle ? stage->groups[i]->cost : 0;
        if (cost >= stage->cost / 2)
            late = middle;
        else
            early = middle + 1;
    }
    return late;
}

/* With two rows of tiles, the older half is complete for a caller that writes line by line. */
static size_t budget_of(const cht_stage *stage)
{
    if (stage->budget)
        return stage->budget;
    const cht_layer *image = cht_file_layer(stage->batch->output->file, 0);
    uint64_t line = (uint64_t)image->width * image->band_count * cht_type_size(image->type);
    uint64_t two_rows = CHT_MIN(line, MAX_BUDGET) * image->tile_size * 2;
    return (size_t)CHT_MIN(CHT_MAX(two_rows, MIN_BUDGET), MAX_BUDGET);
}

cht_status cht_stage_put(cht_stage *stage, cht_tile_address address, cht_plane pixels,
                         cht_error *error)
{
    cht_type type = layer_of(stage, address)->type;
    held_group *group;
    CHT_TRY(hold_group(stage, address, &group, error));
    for (unsigned part = 0; part < cht_type_parts(type); part++) {
        unsigned index = (address.plane + part) % CHT_GROUP_PLANES;
        CHT_TRY(hold_plane(stage, group, index, error));
        cht_pixels_to_plane(type, part, pixels, group->planes[index], group->area.width,
                            group->area.height);
        group->changed |= 1u << index;
    }
    group->last_put = ++stage->clock;
    return stage->cost > budget_of(stage) ? drain_until(stage, median_time(stage), error) : CHT_OK;
}

bool cht_stage_get(const cht_stage *stage, cht_tile_address address, cht_plane pixels)
{
    size_t position;
    const held_group *group = find_group(stage, address, &position);
    unsigned first = address.plane % CHT_GROUP_PLANES;
    if (!group || !(group->changed >> first & 1))
        return false;
    cht_type type = layer_of(stage, address)->type;
    for (unsigned part = 0; part < cht_type_parts(type); part++)
        cht_plane_to_pixels(type, part, group->planes[first + part], pixels, group->area.width,
                            group->area.height);
    return true;
}
