/*
 * The part of GDAL's C interface that is used here, found in a GDAL that is already loaded. It is
 * declared here so that no GDAL is needed to build, and none is linked.
 */
#ifndef CHT_VSICHT_GDAL_API_H
#define CHT_VSICHT_GDAL_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#ifdef _WIN32
typedef struct _stat64 vsi_status;
#else
typedef struct stat vsi_status;
#endif

#define GDAL_RELEASE(major, minor) ((major)*1000000 + (minor)*10000)

enum {
    GDAL_WARNING = 2,
    GDAL_FAILURE = 3,
    GDAL_ERROR_FILE_IO = 3,
    GDAL_BYTE = 1,
    VSI_STAT_EXISTS = 1,
    VSI_STAT_NATURE = 2,
    VSI_STAT_SIZE = 4
};

/* VSIFilesystemPluginCallbacksStruct as of GDAL 3.2. GDAL allocates it, and only ever appends. */
typedef struct vsi_callbacks {
    void *context;
    int (*stat)(void *context, const char *path, vsi_status *status, int flags);
    void (*unlink)(void), (*rename)(void), (*mkdir)(void), (*rmdir)(void), (*read_dir)(void);
    void *(*open)(void *context, const char *path, const char *access);
    uint64_t (*tell)(void *file);
    int (*seek)(void *file, uint64_t offset, int whence);
    size_t (*read)(void *file, void *bytes, size_t size, size_t count);
    void (*read_multi_range)(void), (*get_range_status)(void);
    int (*eof)(void *file);
    void (*write)(void);
    int (*flush)(void *file);
    void (*truncate)(void);
    int (*close)(void *file);
    size_t buffer_size, cache_size;
    char **(*sibling_files)(void *context, const char *path);
} vsi_callbacks;

/* CPLXMLNode. */
typedef struct xml_node {
    int type;
    char *value;
    struct xml_node *next, *child;
} xml_node;

typedef void gdal_error_handler(int level, int number, const char *message);

/* Each function's result, name and parameters. */
#define GDAL_FUNCTIONS(F)                                                                          \
    F(void, CPLDestroyXMLNode, (xml_node *))                                                       \
    F(void, CPLError, (int, int, const char *, ...))                                               \
    F(const char *, CPLGetConfigOption, (const char *, const char *))                              \
    F(const char *, CPLGetFilename, (const char *))                                                \
    F(xml_node *, CPLGetXMLNode, (xml_node *, const char *))                                       \
    F(xml_node *, CPLParseXMLFile, (const char *))                                                 \
    F(void, CPLPopErrorHandler, (void))                                                            \
    F(void, CPLPushErrorHandler, (gdal_error_handler *))                                           \
    F(void, CPLQuietErrorHandler, (int, int, const char *))                                        \
    F(char *, CPLSerializeXMLTree, (const xml_node *))                                             \
    F(int, CPLTestBoolean, (const char *))                                                         \
    F(int, CPLsnprintf, (char *, size_t, const char *, ...))                                       \
    F(char **, CSLAddString, (char **, const char *))                                              \
    F(void, CSLDestroy, (char **))                                                                 \
    F(int, CSLFindString, (char **, const char *))                                                 \
    F(void, GDALClose, (void *))                                                                   \
    F(void *, GDALCreate, (void *, const char *, int, int, int, int, const char *const *))         \
    F(const char *, GDALGetColorInterpretationName, (int))                                         \
    F(void *, GDALGetDriverByName, (const char *))                                                 \
    F(int, GDALSetSpatialRef, (void *, void *))                                                    \
    F(const char *, GDALVersionInfo, (const char *))                                               \
    F(int, OSRImportFromWkt, (void *, const char **))                                              \
    F(void *, OSRNewSpatialReference, (const char *))                                              \
    F(void, OSRRelease, (void *))                                                                  \
    F(vsi_callbacks *, VSIAllocFilesystemPluginCallbacksStruct, (void))                            \
    F(int, VSIFCloseL, (void *))                                                                   \
    F(void *, VSIFOpenL, (const char *, const char *))                                             \
    F(size_t, VSIFReadL, (void *, size_t, size_t, void *))                                         \
    F(int, VSIFSeekL, (void *, uint64_t, int))                                                     \
    F(uint64_t, VSIFTellL, (void *))                                                               \
    F(void, VSIFree, (void *))                                                                     \
    F(char **, VSIGetFileSystemsPrefixes, (void))                                                  \
    F(uint8_t *, VSIGetMemFileBuffer, (const char *, uint64_t *, int))                             \
    F(int, VSIInstallPluginHandler, (const char *, const vsi_callbacks *))                         \
    F(int, VSIStatExL, (const char *, vsi_status *, int))                                          \
    F(int, VSIUnlink, (const char *))

/* A process may hold several GDALs, such as the system's and the one in rasterio's wheel. */
typedef struct gdal_api {
/* NOLINTNEXTLINE(bugprone-macro-parentheses): these are parts of a declaration */
#define GDAL_MEMBER(result, name, parameters) result(*name) parameters;
    GDAL_FUNCTIONS(GDAL_MEMBER)
    void (*OSRSetCoordinateEpoch)(void *, double); /* NULL before GDAL 3.4 */
    long version;                                  /* compare it with GDAL_RELEASE() */
} gdal_api;

/* Fails unless the module, or one that it depends on, is GDAL 3.2 or later. */
bool gdal_api_resolve(void *module, gdal_api *gdal);

#endif
