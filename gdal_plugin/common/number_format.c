#include "gdal_plugin/common/number_format.h"

#include <cpl_string.h>
#include <math.h>

#define REAL_DIGITS 15

static char *format_digits(char *text, uint64_t value, int count)
{
    for (int i = count - 1; i >= 0; i--, value /= 10)
        text[i] = (char)('0' + value % 10);
    return text + count;
}

char *cht_format_count(char *text, uint64_t count)
{
    int length = 1;
    for (uint64_t bound = 10; length < 20 && count >= bound; bound *= 10)
        length++;
    return format_digits(text, count, length);
}

char *cht_format_integer(char *text, int64_t value)
{
    if (value < 0)
        *text++ = '-';
    return cht_format_count(text, value < 0 ? -(uint64_t)value : (uint64_t)value);
}

static char *format_decimal(char *text, double magnitude)
{
    int decimals = REAL_DIGITS;
    uint64_t unit = UINT64_C(1000000000000000);
    for (uint64_t whole = (uint64_t)magnitude; whole > 0; whole /= 10, unit /= 10)
        decimals--;
    uint64_t scaled = (uint64_t)llround(magnitude * (double)unit);
    text = cht_format_count(text, scaled / unit);
    if (scaled % unit == 0)
        return text;
    *text++ = '.';
    text = format_digits(text, scaled % unit, decimals);
    while (text[-1] == '0')
        text--;
    return text;
}

/* printf would take most of the time of a search with many hits. */
char *cht_format_real(char *text, double value)
{
    double magnitude = fabs(value);
    if (!(magnitude < 1e15) || (magnitude < 1e-3 && value != 0))
        return text + CPLsnprintf(text, CHT_MAX_NUMBER_LENGTH, "%.15g", value);
    if (value < 0)
        *text++ = '-';
    uint64_t whole = (uint64_t)magnitude;
    return (double)whole == magnitude ? cht_format_count(text, whole)
                                      : format_decimal(text, magnitude);
}
