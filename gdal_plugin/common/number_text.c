#include "gdal_plugin/common/number_text.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <math.h>

#define REAL_DIGITS 15
/* Leaves room for one more digit and for the divisor. */
#define MAX_DECIMAL_PART (UINT64_MAX / 2000)

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Returns the end of the digits, or NULL if there are none or they overflow. */
static const char *read_digits(const char *text, const char *end, uint64_t *value)
{
    const char *at = text;
    for (*value = 0; at < end && is_digit(*at); at++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, (uint64_t)(*at - '0'), value))
            return NULL;
    return at > text ? at : NULL;
}

bool cht_parse_count(const char *text, uint64_t *count)
{
    const char *end = text + strlen(text);
    return read_digits(text, end, count) == end;
}

bool cht_parse_real(const char *text, double *value)
{
    if (text[strspn(text, "0123456789+-.eE")] != '\0')
        return false;
    char *end;
    *value = CPLStrtod(text, &end);
    return end > text && *end == '\0' && isfinite(*value);
}

/* Euclid's algorithm gives the ratio in lowest terms, or the last convergent that fits. */
static bool reduce(uint64_t numerator, uint64_t denominator, cht_fraction *fraction)
{
    cht_fraction before = {0, 1}, last = {1, 0};
    while (denominator != 0 && numerator / denominator <= INT32_MAX) {
        int64_t term = (int64_t)(numerator / denominator);
        cht_fraction next = {term * last.numerator + before.numerator,
                             term * last.denominator + before.denominator};
        if (next.numerator > INT32_MAX || next.denominator > INT32_MAX)
            break;
        before = last;
        last = next;
        uint64_t remainder = numerator % denominator;
        numerator = denominator;
        denominator = remainder;
    }
    *fraction = last;
    return last.denominator != 0;
}

bool cht_parse_fraction(const char *text, size_t length, unsigned divisor, cht_fraction *fraction)
{
    const char *end = text + length;
    uint64_t numerator = 0, denominator = 1;
    const char *at = length > 1 && *text == '.' ? text : read_digits(text, end, &numerator);
    if (at && at < end && *at == '/') {
        at = read_digits(at + 1, end, &denominator);
    } else if (at && at < end && *at == '.') {
        for (at++; at < end && is_digit(*at); at++) {
            if (CHT_MAX(numerator, denominator) <= MAX_DECIMAL_PART) {
                numerator = numerator * 10 + (uint64_t)(*at - '0');
                denominator *= 10;
            }
        }
    }
    return at == end && !__builtin_mul_overflow(denominator, divisor, &denominator) &&
           reduce(numerator, denominator, fraction);
}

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
