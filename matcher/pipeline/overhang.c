#include "matcher/pipeline/overhang.h"

static bool has_valid_corners(const cht_template *source)
{
    size_t last_row = cht_template_area(source) - source->width, last = source->width - 1;
    return source->valid[0] && source->valid[last] && source->valid[last_row] &&
           source->valid[last_row + last];
}

/* What becomes of a margin when a side is enlarged as far as it may be. */
static uint32_t enlarged(uint32_t margin, uint32_t side, uint32_t largest_side)
{
    return (uint32_t)cht_divide_up((uint64_t)margin * largest_side, side);
}

cht_overhang cht_overhang_of(const cht_pattern *pattern, const cht_search_kind *kind,
                             cht_reach reach)
{
    const cht_template *source = &pattern->oriented;
    if (!source->valid || kind->keeps_box_inside || has_valid_corners(source))
        return (cht_overhang){0};
    /* A turn can bring any corner to any side. */
    if (kind->has_free_pose)
        return (cht_overhang){reach.max_width, reach.max_height, reach.max_width, reach.max_height};
    cht_rect valid = cht_template_valid_area(source);
    return (cht_overhang){
        enlarged(valid.x, source->width, reach.max_width),
        enlarged(valid.y, source->height, reach.max_height),
        enlarged(source->width - valid.x - valid.width, source->width, reach.max_width),
        enlarged(source->height - valid.y - valid.height, source->height, reach.max_height)};
}
