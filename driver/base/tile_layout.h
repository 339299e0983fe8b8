/* The format's fixed facts about tiles, which every step of coding them needs. */
#ifndef CHT_DRIVER_BASE_TILE_LAYOUT_H
#define CHT_DRIVER_BASE_TILE_LAYOUT_H

#include "driver/base/common.h"

#define CHT_MAX_TILE_SIZE 4096

/* Rows are stored coarse to fine. Levels 0 to n hold those with y % s == s - 1, for s = 64 >> n. */
#define CHT_LEVEL_COUNT 7
#define CHT_COARSEST_STEP 64u

/* A plane may be predicted from up to two planes just before it in its group of four. */
#define CHT_GROUP_PLANES 4
#define CHT_MAX_REFERENCES 2

/* The decoder may read this far past coded bytes. What it finds there changes no valid result. */
#define CHT_TILE_PADDING 32

/* In place of a model's number: every sample is the same, and the tile has no bytes. */
#define CHT_CONSTANT_TILE UINT32_MAX

#endif
