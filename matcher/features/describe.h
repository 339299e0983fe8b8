/* A feature's direction and descriptor. */
#ifndef CHT_MATCHER_FEATURES_DESCRIBE_H
#define CHT_MATCHER_FEATURES_DESCRIBE_H

#include "matcher/features/kernels.h"

/* For the feature at (x, y) of a plane without holes. False if it has no clear direction. */
bool cht_describe_feature(const cht_image *plane, float x, float y, cht_feature *feature);

#endif
