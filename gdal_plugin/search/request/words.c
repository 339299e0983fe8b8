#include "gdal_plugin/search/request/words.h"

#include <cpl_string.h>

#include "driver/base/error.h"

#define SPACES " \t\r\n"

/* Returns what follows the word, or NULL if a quote stays open. */
static const char *read_word(const char *text, char *word)
{
    char quote = '\0';
    for (const char *start = text; *text && (quote || !strchr(SPACES, *text)); text++) {
        if (*text == quote)
            quote = '\0';
        else if (!quote && (*text == '"' || (*text == '\'' && text == start)))
            quote = *text;
        else if (quote == '"' && *text == '\\' && (text[1] == '"' || text[1] == '\\'))
            *word++ = *++text;
        else
            *word++ = *text;
    }
    *word = '\0';
    return quote ? NULL : text;
}

cht_status cht_split_words(const char *text, char ***words, cht_error *error)
{
    size_t length = strlen(text), count = 0;
    char *word = CPLMalloc(length + 1);
    *words = CPLCalloc(length / 2 + 2, sizeof **words);
    while (text && *(text += strspn(text, SPACES))) {
        text = read_word(text, word);
        (*words)[count++] = CPLStrdup(word);
    }
    CPLFree(word);
    if (text)
        return CHT_OK;
    CSLDestroy(*words);
    *words = NULL;
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the query has a quote that is never closed");
}
