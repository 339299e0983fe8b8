/*
 * The POSIX calls of gdal_match that Windows lacks, or has only for names in a legacy code page.
 * For Windows, the build includes this before each of the program's files. Names are UTF-8.
 */
#ifndef CHT_PORTABLE_POSIX_H
#define CHT_PORTABLE_POSIX_H

#ifdef _WIN32

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Windows's own leaves st_ino at 0, which would make all the files on a drive the same one. */
#undef stat
#define stat posix_stat
#define lstat posix_stat
#define ino_t uint64_t

struct stat {
    dev_t st_dev;
    ino_t st_ino;
    unsigned st_mode;
};

int stat(const char *path, struct stat *about);

/* No name counts as a link. */
ssize_t readlink(const char *path, char *target, size_t size);

#define fopen posix_fopen
FILE *fopen(const char *path, const char *mode);

/* The file is removed when it is closed, or when the process ends. */
#define mkstemp posix_mkstemp
int mkstemp(char *path);
#define mkdtemp posix_mkdtemp
char *mkdtemp(char *path);

ssize_t pread(int descriptor, void *bytes, size_t size, off_t offset);
ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset);
ssize_t getline(char **line, size_t *capacity, FILE *file);
char *stpcpy(char *to, const char *from);

#define flockfile _lock_file
#define funlockfile _unlock_file

#endif

#endif
