#include "gdal_plugin/export/hit_transform.h"

#include "matcher/kinds/kinds.h"

cht_homography cht_hit_transform(const cht_named_hit *named, const cht_search_options *options)
{
    if (named->map)
        return *named->map;
    const cht_hit *hit = named->hit;
    double width = named->template_input->width, height = named->template_input->height;
    bool is_upright = hit->orientation % 2 == 0;
    cht_homography shape = cht_kind_of(options)->has_free_pose
                               ? cht_similarity(false, hit->angle, hit->scale)
                               : cht_affine(hit->width / (is_upright ? width : height), 0, 0, 0,
                                            hit->height / (is_upright ? height : width), 0);
    shape = cht_compose(cht_orientation_map(hit->orientation, width, height), shape);
    cht_xy centre = cht_map_point(&shape, (cht_xy){width / 2, height / 2});
    return cht_compose(shape, cht_zoom(1, (double)hit->x + hit->width / 2.0 - centre.x,
                                       (double)hit->y + hit->height / 2.0 - centre.y));
}
