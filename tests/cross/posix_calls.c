/* Checks the calls that gdal_match for Windows has in place of POSIX's, in an empty folder. */
#include "integrations/portable/posix.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CHECK(condition) check(condition, #condition)

static void check(int holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "false: %s\n", condition);
        exit(EXIT_FAILURE);
    }
}

static void create(const char *path, const char *text)
{
    FILE *file = fopen(path, "wb");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static void check_identities(void)
{
    create("東.txt", "one\ntwo");
    create("京.txt", "");
    struct stat first = {0}, again = {0}, second = {0};
    CHECK(stat("東.txt", &first) == 0 && S_ISREG(first.st_mode));
    CHECK(stat("./東.txt", &again) == 0 && again.st_ino == first.st_ino);
    CHECK(stat("京.txt", &second) == 0 && second.st_ino != first.st_ino);
    CHECK(stat(".", &second) == 0 && S_ISDIR(second.st_mode));
    CHECK(stat("absent", &second) != 0);
}

static void check_lines(void)
{
    char *line = NULL;
    size_t capacity = 0;
    FILE *file = fopen("東.txt", "rb");
    CHECK(file && getline(&line, &capacity, file) == 4 && strcmp(line, "one\n") == 0);
    CHECK(getline(&line, &capacity, file) == 3 && strcmp(line, "two") == 0);
    CHECK(getline(&line, &capacity, file) == -1 && fclose(file) == 0);
    free(line);
}

/* It is left open, and must be gone all the same. */
static void check_temporary_file(void)
{
    char path[] = "é-XXXXXX", bytes[4];
    int descriptor = mkstemp(path);
    CHECK(descriptor >= 0 && pwrite(descriptor, "a\nb", 3, 100) == 3);
    CHECK(pread(descriptor, bytes, 4, 101) == 2 && memcmp(bytes, "\nb", 2) == 0);
    CHECK(pread(descriptor, bytes, 4, 103) == 0);
}

int main(void)
{
    check_identities();
    check_lines();
    check_temporary_file();
    char folder[16];
    struct stat about;
    CHECK(stpcpy(folder, "ü-XXXXXX") == folder + 9 && mkdtemp(folder) == folder);
    CHECK(stat(folder, &about) == 0 && S_ISDIR(about.st_mode));
    return EXIT_SUCCESS;
}
