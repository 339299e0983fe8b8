# GDAL's VSIStatBufL is struct stat64, which glibc hides from strict C.
GDAL_CFLAGS += -D_LARGEFILE64_SOURCE
