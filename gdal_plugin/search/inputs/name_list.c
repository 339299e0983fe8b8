#include "gdal_plugin/search/inputs/name_list.h"

#include <cpl_string.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"
#include "gdal_plugin/common/text_file.h"

/* Also drops what cannot be seen: no-break and zero-width spaces, marks and DOS's end of file. */
static char *trim(char *line)
{
    static const char *const BLANKS[] = {
        " ", "\t", "\x1a", "\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b", "\xe2\x80\xaa"};
    size_t length = strlen(line), before;
    do {
        before = length;
        for (size_t i = 0; i < CHT_COUNT_OF(BLANKS); i++) {
            size_t size = strlen(BLANKS[i]);
            if (length >= size && memcmp(line + length - size, BLANKS[i], size) == 0)
                length -= size;
            if (length >= size && memcmp(line, BLANKS[i], size) == 0) {
                line += size;
                length -= size;
            }
        }
    } while (length < before);
    line[length] = '\0';
    return line;
}

/* Inside quotes a doubled quote stands for one, as in CSV. */
static void unquote(char *line)
{
    size_t length = strlen(line), kept = 0;
    char quote = line[0];
    if (length < 2 || (quote != '"' && quote != '\'') || line[length - 1] != quote)
        return;
    for (size_t i = 1; i + 1 < length; i++) {
        line[kept++] = line[i];
        i += line[i] == '"' && line[i + 1] == '"';
    }
    line[kept] = '\0';
}

/* For CPLFree(). */
static char *recode_western(const char *name)
{
    cht_trap trap;
    cht_trap_set(&trap);
    char *recoded = CPLRecode(name, "CP1252", CPL_ENC_UTF8);
    cht_trap_lift(&trap);
    return recoded;
}

static bool names_a_file(const char *name)
{
    return cht_file_exists(name) || (*name == '@' && cht_file_exists(name + 1));
}

/* A list does not say its code page, so a reading counts only if a file has that name. */
static cht_status pass_on(const char *name, cht_name_callback *on_name, void *context,
                          cht_error *error)
{
    if (CPLIsUTF8(name, -1) || names_a_file(name))
        return on_name(context, name, error);
    char *western = recode_western(name);
    bool is_found = names_a_file(western);
    if (!is_found)
        CPLError(CE_Warning, CPLE_AppDefined,
                 "%s is not UTF-8: save the file that names it as UTF-8", name);
    cht_status status = on_name(context, is_found ? western : name, error);
    CPLFree(western);
    return status;
}

typedef struct receiver {
    cht_name_callback *on_name;
    void *context;
    size_t line_count; /* of those that were passed on */
} receiver;

typedef cht_status line_reader(char *line, receiver *to, cht_error *error);

static cht_status read_name(char *line, receiver *to, cht_error *error)
{
    unquote(line);
    if (*line == '\0' || (*line == '#' && !cht_file_exists(line)))
        return CHT_OK;
    to->line_count++;
    return pass_on(line, to->on_name, to->context, error);
}

/* Whether the line is one name as a list would have it, which splitting would spoil. */
static bool is_one_name(const char *line)
{
    if (*line == '-' || !strpbrk(line, " \t'\""))
        return false;
    char *name = CPLStrdup(line);
    unquote(name);
    char *western = recode_western(name);
    bool is_found = !strstr(name, "/vsi") && (names_a_file(name) || names_a_file(western));
    CPLFree(western);
    CPLFree(name);
    return is_found;
}

static cht_status read_words(char *line, receiver *to, cht_error *error)
{
    if (*line == '#')
        return CHT_OK;
    if (is_one_name(line))
        return read_name(line, to, error);
    char **words = CSLTokenizeString2(line, " \t", CSLT_HONOURSTRINGS);
    cht_status status = CHT_OK;
    for (char **word = words; status == CHT_OK && *word; word++)
        status = pass_on(*word, to->on_name, to->context, error);
    CSLDestroy(words);
    return status;
}

static cht_status read_lines(const char *path, line_reader *read, receiver *to, cht_error *error)
{
    cht_buffer text = {0};
    cht_status status = cht_read_text_file(path, &text, error);
    for (size_t at = 0, length; status == CHT_OK && at + 1 < text.size; at += length + 1) {
        char *line = (char *)text.data + at;
        length = strcspn(line, "\r\n");
        line[length] = '\0';
        status = read(trim(line), to, error);
    }
    cht_buffer_free(&text);
    return status;
}

cht_status cht_read_name_list(const char *path, cht_name_callback *on_name, void *context,
                              cht_error *error)
{
    if (cht_is_directory(path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "@%s: is a directory: name it without the @",
                        path);
    receiver to = {.on_name = on_name, .context = context};
    cht_status status = read_lines(path, read_name, &to, error);
    if (status == CHT_OK && to.line_count == 0)
        status = CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the list names no file");
    if (status != CHT_OK)
        cht_error_prefix(error, "@%s", path);
    return status;
}

cht_status cht_read_option_file(const char *path, cht_name_callback *on_word, void *context,
                                cht_error *error)
{
    receiver to = {.on_name = on_word, .context = context};
    cht_status status = read_lines(path, read_words, &to, error);
    if (status != CHT_OK)
        cht_error_prefix(error, "--optfile %s", path);
    return status;
}
