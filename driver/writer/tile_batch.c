#include "driver/writer/tile_batch.h"

#include <stdlib.h>

#include "driver/base/error.h"

void cht_tile_batch_free(cht_tile_batch *batch)
{
    for (size_t i = 0; i < batch->jobs_ever_used; i++)
        cht_buffer_free(&batch->jobs[i].bytes);
    free(batch->jobs);
    free(batch->entries);
    cht_encoder_free(batch->encoder);
    *batch = (cht_tile_batch){.output = batch->output, .pool = batch->pool};
}

unsigned cht_tile_batch_reach(const cht_tile_batch *batch, uint32_t plane)
{
    bool interband = batch->output->file->options.interband;
    return interband ? CHT_MIN(plane % CHT_GROUP_PLANES, CHT_MAX_REFERENCES) : 0;
}

static cht_status make_room(cht_tile_batch *batch, cht_error *error)
{
    size_t count = batch->count + 1;
    CHT_TRY(
        cht_array_reserve(&batch->jobs, &batch->job_capacity, count, sizeof *batch->jobs, error));
    if (batch->jobs_ever_used < count)
        batch->jobs[batch->jobs_ever_used++].bytes = (cht_buffer){0};
    return cht_array_reserve(&batch->entries, &batch->entry_capacity, count,
                             sizeof(cht_tile_entry *), error);
}

cht_status cht_tile_batch_add(cht_tile_batch *batch, cht_tile_address address,
                              const cht_plane *group, cht_error *error)
{
    cht_file *file = batch->output->file;
    cht_tile_entry *entry;
    CHT_TRY(make_room(batch, error));
    CHT_TRY(cht_directory_edit(file, address, &entry, error));

    const cht_directory *directory = file->directories[address.layer];
    cht_rect area = cht_layer_tile_area(&directory->layer, address.column, address.row);
    const cht_plane *own = &group[address.plane % CHT_GROUP_PLANES];
    cht_encode_job *job = &batch->jobs[batch->count];
    *job = (cht_encode_job){
        .sample_type = cht_sample_type(directory->layer.type),
        .width = area.width,
        .height = area.height,
        .samples = *own,
        .allows_keyed = file->options.allows_keyed,
        .previous_model = entry->written ? entry->coding.model : CHT_CONSTANT_TILE,
        .bytes = {job->bytes.data, 0, job->bytes.capacity},
    };
    while (job->reference_count < cht_tile_batch_reach(batch, address.plane) && (--own)->data)
        job->references[job->reference_count++] = *own;
    /* A plane that gains references starts afresh, or it would keep to its models without them. */
    job->plane_key =
        (uint64_t)directory->identity << 32 | job->reference_count << 24 | address.plane;

    size_t size = cht_layer_sample_size(&directory->layer) * area.width * area.height;
    batch->cost += CHT_MAX(size, CHT_MIN_TILE_COST);
    batch->entries[batch->count++] = entry;
    return CHT_OK;
}

static cht_status encode(cht_tile_batch *batch, cht_error *error)
{
    if (!batch->encoder) {
        cht_file *file = batch->output->file;
        cht_codebook *codebook;
        CHT_TRY(cht_file_codebook(file, &codebook, error));
        CHT_TRY(cht_encoder_create(codebook, file->options.predictor, &batch->encoder, error));
    }
    return cht_encoder_run(batch->encoder, batch->jobs, batch->count, batch->pool, error);
}

static size_t coded_size(const cht_encode_job *job)
{
    return job->coding.model == CHT_CONSTANT_TILE ? 0 : job->coding.level_end[CHT_LEVEL_COUNT - 1];
}

static cht_tile_entry describe(const cht_encode_job *job, uint64_t offset)
{
    if (job->coding.model == CHT_CONSTANT_TILE)
        return (cht_tile_entry){.coding.model = CHT_CONSTANT_TILE,
                                .coding.constant = job->coding.constant,
                                .written = true};
    cht_tile_entry entry = {.coding = job->coding, .offset = offset, .written = true};
    cht_level_checksums(&job->coding, job->bytes.data, entry.level_checksum);
    return entry;
}

cht_status cht_tile_batch_store(cht_tile_batch *batch, cht_error *error)
{
    if (batch->count == 0)
        return CHT_OK;
    CHT_TRY(encode(batch, error));
    CHT_TRY(cht_output_prepare(batch->output, error));
    uint64_t offset = batch->output->position;
    const cht_encode_job *jobs = batch->jobs;
    for (size_t i = 0; i < batch->count; i++)
        CHT_TRY(cht_output_write(batch->output, jobs[i].bytes.data, coded_size(&jobs[i]), error));
    for (size_t i = 0; i < batch->count; i++) {
        *batch->entries[i] = describe(&jobs[i], offset);
        offset += coded_size(&jobs[i]);
    }
    batch->count = batch->cost = 0;
    return CHT_OK;
}
