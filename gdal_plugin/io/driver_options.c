#include "gdal_plugin/io/driver_options.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#define THREADS_OPTION                                                                             \
    "<Option name='NUM_THREADS' type='string' alt_config_option='GDAL_NUM_THREADS' default='1' "   \
    "description='Number of threads that code tiles, or ALL_CPUS'/>"

/* Listing an option spares the user GDAL's warning, so these are only ones that nobody will miss.
 */
#define PASSED_OVER(name) "<Option name='" name "' type='string' description='Passed over'/>"
/* clang-format off */
#define COMMON_GEOTIFF_OPTIONS \
    PASSED_OVER("COMPRESS") PASSED_OVER("LEVEL") PASSED_OVER("ZLEVEL") PASSED_OVER("ZSTD_LEVEL") \
    PASSED_OVER("TILED") PASSED_OVER("INTERLEAVE") PASSED_OVER("BIGTIFF") PASSED_OVER("SPARSE_OK")
/* clang-format on */

const char cht_creation_option_list[] =
    "<CreationOptionList>"
    "<Option name='BLOCKSIZE' type='int' min='16' max='4096' default='512' "
    "description='Width and height of a tile, a multiple of 16'/>"
    "<Option name='BLOCKXSIZE' type='int' description='As BLOCKSIZE, where a tile can be so'/>"
    "<Option name='BLOCKYSIZE' type='int' description='As BLOCKSIZE, where a tile can be so'/>"
    "<Option name='PREDICTOR' type='string-select' default='AUTO' "
    "description='How a pixel is predicted from its neighbours. The values of GeoTIFF mean AUTO'>"
    "<Value>AUTO</Value><Value>NONE</Value><Value>MED</Value><Value>LINEAR</Value>"
    "<Value>LABEL</Value><Value>1</Value><Value>2</Value><Value>3</Value><Value>YES</Value>"
    "<Value>NO</Value><Value>STANDARD</Value><Value>FLOATING_POINT</Value></Option>"
    "<Option name='INTERBAND' type='boolean' default='YES' "
    "description='Whether a band may be predicted from the bands before it'/>"
    "<Option name='COMPATIBILITY' type='string-select' default='LATEST' "
    "description='The oldest release of CHT that must be able to read the file'>"
    "<Value>LATEST</Value><Value>1.0</Value></Option>" THREADS_OPTION
    "<Option name='OVERVIEWS' type='string-select' default='NONE' "
    "description='Whether a copy gets overviews, down to one tile'>"
    "<Value>NONE</Value><Value>AUTO</Value><Value>IGNORE_EXISTING</Value>"
    "<Value>FORCE_USE_EXISTING</Value></Option>"
    "<Option name='OVERVIEW_RESAMPLING' type='string-select' "
    "description='By default NEAREST for palettes and classes, else AVERAGE'>"
    "<Value>NEAREST</Value><Value>AVERAGE</Value><Value>RMS</Value><Value>BILINEAR</Value>"
    "<Value>CUBIC</Value><Value>CUBICSPLINE</Value><Value>LANCZOS</Value><Value>GAUSS</Value>"
    "<Value>MODE</Value><Value>AVERAGE_MAGPHASE</Value></Option>"
    "<Option name='COPY_SRC_OVERVIEWS' type='boolean' default='NO' "
    "description='Whether a copy gets the overviews of its source'/>"
    "<Option name='COPY_SRC_MDD' type='string-select' default='AUTO' "
    "description='NO copies only the default metadata domain, RPC and GEOLOCATION'>"
    "<Value>AUTO</Value><Value>YES</Value><Value>NO</Value></Option>"
    "<Option name='SRC_MDD' type='string' "
    "description='A metadata domain to copy, in place of all. May be repeated'/>"
    "<Option name='PIXELTYPE' type='string-select' description='SIGNEDBYTE marks Byte as signed'>"
    "<Value>DEFAULT</Value><Value>SIGNEDBYTE</Value></Option>"
    "<Option name='NBITS' type='int' min='1' max='64' "
    "description='Significant bits of a sample. Recorded only: no value is clipped'/>"
    "<Option name='ALPHA' type='string' "
    "description='YES or NO: whether the last band is alpha'/>" COMMON_GEOTIFF_OPTIONS
    "</CreationOptionList>";

const char cht_open_option_list[] =
    "<OpenOptionList>" THREADS_OPTION
    "<Option name='IGNORE_DAMAGED_METADATA' type='boolean' default='NO' "
    "description='Open a file whose metadata is damaged, as if it had none'/>"
    "</OpenOptionList>";

static bool refuse(CSLConstList options, const char *name, const char *expected)
{
    CPLError(CE_Failure, CPLE_IllegalArg, "%s=%s is not valid: expected %s", name,
             CSLFetchNameValueDef(options, name, ""), expected);
    return false;
}

/* 0 unless the text is a whole number from 1 to `most`. */
static unsigned positive_number(const char *text, unsigned most)
{
    char *end = NULL;
    long long number = strtoll(text, &end, 10);
    return *end == '\0' && number > 0 && number <= most ? (unsigned)number : 0;
}

/* Finds the option's value among names that end with NULL. Leaves *choice if it is absent. */
static bool choose(CSLConstList options, const char *name, const char *const *names, int *choice)
{
    const char *value = CSLFetchNameValue(options, name);
    if (!value)
        return true;
    char expected[160] = "one of";
    for (int i = 0; names[i]; i++) {
        if (EQUAL(value, names[i])) {
            *choice = i;
            return true;
        }
        CPLStrlcat(expected, i ? ", " : " ", sizeof expected);
        CPLStrlcat(expected, names[i], sizeof expected);
    }
    return refuse(options, name, expected);
}

bool cht_option_flag(CSLConstList options, const char *name, bool *flag)
{
    static const char *const names[] = {"YES", "NO", "TRUE", "FALSE", "ON", "OFF", "1", "0", NULL};
    int choice = *flag ? 0 : 1;
    bool valid = choose(options, name, names, &choice);
    *flag = choice % 2 == 0;
    return valid;
}

unsigned cht_thread_count(CSLConstList options)
{
    const char *option = CSLFetchNameValue(options, "NUM_THREADS");
    const char *text = option ? option : CPLGetConfigOption("GDAL_NUM_THREADS", "1");
    unsigned count =
        EQUAL(text, "ALL_CPUS") ? (unsigned)CPLGetNumCPUs() : positive_number(text, INT_MAX);
    if (option && count == 0 && !EQUAL(option, "0"))
        return refuse(options, "NUM_THREADS", "a positive number or ALL_CPUS");
    /* The setting serves all of GDAL, which takes a bad value for one thread. */
    return CHT_MAX(1, CHT_MIN(count, CHT_MAX_THREADS));
}

/* Whether the option has one of these values, which end with NULL. */
static bool is_among(CSLConstList options, const char *name, const char *const *values)
{
    const char *value = CSLFetchNameValue(options, name);
    for (; value && *values; values++)
        if (EQUAL(value, *values))
            return true;
    return false;
}

/* GeoTIFF's blocks may be oblong, and BLOCKYSIZE alone is the height of a strip. */
static uint32_t geotiff_tile_size(CSLConstList options)
{
    bool is_tiled = CSLFetchBoolean(options, "TILED", FALSE);
    const char *width = CSLFetchNameValue(options, "BLOCKXSIZE");
    const char *height = CSLFetchNameValueDef(options, "BLOCKYSIZE", width);
    if (!height || (!width && !is_tiled))
        return CHT_DEFAULT_TILE_SIZE;
    uint32_t side = positive_number(height, CHT_MAX_TILE_SIZE);
    if (side > 0 && side % CHT_TILE_SIZE_STEP == 0 &&
        (!width || side == positive_number(width, CHT_MAX_TILE_SIZE)))
        return side;
    if (is_tiled)
        CPLError(CE_Warning, CPLE_NotSupported,
                 "BLOCKXSIZE and BLOCKYSIZE are passed over: a tile is a square whose side is a "
                 "multiple of 16, up to 4096");
    return CHT_DEFAULT_TILE_SIZE;
}

static bool parse_tile_size(CSLConstList options, cht_layer *image)
{
    const char *size = CSLFetchNameValue(options, "BLOCKSIZE");
    uint32_t side = size ? positive_number(size, INT_MAX) : geotiff_tile_size(options);
    if (side == 0 || side % CHT_TILE_SIZE_STEP != 0)
        return refuse(options, "BLOCKSIZE", "a multiple of 16, from 16 to 4096");
    /* A COG's tiles may be larger. */
    if (side > CHT_MAX_TILE_SIZE)
        CPLError(CE_Warning, CPLE_NotSupported, "BLOCKSIZE=%s is lowered to 4096", size);
    image->tile_size = CHT_MIN(side, CHT_MAX_TILE_SIZE);
    return true;
}

static bool parse_alpha(CSLConstList options, cht_creation *creation)
{
    static const char *const kinds[] = {"NON-PREMULTIPLIED", "PREMULTIPLIED", NULL};
    const char *value = CSLFetchNameValue(options, "ALPHA");
    if (!value)
        return true;
    bool is_alpha = is_among(options, "ALPHA", kinds);
    if (!is_alpha && !EQUAL(value, "UNSPECIFIED") && !cht_option_flag(options, "ALPHA", &is_alpha))
        return false;
    creation->alpha = is_alpha ? CHT_ALPHA_YES : CHT_ALPHA_NO;
    return true;
}

static bool parse_coding(CSLConstList options, cht_creation *creation)
{
    static const char *const predictors[] = {
        [CHT_PREDICTOR_NONE] = "NONE",     [CHT_PREDICTOR_MED] = "MED",
        [CHT_PREDICTOR_LINEAR] = "LINEAR", [CHT_PREDICTOR_LABEL] = "LABEL",
        [CHT_PREDICTOR_AUTO] = "AUTO",     NULL};
    static const char *const of_geotiff[] = {
        "1", "2", "3", "YES", "NO", "TRUE", "FALSE", "ON", "OFF", "STANDARD", "FLOATING_POINT",
        NULL};
    int predictor = CHT_PREDICTOR_AUTO;
    if (!is_among(options, "PREDICTOR", of_geotiff) &&
        !choose(options, "PREDICTOR", predictors, &predictor))
        return false;
    static const char *const releases[] = {"LATEST", "1.0", NULL};
    int for_first_release = 0;
    if (!choose(options, "COMPATIBILITY", releases, &for_first_release))
        return false;
    creation->coding = (cht_write_options){(cht_predictor)predictor, true, !for_first_release};
    creation->thread_count = cht_thread_count(options);
    return creation->thread_count > 0 &&
           cht_option_flag(options, "INTERBAND", &creation->coding.interband);
}

static bool parse_pixels(CSLConstList options, cht_creation *creation)
{
    static const char *const kinds[] = {"DEFAULT", "SIGNEDBYTE", NULL};
    int is_signed = 0;
    if (!choose(options, "PIXELTYPE", kinds, &is_signed))
        return false;
    /* Tools hand on a source's PIXELTYPE even as they change the type, so others ignore it. */
    if (is_signed && creation->image.type == CHT_UINT8)
        creation->image.type = CHT_INT8;
    const char *bits = CSLFetchNameValue(options, "NBITS");
    if (!bits)
        return true;
    unsigned most = 8 * (unsigned)cht_type_size(cht_sample_type(creation->image.type));
    creation->bit_count = positive_number(bits, most);
    if (positive_number(bits, INT_MAX) == 0)
        return refuse(options, "NBITS", CPLSPrintf("1 to %u for this data type", most));
    if (creation->bit_count == 0)
        CPLError(CE_Warning, CPLE_NotSupported,
                 "NBITS=%s is passed over: the data type has %u bits", bits, most);
    return true;
}

static bool parse_overviews(CSLConstList options, cht_creation *creation)
{
    enum {
        NONE,
        AUTO,
        IGNORE_EXISTING,
        FORCE_USE_EXISTING
    };
    static const char *const modes[] = {"NONE", "AUTO", "IGNORE_EXISTING", "FORCE_USE_EXISTING",
                                        NULL};
    static const char *const methods[] = {"NEAREST", "AVERAGE",          "RMS",     "BILINEAR",
                                          "CUBIC",   "CUBICSPLINE",      "LANCZOS", "GAUSS",
                                          "MODE",    "AVERAGE_MAGPHASE", NULL};
    int mode = NONE, method = -1;
    if (!choose(options, "OVERVIEWS", modes, &mode) ||
        !choose(options, "OVERVIEW_RESAMPLING", methods, &method))
        return false;
    creation->builds_overviews = mode == AUTO || mode == IGNORE_EXISTING;
    creation->copies_overviews = mode == FORCE_USE_EXISTING;
    creation->resampling = method < 0 ? NULL : methods[method];
    return cht_option_flag(options, "COPY_SRC_OVERVIEWS", &creation->copies_overviews);
}

static bool check_copying(CSLConstList options)
{
    bool ignored = false;
    /* GDAL leaves the old file for the driver to add to: going on would replace it. */
    if (CSLFetchBoolean(options, "APPEND_SUBDATASET", FALSE))
        return refuse(options, "APPEND_SUBDATASET", "NO, as a CHT file holds one raster");
    return EQUAL(CSLFetchNameValueDef(options, "COPY_SRC_MDD", "AUTO"), "AUTO") ||
           cht_option_flag(options, "COPY_SRC_MDD", &ignored);
}

bool cht_creation_parse(CSLConstList options, int width, int height, int band_count, cht_type type,
                        cht_creation *creation)
{
    if (band_count < 1 || band_count > CHT_MAX_BANDS) {
        CPLError(CE_Failure, CPLE_NotSupported, "A CHT file holds 1 to %d bands, not %d",
                 CHT_MAX_BANDS, band_count);
        return false;
    }
    if (!type) {
        CPLError(CE_Failure, CPLE_NotSupported, "A CHT file cannot hold this data type");
        return false;
    }
    *creation = (cht_creation){.image = {.role = CHT_LAYER_IMAGE,
                                         .width = (uint32_t)width,
                                         .height = (uint32_t)height,
                                         .band_count = (uint32_t)band_count,
                                         .type = type}};
    return parse_tile_size(options, &creation->image) && parse_coding(options, creation) &&
           parse_alpha(options, creation) && parse_pixels(options, creation) &&
           parse_overviews(options, creation) && check_copying(options);
}
