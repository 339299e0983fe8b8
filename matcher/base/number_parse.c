#include "matcher/base/number_parse.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_REAL_LENGTH 1024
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
    /* strtod() wants the decimal point of the host program's locale. */
    char local[MAX_REAL_LENGTH], *end;
    const char *point = strchr(text, '.');
    int length = point ? snprintf(local, sizeof local, "%.*s%s%s", (int)(point - text), text,
                                  localeconv()->decimal_point, point + 1)
                       : snprintf(local, sizeof local, "%s", text);
    if (length < 0 || length >= MAX_REAL_LENGTH)
        return false;
    *value = strtod(local, &end);
    return end > local && *end == '\0' && isfinite(*value);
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
