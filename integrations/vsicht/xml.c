#include "integrations/vsicht/xml.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* GDAL's parser drops white space that starts a text, and an element's text if that is empty. */
static void add_escaped(buffer *out, const char *text, size_t size, const char *ampersand)
{
    for (size_t i = 0; i < size; i++) {
        unsigned char letter = (unsigned char)text[i];
        if (strchr("&<>\"", letter) || (i == 0 && letter <= ' ')) {
            char reference[16];
            snprintf(reference, sizeof reference, "%s#%d;", ampersand, letter);
            buffer_add_text(out, reference);
        } else {
            buffer_add(out, &letter, 1);
        }
    }
}

static void add_text(buffer *out, char conversion, const char *text)
{
    if (conversion == 't' && !text[0])
        buffer_add_text(out, "<![CDATA[]]>");
    add_escaped(out, text, strcspn(text, conversion == 'k' ? "=" : ""),
                conversion == 't' ? "&amp;" : "&");
}

static void add_real(const source *from, buffer *out, double value)
{
    char text[32];
    if (isfinite(value))
        from->gdal->CPLsnprintf(text, sizeof text, "%.17g", value);
    buffer_add_text(out, isfinite(value) ? text
                         : isnan(value)  ? "nan"
                         : value > 0     ? "inf"
                                         : "-inf");
}

static void add_integer(buffer *out, int64_t value)
{
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, value);
    buffer_add_text(out, text);
}

void xml_add(const source *from, buffer *out, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    for (const char *mark; (mark = strchr(format, '%')); format = mark + 2) {
        buffer_add(out, format, (size_t)(mark - format));
        if (mark[1] == 'g')
            add_real(from, out, va_arg(values, double));
        else if (mark[1] == 'd' || mark[1] == 'u')
            add_integer(out, mark[1] == 'd' ? va_arg(values, int32_t)
                                            : (int64_t)va_arg(values, uint32_t));
        else
            add_text(out, mark[1], va_arg(values, const char *));
    }
    va_end(values);
    buffer_add_text(out, format);
}

void xml_add_nodata(const source *from, buffer *out, const cht_nodata_value *nodata)
{
    char text[24];
    switch (cht_pixel_type(from->file)) {
    case CHT_INT64:
        add_integer(out, nodata->int64);
        break;
    case CHT_UINT64:
        snprintf(text, sizeof text, "%" PRIu64, nodata->uint64);
        buffer_add_text(out, text);
        break;
    default:
        add_real(from, out, nodata->real);
    }
}

bool domain_is(const char *name, const char *prefix)
{
    for (; *prefix; name++, prefix++)
        if ((*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name) != *prefix)
            return false;
    return true;
}
