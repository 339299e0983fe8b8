#include "gdal_plugin/io/driver_options.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#define THREADS_OPTION                                                                             \
    "<Option name='NUM_THREADS' type='string' alt_config_option='GDAL_NUM_THREADS' default='1' "   \
    "description='Number of threads that code tiles, or ALL_CPUS'/>"

const char cht_creation_option_list[] =
    "<CreationOptionList>"
    "<Option name='BLOCKSIZE' type='int' min='16' max='4096' default='512' "
    "description='Width and height of a tile, a multiple of 16'/>"
    "<Option name='PREDICTOR' type='string-select' default='AUTO' "
    "description='How a pixel is predicted from its neighbours'>"
    "<Value>AUTO</Value><Value>NONE</Value><Value>MED</Value><Value>LINEAR</Value>"
    "<Value>LABEL</Value></Option>"
    "<Option name='INTERBAND' type='boolean' default='YES' "
    "description='Whether a band may be predicted from the bands before it'/>" THREADS_OPTION
    "<Option name='OVERVIEWS' type='string-select' default='NONE' "
    "description='Whether a copy gets overviews, down to one tile'>"
    "<Value>NONE</Value><Value>AUTO</Value></Option>"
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
    if (option && count == 0)
        return refuse(options, "NUM_THREADS", "a positive number or ALL_CPUS");
    /* The setting serves all of GDAL, which takes a bad value for one thread. */
    return CHT_MAX(1, CHT_MIN(count, CHT_MAX_THREADS));
}

static bool parse_coding(CSLConstList options, cht_creation *creation)
{
    static const char *const predictors[] = {
        [CHT_PREDICTOR_NONE] = "NONE",     [CHT_PREDICTOR_MED] = "MED",
        [CHT_PREDICTOR_LINEAR] = "LINEAR", [CHT_PREDICTOR_LABEL] = "LABEL",
        [CHT_PREDICTOR_AUTO] = "AUTO",     NULL};
    const char *size = CSLFetchNameValue(options, "BLOCKSIZE");
    uint32_t side = size ? positive_number(size, CHT_MAX_TILE_SIZE) : CHT_DEFAULT_TILE_SIZE;
    if (side == 0 || side % CHT_TILE_SIZE_STEP != 0)
        return refuse(options, "BLOCKSIZE", "a multiple of 16, from 16 to 4096");
    int predictor = CHT_PREDICTOR_AUTO;
    if (!choose(options, "PREDICTOR", predictors, &predictor))
        return false;
    creation->image.tile_size = side;
    creation->coding = (cht_write_options){(cht_predictor)predictor, true};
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
    return creation->bit_count > 0 ||
           refuse(options, "NBITS", CPLSPrintf("1 to %u for this data type", most));
}

static bool parse_overviews(CSLConstList options, cht_creation *creation)
{
    static const char *const modes[] = {"NONE", "AUTO", NULL};
    static const char *const methods[] = {"NEAREST", "AVERAGE",          "RMS",     "BILINEAR",
                                          "CUBIC",   "CUBICSPLINE",      "LANCZOS", "GAUSS",
                                          "MODE",    "AVERAGE_MAGPHASE", NULL};
    int builds = 0, method = -1;
    if (!choose(options, "OVERVIEWS", modes, &builds) ||
        !choose(options, "OVERVIEW_RESAMPLING", methods, &method))
        return false;
    creation->builds_overviews = builds;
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
    return parse_coding(options, creation) && parse_pixels(options, creation) &&
           parse_overviews(options, creation) && check_copying(options);
}
