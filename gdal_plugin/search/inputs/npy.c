/*
 * The file is a signature, a version, the length of a header, the header and the values. The header
 * is a Python literal: {'descr': '<f4', 'fortran_order': False, 'shape': (3, 48, 64), }
 */
#include "gdal_plugin/search/inputs/npy.h"

#include <cpl_string.h>
#include <cpl_vsi.h>

#include "driver/base/error.h"
#include "driver/base/sample.h"
#include "gdal_plugin/common/files.h"
#include "gdal_plugin/common/types.h"

#define SIGNATURE "\x93NUMPY"
#define MAX_HEADER_BYTES 10000 /* as in NumPy */
#define MAX_VALUE_BYTES (UINT64_C(1) << 31)
#define DAMAGED(error, what) CHT_FAIL(error, CHT_ERROR_IO, "is a damaged NumPy file: " what)

typedef struct axis {
    uint64_t length, stride; /* the stride counts values */
} axis;

typedef struct array {
    cht_type type;
    bool is_swapped;
    axis axes[3];
    unsigned axis_count;
    uint64_t value_count;
} array;

static cht_status read_header(VSILFILE *file, char *header, cht_error *error)
{
    uint8_t start[8], length[4] = {0};
    if (VSIFReadL(start, sizeof start, 1, file) != 1 ||
        memcmp(start, SIGNATURE, strlen(SIGNATURE)) != 0)
        return CHT_FAIL(error, CHT_ERROR_IO, "is damaged, or was not written by numpy.save");
    if (start[6] < 1 || start[6] > 3)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "has the unknown NumPy format %u", start[6]);
    bool has_length = VSIFReadL(length, start[6] == 1 ? 2 : 4, 1, file) == 1;
    size_t size = length[0] | (size_t)length[1] << 8;
    if (!has_length || length[2] || length[3] || size > MAX_HEADER_BYTES ||
        VSIFReadL(header, 1, size, file) != size)
        return DAMAGED(error, "its header is cut short or too long");
    header[size] = '\0';
    return CHT_OK;
}

/* The text after the key and its colon; empty if there is none. */
static const char *value_of(const char *header, const char *key)
{
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

static cht_status parse_type(const char *text, array *parsed, cht_error *error)
{
    static const struct {
        const char *code;
        cht_type type;
    } TYPES[] = {{"b1", CHT_UINT8},    {"u1", CHT_UINT8},    {"i1", CHT_INT8},
                 {"u2", CHT_UINT16},   {"i2", CHT_INT16},    {"u4", CHT_UINT32},
                 {"i4", CHT_INT32},    {"u8", CHT_UINT64},   {"i8", CHT_INT64},
                 {"f2", CHT_FLOAT16},  {"f4", CHT_FLOAT32},  {"f8", CHT_FLOAT64},
                 {"c8", CHT_CFLOAT32}, {"c16", CHT_CFLOAT64}};
    if (!*text)
        return DAMAGED(error, "its header names no data type");
    parsed->is_swapped = *text == (CPL_IS_LSB ? '>' : '<');
    text += strspn(text, "<>|=");
    if (*text == 'O')
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "holds pickled Python objects, which are never loaded; save an array of "
                        "numbers");
    size_t length = strcspn(text, "'\"");
    for (size_t i = 0; i < CHT_COUNT_OF(TYPES); i++)
        if (strlen(TYPES[i].code) == length && strncmp(text, TYPES[i].code, length) == 0)
            parsed->type = TYPES[i].type;
    if (parsed->type == 0 || cht_gdal_type(parsed->type) == GDT_Unknown)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "has a NumPy data type that GDAL lacks; convert it with astype()");
    return CHT_OK;
}

static cht_status add_axis(array *parsed, uint64_t length, cht_error *error)
{
    if (length == 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "is an empty array");
    if (length > (MAX_VALUE_BYTES - 1) / cht_type_size(parsed->type) / parsed->value_count)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "is over the limit of 2 GiB for an array");
    /* A batch of one chip is that chip. */
    if (parsed->axis_count == 3 && parsed->axes[0].length == 1)
        memmove(parsed->axes, parsed->axes + 1, --parsed->axis_count * sizeof(axis));
    if (parsed->axis_count == 3)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "has more than 3 axes; save each chip in a file of its own");
    parsed->axes[parsed->axis_count++] = (axis){length, parsed->value_count};
    parsed->value_count *= length;
    return CHT_OK;
}

/* Gives the strides of Fortran's order. */
static cht_status parse_shape(const char *text, array *parsed, cht_error *error)
{
    if (*text++ != '(')
        return DAMAGED(error, "its header has no shape");
    parsed->value_count = 1;
    /* Python 2 wrote an L after a long integer. */
    for (char *end; *text >= '0' && *text <= '9'; text = end + strspn(end, "L, "))
        CHT_TRY(add_axis(parsed, strtoull(text, &end, 10), error));
    if (*text != ')')
        return DAMAGED(error, "its shape is no list of sizes");
    if (parsed->axis_count < 2)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "has fewer than 2 axes, so it is no picture");
    return CHT_OK;
}

static cht_status parse_header(const char *header, array *parsed, cht_error *error)
{
    CHT_TRY(parse_type(value_of(header, "descr"), parsed, error));
    CHT_TRY(parse_shape(value_of(header, "shape"), parsed, error));
    const char *is_fortran = value_of(header, "fortran_order");
    if (STARTS_WITH(is_fortran, "True"))
        return CHT_OK;
    if (!STARTS_WITH(is_fortran, "False"))
        return DAMAGED(error, "its header gives no order");
    for (axis *next = parsed->axes; next < parsed->axes + parsed->axis_count; next++)
        next->stride = parsed->value_count / next->stride / next->length;
    return CHT_OK;
}

static bool has_bands_last(const axis *axes, uint32_t likely_bands)
{
    uint64_t first = axes[0].length, middle = axes[1].length, last = axes[2].length;
    if ((first == likely_bands) != (last == likely_bands))
        return last == likely_bands;
    /* Chips tend to be square, and a few bands are likelier than a few rows. */
    if (CHT_MIN(first, last) > 4 && (first == middle) != (last == middle))
        return first == middle;
    return last < first;
}

/* Puts the axes in the order bands, rows, columns. */
static void order_axes(array *parsed, uint32_t likely_bands)
{
    if (parsed->axis_count == 3 && !has_bands_last(parsed->axes, likely_bands))
        return;
    axis bands = parsed->axis_count == 3 ? parsed->axes[2] : (axis){1, 1};
    memmove(parsed->axes + 1, parsed->axes, 2 * sizeof(axis));
    parsed->axes[0] = bands;
}

/* *values is for free(), even after a failure. They have the type under which GDAL shows them. */
static cht_status read_values(VSILFILE *file, const array *parsed, uint8_t **values,
                              cht_error *error)
{
    size_t count = (size_t)parsed->value_count, parts = cht_type_parts(parsed->type);
    size_t size = cht_type_size(parsed->type);
    *values = malloc(count * (size_t)GDALGetDataTypeSizeBytes(cht_gdal_type(parsed->type)));
    if (!*values)
        return CHT_FAIL_MEMORY(error);
    if (VSIFReadL(*values, size, count, file) != count)
        return DAMAGED(error, "its values are cut short");
    if (parsed->is_swapped)
        GDALSwapWordsEx(*values, (int)(size / parts), count * parts, (int)(size / parts));
    if (cht_type_is_widened(parsed->type))
        cht_widen_halves((cht_plane){*values, 0}, count, 1);
    return CHT_OK;
}

/* Infrared must not become alpha, so only a band that can hardly be anything else does. */
static bool ends_in_alpha(const array *parsed, const uint8_t *values, uint32_t likely_bands)
{
    const axis *axes = parsed->axes;
    bool has_opaque = false;
    for (uint64_t y = 0; y < axes[1].length; y++)
        for (uint64_t x = 0; x < axes[2].length; x++) {
            uint8_t level = values[3 * axes[0].stride + y * axes[1].stride + x * axes[2].stride];
            if (level != UINT8_MAX && (level != 0 || likely_bands != 3))
                return false;
            has_opaque |= level == UINT8_MAX;
        }
    return has_opaque;
}

static void name_colours(GDALDatasetH dataset, const array *parsed, const uint8_t *values,
                         uint32_t likely_bands)
{
    int count = GDALGetRasterCount(dataset);
    if (parsed->type == CHT_UINT8 &&
        (count == 3 || (count == 4 && ends_in_alpha(parsed, values, likely_bands))))
        for (int i = 0; i < count; i++)
            GDALSetRasterColorInterpretation(GDALGetRasterBand(dataset, i + 1),
                                             (GDALColorInterp)(GCI_RedBand + i));
}

static cht_status make_dataset(const array *parsed, uint8_t *values, GDALDatasetH *dataset,
                               cht_error *error)
{
    static const char *const SIGNED_BYTES[] = {"PIXELTYPE=SIGNEDBYTE", NULL};
    const axis *axes = parsed->axes;
    if (axes[0].length > UINT16_MAX)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "is over the limit of 65535 bands");
    GDALDataType type = cht_gdal_type(parsed->type);
    int bands = (int)axes[0].length, height = (int)axes[1].length, width = (int)axes[2].length;
    GSpacing size = GDALGetDataTypeSizeBytes(type);
    GDALDriverH driver = GDALGetDriverByName("MEM");
    char **options = parsed->type == CHT_INT8 && type == GDT_Byte ? (char **)SIGNED_BYTES : NULL;
    *dataset = driver ? GDALCreate(driver, "", width, height, bands, type, options) : NULL;
    if (*dataset && GDALDatasetRasterIOEx(
                        *dataset, GF_Write, 0, 0, width, height, values, width, height, type, bands,
                        NULL, size * (GSpacing)axes[2].stride, size * (GSpacing)axes[1].stride,
                        size * (GSpacing)axes[0].stride, NULL) == CE_None)
        return CHT_OK;
    if (*dataset)
        GDALClose(*dataset);
    *dataset = NULL;
    return CHT_FAIL(error, CHT_ERROR_MEMORY, "GDAL cannot hold it in memory");
}

static cht_status read_array(VSILFILE *file, uint32_t likely_bands, GDALDatasetH *dataset,
                             cht_error *error)
{
    char header[MAX_HEADER_BYTES + 1];
    array parsed = {0};
    CHT_TRY(read_header(file, header, error));
    CHT_TRY(parse_header(header, &parsed, error));
    order_axes(&parsed, likely_bands);
    uint8_t *values;
    cht_status status = read_values(file, &parsed, &values, error);
    if (status == CHT_OK)
        status = make_dataset(&parsed, values, dataset, error);
    if (status == CHT_OK)
        name_colours(*dataset, &parsed, values, likely_bands);
    free(values);
    return status;
}

cht_status cht_npy_open(const char *path, uint32_t likely_bands, GDALDatasetH *dataset,
                        cht_error *error)
{
    *dataset = NULL;
    VSILFILE *file = cht_open_for_reading(path, error);
    if (!file)
        return CHT_ERROR_IO;
    cht_status status = read_array(file, likely_bands, dataset, error);
    VSIFCloseL(file);
    return status;
}
