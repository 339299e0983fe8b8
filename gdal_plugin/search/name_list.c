#include "gdal_plugin/search/name_list.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "gdal_plugin/format/report.h"
#include "gdal_plugin/search/files.h"

#define MAX_LIST_BYTES ((size_t)1 << 30)

/* Reads in pieces, since a pipe has no size. */
static cht_status read_file(const char *path, cht_buffer *bytes, cht_error *error)
{
    if (cht_is_directory(path))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "is a directory: name it without the @");
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (!file)
        return CHT_FAIL(error, CHT_ERROR_IO, "cannot open the list: %s", VSIStrerror(errno));
    cht_status status = CHT_OK;
    uint8_t piece[16384];
    size_t size = sizeof piece;
    while (status == CHT_OK && size == sizeof piece) {
        size = VSIFReadL(piece, 1, sizeof piece, file);
        status = bytes->size + size > MAX_LIST_BYTES
                     ? CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "the list is larger than 1 GiB")
                     : cht_buffer_append(bytes, piece, size, error);
    }
    if (status == CHT_OK && !VSIFEofL(file))
        status = CHT_FAIL(error, CHT_ERROR_IO, "cannot read the list");
    VSIFCloseL(file);
    return status;
}

typedef struct encoding {
    unsigned unit_size;
    bool big_endian;
} encoding;

/* By the byte-order mark or, without one, by where the zero bytes lie. */
static encoding detect_encoding(const cht_buffer *bytes)
{
    if (bytes->size >= 4 && memcmp(bytes->data, "\xff\xfe\0\0", 4) == 0)
        return (encoding){4, false};
    if (bytes->size >= 4 && memcmp(bytes->data, "\0\0\xfe\xff", 4) == 0)
        return (encoding){4, true};
    if (bytes->size >= 2 && memcmp(bytes->data, "\xff\xfe", 2) == 0)
        return (encoding){2, false};
    if (bytes->size >= 2 && memcmp(bytes->data, "\xfe\xff", 2) == 0)
        return (encoding){2, true};
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < bytes->size; i++)
        zeros[i % 2] += bytes->data[i] == 0;
    bool is_wide = CHT_MAX(zeros[0], zeros[1]) > bytes->size / 4;
    return (encoding){is_wide ? 2 : 1, zeros[0] > zeros[1]};
}

static uint32_t load_unit(const uint8_t *bytes, encoding form)
{
    uint32_t unit = 0;
    for (unsigned i = 0; i < form.unit_size; i++)
        unit = unit << 8 | bytes[form.big_endian ? i : form.unit_size - 1 - i];
    return unit;
}

static cht_status append_utf8(cht_buffer *text, uint32_t code, cht_error *error)
{
    static const uint8_t LEADS[] = {0, 0, 0xc0, 0xe0, 0xf0};
    uint8_t bytes[4];
    size_t length = 1U + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = 0x80 | (code & 0x3f);
    bytes[0] = (uint8_t)(LEADS[length] | code);
    return cht_buffer_append(text, bytes, length, error);
}

/* CPLRecode() cannot serve: it stops at the first zero byte. */
static cht_status decode(const cht_buffer *bytes, cht_buffer *text, cht_error *error)
{
    encoding form = detect_encoding(bytes);
    if (form.unit_size == 1)
        return cht_buffer_append(text, bytes->data, bytes->size, error);
    for (size_t at = 0; at + form.unit_size <= bytes->size; at += form.unit_size) {
        uint32_t code = load_unit(bytes->data + at, form);
        if (form.unit_size == 2 && (code & 0xfc00) == 0xd800 && at + 4 <= bytes->size) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (load_unit(bytes->data + at, form) & 0x3ff));
        }
        CHT_TRY(append_utf8(text, code, error));
    }
    return CHT_OK;
}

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
    CHT_TRY(cht_buffer_append(text, "", 1, error));
    char *line = (char *)text->data, *end = line + text->size - 1;
    if (line + strlen(line) != end)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "is not a text file with one name on each line");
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
    cht_buffer bytes = {0}, text = {0};
    cht_status status = read_file(path, &bytes, error);
    if (status == CHT_OK)
        status = decode(&bytes, &text, error);
    cht_buffer_free(&bytes);
    if (status == CHT_OK)
        status = split_lines(&text, on_name, context, error);
    cht_buffer_free(&text);
    if (status != CHT_OK)
        cht_error_prefix(error, "@%s", path);
    return status;
}
