# GDAL's VSIStatBufL is struct stat64, which strict C11 hides without this.
GDAL_CFLAGS += -D_LARGEFILE64_SOURCE
