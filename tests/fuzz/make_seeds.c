/* Writes valid inputs for the fuzz targets into the folders container, tile and search. */
#include "driver/container/file_state.h"
#include "tests/fuzz/fuzz.h"

/* In larger files nearly every mutation would land in a tile, which has a target of its own. */
#define MAX_FILE_BYTES 8000

typedef enum texture {
    TEXTURE_TERRAIN,
    TEXTURE_CLASSES,
    TEXTURE_NOISE,
    TEXTURE_COUNT
} texture;

static void save(const char *folder, const cht_buffer *parts, size_t count)
{
    static unsigned serial;
    char path[64];
    snprintf(path, sizeof path, "%s/seed-%u", folder, serial++);
    FILE *out = fopen(path, "wb");
    REQUIRE(out);
    for (size_t i = 0; i < count; i++)
        REQUIRE(fwrite(parts[i].data, 1, parts[i].size, out) == parts[i].size);
    REQUIRE(fclose(out) == 0);
}

static uint64_t scramble(uint64_t value)
{
    value *= 0x9e3779b97f4a7c15u;
    return (value ^ value >> 29) * 0xbf58476d1ce4e5b9u >> 7;
}

/* Floats get hundredths, which the codec stores as scaled integers. */
static uint64_t sample_bits(cht_type type, uint64_t number)
{
    double wide = (double)number / 100;
    float narrow = (float)wide;
    if (type == CHT_FLOAT64)
        return cht_load_sample(&wide, 0, sizeof wide);
    return type == CHT_FLOAT32 ? cht_load_sample(&narrow, 0, sizeof narrow) : number;
}

static uint64_t sample_at(texture kind, cht_type type, size_t x, size_t y, size_t plane)
{
    uint64_t noise = scramble(x * 1000 + y);
    if (kind == TEXTURE_NOISE)
        return scramble(noise + plane);
    if (kind == TEXTURE_CLASSES)
        return sample_bits(type, scramble((x + y / 3) / 6 * 100 + y / 5) % 5 * 37);
    return sample_bits(type, x + 2 * y + noise % 32 + plane + scramble(noise + plane) % 2);
}

static uint8_t *draw(const cht_layer *layer, texture kind)
{
    size_t area = (size_t)layer->width * layer->height, parts = cht_type_parts(layer->type);
    uint8_t *pixels = malloc(area * layer->band_count * cht_type_size(layer->type));
    REQUIRE(pixels);
    cht_type type = cht_sample_type(layer->type);
    for (size_t plane = 0; plane < cht_layer_planes(layer); plane++)
        for (size_t i = 0; i < area; i++)
            cht_store_sample(pixels, (plane / parts * area + i) * parts + plane % parts,
                             cht_type_size(type),
                             sample_at(kind, type, i % layer->width, i / layer->width, plane));
    return pixels;
}

static void save_last_plane_of_first_tile(cht_file *file, const memory_file *memory)
{
    const cht_layer *layer = cht_file_layer(file, 0);
    cht_tile_entry entry;
    cht_codebook *codebook = NULL;
    cht_tile_address address = {.plane = cht_layer_planes(layer) - 1};
    REQUIRE(cht_file_entry(file, address, &entry, NULL) == CHT_OK);
    REQUIRE(cht_entry_has_bytes(&entry) && cht_file_codebook(file, &codebook, NULL) == CHT_OK);
    cht_buffer model = {0};
    model.data = (uint8_t *)cht_codebook_bytes(codebook, entry.coding.model, &model.size);
    cht_rect area = cht_layer_tile_area(layer, 0, 0);
    tile_input input = {area.width - 1, area.height - 1, model.size, {0}};
    for (uint32_t level = 0, start = 0; level < CHT_LEVEL_COUNT - 1; level++) {
        input.level_size[level] = (uint16_t)(entry.coding.level_end[level] - start);
        start = entry.coding.level_end[level];
    }
    cht_buffer parts[] = {{(uint8_t *)&input, sizeof input, 0},
                          model,
                          {memory->bytes.data + entry.offset, cht_entry_size(&entry), 0}};
    save("tile", parts, CHT_COUNT_OF(parts));
}

static void save_search(const memory_file *memory, cht_predictor predictor, unsigned variant)
{
    static const uint8_t kinds[] = {0,
                                    KIND_ALL_BANDS,
                                    KIND_MISMATCHES,
                                    KIND_OFFSET,
                                    KIND_OFFSET | KIND_MISMATCHES,
                                    KIND_SCALE | KIND_ORIENTATIONS,
                                    KIND_ALL_BANDS | KIND_NODATA,
                                    KIND_NODATA,
                                    KIND_ORIENTATIONS,
                                    KIND_SCALE,
                                    KIND_RELABEL};
    search_input input = {.x = variant % 24,
                          .y = variant % 19,
                          .width = 19,
                          .height = 11,
                          .kinds = kinds[variant % CHT_COUNT_OF(kinds)],
                          .amount = 2 + variant % 3 * 64,
                          .predictor = predictor,
                          .tiers_down = variant / 3 % 3};
    cht_buffer parts[] = {{(uint8_t *)&input, sizeof input, 0}, memory->bytes};
    save("search", parts, CHT_COUNT_OF(parts));
}

/* Adds what a plain image lacks: an overview, a mask, a fill, metadata and garbage. */
static void enrich(memory_file *memory, pixel_array image)
{
    image.layer.role = CHT_LAYER_OVERVIEW;
    image.layer.width = image.layer.height = 9;
    cht_layer mask = {CHT_LAYER_MASK, 1, 0, 9, 9, 1, CHT_UINT8, 16};
    cht_io io = memory_file_io(memory);
    cht_writer *writer = NULL;
    REQUIRE(cht_writer_open(&io, NULL, &writer, NULL) == CHT_OK);
    REQUIRE(cht_writer_add_layer(writer, &image.layer, NULL) == CHT_OK);
    REQUIRE(cht_writer_copy_layer(writer, 1, array_source, &image, NULL) == CHT_OK);
    REQUIRE(cht_writer_add_layer(writer, &mask, NULL) == CHT_OK);
    REQUIRE(cht_writer_set_fill(writer, 2, 0, &(uint8_t){255}, NULL) == CHT_OK);
    REQUIRE(cht_writer_set_metadata(writer, "<a>text</a>", 11, NULL) == CHT_OK);
    REQUIRE(cht_writer_commit(writer, NULL) == CHT_OK);
    cht_writer_free(writer);
}

static void save_seeds(cht_type type, texture kind, cht_predictor predictor, unsigned variant)
{
    static const uint32_t shapes[][4] = {{40, 24, 3, 16}, {50, 36, 2, 32}, {70, 66, 1, 64}};
    const uint32_t *shape = shapes[variant % CHT_COUNT_OF(shapes)];
    cht_layer layer = {CHT_LAYER_IMAGE, 0, 0, shape[0], shape[1], shape[2], type, shape[3]};
    uint8_t *pixels = draw(&layer, kind);
    memory_file memory = {0};
    cht_file *file = memory_file_from_pixels(&memory, &layer, pixels,
                                             &(cht_write_options){predictor, true, true});
    save_last_plane_of_first_tile(file, &memory);
    cht_close(file);
    if (memory.bytes.size <= MAX_FILE_BYTES) {
        save_search(&memory, predictor, variant);
        if (variant % 2)
            enrich(&memory, (pixel_array){layer, pixels});
        save("container", &memory.bytes, 1);
    }
    memory_file_free(&memory);
    free(pixels);
}

int main(void)
{
    static const cht_type types[] = {CHT_UINT8,   CHT_INT16,   CHT_UINT32,  CHT_INT64,
                                     CHT_FLOAT16, CHT_FLOAT32, CHT_FLOAT64, CHT_CINT16};
    unsigned variant = 0;
    for (size_t i = 0; i < CHT_COUNT_OF(types); i++)
        for (texture kind = 0; kind < TEXTURE_COUNT; kind++)
            for (cht_predictor predictor = 0; predictor <= CHT_PREDICTOR_AUTO; predictor++)
                save_seeds(types[i], kind, predictor, variant++);
    return 0;
}
