/*
 * Compacting in place. What is live is appended and committed, then copied to the front and
 * committed again, so no write ever lands on bytes that a slot leads to.
 */
#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/writer/commit.h"

/* Garbage is left if it is below this share of what is live, */
#define GARBAGE_SHARE 10
/* or this one, where the writer has written a whole file's worth anyway. */
#define GARBAGE_SHARE_AFTER_REWRITE 50

typedef struct compactor {
    cht_output *output;
    uint64_t live_size;
    bool model_used[CHT_MAX_MODELS];
    uint16_t new_model_number[CHT_MAX_MODELS];
    cht_buffer scratch;
} compactor;

typedef cht_status tile_visitor(compactor *work, cht_tile_entry *entry, cht_error *error);

static cht_status visit_page(compactor *work, const cht_directory *directory, cht_page *page,
                             tile_visitor *visit, cht_error *error)
{
    cht_tile_entry *entries;
    CHT_TRY(cht_page_load(work->output->file, directory, page, &entries, error));
    page->changed = true;
    for (uint32_t i = 0, count = cht_page_entry_count(directory, page); i < count; i++)
        if (cht_entry_has_bytes(&entries[i]))
            CHT_TRY(visit(work, &entries[i], error));
    return CHT_OK;
}

/* Visits each tile that has bytes, and marks every page as changed. */
static cht_status visit_tiles(compactor *work, tile_visitor *visit, cht_error *error)
{
    const cht_file *file = work->output->file;
    for (uint32_t layer = 0; layer < file->layer_count; layer++) {
        cht_directory *directory = file->directories[layer];
        for (size_t i = 0; i < directory->page_count; i++)
            CHT_TRY(visit_page(work, directory, &directory->pages[i], visit, error));
    }
    return CHT_OK;
}

static cht_status count_tile(compactor *work, cht_tile_entry *entry, cht_error *error)
{
    if (entry->coding.model >= work->output->file->stored_model_count)
        return CHT_FAIL(error, CHT_ERROR_DAMAGED, "a tile's model is missing");
    work->model_used[entry->coding.model] = true;
    work->live_size += cht_entry_size(entry);
    return CHT_OK;
}

static cht_status renumber_tile(compactor *work, cht_tile_entry *entry, cht_error *error)
{
    (void)error;
    entry->coding.model = work->new_model_number[entry->coding.model];
    return CHT_OK;
}

static cht_status move_tile(compactor *work, cht_tile_entry *entry, cht_error *error)
{
    return cht_output_move(work->output, &entry->offset, cht_entry_size(entry), &work->scratch,
                           error);
}

static cht_status drop_unused_models(compactor *work, cht_error *error)
{
    cht_file *file = work->output->file;
    cht_codebook *old = file->codebook, *kept;
    CHT_TRY(cht_codebook_create(&kept, error));
    file->codebook = kept;
    cht_status status = CHT_OK;
    for (uint32_t number = 0; number < cht_codebook_count(old) && status == CHT_OK; number++) {
        size_t size;
        const uint8_t *bytes = cht_codebook_bytes(old, number, &size);
        work->new_model_number[number] = (uint16_t)cht_codebook_count(kept);
        if (work->model_used[number])
            status = cht_codebook_add(kept, bytes, size, error);
        else
            work->live_size -= size;
    }
    cht_codebook_free(old);
    return status == CHT_OK ? visit_tiles(work, renumber_tile, error) : status;
}

static cht_status measure(compactor *work, cht_error *error)
{
    cht_file *file = work->output->file;
    cht_codebook *codebook;
    CHT_TRY(cht_file_codebook(file, &codebook, error));
    work->live_size = CHT_HEADER_SIZE + cht_index_size(file);
    CHT_TRY(visit_tiles(work, count_tile, error));
    return drop_unused_models(work, error);
}

static cht_status write_live_copy(compactor *work, cht_extent *root, cht_error *error)
{
    CHT_TRY(cht_output_prepare(work->output, error));
    CHT_TRY(visit_tiles(work, move_tile, error));
    return cht_index_write(work->output, true, root, error);
}

/* A failure here, as for want of room, costs only space: the commit before it stands. */
static bool append_copy_if_worthwhile(compactor *work, uint64_t appended, cht_extent *root)
{
    uint64_t size = work->output->position;
    if (measure(work, NULL) != CHT_OK)
        return false;
    uint64_t live = work->live_size;
    if (size <= live + live / (appended >= live ? GARBAGE_SHARE_AFTER_REWRITE : GARBAGE_SHARE))
        return false;
    /* The copy at the front, whose offsets are smaller, is no longer than this one. */
    return write_live_copy(work, root, NULL) == CHT_OK &&
           CHT_HEADER_SIZE + (work->output->position - size) <= size;
}

static cht_status move_copy_to_front(compactor *work, cht_extent root, cht_error *error)
{
    CHT_TRY(cht_output_publish(work->output, root, error));
    work->output->position = CHT_HEADER_SIZE;
    CHT_TRY(write_live_copy(work, &root, error));
    CHT_TRY(cht_output_publish(work->output, root, error));
    return cht_output_cut(work->output, error);
}

cht_status cht_compact(cht_output *output, uint64_t appended, cht_error *error)
{
    compactor *work = calloc(1, sizeof *work);
    if (!work)
        return CHT_OK;
    work->output = output;
    cht_extent root;
    cht_status status = CHT_OK;
    if (append_copy_if_worthwhile(work, appended, &root))
        status = move_copy_to_front(work, root, error);
    else
        cht_output_abandon(output);
    if (status != CHT_OK)
        cht_error_prefix(error, "the changes are saved, but compacting the file failed");
    cht_buffer_free(&work->scratch);
    free(work);
    return status;
}
