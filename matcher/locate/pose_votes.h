/*
 * From matching features to places. Each match implies a whole pose, since features have a size and
 * a direction. The matches of a true place imply nearly the same one; false ones scatter.
 */
#ifndef CHT_MATCHER_LOCATE_POSE_VOTES_H
#define CHT_MATCHER_LOCATE_POSE_VOTES_H

#include "matcher/locate/ladder.h"

typedef struct cht_feature_match {
    uint32_t picture;
    uint16_t distance;
    bool is_mirrored, is_spent;
    float from_x, from_y, to_x, to_y, to_size;
    float along, across; /* the turn and the scale, as a complex number */
} cht_feature_match;

cht_feature_match cht_match_features(uint32_t picture, const cht_feature *from,
                                     const cht_feature *to, cht_neighbour neighbour);

/* Reorders the matches, and adds each picture's best few places. Their rank is their votes. */
cht_status cht_count_votes(cht_feature_match *matches, size_t count, cht_place_list *places,
                           cht_error *error);

#endif
