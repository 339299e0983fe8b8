#include "gdal_plugin/common/text_file.h"

#include <cpl_vsi.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/common/files.h"

#define MAX_FILE_BYTES ((size_t)1 << 30)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static cht_status check_size(uint64_t size, cht_error *error)
{
    if (size > MAX_FILE_BYTES)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "is over the limit of 1 GiB");
    return CHT_OK;
}

/* Reads in pieces, since a pipe has no size. */
static cht_status read_pieces(VSILFILE *file, cht_buffer *bytes, cht_error *error)
{
    uint8_t piece[16384];
    for (size_t size = sizeof piece; size == sizeof piece;) {
        size = VSIFReadL(piece, 1, sizeof piece, file);
        CHT_TRY(check_size(bytes->size + size, error));
        CHT_TRY(cht_buffer_append(bytes, piece, size, error));
    }
    return CHT_OK;
}

static cht_status read_file(const char *path, cht_buffer *bytes, cht_error *error)
{
    VSIStatBufL about;
    bool has_size = !STARTS_WITH(path, "/vsistdin") && VSIStatL(path, &about) == 0;
    uint64_t size = has_size ? (uint64_t)about.st_size : 0;
    CHT_TRY(check_size(size, error));
    VSILFILE *file = cht_open_for_reading(path, error);
    if (!file)
        return CHT_ERROR_IO;
    cht_trap trap;
    cht_trap_set(&trap);
    cht_status status = read_pieces(file, bytes, error);
    /* GDAL takes a request that fails for the end of the file. */
    bool is_short = STARTS_WITH(path, "/vsi") && bytes->size < size;
    if (status == CHT_OK && (is_short || !VSIFEofL(file)))
        status = CHT_FAIL(error, CHT_ERROR_IO,
                          "cannot be read past its first %zu bytes, so nothing is searched",
                          bytes->size);
    VSIFCloseL(file);
    return cht_trap_finish(&trap, status, error);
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

cht_status cht_read_text_file(const char *path, cht_buffer *text, cht_error *error)
{
    cht_buffer bytes = {0};
    cht_status status = read_file(path, &bytes, error);
    if (status == CHT_OK)
        status = decode(&bytes, text, error);
    cht_buffer_free(&bytes);
    CHT_TRY(status);
    CHT_TRY(cht_buffer_append(text, "", 1, error));
    size_t mark_size = strlen(BYTE_ORDER_MARK);
    if (strncmp((char *)text->data, BYTE_ORDER_MARK, mark_size) == 0) {
        text->size -= mark_size;
        memmove(text->data, text->data + mark_size, text->size);
    }
    if (strlen((char *)text->data) + 1 != text->size)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "is not a text file");
    return CHT_OK;
}
