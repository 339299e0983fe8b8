/* What GDAL adds to a file's name for the files that describe it, and that outlive it wrongly. */
#ifndef CHT_DRIVER_METADATA_SIDECARS_H
#define CHT_DRIVER_METADATA_SIDECARS_H

#define CHT_SIDECAR_SUFFIXES                                                                       \
    ".aux.xml", ".ovr", ".OVR", ".ovr.aux.xml", ".ovr.ovr", ".msk", ".MSK", ".msk.ovr",            \
        ".msk.aux.xml"

#endif
