#include "matcher/library/items.h"

#include <string.h>
#include <strings.h>

#include "matcher/base/number_parse.h"

#define SEPARATORS " ,\t"
#define MAX_WORD_LENGTH 63

const char *cht_item_text(const char *const *entries, const char *name)
{
    size_t length = strlen(name);
    for (; entries && *entries; entries++)
        if (strncasecmp(*entries, name, length) == 0 && (*entries)[length] == '=')
            return *entries + length + 1;
    return NULL;
}

static bool take_number(const char **text, double *number)
{
    const char *start = *text + strspn(*text, SEPARATORS);
    size_t length = strcspn(start, SEPARATORS);
    char word[MAX_WORD_LENGTH + 1] = "";
    memcpy(word, start, CHT_MIN(length, MAX_WORD_LENGTH));
    *text = start + length;
    return length <= MAX_WORD_LENGTH && cht_parse_real(word, number);
}

bool cht_item_numbers(const char *text, double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!text || !take_number(&text, &numbers[i]))
            return false;
    double extra;
    return !text || !take_number(&text, &extra);
}
