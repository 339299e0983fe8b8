#include "gdal_plugin/utility/usage.h"

#include "gdal_plugin/search/request/request.h"

#include <stdio.h>
#include <string.h>

const char cht_usage_synopsis[] =
    "Usage: gdal_match [options] <template> <raster>...\n"
    "       gdal_match [options] -t <template> [-t <template>]... <raster>...\n"
    "       gdal_match -shared [options] <raster>...\n";

static const char INTRODUCTION[] =
    "\n"
    "Finds where templates occur in rasters, and prints the hits as CSV. A template\n"
    "or a raster is anything that GDAL opens, a directory, or @list.txt. CHT rasters\n"
    "are searched without decompressing them wherever that is possible.\n";

static const char ABOUT_ITSELF[] =
    "\n"
    "About gdal_match:\n"
    "  --utility_version         Print its version\n"
    "  --json-usage              List its options as JSON\n"
    "  --help-general            List GDAL's general options, such as --config\n";

static void print_help_line(void *context, const char *section, const cht_option_syntax *syntax,
                            bool works_in_query)
{
    const char **last_section = context;
    (void)works_in_query;
    if (strcmp(section, *last_section) != 0)
        printf("\n%s:\n", *last_section = section);
    if (syntax->help)
        printf("  %s %-*s %s\n", syntax->name, 24 - (int)strlen(syntax->name), syntax->values,
               syntax->help);
}

bool cht_print_help(void)
{
    const char *last_section = "";
    printf("%s%s", cht_usage_synopsis, INTRODUCTION);
    cht_request_visit_options(print_help_line, (void *)&last_section);
    return fputs(ABOUT_ITSELF, stdout) >= 0 && fflush(stdout) == 0;
}

static void print_json_member(void *context, const char *section, const cht_option_syntax *syntax,
                              bool works_in_query)
{
    size_t *count = context;
    (void)section;
    printf("%s\"%s\": {\"values\": %u, \"query\": %s}", ++*count > 1 ? ",\n " : "{", syntax->name,
           cht_option_value_count(syntax), works_in_query ? "true" : "false");
}

bool cht_print_json_usage(void)
{
    size_t count = 0;
    cht_request_visit_options(print_json_member, &count);
    return puts("}") >= 0 && fflush(stdout) == 0;
}
