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

/* A list does not say its code page, so a reading counts only if a file has that name. */
static cht_status pass_on(const char *name, cht_name_callback *on_name, void *context,
                          cht_error *error)
{
    if (CPLIsUTF8(name, -1) || cht_file_exists(name))
        return on_name(context, name, error);
    cht_trap trap;
    cht_trap_set(&trap);
    char *western = CPLRecode(name, "CP1252", CPL_ENC_UTF8);
    cht_trap_lift(&trap);
    bool is_found = cht_file_exists(western);
    if (!is_found)
        CPLError(CE_Warning, CPLE_AppDefined, "%s is not UTF-8: save its list as UTF-8", name);
    cht_status status = on_name(context, is_found ? western : name, error);
    CPLFree(western);
    return status;
}

static cht_status split_lines(cht_buffer *text, cht_name_callback *on_name, void *context,
                              cht_error *error)
{
    char *line = (char *)text->data, *end = line + text->size - 1;
    bool any = false;
    for (size_t length; line < end; line += length + 1) {
        length = strcspn(line, "\r\n");
        line[length] = '\0';
        char *name = trim(line);
        unquote(name);
        if (*name == '\0' || (*name == '#' && !cht_file_exists(name)))
            continue;
        CHT_TRY(pass_on(name, on_name, context, error));
        any = true;
    }
    return any ? CHT_OK : CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the list names no file");
}

cht_status cht_read_name_list(const char *path, cht_name_callback *on_name, void *context,
                              cht_error *error)
{
    if (cht_is_directory(path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "@%s: is a directory: name it without the @",
                        path);
    cht_buffer text = {0};
    cht_status status = cht_read_text_file(path, &text, error);
    if (status == CHT_OK)
        status = split_lines(&text, on_name, context, error);
    cht_buffer_free(&text);
    if (status != CHT_OK)
        cht_error_prefix(error, "@%s", path);
    return status;
}
