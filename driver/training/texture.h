/* A quick look at a block's samples, which spares a survey the recipes that cannot win. */
#ifndef CHT_DRIVER_TRAINING_TEXTURE_H
#define CHT_DRIVER_TRAINING_TEXTURE_H

#include "driver/predict/residuals.h"

/* Counts of some sampled pixels. A flat one is like both its west and its north. */
typedef struct cht_texture {
    uint32_t count;
    uint32_t repeats, changes; /* like one of the two, and like neither */
    /* For the changes: the bits in their differences from the west, and from a distant pixel. */
    uint32_t near_bits, far_bits;
    /* For those too: how many had the same value when their references last were as they are. */
    uint32_t as_before;
} cht_texture;

cht_texture cht_texture_of(cht_type type, const cht_block *block, unsigned reference_count);

/* A very rough guess at the coded bits for each sample. */
double cht_texture_bits(cht_texture texture);

/* Whether neighbours have much nearer values than distant pixels do, as in imagery. */
bool cht_texture_is_smooth(cht_texture texture);

/* Whether even busy pixels mostly repeat a neighbour, as in a map of classes. */
bool cht_texture_has_patches(cht_texture texture);

/* Whether it has patches, and those are large. */
bool cht_texture_is_map(cht_texture texture);

/* Whether the references mostly tell the value, as in a picture that has few colours. */
bool cht_texture_follows_references(cht_texture texture);

#endif
