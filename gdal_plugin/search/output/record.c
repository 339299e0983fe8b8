#include "gdal_plugin/search/output/record.h"

#include <cpl_string.h>
#include <math.h>

#include "driver/base/error.h"
#include "matcher/base/number_parse.h"

enum {
    RASTER_NAME,
    TEMPLATE_NAME,
    METHOD,
    TEXT_COUNT
};

enum {
    RASTER,
    TEMPLATE,
    SCORE,
    X,
    Y,
    SCALE,
    ANGLE,
    MISMATCHES,
    ORIENTATION,
    IS_BESIDE_UNSCORED,
    WIDTH,
    HEIGHT,
    TEMPLATE_WIDTH,
    TEMPLATE_HEIGHT,
    MAP, /* its nine terms, if there is one */
    NUMBER_COUNT = MAP + 9
};

static cht_status append_name(cht_buffer *text, const char *name, cht_error *error)
{
    char *digits = CPLBinaryToHex((int)strlen(name), (const GByte *)name);
    cht_status status = cht_buffer_append(text, digits, strlen(digits), error);
    CPLFree(digits);
    return status == CHT_OK ? cht_buffer_append(text, " ", 1, error) : status;
}

cht_status cht_record_append(cht_buffer *text, const cht_record *record, cht_error *error)
{
    const cht_hit *hit = &record->hit;
    double numbers[NUMBER_COUNT] = {[RASTER] = record->raster_index,
                                    [TEMPLATE] = hit->template_index,
                                    [SCORE] = hit->score,
                                    [X] = (double)hit->x,
                                    [Y] = (double)hit->y,
                                    [SCALE] = hit->scale,
                                    [ANGLE] = hit->angle,
                                    [MISMATCHES] = (double)hit->mismatches,
                                    [ORIENTATION] = hit->orientation,
                                    [IS_BESIDE_UNSCORED] = hit->is_beside_unscored != 0,
                                    [WIDTH] = hit->width,
                                    [HEIGHT] = hit->height,
                                    [TEMPLATE_WIDTH] = record->template_width,
                                    [TEMPLATE_HEIGHT] = record->template_height};
    memcpy(numbers + MAP, record->map.rows, sizeof record->map.rows);
    const char *method = record->method ? record->method : "-";
    CHT_TRY(append_name(text, record->raster_name, error));
    CHT_TRY(append_name(text, record->template_name, error));
    CHT_TRY(cht_buffer_append(text, method, strlen(method), error));
    for (int i = 0; i < (record->has_map ? NUMBER_COUNT : MAP); i++) {
        char word[32];
        CHT_TRY(cht_buffer_append(
            text, word, (size_t)CPLsnprintf(word, sizeof word, " %.17g", numbers[i]), error));
    }
    return CHT_OK;
}

static bool is_within(double number, double least, double most)
{
    return number >= least && number <= most;
}

static bool are_in_range(const double *numbers)
{
    for (int i = WIDTH; i <= TEMPLATE_HEIGHT; i++)
        if (!is_within(numbers[i], 1, UINT32_MAX))
            return false;
    return is_within(numbers[RASTER], 0, UINT32_MAX) &&
           is_within(numbers[TEMPLATE], 0, UINT32_MAX) && fabs(numbers[X]) <= 0x1p53 &&
           fabs(numbers[Y]) <= 0x1p53 && is_within(numbers[MISMATCHES], 0, 0x1p53) &&
           is_within(numbers[ORIENTATION], 0, 7) && numbers[SCALE] > 0;
}

static void take_numbers(const double *numbers, cht_record *record)
{
    record->raster_index = (uint32_t)numbers[RASTER];
    record->template_width = (uint32_t)numbers[TEMPLATE_WIDTH];
    record->template_height = (uint32_t)numbers[TEMPLATE_HEIGHT];
    record->hit = (cht_hit){.x = (int64_t)numbers[X],
                            .y = (int64_t)numbers[Y],
                            .width = (uint32_t)numbers[WIDTH],
                            .height = (uint32_t)numbers[HEIGHT],
                            .template_index = (uint32_t)numbers[TEMPLATE],
                            .orientation = (uint16_t)numbers[ORIENTATION],
                            .is_beside_unscored = numbers[IS_BESIDE_UNSCORED] != 0,
                            .mismatches = (uint64_t)numbers[MISMATCHES],
                            .score = numbers[SCORE],
                            .scale = numbers[SCALE],
                            .angle = numbers[ANGLE]};
    memcpy(record->map.rows, numbers + MAP, sizeof record->map.rows);
}

/* The name takes the place of its digits. */
static char *parse_name(char *digits)
{
    int length;
    GByte *bytes = CPLHexToBinary(digits, &length);
    memcpy(digits, bytes, (size_t)length);
    digits[length] = '\0';
    CPLFree(bytes);
    return digits;
}

bool cht_record_parse(const char *line, cht_record *record)
{
    char **words = CSLTokenizeString2(line, " ", 0);
    int count = CSLCount(words) - TEXT_COUNT;
    *record = (cht_record){.has_map = count == NUMBER_COUNT, .words = words};
    if (count != MAP && !record->has_map)
        return false;
    double numbers[NUMBER_COUNT] = {0};
    for (int i = 0; i < count; i++)
        if (!cht_parse_real(words[TEXT_COUNT + i], &numbers[i]))
            return false;
    if (!are_in_range(numbers))
        return false;
    take_numbers(numbers, record);
    record->raster_name = parse_name(words[RASTER_NAME]);
    record->template_name = parse_name(words[TEMPLATE_NAME]);
    record->method = strcmp(words[METHOD], "-") == 0 ? NULL : words[METHOD];
    return true;
}

void cht_record_release(cht_record *record)
{
    CSLDestroy(record->words);
}
